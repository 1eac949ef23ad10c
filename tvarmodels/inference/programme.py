"""The dynamic programme that divides a series at the least total cost.

It is Bai and Perron's (2003) for a given number of breaks, and the optimal partitioning
of Jackson and others (2005) for a penalty on each. The cost of a regime is a plug-in.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import repeat

import numpy as np

from ..utils.typing import Array

# From indices of the points at which regimes start and stop, to the regimes' costs. The
# two arrays of indices broadcast against each other.
Cost = Callable[[Array, Array], Array]
_PAIRS_AT_ONCE = 6000


class Programme:
    """The best divisions at some of ``points``, which include the series' two ends."""

    def __init__(self, cost: Cost, points: Array, shortest: int) -> None:
        self._cost, self._shortest = cost, shortest
        # A break needs room for a regime on each side.
        usable = np.minimum(points - points[0], points[-1] - points) >= shortest
        usable[[0, -1]] = True
        self._indices = np.flatnonzero(usable)
        self._points = points[usable]

    def _blocks(self, first: int = 1) -> Iterator[tuple[Array, Array]]:
        """Yield a few stops at a time, with a row of costs from each earlier start."""
        points, indices = self._points, self._indices
        width = max(_PAIRS_AT_ONCE // len(points), 8)
        for begin in range(first, len(points), width):
            stops = np.arange(begin, min(begin + width, len(points)))
            reach = points[stops, None] - points[: stops[-1]]
            with np.errstate(all="ignore"):  # of the regimes that are ruled out below
                costs = self._cost(indices[None, : stops[-1]], indices[stops, None])
            yield stops, np.where(reach >= self._shortest, costs, np.inf)

    def by_count(self, most: int) -> list[list[int]]:
        """Return the best 0, 1, ..., ``most`` breaks; a list is empty if none fit."""
        count = len(self._points)
        # With k breaks, best[k, e] is the least cost up to point e, and came[k, e] the
        # last of those breaks.
        best = np.full((most + 1, count), np.inf)
        came = np.zeros(best.shape, dtype=int)
        with np.errstate(all="ignore"):
            best[0, 1:] = self._cost(self._indices[:1], self._indices[1:])
        for stops, costs in self._blocks(1 if most > 1 else count - 1):
            for k in range(1, most + 1):
                totals = best[k - 1, : costs.shape[1]] + costs
                came[k, stops] = totals.argmin(axis=1)
                best[k, stops] = totals.min(axis=1)
        return [
            self._traced(came[k::-1]) if np.isfinite(best[k, -1]) else []
            for k in range(most + 1)
        ]

    def by_penalty(self, penalty: float) -> list[int]:
        """Return the best breaks, at a penalty for each."""
        best, came = np.zeros(len(self._points)), np.zeros(len(self._points), dtype=int)
        for stops, costs in self._blocks():
            for stop, row in zip(stops.tolist(), costs, strict=True):
                totals = best[:stop] + row[:stop]
                came[stop] = start = totals.argmin()
                best[stop] = totals[start] + penalty
        return self._traced(repeat(came))

    def _traced(self, layers: Iterable[Array]) -> list[int]:
        """Follow the last breaks back from the end, through one layer each."""
        breaks, point = [], -1
        for came in layers:
            if not (point := came[point]):
                break
            breaks.append(int(self._points[point]))
        return breaks[::-1]


def likely_rows(
    rows: Array, ratios: Array, chosen: int, length: int
) -> tuple[int, int]:
    """Return the ends of a break's 95% interval, from its profile on some rows.

    The dates within 7.35 of the best, in twice the log likelihood ratio, form a 95% set
    (Siegmund, 1988; Hansen, 2000). That is asymptotic, so few rows get more room.
    """
    likely = rows[ratios <= -2 * np.log(1 - 0.95**0.5) * (1 + 15 / length)]
    first, last = np.searchsorted(
        rows, [min(likely[0], chosen), max(likely[-1], chosen)]
    )
    # Where only some rows were tried, the limit may lie anywhere before the next.
    low = rows[first - 1] + 1 if first else rows[0]
    high = rows[last + 1] - 1 if last + 1 < len(rows) else rows[-1]
    return int(min(low, chosen)), int(max(high, chosen))
