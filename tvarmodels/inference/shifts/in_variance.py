"""The test of a constant variance, while the mean and the dynamics may change.

A change of variance is a change in the mean of the absolute residuals, so the
statistics are those of ``statistics`` on these sizes. Volatility may cluster under the
null, so they are compared with simulated GARCH(1,1) sizes (Bollerslev, 1986):

    |e_t| = sqrt(h_t) |z_t|,    h_t = 1 - alpha - beta + alpha e_{t-1}^2 + beta h_{t-1}.

Each draw takes (alpha, beta) from a posterior on a grid. A lasting shift would pass for
a persistent GARCH, so the posterior weighs two readings of the data: as they are, and
divided by their best shift, which pays the penalty of BIC.
"""

import numpy as np

from ...bootstrap import Bootstrap
from ...regression.factors import FEWEST_ROWS, check_count
from ...regression.robust import is_outlier
from ...regression.terms import positions
from ...utils.typing import Array
from ...variance.garch import ALPHAS, GRID, filtered_factors, simulated_factors
from ..null.model import NullModel
from ..regimes.division import Regimes
from ..regimes.search import QUICK
from ..result import TRIM
from .recursive import (
    ShiftScores,
    block_length,
    block_means,
    posterior_sample,
    recursive_z,
    shift_regression,
)

# The prior probability that volatility clusters.
_CLUSTERING_PROBABILITY = 0.25
# The null is fitted to sizes of at least this share of their mean.
_LEAST_SIZE = 0.1


def shocks(null: NullModel) -> tuple[Array, Array]:
    """Return residuals, NaN where there is none, and the outliers' positions.

    They come from a shrinkage fit, after the jumps and trend are taken out of the mean.
    """
    fit = null.unrestricted
    values = np.full(len(fit.problem), np.nan)
    values[positions(fit.design.rows)] = fit.scale * fit.residuals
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
    nobs, block = len(sizes), block_length(len(sizes))
    sizes = block_means(sizes, np.ones(nobs, dtype=bool), block)
    n, sizes = len(sizes), sizes / sizes.mean()
    lags = tuple(range(1, int(n ** (1 / 3) + 1e-9) + 1))
    check_count(n, FEWEST_ROWS)
    regression = shift_regression(
        np.arange(n) >= len(lags),
        np.ones((n, 1)),
        lags,
        len(lags),
        nobs=nobs,
        trim=TRIM,  # sizes are skewed, so a short stretch at an end says little
    )
    every = np.ones(n, dtype=bool)
    regimes = Regimes(known, np.empty((nobs, 0)), (), np.arange(nobs))
    if breaks := regimes.segmented(QUICK).breaks:
        jumps = [round(k / block) for k in breaks]
        shift = regression.jump_shift(sizes - 1, every, jumps)
    else:
        shift = regression.best_shift(sizes - 1, every)
    density, z = clustering_density(sizes, 1 + shift.path, shift.penalty)

    def simulate(errors: Array) -> Array:
        picks = posterior_sample(density, rng, errors.shape[1])
        alpha, beta = GRID[picks % len(GRID)].T.astype(errors.dtype, order="C")
        # Random signs leave each size at its date, so draw the dates anew.
        squares = errors.take(rng.integers(errors.size, size=errors.shape, dtype="u4"))
        squares *= squares
        squares /= squares.mean()
        squares *= simulated_factors(alpha, beta, np.ones_like(alpha), squares)
        return np.sqrt(squares, out=squares) - 1

    largest, bootstrap = recursive_z(regression, sizes - 1, z, simulate, bootstrap, rng)
    return ShiftScores(largest, bootstrap, lags, regression.sizes, nobs)


def clustering_density(
    sizes: Array, level: Array, penalty: float
) -> tuple[Array, Array]:
    """Return the log posterior on the GARCH grid, and the sizes under its best point.

    The grid comes twice: for the sizes as they are, and then over a moving ``level``,
    which pays the ``penalty``. Both have a mean near 1.
    """
    # Where a series stands still, its tiny residuals would pass for one long cluster.
    floored = np.maximum(sizes, _LEAST_SIZE)
    levels = np.ones(len(sizes)), np.maximum(level, _LEAST_SIZE)
    scales = np.vstack([own * _conditional_scales(floored / own) for own in levels])
    # An exponential quasi-likelihood, over the dispersion of the best fit.
    fits = -np.log(scales).sum(axis=1)
    z = floored / scales[fits.argmax()]
    others = len(GRID) - 1
    prior = np.log(
        [1 - _CLUSTERING_PROBABILITY, *[_CLUSTERING_PROBABILITY / others] * others]
    )
    return fits / max(z.var(), 1e-12) + np.append(prior, prior - penalty / 2), z


def _conditional_scales(sizes: Array) -> Array:
    """Return the expected size given the past, a row for each point of the grid."""
    news = sizes[:-1] ** 2 / np.mean(sizes**2)
    factors = [filtered_factors(alphas, beta, news) for beta, alphas in ALPHAS.items()]
    scales = np.sqrt(np.vstack(factors))
    return scales * np.mean(sizes / scales, axis=1)[:, None]
