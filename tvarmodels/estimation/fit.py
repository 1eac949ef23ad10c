"""What every kind of fit offers, in standardised and in original units.

A coefficient function is ``phi_j(t) = a_j' B(t)``. Covariances are sandwiches, with the
middle of White (1980) or of Newey and West (1987).
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basis import Basis
from ..basis.families import breaks_of
from ..basis.sieve import Sieve
from ..bootstrap.scores import summed_covariance
from ..regression.design import Design, DesignScores
from ..regression.factors import check_rows, submatrix
from ..regression.problem import Problem
from ..regression.robust import (
    recurring_jumps,
    series_spikes,
    spikes,
    without_the_wildest,
)
from ..regression.terms import (
    ONES,
    SERIES,
    Rows,
    Term,
    in_pieces,
    own_lags,
    positions,
    take,
)
from ..utils.typing import Array
from ..variance.function import VarianceFunction, fit_variance
from ..variance.seasonal import factors_at, seasonal_factors
from ..variance.short_run import Volatility, fit_volatility

COV_TYPES = ("HC0", "HC1", "HC2", "HC3", "HAC", "nonrobust")
# The last rows, in which it is too soon to tell a spike from the start of turbulence.
FRESH_ROWS = 10


class CovarianceRule(NamedTuple):
    """Which covariance estimator to use."""

    kind: str = "HC1"
    maxlags: int | None = None

    def meat(self, scores: DesignScores) -> Array:
        """Return the middle of the sandwich."""
        if self.kind != "HAC":
            return summed_covariance(scores)
        maxlags = self.maxlags
        if maxlags is None:
            maxlags = int(4 * (len(scores) / 100) ** (2 / 9))
        return summed_covariance(scores, maxlags)


class Noise(NamedTuple):
    """How a fit treats its shocks."""

    # "smooth" is the variance function alone. "auto" adds a cycle and clusters as far
    # as they show, and "garch" always has clusters.
    volatility: str = "smooth"
    robust: bool = False  # whether the series' spikes are passed over


@dataclass(frozen=True, eq=False)
class Fit:
    """Coefficients on a design with one block per term.

    Subclasses give ``df_model``, ``covariance`` and perhaps ``band_moments``.
    """

    design: Design
    sieve: Sieve
    beta: Array
    method: str
    rule: CovarianceRule
    noise: Noise = field(default_factory=Noise, kw_only=True)
    prior_scale: float = field(default=1.0, kw_only=True)

    @property
    def problem(self) -> Problem:
        """The series and its specification."""
        return self.design.problem

    @property
    def df_model(self) -> float:
        """The effective number of parameters."""
        return self.design.width

    @property
    def lag_df(self) -> float:
        """The degrees of freedom that the fit takes from residual autocorrelations."""
        return len(self.lags)

    @property
    def blend_weight(self) -> float | None:
        """The weight of the differences, if the fit is a blend."""
        return None

    @cached_property
    def covariance(self) -> Array:
        """The covariance of ``beta``."""
        raise NotImplementedError

    @cached_property
    def band_moments(self) -> tuple[Array, Array]:
        """The mean and covariance that confidence bands are built from."""
        return self.beta, self.covariance

    @property
    def bands_are_own(self) -> bool:
        """Whether those are the estimates and their covariance."""
        return np.array_equal(self.band_moments[1], self.covariance)

    @cached_property
    def lags(self) -> tuple[int, ...]:
        """The lags of the series itself that are in the fit."""
        return own_lags(self.design.terms)

    @property
    def scale(self) -> float:
        """The unit of the standardised series."""
        return float(self.design.scaling.scales[0])

    @cached_property
    def residuals(self) -> Array:
        """The residuals of the standardised series."""
        return self.design.residuals(self.beta)

    @property
    def fitted(self) -> Array:
        """The one-step predictions of the design's rows, in the original units."""
        return take(self.problem.data.y, self.design.rows) - self.scale * self.residuals

    @cached_property
    def spikes(self) -> Array:
        """What the fit passes over in each value of the series; mostly zero."""
        data = self.problem.data
        return series_spikes(data.y, data.exog) if self.noise.robust else np.zeros(0)

    @cached_property
    def _unspiked(self) -> Array:
        """The residuals of the series without its spikes."""
        if not self.spikes.any():
            return self.residuals
        clean = self.problem.with_data(y=self.problem.data.y - self.spikes)
        return replace(self.design, problem=clean).residuals(self.beta)

    @property
    def _echoless(self) -> Array:
        """The same with each spike at its own date, but not in later rows' lags."""
        return self._unspiked + take(self.spikes, self.design.rows) / self.scale

    @cached_property
    def _jumps(self) -> Array:
        """Marks far shocks that recur, as rare losses do."""
        if not self.noise.robust:
            return np.zeros(len(self.design), dtype=bool)
        return recurring_jumps(self._echoless)

    @cached_property
    def _tamed(self) -> Array:
        """The residuals without what spikes leave in them."""
        if self._jumps.any():
            return without_the_wildest(self._echoless)
        residuals = self._unspiked
        if self.noise == Noise():
            return residuals
        sizes = spikes(residuals, centred=True)
        return residuals - sizes if sizes.any() else residuals

    @cached_property
    def _seasonal_factors(self) -> list[Array]:
        seasons = self.problem.data.seasons
        if seasons is None or self.noise.volatility == "smooth":
            return []
        return seasonal_factors(self._tamed, seasons[positions(self.design.rows)])

    @property
    def spread_has_cycle(self) -> bool:
        """Whether the variance follows a cycle."""
        return any(map(np.ptp, self._seasonal_factors))

    def seasonal_factor(self, seasons: Array | None) -> Array | float:
        """Return the cycle's factor in the variance, for some rows' seasons."""
        if seasons is None or not self.spread_has_cycle:
            return 1.0
        return factors_at(self._seasonal_factors, seasons)

    def seasonal_factor_at(self, at: Rows) -> Array | float:
        """Return that factor at positions in the sample."""
        if (seasons := self.problem.data.seasons) is None or not self.spread_has_cycle:
            return 1.0
        return self.seasonal_factor(seasons.take(positions(at), axis=0, mode="clip"))

    @cached_property
    def usual_shocks(self) -> Array:
        """What the variance is estimated from: without spikes, and net of its cycle."""
        shocks = self._tamed
        if self.spread_has_cycle:
            return shocks / np.sqrt(self.seasonal_factor_at(self.design.rows))
        if not self._jumps.any():
            return shocks
        # A jump may come at any date, so their variance is spread over all dates.
        calm = shocks * ~self._jumps
        return np.copysign(np.sqrt(calm**2 + np.mean(shocks**2 - calm**2)), shocks)

    @cached_property
    def variance(self) -> VarianceFunction:
        """The variance function of the shocks."""
        return variance_on(
            self.sieve.basis, self.problem.times(self.design.rows), self.usual_shocks
        )

    @cached_property
    def volatility(self) -> Volatility:
        """The short-run factor of the variance."""
        if self.noise.volatility == "smooth":
            return Volatility.none(len(self.design))
        fresh = slice(-FRESH_ROWS, None)
        cycle = self.seasonal_factor_at(self.design.rows[fresh])
        return fit_volatility(
            self.problem.times(self.design.rows),
            self.usual_shocks,
            self.residuals[fresh] / np.sqrt(cycle),
            self.variance,
            constant=self.sieve.basis.size == 1,
            certain=self.noise.volatility == "garch",
        )

    def conditional_variance(self, at: Rows) -> Array:
        """Return the variance of the shocks at some positions, given their past."""
        return self.variance(self.problem.times(at)) * self.factor_at(at)

    def factor_at(self, at: Rows) -> Array:
        """Return the short-run and seasonal factors together.

        A position with no residual has the short-run factor of the next.
        """
        ranks = np.searchsorted(positions(self.design.rows), positions(at))
        return self.volatility.factor[ranks] * self.seasonal_factor_at(at)

    @cached_property
    def innovations(self) -> Array:
        """The residuals divided by their conditional standard deviation."""
        return self.residuals / np.sqrt(self.conditional_variance(self.design.rows))

    @property
    def usual_innovations(self) -> Array:
        """The same without spikes: what future shocks are drawn from."""
        return self._tamed / np.sqrt(self.conditional_variance(self.design.rows))

    @cached_property
    def units(self) -> tuple[Array, Array]:
        """The matrix and offset that take ``beta`` to the original units."""
        design = self.design
        centres, scales = design.scaling
        term_of, function_of = design.layout
        centre, scale = (part[term_of] for part in design.scaling.of(design.terms))
        matrix, offset = np.diag(scales[0] / scale), np.zeros(design.width)
        if centres.any():  # then the intercept comes first and has every function
            columns = np.arange(design.width)
            matrix[function_of, columns] -= centre * scales[0] / scale
            offset[0] = centres[0]
        return matrix, offset

    def in_units(self, beta: Array, covariance: Array) -> tuple[Array, Array]:
        """Return a mean and covariance in the original units."""
        matrix, offset = self.units
        return matrix @ beta + offset, matrix @ covariance @ matrix.T

    @cached_property
    def table(self) -> Array:
        """The coefficients in the original units, a row per term."""
        matrix, offset = self.units
        return self.design.tabulate(matrix @ self.beta + offset)

    def paths(self, t: Array) -> Array:
        """Return the coefficient functions in the original units, a column each."""
        table = self.table
        values = np.empty((len(t), len(table)))
        for part in in_pieces(len(t)):
            values[part] = (table @ self.sieve(t[part])[: table.shape[1]]).T
        return values

    @cached_property
    def idle_stretches(self) -> dict[Term, list[range]]:
        """The stretches where a coefficient varies, but its regressor is zero."""
        stretches = self.problem.idle_stretches
        return {
            b.term: stretches[b.term]
            for b in self.design.blocks
            if b.stop > 1 and b.term in stretches
        }

    def idle(self, t: Array) -> Array:
        """Mark those stretches, with a row per time and a column per term."""
        marks = np.zeros((len(t), len(self.design.terms)), dtype=bool)
        for term, stretches in self.idle_stretches.items():
            for stretch in stretches:
                edges = np.array([stretch.start - 1, stretch.stop], dtype=float)
                after, before = self.problem.times(edges)
                later = (t > after) | (stretch.start == 0)
                earlier = (t < before) | (stretch.stop == len(self.problem))
                marks[:, self.design.terms.index(term)] |= later & earlier
        return marks

    def resting_values(self, t: Array) -> Array:
        """Return the value of each term in the local mean, a row per time.

        The series' own lags are zero there, and other terms at their means. A regressor
        with idle stretches is zero in them, and at its other values' mean elsewhere.
        """
        problem, terms = self.problem, self.design.terms
        values = problem.data.scaling.of(terms).centres
        for k, term in enumerate(terms):
            idle = sum(map(len, self.idle_stretches.get(term, ()))) / len(problem)
            values[k] = {ONES: 1, SERIES: 0}.get(term.source, values[k] / (1 - idle))
        values = ~self.idle(t) * values
        if trend := problem.equation.trend:
            # The lags pass a trend on with a delay, so the mean is that far behind it.
            phi = self.lag_matrix(self.paths(t))
            room = 1 - phi.sum(axis=1)
            delay = phi @ np.arange(1, phi.shape[1] + 1) / np.where(room, room, 1)
            values[:, terms.index(trend)] = (
                t * (problem.data.span or len(problem)) - delay
            )
        return values

    def constant_value(self, term: Term) -> float:
        """Return a coefficient's estimate under the null that it is constant.

        That is the nearest such point to the estimates, measured by their covariance.
        """
        mean, covariance = self.in_units(self.beta, self.covariance)
        term_of, function_of = self.design.layout
        columns = np.flatnonzero(term_of == self.design.terms.index(term))
        level, moving = columns[0], columns[1:]
        inverse = (
            np.linalg.pinv(submatrix(covariance, moving), 1e-10, hermitian=True)
            if len(moving)
            else np.empty((0, 0))
        )
        value = mean[level] - covariance[level, moving] @ inverse @ mean[moving]
        return float(value * (self.sieve.level if function_of[level] else 1))

    def lag_matrix(self, values: Array) -> Array:
        """Spread a column per term into a column per lag from 1, zero where unused."""
        shift = self.design.shift
        phi = np.zeros((*values.shape[:-1], max(self.lags, default=-shift) + shift))
        for column, (source, lag) in enumerate(self.design.terms):
            if source == SERIES:
                phi[..., lag + shift - 1] = values[..., column]
        return phi

    @cached_property
    def to_basis(self) -> Array:
        """The matrix from sieve coordinates to those of the user's basis."""
        matrix = np.eye(self.design.width)
        edges = self.design.edges
        for block, first, last in zip(
            self.design.blocks, edges, edges[1:], strict=False
        ):
            if self.problem.varies(block.term) and block.stop == self.sieve.size:
                matrix[first:last, first:last] = self.sieve.transform
        return matrix


@dataclass(frozen=True, eq=False)
class FrozenFit(Fit):
    """Estimates made earlier, on this series or another."""

    stored_df: tuple[float, float]
    stored_covariance: Array
    stored_band_moments: tuple[Array, Array]
    borrowed: bool  # whether they were made on other data
    stored_weight: float | None

    @property
    def blend_weight(self) -> float | None:
        """The weight of the differences, if the fit is a blend."""
        return self.stored_weight

    @property
    def df_model(self) -> float:
        """The effective number of parameters."""
        return self.stored_df[0]

    @property
    def lag_df(self) -> float:
        """The degrees of freedom that the fit takes from residual autocorrelations."""
        return self.stored_df[1]

    @cached_property
    def covariance(self) -> Array:
        """The covariance of ``beta``."""
        return self.stored_covariance

    @cached_property
    def band_moments(self) -> tuple[Array, Array]:
        """The mean and covariance that confidence bands are built from."""
        return self.stored_band_moments


def carry_over(fit: Fit, problem: Problem, borrowed: bool = True) -> FrozenFit:
    """Put the estimates of a fit on another series."""
    old = fit.design
    rows = problem.rows(fit.lags, old.terms)
    design = Design(problem, old.blocks, fit.sieve, rows, old.scaling)
    check_rows(design, 3)
    return FrozenFit(
        design,
        fit.sieve,
        fit.beta,
        fit.method,
        fit.rule,
        (fit.df_model, fit.lag_df),
        fit.covariance,
        fit.band_moments,
        borrowed=borrowed,
        stored_weight=fit.blend_weight,
        noise=fit.noise,
        prior_scale=fit.prior_scale,
    )


def variance_on(
    basis: Basis, t: Array, residuals: Array, follow_clusters: bool = False
) -> VarianceFunction:
    """Fit a variance function with the breaks of a basis; at size 1 it is constant."""
    return fit_variance(
        t,
        residuals,
        breaks_of(basis),
        constant=basis.size == 1,
        follow_clusters=follow_clusters,
    )
