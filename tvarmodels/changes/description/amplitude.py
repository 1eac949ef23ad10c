"""A change in the size of the seasons.

A seasonal pattern may drift, but only slowly, so a sudden change in its size would be
left in the adjusted series and read as persistence or variance. In each cycle c, the
detrended series is regressed on the pattern, scaled to a range of one from trough to
peak. The coefficients ``a_c`` are a short series of amplitudes, which is divided into
regimes as any other.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...inference.programme import likely_rows
from ...inference.regimes.division import Regimes
from ...inference.regimes.search import QUICK, SHORTEST
from ...inference.regimes.stretch import CLEAR, Stretch
from ...utils.typing import Array
from .findings import Break, Change, Component, Untested
from .segments import Segment

# An amplitude that changes by a smaller factor is left to the drift of the pattern.
_LEAST_RATIO = 1.5


def amplitude_component(
    adjusted: Array, seasonal: Array, period: float
) -> Component | None:
    """Return how the amplitude of a seasonal pattern changed, if it did."""
    n, known = len(adjusted), np.flatnonzero(~np.isnan(adjusted + seasonal))
    edges = np.round(np.arange(n, -0.5, -period)[::-1]).astype(int)
    if len(edges) <= 2 * SHORTEST:
        return None
    edges[0] = 0
    filled, seasonal = (
        np.interp(np.arange(n), known, v[known]) for v in (adjusted, seasonal)
    )
    starts, lengths = edges[:-1], np.diff(edges)
    fitted = np.maximum.reduceat(seasonal, starts) - np.minimum.reduceat(
        seasonal, starts
    )
    if not fitted.all():
        return None
    shape = seasonal / fitted.repeat(lengths) * ~np.isnan(adjusted)
    trend = uniform_filter1d(filled, round(period), mode="reflect")
    detrended = filled - trend + seasonal
    weights = np.add.reduceat(shape**2, starts)
    # A few values show neither a cycle's peak nor its trough.
    counts = np.add.reduceat(~np.isnan(adjusted), starts, dtype=int)
    at = np.flatnonzero((counts > np.median(counts) / 2) & (weights > 0))
    if len(at) < 2 * SHORTEST:
        return None
    amplitudes = np.add.reduceat(shape * detrended, starts)[at] / weights[at]
    regimes = Regimes(amplitudes, np.empty((len(at), 0)), (), at).segmented(QUICK)

    def sides(k: int) -> list[float]:
        edge, reach = regimes.breaks[k], 2 * SHORTEST
        first, _, last = (0, *regimes.breaks, len(at))[k : k + 3]
        parts = max(first, edge - reach), edge, min(last, edge + reach)
        return [max(np.median(amplitudes[a:b]), 0) for a, b in pairwise(parts)]

    # The amplitudes' own noise allows for any dependence among the rows of a cycle.
    variance = (regimes.series.noise * regimes.series.scale) ** 2 * np.median(weights)
    changes = []
    for k, what in enumerate(regimes.changes):
        if "level" not in what or not _differ(*(sizes := sides(k))):
            continue
        # The date is the row that divides best, within two cycles of the regimes' own.
        cycle = at[regimes.breaks[k]]
        rows = np.arange(edges[cycle - 2], edges[cycle + 2])
        old, new = ((detrended - size * shape)[rows] ** 2 for size in sizes)
        costs = np.cumsum(old - new) - (old - new)
        row, ratios = int(rows[costs.argmin()]), (costs - costs.min()) / variance
        date = Break(
            row, *likely_rows(rows, ratios, row, n), {"seasons": what["level"]}
        )
        changes.append(Change("seasons", date, sizes[0], sizes[1]))
    if not changes:
        return _gradual(regimes)
    main = max(changes, key=lambda change: change.size)
    return Component("seasons", Untested(), "abrupt", main, changes, [])


def _differ(first: float, second: float) -> bool:
    return max(first, second) > _LEAST_RATIO * min(first, second)


def _gradual(regimes: Regimes) -> Component | None:
    """Tell a clear trend in the amplitude, which the pattern's drift has followed."""
    amplitudes, at, quarter = regimes.y, regimes.at, len(regimes.at) // 4
    sizes = np.maximum(
        [np.median(amplitudes[:quarter]), np.median(amplitudes[-quarter:])], 0
    )
    slope = Stretch(regimes.series, 0, len(at)).slope
    if abs(slope.value) < CLEAR * slope.error or not _differ(*sizes):
        return None
    segment = Segment(at[[0, -1]], sizes, np.full(2, np.nan))
    return Component("seasons", Untested(), "gradual", None, [], [segment])
