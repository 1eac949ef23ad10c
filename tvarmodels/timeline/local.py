"""The local clock, whose hours may be missing or doubled."""

from typing import Any

import numpy as np
import pandas as pd

from ..utils.typing import Array

# A weekday or a time of day is usual from this share of the commonest one's count.
_USUAL_DAY = 0.25
_USUAL_TIME = 0.5
DAY = np.timedelta64(1, "D")
# One zone for each of the common rules of summer time.
_SUMMER_TIMES = (
    "Europe/London",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
    "Asia/Jerusalem",
)
_RECENT = 600


def wall_clock(dates: pd.Index) -> pd.DatetimeIndex:
    """Return what the clock showed at each date, or at the start of each period."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp()
    return dates if dates.tz is None else dates.tz_localize(None)


def localized(
    times: pd.DatetimeIndex, zone: Any, first: bool = True
) -> pd.DatetimeIndex:
    """Place clock times in a zone. A missing time moves on, past the change."""
    if zone is None:
        return times
    if times.freq is not None and len(times):
        plain = times.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        if not plain.hasnans:  # then it can keep its frequency
            return pd.date_range(plain[0], periods=len(times), freq=times.freq)
    earlier = np.full(len(times), first)
    return times.tz_localize(zone, ambiguous=earlier, nonexistent="shift_forward")


def days_of(dates: pd.Index) -> Array:
    """Return the local days."""
    if isinstance(dates, pd.PeriodIndex):  # which may lie beyond pandas' timestamps
        return dates.asfreq("D", "start").astype("int64").to_numpy().astype("M8[D]")
    return wall_clock(dates).to_numpy().astype("M8[D]")


def working_days(days: Array) -> Array:
    """Mark the weekdays, from Monday, on which there are usually observations."""
    counts = np.bincount((days.astype(np.int64) + 3) % 7, minlength=7)
    return counts >= _USUAL_DAY * counts.max()


def usual_times(dates: pd.Index) -> pd.TimedeltaIndex:
    """Return the times of day at which there are usually observations."""
    local = wall_clock(dates)
    counts = (local - local.normalize()).value_counts()
    return counts.index[counts > _USUAL_TIME * counts.max()].sort_values().rename(None)


def day_names(working: Array) -> str:
    """Write seven flags as the weekmask that pandas compares and hashes."""
    return " ".join(
        np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])[working]
    )


def hidden_zone(index: pd.Index) -> str | None:
    """Return a zone in which dates that are held in UTC all have one time of day.

    Midnight in London is 23:00 of the day before for half of the year.
    """
    if not isinstance(index, pd.DatetimeIndex) or index.freq is not None:
        return None
    recent = index[-_RECENT:]

    def times(dates: pd.DatetimeIndex) -> int:
        return int((wall_clock(dates) - wall_clock(dates).normalize()).nunique())

    if times(recent) != 2:
        return None
    return next((z for z in _SUMMER_TIMES if times(in_zone(recent, z)) == 1), None)


def in_zone(dates: Any, zone: str | None) -> Any:
    """Return a date or dates on a zone's clock; those with no zone are in UTC."""
    if zone is None or not isinstance(dates, pd.DatetimeIndex | pd.Timestamp):
        return dates
    return (dates if dates.tz else dates.tz_localize("UTC")).tz_convert(zone)
