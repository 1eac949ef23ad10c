"""What a description of a series consists of."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...inference.hypotheses.adaptive import AdaptiveResult
from ...inference.regimes.division import Regimes
from ...inference.regimes.stretch import OF_THE_MEAN
from ...regression.terms import Term
from ...utils.typing import Array
from .segments import Segment

KINDS = ("mean", "dynamics", "variance")
# One of the kinds, "growth", "seasons", or a regressor for its coefficient.
Subject = str | Term


class Untested(NamedTuple):
    """What stands for a test that was not run."""

    reason: str = ""  # empty if the subject has no test of its own
    pvalue: float = np.nan


Test = AdaptiveResult | Untested


class Break(NamedTuple):
    """The first position of a regime and its 95% interval."""

    position: int
    lower: int
    upper: int
    what: dict[str | Term, float]  # each thing that changed, in standard errors

    def without(self, things: Collection[str | Term]) -> Break:
        """Return the same date with some things not among those that changed."""
        return Break(*self[:3], {k: z for k, z in self.what.items() if k not in things})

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
    transition: tuple[int, int] | None = None

    @property
    def size(self) -> float:
        """How far it moved."""
        return abs(self.after - self.before)

    @property
    def clarity(self) -> float:
        """Its size in standard errors."""
        return self.date.what.get(self.what, 0.0)


class Peak(NamedTuple):
    """The value of a series that is furthest from its median, above or below."""

    position: int
    value: float
    median: float


class Component(NamedTuple):
    """How one subject went: the mean, the variance, a coefficient and so on."""

    subject: Subject
    test: Test
    shape: str
    main: Change | None  # the largest change; without breaks, the best split
    changes: list[Change]  # at breaks
    segments: list[Segment]
    moves: bool = False  # whether it also moves visibly between its breaks
    wanders: bool = False
    # The rest is for the mean.
    grows: bool = False  # whether a trend is beyond doubt
    slopes: tuple[Segment, ...] = ()  # its rise from one row to the next
    peak: Peak | None = None  # if that is far beyond what its changes tell

    def is_explained(self, alpha: float) -> bool:
        """Tell whether something happened that a stable series could also show."""
        return self.shape != "none" and self.test.pvalue > alpha and not self.grows


class AverageGrowth(NamedTuple):
    """The rise of the logarithm in a step."""

    slope: float
    may_be_chance: bool  # whether a random walk without drift could move as far


class Description(NamedTuple):
    """What happened in a series. In percent, all figures are those of logarithms."""

    breaks: list[Break]
    rows: list[Component]  # of the table
    told: list[Component]  # in the sentences and the picture
    outliers: Array
    regimes: Regimes
    is_net: bool  # whether the mean is net of regressors
    growth: AverageGrowth | None = None

    def component(self, subject: Subject) -> Component:
        """Return how one subject is told."""
        return next(each for each in self.told if each.subject == subject)


class Classification(NamedTuple):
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
