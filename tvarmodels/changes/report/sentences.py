"""A description in words: what happened, in order, and then what could explain it."""

from __future__ import annotations

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ...regression.problem import Problem
from ...regression.terms import Term
from ...report.calendar_words import date_text, in_words, per_observation
from ...report.text import date_range, left_out, lengths, listing, p_equals, rounded
from ...utils.typing import Array
from ..description.findings import (
    Break,
    Change,
    Course,
    Description,
    Subject,
)
from ..series import Described

_MOST_EVENTS = 6
_MOST_TURNS = 3
# A persistence that moves by less than this has stayed where it was.
_LEAST_MOVE = 0.02
_MULTIPLES = {2: "twice", 3: "three times", 4: "four times", 5: "five times"}


class _Event(NamedTuple):
    position: int
    clarity: float
    text: str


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
    # No level that wanders explains growth that is beyond doubt.
    grows = course.subject == "mean" and course.grows
    return course.shape != "none" and course.pvalue > alpha and not grows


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
        return told + self._remarks()

    def _remarks(self) -> list[str]:
        """Say what was left out, and which other scale there is."""
        advice = (
            "The series grows, so its later values rule these figures. For its growth "
            "and its shocks in percent, use scale='percent'."
        )
        outliers = self._index[self._description.outliers].tolist()
        return [advice] * self._series.grows + left_out(outliers)

    def _figures(self, what: str | Term, *values: float) -> list[str]:
        return rounded(*values)

    def _unit(self, what: str | Term) -> str:
        """Return the words that follow a thing's figures."""
        return f" {per_observation(self._index)}" * (what == "slope")

    def _subject(self, what: str | Term) -> str:
        if isinstance(what, Term):
            return f"the coefficient of {self._label(what)}"
        if what in ("mean", "level"):
            return f"the mean{self._of}{net_of(self._series.problem)}"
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

    def _slide(self, change: Change) -> str:
        assert change.slide is not None
        first, last = (date_text(self._index, k) for k in change.slide)
        before, after = self._figures(change.what, change.before, change.after)
        return (
            f"{_capital(self._subject(change.what))} moved gradually from {before} to "
            f"{after}{self._unit(change.what)} between {first} and {last}."
        )

    def _overall(self, course: Course) -> str | None:
        """Tell what has no break: a slow movement, or one with no clear date."""
        main, name = course.main, self._subject(course.subject)
        subject = _capital(name)
        if course.subject == "seasons" and not course.changes:
            return f"{subject} moved gradually {self._route(course)}."
        if course.changes or main is None:
            if not course.moves or course.shape == "none":
                return None
            return f"Over the sample, {name} went {self._route(course)}."
        if course.shape == "unclear":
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
        before, after = self._figures(course.subject, main.before, main.after)
        date = date_text(self._index, main.date.position)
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
        if "way" in route:  # the two sides of a path that turns back say little
            return f"{subject} moved gradually {route}."
        # In a short series the path is so shrunk that it may not reach the averages.
        reaches = all(path.min() <= v <= path.max() for v in (main.before, main.after))
        return f"{subject} moved gradually{f' {route}' * reaches}{sides}."

    def _route(self, course: Course) -> str:
        """Write "from 3 to 4, by way of 9 in 1975"."""
        at, values, _ = map(np.concatenate, zip(*course.legs, strict=True))
        turns = _turns(values)
        first, last, *others = self._figures(course.subject, *values[[0, -1, *turns]])
        last += self._unit(course.subject)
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

    def _events(self) -> list[str]:
        """Tell the breaks in order; of many, only the clearest."""
        events, single = [], []
        for course in self._description.courses:
            slides = [c for c in course.changes if c.slide]
            events += [
                _Event(c.date.position, c.clarity, self._slide(c)) for c in slides
            ]
            sudden = [c for c in course.changes if not c.slide]
            pairs = episodes([c for c in sudden if c.what in self._EPISODIC])
            for away, back in pairs:
                events.append(
                    _Event(
                        away.date.position,
                        max(away.clarity, back.clarity),
                        self._episode(away, back),
                    )
                )
            paired = {(c.what, c.date.position) for pair in pairs for c in pair}
            single += [c for c in sudden if (c.what, c.date.position) not in paired]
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
            return course.test and f"There is no test of {name}. {course.test}"
        evidence = p_equals(course.pvalue)
        if course.shape == "none" and course.wanders:
            at, values, _ = map(np.concatenate, zip(*course.legs, strict=True))
            ends = [values.argmin(), values.argmax()]
            low, high = (
                f"{value} {in_words(self._index, k)}"
                for value, k in zip(
                    self._figures(course.subject, *values[ends]), at[ends], strict=True
                )
            )
            level = f"The level{self._of}" if course.subject == "mean" else "Its growth"
            return (
                f"{level} wanders between {low} and {high}, no further "
                f"than its persistence explains ({evidence})."
            )
        if not is_explained(course, self._alpha):
            return None
        cause = {
            "mean": "A level that wanders",
            "growth": "Slow swings",
            "variance": "Clusters of volatility",
        }.get(str(course.subject), "Chance")
        return f"{cause} could explain what happened to {name} ({evidence})."

    def _short_name(self, subject: Subject) -> str:
        return self._subject(subject) if isinstance(subject, Term) else f"the {subject}"

    def _stable(self) -> list[Subject]:
        return [
            course.subject
            for course in self._description.courses
            if course.shape == "none"
            and not course.wanders
            and not isinstance(course.test, str)
        ]

    def _denial(self, named: bool) -> list[str]:
        stable = self._stable()
        aside = net_of(self._series.problem).strip(", ")
        effects = [self._label(term) for term in stable if isinstance(term, Term)]
        names = [
            f"the {kind}" + f" ({aside})" * bool(aside and kind == "mean")
            for kind in stable
            if not isinstance(kind, Term)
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
