"""Tests of a forecast quantile, from how often and when outcomes fall below it.

Both are likelihood ratios: Kupiec's (1995) for the rate, and Christoffersen's (1998)
against a Markov chain, for independence and for the two together.
"""

import numpy as np
from scipy.special import chdtrc, xlogy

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
