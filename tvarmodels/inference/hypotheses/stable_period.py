"""Stability tests on ever longer recent windows.

The p-values are adjusted by Bonferroni's inequality, and tested in a fixed sequence.
"""

from typing import NamedTuple

import numpy as np

from ...bootstrap import Bootstrap
from ...regression.problem import Problem
from ...utils.typing import Array
from .questions import adaptive_stability, segments

_MOST_WINDOWS = 12


class Windows(NamedTuple):
    """From the shortest window to the longest."""

    lengths: Array
    pvalues: Array
    adjusted: Array


def recent_windows(
    problem: Problem,
    shortest: int | None,
    include_trend: bool,
    bootstrap: Bootstrap | None,
    rng: np.random.Generator,
) -> Windows:
    """Test windows that end with the sample and start after the last known break."""
    last = segments(problem)[-1]
    n = len(last)
    if shortest is None:
        shortest = min(
            max(60, n // 20, 10 * len(last.terms(last.equation.lags or ()))), n
        )
    if shortest > n:
        raise ValueError(
            f"min_nobs is {shortest}, but only {n} observations are there."
        )
    count = int(min(_MOST_WINDOWS, 1 + np.ceil(5 * np.log(n / shortest))))
    lengths = np.unique(np.geomspace(shortest, n, count).round().astype(int))
    windows = (last.window(n - length, n) for length in lengths)
    pvalues = np.array(
        [
            adaptive_stability(w, None, include_trend, bootstrap, rng)[0].pvalue
            for w in windows
        ]
    )
    return Windows(lengths, pvalues, adjust_nested(pvalues))


def adjust_nested(pvalues: Array) -> Array:
    """Adjust the p-values of nested windows, given from the shortest.

    A window is stable only if all within it are, so each is judged on its own
    p-value, with half the level, and on those within it, which share the rest.
    Going from the longest down to the first that passes then needs no more
    correction: a stable window is rejected only if the longest stable one is.
    """
    within = np.minimum.accumulate(pvalues)[:-1] * np.arange(1, len(pvalues))
    local = np.append(pvalues[0], 2 * np.minimum(pvalues[1:], within))
    return np.minimum(np.maximum.accumulate(local[::-1])[::-1], 1)
