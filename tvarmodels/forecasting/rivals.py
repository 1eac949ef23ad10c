"""The simple forecasts that a backtest compares a model with."""

import numpy as np

from ..estimation.problem import Problem
from ..utils.typing import Array
from .stationary import stationary_forecast


def rival_forecasts(
    problem: Problem, future_exog: Array, recent: int
) -> list[tuple[Array, Array]]:
    """Return the means and standard errors of each rival.

    They are a stationary AR, that AR on the last ``recent`` observations, and the
    last value.
    """
    n = len(problem)
    return [
        stationary_forecast(problem, future_exog),
        stationary_forecast(problem.window(max(n - recent, 0), n), future_exog),
        _last_value(problem.y[~np.isnan(problem.y)], len(future_exog)),
    ]


def _last_value(y: Array, steps: int) -> tuple[Array, Array]:
    distances = np.minimum(np.arange(1, steps + 1), len(y) - 1)
    errors = [np.sqrt(np.mean((y[k:] - y[:-k]) ** 2)) for k in distances]
    return np.full(steps, y[-1]), np.array(errors)
