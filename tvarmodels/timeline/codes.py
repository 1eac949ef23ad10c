"""Dates written as plain numbers. What they are is decided for the whole column."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..utils.typing import Array
from .dates import is_ordered, period_index

_YEARS = (1500, 2199)
# Unix times are taken to lie between 1973 and 2128, in whichever unit puts them there.
_UNIX_SECONDS = (1e8, 5e9)
_FEWEST = 5
Decoder = Callable[[Array], pd.Index | None]


def _are_years(years: Array) -> bool:
    return bool(_YEARS[0] <= years.min() and years.max() <= _YEARS[1])


def code_base(values: Array) -> int | None:
    """Return 100 for integers such as 201952, and 10 for such as 20194."""
    if _are_years(values // 100) and (values % 100).max() <= 53:
        return 100
    quarters = values % 10
    if _are_years(values // 10) and quarters.min() >= 1 and quarters.max() <= 4:
        return 10 if len(values) > 4 else None
    return None


def coded_dates(values: Array) -> pd.Index | None:
    """Read 20194, 1871.01, decimal years or coded times, if the numbers plainly are."""
    distinct = np.unique(values)
    if len(distinct) < _FEWEST or not np.isfinite(distinct).all():
        return None
    if not is_ordered(values):
        return _months_first(values)
    if (distinct % 1 == 0).all() and code_base(distinct) == 10:
        years, quarters = np.divmod(values.astype(np.int64), 10)
        return period_index(4 * (years - 1970) + quarters - 1, "Q")
    if _are_years(np.floor(distinct)):
        return _within_years(values, distinct) if (distinct % 1).any() else None
    if (times := _compact_times(values)) is not None:
        return times
    even = _mostly(np.diff(distinct), 1e-6)
    return unix_times(values) if even else None


def _months_first(values: Array) -> pd.Index | None:
    """Read 12.2019, 01.2020, ..., if they are evenly spaced."""
    if values.min() < 1 or values.max() >= 13:
        return None
    months, years = np.divmod(np.rint(values * 10_000), 10_000)
    ordinals = 12 * (years - 1970) + months - 1
    steps = np.diff(np.unique(ordinals))
    even = len(steps) and not np.ptp(steps) and steps[0] <= 3
    return period_index(ordinals, "M") if even and _are_years(years) else None


def plain_years(values: Array) -> pd.Index | None:
    """Read a column that is named as years, however early they are."""
    whole = not (values % 1).any() and np.abs(values).max() < 1e6
    return pd.Index(values.astype(np.int64)) if whole else None


def _compact_times(values: Array) -> pd.DatetimeIndex | None:
    """Read 2019043023, with or without minutes and seconds, if all are valid."""
    for scale in (1, 100, 10_000):  # to fourteen digits
        if values.min() * scale >= 1900e10 and values.max() * scale < 2100e10:
            days, clock = np.divmod((values * scale).astype(np.int64), 10**6)
            hour, minute, second = clock // 10_000, clock // 100 % 100, clock % 100
            dates = pd.to_datetime(days.astype(str), format="%Y%m%d", errors="coerce")
            if not dates.hasnans and hour.max() <= 24 and np.max([minute, second]) < 60:
                seconds = (3600 * hour + 60 * minute + second).astype("m8[s]")
                return pd.DatetimeIndex(dates.to_numpy("M8[us]") + seconds)
    return None


def _mostly(steps: Array, tolerance: float) -> bool:
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) <= tolerance * usual) >= 0.6)


def _within_years(values: Array, distinct: Array) -> pd.Index | None:
    years, parts = np.divmod(values, 1)
    for scale, most, code in ((10, 4, "Q"), (100, 4, "Q"), (100, 12, "M")):
        numbers = np.rint(parts * scale)  # 1871.1 is October, after 1871.09
        ordinals = (most * (years - 1970) + numbers - 1).astype(np.int64)
        exact = np.allclose(numbers, parts * scale, atol=1e-6)
        valid = exact and numbers.min() >= 1 and numbers.max() <= most
        if valid and np.median(np.diff(np.unique(ordinals))) <= 3:
            return period_index(ordinals, code)
    steps = np.diff(distinct)
    if not _mostly(steps, 0.3) or np.median(steps) > 1.01:
        return None
    for count, code in ((1, "Y"), (4, "Q"), (12, "M")):
        if abs(np.median(steps) * count - 1) < 0.22:
            # A period is written as its start, its middle or, rounded, a little before.
            ordinals = np.floor((values - 1970) * count + 0.3 * (count > 1))
            if len(np.unique(ordinals)) == len(distinct):
                return period_index(ordinals, code)
    starts = (years - 1970).astype(np.int64).astype("M8[Y]")
    lengths = (
        (starts + np.timedelta64(1, "Y")).astype("M8[D]") - starts.astype("M8[D]")
    ).astype(float)
    unit = 86_400 if np.median(steps) > 0.9 / 366 else 1
    seconds = np.floor(parts * lengths * 86_400 / unit + 0.25) * unit
    return pd.DatetimeIndex(starts.astype("M8[s]") + seconds.astype("m8[s]"))


def unix_times(values: Array, surely: bool = False) -> pd.DatetimeIndex | None:
    """Read times since 1970, in seconds or in the fractions that their size shows."""
    largest = np.abs(values).max()
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] * (not surely) <= largest / per_second <= _UNIX_SECONDS[1]:
            micro = np.rint(values * (1e6 / per_second)).astype(np.int64)
            return pd.DatetimeIndex(micro.view("M8[us]"))
    return None


def excel_days(values: Array) -> pd.DatetimeIndex | None:
    """Read days since 1900, as spreadsheets count them."""
    if not 60 < values.min() <= values.max() < 1e5:
        return None
    seconds = np.rint(86_400 * values).astype("m8[s]")
    return pd.DatetimeIndex(np.datetime64("1899-12-30", "us") + seconds)
