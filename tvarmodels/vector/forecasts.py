"""Forecasts of a system, from its coefficients and covariance at the sample's end."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..dynamics.companion import propagate
from ..forecasting.projection import check_finite, variance_doubt
from ..regression.terms import positions, term_values
from ..utils.limits import check_cells
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .fit import VectorFit

_DRAWS = 200


def _root(matrices: Array, power: float) -> Array:
    """Return a symmetric power, which does not depend on the order of the series."""
    values, axes = np.linalg.eigh(matrices)
    return (axes * np.maximum(values, 1e-14)[..., None, :] ** power) @ np.swapaxes(
        axes, -1, -2
    )


class VectorProjection:
    """The recursion run on from the last complete run of lags."""

    @single_threaded
    def __init__(self, fit: VectorFit, future_exog: Array, uncertain: bool) -> None:
        """``future_exog`` has a row per step, and any values for the series."""
        self.fit, self._uncertain, design = fit, uncertain, fit.design
        n = len(fit.problem)
        self.steps = len(future_exog)
        order = max(fit.lags, default=0)
        check_cells(
            _DRAWS * self.steps * len(fit.beta), "The forecast", "Ask for fewer steps."
        )
        start = int(positions(design.rows)[-1]) + 1 - order
        future = design.scaling.sources(np.zeros(self.steps), future_exog)
        table = np.hstack([[own[start:] for own in design.sources], future])
        table[fit.sources, n - start :] = np.nan
        coefficients = fit.paths(np.ones(1))[0]
        self._matrices, self._terms = fit.lag_matrices(coefficients), []
        # Gaps near the end are filled by the model too. Unknown regressors are at rest.
        with np.errstate(over="ignore", invalid="ignore"):
            for row in range(order, table.shape[1]):
                gaps = np.isnan(table[fit.sources, row])
                table[np.isnan(table[:, row]), row] = 0
                self._terms.append(
                    term_values(design.terms, list(table), np.array([row]))[:, 0]
                )
                table[fit.sources, row] += gaps * (coefficients @ self._terms[-1])
        path = check_finite(table[fit.sources, n - start :].T)
        self.mean = design.scaling.centres[fit.sources] + fit.scales * path

    @cached_property
    def _covariance(self) -> Array:
        """That of a future shock, allowing for its variances being estimates."""
        fit = self.fit
        matrix = fit.covariance(fit.dates(np.array([len(fit.problem) - 1])))[0]
        if not self._uncertain:
            return matrix
        spare = len(fit.design) - fit.df
        pairs = zip(fit.covariance.variances, spare, strict=True)
        sds = np.sqrt([variance_doubt(v.end_uncertainty, own) for v, own in pairs])
        return matrix * sds * sds[:, None]

    @cached_property
    def _estimation_errors(self) -> Array:
        """The first-order effect of errors in coefficients, by step, series, draw."""
        fit = self.fit
        if not self._uncertain:
            return np.zeros((self.steps, len(fit.beta), _DRAWS))
        draws = fit.draws(fit.prior, _DRAWS, np.random.default_rng(0))
        changes = fit.paths(np.ones(1), draws - draws.mean(axis=0))[:, 0]
        inputs = changes @ np.transpose(self._terms[-self.steps :])
        return propagate(self._matrices, inputs.T)

    @cached_property
    @single_threaded
    def covariances(self) -> Array:
        """The covariance of the errors at each step, in the series' units."""
        inputs = np.zeros((self.steps, *self._covariance.shape))
        inputs[0] = np.linalg.cholesky(self._covariance)
        with np.errstate(over="ignore", invalid="ignore"):
            responses = propagate(self._matrices, inputs)
            errors = self._estimation_errors
            total = np.cumsum(responses @ np.swapaxes(responses, 1, 2), axis=0)
            total += errors @ np.swapaxes(errors, 1, 2) / _DRAWS
        return check_finite(total) * self.fit.scales * self.fit.scales[:, None]

    @single_threaded
    def paths(self, count: int, resample: bool, rng: np.random.Generator) -> Array:
        """Return joint paths, by step, series and path."""
        fit, k = self.fit, len(self.fit.beta)
        check_cells(
            3 * self.steps * k * count, "The simulation", "Use fewer paths or steps."
        )
        if resample:  # whole rows, so that large shocks come together as they did
            z = fit.usual_shocks / fit.covariance.deviations(
                fit.dates(positions(fit.design.rows))
            )
            z -= z.mean(axis=0)
            z = (z @ _root(z.T @ z / len(z), -0.5))[
                rng.integers(len(z), size=(self.steps, count))
            ]
        else:
            z = rng.standard_normal((self.steps, count, k))[..., fit.ranks]
        sds = np.sqrt(self._covariance.diagonal())
        shocks = sds * (z @ _root(self._covariance / sds / sds[:, None], 0.5))
        with np.errstate(over="ignore", invalid="ignore"):
            errors = propagate(self._matrices, np.swapaxes(shocks, 1, 2))
            errors += self._estimation_errors[..., rng.integers(_DRAWS, size=count)]
        return check_finite(self.mean[..., None] + fit.scales[:, None] * errors)
