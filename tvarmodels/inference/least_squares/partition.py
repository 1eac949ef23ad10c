"""The breaks that minimise the sum of squares, after Bai and Perron (1998, 2003).

Their dynamic programme is exact where every coefficient breaks and the grid holds every
row. Otherwise it runs on fewer candidates, for a few guesses of the fixed coefficients,
and each break is then moved to its best row given the others.
"""

from collections.abc import Sequence

import numpy as np

from ...regression.factors import eliminated
from ...utils.typing import Array
from ..programme import Programme
from .splits import SplitRegression

# Bounds the pairs of candidates times the cube of the number of moving columns.
_WORK = 2048**2 * 6**3
_CANDIDATES_IF_PARTIAL = 400
_MOST_SWEEPS = 10


def best_breaks(
    regression: SplitRegression, most: int, shortest: int, rough: bool = False
) -> list[list[int]]:
    """Return the best 0, 1, ..., ``most`` breaks, with regimes at least so long.

    A ``rough`` search starts from a coarse grid, and from one guess.
    """
    if not most:
        return [[]]
    if most == 1:
        ranks, ssr = regression.profile((), 0, shortest)
        return [[], [int(ranks[ssr.argmin()])]]
    even = [
        [k * regression.rows // (count + 1) for k in range(1, count + 1)]
        for count in range(most + 1)
    ]
    fixed = regression.fit(()).fixed
    limit = 0 if rough else int((_WORK / regression.count**3) ** 0.5)
    guesses = [fixed]
    if fixed.size and not rough:
        # Breaks pass for persistence, so the fit without them misleads.
        guesses += [0 * fixed, regression.fit(even[-1]).fixed]
        limit = min(limit, _CANDIDATES_IF_PARTIAL)
    stride = -(-(len(regression.grid) - 1) // max(limit, 32))
    starts = [_on_grid(regression, guess, stride, most, shortest) for guess in guesses]
    exact = stride == regression.cell == 1 and not fixed.size
    found: list[list[int]] = [[]]
    for count in range(1, most + 1):
        tried = {tuple(start[count] or even[count]) for start in starts}
        options = [
            list(t) if exact else polished(regression, t, shortest)
            for t in sorted(tried)
        ]
        found.append(min(options, key=lambda breaks: regression.fit(breaks).ssr))
    return found


def polished(
    regression: SplitRegression, breaks: Sequence[int], shortest: int
) -> list[int]:
    """Move each break in turn to its best row, until none moves."""
    current, settled = list(breaks), 0
    for turn in range(_MOST_SWEEPS * len(current)):
        k = turn % len(current)
        others = current[:k] + current[k + 1 :]
        ranks, ssr = regression.profile(others, k, shortest, [current[k]])
        best = int(ranks[ssr.argmin()])
        current[k], settled = best, settled + 1 if best == current[k] else 1
        if settled >= len(current):
            break
    return current


def _on_grid(
    regression: SplitRegression, fixed: Array, stride: int, most: int, shortest: int
) -> list[list[int]]:
    """Maximise the explained sum of squares; a list is empty if no partition fits."""
    q, last = regression.count, len(regression.grid) - 1
    points = np.append(np.arange(0, last, stride), last)
    sums = regression.on_grid[points]
    gram = np.ascontiguousarray(sums[..., :q].transpose(1, 2, 0))
    score = np.ascontiguousarray((sums[..., q:] @ np.append(-fixed, 1)).T)
    tolerance = 1e-12 * float(gram[..., -1].trace())

    def cost(starts: Array, stops: Array) -> Array:
        # Unlike indexing, take keeps each entry's values together in memory.
        return -eliminated(
            gram.take(stops, axis=2) - gram.take(starts, axis=2),
            score.take(stops, axis=1) - score.take(starts, axis=1),
            tolerance,
        ).sum(axis=0)

    return Programme(cost, regression.grid[points], shortest).by_count(most)
