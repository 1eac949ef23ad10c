"""Forecasts and predictions, with their standard errors.

Iterated forecasts run the recursion with the coefficients at t = 1. Their variance is
``sum_k psi_k**2 sigma_{h-k}**2``, for impulse responses psi and the shocks' expected
variances, plus the delta-method variance of the estimates.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..dynamics.companion import UNIT_ROOT, integrated, inverse_roots
from ..estimation.fit import Fit
from ..regression.autocorrelation import RECENT, mean_square_moves
from ..regression.robust import series_spikes
from ..regression.terms import INTERCEPT, term_values
from ..utils.limits import check_cells
from ..utils.recursion import recurse
from ..utils.threads import single_threaded
from ..utils.typing import Array

# The lags' change over this last share of the sample may go on.
_LAST_SHARE = 0.1
# That multiplies a forecast's variance by at most this.
_MOST_INFLATION = 1.4
# A smoothed path moves less than what it follows, and lags at its end. So the future is
# given a multiple of its mean squared movement.
_DRIFT_FACTOR = 3.0
# The dates at which that movement is measured.
_DATES = 100
_SHOCKS_AT_ONCE = 256
_MOST_DYNAMIC_ERRORS = 20_000


class Levels(NamedTuple):
    """The series that is forecast, and how the modelled series was made from it."""

    values: Array
    diff: int = 0
    # The share of each value's noise that went with a pattern that was taken out first.
    removed_noise: float = 0.0


class Future(NamedTuple):
    """What is known of the steps after a sample, with a row for each."""

    exog: Array
    seasons: Array | None = None  # those that the variance may follow
    drift: Array | float = 0.0  # the mean square by which seasonal patterns may move


def explosive_root(fit: Fit) -> float:
    """Return the modulus of the largest inverse root at the end, if above 1; else 0."""
    phi = fit.lag_matrix(fit.paths(np.ones(1)))
    if np.abs(phi).sum() <= 1:
        return 0.0
    root = float(np.abs(inverse_roots(phi)).max())
    return root if root > UNIT_ROOT else 0.0


def shock_inflation(fit: Fit, levels: Levels) -> float:
    """Return how much residuals understate the variance of new shocks."""
    removed = min(levels.removed_noise, 0.5)
    rows = len(fit.design)
    return rows / max(rows - fit.df_model, 1) * (1 + removed) / (1 - removed)


def end_inflation(fit: Fit, levels: Levels) -> float:
    """Add to that the effect on intervals of the variance being itself estimated."""
    spare = len(fit.design) - fit.df_model
    # Where volatility clusters, forecasts start from recent shocks instead.
    uncertainty = (1 - fit.volatility.probability) * fit.variance.end_uncertainty
    return shock_inflation(fit, levels) * variance_doubt(uncertainty, spare)


def variance_doubt(uncertainty: float, spare: float) -> float:
    """Allow for the variance of a log variance, and for few degrees of freedom."""
    # To second order, the square of a 95% quantile grows by 0.7 times the first, and by
    # 2.4 over the second.
    return float(np.exp(0.7 * uncertainty + 2.4 / max(spare, 3)))


class Projection:
    """The recursion run on from ``start`` to ``stop``, on the standardised series.

    It begins at the last complete run of lags. Gaps between that and ``start`` are
    filled by the model too, and add to the errors. A model of differences is written
    as an autoregression in the levels, which are what is forecast.
    """

    @single_threaded
    def __init__(
        self, fit: Fit, levels: Levels, start: int, stop: int, future: Future
    ) -> None:
        self.fit, design, problem = fit, fit.design, fit.problem
        self._levels, d, y = levels, levels.diff, levels.values
        self._future, self._last_spike = future, 0.0
        if fit.noise.robust and start == len(problem):
            sizes = _recent_spikes(y, problem.data.exog)
            if sizes.any():  # the series has come back from all but the last
                y, self._last_spike = y - np.append(sizes[:-1], 0), sizes[-1]
        order = max(fit.lags, default=0) + d
        first = last_run_end(y, start + d, order) - order - d
        self._skip = start - first
        check_cells(
            (stop - first) * design.width, "The forecast", "Ask for fewer steps."
        )
        self._positions = np.maximum(np.arange(first, stop), 0)
        self._t = problem.times(self._positions)
        centres, scales = design.scaling
        # The centre of the differences is no origin for the levels.
        self._origin = y[first + d] if d else centres[0]
        self._shift = centres[0] / scales[0] if d else 0.0
        known = np.full(stop - first, np.nan)
        known[: self._skip] = (y[first + d : start + d] - self._origin) / scales[0]
        self._open = np.isnan(known)
        inside = problem.data.exog[self._positions[: len(problem) - first]]
        exog = np.vstack([inside, future.exog])[: stop - first]
        exog = np.where(np.isnan(exog), problem.data.scaling.centres[1:], exog)
        self._exog = (exog - centres[1:]) / scales[1:]
        self._functions = fit.sieve(self._t)
        table = design.tabulate(fit.beta)
        paths = (table @ self._functions[: table.shape[1]]).T
        self.phi = integrated(fit.lag_matrix(paths), d) * self._open[:, None]
        inputs = np.sum(paths * self.regressors(np.zeros(len(known))), axis=1)
        self.path = recurse(self.phi, np.where(self._open, inputs + self._shift, known))
        check_finite(self.path)

    def regressors(self, series: Array) -> Array:
        """Return a column per term, with the lags read from ``series``.

        The first rows have no lags. They are known values, so theirs are never used.
        """
        d = self._levels.diff
        series = np.diff(series, d, prepend=np.zeros(d)) - self._shift
        sources, rows = [series, *self._exog.T], np.arange(len(series))
        return term_values(self.fit.design.terms, sources, rows).T

    @cached_property
    def mean(self) -> Array:
        """The forecasts in the units of the levels."""
        return self._origin + self.fit.scale * self.path[self._skip :]

    @property
    def history(self) -> Array:
        """The standardised values before ``start``, gaps filled."""
        return self.path[: self._skip]

    @cached_property
    def slopes(self) -> Array:
        """The derivatives of each standardised forecast by the estimates."""
        term_of, function_of = self.fit.design.layout
        rows = self.regressors(self.path)[:, term_of] * self._functions[function_of].T
        return recurse(self.phi, rows * self._open[:, None])[self._skip :]

    @cached_property
    def inflation(self) -> Array:
        """What multiplies the shocks' variance at each step, for what is unknown."""
        fit, ratios = self.fit, np.ones(len(self._t) - self._skip)
        if self._positions[self._skip] == len(fit.problem) and fit.method != "ols":
            ratios = self._lag_inflation(len(ratios))
            ratios += self._drift_inflation(len(ratios))
        return end_inflation(fit, self._levels) * ratios

    def _lag_inflation(self, steps: int) -> Array:
        """Return how far lags that went on changing would raise each step's variance.

        Shrinkage is slow to follow a change at the end of the sample. Without this, 95%
        intervals five steps ahead cover 92% while persistence is rising.
        """
        fit = self.fit
        broke_lately = max(fit.variance.breaks, default=0) >= 1 - _LAST_SHARE
        if steps == 1 or not fit.lags or broke_lately:
            return np.ones(steps)
        now, before = fit.lag_matrix(fit.paths(np.array([1, 1 - _LAST_SHARE])))
        both = integrated(np.array([now, 2 * now - before]), self._levels.diff)
        with np.errstate(over="ignore", invalid="ignore"):
            held, continued = (
                np.cumsum(recurse(phi, np.eye(1, steps)[0]) ** 2) for phi in both
            )
            ratios = np.nan_to_num(continued / held, nan=_MOST_INFLATION)
        return np.clip(ratios, 1, _MOST_INFLATION)

    def _drift_inflation(self, steps: int) -> Array:
        """Return what a moving intercept and seasons add, over the variance.

        Over any span, they are taken to move as far as they did in the sample.
        Without that, the intervals of trending and of daily series are too narrow.

        A last value that is a spike of size s may yet be undone, which would move the
        forecast at step h by ``psi_h s``. It adds ``(psi_h s / 2)**2``, so that the 95%
        interval reaches that far.
        """
        fit, moves = self.fit, np.zeros(steps)
        if steps > 1 and fit.problem.varies(INTERCEPT) and not fit.variance.breaks:
            t, intercept = np.linspace(0, 1, _DATES), fit.design.tabulate(fit.beta)[0]
            path = intercept @ fit.sieve(t)[: len(intercept)]
            longest = min(steps * _DATES // len(fit.problem) + 1, _DATES // 2 - 1)
            sizes = np.sqrt(mean_square_moves(path, longest))
            moves = np.interp(
                np.arange(steps) / len(fit.problem), t[: len(sizes)], sizes
            )
        with np.errstate(over="ignore", invalid="ignore"):
            response = recurse(self.phi[-1], np.eye(1, steps + 1)[0])
            drift = recurse(self.phi[-1], moves) ** 2
            drift += self._future.drift / fit.scale**2
            undone = (response[1:] * self._last_spike / fit.scale / 2) ** 2
            # Where volatility clusters, that has widened the interval already.
            added = _DRIFT_FACTOR * drift + (1 - fit.volatility.probability) * undone
            share = np.nan_to_num(added / np.cumsum(response[:-1] ** 2))
        return share / fit.variance(np.ones(1))

    @single_threaded
    def standard_errors(self, parameter_uncertainty: bool) -> Array:
        """Return the root mean squared errors, in the units of the levels."""
        with np.errstate(over="ignore", invalid="ignore"):
            variance = self._shock_variance(self._expected_variances())[self._skip :]
            if parameter_uncertainty:
                slopes = self.slopes
                variance *= self.inflation
                # A robust covariance of an exact fit can be negative by rounding.
                variance += np.sum(slopes @ self.fit.covariance * slopes, axis=1).clip(
                    0
                )
        return self.fit.scale * np.sqrt(check_finite(variance))

    def _expected_variances(self) -> Array:
        """Return the variance of each shock, as it is expected at the start."""
        fit, steps = self.fit, len(self._t) - self._skip
        until = self._positions[: self._skip + 1]
        known = fit.conditional_variance(until) / fit.seasonal_factor_at(until)
        slow = fit.variance(self._t[self._skip :])
        if self._positions[self._skip] == len(fit.problem):
            factor = fit.volatility.forecast(steps)
        else:
            factor = 1 + (known[-1] / slow[0] - 1) * fit.volatility.decay(steps)
        return np.append(known[:-1], slow * factor) * self.seasonal_factors

    @cached_property
    def seasonal_factors(self) -> Array:
        """The cycle's factor in the variance of each shock."""
        fit, factors = self.fit, np.ones(len(self._t))
        later = self._positions >= len(fit.problem)
        factors[~later] = fit.seasonal_factor_at(self._positions[~later])
        factors[later] = fit.seasonal_factor(self._future.seasons)
        return factors

    def clustering_effect(self) -> Array:
        """Return how many times clusters and the cycle raise each step's variance."""
        with np.errstate(over="ignore", invalid="ignore"):
            clustered = self._shock_variance(self._expected_variances())
            smooth = self._shock_variance(self.fit.variance(self._t))
            return check_finite(clustered[self._skip :] / smooth[self._skip :])

    def _shock_variance(self, local: Array) -> Array:
        total = np.zeros(len(local))
        future = self._positions >= len(self.fit.problem)
        if future.any():  # the coefficients no longer change, so one response serves
            impulse = np.zeros(future.sum())
            impulse[0] = 1
            squares = recurse(self.phi[-1], impulse) ** 2
            total[future] = np.convolve(squares, local[future])[: len(squares)]
        inside = np.flatnonzero(self._open & ~future)
        if len(inside) > _MOST_DYNAMIC_ERRORS:
            raise ValueError(
                f"Standard errors of {len(inside):,} dynamic predictions inside the "
                f"sample are past the limit of {_MOST_DYNAMIC_ERRORS:,}. Start later."
            )
        for start in range(0, len(inside), _SHOCKS_AT_ONCE):
            batch = inside[start : start + _SHOCKS_AT_ONCE]
            shocks = np.zeros((len(local), len(batch)))
            shocks[batch, np.arange(len(batch))] = np.sqrt(local[batch])
            total += np.sum(recurse(self.phi, shocks) ** 2, axis=1)
        return total


def _recent_spikes(y: Array, exog: Array) -> Array:
    count = min(len(exog), RECENT)
    return np.pad(series_spikes(y[-count:], exog[-count:]), (len(y) - count, 0))


def last_run_end(y: Array, start: int, order: int) -> int:
    """Return the last position up to ``start`` whose lags are all known."""
    while start >= order:
        gaps = np.flatnonzero(np.isnan(y[start - order : start]))
        if not gaps.size:
            return start
        start += int(gaps[0]) - order
    raise ValueError(
        f"There is no run of {order} consecutive observations to start the prediction "
        "from. Start later, use fewer lags, or fit with missing='drop'."
    )


def check_finite(values: Array) -> Array:
    """Refuse a forecast that has overflowed."""
    if not np.isfinite(values).all():
        raise ValueError(
            "The forecast overflows, because the dynamics at the end of the sample are "
            "explosive. Ask for fewer steps, or difference the series."
        )
    return values


def iterated_forecast(fit: Fit, levels: Levels, future: Future) -> Projection:
    """Forecast one step for each row of the future."""
    n = len(fit.problem)
    return Projection(fit, levels, n, n + len(future.exog), future)


@single_threaded
def one_step_errors(fit: Fit, levels: Levels, parameter_uncertainty: bool) -> Array:
    """Return the standard errors of the fitted values as predictions."""
    design = fit.design
    variance = fit.conditional_variance(design.rows)
    if parameter_uncertainty:
        variance *= shock_inflation(fit, levels)
        for part in design.parts():
            rows = design.piece(part)[:-1]
            variance[part] += np.einsum("ij,ij->j", fit.covariance @ rows, rows).clip(0)
    return fit.scale * np.sqrt(variance)
