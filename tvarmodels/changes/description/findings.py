"""What a description of a series consists of."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...inference.regimes.division import Regimes
from ...inference.regimes.stretch import OF_THE_MEAN
from ...inference.result import TestResult
from ...regression.terms import Term
from ...utils.typing import Array
from .legs import Leg

KINDS = ("mean", "dynamics", "variance")
# One of the kinds, "growth", "seasons", or a regressor for its coefficient.
Subject = str | Term


class Break(NamedTuple):
    """The first position of a regime and its 95% interval."""

    position: int
    lower: int
    upper: int
    what: dict[str | Term, float]  # each thing that changed, in standard errors

    def without(self, things: Collection[str | Term]) -> Break:
        """Return the same date with some things not among those that changed."""
        return self._replace(
            what={k: z for k, z in self.what.items() if k not in things}
        )

    def is_vague(self, nobs: int) -> bool:
        """Tell whether its interval covers most of the sample."""
        return self.upper - self.lower > nobs / 2


class Change(NamedTuple):
    """One thing at one date: a level, a slope, or a subject other than the mean."""

    what: str | Term
    date: Break
    before: float
    after: float
    # If a level took many rows to move, the positions between which it did.
    slide: tuple[int, int] | None = None

    @property
    def clarity(self) -> float:
        """Its size in standard errors."""
        return self.date.what.get(self.what, 0.0)


class Course(NamedTuple):
    """How one subject went."""

    subject: Subject
    test: TestResult | str  # or why it could not be run; empty if it has none
    shape: str
    main: Change | None  # the clearest change; without breaks, the best split
    changes: list[Change]  # at breaks
    legs: list[Leg]
    moves: bool = False  # whether it also moves between its breaks, plainly
    wanders: bool = False
    grows: bool = False  # whether a trend is beyond doubt
    slopes: tuple[Leg, ...] = ()  # of the mean: its rise from one row to the next

    @property
    def pvalue(self) -> float:
        """That of its test; NaN if there is none."""
        return np.nan if isinstance(self.test, str) else self.test.pvalue


class Description(NamedTuple):
    """What happened in a series."""

    breaks: list[Break]
    courses: list[Course]
    outliers: Array
    regimes: Regimes

    def course(self, subject: Subject) -> Course:
        """Return how one subject went."""
        return next(course for course in self.courses if course.subject == subject)


class Verdict(NamedTuple):
    """The shape of a subject's change."""

    shape: str = "none"
    split: Break | None = None  # the best single one, of a change that has no break
    added: tuple[Break, ...] = ()  # the breaks that only its test found


def changes_in(subject: Subject) -> frozenset[str | Term]:
    """Return what may change at a break in a subject."""
    return OF_THE_MEAN | {"growth"} if subject == "mean" else frozenset({subject})


def breaks_in(subject: Subject, breaks: Sequence[Break]) -> list[Break]:
    """Return the breaks at which a subject changes."""
    return [found for found in breaks if changes_in(subject) & found.what.keys()]
