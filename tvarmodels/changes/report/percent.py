"""A description of logarithms, put into percent and told in those words."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...regression.terms import Term
from ...report.calendar_words import Rate, in_words, per_observation
from ...report.text import left_out, listing, percents
from ..description.findings import Change, Course, Description, Subject
from ..description.growth import with_growth
from ..description.legs import Leg
from ..series import Described
from .sentences import Narrator, is_explained, net_of

_MOST_SIZED = 4  # extreme values; of more, only the dates are told


def _converter(subject: Subject, series: Described) -> Callable[[Any], Any]:
    """Return what takes a subject from logarithms to the units in which it is told."""
    if subject == "growth":
        return Rate.of(series.index).percent
    if subject in ("variance", "seasons"):
        return lambda values: 100 * values
    return np.exp if subject == "mean" else lambda values: values


def sizes(course: Course, series: Described) -> list[float]:
    """Return a row's values before and after: in units, and then in percent."""
    if (main := course.main) is None or series.logs is None:
        return [np.nan] * 4
    before, after = _converter(course.subject, series)(np.r_[main.before, main.after])
    logs = series.logs.data.y
    known = np.flatnonzero(~np.isnan(logs))
    level = np.exp(np.interp(main.date.position, known, logs[known]))
    if course.subject == "mean":
        return [before, after, 0.0, 100 * (after / before - 1)]
    if course.subject == "dynamics":
        return [before, after, np.nan, np.nan]
    if isinstance(course.subject, Term):
        before, after = 100 * before, 100 * after
    return [before * level / 100, after * level / 100, before, after]


def in_percent(description: Description, series: Described) -> Description:
    """Return growth and shocks in percent, and the mean in the series' own units."""
    if series.as_modelled:
        assert series.logs is not None
        has_trend = bool(series.problem.equation.trend)
        description = with_growth(
            description, series.logs, [] if series.differenced else None, has_trend
        )

    def converted(course: Course) -> Course:
        convert = _converter(course.subject, series)

        def change(old: Change) -> Change:
            return old._replace(before=convert(old.before), after=convert(old.after))

        def leg(old: Leg) -> Leg:
            low, high = (convert(old.estimate + k * old.errors) for k in (-1, 1))
            return Leg(old.at, convert(old.estimate), (high - low) / 2)

        return course._replace(
            main=course.main and change(course.main),
            changes=list(map(change, course.changes)),
            legs=list(map(leg, course.legs)),
        )

    courses = sorted(
        description.courses, key=lambda c: c.subject not in ("mean", "growth")
    )
    return description._replace(courses=list(map(converted, courses)))


class PercentNarrator(Narrator):
    """Tells the growth, the jumps and the shocks of a series that moves by shares."""

    _EPISODIC = ("growth", "variance")

    def __init__(
        self, description: Description, series: Described, own_name: str, alpha: float
    ) -> None:
        super().__init__(description, series, series.name, alpha)
        self._shocks, self._rate = "its shocks", Rate.of(series.index)

    def _overall(self, course: Course) -> str | None:
        if course.subject != "mean":
            return super()._overall(course)
        is_untold = course.shape == "unclear" or not course.grows
        rest = super()._overall(course) if is_untold else None
        growth = self._description.course("growth")
        if self._series.differenced and self._series.logs is not None:
            logs = self._series.logs.data.y
            if self._series.as_modelled:  # its differences cost it the first level
                logs = np.append(logs[0] - self._series.problem.data.y[0], logs)
            first, last = np.flatnonzero(~np.isnan(logs))[[0, -1]]
            slope = (logs[last] - logs[first]) / (last - first)
            rate, aside = self._rate.percent(slope), ""
        else:
            rates = [np.log1p(leg.estimate / 100).mean() for leg in growth.legs]
            lengths = [np.ptp(leg.at) + 1 for leg in growth.legs]
            rate = 100 * np.expm1(np.average(rates, weights=lengths))
            aside = ", apart from its jumps" * bool(course.changes)
        average = " on average" * (growth.shape != "none" or bool(course.changes))
        verb, (size,) = "grew" if rate >= 0 else "fell", percents(abs(rate))
        opening = f"It {verb} by {size} {self._rate.words}{aside or average}."
        return " ".join(filter(None, [opening * bool(rate), rest]))

    def _subject(self, what: str | Term) -> str:
        differenced = self._series.differenced
        names: dict[str | Term, str] = {
            "growth": "its growth" + net_of(self._series.problem) * differenced,
            "variance": "its shocks",
            "dynamics": "the persistence of its "
            + ("growth" if differenced else "level"),
        }
        return names.get(what) or super()._subject(what)

    def _figures(self, what: str | Term, *values: float) -> list[str]:
        if what in ("growth", "variance", "seasons"):
            return percents(*values)
        return super()._figures(what, *values)

    def _unit(self, what: str | Term) -> str:
        if what == "growth":
            return f" {self._rate.words}"
        return f" {per_observation(self._index)}" * (what == "variance")

    def _clause(self, change: Change) -> str:
        if change.what != "level":
            return super()._clause(change)
        (size,) = percents(abs(100 * (change.after / change.before - 1)))
        return f"it {'rose' if change.after > change.before else 'fell'} by {size}"

    def _doubt(self, course: Course) -> str | None:
        if course.subject != "mean" or not course.grows:
            return super()._doubt(course)
        # The growth and the jumps tell all of a mean, unless the growth may be zero.
        is_doubtful = is_explained(course._replace(grows=False), self._alpha)
        if course.changes or not (is_doubtful and self._series.differenced):
            return None
        growth = self._series.problem.data.y[self._series.problem.usable(())]
        error = growth.std() / len(growth) ** 0.5
        if abs(growth.mean()) >= -ndtri(self._alpha / 2) * error:
            return None
        return "Its average growth may be chance: a random walk could move as far."

    def _stable(self) -> list[Subject]:
        grows = self._description.course("mean").grows
        return [s for s in super()._stable() if s != "mean" or not grows]

    def _remarks(self) -> list[str]:
        series, outliers = self._series, self._description.outliers
        assert series.logs is not None
        told = left_out(self._index[outliers].tolist())
        changes = np.diff(series.logs.data.y, prepend=np.nan)
        if series.as_modelled and series.differenced:
            changes = series.problem.data.y
        moves = 100 * np.expm1(changes[outliers])
        are_single = np.isfinite(moves).all() and (np.diff(outliers) > 1).all()
        if 0 < len(outliers) <= _MOST_SIZED and are_single:
            sized = [
                f"{percents(move)[0]} {in_words(self._index, k)}"
                for move, k in zip(moves, outliers, strict=True)
            ]
            told = [f"Left out as extreme: a change of {listing(sized)}."]
        scale = "It is told in percent; scale='level' gives its own units."
        return told + [scale] * (not series.as_modelled)
