"""Values that stand far from their neighbours.

As in Hampel's filter, a value is an outlier if it lies many robust standard deviations
from the running median. The scale is that of the most turbulent stretch nearby, so
neither a step nor a rise in the variance counts. A spike is an outlier that the rest of
the tail does not lead up to, so that heavy tails have none.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ..utils.typing import Array

_DEVIATIONS = 7.0
# The running median ignores runs of up to so many values.
_RUN = 4
_WINDOW = 2 * _RUN + 1
_BLOCK = 30
# The least ratio of an outlier's size to the changes just before and after it.
_ISOLATION = 3.0
# The median size of the differences of normal noise, in its standard deviations.
MEDIAN_DIFFERENCE = 0.954
# Values as common as this are part of the series' law, as in sporadic demand.
_MOST_SHARE = 0.02
# A spike is this many times the third largest deviation.
_TAIL_GAP = 2.5
# A long series may have more spikes, so that rank falls by one for so many values.
_VALUES_PER_RANK = 200
# Fewer values cannot show that a large shock is rare, so no shock is a spike.
LONG_ENOUGH = 150
# Among so few, the last value must be this many times as far out to be a spike.
_UNCONFIRMED = 6


def running_median(values: Array) -> Array:
    """Return the median of each value and the two on either side of it."""
    return median_filter(values, 5, mode="mirror")


def clipped(y: Array) -> Array:
    """Pull each value to within three sds of its neighbours' median.

    A search for breaks would otherwise spend a short regime on every large shock.
    """
    medians, limit = running_median(y), 3 * local_noise(y)
    return np.where(limit > 0, np.clip(y, medians - limit, medians + limit), y)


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


def is_outlier(
    values: Array, ends: str | None = "mirror", fewest: int = _BLOCK
) -> Array:
    """Mark the outliers.

    ``ends`` is how the running median goes past them; with None the centre is zero.
    """
    marks, known = np.zeros(len(values), dtype=bool), ~np.isnan(values)
    x = values[known]
    if len(x) < fewest:
        return marks
    differences = np.abs(np.diff(x))
    typical = np.median(differences)
    if typical <= 1e-9 * differences.max():  # a dummy, or mostly stale values
        return marks
    # A median lies within the range of any half of its window.
    half = range(1, _RUN + 1)
    reach = max(np.abs(x[k:] - x[:-k]).max() for k in half) if ends else np.abs(x).max()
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
            max(run[0] - _RUN, 0) : max(run[0] - 1, 0), run[-1] + 1 : run[-1] + _RUN
        ]
        around = differences[around[around < len(differences)]]
        peak = distance[run].max() * _DEVIATIONS / MEDIAN_DIFFERENCE
        found[run] = not ends or peak > _ISOLATION * around.max(initial=0)
    if found.sum() <= max(_RUN, _MOST_SHARE * len(x)):
        marks[known] = found
    return marks


def is_lone_outlier(shocks: Array) -> Array:
    """Mark the outlying shocks that are over twice the size of both their neighbours.

    So the worst month of a slump is not one.
    """
    sizes = np.pad(np.abs(shocks), 1)
    return is_outlier(shocks, None) & (
        sizes[1:-1] > 2 * np.maximum(sizes[:-2], sizes[2:])
    )


def _tail_rank(count: int) -> int:
    """Return the rank from which deviations belong to the tail, among so many."""
    return 3 + count // _VALUES_PER_RANK


def spikes(values: Array, centred: bool = False) -> Array:
    """Return how far each spike stands from its neighbours, or from zero; else 0."""
    sizes, known = np.zeros(len(values)), ~np.isnan(values)
    x = values[known]
    marks = is_outlier(x, None if centred else "mirror", fewest=12)
    if marks.any() and (len(x) >= LONG_ENOUGH or not centred):
        deviations = x if centred else x - running_median(x)
        rank = _tail_rank(len(x))
        limit = _TAIL_GAP * np.partition(np.abs(deviations), -rank)[-rank]
        if len(x) < LONG_ENOUGH:
            marks[-1] &= abs(deviations[-1]) > _UNCONFIRMED * limit
        sizes[known] = deviations * (marks & (np.abs(deviations) > limit))
    return sizes


def recurring_jumps(shocks: Array) -> Array:
    """Mark the far shocks, if there are too many to be spikes: they are the tail."""
    if len(shocks) < LONG_ENOUGH or not (noise := local_noise(shocks)).min() > 1e-9:
        return np.zeros(len(shocks), dtype=bool)
    far = np.abs(shocks - np.median(shocks)) > _DEVIATIONS * noise
    return far & (far.sum() > _tail_rank(len(shocks)))


def without_the_wildest(shocks: Array) -> Array:
    """Drop from shocks that jump the one or two that even their tail does not reach."""
    sizes = np.abs(shocks)
    return shocks * (sizes <= _TAIL_GAP * np.partition(sizes, -3)[-3])


def series_spikes(y: Array, exog: Array) -> Array:
    """Return the spikes of a series that its regressors do not explain."""
    sizes = spikes(y)
    if exog.size and sizes.any():
        sizes *= np.abs(spikes(net_of_regressors(y, exog))) > np.abs(sizes) / 2
    return sizes


def unexplained_outliers(y: Array, exog: Array) -> Array:
    """Return the errors of the outliers that a regression on the other rows misses.

    Where a regressor is wild too, as output was in 2020, that row alone would set the
    slope, and so seem to be explained. A dummy for the row does explain it.
    """
    errors, marks = np.zeros(len(y)), is_outlier(y)
    if not marks.any():
        return errors
    x = np.column_stack([np.ones(len(y)), exog - np.nanmean(exog, axis=0)])
    x /= np.maximum(np.nanmax(np.abs(x), axis=0), 1e-200)
    known = ~np.isnan(y + x.sum(axis=1))
    usual, marks = known & ~marks, known & marks
    inverse = np.linalg.inv(x[usual].T @ x[usual] + 1e-10 * np.eye(x.shape[1]))
    residuals = y - x @ (inverse @ (y[usual] @ x[usual]))
    leverages = np.sum(x[marks] @ inverse * x[marks], axis=1)
    limits = _DEVIATIONS * residuals[usual].std() * np.sqrt(1 + leverages)
    errors[marks] = residuals[marks] * (np.abs(residuals[marks]) > limits)
    return errors


def net_of_regressors(y: Array, exog: Array) -> Array:
    """Return the residuals of a series on a constant and its regressors."""
    y = y - np.nanmean(y)
    if not exog.size:
        return y
    x = exog - np.nanmean(exog, axis=0)
    x /= np.maximum(np.nanmax(np.abs(x), axis=0), 1e-200)
    rows = ~np.isnan(y + x.sum(axis=1))
    return (
        y - x @ np.linalg.lstsq(x[rows].T @ x[rows], y[rows] @ x[rows], rcond=None)[0]
    )
