"""A description in words: what happened, in order, and then what could explain it."""

from __future__ import annotations

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data.described import Described
from ..inference.breaks.findings import (
    KINDS,
    Break,
    Change,
    Course,
    Description,
    Subject,
)
from ..regression.problem import Problem
from ..regression.terms import Term
from ..timeline.labels import is_dated, show
from ..utils.typing import Array
from .text import date_range, left_out, lengths, listing, p_equals, rounded

_MOST_EVENTS, _MOST_TURNS = 6, 3
# From this ratio of its highest decile to its lowest, a series is best read in logs.
_VAST = 100
# A persistence that moves by less than this has stayed where it was.
_LEAST_MOVE = 0.02
_MULTIPLES = {2: "twice", 3: "three times", 4: "four times", 5: "five times"}
_UNITS = {
    "year": 365.25,
    "quarter": 91.3,
    "month": 30.4,
    "week": 7,
    "day": 1,
    "hour": 1 / 24,
}


class _Event(NamedTuple):
    position: int
    clarity: float
    text: str


def _holds_years(index: pd.Index) -> bool:
    return index.dtype.kind == "i" and 1000 <= index[0] <= index[-1] <= 2200


def _date(index: pd.Index, position: int) -> str:
    """Write a label; a week by its first day."""
    label = index[position]
    return show(label).split("/")[0] if isinstance(label, pd.Period) else show(label)


def in_words(index: pd.Index, position: int) -> str:
    """Write "in 1899", "on 2020-03-16" or "at 28"."""
    label = _date(index, position)
    if label != show(index[position]):
        return f"in the week of {label}"
    if is_dated(index) and label.count("-") == 2:
        return f"on {label}"
    return f"{'in' if _holds_years(index) or is_dated(index) else 'at'} {label}"


def _per_observation(index: pd.Index) -> str:
    """Write "a month", if that is how far apart the observations are."""
    days, first = 0.0, index[:50]
    if is_dated(index):
        first = first.to_timestamp() if isinstance(first, pd.PeriodIndex) else first
        days = (first[1:] - first[:-1]).median() / pd.Timedelta(days=1)
    elif _holds_years(index):
        days = 365.25 * float(np.median(np.diff(first)))
    units = [unit for unit, length in _UNITS.items() if abs(days / length - 1) < 0.05]
    return (
        f"{'an' if units == ['hour'] else 'a'} {units[0]}"
        if units
        else "per observation"
    )


def net_of(problem: Problem) -> str:
    """Return the words that follow "the mean" in a model with more than lags."""
    equation = problem.equation
    others = listing(
        ["the trend"] * bool(equation.trend)
        + ["the regressors"] * bool(equation.regressors)
    )
    return f", net of {others}," if others else ""


def is_explained(course: Course, alpha: float) -> bool:
    """Tell whether something happened that a stable series could also show."""
    return course.shape != "none" and course.pvalue > alpha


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

    def __init__(
        self, description: Description, series: Described, own_name: str, alpha: float
    ) -> None:
        self._description, self._series, self._alpha = description, series, alpha
        self._index, self._label = series.index, series.problem.label
        # Figures in other units than the user's say so wherever they are quoted.
        self._of = f" of {series.name}" * (series.name != own_name)
        self._shocks = "the shocks" + self._of.replace("of", "to", 1)

    def sentences(self) -> list[str]:
        """Return the whole story."""
        courses, period = self._description.courses, lengths(self._series.periods)
        told = [*filter(None, map(self._overall, courses)), *self._events()]
        told += filter(None, map(self._doubt, courses))
        told += self._denial(named=bool(told))
        told += [f"Seasons of period {period} were taken out first."] * bool(period)
        y = self._series.problem.data.y
        if (
            courses[0].shape != "none"
            and np.nanmin(y) > 0
            and np.nanquantile(y, 0.9) > _VAST * np.nanquantile(y, 0.1)
            and not self._of
        ):
            told.append(
                "The series spans orders of magnitude, so its largest values rule "
                "these figures. For changes in its growth, use transform='log', diff=1."
            )
        return told + left_out(self._index[self._description.outliers].tolist())

    def _subject(self, what: str | Term) -> str:
        if isinstance(what, Term):
            return f"the coefficient of {self._label(what)}"
        if what in ("mean", "level"):
            return f"the mean{self._of}{net_of(self._series.problem)}"
        return {
            "slope": f"the trend{self._of}",
            "dynamics": f"the persistence{self._of}",
            "variance": f"the standard deviation of {self._shocks}",
        }[what]

    def _when(self, date: Break) -> str:
        interval = date_range(
            _date(self._index, date.lower), _date(self._index, date.upper)
        )
        exact = date.lower == date.upper
        return in_words(self._index, date.position) + f" ({interval})" * (not exact)

    def _clause(self, change: Change) -> str:
        before, after = rounded(change.before, change.after)
        subject = self._subject(change.what)
        if change.what == "dynamics":
            before, after = (
                f"{round(v, 2) + 0.0:.2f}" for v in (change.before, change.after)
            )
        if change.what == "slope":
            unit = _per_observation(self._index)
            return f"{subject} went from {before} to {after} {unit}"
        if (
            change.what == "dynamics"
            and abs(change.after - change.before) < _LEAST_MOVE
        ):
            level = f"at a persistence near {change.after:.2f}"
            return f"the dynamics{self._of}, {level}, changed"
        verb = "rose" if change.after > change.before else "fell"
        return f"{subject} {verb} from {before} to {after}"

    def _overall(self, course: Course) -> str | None:
        """Tell what has no break: a slow movement, or one with no clear date."""
        main, name = course.main, self._subject(course.subject)
        subject = _capital(name)
        if course.changes or main is None:
            if not course.moves or course.shape == "none":
                return None
            return f"Over the sample, {name} went {self._route(course)}."
        if course.shape == "unclear":
            return (
                f"{_capital(self._clause(main))}, either at once or gradually. No "
                f"break stands out, but the likeliest is {self._when(main.date)}."
            )
        before, after = rounded(main.before, main.after)
        date = _date(self._index, main.date.position)
        sides = f", averaging {before} before {date} and {after} from then on"
        if isinstance(course.subject, Term) or (
            course.subject == "mean" and self._series.problem.equation.trend
        ):
            return f"{subject} moved gradually{sides}."
        path = course.legs[0].estimate
        if course.subject == "dynamics" and np.ptp(path) < _LEAST_MOVE:
            level = f"at a persistence near {path.mean():.2f}"
            return f"The dynamics{self._of}, {level}, changed gradually."
        route = self._route(course)
        # The two sides of a path that turns back say little.
        return f"{subject} moved gradually {route}{sides * ('way' not in route)}."

    def _route(self, course: Course) -> str:
        """Write "from 3 to 4, by way of 9 in 1975"."""
        at, values, _ = map(np.concatenate, zip(*course.legs, strict=True))
        turns = _turns(values)
        first, last, *others = rounded(*values[[0, -1, *turns]])
        stops = [
            f"{value} {in_words(self._index, at[k])}"
            for value, k in zip(others, turns, strict=True)
        ]
        return f"from {first} to {last}" + f", by way of {listing(stops)}" * bool(stops)

    def _episode(self, away: Change, back: Change) -> str:
        first, last = (
            _date(self._index, k) for k in (away.date.position, back.date.position - 1)
        )
        before, during, after = rounded(away.before, away.after, back.after)
        usual = before if before == after else f"{before} before and {after} after"
        if away.what == "level":
            mean = self._subject("mean")
            return f"From {first} to {last} {mean} was {during}, against {usual}."
        ratio = away.after / max((away.before + back.after) / 2, 1e-300)
        size = "larger" if ratio > 1 else "smaller"
        if 1.75 <= ratio < 1000:
            size = f"{_MULTIPLES.get(round(ratio), f'{ratio:.0f} times')} as large"
        return (
            f"From {first} to {last} {self._shocks} were {size}: a standard "
            f"deviation of {during}, against {usual}."
        )

    def _events(self) -> list[str]:
        """Tell the breaks in order; of many, only the clearest."""
        events, single = [], []
        for course in self._description.courses:
            pairs = episodes(
                [c for c in course.changes if c.what in ("level", "variance")]
            )
            for away, back in pairs:
                events.append(
                    _Event(
                        away.date.position,
                        max(away.clarity, back.clarity),
                        self._episode(away, back),
                    )
                )
            paired = {(c.what, c.date.position) for pair in pairs for c in pair}
            single += [
                c for c in course.changes if (c.what, c.date.position) not in paired
            ]
        unclear = {c.subject for c in self._description.courses if c.shape == "unclear"}
        single.sort(key=lambda change: change.date.position)
        for position, group in groupby(single, lambda change: change.date.position):
            same = list(group)
            clauses, when = list(map(self._clause, same)), self._when(same[0].date)
            text = (
                f"{clauses[0]} {when}"
                if len(same) == 1
                else f"{when}, {listing(clauses)}"
            )
            doubtful = all(
                ("mean" if c.what == "level" else c.what) in unclear for c in same
            )
            text = _capital(text) + ", either at once or gradually" * doubtful + "."
            events.append(_Event(position, max(c.clarity for c in same), text))
        if len(events) <= _MOST_EVENTS:
            return [event.text for event in sorted(events)]
        kept = sorted(events, key=lambda event: -event.clarity)[: _MOST_EVENTS - 1]
        count = len(self._description.breaks)
        return [
            *(event.text for event in sorted(kept)),
            f"These are the clearest changes; .breaks lists all {count:,} breaks.",
        ]

    def _doubt(self, course: Course) -> str | None:
        """Say what else could explain a subject's course, or why that is unknown."""
        name = self._short_name(course.subject)
        if isinstance(course.test, str):
            return f"There is no test of {name}. {course.test}"
        evidence = p_equals(course.pvalue)
        if course.shape == "none" and course.wanders:
            at, values, _ = map(np.concatenate, zip(*course.legs, strict=True))
            ends = [values.argmin(), values.argmax()]
            low, high = (
                f"{value} {in_words(self._index, k)}"
                for value, k in zip(rounded(*values[ends]), at[ends], strict=True)
            )
            return (
                f"The level{self._of} wanders between {low} and {high}, no further "
                f"than its persistence explains ({evidence})."
            )
        if not is_explained(course, self._alpha):
            return None
        cause = {
            "mean": "A level that wanders",
            "variance": "Clusters of volatility",
        }.get(str(course.subject), "Chance")
        return f"{cause} could explain what happened to {name} ({evidence})."

    def _short_name(self, subject: Subject) -> str:
        return self._subject(subject) if isinstance(subject, Term) else f"the {subject}"

    def _denial(self, named: bool) -> list[str]:
        stable = [
            course.subject
            for course in self._description.courses
            if course.shape == "none"
            and not course.wanders
            and not isinstance(course.test, str)
        ]
        aside = net_of(self._series.problem).strip(", ")
        effects = [self._label(term) for term in stable if isinstance(term, Term)]
        names = [
            f"the {kind}" + f" ({aside})" * bool(aside and kind == "mean")
            for kind in stable
            if kind in KINDS
        ]
        names += [f"the coefficient of {listing(effects, 'or')}"] * bool(effects)
        series = self._of * (not named and not effects)
        where = f"at {100 * self._alpha:g}% in {listing(names, 'or')}{series}"
        return [f"No change is found {where}."] * bool(names)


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
