"""Divide a series into regimes: the breaks that are worth their penalty.

The breaks minimise ``sum of the regimes' costs + 3 log n for each break``, with the
cost of ``cost.py``. To try every row would take a time of order n^2. So:

1. The dynamic programme runs on the sharpest rise and fall in each of some cells, at
   half the penalty. Each break that it proposes is moved to its best row.
2. It chooses among all proposals so far, at the full penalty.
3. Each new regime is searched in the same way, until none is new.

Last, the penalty is raised for heavy tails, and a break at which nothing clearly
differs is dropped.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ...utils.typing import Array
from ..programme import Programme
from .cost import CHANGE, VALUE, RegimeCost
from .stretch import (
    CLEAR,
    OF_THE_MEAN,
    SURE,
    Stretch,
    contrasts,
    kurtosis,
    stretches_between,
)

SHORTEST = 4
# The penalty of a break, in units of log n.
_PENALTY = 3.0
# A search cuts the series into cells, and tries the sharpest rise and fall in each.
THOROUGH = 100
QUICK = 16
# Many small breaks hide one another. So in a long series, a thorough search also looks
# at each stretch of this many rows by itself.
_WINDOW = 2048
_MOST_ROUNDS = 6


def break_penalty(series: RegimeCost) -> float:
    """Return what a break must save, if the shocks are normal."""
    return float(_PENALTY * np.log(len(series)))


def segment(
    series: RegimeCost, cells: int = THOROUGH, shortest: int = SHORTEST
) -> list[int]:
    """Return the first row of each regime after the first."""
    n, penalty = len(series), break_penalty(series)
    sharpness = _sharpness(series)
    proposals: set[int] = set()
    todo = {(0, n): cells}
    if cells == THOROUGH and n > 2 * _WINDOW:
        todo |= {(k, min(k + _WINDOW, n)): 2 * QUICK for k in range(0, n, _WINDOW - 64)}
    searched, breaks = set(todo), []

    def cheapest(points: Array, penalty: float) -> list[int]:
        return Programme(series.between(points), points, shortest).by_penalty(penalty)

    for _ in range(_MOST_ROUNDS):
        for (start, stop), count in todo.items():
            if stop - start >= 2 * shortest:
                found = cheapest(
                    _candidates(sharpness, start, stop, count), penalty / 2
                )
                proposals.update(
                    found, _polished(series, [start, *found, stop], shortest)
                )
        if not proposals:
            return []
        breaks = cheapest(np.array([0, *sorted(proposals), n]), penalty)
        breaks = _polished(series, [0, *breaks, n], shortest)
        proposals.update(breaks)
        todo = {
            pair: QUICK for pair in pairwise([0, *breaks, n]) if pair not in searched
        }
        if not todo:
            break
        searched.update(todo)
    # Heavy tails make bursts of their own, so they raise the penalty. And the more
    # breaks a series has, the likelier is one more, so those lower it.
    if breaks:
        tails = np.sqrt((kurtosis(stretches_between(series, breaks)) - 1) / 2)
        breaks = cheapest(
            np.array([0, *sorted(proposals), n]),
            penalty * tails - 2 * np.log(len(breaks)),
        )
    return _clear(series, _polished(series, [0, *breaks, n], shortest))


def segment_by_count(
    series: RegimeCost, count: int, shortest: int, kept: list[int], among: Array | None
) -> list[int]:
    """Return the cheapest ``count`` breaks that include the rows ``kept``.

    The others are ``among`` some rows, or else anywhere. There are none if so many do
    not fit.
    """
    n, rows = len(series), among
    if rows is None:
        rows = _candidates(_sharpness(series), 0, n, max(THOROUGH, 2 * count))
    points = np.union1d(rows, [0, *kept, n]).astype(int)
    cost, regime = series.between(points), np.searchsorted(kept, points, "right")
    until = np.searchsorted(kept, points)

    def within_kept(starts: Array, stops: Array) -> Array:
        return np.where(until[stops] > regime[starts], np.inf, cost(starts, stops))

    breaks = Programme(within_kept, points, shortest).by_count(count)[count]
    if among is not None:
        return breaks
    polished: list[int] = []
    for start, stop in pairwise([0, *kept, n]):
        inside = [row for row in breaks if start < row < stop]
        polished += [*_polished(series, [start, *inside, stop], shortest), stop]
    return polished[:-1] if breaks else []


def _clear(series: RegimeCost, breaks: list[int]) -> list[int]:
    """Drop the breaks at which nothing clearly differs: they only hid a large shock."""

    def clarity(before: Stretch, after: Stretch) -> float:
        # The errors of a level that wanders are generous already.
        lenient = OF_THE_MEAN if before.wanders or after.wanders else ()
        sizes = contrasts(before, after).items()
        return max(z / (CLEAR if what in lenient else SURE) for what, z in sizes)

    stretches = stretches_between(series, breaks) if breaks else []
    sizes = [clarity(*pair) for pair in pairwise(stretches)]
    while sizes and min(sizes) < 1:
        k = int(np.argmin(sizes))
        stretches[k : k + 2] = [
            Stretch(series, stretches[k].start, stretches[k + 1].stop)
        ]
        del sizes[k]
        for j in range(max(k - 1, 0), min(k + 1, len(sizes))):
            sizes[j] = clarity(*stretches[j : j + 2])
    return [stretch.start for stretch in stretches[1:]]


def _sharpness(series: RegimeCost) -> Array:
    """Return the rise at each row: from the value before, and from the four before."""
    y, k = series.columns[VALUE], SHORTEST
    sums = np.append(0, np.pad(y, (k, k - 1), "edge").cumsum())
    return (
        series.columns[CHANGE] + (sums[2 * k :] - 2 * sums[k:-k] + sums[: -2 * k]) / 2
    )


def _candidates(sharpness: Array, start: int, stop: int, cells: int) -> Array:
    """Return the ends of a stretch, and the sharpest rise and fall in each cell."""
    if stop - start <= 2 * cells:
        return np.arange(start, stop + 1)
    length = -(-(stop - start) // cells)
    table = np.pad(sharpness[start:stop], (0, -(stop - start) % length)).reshape(
        -1, length
    )
    rows = (
        start
        + length * np.arange(len(table))
        + [table.argmax(axis=1), table.argmin(axis=1)]
    )
    return np.unique(np.append(np.minimum(rows, stop), [start, stop]))


def _polished(series: RegimeCost, edges: list[int], shortest: int) -> list[int]:
    """Move each break between the two ends to its best row, given its neighbours."""
    for k in range(1, len(edges) - 1):
        for _ in range(4):  # a long move is at first only a rough one
            rows, costs = series.profile(edges[k - 1], edges[k], edges[k + 1], shortest)
            moved = abs(rows[costs.argmin()] - edges[k])
            edges[k] = int(rows[costs.argmin()])
            if moved < 16 or rows[-1] - rows[0] < len(rows):
                break
    return edges[1:-1]
