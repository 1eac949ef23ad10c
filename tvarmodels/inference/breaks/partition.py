"""The breaks that minimise the sum of squares, after Bai and Perron (1998, 2003).

Their dynamic programme is exact where every coefficient breaks and the grid holds every
row. Otherwise it runs on fewer candidates, for a few guesses of the fixed coefficients,
and each break is then moved to its best row given the others.
"""

from collections.abc import Sequence

import numpy as np

from ...regression.factors import eliminated
from ...utils.typing import Array
from .splits import SplitRegression

# Bounds the pairs of candidates times the cube of the number of moving columns.
_WORK = 2048**2 * 6**3
_CANDIDATES_IF_PARTIAL = 400
_MOST_SWEEPS = 10
_PAIRS_AT_ONCE = 20_000


def best_breaks(
    regression: SplitRegression, most: int, shortest: int
) -> list[list[int]]:
    """Return the best 0, 1, ..., ``most`` breaks, with regimes at least so long."""
    if not most:
        return [[]]
    even = [
        [k * regression.rows // (count + 1) for k in range(1, count + 1)]
        for count in range(most + 1)
    ]
    fixed = regression.fit(()).fixed
    limit = int((_WORK / regression.count**3) ** 0.5)
    guesses = [fixed]
    if fixed.size:  # breaks pass for persistence, so the fit without them misleads
        guesses += [0 * fixed, regression.fit(even[-1]).fixed]
        limit = min(limit, _CANDIDATES_IF_PARTIAL)
    stride = -(-(len(regression.grid) - 1) // max(limit, 32))
    starts = [
        _programme(regression, guess, stride, most, shortest) for guess in guesses
    ]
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


def _programme(
    regression: SplitRegression, fixed: Array, stride: int, most: int, shortest: int
) -> list[list[int]]:
    """Maximise the explained sum of squares; a list is empty if no partition fits."""
    q, last = regression.count, len(regression.grid) - 1
    points = np.append(np.arange(0, last, stride), last)
    ranks, sums = regression.grid[points], regression.on_grid[points]
    gram = np.ascontiguousarray(sums[..., :q].transpose(1, 2, 0))
    score = np.ascontiguousarray((sums[..., q:] @ np.append(-fixed, 1)).T)
    tolerance = 1e-12 * float(gram[..., -1].trace())
    # best[j, e] is what j breaks explain up to point e, and came[j, e] the last one.
    best = np.full((most + 1, len(ranks)), -np.inf)
    came = np.zeros(best.shape, dtype=int)
    best[0] = eliminated(gram.copy(), score.copy(), tolerance).sum(axis=0)
    first = int(np.searchsorted(ranks, shortest))
    inner = (ranks >= 2 * shortest) & (ranks <= regression.rows - shortest)
    ends = np.flatnonzero(inner) if most > 1 else np.empty(0, dtype=int)
    width = max(_PAIRS_AT_ONCE // len(ranks), 1)
    for block in [
        *(ends[k : k + width] for k in range(0, len(ends), width)),
        np.array([len(ranks) - 1]),
    ]:
        starts = slice(
            first, np.searchsorted(ranks, ranks[block[-1]] - shortest, "right")
        )
        if starts.stop <= first:
            continue
        gains = eliminated(
            gram[..., block, None] - gram[..., None, starts],
            score[:, block, None] - score[:, None, starts],
            tolerance,
        ).sum(axis=0)
        gains[ranks[block, None] - ranks[starts] < shortest] = -np.inf
        for count in range(1, most + 1):
            totals = best[count - 1, starts] + gains
            came[count, block] = first + totals.argmax(axis=1)
            best[count, block] = totals.max(axis=1)
    partitions = []
    for count in range(most + 1):
        point = len(ranks) - 1
        breaks: list[int] = []
        for layer in range(count if np.isfinite(best[count, -1]) else 0, 0, -1):
            point = came[layer, point]
            breaks.insert(0, int(ranks[point]))
        partitions.append(breaks)
    return partitions
