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
from ...regression.terms import Term
from ...utils.recursion import recurse

# The rows before the sample over which the regressors' effects settle.
_BURN_IN = 1000


def net_of_effects(problem: Problem) -> Problem:
    """Take out the fitted effects of the regressors' distances from their means."""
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
    effects = recurse(pulled_in(fit.lag_matrix(paths))[rows], inputs)[_BURN_IN:]
    # Regressors are the last columns, after any trend and seasons.
    first = regressors[0].source
    net = problem.with_data(
        y=data.y - effects, exog=data.exog[:, : first - 1], names=data.names[:first]
    )
    return net.respecified(regressors=(), constant=frozenset())
