"""One origin of a backtest, and the comparison of forecast errors."""

import numpy as np
from scipy.special import stdtr

from .._typing import Array
from ..estimation.estimate import estimate
from ..estimation.problem import Problem
from .point import iterated
from .stationary import stationary_forecast


def forecasts_at_origin(
    problem: Problem, future_exog: Array, method: str, recent: int
) -> Array:
    """Return shape (4 models, steps, mean and standard error).

    The models: the problem's own, a stationary AR, that AR on the last ``recent``
    observations, and the last value.
    """
    n = len(problem)
    values = np.empty((4, len(future_exog), 2))
    projection = iterated(estimate(problem, method), future_exog)
    values[0].T[:] = projection.mean, projection.standard_errors(True)
    values[1].T[:] = stationary_forecast(problem, future_exog)
    values[2].T[:] = stationary_forecast(
        problem.window(max(n - recent, 0), n), future_exog
    )
    y = problem.y[~np.isnan(problem.y)]
    distances = np.minimum(np.arange(1, len(future_exog) + 1), len(y) - 1)
    values[3, :, 0] = y[-1]
    values[3, :, 1] = [np.sqrt(np.mean((y[k:] - y[:-k]) ** 2)) for k in distances]
    return values


def diebold_mariano(differences: Array, overlap: int) -> tuple[float, float]:
    """Test for equal losses, with the correction of Harvey, Leybourne and Newbold.

    ``overlap`` is the number of consecutive forecasts that share a future shock.
    """
    n = len(differences)
    h = min(overlap, max(n // 2, 1))
    centred = differences - differences.mean()
    products = np.array([centred[k:] @ centred[: n - k] for k in range(h)]) / n
    variance = 2 * products.sum() - products[0]
    if variance <= 0:  # Bartlett's weights cannot go negative
        variance = 2 * products @ (1 - np.arange(h) / h) - products[0]
    if variance <= 0:
        return 0.0, 1.0
    correction = (n + 1 - 2 * h + h * (h - 1) / n) / n
    statistic = float(differences.mean() * np.sqrt(correction * n / variance))
    return statistic, float(2 * stdtr(n - 1, -abs(statistic)))
