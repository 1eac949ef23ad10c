"""The pattern of an index, and the labels that continue it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset
from pandas.tseries.holiday import AbstractHolidayCalendar

from ..utils.typing import Array
from .dates import period_index

# A pattern must account for this share of the labels, or of its own slots.
_REGULAR = 0.75


class Pattern(Protocol):
    """A way to go on from a label."""

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""


@dataclass(frozen=True)
class Step:
    """Numbers or durations a fixed distance apart."""

    size: Any

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        if isinstance(self.size, int):
            start = int(last) + self.size
            return pd.RangeIndex(start, start + count * self.size, self.size)
        return pd.Index(np.arange(1, count + 1)) * self.size + last


@dataclass(frozen=True)
class Periods:
    """Periods a fixed number apart, or on the days of another pattern."""

    step: int = 1
    days: Pattern | None = None

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        if self.days is not None:
            return self.days.after(last.to_timestamp(), count).to_period(last.freq)
        ahead = self.step * last.freq.n * np.arange(1, count + 1)
        return period_index(last.ordinal + ahead, last.freq)


@dataclass(frozen=True)
class Offset:
    """Timestamps at a pandas frequency."""

    offset: Any
    # Whether a label near a point of the frequency stands for it, as a Thursday
    # before a holiday does for the week's Friday: "back" or "forward" to that point.
    roll: str | None = None

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        if self.roll is not None:
            last = getattr(self.offset, f"roll{self.roll}")(last)
        dates = pd.date_range(last, periods=count + 1, freq=self.offset)
        return dates[1:] if dates[0] == last else dates[:-1]


@dataclass(frozen=True)
class Sessions:
    """The same times of day, on the days of another pattern."""

    days: Pattern
    times: pd.TimedeltaIndex

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        local = last.tz_localize(None)
        today = local.normalize()
        days = self.days.after(today, count // len(self.times) + 1).insert(0, today)
        stamps = days.repeat(len(self.times)) + np.tile(self.times, len(days))
        stamps = stamps[stamps > local][:count]
        first = np.ones(count, dtype=bool)
        return stamps.tz_localize(last.tz, ambiguous=first, nonexistent="shift_forward")


def day_names(working: Array) -> str:
    """Write seven flags as the weekmask that pandas compares and hashes."""
    return " ".join(
        np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])[working]
    )


def _common_step(values: Array) -> int | None:
    """Return the smallest distance, if it is the usual one and divides the others."""
    gaps = np.diff(values)
    if not gaps.size or gaps.min() <= 0:
        return None
    step = int(gaps.min())
    return (
        step if np.mean(gaps == step) >= _REGULAR and not (gaps % step).any() else None
    )


def infer_pattern(index: pd.Index) -> Pattern | None:
    """Return the pattern of an index, allowing for holidays and gaps."""
    if isinstance(index, pd.RangeIndex):
        return Step(int(index.step))
    if isinstance(index, pd.DatetimeIndex):
        return _date_pattern(index)
    if isinstance(index, pd.PeriodIndex):
        if index.freqstr in ("D", "h", "H", "min", "T") and np.ptp(np.diff(index.asi8)):
            days = _date_pattern(index.to_timestamp())
            return days and Periods(days=days)
        return Periods(max((_common_step(index.asi8) or 1) // index.freq.n, 1))
    if isinstance(index, pd.TimedeltaIndex):
        step = _common_step(index.asi8)
        return Step(pd.Timedelta(step, index.unit)) if step else None
    if index.dtype.kind in "iu":
        step = _common_step(index.to_numpy(np.int64))
        return Step(step) if step else None
    if index.dtype.kind == "f" and len(index) > 1:
        size = (index[-1] - index[0]) / (len(index) - 1)
        return Step(float(size)) if np.allclose(np.diff(index), size, 0.02, 0) else None
    return None


def _date_pattern(index: pd.DatetimeIndex) -> Pattern | None:
    if freq := index.freq or pd.DatetimeIndex(index, freq="infer", copy=True).freq:
        return Offset(freq)
    local = index.tz_localize(None)
    dates = local.normalize()
    days = dates.unique()
    pattern = _day_pattern(days)
    if len(days) == len(index):
        return pattern and Sessions(pattern, (local - dates)[-1:])
    step = _common_step(index.asi8)
    tick = pd.Timedelta(step, index.unit) if step else None
    counts = (local - dates).value_counts()
    times = counts.index[counts >= len(days) / 2].sort_values()
    all_day = tick is not None and len(times) * tick >= pd.Timedelta(days=1)
    every_day = days.day_of_week.nunique() == 7 or len(days) < 7
    in_sessions = counts[times].sum() >= _REGULAR * len(index)
    if pattern and in_sessions and not (all_day and every_day):
        return Sessions(pattern, times)
    return Offset(to_offset(tick)) if tick is not None else None


def _day_pattern(days: pd.DatetimeIndex) -> Pattern | None:
    if len(days) < 3:
        return None
    months = _common_step((12 * days.year + days.month).to_numpy())
    if months and (pattern := _month_pattern(days, months)):
        return pattern
    numbers = days.to_numpy().astype("M8[D]").astype(np.int64)
    counts = np.bincount(days.day_of_week, minlength=7)
    weekday = int(counts.argmax())
    if counts[weekday] >= _REGULAR * len(days):
        weeks = _common_step(np.unique((numbers - weekday + 6) // 7))
        roll = "back" if (days[-1].day_of_week - weekday) % 7 <= 3 else "forward"
        return Offset(pd.offsets.Week(weeks, weekday=weekday), roll) if weeks else None
    if (step := _common_step(numbers)) and step > 1:
        return Offset(pd.offsets.Day(step))
    working = counts >= counts.max() / 4
    first, last = numbers[[0, -1]].astype("M8[D]")
    if len(days) < _REGULAR * np.busday_count(first, last, weekmask=day_names(working)):
        return None
    if working.all():
        return Offset(pd.offsets.Day())
    if working.tolist() == [True] * 5 + [False] * 2:
        return Offset(pd.offsets.BusinessDay())
    return Offset(pd.offsets.CustomBusinessDay(weekmask=day_names(working)))


def _month_pattern(days: pd.DatetimeIndex, months: int) -> Pattern | None:
    if days.is_month_end.all():
        return Offset(pd.offsets.MonthEnd(months))
    if days.is_month_start.all():
        return Offset(pd.offsets.MonthBegin(months))
    if days.day.nunique() == 1:
        return Offset(pd.DateOffset(months=months))
    if (days.days_in_month - days.day).max() <= 5:
        weekend = days.day_of_week.max() > 4
        end = pd.offsets.MonthEnd if weekend else pd.offsets.BusinessMonthEnd
        return Offset(end(months), "forward")
    if days.day.max() <= 6 and days.day_of_week.max() <= 4:
        return Offset(pd.offsets.BusinessMonthBegin(months), "back")
    return Offset(pd.DateOffset(months=months)) if np.ptp(days.day) <= 6 else None


def with_calendar(pattern: Pattern | None, index: pd.Index, calendar: Any) -> Pattern:
    """Return the pattern that a user's calendar, frequency or holidays describe."""
    if isinstance(index, pd.PeriodIndex):
        days = pattern.days if isinstance(pattern, Periods) else None
        return Periods(days=with_calendar(days, index.to_timestamp(), calendar))
    if not isinstance(index, pd.DatetimeIndex):
        raise ValueError(
            "calendar needs a series with dates. Give the series a DatetimeIndex, or "
            "pass the future labels as dates=."
        )
    own = pattern.days if isinstance(pattern, Sessions) else pattern
    weekmask = getattr(getattr(own, "offset", None), "weekmask", None) or "1111100"
    try:
        if isinstance(calendar, AbstractHolidayCalendar | np.busdaycalendar):
            offset = pd.offsets.CustomBusinessDay(calendar=calendar)
        elif isinstance(calendar, str | pd.offsets.BaseOffset):
            offset = to_offset(calendar)
        else:
            holidays = list(pd.DatetimeIndex(list(calendar)).tz_localize(None))
            offset = pd.offsets.CustomBusinessDay(holidays=holidays, weekmask=weekmask)
    except (TypeError, ValueError):
        raise ValueError(
            "calendar must be a pandas frequency such as 'B' or "
            "CustomBusinessDay(...), a holiday calendar, or a list of holidays, not "
            f"{calendar!r}."
        ) from None
    if isinstance(pattern, Sessions) and len(pattern.times) > 1:
        return Sessions(Offset(offset), pattern.times)
    return Offset(offset)


def natural_period(pattern: Pattern | None, first: Any) -> int | None:
    """Return the length of the seasonal cycle that a calendar suggests."""
    if isinstance(pattern, Sessions) and len(pattern.times) > 1:
        return len(pattern.times)
    if pattern is None or isinstance(pattern, Step):
        return None
    dates = pattern.after(first, 29)
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    days = (dates[-1] - dates[0]) / pd.Timedelta(days=28)
    if days < 0.9:
        return round(1 / days)
    if days < 3:
        return int(dates.day_of_week.nunique())
    return round(365.25 / days) if days < 200 else None
