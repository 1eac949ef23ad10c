"""A description in words: what happened, in order, and then what could explain it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ...regression.terms import Term
from ...report.calendar_words import date_text, elapsed_steps, in_words, per_observation
from ...report.text import (
    as_percent,
    date_range,
    left_out,
    lengths,
    listing,
    p_equals,
    rounded,
)
from ...utils.typing import Array
from ..description.findings import (
    Break,
    Change,
    Component,
    Description,
    Subject,
    Untested,
)
from ..description.segments import joined
from ..series import Described
from .units import as_told

_MOST_EVENTS = 6
_MOST_TURNS = 3
# A persistence that moves by less than this has stayed where it was.
_LEAST_MOVE = 0.02
_MULTIPLES = {2: "twice", 3: "three times", 4: "four times", 5: "five times"}


class Event(NamedTuple):
    """A sentence about one date or one stretch."""

    position: int
    clarity: float
    text: str
    changes: Sequence[Change]  # those that it tells


def net_of(trend: object, regressors: object) -> str:
    """Return the words that follow "the mean", if it leaves out either of these."""
    others = listing(
        ["the trend"] * bool(trend) + ["the regressors"] * bool(regressors)
    )
    return f", net of {others}," if others else ""


def episodes(changes: list[Change]) -> list[tuple[Change, Change]]:
    """Pair the changes of one thing that leave a value and then mostly return to it."""
    found: list[tuple[Change, Change]] = []
    for away, back in pairwise(changes):
        values = np.array([away.before, away.after, back.before, back.after])
        if away.what == "variance":
            values = np.log(values + 1e-3 * values.max())
        start, there, still, end = values
        returns = abs(end - start) < min(abs(there - start), abs(still - end))
        if there == still and returns and not (found and found[-1][1] is away):
            found.append((away, back))
    return found


class Narrator:
    """Tells one description."""

    _EPISODIC = ("level", "variance")  # what may leave a value and return to it

    def __init__(
        self, description: Description, series: Described, user_name: str, alpha: float
    ) -> None:
        self._description, self._series, self._alpha = description, series, alpha
        self._index, self._label = series.index, series.problem.label
        # Figures in other units than the user's say so wherever they are quoted.
        self._of = f" of {series.adjusted.name}" * (series.adjusted.name != user_name)
        self._shocks = "the shocks" + self._of.replace("of", "to", 1)
        self._net = net_of(series.problem.equation.trend, description.is_net)
        self._path_net = net_of(None, description.is_net)  # a path keeps its trend

    def sentences(self) -> list[str]:
        """Return the whole story."""
        components, period = (
            self._description.told,
            lengths(self._series.adjusted.periods),
        )
        told = [*self._peak(), *filter(None, map(self._overall, components))]
        told += self._events()
        told += filter(None, map(self._doubt, components))
        told += self._denial(named=bool(told))
        told += [f"Seasons of period {period} were taken out first."] * bool(period)
        return told + self._spacing() + self._remarks()

    def _peak(self) -> list[str]:
        mean = self._description.component("mean")
        if (peak := mean.peak) is None or self._overall(mean):  # its route has it
            return []
        value, median = self._figures("mean", peak.value, peak.median)
        return [
            f"The largest move{self._of}{self._path_net} took it to {value} "
            f"{in_words(self._index, peak.position)}, against a median of {median}."
        ]

    def _spacing(self) -> list[str]:
        steps = np.diff(elapsed_steps(self._index))
        return [
            f"The spacing of the dates changes {in_words(self._index, row)}, which by "
            "itself can change the shocks and the dynamics. Bring the series to one "
            "frequency."
            for row in np.flatnonzero((steps == 1) != (steps[0] == 1))[:1]
        ]

    def _remarks(self) -> list[str]:
        """Say what was left out, and which other scale there is."""
        advice = (
            "The series grows, so its later values rule these figures. For its growth "
            "and its shocks in percent, use scale='percent'."
        )
        outliers = self._index[self._description.outliers].tolist()
        return [advice] * self._series.grows + left_out(outliers)

    def _figures(self, what: Subject, *values: float) -> list[str]:
        return rounded(*values)

    def _unit(self, what: Subject) -> str:
        """Return the words that follow a thing's figures."""
        return f" {per_observation(self._index)}" * (what == "slope")

    def _subject(self, what: Subject) -> str:
        if isinstance(what, Term):
            return f"the coefficient of {self._label(what)}"
        if what in ("mean", "level"):
            return f"the mean{self._of}{self._net}"
        return {
            "slope": f"the trend{self._of}",
            "dynamics": f"the persistence{self._of}",
            "variance": f"the standard deviation of {self._shocks}",
            "seasons": f"the seasonal swing{self._of}, from trough to peak,",
        }[what]

    def _when(self, date: Break) -> str:
        interval = date_range(
            date_text(self._index, date.lower), date_text(self._index, date.upper)
        )
        exact = date.lower == date.upper
        return in_words(self._index, date.position) + f" ({interval})" * (not exact)

    def _clause(self, change: Change) -> str:
        before, after = self._figures(change.what, change.before, change.after)
        subject, unit = self._subject(change.what), self._unit(change.what)
        if change.what == "dynamics":
            before, after = (
                f"{round(v, 2) + 0.0:.2f}" for v in (change.before, change.after)
            )
        if change.what == "slope":
            return f"{subject} went from {before} to {after}{unit}"
        if (
            change.what == "dynamics"
            and abs(change.after - change.before) < _LEAST_MOVE
        ):
            level = f"at a persistence near {change.after:.2f}"
            return f"the dynamics{self._of}, {level}, changed"
        verb = "rose" if change.after > change.before else "fell"
        return f"{subject} {verb} from {before} to {after}{unit}"

    def _transition(self, change: Change) -> str:
        assert change.transition is not None
        first, last = (date_text(self._index, k) for k in change.transition)
        before, after = self._figures(change.what, change.before, change.after)
        return (
            f"{_capital(self._subject(change.what))} moved gradually from {before} to "
            f"{after}{self._unit(change.what)} between {first} and {last}."
        )

    def _overall(self, component: Component) -> str | None:
        """Tell what has no break: a slow movement, or one with no clear date."""
        main, name = component.main, self._subject(component.subject)
        subject = _capital(name)
        if component.subject == "seasons" and not component.changes:
            return f"{subject} moved gradually {self._route(component)}."
        if component.changes or main is None:
            if not component.moves or component.shape == "none":
                return None
            return f"Over the sample, {name} went {self._route(component)}."
        if component.shape == "unclear":
            when = (
                "The data do not say when. The figures are those before and after "
                f"{date_text(self._index, main.date.position)}."
                if main.date.is_vague(len(self._index))
                else "No break stands out, but the likeliest is "
                f"{self._when(main.date)}."
            )
            return (
                f"{_capital(self._clause(main))}, either at once or gradually. {when}"
            )
        before, after = self._figures(component.subject, main.before, main.after)
        date = date_text(self._index, main.date.position)
        sides = f", averaging {before} before {date} and {after} from then on"
        if isinstance(component.subject, Term) or (
            component.subject == "mean" and self._series.problem.equation.trend
        ):
            return f"{subject} moved gradually{sides}."
        path = component.segments[0].estimate
        if component.subject == "dynamics" and np.ptp(path) < _LEAST_MOVE:
            level = f"at a persistence near {path.mean():.2f}"
            return f"The dynamics{self._of}, {level}, changed gradually."
        route = self._route(component)
        # The averages on two sides say little of a path that turns back.
        if _turns(as_told(self._series, component.subject, path)):
            return f"{subject} moved gradually {route}."
        # In a short series, shrinkage can keep the path from reaching those averages.
        reaches = all(path.min() <= v <= path.max() for v in (main.before, main.after))
        return f"{subject} moved gradually{f' {route}' * reaches}{sides}."

    def _route(self, component: Component) -> str:
        """Write "from 3 to 4, by way of 9 in 1975"."""
        at, values, _ = joined(component.segments)
        turns = _turns(as_told(self._series, component.subject, values))
        first, last, *others = self._figures(
            component.subject, *values[[0, -1, *turns]]
        )
        last += self._unit(component.subject)
        stops = [
            f"{value} {in_words(self._index, at[k])}"
            for value, k in zip(others, turns, strict=True)
        ]
        return f"from {first} to {last}" + f", by way of {listing(stops)}" * bool(stops)

    def _episode(self, away: Change, back: Change) -> str:
        first, last = (
            date_text(self._index, k)
            for k in (away.date.position, back.date.position - 1)
        )
        sizes = away.before, away.after, back.after
        before, during, after = self._figures(away.what, *sizes)
        during += self._unit(away.what)
        usual = before if before == after else f"{before} before and {after} after"
        if away.what != "variance":
            name = self._subject(away.what)
            return f"From {first} to {last} {name} was {during}, against {usual}."
        ratio = away.after / max((away.before + back.after) / 2, 1e-300)
        size = "larger" if ratio > 1 else "smaller"
        if 1.75 <= ratio < 1000:
            size = f"{_MULTIPLES.get(round(ratio), f'{ratio:.0f} times')} as large"
        return (
            f"From {first} to {last} {self._shocks} were {size}: a standard "
            f"deviation of {during}, against {usual}."
        )

    def _spells(self, component: Component) -> list[Event]:
        """Tell the stretches that are too brief for a figure of their own."""
        return []

    def _stretches(self, component: Component) -> list[Event]:
        """Tell what takes more than one date: spells, transitions and episodes."""
        events = self._spells(component)
        left = _untold(component, events)
        events += [
            Event(c.date.position, c.clarity, self._transition(c), [c])
            for c in left
            if c.transition
        ]
        sudden = [c for c in left if not c.transition and c.what in self._EPISODIC]
        for away, back in episodes(sudden):
            clarity, text = max(away.clarity, back.clarity), self._episode(away, back)
            events.append(Event(away.date.position, clarity, text, [away, back]))
        return events

    def _at_one_date(self, changes: list[Change]) -> Event:
        clauses, date = list(map(self._clause, changes)), changes[0].date
        text = f"{clauses[0]} {self._when(date)}"
        if len(changes) > 1:
            text = f"{self._when(date)}, {listing(clauses)}"
        unclear = {c.subject for c in self._description.told if c.shape == "unclear"}
        if all(("mean" if c.what == "level" else c.what) in unclear for c in changes):
            text += ", either at once or gradually"
        clarity = max(change.clarity for change in changes)
        return Event(date.position, clarity, f"{_capital(text)}.", changes)

    def _events(self) -> list[str]:
        """Tell the breaks in order; of many, only the clearest."""
        events, single = [], []
        for component in self._description.told:
            events += (stretches := self._stretches(component))
            single += _untold(component, stretches)
        single.sort(key=lambda change: change.date.position)
        for _, group in groupby(single, lambda change: change.date.position):
            events.append(self._at_one_date(list(group)))
        rest = []
        if len(events) > _MOST_EVENTS:
            events = sorted(events, key=lambda event: -event.clarity)[
                : _MOST_EVENTS - 1
            ]
            count = len(self._description.breaks)
            rest = [
                f"These are the clearest changes; .breaks lists all {count:,} breaks."
            ]
        return [event.text for event in sorted(events, key=lambda e: e[:3])] + rest

    def _doubt(self, component: Component) -> str | None:
        """Say what else could explain a subject's component, or why that is unknown."""
        name = self._short_name(component.subject)
        if isinstance(test := component.test, Untested):
            return test.reason and f"There is no test of {name}. {test.reason}"
        evidence = p_equals(test.pvalue)
        if component.shape == "none" and component.wanders:
            at, values, _ = joined(component.segments)
            if peak := component.peak:  # smoothing must not deny what was just told
                at, values = np.append(at, peak.position), np.append(values, peak.value)
            ends = [values.argmin(), values.argmax()]
            low, high = (
                f"{value} {in_words(self._index, k)}"
                for value, k in zip(
                    self._figures(component.subject, *values[ends]),
                    at[ends],
                    strict=True,
                )
            )
            level = (
                f"The level{self._of}" if component.subject == "mean" else "Its growth"
            )
            return (
                f"{level}{self._path_net} wanders between {low} and {high}, no further "
                f"than its persistence explains ({evidence})."
            )
        if not component.is_explained(self._alpha):
            return None
        cause = {
            "mean": "A level that wanders",
            "growth": "Slow swings",
            "variance": "Clusters of volatility",
        }.get(str(component.subject), "Chance")
        return f"{cause} could explain what happened to {name} ({evidence})."

    def _short_name(self, subject: Subject) -> str:
        return self._subject(subject) if isinstance(subject, Term) else f"the {subject}"

    def _stable(self) -> list[Subject]:
        return [
            component.subject
            for component in self._description.told
            if component.shape == "none"
            and not component.wanders
            and not isinstance(component.test, Untested)
        ]

    def _denial(self, named: bool) -> list[str]:
        stable = self._stable()
        aside = self._net.strip(", ")
        effects = [self._label(term) for term in stable if isinstance(term, Term)]
        names = [
            f"the {kind}" + f" ({aside})" * bool(aside and kind == "mean")
            for kind in stable
            if not isinstance(kind, Term)
        ]
        names += [f"the coefficient of {listing(effects, 'or')}"] * bool(effects)
        series = self._of * (not named and not effects)
        where = f"at {as_percent(self._alpha)} in {listing(names, 'or')}{series}"
        return [f"No change is found {where}."] * bool(names)


def _untold(component: Component, events: Sequence[Event]) -> list[Change]:
    told = [change for event in events for change in event.changes]
    return [change for change in component.changes if change not in told]


def _turns(path: Array) -> list[int]:
    """Return the few largest peaks and troughs of a path, if they are plain to see."""
    kept = [
        0,
        *(np.flatnonzero(np.diff(np.diff(path) > 0)) + 1).tolist(),
        len(path) - 1,
    ]
    while len(kept) > 2:
        swings = np.abs(np.diff(path[kept]))
        least = int(swings.argmin())
        if swings[least] > np.ptp(path) / 4 and len(kept) <= 2 + _MOST_TURNS:
            break
        del kept[max(least, 1) : min(least + 2, len(kept) - 1)]
    return kept[1:-1]


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
