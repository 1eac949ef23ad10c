"""The simple forecasts that a backtest compares a model with."""

import numpy as np

from ..regression.problem import Problem
from ..regression.terms import has_moved
from ..utils.typing import Array
from .projection import Levels
from .stationary_ar import stationary_forecast


def autoregression(
    problem: Problem, levels: Levels, future_exog: Array, rows: int
) -> tuple[Array, Array] | None:
    """Return the means and errors of a stationary AR on the last rows, if one fits."""
    if (start := len(problem) - rows) > 0:
        problem = problem.window(start, len(problem))
        levels = levels._replace(values=levels.values[start:])
    equation, known = problem.equation, problem.data.known[1:].all(axis=0)
    if equation.regressors and known.any():  # in a window, one may be constant
        moves = has_moved(problem.data.exog[known], equation.intercept)
        kept = [term for term in equation.regressors if moves[term.source - 1]]
        problem = problem.respecified(regressors=tuple(kept))
    try:
        return stationary_forecast(problem, levels, future_exog)
    except ValueError:
        return None


def last_value(y: Array, steps: int) -> tuple[Array, Array]:
    """Return the last value, and the errors that this rule has made at each horizon."""
    y = y[~np.isnan(y)]
    distances = np.minimum(np.arange(1, steps + 1), len(y) - 1)
    errors = [np.sqrt(np.mean((y[k:] - y[:-k]) ** 2)) for k in distances]
    return np.full(steps, y[-1]), np.array(errors)


def historical_mean(y: Array, steps: int) -> tuple[Array, Array]:
    """Return the mean, and its error if the values were independent."""
    y = y[~np.isnan(y)]
    return np.full(steps, y.mean()), np.full(
        steps, y.std(ddof=1) * np.sqrt(1 + 1 / len(y))
    )


def seasonal_naive(
    y: Array, past: Array, ahead: Array, period: int
) -> tuple[Array, Array] | None:
    """Return the last value in each season, given more than a cycle, and its errors.

    ``past`` and ``ahead`` count the calendar's steps.
    """
    past, y = past[~np.isnan(y)], y[~np.isnan(y)]
    latest = np.full(period, -1)
    np.maximum.at(latest, past % period, np.arange(len(y)))
    _, later, earlier = np.intersect1d(past, past + period, return_indices=True)
    if (rows := latest[ahead % period]).min() < 0 or not len(later):
        return None
    variance = np.mean((y[later] - y[earlier]) ** 2)
    return y[rows], np.sqrt(variance * np.maximum((ahead - past[rows]) // period, 1))
