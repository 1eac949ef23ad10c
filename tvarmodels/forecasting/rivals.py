"""The simple forecasts that a backtest compares a model with."""

import numpy as np

from ..estimation.problem import Problem
from ..utils.typing import Array
from .stationary import stationary_forecast


def autoregressive_rivals(
    problem: Problem, future_exog: Array, recent: int
) -> list[tuple[Array, Array]]:
    """Return means and errors: of a stationary AR, and of one on ``recent`` rows."""
    n = len(problem)
    return [
        stationary_forecast(problem, future_exog),
        stationary_forecast(problem.window(max(n - recent, 0), n), future_exog),
    ]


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
) -> tuple[Array, Array]:
    """Return the last value in each season, with errors that grow by the cycle.

    ``past`` and ``ahead`` count the calendar's steps.
    """
    past, y = past[~np.isnan(y)], y[~np.isnan(y)]
    latest = np.full(period, -1)
    np.maximum.at(latest, past % period, np.arange(len(y)))
    _, later, earlier = np.intersect1d(past, past + period, return_indices=True)
    if (rows := latest[ahead % period]).min() < 0 or not len(later):
        raise ValueError(
            f"The seasonal naive forecast needs more than a whole cycle of {period}. "
            "Start later, or leave it out of rivals."
        )
    variance = np.mean((y[later] - y[earlier]) ** 2)
    return y[rows], np.sqrt(variance * np.maximum((ahead - past[rows]) // period, 1))
