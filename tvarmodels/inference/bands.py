"""Confidence bands for the coefficient functions and what they imply.

A band is ``estimate(t) +- c se(t)``. For a simultaneous (sup-t) band, c is a quantile
of ``max_t |draw(t)| / se(t)`` over normal draws.
"""

import numpy as np
from scipy.special import ndtri

from ..bootstrap.base import gaussian_draws
from ..estimation.fit import Fit
from ..regression.terms import SERIES, Term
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


def _moments(fit: Fit, rng: np.random.Generator | None) -> tuple[Array, Array]:
    textbook = rng is None and fit.method == "ols"
    return (fit.beta, fit.covariance) if textbook else fit.band_moments


def _grid(fit: Fit) -> Array:
    return np.linspace(0, 1, max(201, 4 * fit.sieve.size))


@single_threaded
def coefficient_bands(
    fit: Fit, t: Array, alpha: float, rng: np.random.Generator | None
) -> Array:
    """Return shape (times, terms, 2). Bands are simultaneous if ``rng`` is given."""
    mean, covariance = fit.in_units(*_moments(fit, rng))
    grid = fit.sieve(_grid(fit))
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
def implied_bands(
    fit: Fit, what: str | Term, t: Array, alpha: float, rng: np.random.Generator | None
) -> Array:
    """Return the estimate and limits of persistence, the local mean or an effect.

    The last two are ratios ``a / (1 - persistence)``. Their band holds each value r
    that the band of ``a - r (1 - persistence)`` allows (Fieller, 1954), and so has no
    limit where a unit root cannot be ruled out.
    """
    mean, covariance = _moments(fit, rng)
    # All is done on the standardised series, where a large mean costs no accuracy.
    own, (centres, scales) = fit.beta, fit.design.scaling
    origins, units = fit.design.scaling.of(fit.design.terms)
    term_of, function_of = fit.design.layout
    is_lag = np.array([term.source == SERIES for term in fit.design.terms])[term_of]

    def columns(t: Array) -> tuple[Array, Array]:
        """Return what multiplies the coefficients above the line, and below it."""
        functions = fit.sieve(t)[function_of]
        if what == "persistence":
            return functions * is_lag[:, None], 0 * functions
        if isinstance(what, Term):
            weights = (term_of == fit.design.terms.index(what))[:, None]
        else:
            weights = ((fit.resting_values(t) - origins) / units).T[term_of]
            weights[is_lag] = 0
        return functions * weights, -functions * is_lag[:, None]

    top, bottom = columns(_grid(fit))
    linearised = top * (1 + mean @ bottom) - bottom * (mean @ top)
    if isinstance(what, Term):
        linearised *= ~fit.idle(_grid(fit))[:, fit.design.terms.index(what)]
    spread = _multiplier(linearised, covariance, alpha, rng) ** 2 * covariance
    values = np.empty((len(t), 3))
    for first in range(0, len(t), 8192):
        top, bottom = columns(t[first : first + 8192])
        a, b = mean @ top, 1 + mean @ bottom
        aa, ab, bb = (
            np.einsum("it,it->t", spread @ u, v)
            for u, v in ((top, top), (top, bottom), (bottom, bottom))
        )
        bounded = (b > 0) & (b**2 > bb)
        square = np.where(bounded, b**2 - bb, 1)
        centre = (a * b - ab) / square
        half = np.sqrt(np.maximum(centre**2 - (a**2 - aa) / square, 0))
        half[~bounded] = np.inf
        with np.errstate(divide="ignore", invalid="ignore"):
            estimate = own @ top / (1 + own @ bottom)
        values[first : first + 8192] = np.column_stack(
            [
                estimate,
                np.fmin(centre - half, estimate),
                np.fmax(centre + half, estimate),
            ]
        )
    if isinstance(what, Term):
        return values * scales[0] / scales[what.source]
    return values if what == "persistence" else centres[0] + scales[0] * values
