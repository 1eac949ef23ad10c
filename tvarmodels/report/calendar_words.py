"""Dates and rates in words: "in 1899", "a quarter", "a year"."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from ..regression.autocorrelation import RECENT
from ..timeline.labels import is_dated, show
from ..utils.typing import Array
from .text import in_percent

# The spacing at a row is the median of so many gaps between rows.
_NEARBY = 21
_YEAR = 365.25
_UNITS = {
    "year": _YEAR,
    "quarter": 91.3,
    "month": 30.4,
    "week": 7,
    "day": 1,
    "hour": 1 / 24,
}


def _holds_years(index: pd.Index) -> bool:
    return index.dtype.kind == "i" and 1000 <= index[0] <= index[-1] <= 2200


def date_text(index: pd.Index, position: int) -> str:
    """Write a label; a week by its first day."""
    label = index[position]
    return show(label).split("/")[0] if isinstance(label, pd.Period) else show(label)


def in_words(index: pd.Index, position: int) -> str:
    """Write "in 1899", "on 2020-03-16" or "at 28"."""
    label = date_text(index, position)
    if label != show(index[position]):
        return f"in the week of {label}"
    if is_dated(index) and label.count("-") == 2:
        return f"on {label}"
    return f"{'in' if _holds_years(index) or is_dated(index) else 'at'} {label}"


def _days(index: pd.Index) -> Any:
    """Return the days since the first label; NaN if the labels are not dates."""
    if not is_dated(index):
        # The row numbers of a slice can look like years too.
        may_be_rows = isinstance(index, pd.RangeIndex) and index.name is None
        if may_be_rows or not _holds_years(index):
            return np.full(len(index), np.nan)
        return _YEAR * (index - index[0])
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    return (dates - dates[0]) / pd.Timedelta(days=1)


def elapsed_steps(index: pd.Index) -> Array:
    """Return the time of each row, in steps of the usual length.

    A row is one step, even over a weekend or a holiday, unless the rows around it are
    twice as far apart as most, or half as far.
    """
    steps = np.ones(len(index) - 1)
    if is_dated(index) and getattr(index, "freq", None) is None:
        gaps = np.diff(_days(index))
        nearby = median_filter(gaps, _NEARBY, mode="mirror")
        # Rows fall into classes of spacing. Each has its mean gap, as months differ.
        classes = np.trunc(np.log2(nearby / np.median(nearby) + 1e-100) / 0.9)
        means = pd.Series(gaps).groupby(classes).transform("mean").to_numpy()
        steps = means / np.median(means)
    return np.append(0, steps.cumsum())


def per_observation(index: pd.Index) -> str:
    """Write "a month", if that is how far apart the observations are."""
    days = float(np.median(np.diff(_days(index[-RECENT:]))))
    units = [unit for unit, length in _UNITS.items() if abs(days / length - 1) < 0.05]
    return (
        f"{'an' if units == ['hour'] else 'a'} {units[0]}"
        if units
        else "per observation"
    )


class Rate(NamedTuple):
    """The span over which growth is told: a year if the dates cover one."""

    observations: float
    words: str

    @classmethod
    def of(cls, index: pd.Index) -> Rate:
        """Return the span for some labels."""
        years = _days(index[:: len(index) - 1])[-1] / _YEAR
        if years > 0.95:
            count = elapsed_steps(index)[-1] / years  # leap days must not spoil 4 or 12
            is_whole = abs(count - round(count)) < 0.005 * count
            return cls(round(count) if is_whole else count, "a year")
        return cls(1, per_observation(index))

    def percent(self, slope: Any) -> Any:
        """Return the compound growth in percent, for a logarithm's rise per row."""
        return in_percent(self.observations * slope)
