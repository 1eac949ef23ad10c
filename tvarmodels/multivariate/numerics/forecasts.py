"""Forecasts of a system, from its coefficients and covariance at the sample's end.

The recursion runs on from the last complete run of lags. Whatever is known after that,
around a gap, in a ragged last row or in a scenario, is conditioned on, as in Waggoner
and Zha (1999): for the stacked errors u and their known part u_k,

    u given u_k  =  u + C (u_k - u[known]),    C = Cov(u, u[known]) Var(u[known])^-1.

The same correction serves the mean, each simulated path and the estimation errors.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from ...dynamics.companion import propagate
from ...forecasting.projection import check_finite, variance_doubt
from ...regression.terms import positions, term_values
from ...utils.limits import check_cells
from ...utils.threads import single_threaded
from ...utils.typing import Array
from .common_factor import matrix_power
from .fit import VectorFit

_DRAWS = 200


def _as_in_version_3(fit: VectorFit, known: Array, row: int) -> Array:
    """Return a standardised row. If it has a gap, its first series is unknown too."""
    seen = np.array([fit.design.sources[k][row] for k in fit.sources])
    given = (known[row] - fit.design.scaling.centres[fit.sources]) / fit.scales
    return np.append(seen[0], np.where(np.isnan(seen), given, seen)[1:])


class VectorProjection:
    """The rows from the last complete run of lags to the last step, standardised."""

    @single_threaded
    def __init__(
        self, fit: VectorFit, future_exog: Array, uncertain: bool, known: Array
    ) -> None:
        """``future_exog`` has a row per step, and any values for the series.

        ``known`` (row, series) holds the sample and any steps; NaN where unknown.
        """
        self.fit, self._uncertain, design = fit, uncertain, fit.design
        n, k, order = len(fit.problem), len(fit.beta), max(fit.lags, default=0)
        self.steps = len(future_exog)
        self._skip = fit.open_rows
        first = n - self._skip - order
        centres, rows = design.scaling.centres[fit.sources], self._skip + self.steps
        values = np.full((rows, k), np.nan)
        later = known[first + order :][:rows]
        values[: len(later)] = later
        filled = self._skip * fit.fills_gaps
        is_known = ~np.isnan(values)
        is_known[:filled] = True
        self._cells = np.nonzero(is_known)
        check_cells(
            max(_DRAWS, 3 * len(self._cells[0])) * rows * k,
            "The forecast",
            "Ask for fewer steps.",
        )
        future = design.scaling.sources(np.zeros(self.steps), future_exog)
        # Unknown regressors are at their means.
        table = np.nan_to_num(np.hstack([[x[first:] for x in design.sources], future]))
        coefficients = fit.paths(np.ones(1))[0]
        self._matrices = fit.lag_matrices(coefficients)
        with np.errstate(over="ignore", invalid="ignore"):
            for row in range(order, order + rows):
                terms = term_values(design.terms, list(table), np.array([row]))
                table[fit.sources, row] = coefficients @ terms[:, 0]
                if row < order + filled:
                    seen = _as_in_version_3(fit, known, first + row)
                    table[fit.sources, row] = np.where(
                        np.isnan(seen), table[fit.sources, row], seen
                    )
        excess = fit.excess_at(np.arange(rows) + first + order)
        free = check_finite(table[fit.sources, order:].T) + excess
        values[:filled] = centres + fit.scales * free[:filled]
        self._gaps = ((values - centres) / fit.scales - free)[self._cells]
        path = free + self._gain @ self._gaps
        table[fit.sources, order:] = (path - excess).T
        self._terms = term_values(design.terms, list(table), range(order, order + rows))
        self.mean = np.where(np.isnan(values), centres + fit.scales * path, values)[
            self._skip :
        ]

    @cached_property
    def _doubt(self) -> Array:
        """What multiplies each series' variance, for its being an estimate."""
        fit, covariance = self.fit, self.fit.covariance
        if not self._uncertain:
            return np.ones(len(fit.beta))
        # Where volatility clusters, forecasts start from recent shocks instead.
        pairs = zip(covariance.variances, covariance.volatilities, strict=True)
        doubts = [
            (1 - garch.probability) * slow.end_uncertainty for slow, garch in pairs
        ]
        return np.array(list(map(variance_doubt, doubts, len(fit.design) - fit.df)))

    def _shock_covariances(self) -> Array:
        """Return the covariance of the shocks, by row."""
        roots = np.sqrt(self._doubt)
        matrices = self.fit.next_covariances(self._skip + self.steps)
        return matrices * np.outer(roots, roots)

    def _with_known(self, shocks: Array) -> Array:
        """Return each error's covariance with the known ones: (row, series, cell)."""
        count = len(self._gaps)
        picks = np.zeros((self._skip + self.steps, len(self.fit.beta), count))
        picks[(*self._cells, np.arange(count))] = 1
        # Run backwards, the recursion gives each shock's effect on each known value.
        effects = propagate(np.swapaxes(self._matrices, 1, 2), picks[::-1])[::-1]
        return check_finite(propagate(self._matrices, shocks @ effects))

    @cached_property
    def _gain(self) -> Array:
        """The matrix C, by row, series and known cell."""
        rows = self._skip + self.steps
        if not len(self._gaps):
            return np.zeros((rows, len(self.fit.beta), 0))
        cross = self._with_known(self.fit.usual_covariances(rows))
        return cross @ np.linalg.inv(cross[self._cells])

    def _conditioned(self, errors: Array) -> Array:
        """Return what is left of errors, by step, series and draw."""
        return (errors - self._gain @ errors[self._cells])[self._skip :]

    def plausibility(self, given: Array, free: VectorProjection) -> float:
        """Return the p-value of the values at a mask of steps, given the others.

        Estimation errors grow with the path, so those of the ``free`` forecast count:
        a wild scenario would excuse itself by its own.
        """
        chosen = np.pad(given, [(self._skip, 0), (0, 0)])[self._cells]
        covariance = self._with_known(self._shock_covariances())[self._cells]
        errors = free._estimation_errors[self._cells]
        covariance += errors @ errors.T / _DRAWS
        distances = [
            self._gaps[cells]
            @ np.linalg.solve(covariance[cells][:, cells], self._gaps[cells])
            for cells in (chosen | True, ~chosen)
        ]
        return float(chdtrc(chosen.sum(), max(distances[0] - distances[1], 0)))

    @cached_property
    def _estimation_errors(self) -> Array:
        """The first-order effect of errors in coefficients, by row, series and draw."""
        fit = self.fit
        if not self._uncertain:
            return np.zeros((self._skip + self.steps, len(fit.beta), _DRAWS))
        draws = fit.draws(fit.prior, _DRAWS, np.random.default_rng(0))
        changes = fit.paths(np.ones(1), draws - draws.mean(axis=0))[:, 0]
        return propagate(self._matrices, (changes @ self._terms).T)

    def _free_covariances(self) -> Array:
        """Return the covariance of the errors in each row, were nothing known."""
        k, order = len(self.fit.beta), len(self._matrices)
        shocks = self._shock_covariances()
        # The state is the covariance of the last errors, the latest first.
        wide = np.hstack([*self._matrices, np.zeros((k, 0))])
        state = np.zeros((k * order,) * 2)
        for covariance in shocks if order else ():
            cross = wide @ state
            covariance += cross @ wide.T
            state[k:, k:] = state[:-k, :-k].copy()
            state[:k] = np.hstack([covariance, cross[:, :-k]])
            state[:, :k] = state[:k].T.copy()
        return shocks

    @cached_property
    @single_threaded
    def covariances(self) -> Array:
        """The covariance of the errors at each step, in the series' units."""
        with np.errstate(over="ignore", invalid="ignore"):
            total = self._free_covariances()
            if len(self._gaps):
                total = self._given_known(total)
            errors = self._conditioned(self._estimation_errors)
            total = total[self._skip :] + errors @ np.swapaxes(errors, 1, 2) / _DRAWS
        return check_finite(total) * self.fit.scales * self.fit.scales[:, None]

    def _given_known(self, free: Array) -> Array:
        """Return the covariances of ``u - C u[known]``, from those of u."""
        cross, gain = self._with_known(self._shock_covariances()), self._gain
        half = (cross - gain @ cross[self._cells] / 2) @ np.swapaxes(gain, 1, 2)
        left = free - half - np.swapaxes(half, 1, 2)
        rows, series = self._cells
        left[rows, series], left[rows, :, series] = 0, 0  # exactly, despite rounding
        return left

    @single_threaded
    def paths(self, count: int, resample: bool, rng: np.random.Generator) -> Array:
        """Return joint paths, by step, series and path."""
        fit, k, rows = self.fit, len(self.fit.beta), self._skip + self.steps
        check_cells(3 * rows * k * count, "The simulation", "Use fewer paths or steps.")
        if resample:  # whole rows, so that large shocks come together as they did
            z = fit.usual_shocks / fit.covariance.deviations(
                fit.dates(positions(fit.design.rows))
            )
            z -= z.mean(axis=0)
            z = (z @ matrix_power(z.T @ z / len(z), -0.5))[
                rng.integers(len(z), size=(rows, count))
            ]
        else:
            z = rng.standard_normal((rows, count, k))[..., fit.ranks]
        shocks = np.swapaxes(z @ matrix_power(fit.last_correlation, 0.5), 1, 2)
        for j in np.argsort(fit.ranks):
            column = shocks[:, j]
            skew = float(np.mean(column * np.abs(column))) * resample
            shocks[:, j] = fit.covariance.volatilities[j].scaled(column, rng, skew)
        shocks *= np.sqrt(fit.last_variances * self._doubt)[:, None]
        with np.errstate(over="ignore", invalid="ignore"):
            errors = propagate(self._matrices, shocks)
            errors += self._estimation_errors[..., rng.integers(_DRAWS, size=count)]
            errors = self._conditioned(errors)
        return check_finite(self.mean[..., None] + fit.scales[:, None] * errors)
