"""A constant autoregression of the differences, made to forecast short series.

A level that wanders under noise has differences with the lags ``-theta**j``, which is
exponential smoothing. So the priors are centred on those lags, for several theta, and
averaged by their evidence. Rows with large residuals weigh less, as in Huber (1964).
"""

from typing import NamedTuple

import numpy as np

from ..dynamics.companion import inverse_roots
from ..regression.autocorrelation import RECENT, lagged
from ..utils.typing import Array
from .averaging import TEMPERING

_THETAS = np.array([-0.3, 0.0, 0.3, 0.55, 0.8])
# About its centre, lag j has the prior sd _FIRST_LAG_SD / j**decay.
_FIRST_LAG_SD = 0.15
_DECAYS = np.array([0.5, 1.0, 1.5])
_HUBER = 1.5
# The weight of a row none of whose lags is known; they are taken at the mean.
_LEAST_WEIGHT = 0.3
_LARGEST_ROOT = 0.98


class DifferencesFit(NamedTuple):
    """The intercept and then the lags, in the units of the series."""

    beta: Array
    covariance: Array
    df: float
    residuals: Array
    t_ratio: float  # of the intercept, given the lags


def differences_order(n: int) -> int:
    """Return how many lags of the differences a series of this length affords."""
    return max(int(min(12 * (n / 100) ** 0.25, n / 5, 24)), 1)


def fit_differences(y: Array, order: int) -> DifferencesFit:
    """Fit the differences of ``y`` on a constant and their lags."""
    changes = np.diff(y[-RECENT:])
    rows, lags = ~np.isnan(changes), np.arange(1, order + 1)
    if rows.sum() < 5:
        raise ValueError(
            f"Too few observations: {rows.sum()} differences are known, and this model "
            "needs at least 5. Use a longer series, or missing='drop'."
        )
    mean = changes[rows].mean()
    scale = max(changes[rows].std(), 1e-7 * np.nanstd(y), 1e-100)
    past, response = (
        lagged((changes - mean) / scale, order)[rows],
        (changes[rows] - mean),
    )
    response /= scale
    missed = np.isnan(past) @ (1 / lags) / max(np.sum(1 / lags), 1)
    x = np.column_stack([np.ones(len(past)), np.nan_to_num(past)])
    weights = 1 - (1 - _LEAST_WEIGHT) * missed
    sizes = np.abs(response - x @ _posterior(x, response, weights)[0])
    limit = _HUBER * 1.48 * max(np.median(sizes), 0.5 * sizes.mean(), 1e-9)
    weights *= limit / np.maximum(sizes, limit)
    beta, covariance, df = _posterior(x, response, weights)
    root = np.abs(inverse_roots(beta[None, 1:])).max(initial=0)
    beta[1:] *= (_LARGEST_ROOT / max(root, _LARGEST_ROOT)) ** lags
    residuals = scale * (response - x @ beta)
    units = np.eye(order + 1)
    units[0] = scale, *[-mean] * order
    beta = units @ beta
    beta[0] += mean
    error = max(residuals.std(ddof=2), 1e-7 * scale) / np.sqrt(len(residuals))
    return DifferencesFit(
        beta, units @ covariance @ units.T, df, residuals, beta[0] / error
    )


def _posterior(x: Array, y: Array, weights: Array) -> tuple[Array, Array, float]:
    """Return the mean, the covariance and the effective number of parameters."""
    weights, lags = weights / weights.mean(), np.arange(x.shape[1])
    gram, moments = x.T @ (x * weights[:, None]), x.T @ (weights * y)
    pilot = np.linalg.solve(gram + np.diag(0.01 + (lags / 0.4) ** 2), moments)
    noise = max(weights @ (y - x @ pilot) ** 2 / (len(y) - 1.5), 1e-10)
    # The lags are cut short, so they are tapered.
    centres = -(_THETAS[:, None] ** lags) * (1 - lags / len(lags) / 2) * (lags > 0)
    deviations = _FIRST_LAG_SD / np.maximum(lags, 1) ** _DECAYS[:, None]
    deviations[:, 0] = 10
    precisions = gram / noise + np.eye(len(lags)) / deviations[:, None] ** 2
    inverses = np.linalg.inv(precisions)
    scores = (moments - centres @ gram) / noise
    moves = scores @ inverses  # a decay, a theta, a coefficient
    volumes = np.linalg.slogdet(precisions)[1] + 2 * np.log(deviations).sum(axis=1)
    gains = np.sum(centres * (moments / noise + scores) + moves * scores, axis=2)
    evidence = TEMPERING * (gains - volumes[:, None]) / 2
    chances = np.exp(evidence - evidence.max())
    chances /= chances.sum()
    means = (centres + moves).reshape(-1, len(lags))
    mean = chances.ravel() @ means
    covariance = np.tensordot(chances.sum(axis=1), inverses, 1)
    covariance += (means - mean).T * chances.ravel() @ (means - mean)
    return mean, covariance, float(np.sum(covariance * gram) / noise)
