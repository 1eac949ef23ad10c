"""The words for a series that moves by shares: its growth, its jumps and its shocks."""

from __future__ import annotations

import numpy as np

from ...inference.regimes.stretch import CLEAR
from ...report.calendar_words import Rate, date_text, in_words, per_observation
from ...report.text import in_percent, left_out, listing, percents
from ..description.findings import Change, Component, Description, Subject
from ..series import Described
from .sentences import Event, Narrator
from .units import as_told, is_brief

# The sizes of so many extreme values are told; of more, only the dates.
_MOST_SIZED = 4


def _move(rise: float, up: str = "rose") -> str:
    """Write "rose by 12%", for the rise of a logarithm."""
    (size,) = percents(in_percent(rise))
    return f"{up if rise >= 0 else 'fell'} by {size.lstrip('-')}"


class PercentNarrator(Narrator):
    """Tells one description in percent."""

    _EPISODIC = ("growth", "variance")

    def __init__(
        self, description: Description, series: Described, user_name: str, alpha: float
    ) -> None:
        super().__init__(description, series, series.adjusted.name, alpha)
        assert series.logs is not None and description.growth is not None
        self._logs, self._average = series.logs, description.growth
        self._shocks, self._rate = "its shocks", Rate.of(series.index)

    def _overall(self, component: Component) -> str | None:
        if component.subject == "growth" and self._spells(component):
            return None  # its route would give a brief spell as a yearly rate
        if component.subject != "mean":
            return super()._overall(component)
        is_untold = component.shape == "unclear" or not component.grows
        rest = super()._overall(component) if is_untold else None
        if not (slope := self._average.slope):
            return rest
        is_even = self._description.component("growth").shape == "none"
        aside = " on average" * bool(component.changes or not is_even)
        if component.changes and not self._logs.growth:
            aside = ", apart from its jumps"
        move = _move(slope * self._rate.observations, "grew")
        return " ".join(filter(None, [f"It {move} {self._rate.words}{aside}.", rest]))

    def _spells(self, component: Component) -> list[Event]:
        """Tell the growth of less than a year as a total, which is not compounded."""
        if component.subject != "growth":
            return []
        segments, events = component.segments, []
        is_long = [not is_brief(self._series, segment) for segment in segments]
        for k, segment in enumerate(segments):
            first, last = segment.at[[0, -1]]
            ends = [
                c for c in component.changes if first <= c.date.position <= last + 1
            ]
            if is_long[k] or not ends:
                continue
            # A row's growth rate is its change from the row before.
            rise = self._logs.at(last) - self._logs.at(first - bool(self._logs.growth))
            dates = " to ".join(date_text(self._index, row) for row in (first, last))
            text = f"From {dates} it {_move(rise)} in all"
            sides = {
                j: side
                for j, side in ((k - 1, "before"), (k + 1, "after"))
                if 0 <= j < len(segments) and is_long[j]
            }
            if sides:
                rates = self._figures(
                    "growth", *(segments[j].estimate.mean() for j in sides)
                )
                unit = f" {self._rate.words} "
                told = map(unit.join, zip(rates, sides.values(), strict=True))
                text += f", against growth of {listing(list(told))}"
            events.append(Event(first, max(c.clarity for c in ends), f"{text}.", ends))
        return events

    def _episode(self, away: Change, back: Change) -> str:
        """Add how far a brief turbulence moved the level, as a devaluation does."""
        told = super()._episode(away, back)
        start, stop = away.date.position, back.date.position
        rows, rise = stop - start, self._logs.at(stop - 1) - self._logs.at(start - 1)
        usual = max(away.before, back.after) * rows**0.5
        is_far = abs(rise - rows * self._average.slope) > CLEAR * usual
        if away.what == "variance" and rows < self._rate.observations and is_far:
            return f"{told} In that time it {_move(rise)}."
        return told

    def _subject(self, what: Subject) -> str:
        is_of_growth = bool(self._logs.growth)
        names: dict[Subject, str] = {
            "growth": "its growth" + self._net * is_of_growth,
            "variance": "its shocks",
            "dynamics": "the persistence of its "
            + ("growth" if is_of_growth else "level"),
        }
        return names.get(what) or super()._subject(what)

    def _figures(self, what: Subject, *values: float) -> list[str]:
        told = as_told(self._series, what, np.array(values))
        if what in ("growth", "variance", "seasons"):
            return percents(*told)
        return super()._figures(what, *told)

    def _unit(self, what: Subject) -> str:
        if what == "growth":
            return f" {self._rate.words}"
        return f" {per_observation(self._index)}" * (what == "variance")

    def _clause(self, change: Change) -> str:
        if change.what == "level":
            return f"it {_move(change.after - change.before)}"
        return super()._clause(change)

    def _doubt(self, component: Component) -> str | None:
        if component.subject != "mean" or not component.grows:
            return super()._doubt(component)
        doubt = "Its average growth may be chance: a random walk could move as far."
        return doubt if self._average.may_be_chance else None

    def _stable(self) -> list[Subject]:
        grows = self._description.component("mean").grows
        return [s for s in super()._stable() if s != "mean" or not grows]

    def _remarks(self) -> list[str]:
        logs, outliers = self._logs, self._description.outliers
        told = left_out(self._index[outliers].tolist())
        changes = np.diff(logs.values, prepend=np.nan)
        if logs.as_modelled and logs.growth:
            changes = logs.growth.problem.data.y
        moves = in_percent(changes[outliers])
        are_single = np.isfinite(moves).all() and (np.diff(outliers) > 1).all()
        if 0 < len(outliers) <= _MOST_SIZED and are_single:
            sized = [
                f"{percents(move)[0]} {in_words(self._index, k)}"
                for move, k in zip(moves, outliers, strict=True)
            ]
            told = [f"Left out as extreme: a change of {listing(sized)}."]
        scale = "It is told in percent; scale='level' gives its own units."
        return told + [scale] * (not logs.as_modelled)
