"""What a shrinkage fit of a system sets aside: spikes, and stretches that are flat.

A mistyped value or a quarter like 2020Q2 would otherwise hide the dynamics, and inflate
the variance at every date. A rate at its floor has almost no shocks of its own, so the
least estimated effect of the others would seem to explain all of it.
"""

import numpy as np
from scipy.ndimage import binary_opening

from ..estimation.fit import FRESH_ROWS
from ..regression.problem import Problem
from ..regression.robust import series_spikes, spikes
from ..utils.typing import Array

# A flat stretch has at least this share of the sample, and so many rows.
_FLAT_SHARE = 0.05
_FLAT_ROWS = 12
# No change in it is over this share of the series' mean change.
_FLAT_CHANGE = 0.15


def without_spikes(problem: Problem, last: bool = False) -> Problem:
    """Put the median of its neighbours in place of each spike in the series.

    Nothing has yet undone one in the last row. It may be a step, from which forecasts
    must start, so it stays unless ``last`` is set.
    """
    table = np.column_stack([problem.data.y, problem.data.exog])
    series = list(problem.equation.lagged)
    regressors = table[:, [term.source for term in problem.equation.regressors]]
    sizes = np.column_stack([series_spikes(table[:, k], regressors) for k in series])
    sizes[-1] *= last
    if not sizes.any():
        return problem
    table[:, series] -= sizes
    return problem.with_data(y=table[:, 0], exog=table[:, 1:])


def is_flat(y: Array) -> Array:
    """Mark the long stretches in which a series hardly moves."""
    known = np.flatnonzero(~np.isnan(y))
    changes = np.abs(np.diff(y[known]))
    length = max(int(_FLAT_SHARE * len(known)), _FLAT_ROWS)
    flat = binary_opening(changes <= _FLAT_CHANGE * changes.mean(), np.ones(length))
    return np.interp(np.arange(len(y)), known[1:], flat) > 0.5


def without_old_spikes(shocks: Array) -> Array:
    """Set to zero the spikes among each series' shocks, but for the fresh ones."""
    sizes = np.column_stack([spikes(own, centred=True) for own in shocks.T])
    sizes[-FRESH_ROWS:] = 0
    return shocks - sizes
