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
