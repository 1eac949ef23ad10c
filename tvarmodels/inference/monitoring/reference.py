"""The frozen model that new rows are held to, and its errors if nothing changes.

In a simulated future, the true coefficients are drawn about the fit's last ones, the
shocks are resampled with a smooth tail, and their volatility may cluster as in the null
of the variance test. So the errors hold the fit's own mistakes, as real ones do.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...basis import Cosine
from ...dynamics.companion import integrated
from ...estimation.estimator import Estimator
from ...estimation.fit import Fit, FrozenFit
from ...regression.autocorrelation import RECENT
from ...regression.problem import Problem
from ...regression.terms import SERIES, term_values
from ...utils.recursion import recurse
from ...utils.typing import Array
from ...variance.garch import GRID, simulated_factors
from ..outliers import without_outliers
from ..regimes.division import find_regimes
from ..regimes.search import QUICK, break_penalty
from ..regimes.stretch import stretches_between
from ..shifts.in_mean import pulled_in
from ..shifts.in_variance import clustering_density
from ..shifts.recursive import posterior_sample

# The most rows that are simulated before the horizon, to estimate each path's variance.
MOST_BEFORE = 300
# On each side, so many of the largest shocks give way to an exponential tail of unsure
# scale: the future may hold larger ones than the sample did.
_TAIL = 5


@dataclass(frozen=True, eq=False)
class Reference:
    """A fit whose coefficients stay at their last values. All is standardised."""

    fit: Fit
    noise: Fit  # whose residuals give the law and the variance of the shocks
    differences: int  # that the modelled series is of the user's
    inflation: float  # how far the residuals understate the variance of new shocks
    wanders: bool  # whether the series may well have a unit root
    penalty: float  # in the log likelihood, twice the cost of a variance that moved

    @classmethod
    def of(cls, fit: Fit, differences: int, inflation: float) -> Reference:
        """Take a fit as it is; or a constant one, if its sample shows no change.

        The last values of a path that may move are less sure than a constant. And its
        drifting mean takes up persistence, which a series that wanders will show again.
        """
        # Clusters must not pass for the slow variance, even after least squares.
        fit = noise = replace(fit, noise=fit.noise._replace(volatility="auto"))
        problem = fit.problem
        regimes = find_regimes(without_outliers(problem.whole())[0], QUICK)
        changed = set().union(*regimes.changes)
        last = stretches_between(regimes.searched, regimes.breaks)[-1]
        drifts = last.has_slope and not problem.equation.trend
        is_given = fit.method == "ols" or bool(problem.break_positions())
        is_given = is_given or (isinstance(fit, FrozenFit) and fit.borrowed)
        is_stable = last.wanders or not (drifts or changed - {"variance"})
        if is_stable and not is_given and fit.blend_weight is None:
            fit = Estimator("shrinkage").fit(problem.respecified(basis=Cosine(1)))
            noise = noise if "variance" in changed else fit
        wanders = last.wanders and fit.blend_weight is None
        return cls(
            fit,
            noise,
            differences,
            inflation,
            wanders,
            break_penalty(regimes.searched),
        )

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
    def sd(self) -> float:
        """That of a new shock."""
        return float(np.sqrt(self.inflation * self.noise.variance(np.ones(1))[0]))

    def _terms(self, y: Array, exog: Array) -> Array:
        """Return a row for each term; unknown values get the fit's predictions."""
        design, rows, gaps = self.fit.design, np.arange(len(y)), np.isnan(y)
        exog = np.where(np.isnan(exog), self.fit.problem.data.scaling.centres[1:], exog)
        y, *others = design.scaling.sources(y, exog)
        drive = (
            self._at_the_end
            @ self.fit.beta
            @ term_values(design.terms, [0 * rows, *others], rows)
        )
        y = recurse(self.phi * gaps[:, None], np.where(gaps, drive, y))
        return term_values(design.terms, [y, *others], rows)

    def errors(self, longer: Problem) -> tuple[Array, Array]:
        """Return the errors on the new rows, NaN in gaps, and their sds."""
        fit, data, n = self.fit, longer.data, len(self.fit.problem)
        y = np.where(np.isnan(data.exog).any(axis=1), np.nan, data.y)
        y[: len(fit.spikes)] -= fit.spikes
        predicted = self._at_the_end @ fit.beta @ self._terms(y, data.exog)
        errors = fit.design.scaling.sources(y, data.exog)[SERIES] - predicted
        # After a gap, the error is that of a forecast some steps ahead.
        rows = np.arange(len(y))
        steps = (rows[1:] - np.maximum.accumulate(rows * ~np.isnan(y))[:-1])[n - 1 :]
        spreads = np.cumsum(recurse(self.phi, np.eye(1, steps.max())[0]) ** 2)
        cycle = self.noise.seasonal_factor(
            None if data.seasons is None else data.seasons[n:]
        )
        return errors[n:], self.sd * np.sqrt(spreads[steps - 1] * cycle)

    def _shocks(self, horizon: int, count: int, rng: np.random.Generator) -> Array:
        """Return future shocks (row, path), each path over an estimate of its sd."""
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
            sizes / sizes.mean(), level / level.mean(), self.penalty
        )[0]
        alpha, beta = GRID[posterior_sample(density, rng, count) % len(GRID)].T
        draws *= np.sqrt(simulated_factors(alpha, beta, np.ones(count), draws**2))
        # A variance that may move is less sure at the end than a mean square would be.
        doubt = fit.variance.end_uncertainty - np.var(z**2 / (z.var() or 1)) / before
        scales = np.exp(rng.normal(0, max(doubt, 0) ** 0.5 / 2, count))
        return draws[before:] / np.maximum(scales * draws[:before].std(axis=0), 1e-3)

    def simulated_errors(
        self, horizon: int, count: int, rng: np.random.Generator
    ) -> Array:
        """Return the standardised errors (row, path) of futures with no change."""
        fit, data, n = self.fit, self.fit.problem.data, len(self.fit.problem)
        # The regressors repeat their recent values, and any trend goes on.
        exog = data.exog[n - 1 - np.arange(horizon)[::-1] % n]
        if trend := fit.problem.equation.trend:
            exog[:, trend.source - 1] = n + 1 + np.arange(horizon)
        y = np.append(data.y, np.full(horizon, np.nan))
        terms = self._terms(y, np.vstack([data.exog, exog]))[:, n:].T
        values, axes = np.linalg.eigh(
            self._at_the_end @ fit.covariance @ self._at_the_end.T
        )
        root = axes * np.sqrt(values.clip(0)) @ axes.T
        mistakes = root @ rng.standard_normal((len(root), count))
        inputs = self._shocks(horizon, count, rng) + terms @ mistakes / self.sd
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
        if (
            not trend and fit.blend_weight is None
        ):  # such lags act about the series' mean
            lags = fit.lag_matrix(terms) - np.nanmean(fit.design.sources[SERIES])
            inputs += lags @ (phi - drawn).T / self.sd
        # Each path's gap to the fit's forecast follows its true lags.
        gaps, phi = np.zeros((order + horizon, count)), phi.T[::-1].copy()
        for row, own in enumerate(inputs):
            gaps[order + row] = own + np.einsum(
                "lp,lp->p", phi, gaps[row : order + row]
            )
        lagged = (
            own * gaps[order - lag : -lag] for lag, own in enumerate(self.phi, 1) if own
        )
        return gaps[order:] - sum(lagged)
