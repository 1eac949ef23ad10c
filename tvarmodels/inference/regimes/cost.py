"""The cost of a regime: the length of its shortest description.

A regime is a level or a line with white or AR(1) noise, a level with AR(2) noise, or a
random walk with or without a drift, and has a variance of its own. On m rows, a model
with k coefficients and the residual variance s^2 costs

    m log(2 pi e s^2) + (k + 1) log m,

which is its BIC, and the regime costs what its cheapest model does. This is in the line
of Davis, Lee and Rodriguez-Yam (2006). A model with lags cannot predict its first
values, so it pays for those apart; else a jump could hide there for nothing.

All fits come from running cross-products, so a cost takes no pass over the rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ...regression.factors import eliminated
from ...regression.robust import MEDIAN_DIFFERENCE, running_median
from ...utils.typing import Array
from ..programme import Cost

# The columns whose products are summed. Any regressors follow.
ONE, TIME, LAG_1, LAG_2, VALUE, CHANGE, REGRESSORS = range(7)
# A variance is estimated as if so many more rows had the series' usual noise.
_PRIOR_ROWS = 4
# Running sums are stored at this many rows or fewer, and completed when asked for.
_MOST_STORED = 8192


class Model(NamedTuple):
    """A regression that may describe a regime, beside any regressors."""

    response: int
    columns: tuple[int, ...]
    order: int  # how many first rows lack their lags


# Each model, and after it the same with one more column: a slope.
_FAMILIES = (
    (Model(VALUE, (ONE,), 0), Model(VALUE, (ONE, TIME), 0)),
    (Model(VALUE, (ONE, LAG_1), 1), Model(VALUE, (ONE, LAG_1, TIME), 1)),
    (Model(CHANGE, (), 1), Model(CHANGE, (ONE,), 1)),
    (Model(VALUE, (ONE, LAG_1, LAG_2), 2),),
)
MODELS = tuple(model for family in _FAMILIES for model in family)


class RegimeCost:
    """A series with its gaps closed; a regime is the rows from a start to a stop."""

    def __init__(
        self, y: Array, x: Array, at: Array, curve: Array | None = None
    ) -> None:
        # Ties are counted before a curve hides them, so that costs stay comparable.
        ties = np.mean(y[1:] == y[:-1])
        y = y if curve is None else y - curve
        self.at, self.centre, self.scale = at, float(y.mean()), float(y.std()) or 1.0
        self.columns = z = np.empty((REGRESSORS + x.shape[1], len(y)))
        z[VALUE] = (y - self.centre) / self.scale
        z[ONE], z[TIME] = 1, (at - at[0]) / (at[-1] - at[0]) - 0.5
        z[LAG_1, 0], z[LAG_1, 1:] = z[VALUE, 0], z[VALUE, :-1]
        z[LAG_2, 0], z[LAG_2, 1:] = z[VALUE, 0], z[LAG_1, :-1]
        z[CHANGE] = z[VALUE] - z[LAG_1]
        self.regressor_scales = np.where(x.std(axis=0) > 0, x.std(axis=0), 1)
        z[REGRESSORS:] = ((x - x.mean(axis=0)) / self.regressor_scales).T
        self.regressors = tuple(range(REGRESSORS, len(z)))
        self._cell = -(-len(y) // _MOST_STORED)
        sizes = np.abs(z[CHANGE, 1 :: self._cell])
        # The median is zero where most values repeat, and the mean then stands in.
        self.noise = max(np.median(sizes) / MEDIAN_DIFFERENCE, sizes.mean() / 4, 1e-5)
        # Counts repeat by chance, so a run of equal ones is not free of noise.
        self._floor = ties**2
        if self._floor:
            self._floor *= np.mean((z[VALUE] - running_median(z[VALUE])) ** 2)

    def __len__(self) -> int:
        return len(self.at)

    @cached_property
    def _stored(self) -> Array:
        z, cell = self.columns, self._cell
        cells = (
            z[:, : len(self) // cell * cell]
            .reshape(len(z), -1, cell)
            .transpose(1, 0, 2)
        )
        sums = np.zeros((len(cells) + 1, len(z), len(z)))
        np.cumsum(cells @ cells.transpose(0, 2, 1), axis=0, out=sums[1:])
        return sums

    def _sums(self, points: Array) -> Array:
        """Return the cross-products before each point: (column, column, point)."""
        points = np.minimum(points, len(self))
        sums = self._stored[points // self._cell]
        if self._cell > 1:
            rows = (points - points % self._cell)[:, None] + np.arange(self._cell - 1)
            rest = self.columns.take(rows, axis=1, mode="clip") * (
                rows < points[:, None]
            )
            sums += rest.transpose(1, 0, 2) @ rest.transpose(1, 2, 0)
        return sums.transpose(1, 2, 0)

    def variance(self, ssr: Array | float, rows: Array | int, count: int) -> Array:
        """Return the variance of the shocks, after fitting ``count`` coefficients."""
        spare = np.maximum(rows + _PRIOR_ROWS - count, 1)
        return (np.maximum(ssr, 0) + _PRIOR_ROWS * self.noise**2) / spare + self._floor

    def between(self, points: Array, each_model: bool = False) -> Cost:
        """Return the cost of regimes that start and stop at some of these points.

        It takes indices into ``points``, and gives costs in their broadcast shape. With
        ``each_model``, a first axis runs over MODELS.
        """
        sums = self._sums((points + np.arange(3)[:, None]).ravel())
        sums = sums.reshape(len(sums), len(sums), 3, -1)
        tables = []
        for *_, widest in _FAMILIES:
            used = np.array([*self.regressors, *widest.columns, widest.response])
            products = sums[used[:, None], used]
            tables.append((products[:, :, widest.order], products[:, :, 0]))
        first = self._first_value(points)
        second = self.columns[CHANGE].take(points + 1, mode="clip") ** 2

        def cost(starts: Array, stops: Array) -> Array:
            length, costs = points[stops] - points[starts], []
            penalty, variance = np.log(length + 1.0), np.ones(1)
            for family, (before, until) in zip(_FAMILIES, tables, strict=True):
                gram = until.take(stops, axis=2) - before.take(starts, axis=2)
                gains = eliminated(gram[:-1, :-1], gram[:-1, -1], 1e-12 * len(self))
                order = family[0].order
                opening = first[starts] if order else 0.0
                if (
                    order == 2
                ):  # the random walk, just before, gives the cost of the second value
                    opening = (
                        opening
                        + np.log(2 * np.pi * variance)
                        + second[starts] / variance
                    )
                # The share of a change of level that reaches the intercept: 1 - lag 1.
                share, lag = 1.0, len(self.regressors) + 1
                if LAG_1 in family[0].columns:
                    share = 1 - np.sqrt(gains[lag] / np.maximum(gram[lag, lag], 1e-30))
                for model in family:
                    count = len(self.regressors) + len(model.columns)
                    ssr = gram[-1, -1] - gains[:count].sum(axis=0)
                    variance = self.variance(ssr, length - order, count)
                    total = (length - order) * np.log(2 * np.pi * np.e * variance)
                    total += (count + 1) * penalty + opening
                    if (
                        model.response == VALUE
                    ):  # a level that is known closely is dearer
                        total += np.log1p(share**2 / variance)
                    costs.append(total)
            return np.array(costs) if each_model else reduce(np.minimum, costs)

        return cost

    def _first_value(self, points: Array) -> Array:
        """Return the cost of each first value: near the one before it, or anywhere."""
        y, change = (self.columns[k].take(points, mode="clip") for k in (VALUE, CHANGE))
        near = 0.375 / self.noise * (1 + (change / self.noise) ** 2 / 4) ** -2.5  # t(4)
        anywhere = np.exp(-np.minimum(y**2, 25) / 2) / np.sqrt(2 * np.pi)
        return -2 * np.log(np.where(points > 0, (near + anywhere) / 2, anywhere))

    def model_of(self, start: int, stop: int) -> Model:
        """Return the cheapest model of one regime."""
        costs = self.between(np.array([start, stop]), True)(
            np.array([0]), np.array([1])
        )
        return MODELS[int(costs.argmin())]

    def total(self, breaks: Sequence[int]) -> float:
        """Return the cost of all the regimes between some breaks."""
        each = np.arange(len(breaks) + 1)
        return float(
            self.between(np.array([0, *breaks, len(self)]))(each, each + 1).sum()
        )

    def profile(
        self, start: int, near: int, stop: int, shortest: int, white: bool = False
    ) -> tuple[Array, Array]:
        """Return rows for a break between two others, and the cost of its two regimes.

        In a long stretch, the rows grow sparser with their distance from ``near``.
        With ``white``, a regime can only be a level or a line with white noise.
        """
        if stop - start <= 600:
            rows = np.arange(start, stop)
        else:
            offsets = np.append(0, np.geomspace(1, stop - start, 150).astype(int))
            rows = np.unique([near - offsets, near + offsets])
        rows = rows[(rows >= start + shortest) & (rows <= stop - shortest)]
        cost = self.between(np.r_[start, rows, stop], white)
        inner = np.arange(len(rows)) + 1
        both = cost(np.append(0 * inner, inner), np.append(inner, 0 * inner - 1))
        both = both[: len(_FAMILIES[0])].min(axis=0) if white else both
        return rows, both.reshape(2, -1).sum(axis=0)
