"""What every test first takes out of a series: its outliers, and its jumps in level.

Either would pass for a change in the dynamics or in the variance. Both are found once,
and shared by the tests.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from ...regression.problem import Problem
from ...utils.typing import Array
from ..outliers import without_outliers
from .division import Regimes, find_regimes
from .search import QUICK

# To save time, a longer series is searched only if the means of blocks move fast.
_VERY_LONG = 50_000
# The numbers of blocks: short blocks show a short regime, and long ones a small jump.
_BLOCKS = (256, 4096)
# A change between blocks is fast from this multiple of its usual size nearby.
_FAR = 8.0


@dataclass(frozen=True, eq=False)
class Screened:
    """A problem with gaps in place of its outliers, and their positions."""

    problem: Problem
    outliers: Array
    with_outliers: Problem | None = None

    @classmethod
    def of(cls, problem: Problem | Screened, keep_outliers: bool = False) -> Screened:
        """Leave out the outliers, unless they are to be kept or are out already."""
        if isinstance(problem, Screened):
            return problem
        if keep_outliers:
            return cls(problem, np.empty(0, dtype=int))
        return cls(*without_outliers(problem), problem)

    @property
    def original(self) -> Problem:
        """The problem as it was given."""
        return self.with_outliers or self.problem

    @cached_property
    def regimes(self) -> Regimes:
        """Those that a quick search finds."""
        return find_regimes(self.problem, QUICK)

    @cached_property
    def jumps(self) -> list[int]:
        """Where a quick search finds that the level jumps, the clearest first.

        No cheaper look can stand in for it in a short series, whose jumps of a few
        standard deviations pass for swings.
        """
        data = self.problem.data
        y = data.y[~np.isnan(data.y)]
        if len(y) > _VERY_LONG and not data.exog.size and not _moves_fast(y):
            return []
        return self.regimes.jumps


def _moves_fast(y: Array) -> bool:
    """Tell whether the mean of any block is far from that of the next but one."""
    for count in _BLOCKS:
        edges = np.arange(count + 1) * len(y) // count
        means = np.add.reduceat(y, edges[:-1]) / np.diff(edges)
        gaps = np.abs(means[2:] - means[:-2])
        if (gaps > _FAR * median_filter(gaps, count // 8, mode="mirror")).any():
            return True
    return False
