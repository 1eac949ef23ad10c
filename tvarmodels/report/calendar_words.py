"""Dates and rates in words: "in 1899", "a quarter", "a year"."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..timeline.labels import is_dated, show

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
        scale = _YEAR if _holds_years(index) else np.nan
        return scale * (index - index[0] if scale > 0 else np.ones(len(index)))
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    return (dates - dates[0]) / pd.Timedelta(days=1)


def per_observation(index: pd.Index) -> str:
    """Write "a month", if that is how far apart the observations are."""
    days = float(np.median(np.diff(_days(index[:50]))))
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
        years = _days(index[[0, -1]])[-1] / _YEAR
        if years > 0.95:
            count = (len(index) - 1) / years  # leap days must not spoil 4 or 12
            is_whole = abs(count - round(count)) < 0.005 * count
            return cls(round(count) if is_whole else count, "a year")
        return cls(1, per_observation(index))

    def percent(self, slope: Any) -> Any:
        """Return the compound growth in percent, for a logarithm's rise per row."""
        return 100 * np.expm1(np.minimum(self.observations * slope, 700))
