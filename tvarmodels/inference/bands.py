"""Confidence bands for the coefficient functions, what they imply, and the variance.

A coefficient's band is ``estimate(t) +- c se(t)``. If it is simultaneous (sup-t), c is
a quantile of ``max_t |draw(t)| / se(t)`` over normal draws.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from ..bootstrap.base import gaussian_draws
from ..estimation.fit import Fit
from ..regression.terms import SERIES, Term, in_pieces
from ..utils.checks import make_rng
from ..utils.threads import single_threaded
from ..utils.typing import Array

_DRAWS = 4000
TIMES = 257
# "persistence", "local_mean", or the terms whose long-run effects are summed.
Quantity = str | list[Term]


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


def _moments(fit: Fit, rng: np.random.Generator | None) -> list[tuple[Array, Array]]:
    """Return the means and covariances whose bands together make the band.

    The band of a system's equation, or of a file up to version 4, comes from a looser
    prior than the estimate, and has another centre. So it is joined with the band about
    the estimate itself.
    """
    estimate = fit.beta, fit.covariance
    if fit.method == "ols":
        return [estimate if rng is None else fit.band_moments]
    is_centred = np.array_equal(fit.band_moments[0], fit.beta)
    return [fit.band_moments] if is_centred else [fit.band_moments, estimate]


def _joined(bands: Sequence[Array]) -> Array:
    """Return the widest limits of some bands, whose last two columns they are."""
    joined = np.array(bands[0])
    joined[..., -2] = np.min(bands, axis=0)[..., -2]
    joined[..., -1] = np.max(bands, axis=0)[..., -1]
    return joined


def _grid(fit: Fit) -> Array:
    return np.linspace(0, 1, max(201, 4 * fit.sieve.size))


@single_threaded
def coefficient_bands(
    fit: Fit, t: Array, alpha: float, rng: np.random.Generator | None
) -> Array:
    """Return shape (times, terms, 2). Bands are simultaneous if ``rng`` is given."""
    moments = (fit.in_units(*pair) for pair in _moments(fit, rng))
    return _joined([_coefficient_band(fit, *pair, t, alpha, rng) for pair in moments])


def _coefficient_band(
    fit: Fit,
    mean: Array,
    covariance: Array,
    t: Array,
    alpha: float,
    rng: np.random.Generator | None,
) -> Array:
    grid = fit.sieve(_grid(fit))
    edges = fit.design.edges
    pieces = []
    for k, (_, start, stop) in enumerate(fit.design.blocks):
        columns = slice(edges[k], edges[k + 1])
        rows, block = slice(start, stop), covariance[columns, columns]
        multiple = _multiplier(grid[rows], block, alpha, rng)
        pieces.append((rows, mean[columns], block, multiple))
    bands = np.empty((len(t), len(pieces), 2))
    for part in in_pieces(len(t)):
        functions = fit.sieve(t[part])
        for k, (rows, beta, block, multiple) in enumerate(pieces):
            centre = beta @ functions[rows]
            half = multiple * _standard_errors(functions[rows], block)
            bands[part, k] = np.column_stack([centre - half, centre + half])
    return bands


@single_threaded
def implied_bands(
    fit: Fit, what: Quantity, t: Array, alpha: float, rng: np.random.Generator | None
) -> Array:
    """Return the estimate and limits of persistence, the local mean or an effect.

    The last two are ratios ``a / (1 - persistence)``. Their band holds each value r
    that the band of ``a - r (1 - persistence)`` allows (Fieller, 1954), and so has no
    limit where a unit root cannot be ruled out.
    """
    return _joined(
        [_implied_band(fit, *pair, what, t, alpha, rng) for pair in _moments(fit, rng)]
    )


def _implied_band(
    fit: Fit,
    mean: Array,
    covariance: Array,
    what: Quantity,
    t: Array,
    alpha: float,
    rng: np.random.Generator | None,
) -> Array:
    # All is done on the standardised series, where a large mean costs no accuracy.
    beta, (centres, scales) = fit.beta, fit.design.scaling
    origins, units = fit.design.scaling.of(fit.design.terms)
    term_of, function_of = fit.design.layout
    is_lag = np.array([term.source == SERIES for term in fit.design.terms])[term_of]

    def columns(t: Array) -> tuple[Array, Array]:
        """Return what multiplies the coefficients above the line, and below it."""
        functions = fit.sieve(t)[function_of]
        if what == "persistence":
            return functions * is_lag[:, None], 0 * functions
        if isinstance(what, list):
            weights = ([term in what for term in fit.design.terms] / units)[
                term_of, None
            ]
        else:
            weights = ((fit.resting_values(t) - origins) / units).T[term_of]
            weights[is_lag] = 0
        return functions * weights, -functions * is_lag[:, None]

    top, bottom = columns(grid := _grid(fit))
    linearised = top * (1 + mean @ bottom) - bottom * (mean @ top)
    if isinstance(what, list):
        linearised *= ~fit.idle(grid)[:, fit.design.terms.index(what[0])]
    spread = _multiplier(linearised, covariance, alpha, rng) ** 2 * covariance
    values = np.empty((len(t), 3))
    for part in in_pieces(len(t)):
        top, bottom = columns(t[part])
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
            estimate = beta @ top / (1 + beta @ bottom)
        values[part] = np.column_stack(
            [
                estimate,
                np.fmin(centre - half, estimate),
                np.fmax(centre + half, estimate),
            ]
        )
    if isinstance(what, list):
        return values * scales[0]
    return values if what == "persistence" else centres[0] + scales[0] * values


@single_threaded
def variance_bands(
    fit: Fit, t: Array, alpha: float, rng: np.random.Generator | None
) -> Array:
    """Return shape (times, 2), in the original units; simultaneous if given ``rng``."""
    function, logs = fit.variance, np.empty((len(t), 2))
    if rng is not None:  # segments are independent
        alpha = 1 - (1 - alpha) ** (1 / len(function.curves))
    segments, edges = np.searchsorted(function.breaks, t), [0, *function.breaks, 1]
    for k, curve in enumerate(function.curves):
        grid, inside = np.linspace(edges[k], edges[k + 1], TIMES), t[segments == k]
        paths = curve.draws(grid, _DRAWS, rng or make_rng(None))
        sides = envelope(paths.T, alpha, None if rng is None else paths.T)
        lower, upper = (np.interp(inside, grid, side) for side in sides)
        # Next to a sharp jump, the estimate is interpolated and the draws are not.
        logs[segments == k] = np.column_stack(
            [np.minimum(lower, curve(inside)), np.maximum(upper, curve(inside))]
        )
    return fit.scale**2 * np.exp(logs)


def envelope(draws: Array, alpha: float, whole_paths: Array | None = None) -> Array:
    """Return the lower and upper limits of draws, by draw, date and any more axes.

    A simultaneous band is the pointwise one at the level at which it holds enough of
    the ``whole_paths`` (Besag, Green, Higdon and Mengersen, 1995). Draws that are NaN
    are passed over; where all are, the limits are infinite.
    """
    from scipy.stats import rankdata

    share: Array = np.array(alpha / 2)
    if whole_paths is not None:
        # Values that tie, as infinite half-lives do, all get their innermost rank.
        values = np.where(np.isnan(whole_paths), np.inf, [whole_paths, -whole_paths])
        depths = rankdata(values, "max", axis=1).min(axis=(0, 2)) - 1
        share = np.minimum(np.quantile(depths, alpha, axis=0) / len(depths), share)
    outside = (share * np.sum(~np.isnan(draws), axis=0) + 1e-9).astype(int)
    ordered = np.sort([draws, -draws], axis=1)
    lowest = np.take_along_axis(ordered, outside[None, None], 1)[:, 0]
    lower, upper = np.where(np.isnan(lowest), -np.inf, lowest)
    return np.array([lower, -upper])


@single_threaded
def coefficient_draws(
    fit: Fit, count: int, rng: np.random.Generator, simultaneous: bool
) -> Array:
    """Draw from the law behind the bands: by draw, term and function of the sieve."""
    mean, covariance = _moments(fit, rng if simultaneous else None)[0]
    beta = mean + gaussian_draws(covariance, count, rng)
    matrix, offset = fit.units
    return fit.design.tabulate(beta @ matrix.T + offset)
