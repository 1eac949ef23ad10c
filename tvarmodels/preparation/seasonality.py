"""A seasonal pattern that may drift, and the test of whether there is one.

Each season's value is a mean of the detrended series in that season, in which other
cycles count less the further off they are. Discounts are averaged by their errors one
cycle ahead, and the pattern is shrunk by ``1 - 1/F``, as James and Stein's estimate is.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import fdtrc

from ..regression.autocorrelation import RECENT, lagged, mean_square_moves
from ..utils.recursion import recurse
from ..utils.typing import Array

_DISCOUNTS = np.array([1.0, 0.85, 0.7, 0.5])
# A week's pattern in years of daily data drifts far more slowly. These are also tried,
# where there are enough cycles to tell them from no discount.
_SLOW_DISCOUNTS = np.array([0.99, 0.95])
_MANY_CYCLES = 40
# Some of a perfect pattern stays in the series, which would otherwise be constant.
_MOST_REMOVED = 1 - 1e-6
# From so many seasons on a pattern is mostly smooth, so each harmonic is shrunk apart.
_MANY_SEASONS = 24
# Their errors then move together, and count as this many in each cycle.
_INDEPENDENT = 2
# Over so many cycles, only true seasons explain this share of the errors' variance.
_LONG_CYCLES = 10
_PLAIN_SHARE = 1 / 3


class Pattern(NamedTuple):
    """The seasonal effects of each cycle."""

    table: Array  # a row per cycle, and a column per season
    starts: Array  # the position at which each cycle after the first begins
    leverage: float  # the share of its own noise that an observation's effect takes

    @property
    def period(self) -> int:
        """The number of seasons."""
        return self.table.shape[1]

    def at(self, positions: Array, seasons: Array) -> Array:
        """Return the effects at some positions; past the sample, the last cycle's."""
        return self.table[np.searchsorted(self.starts, positions, "right"), seasons]

    def drift(self, steps: int) -> Array:
        """Return the mean square by which it has lately moved, over each span."""
        table = self.table[-_MANY_CYCLES:]
        moves = mean_square_moves(table, min(steps // self.period + 1, len(table) // 2))
        return np.interp(np.arange(steps) / self.period, np.arange(len(moves)), moves)


def net_of_seasons(columns: Array, seasons: Array) -> Array:
    """Subtract from each column its mean in each season."""
    counts = np.maximum(np.bincount(seasons), 1)
    means = [np.bincount(seasons, column) / counts for column in columns.T]
    return columns - np.array(means).T[seasons]


def has_two_cycles(y: Array, period: int) -> bool:
    """Tell whether there are enough values to tell a pattern from noise."""
    return bool(np.count_nonzero(~np.isnan(y)) >= 2 * period)


def seasonal_evidence(y: Array, seasons: Array) -> tuple[float, float]:
    """Return the p-value and partial R^2 of seasonal dummies beside a line and lags."""
    recent = slice(-max(RECENT, 6 * int(seasons.max())), None)
    # Gaps are closed: otherwise few rows of a patchy series would have their lags.
    known = ~np.isnan(y[recent])
    y, seasons = y[recent][known], seasons[recent][known]
    if len(y) < 2:
        return 1.0, 0.0
    y = (y - y.mean()) / (y.std() or 1)
    time = np.linspace(-1, 1, len(known))[known]
    order = int(np.clip((len(y) - seasons.max()) // 15, 1, 3))
    evidence = _dummies_beside_lags(y, time, seasons, order)
    # Two lags can mimic a smooth pattern whose size changes. But no cycle of theirs
    # keeps its phase for long, so a pattern that explains much beside one lag is true.
    if evidence[1] < _PLAIN_SHARE and len(y) > _LONG_CYCLES * (seasons.max() + 1):
        beside_one = _dummies_beside_lags(y, time, seasons, 1)
        return beside_one if beside_one[1] >= _PLAIN_SHARE else evidence
    return evidence


def _dummies_beside_lags(
    y: Array, time: Array, seasons: Array, order: int
) -> tuple[float, float]:
    columns = np.column_stack([time, lagged(y, order), y])
    rows = ~np.isnan(columns).any(axis=1)
    columns, seasons = columns[rows], seasons[rows]
    count = int(np.count_nonzero(np.bincount(seasons)))
    left = len(columns) - count - order - 1
    if left < 1 or count < 2:
        return 1.0, 0.0

    def errors(net: Array) -> Array:
        gram = net.T @ net
        beta = np.linalg.solve(gram[:-1, :-1] + 1e-9 * np.eye(order + 1), gram[:-1, -1])
        return net[:, -1] - net[:, :-1] @ beta

    within = errors(net_of_seasons(columns, seasons))
    total = errors(columns - columns.mean(axis=0))
    share = max(1 - float(within @ within + 1e-12) / float(total @ total + 1e-12), 0)
    ratio = share / (count - 1) / max((1 - share) / left, 1e-300)
    # Where a few seasons have most of the noise, only they count (Box, 1954).
    squares = np.bincount(seasons, within**2)
    unequal = squares.var() / max(squares.mean() ** 2, 1e-200) - 2 * count / left
    share_of_df = 1 / (1 + max(unequal, 0)) if count >= _MANY_SEASONS else 1
    return float(fdtrc((count - 1) * share_of_df, left * share_of_df, ratio)), share


def fit_pattern(y: Array, places: Array, period: int) -> Pattern:
    """Estimate the pattern; ``places`` put each value in time, gaps counted."""
    places = np.maximum.accumulate(places)  # a doubled hour goes back
    cycles = -(-(places[-1] - places[0] + 1) // period)
    cells = places - places[-1] - 1 + cycles * period  # the last cycle is a whole one
    known, effects = ~np.isnan(y), np.zeros(len(y))
    grid = np.arange(cells[0], cells[-1] + 1)
    # A gap is bridged by the trend, which needs the pattern first.
    for _ in range(1 if known.sum() == len(grid) else 3):
        trend = _trend(np.interp(grid, cells[known], (y - effects)[known]), period)
        detrended = np.full(cycles * period, np.nan)
        detrended[cells] = y - trend[cells - cells[0]]
        table, leverage = _discounted_means(detrended.reshape(cycles, period))
        effects = table.ravel()[cells]
    starts = np.searchsorted(cells, period * np.arange(1, cycles)).astype(float)
    return Pattern(np.roll(table, places[-1] + 1, axis=1), starts, leverage)


def _trend(y: Array, period: int) -> Array:
    """Return the centred moving average over one cycle, with straight ends."""
    window = np.ones(period + 1 - period % 2) / period
    window[[0, -1]] /= 2 - period % 2
    inner, reach = np.convolve(y, window, "valid"), np.arange(1, len(window) // 2 + 1)
    t = np.arange(min(period, len(inner)), dtype=float)
    t -= t.mean()
    first, last = (t @ end / (t @ t) for end in (inner[: len(t)], inner[-len(t) :]))
    return np.concatenate(
        [inner[0] - first * reach[::-1], inner, inner[-1] + last * reach]
    )


def _discounted_means(table: Array) -> tuple[Array, float]:
    known, values = ~np.isnan(table), np.nan_to_num(table)
    period, both = table.shape[1], np.stack([values, known], axis=2)
    means, leverages, squares = [], [], []
    slow = _SLOW_DISCOUNTS[: None if len(table) >= _MANY_CYCLES else 0]
    for discount in np.append(_DISCOUNTS, slow)[:, None]:
        past = recurse(discount, both)
        around = past + recurse(discount, both[::-1])[::-1] - both
        weights = np.maximum(around[..., 1], 1e-100)
        means.append(around[..., 0] / weights)
        leverages.append(np.mean(1 / weights[known]))
        scored = known[1:] & (past[:-1, :, 1] > 1e-100)
        sums, counts = past[:-1][scored].T
        squares.append(np.sum((values[1:][scored] - sums / counts) ** 2) + 1e-200)
    count = scored.sum() * (1 if period < _MANY_SEASONS else _INDEPENDENT / period)
    probabilities = (min(squares) / np.array(squares)) ** (count / 2)
    probabilities /= probabilities.sum()
    pattern = np.tensordot(probabilities, means, 1)
    pattern -= pattern.mean(axis=1, keepdims=True)
    overall = means[0][0]
    between = known.sum(axis=0) @ (overall - overall.mean()) ** 2 / (period - 1)
    within = np.nansum((table - overall) ** 2) / max(known.sum() - period, 1)
    shares = np.clip([1 - within / max(between, 1e-200)], 0, _MOST_REMOVED)
    if period < _MANY_SEASONS:
        pattern *= shares
    else:
        shares = _harmonic_shares(np.where(known, table, overall), known.mean())
        pattern = np.fft.irfft(np.fft.rfft(pattern) * shares, period)
    return pattern, float(shares.mean() * (probabilities @ leverages))


def _harmonic_shares(table: Array, known_share: float) -> Array:
    """Return ``1 - 1/F`` for each harmonic, with F pooled over its neighbours."""
    harmonics = np.fft.rfft(table)
    noise = harmonics.var(axis=0) / max(len(table) * known_share - 1, 0.5) / known_share
    noise = uniform_filter1d(noise, 5, mode="nearest")
    f = np.abs(harmonics.mean(axis=0)) ** 2 / np.maximum(noise, 1e-200)
    f = (f + uniform_filter1d(np.minimum(f, 10), 7, mode="nearest")) / 2
    return np.clip(1 - 1 / np.maximum(f, 1), 0, _MOST_REMOVED)
