"""Errors that stay dependent beside regressors, such as the spread of two prices.

The series' own lags cannot stand in for them unless the regressors have lags too. What
is left over passes for a change in the slope of any persistent regressor. A test
filters both sides by the errors' autoregression (Cochrane and Orcutt, 1949). An
estimate must not, where a regressor reacts to past shocks (Hansen and Hodrick, 1980),
and discounts its evidence instead.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..utils.typing import Array
from .autocorrelation import RECENT, lagged, sample_acf
from .nested import NestedFits
from .order_selection import longest_order
from .problem import Problem
from .robust import net_of_regressors
from .terms import positions, term_values

_FEWEST_ROWS = 30
# Where a regressor has little effect, persistent errors and slow adjustment are one
# model. The first is the more involved, and so must have a BIC that is this much lower.
_CLEARLY = 3.0
# The persistence that the errors' changes show may be so many standard errors too low.
_DOUBT = 1.5
# Residuals show less persistence than the errors have. A long-run ratio r from n of
# them is too low by about this times r / n of itself.
_BIAS = 12
# From this long-run ratio, what takes the errors to be independent misleads.
UNSAFE_INFLATION = 2.0


class ErrorModel(NamedTuple):
    """An autoregression of a regression's errors."""

    phi: Array  # empty if they show no dependence
    bic: float  # of the whole model
    is_static: bool  # whether the regression has no lags of the series


def _filtered(values: Array, phi: Array) -> Array:
    """Return each row less its prediction; NaN where a lag is unknown."""
    left = values.copy()
    left[: len(phi)] = np.nan
    for lag, coefficient in enumerate(phi, 1):
        left[lag:] -= coefficient * values[:-lag]
    return left


def _nested(y: Array, x: Array, least: int) -> tuple[Array, Array]:
    """Return the factor, and n log SSR for each number of columns from ``least``."""
    fits = NestedFits.of(x, y, least)
    return fits.r, len(y) * np.log(fits.ssr + 1e-12 * len(y))


def _error_model(
    y: Array, x: Array, start: Array, rows: Array, longest: int
) -> tuple[Array, float]:
    """Go twice from the errors to their lags, and from those to the regression."""
    errors, penalty = start, np.log(rows.sum())
    for _ in range(2):
        r, misfits = _nested(errors[rows], lagged(errors, longest)[rows], 0)
        orders = np.arange(len(misfits))
        bic = misfits + penalty * (orders + x.shape[1])
        if not bic.argmin():
            return np.zeros(0), float(bic[0])
        # A test needs all the dependence out, so the order is AIC's, which is longer.
        order = int(np.argmin(misfits + 2 * orders))
        phi = np.linalg.lstsq(r[:order, :order], r[:order, -1], rcond=None)[0]
        white_x, white_y = _filtered(x, phi)[rows], _filtered(y, phi)[rows]
        errors = y - x @ np.linalg.lstsq(white_x, white_y, rcond=None)[0]
    return phi, float(bic.min())


def error_model(problem: Problem, longest: int | None = None) -> ErrorModel:
    """Find the errors' dependence, in a regression with constant coefficients.

    Slow adjustment and persistent errors look alike, so a start is made from each.
    """
    given, none = problem.equation.lags, ErrorModel(np.zeros(0), np.inf, False)
    if not problem.equation.regressors or len(problem) < _FEWEST_ROWS:
        return none
    data = problem.data
    y, *exog = (x[-RECENT:] for x in data.scaling.sources(data.y, data.exog))
    x = np.column_stack([np.ones(len(y)), *exog])
    most = longest_order(problem, len(y))
    lags = lagged(y, most if given is None else max(given, default=0))
    lags = lags if given is None else lags[:, np.array(given, dtype=int) - 1]
    longest = min(most, longest or most)
    known = ~np.isnan(y + x.sum(axis=1) + lags.sum(axis=1))
    rows = ~np.isnan(_filtered(np.where(known, 0, np.nan), np.ones(longest)))
    if rows.sum() < max(_FEWEST_ROWS, 2 * (x.shape[1] + lags.shape[1] + longest)):
        return none
    if given is None:
        misfits = _nested(y[rows], np.hstack([x, lags])[rows], x.shape[1])[1]
        order = np.argmin(misfits + np.log(rows.sum()) * np.arange(len(misfits)))
        lags = lags[:, :order]
    dynamic, found = np.hstack([x, lags]), []
    for first, then in ((dynamic, dynamic), (x, x if given is None else dynamic)):
        start = y - first @ np.linalg.lstsq(first[known], y[known], rcond=None)[0]
        is_static = then.shape == x.shape
        found.append(
            ErrorModel(*_error_model(y, then, start, rows, longest), is_static)
        )
    return found[found[1].bic < found[0].bic - _CLEARLY]


def prewhitened(problem: Problem) -> Problem:
    """Filter the series and its regressors, so that the errors are independent."""
    if not len(phi := error_model(problem).phi):
        return problem
    exog = problem.data.exog.copy()
    columns = [term.source - 1 for term in problem.equation.regressors]
    exog[:, columns] = _filtered(exog[:, columns], phi)
    return problem.with_data(y=_filtered(problem.data.y, phi), exog=exog)


def _autocorrelations(values: Array) -> Array:
    """Return those of the last values, from lag 1 to a tenth of their number."""
    return sample_acf(values[-RECENT:], max(len(values[-RECENT:]) // 10 - 1, 0))


def error_correlations(residuals: Array, may_move: bool = True) -> Array:
    """Return the errors' autocorrelations, without what a moving coefficient adds.

    A slow movement that the fit missed makes residuals persistent too. But it hardly
    shows in their changes, whose first autocorrelation is (rho - 1) / 2 for an AR(1).
    """
    found = _autocorrelations(residuals)
    error = min(len(residuals), RECENT) ** -0.5
    if not len(found) or found[0] < 2 * error:
        return found[:0]
    if may_move:
        changes = np.diff(residuals)
        limit = 5 * np.median(np.abs(changes))  # so that a jump counts for little
        rho = 1 + 2 * _autocorrelations(changes.clip(-limit, limit))[:1].sum()
        rho = np.clip(rho + 2 * _DOUBT * error, 0, 1) * (rho > 2 * error)
        found = np.minimum(found, rho ** np.arange(1, len(found) + 1))
    return found[: np.append(found <= 0, True).argmax()]


def long_run_ratio(correlations: Array, regressor: Array, offset: float = 0) -> float:
    """Return how many times dependence raises the variance of a sum of scores.

    ``offset`` is the mean that the regressor has besides, in its standard deviations.
    """
    if not len(correlations):
        return 1.0
    acf = _autocorrelations(regressor)[: len(correlations)] if np.ptp(regressor) else 1
    ratio = 1 + 2 * np.sum(correlations * (acf + offset**2)) / (1 + offset**2)
    return max(ratio * (1 + min(_BIAS * ratio / len(regressor), 1)), 1.0)


def slope_inflation(
    problem: Problem, lags: Sequence[int], may_move: bool = True
) -> float:
    """Return the largest such ratio of a regressor, with constant coefficients."""
    data, rows = problem.data, positions(problem.rows(lags))[-RECENT:]
    terms = problem.respecified(intercept="n").terms(lags)
    if not problem.equation.regressors or len(rows) < _FEWEST_ROWS + 2 * len(terms):
        return 1.0
    x = term_values(terms, [data.y, *data.exog.T], rows)
    correlations = error_correlations(net_of_regressors(data.y[rows], x.T), may_move)
    regressors = x[-len(problem.equation.regressors) :]
    return max(long_run_ratio(correlations, column) for column in regressors)
