"""What a shrinkage fit of a system sets aside: wild rows, and stretches that are flat.

A mistyped value or a quarter like 2020Q2 would otherwise hide the dynamics, and inflate
the variance at every date. A rate at its floor has almost no shocks of its own, so the
least estimated effect of the others would seem to explain all of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_opening, binary_propagation

from ...estimation.fit import FRESH_ROWS
from ...regression.autocorrelation import sample_acf
from ...regression.problem import Problem
from ...regression.robust import is_outlier, local_noise, series_spikes, spikes
from ...utils.typing import Array

# In the rows of an event, a value is replaced if it is so many sds from its neighbours.
_UNUSUAL = 3
# A flat stretch has at least this share of the sample, and so many rows.
_FLAT_SHARE = 0.05
_FLAT_ROWS = 12
# No change in it is over this share of the series' mean change.
_FLAT_CHANGE = 0.15


class Events(NamedTuple):
    """The rows of each spike and its rebound, and what is taken out of them.

    If only the spike were replaced, and only in its own series, the rest of the event
    would pass for ordinary shocks, and the lags would carry those into the forecasts.
    """

    rows: Array
    excess: Array  # (row, series), in the series' own units
    # The share of each series' excess in the last row that one more row keeps.
    persistence: Array

    @classmethod
    def none(cls, count: int) -> Events:
        """Return no events, for so many series."""
        return cls(np.zeros(0, dtype=int), np.zeros((0, count)), np.zeros(count))

    @classmethod
    def of(cls, problem: Problem) -> Events:
        """Find the rows with a spike in any series, and the outlying rows beside it."""
        series, sizes = series_and_spikes(problem)
        if not sizes.any():
            return cls.none(series.shape[1])
        known = np.flatnonzero(~np.isnan(series[:, 0]))
        series, has_spike = series[known], sizes[known].any(axis=1)
        has_outlier = np.any([is_outlier(y) for y in series.T], axis=0)
        in_event = binary_propagation(has_spike, mask=has_spike | has_outlier)
        usual, rows = np.flatnonzero(~in_event), np.flatnonzero(in_event)
        # An event at an end of the sample has the same neighbour on both sides.
        after = np.searchsorted(usual, rows)
        sides = series[usual[np.clip([after - 1, after], 0, len(usual) - 1)]]
        values = series[rows]
        excess = values - np.clip(values, sides.min(axis=0), sides.max(axis=0))
        noise = np.column_stack([local_noise(y)[rows] for y in series.T])
        excess *= (np.abs(excess) > _UNUSUAL * noise) | (sizes[known[rows]] != 0)
        persistence = [sample_acf(y, 1)[0] if np.ptp(y) else 0 for y in series[usual].T]
        return cls(known[rows], excess, np.clip(persistence, 0, 1))

    def removed_from(self, problem: Problem) -> Problem:
        """Return the data as the fit sees them."""
        if not len(self.rows):
            return problem
        table = np.column_stack([problem.data.y, problem.data.exog])
        table[self.rows[:, None], problem.equation.lagged] -= self.excess
        return problem.with_data(y=table[:, 0], exog=table[:, 1:])

    def excess_at(self, rows: Array, last: int) -> Array:
        """Return the excess at some positions; after the ``last`` one, it fades.

        Nothing has yet undone an event in the last row. It may be a step, so forecasts
        must start from it. But the lags were fitted to shocks of a far smaller size,
        and so each series returns at its own usual pace, and moves no other.
        """
        excess = (np.minimum(rows, last)[:, None] == self.rows) @ self.excess
        return excess * self.persistence ** np.maximum(rows - last, 0)[:, None]


def series_and_spikes(problem: Problem) -> tuple[Array, Array]:
    """Return the series, and the sizes of their spikes; a column each."""
    table = np.column_stack([problem.data.y, problem.data.exog])
    series = table[:, problem.equation.lagged]
    regressors = table[:, [term.source for term in problem.equation.regressors]]
    return series, np.column_stack([series_spikes(y, regressors) for y in series.T])


def is_flat(y: Array) -> Array:
    """Mark the long stretches in which a series hardly moves."""
    known = np.flatnonzero(~np.isnan(y))
    changes = np.abs(np.diff(y[known]))
    length = max(int(_FLAT_SHARE * len(known)), _FLAT_ROWS)
    flat = binary_opening(changes <= _FLAT_CHANGE * changes.mean(), np.ones(length))
    return np.interp(np.arange(len(y)), known[1:], flat) > 0.5


def without_old_spikes(shocks: Array) -> Array:
    """Set to zero the spikes among each series' shocks, but for the fresh ones."""
    sizes = np.column_stack([spikes(column, centred=True) for column in shocks.T])
    sizes[-FRESH_ROWS:] = 0
    return shocks - sizes
