"""The main benchmark of a backtest: a stationary AR with its order chosen by BIC."""

import numpy as np

from ..basis import Cosine
from ..estimation.fit import CovarianceRule
from ..estimation.ols import fit_ols
from ..regression.factors import cholesky_if_accurate, invert_upper
from ..regression.nested import NestedFits
from ..regression.order_selection import select
from ..regression.problem import Problem
from ..regression.terms import own_lag, term_values
from ..utils.recursion import recurse
from ..utils.typing import Array
from .projection import Future, Levels, iterated_forecast, variance_doubt

_MOST_LAGS = 12


def stationary_forecast(
    problem: Problem, levels: Levels, future_exog: Array
) -> tuple[Array, Array]:
    """Return means and standard errors, with the problem's trend and regressors."""
    maxlag = problem.affordable_order(min(_MOST_LAGS, len(problem) // 4))
    plain = problem.equation.intercept != "n" and not (
        problem.data.exog.size or problem.data.has_gaps or levels.diff
    )
    quick = _plain_forecast(problem, maxlag, len(future_exog)) if plain else None
    return quick or general_forecast(problem, levels, maxlag, future_exog)


def general_forecast(
    problem: Problem, levels: Levels, maxlag: int, future_exog: Array
) -> tuple[Array, Array]:
    """Fit the time-varying model with a basis of size 1."""
    constant = problem.respecified(lags=None, basis=Cosine(1))
    lags = select(constant, "bic", maxlag, [1]).lags
    fit = fit_ols(constant, lags, Cosine(1), CovarianceRule("nonrobust"))
    projection = iterated_forecast(fit, levels, Future(future_exog))
    return projection.mean, projection.standard_errors(True)


def _plain_forecast(
    problem: Problem, maxlag: int, steps: int
) -> tuple[Array, Array] | None:
    """Compute the same in a quarter of the time, unless it is ill-conditioned."""
    (centre,), (scale,) = problem.data.scaling
    y, n = (problem.data.y - centre) / scale, len(problem)

    def factorise(order: int) -> tuple[Array, Array | None]:
        terms = (*problem.terms(range(1, order + 1)), own_lag(0))  # the response last
        rows = term_values(terms, [y], range(order, n))
        return rows, cholesky_if_accurate(rows @ rows.T)

    if (r := factorise(maxlag)[1]) is None:
        return None
    order = NestedFits(r, np.arange(maxlag + 1) + 1, n - maxlag).best(
        np.log(n - maxlag)
    )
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
    future = term_values(
        problem.terms(range(1, order + 1)), [path], range(order, len(path))
    ).T
    slopes = recurse(beta[1:], future) @ inverse
    count, total = len(squares), squares.sum()
    inflation = variance_doubt(
        squares @ squares / total**2 - 1 / count, count - order - 1
    )
    shocks = inflation * np.cumsum(response[order:] ** 2)
    variance = total / (count - order - 1) * (shocks + (slopes**2).sum(axis=1))
    return centre + scale * path[order:], scale * np.sqrt(variance)
