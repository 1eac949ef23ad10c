"""The test of a constant variance, while the mean and the dynamics may change.

A change of variance is a change in the mean of the absolute residuals, so the
statistics are those of ``statistics`` on these sizes. Volatility may cluster under the
null, so they are compared with simulated GARCH(1,1) sizes (Bollerslev, 1986):

    |e_t| = sqrt(h_t) |z_t|,    h_t = 1 - alpha - beta + alpha e_{t-1}^2 + beta h_{t-1}.

Each draw takes (alpha, beta) from a posterior on a grid. A lasting shift would pass for
a persistent GARCH, so the posterior weighs several readings of the data: as they are,
and divided by each kind of shift, which pays the penalty of BIC.
"""

import copy
from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from ...bootstrap import Bootstrap, WildBootstrap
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
    regimes = Regimes(known, np.empty((nobs, 0)), (), np.arange(nobs))
    breaks, bootstrap = regimes.segmented(QUICK).breaks, bootstrap or WildBootstrap()
    # Where the blocks begin is arbitrary, so two starts share the draws.
    starts, parts = sorted({0, block // 2}), []
    for k, start in enumerate(starts):
        share = copy.copy(bootstrap)
        share.reps = len(range(k, bootstrap.reps, len(starts)))
        means = block_means(sizes[start:], np.ones(nobs - start, dtype=bool), block)
        stairs = [round((row - start) / block) for row in breaks]
        parts.append(_scores(means, stairs, nobs, share, rng))
    # Each part's draws keep their distance from its statistic, so the p-values average.
    statistic = np.mean([part.z[0] for part in parts])
    draws = [part.z[1:] - part.z[0] + statistic for part in parts]
    parts[0].bootstrap.reps = bootstrap.reps
    return parts[0]._replace(z=np.concatenate([[statistic], *draws]))


def _scores(
    sizes: Array,
    stairs: list[int],
    nobs: int,
    bootstrap: Bootstrap,
    rng: np.random.Generator,
) -> ShiftScores:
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
    shifts = regression.shifts(sizes - 1, np.ones(n, dtype=bool), stairs)
    density, z = clustering_density(sizes, [(1 + s.path, s.penalty) for s in shifts])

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
    sizes: Array, moving: Sequence[tuple[Array, float]]
) -> tuple[Array, Array]:
    """Return the log posterior on the GARCH grid, and the standardised sizes.

    The grid comes once for the sizes as they are, and again for each ``moving`` level
    with its penalty. The sizes and the levels have a mean near 1.
    """
    # Where a series stands still, its tiny residuals would pass for one long cluster.
    floored = np.maximum(sizes, _LEAST_SIZE)
    levels, penalties = zip((np.ones(len(sizes)), 0.0), *moving, strict=True)
    scales = np.vstack(
        [
            level * _conditional_scales(floored / level)
            for level in np.maximum(levels, _LEAST_SIZE)
        ]
    )
    # An exponential quasi-likelihood, over the dispersion of the best fit.
    fits = -np.log(scales).sum(axis=1)
    fits /= max(np.var(floored / scales[fits.argmax()]), 1e-12)
    others = len(GRID) - 1
    prior = np.log(
        [1 - _CLUSTERING_PROBABILITY, *[_CLUSTERING_PROBABILITY / others] * others]
    )
    density = fits + (prior - np.array(penalties)[:, None] / 2).ravel()
    return density, floored / (softmax(density) @ scales)


def _conditional_scales(sizes: Array) -> Array:
    """Return the expected size given the past, a row for each point of the grid."""
    news = sizes[:-1] ** 2 / np.mean(sizes**2)
    factors = [filtered_factors(alphas, beta, news) for beta, alphas in ALPHAS.items()]
    scales = np.sqrt(np.vstack(factors))
    return scales * np.mean(sizes / scales, axis=1)[:, None]
