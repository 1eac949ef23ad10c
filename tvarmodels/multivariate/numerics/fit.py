"""A fitted system: one design, and a row of coefficients on it for each series.

All is in standardised units. Draws perturb each equation's normal equations by the same
multipliers on the rows, which keeps the dependence between equations, and by a draw
from the prior (Papandreou and Yuille, 2010).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ...basis.sieve import Sieve
from ...dynamics.companion import largest_roots
from ...forecasting.projection import last_run_end
from ...regression.design import Design
from ...regression.factors import submatrix
from ...regression.problem import Problem
from ...regression.terms import Term, positions, take
from ...utils.typing import Array
from .common_factor import as_correlation
from .covariance import Covariance, SampleDates
from .spikes import Events, is_flat, without_old_spikes


class Prior(NamedTuple):
    """Coefficients as ``means + loadings @ z``, for independent normal z."""

    means: Array  # (equation, column)
    variances: Array  # (equation, z); infinite for least squares
    loadings: Array  # (column, z)

    def precision(self, equation: int) -> Array:
        """Return the precision matrix of one equation's coefficients."""
        if np.isinf(variances := self.variances[equation]).all():
            return np.zeros((len(self.loadings),) * 2)
        covariance = self.loadings * variances @ self.loadings.T
        scales = np.sqrt(np.outer(*[covariance.diagonal()] * 2))
        return np.linalg.inv(covariance / scales) / scales


def responses_of(design: Design) -> Array:
    """Return the standardised series on the design's rows, a column each."""
    sources = design.problem.equation.lagged
    return np.column_stack([take(design.sources[k], design.rows) for k in sources])


def ranks_of(problem: Problem) -> Array:
    """Return an order of the series that depends on their values alone.

    Random numbers are dealt out by it, so the order of the columns changes no result.
    """
    keys = []
    for source in problem.equation.lagged:
        y = problem.column(Term(source))
        keys.append(np.nanmean(np.abs(y - np.nanmean(y))) / np.nanstd(y))
    return np.argsort(np.argsort(keys, kind="stable"))


@dataclass(frozen=True, eq=False)
class VectorFit:
    """The estimates, which were made on the first rows of the design."""

    design: Design
    sieve: Sieve
    beta: Array  # a row per equation
    method: str
    weights: Array  # of those rows, in each equation
    prior: Prior
    loose: Prior  # for bands, which must not presume constancy
    df: Array  # the effective number of parameters of each equation
    events: Events  # what was taken out of the design's data
    volatility: str = "smooth"  # as in Noise
    # Whether forecasts put a one-step prediction in each of the last gaps, in place of
    # conditioning on what is known around it. Files of version 3 were forecast so.
    fills_gaps: bool = False
    # The first of ``usual_covariances`` as they were saved. Forecasts after a gap or a
    # ragged row rest on them, and must not move when a later release estimates anew.
    saved_covariances: Array | None = None
    prior_scale: float = 1.0

    @property
    def problem(self) -> Problem:
        """The series and their specification."""
        return self.design.problem

    @property
    def sources(self) -> list[int]:
        """Which of the problem's sources are the series."""
        return list(self.problem.equation.lagged)

    @property
    def scales(self) -> Array:
        """The unit of each standardised series."""
        return self.design.scaling.scales[self.sources]

    @property
    def lags(self) -> tuple[int, ...]:
        """The lags in the fit."""
        return tuple(dict.fromkeys(term.lag for term in self.design.terms if term.lag))

    @cached_property
    def ranks(self) -> Array:
        """The order in which the series get their random numbers."""
        return ranks_of(self.problem)

    def dates(self, rows: Array) -> SampleDates:
        """Return the dates at some positions."""
        return SampleDates(self.problem.times(rows), rows)

    @cached_property
    def residuals(self) -> Array:
        """A row for each row of the design, and a column per series."""
        fitted = [
            self.beta @ self.design.piece(part)[:-1] for part in self.design.parts()
        ]
        return responses_of(self.design) - np.hstack(fitted).T

    @cached_property
    def shocks(self) -> Array:
        """The residuals, enlarged by what fitting took from them."""
        rows = self.weights.shape[1]
        return self.residuals * np.sqrt(rows / np.maximum(rows - self.df, 1))

    @cached_property
    def usual_shocks(self) -> Array:
        """The shocks that the covariance describes."""
        if self.method == "ols":
            return self.shocks
        shocks = without_old_spikes(self.shocks)
        # An event in the last row may be the start of turbulence.
        shocks[-1] += self.excess_at(np.array([len(self.problem) - 1]))[0]
        return shocks

    def excess_at(self, rows: Array) -> Array:
        """Return what events add to the standardised series, at or after the sample."""
        return self.events.excess_at(rows, len(self.problem) - 1) / self.scales

    @cached_property
    def covariance(self) -> Covariance:
        """That of the shocks."""
        dates = self.dates(positions(self.design.rows))
        return Covariance.of(
            self.sieve.basis, dates, self.usual_shocks, self.volatility, self.flat
        )

    @cached_property
    def open_rows(self) -> int:
        """The number of rows after the last complete run of lags."""
        n, order = len(self.problem), max(self.lags, default=0)
        return n - last_run_end(self.problem.data.y, n, order)

    @cached_property
    def last_correlation(self) -> Array:
        """That of the shocks at the end of the sample."""
        last = self.dates(np.array([len(self.problem) - 1]))
        return as_correlation(self.covariance(last))[0]

    @cached_property
    def last_variances(self) -> Array:
        """The variance functions there."""
        return np.concatenate([slow(np.ones(1)) for slow in self.covariance.variances])

    def next_covariances(self, rows: int) -> Array:
        """Return the expected covariance of the shocks in each row that is forecast."""
        factors = [garch.forecast(rows) for garch in self.covariance.volatilities]
        sds = np.sqrt(self.last_variances * np.transpose(factors))
        return self.last_correlation * sds[:, None] * sds[..., None]

    def usual_covariances(self, rows: int) -> Array:
        """Return the same without an event in the last row, to condition forecasts by.

        Otherwise the series that it struck would have to explain every surprise in the
        others, and an ordinary scenario would move them by the event's size.
        """
        is_struck = len(self.problem) - 1 in self.events.rows
        calm = replace(self, events=Events.none(len(self.beta))) if is_struck else self
        matrices = calm.next_covariances(rows)
        if (saved := self.saved_covariances) is not None:
            matrices[: len(saved)] = saved[:rows]
        return matrices

    @cached_property
    def flat(self) -> Array:
        """Where each series stands still, by position; never after least squares."""
        table = np.column_stack([self.problem.column(Term(k)) for k in self.sources])
        if self.method == "ols":
            return np.zeros(table.shape, dtype=bool)
        return np.column_stack([is_flat(y) for y in table.T])

    def paths(self, t: Array, beta: Array | None = None) -> Array:
        """Return coefficients by any leading axes of beta, date, equation and term."""
        table = self.design.tabulate(self.beta if beta is None else beta)
        return np.moveaxis(table @ self.sieve(t)[: table.shape[-1]], -1, -3)

    def lag_matrices(self, paths: Array) -> Array:
        """Return the lags' coefficients, by lag, equation and series at the end."""
        k = len(self.beta)
        matrices = np.zeros((*paths.shape[:-2], max(self.lags, default=0), k, k))
        for column, (source, lag) in enumerate(self.design.terms):
            if lag:
                matrices[..., lag - 1, :, self.sources.index(source)] = paths[
                    ..., column
                ]
        return matrices

    def in_units(self, paths: Array) -> Array:
        """Return coefficient paths in the series' own units."""
        centres, scales = self.design.scaling.of(self.design.terms)
        values = paths * self.scales[:, None] / scales
        values[..., 0] += self.design.scaling.centres[self.sources] - values @ centres
        return values

    def largest_roots(self, t: Array) -> Array:
        """Return the modulus of the largest inverse root at some times."""
        return largest_roots(self.lag_matrices(self.paths(t)))

    @cached_property
    def _columns(self) -> Array:
        return self.design.piece(slice(0, self.weights.shape[1]))[:-1]

    def _normal_equations(
        self, equation: int, prior: Prior
    ) -> tuple[Array, Array, tuple[Array, bool]]:
        """Return the weighted columns, the prior's precision and the factor."""
        weighted = self._columns * self.weights[equation] ** 2
        precision = prior.precision(equation)
        posterior = weighted @ self._columns.T + precision
        posterior[np.diag_indices_from(posterior)] *= 1 + 1e-12  # for an exact fit
        return weighted, precision, cho_factor(posterior)

    def moments(self, equation: int, prior: Prior) -> tuple[Array, Array]:
        """Return the mean and the robust covariance of one equation, under a prior."""
        weighted, precision, factor = self._normal_equations(equation, prior)
        rows = weighted.shape[1]
        scores = weighted * self.shocks[:rows, equation]
        inverse = cho_solve(factor, np.eye(len(precision)))
        moments = weighted @ responses_of(self.design)[:rows, equation]
        mean = inverse @ (moments + precision @ prior.means[equation])
        return mean, inverse @ (scores @ scores.T + precision) @ inverse

    @cached_property
    def lag_df(self) -> float:
        """The effective parameters of the lags' averages, in all equations.

        Only those take degrees of freedom from the residuals' autocorrelations.
        """
        is_average = (self.design.column_lags > 0) & (self.design.layout[1] == 0)
        total = 0.0
        for equation in range(len(self.beta)):
            weighted, _, factor = self._normal_equations(equation, self.prior)
            smoother = cho_solve(factor, weighted @ self._columns.T)
            total += smoother.diagonal()[is_average].sum()
        return total

    @cached_property
    def loose_beta(self) -> Array:
        """The posterior mean under the prior of the bands."""
        return np.array([self.moments(k, self.loose)[0] for k in range(len(self.beta))])

    def draws(self, prior: Prior, count: int, rng: np.random.Generator) -> Array:
        """Return draws of the coefficients, by draw, equation and column."""
        rows, design = self.weights.shape[1], self.design
        multipliers = rng.standard_normal((rows, count))
        rank_of = dict(zip(self.sources, self.ranks, strict=True))
        keys = [(t.lag, rank_of[t.source] if t.lag else t.source) for t in design.terms]
        order = np.lexsort((design.layout[1], *np.transpose(keys)[:, design.layout[0]]))
        noise = rng.standard_normal((*self.beta.shape, count))[self.ranks]
        draws = []
        for k, y in enumerate(responses_of(design)[:rows].T):
            weighted, precision, factor = self._normal_equations(k, prior)
            pull = np.tile(precision @ prior.means[k], (count, 1)).T
            if precision.any():
                pull[order] += (
                    np.linalg.cholesky(submatrix(precision, order)) @ noise[k]
                )
            moments = weighted @ (
                y[:, None] + self.shocks[:rows, k, None] * multipliers
            )
            draws.append(cho_solve(factor, moments + pull))
        return np.transpose(draws, (2, 0, 1))
