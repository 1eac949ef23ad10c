"""The frozen model that new rows are held to, and its errors if nothing changes.

In a simulated future, the true coefficients are drawn about the fit's last ones, the
shocks are resampled with a smooth tail, and their volatility may cluster as in the null
of the variance test. So the errors hold the fit's own mistakes, as real ones do.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...basis import Cosine
from ...dynamics.companion import integrated
from ...estimation.estimator import Estimator
from ...estimation.fit import Fit, FrozenFit
from ...exceptions import InfeasibleError
from ...regression.autocorrelation import RECENT
from ...regression.problem import Problem
from ...regression.terms import SERIES, term_values
from ...utils.recursion import recurse
from ...utils.typing import Array
from ...variance.garch import GRID, simulated_factors
from ..outliers import without_outliers
from ..regimes.division import find_regimes
from ..regimes.search import QUICK, break_penalty
from ..regimes.stretch import LEAST_DYNAMICS, stretches_between
from ..shifts.in_mean import pulled_in
from ..shifts.in_variance import clustering_density
from ..shifts.recursive import posterior_sample
from .errors import variances_after_gaps

# The most rows that are simulated before the horizon, to estimate each path's variance.
MOST_BEFORE = 300
# On each side, so many of the largest shocks give way to an exponential tail of unsure
# scale: the future may hold larger ones than the sample did.
_TAIL = 5
# The rows since the sample's last break are fitted alone if there are this many.
_LEAST_REGIME = 40


class Futures(NamedTuple):
    """Simulated paths, with a row per date and a column per path."""

    shocks: Array  # before the horizon, and within it
    clusters: Array  # the factor that clusters put on those
    errors: Array  # within the horizon


@dataclass(frozen=True, eq=False)
class Reference:
    """A fit whose coefficients stay at their last values. All is standardised."""

    fit: Fit
    noise: Fit  # whose residuals give the law and the variance of the shocks
    length: int  # of the sample, whose last rows the fit is of
    differences: int  # that the modelled series is of the user's
    inflation: float  # how far the residuals understate the variance of new shocks
    wanders: bool  # whether the series may well have a unit root
    penalty: float  # in the log likelihood, twice the cost of a variance that moved

    @classmethod
    def of(cls, fit: Fit, differences: int, inflation: float) -> Reference:
        """Take a constant fit to the sample's last regime, or else the fit as it is.

        The last values of a path that may move are less sure than a constant. A
        drifting mean takes up persistence, which a series that wanders will show again.
        And an old step passes for persistence, which would then excuse a new one.
        """
        # Clusters must not pass for the slow variance, even after least squares.
        fit = noise = replace(fit, noise=fit.noise._replace(volatility="auto"))
        problem, is_blend = fit.problem, fit.blend_weight is not None
        regimes = find_regimes(without_outliers(problem.whole())[0], QUICK)
        last = stretches_between(regimes.searched, regimes.breaks)[-1]
        start, variance_moved = 0, False
        for position, what in zip(regimes.starts, regimes.changes, strict=True):
            if what.keys() - {"variance"} and not last.wanders:
                start, variance_moved = position, False
            else:
                variance_moved |= "variance" in what
        drifts = last.has_slope and not (problem.equation.trend or last.wanders)
        is_given = fit.method == "ols" or bool(problem.break_positions())
        is_given = is_given or (isinstance(fit, FrozenFit) and fit.borrowed)
        if start:
            is_constant = len(problem) - start >= _LEAST_REGIME
        else:  # lags may have moved, though no break is sure
            persistence = fit.lag_matrix(fit.paths(np.linspace(0, 1))).sum(axis=1)
            is_steady = last.wanders or np.ptp(persistence) < LEAST_DYNAMICS
            is_constant = is_steady and not is_blend
        if is_constant and not (drifts or is_given):
            regime = problem.window(start, len(problem)).respecified(basis=Cosine(1))
            with suppress(InfeasibleError):  # a regressor may never move in the regime
                fit = Estimator("shrinkage").fit(regime)
                noise = noise if variance_moved else fit
        wanders = last.wanders
        penalty = break_penalty(regimes.searched)
        return cls(fit, noise, len(problem), differences, inflation, wanders, penalty)

    @cached_property
    def _at_the_end(self) -> Array:
        """The map from the estimates to each term's last coefficient."""
        terms, functions = self.fit.design.layout
        return (
            np.eye(terms.max() + 1)[:, terms] * self.fit.sieve(np.ones(1))[functions, 0]
        )

    @cached_property
    def phi(self) -> Array:
        """The last lag coefficients, from lag 1."""
        return self.fit.lag_matrix((self._at_the_end @ self.fit.beta)[None])[0]

    @cached_property
    def level_phi(self) -> Array:
        """The same for the series before differencing."""
        return integrated(self.phi, self.differences)

    @cached_property
    def _noise_sd(self) -> float:
        return float(np.sqrt(self.inflation * self.noise.variance(np.ones(1))[0]))

    @property
    def sd(self) -> float:
        """That of a new shock."""
        return self._noise_sd * self.noise.scale / self.fit.scale

    @property
    def last_shocks(self) -> Array:
        """The sample's last shocks, over the sd of a new one."""
        return self.noise.usual_shocks[-MOST_BEFORE:] / self._noise_sd

    def _terms(self, y: Array, exog: Array) -> Array:
        """Return a row for each term; unknown regressors are at their means."""
        exog = np.where(np.isnan(exog), self.fit.problem.data.scaling.centres[1:], exog)
        design = self.fit.design
        sources = design.scaling.sources(y, exog)
        return term_values(design.terms, sources, np.arange(len(y)))

    def _filled(self, levels: Array, exog: Array, differences: int) -> Array:
        """Return the modelled series, with the fit's forecasts in its levels' gaps."""
        gaps, phi = np.isnan(levels), integrated(self.phi, differences)
        centre = self.fit.design.scaling.centres[SERIES]
        others = self._terms(np.full(len(exog), centre), exog)
        drive = self.fit.scale * (self._at_the_end @ self.fit.beta @ others)
        drive = np.pad(drive + centre * (1 - self.phi.sum()), (differences, 0))
        filled = recurse(phi * gaps[:, None], np.where(gaps, drive, levels))
        return np.diff(filled, differences)

    def errors(self, longer: Problem, levels: Array) -> tuple[Array, Array]:
        """Return the errors on the new rows, NaN in gaps, and their variances.

        ``levels`` is the longer series before any differences.
        """
        fit, data, n, d = self.fit, longer.data, self.length, self.differences
        spikes = np.zeros(len(levels))
        spikes[d + n - len(fit.spikes) : d + n] = fit.spikes
        levels = levels - recurse(integrated(np.zeros(0), d), spikes)
        levels[d:][np.isnan(data.exog).any(axis=1)] = np.nan
        y, gaps = self._filled(levels, data.exog, d), np.isnan(levels[d:])
        predicted = self._at_the_end @ fit.beta @ self._terms(y, data.exog)
        errors = fit.design.scaling.sources(y, data.exog)[SERIES] - predicted
        rows = slice(max(n - len(self.level_phi), 0), None)
        seasons = None if data.seasons is None else data.seasons[rows]
        shocks = (
            self.sd**2 * self.noise.seasonal_factor(seasons) * np.ones_like(y[rows])
        )
        variances = variances_after_gaps(shocks, self.level_phi, gaps[rows])
        return np.where(gaps, np.nan, errors)[n:], variances[n - rows.start :]

    def _shocks(
        self, horizon: int, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return shocks (row, path) up to the horizon, and their clusters' factors.

        Each path is over the sd that its rows before the horizon suggest.
        """
        fit, z = self.noise, self.noise.usual_innovations
        z, before = z - z.mean(), min(len(z), MOST_BEFORE)
        draws = z[rng.integers(len(z), size=(before + horizon, count))]
        for side in (1, -1):
            *largest, edge = np.sort(side * z)[::-1][: min(_TAIL, len(z) // 4) + 1]
            scales = np.sum(largest - edge) / rng.gamma(len(largest) + 1, size=count)
            tail = np.nonzero(side * draws > edge)
            draws[tail] = side * (edge + rng.exponential(scales[tail[1]]))
        draws /= draws.std() or 1
        sizes = np.abs(fit.usual_shocks[-RECENT:]) + 1e-100
        level = np.sqrt(fit.variance(fit.problem.times(fit.design.rows))[-RECENT:])
        density = clustering_density(
            sizes / sizes.mean(), [(level / level.mean(), self.penalty)]
        )[0]
        alpha, beta = GRID[posterior_sample(density, rng, count) % len(GRID)].T
        clusters = np.sqrt(simulated_factors(alpha, beta, np.ones(count), draws**2))
        draws *= clusters
        # A variance that may move is less sure at the end than a mean square would be.
        doubt = fit.variance.end_uncertainty - np.var(z**2 / (z.var() or 1)) / before
        scales = np.exp(rng.normal(0, max(doubt, 0) ** 0.5 / 2, count))
        return draws / np.maximum(scales * draws[:before].std(axis=0), 1e-3), clusters

    def futures(self, horizon: int, count: int, rng: np.random.Generator) -> Futures:
        """Simulate the standardised errors of futures with no change."""
        shocks, clusters = self._shocks(horizon, count, rng)
        errors = self._with_mistakes(shocks[-horizon:], rng)
        parts = shocks, clusters, errors
        return Futures(*(part.astype(np.float32) for part in parts))

    def _with_mistakes(self, shocks: Array, rng: np.random.Generator) -> Array:
        """Add to future shocks what the fit's own mistakes leave in its errors."""
        horizon, count = shocks.shape
        fit, data, n = self.fit, self.fit.problem.data, len(self.fit.problem)
        # The regressors repeat their recent values, and any trend goes on.
        exog = data.exog[n - 1 - np.arange(horizon)[::-1] % n]
        if trend := fit.problem.equation.trend:
            exog[:, trend.source - 1] = self.length + 1 + np.arange(horizon)
        y, exog = np.append(data.y, np.full(horizon, np.nan)), np.r_[data.exog, exog]
        terms = self._terms(self._filled(y, exog, 0), exog)[:, n:].T
        values, axes = np.linalg.eigh(
            self._at_the_end @ fit.covariance @ self._at_the_end.T
        )
        root = axes * np.sqrt(values.clip(0)) @ axes.T
        mistakes = root @ rng.standard_normal((len(root), count))
        inputs = shocks + terms @ mistakes / self.sd
        if not (order := len(self.phi)):
            return inputs
        phi = drawn = self.phi + fit.lag_matrix(mistakes.T)
        if fit.blend_weight is None:  # estimates understate persistence (Kendall, 1954)
            total = self.phi.sum()
            bias = max(
                (1 + 3 * total) / len(fit.design), 1 - total if self.wanders else -1
            )
            phi = drawn + bias * np.eye(1, order)
        phi = pulled_in(phi)
        if not trend and fit.blend_weight is None:  # the lags act about the mean
            lags = fit.lag_matrix(terms) - np.nanmean(fit.design.sources[SERIES])
            inputs += lags @ (phi - drawn).T / self.sd
        # Each path's gap to the fit's forecast follows its true lags.
        gaps, phi = np.zeros((order + horizon, count)), phi.T[::-1].copy()
        for row, shock in enumerate(inputs):
            earlier = gaps[row : order + row]
            gaps[order + row] = shock + np.einsum("lp,lp->p", phi, earlier)
        lags = enumerate(self.phi, 1)
        return gaps[order:] - sum(c * gaps[order - lag : -lag] for lag, c in lags if c)
