"""A constant autoregression of the differences, made to forecast short series.

A level that wanders under noise has differences with the lags ``-theta**j``, which is
exponential smoothing. So the priors are centred on those lags, for several theta, and
averaged by their evidence. Rows with large residuals weigh less, as in Huber (1964).
"""

from typing import NamedTuple

import numpy as np

from ..exceptions import InfeasibleError
from ..regression.autocorrelation import RECENT, lagged
from ..regression.order_selection import schwert_order
from ..utils.typing import Array
from .averaging import Average
from .priors import DECAYS, DIFFUSE

_THETAS = np.arange(-0.25, 1, 0.25)
# About its centre, lag j has the prior sd _FIRST_LAG_SD / j**decay.
_FIRST_LAG_SD = 0.15
# A row weighs less once its residual passes this many times the median size.
_HUBER = 2.0
# The weight that a row loses if none of its lags is known.
_MOST_LOSS = 0.7


class DifferencesFit(NamedTuple):
    """The intercept and then the lags, in the units of the series."""

    beta: Array
    covariance: Array
    df: float
    residuals: Array


def differences_order(n: int) -> int:
    """Return how many lags of the differences a series of this length affords."""
    return max(min(schwert_order(n), n // 5), 1)


def fit_differences(y: Array, order: int, prior_scale: float = 1.0) -> DifferencesFit:
    """Fit the differences of ``y`` on a constant and their lags."""
    changes = np.diff(y[-RECENT:])
    rows = ~np.isnan(changes)
    if rows.sum() < 5:
        raise InfeasibleError(
            f"Too few observations: {rows.sum()} differences are known, and this model "
            "needs at least 5. Use a longer series, or missing='drop'."
        )
    mean = changes[rows].mean()
    scale = max(changes[rows].std(), 1e-7 * np.nanstd(y), 1e-100)
    past = lagged((changes - mean) / scale, order)[rows]
    response = changes[rows] - mean
    response /= scale
    # A lag that is unknown is taken at the mean.
    x = np.column_stack([np.ones(len(past)), np.nan_to_num(past)])
    # Its row then says less: the nearer the lag, the more is lost.
    nearness = 1 / np.arange(1, order + 1)
    weights = 1 - _MOST_LOSS * np.isnan(past) @ (nearness / nearness.sum())
    sizes = np.abs(response - x @ _posterior(x, response, weights)[0].mean)
    limit = _HUBER * max(np.median(sizes), 0.5 * sizes.mean(), 1e-9)
    weights *= limit / np.maximum(sizes, limit)
    average, gram = _posterior(x, response, weights)
    if prior_scale != 1:
        average = _posterior(x, response, weights, prior_scale)[0].weighted_as(average)
    beta, covariance = average.mean, np.add(*average.spread)
    df = float(np.sum(covariance * gram))
    residuals = scale * (response - x @ beta)
    units = np.eye(order + 1)
    units[0] = scale, *[-mean] * order
    beta = units @ beta
    beta[0] += mean
    return DifferencesFit(beta, units @ covariance @ units.T, df, residuals)


def _posterior(
    x: Array, y: Array, weights: Array, scale: float = 1.0
) -> tuple[Average, Array]:
    """Return the average over the priors, and the Gram matrix in units of the noise."""
    weights, lags = weights / weights.mean(), np.arange(x.shape[1])
    columns = np.column_stack([x, y])
    gram = columns.T @ (columns * weights[:, None])
    ridge = np.diag((lags / _FIRST_LAG_SD) ** 2)
    pilot = np.linalg.solve(gram[:-1, :-1] + ridge, gram[:-1, -1])
    gram /= max(weights @ (y - x @ pilot) ** 2 / (len(y) - 2), 1e-10)
    means = -(_THETAS[:, None] ** lags) * (lags > 0)
    variances = (scale * _FIRST_LAG_SD / np.maximum(lags, 1) ** DECAYS[:, None]) ** 2
    variances[:, 0] = DIFFUSE**2
    variances = variances.repeat(len(means), axis=0)
    means = np.tile(means, (len(DECAYS), 1))
    return Average.of(gram, 1 / variances, lags[-1:] + 1, means), gram[:-1, :-1]
