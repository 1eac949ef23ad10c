"""Likelihood ratios for a change in the level of an autoregression.

Each is ``m log(SSR0 / SSR1)`` on m rows, for an intercept that takes one jump, takes
two, or follows a line and some cosines. Single jumps are averaged over their dates, as
in the exponential statistic of Andrews and Ploberger (1994). The lags are estimated
under each alternative: under the null alone, a shift would pass for persistence. A
series and its draws are treated alike, the choice of the order included.

The lags can also absorb a steady trend, or many large jumps, and leave these no gain.
One more statistic finds those: the series' own sum of squares, over the regression's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...basis.trigonometric import cosine_rows
from ...regression.factors import eliminated
from ...utils.typing import Array
from ..directions import z_scores

# What a lag must add to the log likelihood, twice over: between AIC and BIC.
ORDER_PENALTY = 4.0
# The last statistic measures persistence, which the draws only estimate. So it counts
# only where it is far out: this is taken off its z-score.
_SPREAD_HANDICAP = 1.8
# Lets an alternative repeat a regressor, and then gain nothing.
_RIDGE = 1e-4


class Ratios(NamedTuple):
    """Statistics with a column per series."""

    values: Array  # a row per alternative: one jump, two jumps, each size, the spread
    orders: Array  # how many of the lags each series uses
    jumps: Array  # the positions of the best jump, and of the best second one


class Shift(NamedTuple):
    """The alternative that describes a series best."""

    path: Array  # the level, with mean zero
    ratio: float
    parameters: float  # a date that was searched for counts as one
    penalty: float  # that of BIC for the path
    lags: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class ShiftRegression:
    """The regression of a series on its lags, fixed columns and a changing level."""

    weights: Array  # for each position; zero where the row is not used
    fixed: Array  # a column each, the constant among them
    lags: tuple[int, ...]  # in the order in which they enter
    least: int  # how many of them always do
    jumps: Array  # the first position after each candidate jump
    sizes: tuple[int, ...]  # of the smooth alternatives, the constant included

    def _shapes(self, jumps: Array, size: int, width: float = 1) -> Array:
        n = len(self.weights)
        t = (np.arange(n) + 0.5) / n
        smooth = cosine_rows(t, size)[1:]
        smooth[:1] = t  # only a line can take a steady trend from the lags
        steps = np.clip((np.arange(n)[:, None] + 0.5 - jumps) / width + 0.5, 0, 1)
        return np.hstack([steps, smooth.T])

    @cached_property
    def _columns(self) -> tuple[Array, Array]:
        """Orthonormal fixed columns, and the alternatives' columns net of them."""
        weights = self.weights[:, None]
        fixed = linalg.orth(weights * self.fixed, 1e-9)
        # Each candidate is the average of the jumps at the dates that it stands for.
        # Otherwise a short burst would count only if two candidates happened to fit it.
        width = max(np.ptp(self.jumps) / max(len(self.jumps) - 1, 1), 1)
        added = weights * self._shapes(self.jumps, max(self.sizes, default=1), width)
        added /= np.maximum(np.linalg.norm(added, axis=0), 1e-100)
        return fixed, added - fixed @ (fixed.T @ added)

    def _moments(self, series: Array) -> tuple[Array, Array]:
        """Return cross-products of the lags and the response, net of fixed columns.

        ``series`` is (position, draw). The first result is (term, term, draw), and the
        second (term, alternative, draw); the terms are the lags and then the response.
        """
        fixed, added = self._columns
        n, shifts, start = len(series), (*self.lags, 0), max(self.lags)
        columns = (np.hstack([fixed, added]) * self.weights[:, None])[start:].T
        # Shifting the columns instead of the series makes it one large product.
        shifted = np.zeros((len(shifts), len(columns), n), series.dtype)
        for moved, k in zip(shifted, shifts, strict=True):
            moved[:, start - k : n - k] = columns
        cross = (shifted.reshape(-1, n) @ series).reshape(*shifted.shape[:2], -1)
        gram = np.empty((len(shifts), len(shifts), series.shape[1]), series.dtype)
        squares = np.append(self.weights**2, np.zeros(start)).astype(series.dtype)
        distances, products = np.subtract.outer(shifts, shifts), np.empty_like(series)
        # Pairs of lags that are equally far apart share their products.
        for distance in np.unique(np.abs(distances)):
            i, j = np.nonzero(distances == distance)
            weights = np.array([squares[shifts[k] :][: n - distance] for k in i])
            np.multiply(series[distance:], series[: n - distance], products[distance:])
            gram[i, j] = gram[j, i] = weights @ products[distance:]
        known = cross[:, : fixed.shape[1]]
        gram -= np.einsum("ikb,jkb->ijb", known, known)
        return gram, cross[:, fixed.shape[1] :]

    def ratios(self, series: Array) -> Ratios:
        """Return the statistics of ``series``, of shape (position, draw)."""
        gram, cross = self._moments(series)
        products = self._columns[1].T @ self._columns[1]
        products = (products + _RIDGE * np.eye(len(products))).astype(series.dtype)
        rows, count = np.count_nonzero(self.weights), len(self.jumps)
        every, floor = np.arange(series.shape[1]), 1e-12 * abs(gram[-1, -1]) + 1e-12

        spread = gram[-1, -1].astype(float)

        # Gram-Schmidt on the lags gives the best jump, and its fit, at every order.
        ssr, scores, criteria = [], [], []
        spare = products.diagonal()[:count, None]
        for k in range(len(self.lags)):
            norm = np.sqrt(np.maximum(gram[k, k], floor))
            along = gram[k + 1 :, k] / norm
            cross[k] /= norm
            gram[k + 1 :, k + 1 :] -= along[:, None] * along
            cross[k + 1 :] -= along[:, None] * cross[k]
            spare = np.maximum(spare - cross[k, :count] ** 2, _RIDGE)
            ssr.append(np.maximum(gram[-1, -1], floor))
            scores.append(cross[-1].copy())
            left = ssr[-1] - (cross[-1, :count] ** 2 / spare).max(axis=0)
            criteria.append(rows * np.log(np.maximum(left, floor)) + ORDER_PENALTY * k)
        orders = self.least + np.argmin(criteria[self.least - 1 :], axis=0)
        score = np.array(scores)[orders - 1, :, every].T
        lagged = cross[:-1] * (np.arange(len(self.lags))[:, None, None] < orders)

        *gains, best = _jump_gains(score[:count], lagged[:, :count], products)
        if self.sizes:
            smooth = _nested_gains(
                score[count:], lagged[:, count:], products[count:, count:]
            )
            gains.append(smooth[np.array(self.sizes) - 2])
        total = np.array(ssr)[orders - 1, every]
        shares = np.vstack(gains).astype(float) / total
        values = -rows * np.log1p(-np.clip(shares, 0, 1 - 1e-12))
        average = average_ratio(values[:count])
        return Ratios(
            np.vstack([average, values[count:], spread / total]),
            orders,
            self.jumps[best],
        )

    def shifts(self, y: Array, known: Array, stairs: Sequence[int] = ()) -> list[Shift]:
        """Return the best jump, pair of jumps and smooth path, the likeliest first.

        ``stairs`` are the jumps that a search has found, which make one more.
        """
        values, (order,), jumps = self.ratios(y[:, None])
        # A smooth path pays half a parameter less than in BIC. Otherwise two jumps are
        # taken for a wave, their misfit for persistence, and the test loses power.
        counts = np.array([1, 3.5, *(size - 0.5 for size in self.sizes)])
        penalties, found = counts * np.log(len(y)), []
        ranked = np.argsort(penalties - values[: len(penalties), 0], kind="stable")
        for k in ranked[(ranked < 2) | (np.cumsum(ranked >= 2) == 1)]:
            if k < 2:
                shapes = self._shapes(jumps[: k + 1, 0], 1)
                parameters = (k + 1) * (2 if len(self.jumps) > 1 else 1)
            else:
                shapes = self._shapes(self.jumps[:0], self.sizes[k - 2])
                parameters = shapes.shape[1]
            path, lags = self._path(y, known, shapes), self.lags[:order]
            found.append(Shift(path, values[k, 0], parameters, penalties[k], lags))
        if len(stairs):
            # A search follows a wave with stairs too, so those must beat a smooth path.
            steps = self._stairs(y, known, stairs)
            is_worse = ranked[0] >= 2 and self._bic(y, steps) > self._bic(y, found[0])
            found.insert(int(is_worse), steps)
        return found

    def _stairs(self, y: Array, known: Array, jumps: Sequence[int]) -> Shift:
        """Return the level that jumps at the positions that a search has found."""
        path = self._path(y, known, self._shapes(np.array(jumps), 1))
        _, (order,), _ = self.ratios((known * (y - path))[:, None])
        # These jumps have paid their penalty in the search, and are beyond doubt here.
        penalty = 2 * len(jumps) * np.log(len(y))
        return Shift(path, np.inf, 2 * len(jumps), penalty, self.lags[:order])

    def _bic(self, y: Array, shift: Shift) -> float:
        """Return the BIC of a shift, with an autoregression about it."""
        rows, net = np.flatnonzero(self.weights), y - shift.path
        x = np.hstack([self.fixed[rows], net[rows[:, None] - np.array(self.lags)]])
        errors = net[rows] - x @ np.linalg.lstsq(x, net[rows], rcond=None)[0]
        return float(len(rows) * np.log(errors @ errors + 1e-100) + shift.penalty)

    def _path(self, y: Array, known: Array, shapes: Array) -> Array:
        columns = np.hstack([shapes, self.fixed])
        beta = np.linalg.lstsq(columns[known], y[known], rcond=None)[0]
        path = shapes @ beta[: shapes.shape[1]]
        return path - path[known].mean()

    def largest_z(self, values: Array) -> Array:
        """Combine the alternatives; the data's column comes before the draws'."""
        z = z_scores(np.asarray(values))
        z[-1] -= _SPREAD_HANDICAP if len(self.jumps) > 1 else np.inf
        return z.max(axis=0)


def average_ratio(values: Array) -> Array:
    """Average likelihood ratios, given as twice their logarithms, down the rows."""
    largest = values.max(axis=0)
    return largest + 2 * np.log(np.exp((values - largest) / 2).mean(axis=0))


def _jump_gains(
    score: Array, lagged: Array, products: Array
) -> tuple[Array, Array, Array]:
    """Return the fall in SSR from each jump, that from the best two, and those two.

    ``score`` is (jump, draw), ``lagged`` is (lag, jump, draw), and ``products`` is the
    alternatives' Gram matrix. The results are (jump, draw), (draw,) and (2, draw).
    """
    count, every = len(score), np.arange(score.shape[1])
    spare = products.diagonal()[:count, None] - np.einsum("jkb,jkb->kb", lagged, lagged)
    spare = np.maximum(spare, _RIDGE)
    gains = score**2 / spare
    first = gains.argmax(axis=0)
    slope = score[first, every] / spare[first, every]
    shared = products[:count, first] - np.einsum(
        "jkb,jb->kb", lagged, lagged[:, first, every]
    )
    left = np.maximum(spare - shared**2 / spare[first, every], _RIDGE)
    more = (np.arange(count)[:, None] != first) * (score - shared * slope) ** 2 / left
    pair = gains[first, every] + more.max(axis=0)
    return gains, pair, np.array([first, more.argmax(axis=0)])


def _nested_gains(score: Array, lagged: Array, products: Array) -> Array:
    """Return the fall in SSR from the first 1, 2, ... functions: (function, draw)."""
    block = products[..., None] - np.einsum("jkb,jlb->klb", lagged, lagged)
    return np.cumsum(eliminated(block, score.copy(), _RIDGE), axis=0)
