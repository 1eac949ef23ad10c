"""The test of a constant variance, while the mean and the dynamics may change.

The statistics are those of ``shift_statistics``, on the absolute residuals. Volatility
clusters under the null: the draws are GARCH(1,1) series (Bollerslev, 1986), with their
parameters from a posterior on a grid. That posterior weighs the series as it is, and
divided by its best shift, which would otherwise pass for persistence.
"""

import numpy as np

from ...basis import Cosine
from ...bootstrap import Bootstrap
from ...estimation.fit import CovarianceRule
from ...estimation.shrinkage import fit_shrinkage
from ...regression.factors import check_count
from ...regression.terms import positions
from ...utils.recursion import recurse
from ...utils.typing import Array
from ..outliers import is_outlier
from ..stability.null_model import NullModel
from .recursive import (
    ShiftScores,
    block_length,
    block_means,
    posterior_sample,
    recursive_z,
    shift_regression,
)

# Alpha and beta. The first is no clustering.
_GARCH = np.array(
    [(0.0, 0.0)]
    + [
        (alpha, total - alpha)
        for total in (0.5, 0.8, 0.9, 0.95, 0.98)
        for alpha in (0.02, 0.05, 0.1, 0.15, 0.25)
    ]
)
_CLUSTERING_CHANCE = 0.4
_FEWEST_ROWS = 20
# Sizes are skewed, so a short stretch at either end says little.
_TRIM = 0.1


def shocks(null: NullModel) -> tuple[Array, Array]:
    """Return residuals, NaN where there is none, and the outliers' positions.

    They come from a shrinkage fit, after the jumps and trend are taken out of the mean.
    """
    problem = null.problem.respecified(lags=null.lags, basis=Cosine())
    fit = fit_shrinkage(problem, CovarianceRule())
    values = np.full(len(problem), np.nan)
    # The looser fit: what shrinkage leaves of a drift would pass for more variance.
    values[positions(fit.design.rows)] = fit.scale * fit.design.residuals(
        fit.band_moments[0]
    )
    outliers = np.flatnonzero(is_outlier(values, None))
    values[outliers] = np.nan
    return values, outliers


def variance_shift_scores(
    residuals: Array, bootstrap: Bootstrap | None, rng: np.random.Generator
) -> ShiftScores:
    """Test against any jump or smooth change. Gaps are closed."""
    known = residuals[~np.isnan(residuals)]
    # Tilted, so that an error in the local mean leaves skewed shocks their size.
    sizes = np.abs(known) - np.sign(known).mean() * known
    nobs = len(sizes)
    sizes = block_means(sizes, np.ones(nobs, dtype=bool), block_length(nobs))
    n, sizes = len(sizes), sizes / sizes.mean()
    lags = tuple(range(1, int(n ** (1 / 3) + 1e-9) + 1))
    check_count(n, _FEWEST_ROWS)
    regression = shift_regression(
        np.arange(n) >= len(lags),
        np.ones((n, 1)),
        lags,
        len(lags),
        nobs=nobs,
        trim=_TRIM,
    )
    shift = regression.best_shift(sizes - 1, np.ones(n, dtype=bool))
    lowest = 0.5 * np.quantile(sizes, 0.2) + 1e-9  # a curve may dip below zero
    levels = np.ones(n), np.maximum(1 + shift.path, lowest)
    scales = np.vstack([level * _conditional_scales(sizes / level) for level in levels])
    # An exponential quasi-likelihood, over the dispersion of the best fit.
    fits = -np.log(scales).sum(axis=1)
    z = sizes / scales[fits.argmax()]
    others = len(_GARCH) - 1
    prior = np.log([1 - _CLUSTERING_CHANCE, *[_CLUSTERING_CHANCE / others] * others])
    density = fits / max(z.var(), 1e-12) + np.append(prior, prior - shift.penalty / 2)

    def simulate(errors: Array) -> Array:
        picks = posterior_sample(density, rng, errors.shape[1])
        alpha, beta = _GARCH[picks % len(_GARCH)].T.astype(errors.dtype, order="C")
        # Random signs leave each size at its date, so draw the dates anew.
        squares = np.square(errors.take(rng.integers(errors.size, size=errors.shape)))
        squares /= squares.mean()
        variance, constant = np.ones_like(alpha), 1 - alpha - beta
        for row in squares:
            row *= variance
            variance = constant + alpha * row + beta * variance
        return np.sqrt(squares) - 1

    largest, bootstrap = recursive_z(regression, sizes - 1, z, simulate, bootstrap, rng)
    return ShiftScores(largest, bootstrap, lags, regression.sizes, nobs)


def _conditional_scales(sizes: Array) -> Array:
    """Return the expected size given the past, a row for each point of the grid."""
    surprises = np.append(0, sizes[:-1] ** 2 / np.mean(sizes**2) - 1)
    scales = np.sqrt([1 + recurse(np.array([b]), a * surprises) for a, b in _GARCH])
    return scales * np.mean(sizes / scales, axis=1)[:, None]
