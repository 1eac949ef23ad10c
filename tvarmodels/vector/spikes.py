"""The spikes that a shrinkage fit of a system passes over, as that of one series does.

A mistyped value or a quarter like 2020Q2 would otherwise hide the dynamics, and inflate
the variance at every date.
"""

import numpy as np

from ..estimation.fit import FRESH_ROWS
from ..regression.problem import Problem
from ..regression.robust import series_spikes, spikes
from ..utils.typing import Array


def without_spikes(problem: Problem) -> Problem:
    """Put the median of its neighbours in place of each spike in the series."""
    table = np.column_stack([problem.data.y, problem.data.exog])
    series = list(problem.equation.lagged)
    regressors = table[:, [term.source for term in problem.equation.regressors]]
    sizes = np.column_stack([series_spikes(table[:, k], regressors) for k in series])
    sizes[-1] = 0  # nothing has yet undone it, so it may be a step
    if not sizes.any():
        return problem
    table[:, series] -= sizes
    return problem.with_data(y=table[:, 0], exog=table[:, 1:])


def without_old_spikes(shocks: Array) -> Array:
    """Set to zero the spikes among each series' shocks, but for the fresh ones."""
    sizes = np.column_stack([spikes(own, centred=True) for own in shocks.T])
    sizes[-FRESH_ROWS:] = 0
    return shocks - sizes
