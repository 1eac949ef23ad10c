"""Confidence bands for the coefficient functions and the variance function.

A band is ``estimate(t) +- c se(t)``. For a simultaneous (sup-t) band, c is a quantile
of ``max_t |draw(t)| / se(t)`` over normal draws.
"""

import numpy as np
from scipy.special import ndtri

from ..bootstrap.base import gaussian_draws
from ..estimation.fit import Fit
from ..utils.threads import single_threaded
from ..utils.typing import Array

_DRAWS = 4000


def _standard_errors(functions: Array, covariance: Array) -> Array:
    variances = np.einsum("it,it->t", covariance @ functions, functions)
    return np.sqrt(np.maximum(variances, 0))


def _multiplier(
    functions: Array, covariance: Array, alpha: float, rng: np.random.Generator | None
) -> float:
    """Return the pointwise multiple of the standard error; with ``rng``, the sup-t."""
    pointwise = float(ndtri(1 - alpha / 2))
    if rng is None or len(covariance) == 1:
        return pointwise
    scaled = functions / np.maximum(_standard_errors(functions, covariance), 1e-300)
    largest = np.abs(gaussian_draws(covariance, _DRAWS, rng) @ scaled).max(axis=1)
    return max(float(np.quantile(largest, 1 - alpha)), pointwise)


@single_threaded
def coefficient_bands(
    fit: Fit, t: Array, alpha: float, rng: np.random.Generator | None
) -> Array:
    """Return shape (times, terms, 2). Bands are simultaneous if ``rng`` is given."""
    textbook = rng is None and fit.method == "ols"
    moments = (fit.beta, fit.covariance) if textbook else fit.band_moments
    mean, covariance = fit.in_units(*moments)
    grid = fit.sieve(np.linspace(0, 1, max(201, 4 * fit.sieve.size)))
    edges = fit.design.edges
    pieces = []
    for k, (_, start, stop) in enumerate(fit.design.blocks):
        own = slice(edges[k], edges[k + 1])
        multiple = _multiplier(grid[start:stop], covariance[own, own], alpha, rng)
        pieces.append((slice(start, stop), own, multiple))
    bands = np.empty((len(t), len(pieces), 2))
    for first in range(0, len(t), 8192):
        part = slice(first, first + 8192)
        functions, estimates = fit.sieve(t[part]), fit.paths(t[part])
        for k, (rows, own, multiple) in enumerate(pieces):
            centre = mean[own] @ functions[rows]
            half = multiple * _standard_errors(functions[rows], covariance[own, own])
            # A shrinkage band has its own centre; it must still hold the estimate.
            bands[part, k, 0] = np.minimum(centre - half, estimates[:, k])
            bands[part, k, 1] = np.maximum(centre + half, estimates[:, k])
    return bands


@single_threaded
def variance_bands(
    fit: Fit, t: Array, alpha: float, rng: np.random.Generator | None
) -> Array:
    """Return shape (times, 2), in the original units."""
    curves = fit.variance.curves
    if rng is not None:  # segments are independent
        alpha = 1 - (1 - alpha) ** (1 / len(curves))
    lower, upper = [], []
    for curve in curves:
        values, covariance = curve.values, curve.covariance
        multiple = _multiplier(curve.extend.T, covariance, alpha, rng)
        half = multiple * _standard_errors(curve.extend.T, covariance)
        centre = curve.extend @ values
        lower.append(np.interp(t, curve.knots, centre - half))
        upper.append(np.interp(t, curve.knots, centre + half))
    logs = [fit.variance.piecewise(t, side) for side in (lower, upper)]
    return fit.scale**2 * np.exp(np.column_stack(logs))
