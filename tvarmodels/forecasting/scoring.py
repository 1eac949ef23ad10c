"""Scoring rules for forecasts, and the tests that go with them.

The tests of a quantile are likelihood ratios: Kupiec's (1995) for the rate at which it
is exceeded, and Christoffersen's (1998) for independence. Diebold and Mariano (1995)
divide the mean difference of two forecasts' losses by its standard error.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc, chdtrc, gammaincc, stdtr, xlogy

from ..utils.typing import Array


def _best_fit(counts: Array) -> float:
    return float(xlogy(counts, counts / max(counts.sum(), 1)).sum())


def exceedance_tests(hits: Array, level: float) -> tuple[float, float, float]:
    """Return the p-values of the rate, of independence, and of both."""
    hits = hits.astype(int)
    counts = np.bincount(hits, minlength=2)
    rate = 2 * (_best_fit(counts) - counts @ np.log([1 - level, level]))
    moves = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2)
    chain = 2 * (sum(map(_best_fit, moves)) - _best_fit(moves.sum(axis=0)))
    a, b, c = chdtrc([1, 1, 2], np.array([rate, chain, rate + chain]).clip(0))
    return float(a), float(b), float(c)


def shortfall_test(
    actual: Array, quantiles: Array, shortfalls: Array, level: float
) -> tuple[int, float, float]:
    """Return the exceedances, their depth over that expected, and its p-value."""
    depths = (quantiles - actual) / np.maximum(quantiles - shortfalls, 1e-200)
    total, n = float(depths.clip(0).sum()), len(actual)
    counts = np.arange(1, n + 1)
    probabilities = -np.diff(bdtrc(np.arange(n + 1), n, level))
    pvalue = probabilities @ gammaincc(counts, total) if total else 1.0
    return int(np.sum(depths > 0)), total / (level * n), float(pvalue)


def diebold_mariano(differences: Array, overlap: int) -> tuple[float, float]:
    """Test for equal losses, with the correction of Harvey, Leybourne and Newbold.

    ``overlap`` is the number of consecutive forecasts that share a future shock.
    """
    n = len(differences)
    h = min(overlap, max(n // 2, 1))
    centred = differences - differences.mean()
    products = np.array([centred[k:] @ centred[: n - k] for k in range(h)]) / n
    variance = 2 * products.sum() - products[0]
    if variance <= 0:  # Bartlett's weights cannot go negative
        variance = 2 * products @ (1 - np.arange(h) / h) - products[0]
    if variance <= 0:
        return 0.0, 1.0
    correction = (n + 1 - 2 * h + h * (h - 1) / n) / n
    statistic = float(differences.mean() * np.sqrt(correction * n / variance))
    return statistic, float(2 * stdtr(n - 1, -abs(statistic)))


def pinball_losses(excess: Array, level: float) -> Array:
    """Return the losses of a quantile, given how far each outcome lies above it."""
    return excess * (level - (excess < 0))


def crps_weights(levels: Sequence[float]) -> Array:
    """Return the weights with which pinball losses at these levels sum to the CRPS."""
    widths = np.diff([0, *levels, 1])
    return widths[:-1] + widths[1:]
