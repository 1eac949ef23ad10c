"""The test of a constant mean, while the dynamics and the variance may change.

The statistic is the largest of the likelihood ratios in ``statistics``. Its law depends
on how persistent the series is, so it is compared with simulated series of constant
mean:

    (1 - a L) x_t = (1 - b L) u_t,    u_t = sum_j phi_j(t) u_{t-j} + e_t.

The paths phi_j(t) come from a shrinkage fit, and e_t is a residual with a random sign.
The ARMA(1,1) factor (a, b) gives slow swings that no short autoregression can imitate.

The difficulty is that persistence and a shift explain the same swings. Estimated with
the shift left in, persistence is too high and the test has no power. With the best
shift taken out, it is too low and the test rejects too often. So both are estimated,
for each factor, order and kind of shift, and each draw picks one of these models by its
posterior probability.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...basis import Cosine
from ...bootstrap import Bootstrap
from ...dynamics.implied import is_stationary
from ...estimation.fit import CovarianceRule
from ...estimation.shrinkage import fit_shrinkage
from ...regression.factors import FEWEST_ROWS, check_count
from ...regression.order_selection import longest_tested_order
from ...regression.problem import Problem
from ...regression.terms import SERIES, term_values
from ...utils.recursion import arma_filter, recurse
from ...utils.typing import Array
from ...variance.weights import residual_weights
from ..directions import ROWS_PER_FUNCTION
from ..regimes.screening import Screened
from .recursive import (
    BURN_IN,
    LONGEST,
    ShiftScores,
    block_length,
    block_means,
    filled,
    posterior_sample,
    recursive_z,
    shift_regression,
)
from .statistics import ORDER_PENALTY, Shift, ShiftRegression

# A null process with an inverse root beyond this is pulled in.
_WILD = 1.15
# The slow factor is (1 - ma L) / (1 - ar L). The first is none. In the others, 1 - ar
# and ar - ma each run through the powers of a half.
_HALVES = 0.5 ** np.arange(2, 7)
_FACTORS = [(0.0, 0.0)] + [
    (1 - k, 1 - k - gap) for k in _HALVES for gap in _HALVES[:-1]
]
# Shrinkage flattens the lags' paths, and the most persistent stretch decides the test.
# So their swings are enlarged by this factor; else it rejects too often if lags move.
_PATH_STRETCH = 1.5
# A shift with a smaller likelihood ratio may be the swing of a persistent stretch.
_DOUBTFUL_RATIO = 16.0
# Skewed errors are those of a size, such as an absolute return, and sizes come in long
# clusters. Without allowing for that, the test rejects 40% of such series at 10%. So
# from the first skewness to the second, the next two pairs go from first to second.
_SKEWNESS = (0.25, 0.6)
# The prior probability of a slow factor.
_FACTOR_PROBABILITY = (0.1, 0.9)
# The multiple of BIC's penalty that a shift pays.
_SHIFT_PENALTY = (1.0, 10.0)


def mean_shift_scores(
    screened: Screened,
    bootstrap: Bootstrap | None,
    rng: np.random.Generator,
    *,
    smooth: bool = True,
    jump: int | None = None,
) -> ShiftScores:
    """Test against a jump at a known position, or else any jump or smooth change."""
    nobs = len(screened.problem.rows(()))
    short, jump = _shortened(screened.problem, jump)
    if len(short) < len(screened.problem):
        screened = Screened.of(short, keep_outliers=True)
    n, given = len(short), short.equation.lags or ()
    lags = tuple(dict.fromkeys([*given, *range(1, longest_tested_order(short) + 1)]))
    usable = short.usable(lags)
    check_count(int(usable.sum()), max(FEWEST_ROWS, 2 * len(short.terms(lags))))
    centres, scales = short.data.scaling
    y = np.nan_to_num((short.data.y - centres[0]) / scales[0])
    x = np.nan_to_num((short.data.exog - centres[1:]) / scales[1:])
    known = short.usable(())
    fixed = np.column_stack([np.ones(n), x])
    regression = shift_regression(
        usable, fixed, lags, max(len(given), 1), nobs=nobs, smooth=smooth, jump=jump
    )
    shifts = regression.shifts(y, known, screened.jumps)
    null = _NullProcess.of(short, y, x, known, regression, shifts)
    z, bootstrap = recursive_z(
        replace(regression, weights=null.weights),
        y,
        null.residuals,
        lambda errors: null.simulate(errors, rng),
        bootstrap,
        rng,
    )
    lags = tuple(sorted(shifts[0].lags))
    return ShiftScores(z, bootstrap, lags, regression.sizes, nobs)


def _shortened(problem: Problem, jump: int | None) -> tuple[Problem, int | None]:
    """Average a long series in blocks, one of which begins at a known jump."""
    problem = problem.whole().respecified(intercept="c", basis=Cosine())
    if jump is not None:  # the far end of a much longer side adds next to nothing
        reach = max(ROWS_PER_FUNCTION * min(jump, len(problem) - jump), LONGEST // 2)
        start = max(jump - reach, 0)
        problem, jump = problem.window(start, jump + reach), jump - start
    length = block_length(len(problem))
    if length == 1:
        return problem, jump
    start = (jump or 0) % length
    y, exog = problem.data.y[start:], problem.data.exog[start:]
    known = problem.usable(())[start:]
    y, exog = block_means(y, known, length), block_means(exog, known, length)
    return problem.with_data(y=y, exog=exog).respecified(
        lags=None
    ), jump and jump // length


@dataclass(frozen=True)
class _NullProcess:
    """Autoregressions with a constant mean, and their posterior."""

    lags: tuple[int, ...]
    offsets: Array  # (position, lag): each coefficient about its average
    averages: Array  # (model, lag)
    factors: Array  # of each model: its place in _FACTORS
    log_density: Array
    regressors: Array  # their part of the series
    residuals: Array
    weights: Array

    @classmethod
    def of(
        cls,
        problem: Problem,
        y: Array,
        x: Array,
        known: Array,
        regression: ShiftRegression,
        shifts: list[Shift],
    ) -> "_NullProcess":
        """The paths of the lags and the errors are those beside the first shift."""
        n, shift, used = len(y), shifts[0], regression.weights
        lags = tuple(sorted(shift.lags))
        t = problem.times(range(n))
        # The lags' paths are read with half of a doubtful shift left in.
        removed = 1 - min(0.5, _DOUBTFUL_RATIO / 2 / max(shift.ratio, 1e-9))
        phi, drive = _paths(
            problem, np.where(known, y - removed * shift.path, np.nan), x, lags
        )
        offsets = _PATH_STRETCH * (phi - phi.mean(axis=0))
        phi = pulled_in(phi)
        offsets = pulled_in(phi.mean(axis=0) + offsets) - phi.mean(axis=0)
        regressors = recurse(phi, drive)
        net = known * (y - regressors - (y - regressors)[known].mean())
        level = known * (net - shift.path)
        rows = np.flatnonzero(used)
        errors = level[rows] - sum(phi[rows, k - 1] * level[rows - k] for k in lags)
        errors -= errors.mean()
        weights = used * residual_weights(t[rows], errors, t)
        z = np.clip(errors * weights[rows], -3, 3)
        skewness = abs(np.mean((z - z.mean()) ** 3)) / max(z.std(), 1e-100) ** 3
        # Symmetric errors show some by chance, with a standard error of sqrt(6 / n).
        skewness -= 1.5 * np.sqrt(6 / len(z))
        probability = np.interp(skewness, _SKEWNESS, _FACTOR_PROBABILITY)
        prior = np.log(
            [
                1 - probability,
                *[probability / (len(_FACTORS) - 1)] * (len(_FACTORS) - 1),
            ]
        )
        cost = np.interp(skewness, _SKEWNESS, _SHIFT_PENALTY) / 2
        offsets = np.pad(offsets, [(0, 0), (0, max(regression.lags) - lags[-1])])
        # Each slow factor is fitted at each order: with no shift, and with each.
        models = [
            (phi, evidence + prior - cost * penalty)
            for path, _, parameters, penalty, _ in (Shift(0 * y, 0, 0, 0, ()), *shifts)
            for phi, evidence in _factor_fits(
                known * (net - path), regression, offsets, weights, parameters
            )
        ]
        averages, density = map(np.concatenate, zip(*models, strict=True))
        likely = np.flatnonzero(density > density.max() + np.log(1e-4))
        averages, density = averages[likely], density[likely]
        lags = tuple(np.flatnonzero(averages.any(axis=0) | offsets.any(axis=0)) + 1)
        # Roots far outside the circle, as in a hyperinflation, would overflow in draws.
        full = averages[:, : lags[-1]]
        wild = ~is_stationary(full * _WILD ** -np.arange(1.0, lags[-1] + 1))
        full[wild] = pulled_in(full[wild])
        offsets, averages = (part[:, np.array(lags) - 1] for part in (offsets, full))
        return cls(
            lags,
            offsets,
            averages,
            likely % len(_FACTORS),
            density,
            regressors,
            filled(errors, rows, n),
            weights,
        )

    def simulate(self, errors: Array, rng: np.random.Generator) -> Array:
        """Turn errors of shape (position, draw) into series, in place."""
        picks = posterior_sample(self.log_density, rng, errors.shape[1])
        averages, lags = self.averages[picks].T, np.array(self.lags)
        offsets = self.offsets[np.maximum(np.arange(len(errors)) - BURN_IN, 0)]
        averages = averages.astype(errors.dtype, order="C")
        offsets = offsets.astype(errors.dtype)
        room, moved = 1 - averages.sum(axis=0), offsets.sum(axis=1)
        explosive = moved > room.min()
        order = self.lags[-1]
        past = slice(None, None, -1) if order == len(lags) else order - lags
        phi = np.empty_like(averages)
        for i in range(order, len(errors)):
            np.add(averages, offsets[i, :, None], out=phi)
            if explosive[i]:
                phi[0] -= np.maximum(moved[i] - room, 0)
            phi *= errors[i - order : i][past]
            errors[i] += phi[0] if len(lags) == 1 else np.add.reduce(phi)
        factors = self.factors[picks]
        for k in np.unique(factors[factors > 0]):
            ar, ma = _FACTORS[k]
            errors[:, factors == k] = arma_filter(errors[:, factors == k], ar, ma)
        errors[BURN_IN:] += self.regressors[:, None]
        return errors


def _paths(
    problem: Problem, y: Array, x: Array, lags: tuple[int, ...]
) -> tuple[Array, Array]:
    """Return the lag coefficients at each position, and the regressors' input."""
    fit = fit_shrinkage(
        problem.with_data(y=y - np.nanmean(y), exog=x).respecified(lags=lags),
        CovarianceRule("nonrobust"),
        jumps=False,
        loose=True,
    )
    paths = fit.paths(problem.times(range(len(y))))
    outside = [k for k, term in enumerate(fit.design.terms) if term.source > SERIES]
    values = term_values(
        [fit.design.terms[k] for k in outside], [y, *x.T], range(len(y))
    )
    return fit.lag_matrix(paths), np.sum(paths.T[outside] * values, axis=0)


def pulled_in(phi: Array) -> Array:
    """Pull in the roots of the rows that are explosive."""
    phi, pull = phi.copy(), 0.99 ** np.arange(1, phi.shape[1] + 1)
    while (explosive := ~is_stationary(phi) & np.isfinite(phi).all(axis=1)).any():
        phi[explosive] *= pull
    return phi


def _factor_fits(
    series: Array,
    regression: ShiftRegression,
    offsets: Array,
    weights: Array,
    parameters: float,
) -> list[tuple[Array, Array]]:
    """Return, at each order, each slow factor's average lags and its log evidence."""
    rows, lags = np.flatnonzero(weights), np.array(regression.lags)
    filtered = np.array([arma_filter(series, ma, ar) for ar, ma in _FACTORS])
    past = filtered[:, rows - lags[:, None]]
    response = filtered[:, rows] - np.einsum(
        "fjm,mj->fm", past, offsets[rows][:, lags - 1]
    )
    ones = np.ones_like(response[:, None])
    columns = np.hstack([ones, past, response[:, None]]) * weights[rows]
    gram = columns @ columns.transpose(0, 2, 1)
    gram += 1e-10 * gram[0].trace() * np.eye(len(lags) + 2)
    fits = []
    for order in range(regression.least, len(lags) + 1):
        used = slice(order + 1)
        beta = np.linalg.solve(gram[:, used, used], gram[:, used, -1:])[..., 0]
        ssr = np.maximum(
            gram[:, -1, -1] - np.sum(beta * gram[:, used, -1], axis=1), 1e-100
        )
        phi, rho = np.zeros((len(beta), lags.max())), beta[:, 1:].sum(axis=1)
        phi[:, lags[:order] - 1] = beta[:, 1:]
        # Kendall's bias of least squares, and what the mean's parameters add to it.
        phi[:, lags[:order].min() - 1] += (1 + 3 * rho + parameters * (1 + rho)) / len(
            series
        )
        fits.append((phi, -(len(rows) * np.log(ssr) + ORDER_PENALTY * order) / 2))
    return fits
