"""What a test returns to the outer layer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..basis import Basis
from ..bootstrap import Bootstrap
from ..regression.terms import Term
from ..utils.typing import Array

# The usual level of a test.
LEVEL = 0.05
# The share of the rows at each end in which no jump is looked for.
TRIM = 0.1


@dataclass(frozen=True)
class TestResult:
    """A statistic that rejects when large, and how it was obtained."""

    method: str
    statistic: float
    pvalue: float
    draws: Array | None  # None if the statistic is N(0, 2) under the null
    nobs: int
    lags: tuple[int, ...]
    basis: Basis
    sizes: tuple[int, ...]
    bootstrap: Bootstrap | None
    tested: tuple[Term, ...]
    # Each term's p-value: alone, and allowing for the search over terms.
    by_term: Callable[[], dict[Term, tuple[float, float]]]
    cautions: tuple[str, ...] = ()
    outliers: tuple[int, ...] = ()  # the positions of values that were left out
    date: int | None = None  # of a break: the position of the new regime's first row

    def critical_value(self, alpha: float) -> float:
        """Return the value above which the p-value is at most ``alpha``."""
        if self.draws is None:
            return float(np.sqrt(2) * ndtri(1 - alpha))
        reps = len(self.draws)
        if self.method == "l2":  # the order statistic of Algorithm 1
            rank = int(reps * (1 - alpha) + 1e-9)
        else:
            rank = reps + 1 - int((reps + 1) * alpha + 1e-9)
        return float(np.sort(self.draws)[rank - 1]) if rank <= reps else np.inf


def bootstrap_pvalue(statistic: float, draws: Array) -> float:
    """Return the share of draws, the data among them, that are at least as large."""
    return float((1 + np.count_nonzero(draws >= statistic)) / (1 + len(draws)))


def combined_pvalue(pvalues: Sequence[float]) -> float:
    """Return the p-value of the least of some independent p-values."""
    return pvalues[0] if len(pvalues) == 1 else 1 - (1 - min(pvalues)) ** len(pvalues)
