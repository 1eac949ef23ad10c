"""Outliers, which the tests leave out."""

import numpy as np

from ..regression.factors import FEWEST_ROWS
from ..regression.order_selection import longest_tested_order
from ..regression.problem import Problem
from ..regression.robust import is_outlier
from ..utils.typing import Array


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
    if len(rows) <= FEWEST_ROWS:  # too few would be left to test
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
