"""The rival in a backtest: a stationary AR with its order chosen by BIC."""

from dataclasses import replace

import numpy as np

from ..basis import Cosine
from ..estimation.fit import CovarianceRule
from ..estimation.linear import cholesky_if_accurate, invert_upper, nested_ssr
from ..estimation.ols import fit_ols
from ..estimation.problem import Problem
from ..estimation.selection import select
from ..utils.recursion import recurse
from ..utils.typing import Array
from .point import iterated, variance_doubt

_MOST_LAGS = 12


def stationary_forecast(problem: Problem, future_exog: Array) -> tuple[Array, Array]:
    """Return means and standard errors, with the problem's trend and regressors."""
    maxlag = problem.affordable_order(min(_MOST_LAGS, len(problem) // 4))
    plain = problem.trend != "n" and not (
        problem.exog.size or problem.has_gaps or problem.diff
    )
    quick = _plain_forecast(problem, maxlag, len(future_exog)) if plain else None
    return quick or general_forecast(problem, maxlag, future_exog)


def general_forecast(
    problem: Problem, maxlag: int, future_exog: Array
) -> tuple[Array, Array]:
    """Fit the time-varying model with a basis of size 1."""
    constant = replace(problem, lags=None, basis=Cosine(1))
    lags = select(constant, "bic", maxlag, [1]).lags
    fit = fit_ols(constant, lags, constant.basis, CovarianceRule("nonrobust"))
    projection = iterated(fit, future_exog)
    return projection.mean, projection.standard_errors(True)


def _plain_forecast(
    problem: Problem, maxlag: int, steps: int
) -> tuple[Array, Array] | None:
    """Compute the same in a quarter of the time, unless it is ill-conditioned."""
    (centre,), (scale,) = problem.scaling
    y, n = (problem.y - centre) / scale, len(problem)

    def factorise(order: int) -> tuple[Array, Array | None]:
        rows = np.ones((order + 2, n - order))
        for lag in range(order + 1):  # the response goes last
            rows[lag or -1] = y[order - lag : n - lag]
        return rows, cholesky_if_accurate(rows @ rows.T)

    if (r := factorise(maxlag)[1]) is None:
        return None
    common = n - maxlag
    bic = common * np.log(nested_ssr(r)[1:]) + np.log(common) * np.arange(maxlag + 1)
    order = int(bic.argmin())
    rows, r = factorise(order)
    if r is None:
        return None
    inverse = invert_upper(r[:-1, :-1])
    beta = inverse @ r[:-1, -1]
    squares = (rows[-1] - beta @ rows[:-1]) ** 2
    phi = np.zeros((order + steps, order))
    phi[order:] = beta[1:]
    inputs = np.zeros((order + steps, 2))  # the path, and the response to a shock
    inputs[:order, 0], inputs[order:, 0], inputs[order, 1] = y[n - order :], beta[0], 1
    path, response = recurse(phi, inputs).T
    future = np.ones((steps, order + 1))
    for lag in range(1, order + 1):
        future[:, lag] = path[order - lag : order - lag + steps]
    slopes = recurse(beta[1:], future) @ inverse
    count, total = len(squares), squares.sum()
    inflation = variance_doubt(
        squares @ squares / total**2 - 1 / count, count - order - 1
    )
    shocks = inflation * np.cumsum(response[order:] ** 2)
    variance = total / (count - order - 1) * (shocks + (slopes**2).sum(axis=1))
    return centre + scale * path[order:], scale * np.sqrt(variance)
