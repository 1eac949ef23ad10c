"""The series less the effects of its regressors, where regimes cannot hold both.

If a regressor and the errors are both persistent, a short regime cannot tell the slope
from the level. Its slope is then noise, and its mean, which is taken at the regressor's
overall mean, lies far outside the data. So the regimes are found in what the regressors
leave, and a slope's changes come from its test alone.
"""

import numpy as np

from ...basis import Cosine
from ...estimation.fit import CovarianceRule
from ...estimation.shrinkage import fit_shrinkage
from ...inference.shifts.in_mean import pulled_in
from ...regression.problem import Problem
from ...regression.terms import SERIES, Term
from ...utils.recursion import recurse
from ...utils.typing import Array

# The rows before the sample over which the regressors' effects settle.
_BURN_IN = 1000
# Effects that would multiply the series' mean square by more than this are left in.
_MOST_GROWTH = 2.0


def without_regressors(problem: Problem) -> tuple[Problem, bool]:
    """Return the series by itself, and whether the regressors' effects were taken out.

    Near a unit root, or beside a regressor that trends, the data do not tell what the
    series would be with the regressors at their means. The fitted effects then dwarf
    the series, and would put the mean of inflation at -280%. So they are left in.
    """
    data, net = problem.data, problem.data.y - _effects(problem)
    mean_square = np.nanmean((net - data.scaling.centres[SERIES]) ** 2)
    is_net = bool(mean_square <= _MOST_GROWTH * np.nanvar(data.y))
    # Regressors are the last columns, after any trend and seasons.
    first = problem.equation.regressors[0].source
    alone = problem.with_data(
        y=net if is_net else data.y,
        exog=data.exog[:, : first - 1],
        names=data.names[:first],
    )
    return alone.respecified(regressors=(), constant=frozenset()), is_net


def _effects(problem: Problem) -> Array:
    """Return the fitted effects of the regressors' distances from their means."""
    free = problem.respecified(lags=None, basis=Cosine())
    fit, data = fit_shrinkage(free, CovarianceRule("nonrobust")), problem.data
    regressors, terms = problem.equation.regressors, fit.design.terms
    # Long before the sample, each regressor is taken to have stood at its first value.
    rows = np.arange(-_BURN_IN, len(problem)).clip(0)
    paths = fit.paths(problem.times(range(len(problem))))
    known = np.flatnonzero(problem.usable(()))
    latest = known[np.maximum(known.searchsorted(rows, "right") - 1, 0)]  # in gaps too
    distances = data.exog[latest] - data.scaling.centres[1:]
    inputs = np.zeros(len(rows))
    for path, (source, lag) in zip(paths.T, terms, strict=True):
        if Term(source) in regressors:
            inputs[lag:] += path[rows[lag:]] * distances[: len(rows) - lag, source - 1]
    return recurse(pulled_in(fit.lag_matrix(paths))[rows], inputs)[_BURN_IN:]
