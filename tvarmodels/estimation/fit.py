"""What every kind of fit offers, in standardised and in original units.

A coefficient function is ``phi_j(t) = a_j' B(t)``. Covariances are sandwiches, with the
middle of White (1980) or of Newey and West (1987).
"""

from __future__ import annotations

from dataclasses import dataclass, field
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
from ..regression.terms import (
    ONES,
    SERIES,
    Rows,
    Term,
    own_lags,
    positions,
    take,
)
from ..utils.typing import Array
from ..variance.function import VarianceFunction, fit_variance
from ..variance.short_run import Volatility, fit_volatility

COV_TYPES = ("HC0", "HC1", "HC2", "HC3", "HAC", "nonrobust")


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
    # Whether the variance has a short-run factor, if the data ask for one.
    garch: bool = field(default=False, kw_only=True)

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
    def variance(self) -> VarianceFunction:
        """The variance function of ``residuals``."""
        return variance_on(
            self.sieve.basis, self.problem.times(self.design.rows), self.residuals
        )

    @cached_property
    def volatility(self) -> Volatility:
        """The short-run factor of the variance."""
        if not self.garch:
            return Volatility.none(len(self.design))
        t = np.append(self.problem.times(self.design.rows), 1)
        # Each side of a known break is measured against its own mean square.
        segments = np.searchsorted(self.variance.breaks, t)
        counts = np.maximum(np.bincount(segments[:-1], minlength=segments[-1] + 1), 1)
        totals = np.bincount(segments[:-1], self.residuals**2, len(counts))
        units = np.where(totals > 0, totals / counts, 1)[segments]
        return fit_volatility(
            self.residuals / np.sqrt(units[:-1]),
            self.variance(t) / units,
            self.variance,
            self.sieve.basis.size == 1,
        )

    def conditional_variance(self, at: Rows) -> Array:
        """Return the variance of the shocks at some positions, given their past."""
        return self.variance(self.problem.times(at)) * self.factor_at(at)

    def factor_at(self, at: Rows) -> Array:
        """Return the short-run factor; a position with no residual has the next's."""
        ranks = np.searchsorted(positions(self.design.rows), positions(at))
        return self.volatility.factor[ranks]

    @cached_property
    def innovations(self) -> Array:
        """The residuals divided by their conditional standard deviation."""
        return self.residuals / np.sqrt(self.conditional_variance(self.design.rows))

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

    def paths(self, t: Array, beta: Array | None = None) -> Array:
        """Return the coefficient functions in the original units, a column each."""
        matrix, offset = self.units
        table = self.design.tabulate(
            matrix @ (self.beta if beta is None else beta) + offset
        )
        values = np.empty((len(t), len(table)))
        for start in range(0, len(t), 8192):
            part = slice(start, start + 8192)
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
        own = np.flatnonzero(term_of == self.design.terms.index(term))
        level, moving = own[0], own[1:]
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
        phi = np.zeros((len(values), max(self.lags, default=-shift) + shift))
        for column, (source, lag) in zip(values.T, self.design.terms, strict=True):
            if source == SERIES:
                phi[:, lag + shift - 1] = column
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


def carry_over(fit: Fit, problem: Problem) -> FrozenFit:
    """Put the estimates of a fit on another series."""
    old = fit.design
    design = Design(problem, old.blocks, fit.sieve, problem.rows(fit.lags), old.scaling)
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
        borrowed=True,
        stored_weight=fit.blend_weight,
        garch=fit.garch,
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
