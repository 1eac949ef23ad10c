"""Outliers, which the tests leave out.

As in Hampel's filter, a value is an outlier if it lies many robust standard deviations
from the running median. The scale is that of the most turbulent stretch nearby, so
neither a step nor a rise in the variance counts.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ..regression.order_selection import longest_tested_order
from ..regression.problem import Problem
from ..utils.typing import Array

_DEVIATIONS = 7.0
# The running median ignores runs of up to four values.
_WINDOW = 9
_BLOCK = 30
# An outlier is also so many times the changes just before and after it.
_ISOLATION = 3.0
# The median size of the differences of normal noise, in its standard deviations.
MEDIAN_DIFFERENCE = 0.954
# Values as common as this are part of the series' law, as in sporadic demand.
_MOST_SHARE = 0.02
# Leaving values out must not leave too few rows to test.
_FEWEST_LEFT = 25


def local_noise(values: Array) -> Array:
    """Return a robust sd at each value: that of the most turbulent stretch nearby."""
    differences = np.abs(np.diff(values))
    count = len(differences) // _BLOCK or 1
    blocks = differences[-count * _BLOCK :].reshape(count, -1)
    nearby = maximum_filter1d(np.median(blocks, axis=1), 3)
    block_of = (
        np.maximum(np.arange(len(values)) - len(values) + blocks.size, 0) // _BLOCK
    )
    return np.maximum(nearby, np.median(differences))[block_of] / MEDIAN_DIFFERENCE


def is_outlier(values: Array, ends: str | None = "mirror") -> Array:
    """Mark the outliers.

    ``ends`` is how the running median goes past them; with None the centre is zero.
    """
    marks, known = np.zeros(len(values), dtype=bool), ~np.isnan(values)
    x = values[known]
    if len(x) < _BLOCK:
        return marks
    differences = np.abs(np.diff(x))
    typical = np.median(differences)
    if typical <= 1e-9 * differences.max():  # a dummy, or mostly stale values
        return marks
    reach = np.ptp(x) if ends else np.abs(x).max()
    if reach * MEDIAN_DIFFERENCE / _DEVIATIONS <= typical:  # spares the filter
        return marks
    distance = np.abs(x - median_filter(x, _WINDOW, mode=ends) if ends else x)
    distance *= MEDIAN_DIFFERENCE / _DEVIATIONS
    if distance.max() <= typical:
        return marks
    nearby = MEDIAN_DIFFERENCE * local_noise(x)
    found = distance > nearby
    runs = np.split(at := np.flatnonzero(found), np.flatnonzero(np.diff(at) > 1) + 1)
    for run in runs if len(at) else ():  # the peak of a swing is not isolated
        around = np.r_[
            max(run[0] - 4, 0) : max(run[0] - 1, 0), run[-1] + 1 : run[-1] + 4
        ]
        around = differences[around[around < len(differences)]]
        peak = distance[run].max() * _DEVIATIONS / MEDIAN_DIFFERENCE
        found[run] = not ends or peak > _ISOLATION * around.max(initial=0)
    if found.sum() <= max(_WINDOW // 2, _MOST_SHARE * len(x)):
        marks[known] = found
    return marks


def outlier_positions(problem: Problem) -> Array:
    """Return where a regressor, or the series net of the regressors, is extreme."""
    if not problem.data.exog.size:
        return np.flatnonzero(is_outlier(problem.data.y))
    centres, scales = problem.data.scaling
    x, y = (problem.data.exog - centres[1:]) / scales[1:], problem.data.y - centres[0]
    marks = np.zeros(len(y), dtype=bool)
    for term in problem.equation.regressors:
        # A last steep rise is no outlier.
        marks |= is_outlier(problem.column(term), "nearest")
    rows = problem.rows(())
    beta = np.linalg.lstsq(x[rows].T @ x[rows], y[rows] @ x[rows], rcond=None)[0]
    return np.flatnonzero(marks | is_outlier(y - x @ beta))


def with_gaps(problem: Problem, gaps: Array) -> Problem:
    """Leave the series out at some positions, unless the model cannot spare them."""
    if not len(gaps):
        return problem
    left = Problem(problem.data.without(gaps), problem.equation)
    rows = left.rows(problem.equation.lags or range(1, longest_tested_order(left) + 1))
    if len(rows) < _FEWEST_LEFT:
        return problem
    used = np.nan_to_num(problem.data.exog).any(axis=0)
    return problem if np.any(used & ~problem.data.exog[rows].any(axis=0)) else left


def without_outliers(problem: Problem) -> tuple[Problem, Array]:
    """Return the problem with gaps in place of outliers, and their positions."""
    outliers, gaps = outlier_positions(problem), np.empty(0, dtype=int)
    if problem.data.exog.size:
        # A value that its dummy explains stays, but must not serve as a lag.
        explained = np.setdiff1d(np.flatnonzero(is_outlier(problem.data.y)), outliers)
        gaps = np.setdiff1d(explained + 1, [*explained, len(problem)])
    left = with_gaps(problem, np.union1d(outliers, gaps))
    return left, outliers[:0] if left is problem else outliers
