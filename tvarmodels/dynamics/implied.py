"""What an autoregression implies, for many rows of coefficients at once.

``phi`` has a row per date and a column per lag from 1. Stationarity and
autocorrelations come from the Durbin-Levinson recursion, run backwards.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..utils.typing import Array


def _lower_orders(phi: Array) -> Iterator[Array]:
    """Yield the best predictors of order p, p - 1, ..., 1 (Levinson, backwards)."""
    while phi.shape[1]:
        yield phi
        last = phi[:, -1:]
        last = np.where(np.abs(last) < 1, last, 0)  # such rows are marked elsewhere
        phi = (phi[:, :-1] + last * phi[:, :-1][:, ::-1]) / (1 - last**2)


def is_stationary(phi: Array) -> Array:
    """Tell whether each row's roots all lie outside the unit circle."""
    stationary = np.ones(len(phi), dtype=bool)
    for predictor in _lower_orders(phi):
        stationary &= np.abs(predictor[:, -1]) < 1
    return stationary


def _continue(phi: Array, values: Array, start: int) -> Array:
    """Fill the columns from ``start`` on by the recursion, in place."""
    for k in range(start, values.shape[1]):
        order = min(k, phi.shape[1])
        values[:, k] = np.sum(
            phi[:, :order] * values[:, k - order : k][:, ::-1], axis=1
        )
    return values


def impulse_responses(phi: Array, steps: int) -> Array:
    """Return the responses to a unit shock after 0 to ``steps`` periods."""
    return _continue(phi, np.ones((len(phi), steps + 1)), 1)


def autocorrelations(phi: Array, nlags: int) -> Array:
    """Return the autocorrelations at lags 0 to ``nlags`` of stationary rows."""
    values = np.ones((len(phi), nlags + 1))
    predictors = [p for p in _lower_orders(phi) if p.shape[1] <= nlags][::-1]
    for k, predictor in enumerate(predictors, start=1):
        values[:, k] = np.sum(predictor * values[:, :k][:, ::-1], axis=1)
    return _continue(phi, values, len(predictors) + 1)


def spectral_densities(phi: Array, variance: Array, frequencies: Array) -> Array:
    """Return densities that integrate to the variance over (-pi, pi)."""
    angles = np.outer(np.arange(1, phi.shape[1] + 1), frequencies)
    gain = (1 - phi @ np.cos(angles)) ** 2 + (phi @ np.sin(angles)) ** 2
    return variance[:, None] / (2 * np.pi * gain)


def precision_matrix(phi: Array, variance: Array) -> Any:
    """Return (I - A)' D^-1 (I - A), for A the coefficients and D the variances.

    The first p rows have fewer than p predecessors. They take the best predictor
    from those that they have, where their own date is stationary.
    """
    from scipy import sparse

    phi, variance = phi.copy(), variance.copy()
    n, order = phi.shape
    starts = np.flatnonzero(is_stationary(phi[:order]))
    for predictor in _lower_orders(phi[starts]):
        length = predictor.shape[1]
        variance[starts] /= np.where(starts < length, 1 - predictor[:, -1] ** 2, 1)
        if length in starts:
            phi[length, :length] = predictor[starts == length][0]
    bands = [np.ones(n), *(-phi[lag:, lag - 1] for lag in range(1, order + 1))]
    root = sparse.diags(variance**-0.5) @ sparse.diags(bands, -np.arange(order + 1))
    return sparse.csr_array(root.T @ root)
