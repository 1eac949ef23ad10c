"""GARCH(1,1) factors of mean 1 (Bollerslev, 1986), with their parameters on a grid.

A factor follows ``h[i+1] = 1 + beta (h[i] - 1) + alpha (news[i] - 1)``, where the
news is a squared shock over its long-run level.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..utils.recursion import recurse
from ..utils.typing import Array

# For each beta, the alphas tried. The first pair is no clustering at all. An even grid
# either forecasts volatility less well, or lets GARCH explain away any lasting change.
ALPHAS = {
    0.0: (0.0, 0.15, 0.4),
    0.5: (0.1, 0.2, 0.35),
    0.7: (0.08, 0.15, 0.25),
    0.8: (0.06, 0.11, 0.17),
    0.86: (0.05, 0.085, 0.12),
    0.9: (0.04, 0.065, 0.09),
    0.93: (0.035, 0.06),
    0.96: (0.015, 0.03),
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
    for row, square in zip(factors, squares, strict=True):
        row[:] = state
        state = constant + (alpha * square + beta) * state
    return factors
