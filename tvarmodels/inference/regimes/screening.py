"""What every test first takes out of a series: its outliers, and its jumps in level.

Either would pass for a change in the dynamics or in the variance. Both are found once,
and shared by the tests and the description.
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
from .search import LONG, QUICK, SHORTEST

# A change between the means of blocks is large from this multiple of its usual size.
_FAR = 8.0


@dataclass(frozen=True, eq=False)
class Screened:
    """A problem with gaps in place of its outliers, and their positions."""

    problem: Problem
    outliers: Array

    @classmethod
    def of(cls, problem: Problem, keep_outliers: bool = False) -> Screened:
        """Leave out the outliers, unless they are to be kept or are out already."""
        if keep_outliers:
            return cls(problem, np.empty(0, dtype=int))
        return cls(*without_outliers(problem))

    @cached_property
    def regimes(self) -> Regimes:
        """The series, divided by a thorough search."""
        return find_regimes(self.problem)

    @cached_property
    def jumps(self) -> list[int]:
        """Where the level jumps, the clearest first; in a long series, roughly."""
        is_long = len(self.problem) > LONG
        return (find_regimes(self.problem, QUICK) if is_long else self.regimes).jumps

    @property
    def may_jump(self) -> bool:
        """Whether a quick look shows a fast move, or cannot tell for the regressors."""
        data = self.problem.data
        return bool(data.exog.size) or _moves_fast(data.y[~np.isnan(data.y)])


def _moves_fast(y: Array) -> bool:
    """Tell whether the mean of any block is far from that of the next but one.

    Blocks of a few rows show a short regime, and longer ones a jump in a long series.
    """
    finest = min(len(y) // SHORTEST, LONG)
    for count in (finest, finest // QUICK) if finest >= QUICK**2 else (finest,):
        if count < QUICK:
            return True
        edges = np.arange(count + 1) * len(y) // count
        means = np.add.reduceat(y, edges[:-1]) / np.diff(edges)
        gaps = np.abs(means[2:] - means[:-2])
        usual = median_filter(gaps, max(count // QUICK, 2 * QUICK), mode="mirror")
        if (gaps > _FAR * usual).any():
            return True
    return False
