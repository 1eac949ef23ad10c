"""What a series is like on one stretch, and how two stretches differ.

A stretch is fitted by its cheapest model of ``cost.py``. With the persistence rho, its
mean has the long-run variance ``s^2 / (1 - rho)^2``. A stretch *wanders* if rho cannot
be told from a unit root. It then has no mean, and is compared by its end values and its
average change. Two estimates a and b differ by ``|a - b| / sqrt(se_a^2 + se_b^2)``.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...regression.autocorrelation import sample_acf
from ...utils.typing import Array
from .cost import CHANGE, LAG_1, LAG_2, ONE, REGRESSORS, TIME, VALUE, RegimeCost

# Two estimates differ clearly from this many standard errors apart.
CLEAR = 3.0
# A break is put where its regimes differ most, so a difference there needs more.
SURE = 4.0
# A stretch of m rows wanders if its persistence is above both 0.5 and 1 - this / m.
_WANDERING = 10
# On fewer rows, the dynamics are not compared.
_FEWEST_FOR_DYNAMICS = 10
# Near a unit root lags are known very exactly, and a smaller change means nothing.
LEAST_DYNAMICS = 0.2
OF_THE_MEAN = frozenset({"level", "slope"})


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    error: float

    def distance(self, other: Estimate) -> float:
        """Return how many standard errors part two independent estimates."""
        return abs(self.value - other.value) / float(np.hypot(self.error, other.error))


class _Regression(NamedTuple):
    beta: Array
    inverse: Array  # of the Gram matrix
    weights: Array  # on all the columns, to give the residuals
    variance: float

    def estimate(self, weights: Array, variance: float | None = None) -> Estimate:
        spread = weights @ self.inverse @ weights * (variance or self.variance)
        return Estimate(float(weights @ self.beta), float(np.sqrt(max(spread, 1e-30))))


class Stretch:
    """Some rows of a series under their cheapest model, in standardised units."""

    def __init__(self, series: RegimeCost, start: int, stop: int) -> None:
        self.series, self.start, self.stop = series, start, stop
        self.model = series.model_of(start, stop)
        self.is_walk = self.model.response == CHANGE

    def __len__(self) -> int:
        return self.stop - self.start

    @cached_property
    def _products(self) -> list[Array]:
        """The columns' cross-products without the first 0, 1 and 2 rows."""
        z = self.series.columns[:, self.start : self.stop]
        rest = z[:, 2:] @ z[:, 2:].T
        return [rest + z[:, skip:2] @ z[:, skip:2].T for skip in range(3)]

    def _regress(
        self, response: int, columns: tuple[int, ...], skip: int
    ) -> _Regression:
        """Regress on some columns and then the regressors, after the first rows."""
        products, rows = self._products[skip], max(len(self) - skip, 0)
        used = [*columns, *self.series.regressors]
        # The ridge gives a column that says nothing a zero with a huge error.
        inverse = np.linalg.inv(
            products[used][:, used] + 1e-12 * rows * np.eye(len(used))
        )
        beta = inverse @ products[used, response]
        weights = np.eye(len(products))[response]
        weights[used] = -beta
        variance = self.series.variance(weights @ products @ weights, rows, len(used))
        return _Regression(beta, inverse, weights, float(variance))

    @cached_property
    def _own(self) -> _Regression:
        return self._regress(*self.model)

    @cached_property
    def shocks(self) -> Array:
        """The residuals, which the first rows may lack."""
        rows = slice(self.start + self.model.order, self.stop)
        return self._own.weights @ self.series.columns[:, rows]

    @property
    def variance(self) -> float:
        """The variance of the shocks; never quite zero."""
        return self._own.variance

    def _autoregression(self, order: int, detrended: bool = False) -> _Regression:
        slope = (TIME,) * (detrended or TIME in self.model.columns)
        return self._regress(VALUE, (*(LAG_1, LAG_2)[:order], ONE, *slope), order)

    def lag_sums(self, order: int, detrended: bool = False) -> list[Estimate]:
        """Return the persistence of an autoregression, and at order 2 its last lag."""
        fit = self._autoregression(order, detrended)
        columns = np.arange(len(fit.beta))
        return [
            fit.estimate(1.0 * (columns >= k) * (columns < order)) for k in range(order)
        ]

    @cached_property
    def persistence(self) -> Estimate:
        """The sum of the lag coefficients."""
        return self.lag_sums(max(self.model.order, 1))[0]

    def effect(self, k: int) -> Estimate:
        """Return the coefficient of a regressor."""
        fit = self._autoregression(self.model.order)
        return fit.estimate(np.eye(len(fit.beta))[k - len(self.series.regressors)])

    @cached_property
    def wanders(self) -> bool:
        """Whether it has no mean or line that describes it, for its persistence."""
        if self.is_walk or not self.model.order:
            return self.is_walk
        return self.persistence.value > max(0.5, 1 - _WANDERING / len(self))

    @property
    def has_slope(self) -> bool:
        """Whether it follows a line."""
        return TIME in self.model.columns and not self.wanders

    @property
    def _long_run_variance(self) -> float:
        persistence = self.persistence.value if self.model.order else 0
        return self.variance / (1 - persistence) ** 2

    def mean(self, rows: Array, flat: bool = False) -> list[Estimate]:
        """Return its level or line at some rows, with regressors at their means."""
        columns = (ONE, TIME)[: 1 + (self.has_slope and not flat)]
        fit, weights = self._regress(VALUE, columns, 0), self.series.columns[:, rows].T
        weights = np.pad(
            weights[:, : len(columns)], [(0, 0), (0, len(self.series.regressors))]
        )
        variance = np.inf if self.wanders else self._long_run_variance
        return [fit.estimate(row, variance) for row in weights]

    @cached_property
    def net(self) -> Array:
        """The values, with the regressors at their means."""
        z = self.series.columns[:, self.start : self.stop]
        count = len(self.series.regressors)
        if not count:
            return z[VALUE]
        return (
            z[VALUE]
            - self._regress(VALUE, (ONE, TIME), 0).beta[-count:] @ z[REGRESSORS:]
        )

    @cached_property
    def slope(self) -> Estimate:
        """The rise of its level from one observation to the next."""
        at = self.series.at
        if self.wanders:
            span, changes = at[self.stop - 1] - at[self.start], np.diff(self.net)
            memory = np.clip(sample_acf(changes, 1)[0], 0, 0.5) if changes.std() else 0
            variance = max(changes.var() * (1 + memory) / (1 - memory), self.variance)
            return Estimate(
                float(changes.sum() / span),
                float(np.sqrt(variance * len(changes)) / span),
            )
        fit = self._regress(VALUE, (TIME, ONE), 0)
        weights = np.eye(len(fit.beta))[0] / (at[-1] - at[0])
        slope = fit.estimate(weights, self._long_run_variance)
        return slope if self.has_slope else slope._replace(value=0.0)


def any_wander(parts: Sequence[Stretch], rows: int) -> bool:
    """Tell whether the stretches that wander hold over a quarter of so many rows."""
    return 4 * sum(len(part) for part in parts if part.wanders) > rows


def kurtosis(stretches: Sequence[Stretch]) -> float:
    """Return that of the shocks, each in its stretch's unit; at least the normal's."""
    squares = np.concatenate([part.shocks**2 / part.variance for part in stretches])
    return max(float(np.mean(squares**2) / max(squares.mean() ** 2, 1e-100)), 3)


def meeting_levels(before: Stretch, after: Stretch) -> tuple[Estimate, Estimate]:
    """Return the levels at which two stretches meet.

    They are the means, unless one wanders. Then a stretch with lags may be taken at its
    end value instead, whichever shows the jump better.
    """
    loose, options = before.wanders or after.wanders, []
    for part, row in ((before, before.stop - 1), (after, after.start)):
        levels, sd = [], part.variance**0.5
        if loose and part.model.order:
            levels.append(Estimate(float(part.net[row - part.start]), sd))
        if not part.wanders:
            # Beside a single value, a mean is only as sure as one of its own values.
            ((mean, error),) = part.mean(np.array([row]))
            levels.append(Estimate(mean, float(np.hypot(error, loose * sd))))
        options.append(levels)
    return max(
        product(options[0], options[1]), key=lambda pair: Estimate.distance(*pair)
    )


def transition(before: Stretch, after: Stretch, size: float) -> tuple[int, int] | None:
    """Return the positions between which a level moved by ``size``; None for a jump.

    Lags can carry a series to a new mean slowly. It jumped only if the two values on
    each side show half of the move, or as much of it as their noise allows.
    """
    old, new = np.sign(size) * before.net[::-1], np.sign(size) * after.net
    missing = abs(size) - (new[:2].max() - old[:2].min())
    if missing < max(abs(size) / 2, CLEAR * (before.variance + after.variance) ** 0.5):
        return None
    # The shortest run of rows across the break that covers most of the move.
    target = 0.9 * min(abs(size), new.max() - old.min())
    ahead = np.searchsorted(np.maximum.accumulate(new), old + target)
    back = int(np.where(ahead < len(new), ahead + np.arange(len(old)), np.inf).argmin())
    at = before.series.at
    return int(at[before.stop - 1 - back]), int(at[after.start + ahead[back]])


def contrasts(before: Stretch, after: Stretch) -> dict[str | int, float]:
    """Return how far neighbours differ in each respect, in standard errors.

    A regressor's coefficient is under its number.
    """
    rows = np.array([len(before.shocks), len(after.shocks)])
    variances = np.array([before.variance, after.variance])
    ratio = rows @ np.log(np.average(variances, weights=rows) / variances)
    order = max(before.model.order, after.model.order, 1)
    detrended = any(part.wanders or part.has_slope for part in (before, after))
    pairs = zip(
        *(part.lag_sums(order, detrended) for part in (before, after)), strict=True
    )
    # A level that wanders on both sides has much the same dynamics, whatever its lags.
    enough = rows.min() >= _FEWEST_FOR_DYNAMICS and not (
        before.wanders and after.wanders
    )
    return {
        "level": Estimate.distance(*meeting_levels(before, after)),
        "slope": before.slope.distance(after.slope),
        "dynamics": enough
        * max(
            a.distance(b) * (abs(a.value - b.value) >= LEAST_DYNAMICS) for a, b in pairs
        ),
        "variance": float(np.sqrt(max(ratio, 0) * 2 / (kurtosis([before, after]) - 1))),
        **{
            k: before.effect(k).distance(after.effect(k))
            for k in range(len(before.series.regressors))
        },
    }


def stretches_between(
    series: RegimeCost, breaks: Sequence[int], start: int = 0, stop: int | None = None
) -> list[Stretch]:
    """Return the stretches into which some breaks divide a series, or a part of it."""
    return [
        Stretch(series, *pair)
        for pair in pairwise([start, *breaks, stop or len(series)])
    ]
