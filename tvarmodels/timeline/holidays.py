"""Holidays: those that the user gives, and those that a sample suggests."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset
from pandas.tseries.holiday import AbstractHolidayCalendar

from ..utils.typing import Array
from .labels import is_dated
from .local import DAY, days_of, localized, usual_times, wall_clock, working_days
from .patterns import Offset, Pattern, Periods, Sessions

# Marks the days that are closed.
Closed = Callable[[Array], Array]
_LONGEST_CLOSURE = 14
# Dates that fill this share of the days that they span are the series' next ones.
_DENSE = 0.75


@dataclass(frozen=True)
class WithoutHolidays:
    """A pattern of days or less, without the closed days."""

    pattern: Pattern
    closed: Closed

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        for ahead in (count + 8, 2 * count + 100, 4 * count + 30_000):
            labels = self.pattern.after(last, ahead)
            if len(labels := labels[~self.closed(days_of(labels))]) >= count:
                return labels[:count]
        raise ValueError("The calendar leaves too few days open. Check its holidays.")


@dataclass(frozen=True)
class MovedByHolidays:
    """A pattern of business weeks or months, whose dates move to an open day."""

    pattern: Pattern
    closed: Closed
    direction: int

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        labels = self.pattern.after(last, count)
        days, moves = days_of(labels), np.zeros(count, dtype=int)
        for _ in range(_LONGEST_CLOSURE):
            moved = days + moves * DAY
            shut = self.closed(moved) | ((moves != 0) & ~np.is_busday(moved))
            moves += self.direction * shut
        return localized(wall_clock(labels) + pd.to_timedelta(moves, "D"), last.tz)


def with_calendar(
    pattern: Pattern | None, index: pd.Index, calendar: Any
) -> Pattern | None:
    """Return the pattern under a user's frequency, holidays or exchange."""
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        raise ValueError(
            "calendar needs a series with dates. Give the series a DatetimeIndex, or "
            "pass the future labels as dates=."
        )
    rule = _read(calendar)
    gap = np.median(np.diff(days_of(index[-50:])).astype(int))
    if isinstance(rule, pd.offsets.BaseOffset):
        given = pattern.times if isinstance(pattern, Periods) else pattern
        daily = not isinstance(rule, pd.offsets.Tick | pd.offsets.BusinessHour)
        found: Pattern = Offset(rule)
        if (daily or isinstance(rule, pd.offsets.Day)) and gap < 1:
            times = given.times if isinstance(given, Sessions) else usual_times(index)
            found = Sessions(found, times, getattr(given, "closed", ()))
        return Periods(times=found) if isinstance(index, pd.PeriodIndex) else found
    if gap < 5:
        if pattern is None and gap and isinstance(index, pd.DatetimeIndex):
            pattern = (
                Offset(pd.offsets.BusinessDay())
                if np.is_busday(days_of(index)).all()
                else None
            )
        return pattern and WithoutHolidays(pattern, rule)
    days = pattern.days if isinstance(pattern, Sessions) else pattern
    name = type(getattr(days, "offset", None)).__name__
    if pattern is None or not (name.startswith("B") or _has_moved(index, days)):
        return pattern  # a label such as the first of the month names its whole period
    assert isinstance(days, Offset)
    forward = name.endswith("Begin") or (name == "Week" and days.offset.weekday < 2)
    rolled = replace(days, roll=days.roll or ("back" if forward else "forward"))
    pattern = replace(pattern, days=rolled) if isinstance(pattern, Sessions) else rolled
    return MovedByHolidays(pattern, rule, 1 if forward else -1)


def _has_moved(index: pd.Index, days: Pattern | None) -> bool:
    weekly = isinstance(getattr(days, "offset", None), pd.offsets.Week)
    return weekly and index.day_of_week.nunique() > 1


def _read(calendar: Any) -> pd.offsets.BaseOffset | Closed:
    if isinstance(calendar, np.busdaycalendar):
        return lambda days: ~np.is_busday(days, busdaycal=calendar)
    if isinstance(calendar, AbstractHolidayCalendar):
        return lambda days: np.isin(
            days, days_of(calendar.holidays(days.min(), days.max()))
        )
    try:
        if isinstance(calendar, str | pd.offsets.BaseOffset):
            return to_offset(calendar)
        listed = days_of(pd.DatetimeIndex(list(calendar)))
    except (TypeError, ValueError):
        if isinstance(calendar, str):
            return _exchange(calendar)
        raise _unknown(calendar) from None
    return lambda days: np.isin(days, listed)


def _unknown(calendar: Any) -> ValueError:
    return ValueError(
        "calendar must be a list of holidays, a pandas holiday calendar or frequency, "
        f"or an exchange's code such as 'XNYS', not {calendar!r}."
    )


@dataclass(frozen=True)
class _Exchange:
    """The closed days of an exchange. Those that it does not know count as open."""

    name: str
    first: pd.Timestamp
    last: pd.Timestamp

    def __call__(self, days: Array) -> Array:
        import exchange_calendars

        room = 3 * _LONGEST_CLOSURE * DAY  # a calendar must have a session
        end = min(max(pd.Timestamp(days.max()), self.first + room), self.last)
        start = max(min(pd.Timestamp(days.min()), end) - room, self.first)
        sessions = exchange_calendars.get_calendar(self.name, start, end).sessions
        return ~np.isin(days, days_of(sessions)) & (days >= start) & (days <= end)


@lru_cache
def _exchange(code: str) -> _Exchange:
    try:
        import exchange_calendars
    except ImportError:
        raise ValueError(
            f"calendar={code!r} is no pandas frequency. For an exchange's holidays, "
            "run: pip install exchange_calendars."
        ) from None
    names = {name.upper(): name for name in exchange_calendars.get_calendar_names()}
    if (name := names.get(code.upper())) is None:
        raise _unknown(code)
    calendar = exchange_calendars.get_calendar(name)
    first, last = calendar.bound_min(), calendar.bound_max()
    return _Exchange(name, first or pd.Timestamp("1700"), last or pd.Timestamp("2200"))


def check_known(calendar: Any, labels: pd.Index) -> None:
    """Refuse dates whose holidays an exchange's calendar does not have."""
    if (
        isinstance(calendar, str)
        and is_dated(labels)
        and isinstance(rule := _read(calendar), _Exchange)
    ):
        days = days_of(labels)
        if days[0] < rule.first or days[-1] > rule.last:
            raise ValueError(
                f"The holidays of {calendar} are not known outside {rule.first.date()} "
                f"to {rule.last.date()}. Give them as a list, or leave calendar out."
            )


def likely_holidays(sample: pd.Index, ahead: pd.Index, given: pd.Index) -> Array:
    """Mark the labels ``ahead`` that dates ``given`` leave out for being holidays.

    That needs a daily sample that has holidays of its own.
    """
    past, days = np.unique(days_of(sample)), days_of(ahead)
    skipped = ~np.isin(days, days_of(given))
    every = np.arange(past[0], past[-1])
    absent = np.setdiff1d(every[np.is_busday(every, working_days(past).tolist())], past)
    if (
        not skipped.any()
        or not 0 < len(absent) < len(past) / 4
        or np.median(np.diff(past).astype(int)) > 1
    ):
        return skipped & False
    if len(np.unique(days[~skipped])) >= _DENSE * len(np.unique(days)):
        return skipped
    # The same date in an earlier year, or the same weekday within three days of it.
    elapsed = (days[skipped, None] - absent[-60:]).astype(int)
    offset = np.abs((elapsed + 182.625) % 365.25 - 182.625)
    dates = [
        np.array([str(day)[5:] for day in some])
        for some in (days[skipped], absent[-60:])
    ]
    near = (dates[0][:, None] == dates[1]) | ((offset < 3.8) & (elapsed % 7 == 0))
    skipped[skipped] = (near & (elapsed > 300)).any(axis=1)
    return skipped
