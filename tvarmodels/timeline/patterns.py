"""The ways in which labels go on."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd

from ..utils.typing import Array
from .dates import period_index
from .local import DAY, days_of, in_zone, localized, wall_clock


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

    def ordinals(self, labels: pd.Index, origin: Any) -> Array:
        """Count the steps from ``origin`` to each label."""
        return np.rint(np.asarray((labels - origin) / self.size)).astype(np.int64)


@dataclass(frozen=True)
class Residues:
    """Integers that leave only some remainders, as rows without weekends do."""

    modulus: int
    kept: tuple[int, ...]

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        first = self._counted(np.array([last]))[0] + 1
        cycles, places = np.divmod(first + np.arange(count), len(self.kept))
        return pd.Index(cycles * self.modulus + np.array(self.kept)[places])

    def ordinals(self, labels: pd.Index, origin: Any) -> Array:
        """Count the steps from ``origin`` to each label."""
        return self._counted(labels.to_numpy()) - self._counted(np.array([origin]))

    def _counted(self, values: Array) -> Array:
        cycles, left = np.divmod(values, self.modulus)
        return cycles * len(self.kept) + np.searchsorted(self.kept, left, "right") - 1


@dataclass(frozen=True)
class YearCodes(Residues):
    """A year followed by its quarter or week: 20191, or 201952."""

    # Whether the years that have an ISO week 53 have it here.
    long_years: bool = False

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        codes = super().after(last, count).to_numpy()
        years = range(last // 100, codes[-1] // 100 + 1) if self.long_years else ()
        extra = [100 * year + 53 for year in years if has_week_53(year)]
        merged = np.union1d(codes, np.array(extra, dtype=np.int64))
        return pd.Index(merged[merged > last][:count])


def has_week_53(year: int) -> bool:
    """Tell whether a year has 53 ISO weeks."""
    return datetime.date(2000 + year % 400, 12, 28).isocalendar().week == 53


@dataclass(frozen=True)
class Periods:
    """Periods a fixed number apart, or at the times of another pattern."""

    step: int = 1
    times: Pattern | None = None

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        if self.times is not None:
            return self.times.after(last.to_timestamp(), count).to_period(last.freq)
        ahead = self.step * last.freq.n * np.arange(1, count + 1)
        return period_index(last.ordinal + ahead, last.freq)


@dataclass(frozen=True)
class Offset:
    """Timestamps at a pandas frequency; from days up, on the local clock."""

    offset: Any
    # Whether a label near a point of the frequency stands for it, as a Thursday
    # before a holiday does for the week's Friday: "back", "forward" or "nearest".
    roll: str | None = None

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        offset, zone = self.offset, last.tz
        if isinstance(offset, pd.offsets.Tick) and not isinstance(
            offset, pd.offsets.Day
        ):
            return pd.date_range(last, periods=count + 1, freq=offset)[1:]
        start = last.tz_localize(None)
        if self.roll is not None:
            points = {
                "back": offset.rollback(start),
                "forward": offset.rollforward(start),
            }
            start = points.get(
                self.roll, min(points.values(), key=lambda p: abs(p - start))
            )
        dates = pd.date_range(start, periods=count + 1, freq=offset)
        return localized(dates[1:] if dates[0] == start else dates[:-1], zone)


@dataclass(frozen=True)
class DayOfMonth:
    """A day of every so many months, or the last day of a shorter month."""

    months: int
    day: int
    weekend: Literal["following", "preceding"] | None = None  # where such a day moves

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        # A day that has moved may lie in the next month, or in the one before.
        middle = last + pd.Timedelta(days=15 - min(self.day, 30))
        steps = (self.months * np.arange(1, count + 1)).astype("m8[M]")
        months = np.datetime64(f"{middle:%Y-%m}") + steps
        ends = (months + np.timedelta64(1, "M")).astype("M8[D]") - DAY
        days = np.minimum(months.astype("M8[D]") + (self.day - 1) * DAY, ends)
        if self.weekend:
            days = np.busday_offset(days, 0, self.weekend)
        return pd.DatetimeIndex(days.astype("M8[s]")).as_unit(last.unit)


@dataclass(frozen=True)
class Sessions:
    """The same local times of day, on the days of another pattern."""

    days: Pattern
    times: pd.TimedeltaIndex
    # The times since Monday began that are left out, such as Friday evenings.
    closed: tuple[pd.Timedelta, ...] = ()

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        today = last.tz_localize(None).normalize()
        ahead = count if len(self.times) == 1 else count // len(self.times) + 2
        days = self.days.after(today, ahead * (7 if self.closed else 1))
        days = days.insert(0, today) if len(self.times) > 1 else days
        stamps = days.repeat(len(self.times)) + np.tile(self.times, len(days))
        if self.closed:
            stamps = stamps[~time_in_week(stamps).isin(self.closed)]
        stamps = localized(stamps, last.tz).unique()
        return stamps[stamps > last][:count]


@dataclass(frozen=True)
class Onwards:
    """A pattern read on a zone's clock, and kept from repeating the last label."""

    pattern: Pattern
    zone: str | None
    months: int  # if a label stands for so many months, whichever day it has

    def after(self, last: Any, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        start = in_zone(last, self.zone)
        labels = self.pattern.after(start, count)
        repeats = labels[0] <= start
        if self.months:
            dates = self.pattern.after(start, 2).insert(0, start)
            latest, first, second = (
                days_of(dates).astype("M8[M]").astype(int) // self.months
            )
            repeats |= latest == first < second
        labels = self.pattern.after(start, count + 1)[1:] if repeats else labels
        return labels.tz_convert(last.tz) if self.zone else labels


def time_in_week(dates: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    """Return the local time since each date's Monday began."""
    local = wall_clock(dates)
    return local - local.normalize() + pd.to_timedelta(local.day_of_week, "D")


def reach(pattern: Pattern, start: Any, end: Any, most: int) -> pd.Index:
    """Return labels after ``start``: enough to get to ``end``, or else ``most``."""
    count = min(16, most)
    while (labels := pattern.after(start, count))[-1] < end and count < most:
        count = min(4 * count, most)
    return labels
