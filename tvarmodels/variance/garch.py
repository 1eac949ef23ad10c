"""GARCH(1,1) factors of mean 1 (Bollerslev, 1986), with their parameters on a grid.

A factor follows ``h[i+1] = 1 + beta (h[i] - 1) + alpha (news[i] - 1)``, where the
news is a squared shock over its long-run level.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..utils.recursion import recurse
from ..utils.typing import Array

# For each beta, the alphas tried. The first pair is no clustering at all. From one beta
# to the next, 1 - beta falls by a third; alpha takes up one, two or three quarters of it.
ALPHAS = {0.0: np.array([0, 1 / 3])} | {
    1 - room: room * np.arange(0.25, 1, 0.25) for room in (2 / 3) ** np.arange(2, 9)
}
GRID = np.array([(alpha, beta) for beta, alphas in ALPHAS.items() for alpha in alphas])


def filtered_factors(
    alphas: ArrayLike, beta: float, news: Array, dtype: type = float
) -> Array:
    """Return, for each alpha, the factor before each item of news and after the last.

    For ``news`` of shape (..., time), the result is (alpha, ..., time + 1).
    """
    surprises = np.concatenate([0 * news[..., :1], news - 1], axis=-1)
    sums: Array = recurse(np.array([beta]), surprises.T).T.astype(dtype, copy=False)
    factors = np.multiply.outer(np.asarray(alphas, dtype), sums)
    factors += 1
    return factors


def simulated_factors(alpha: Array, beta: Array, state: Array, squares: Array) -> Array:
    """Return factors that start at ``state``: a row per step, a column per path.

    ``squares`` are those of the standardised shocks, and have mean 1.
    """
    factors, constant = np.empty_like(squares), 1 - alpha - beta
    for row, own in zip(factors, squares, strict=True):
        row[:] = state
        state = constant + (alpha * own + beta) * state
    return factors
