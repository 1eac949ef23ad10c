"""Where each date stands in the local calendar, which is what gives it its season.

A place is a whole number that rises by one from each usual observation to the next, so
that its remainder by the period is the season. It is read off the local clock and the
date, and never counted along the sample.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..utils.typing import Array
from .local import days_of, usual_times, wall_clock, working_days

_YEAR = 365.25
_MONTH = 365.25 / 12
_DAY_SECONDS = 86_400
_SAMPLE = 50_000
# At least this share of neighbours must be one place apart.
_REGULAR = 0.6
_WORKING_YEAR = (240, 262)


@dataclass(frozen=True, eq=False)
class Cycle:
    """The spacing of a dated index."""

    days: float  # between observations, where they are evenly spaced
    # Otherwise they come on these weekdays, at these seconds of the day.
    working: Array | None = None
    times: Array | None = None
    # Or one falls in every so many months of the calendar, on whichever day.
    months: int = 0

    @classmethod
    def of(cls, index: pd.Index) -> Cycle | None:
        """Return the spacing, or None if the dates are irregular."""
        index = index[-_SAMPLE:]
        if len(index) < 2:
            return None
        gap = float(np.median(np.diff(_seconds(index)))) / _DAY_SECONDS
        days = np.unique(days_of(index))
        if gap >= 25:
            cycle = cls(round(gap / _MONTH) * _MONTH)
            cycle = (
                cls(gap)
                if np.ptp(np.diff(days)).astype(int) == 0 and gap % 7 == 0
                else cycle
            )
        elif 14.4 < gap < 17:
            cycle = cls(_MONTH / 2)
        elif gap >= 1.5 and (gap >= 5 or working_days(days).all()):
            cycle = cls(round(gap))
        elif gap > 0.99:
            cycle = cls(1, working_days(days) | (len(days) < 7), np.zeros(1))
        elif gap <= 0:
            return None
        elif len(days) < 3 or not np.isclose(1 / gap, round(1 / gap)):
            cycle = cls(gap)
        else:
            times = usual_times(index).total_seconds().to_numpy()
            working = working_days(days) | (np.ptp(days).astype(int) < len(days) < 7)
            drifts = len(times) > round(1 / gap)  # evenly spaced across a clock change
            cycle = cls(gap) if drifts else cls(gap, working, times)

        def regularity(option: Cycle) -> float:
            return float(np.mean(np.diff(option.places(index, index[:1], 1)) == 1))

        if gap >= 25 and np.isclose(months := cycle.days / _MONTH, round(months)):
            # Dates that hover about the turn of a month are placed by the time elapsed.
            cycle = max(cls(cycle.days, months=round(months)), cycle, key=regularity)
        return cycle if regularity(cycle) >= _REGULAR else None

    @property
    def natural_period(self) -> int | None:
        """The observations in a day, or else in a week, or else in a year."""
        if self.times is not None and self.working is not None:
            return len(self.times) if self.days < 1 else int(self.working.sum())
        if self.days < 3:
            return round(1 / self.days) if self.days < 1 else 7
        return round(_YEAR / self.days) if self.days < 200 else None

    @property
    def day_and_week(self) -> tuple[int, int] | None:
        """The observations in each, for data that come daily or more often."""
        if self.times is not None and self.working is not None:
            return len(self.times), len(self.times) * int(self.working.sum())
        if self.days < 1 and np.isclose(1 / self.days, per_day := round(1 / self.days)):
            return per_day, 7 * per_day
        return None

    def places(self, labels: pd.Index, origin: pd.Index, period: int) -> Array:
        """Return the places of labels, counted from that of the one ``origin``."""
        both = (
            self._absolute(labels, origin, period),
            self._absolute(origin, origin, period),
        )
        return both[0] - both[1]

    def _absolute(self, labels: pd.Index, origin: pd.Index, period: int) -> Array:
        days = days_of(labels)
        if self.months:
            return days.astype("M8[M]").astype(np.int64) // self.months
        if self.days == 7 and period in (13, 26, 52, 53):
            iso = wall_clock(labels).isocalendar().to_numpy(np.int64)
            weeks = max(period, 52)
            return iso[:, 0] * weeks + np.minimum(iso[:, 1], weeks)
        if self.days == 1 and self.working is not None:
            years = days.astype("M8[Y]")
            if period in (365, 366):  # a leap day shares its season, or has its own
                local = wall_clock(labels)
                later = (local.day_of_year > 59) & (
                    local.is_leap_year == (period == 365)
                )
                day = local.day_of_year + np.where(later, 1 if period == 366 else -1, 0)
                return years.astype(np.int64) * period + day.to_numpy()
            if (
                _WORKING_YEAR[0] <= period <= _WORKING_YEAR[1]
                and not self.working.all()
            ):
                count = np.busday_count(
                    years.astype("M8[D]"), days, self.working.tolist()
                )
                day = np.minimum(
                    count * period // (52 * self.working.sum()), period - 1
                )
                return years.astype(np.int64) * period + day
        if self.working is None or self.times is None:
            elapsed = (_seconds(labels) - _seconds(origin)) / _DAY_SECONDS
            return np.rint(elapsed / self.days).astype(np.int64)
        clock = _seconds(labels) - _DAY_SECONDS * days.astype(np.int64)
        slots = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, clock)
        return (
            np.busday_count(days_of(origin)[0], days, self.working.tolist())
            * len(self.times)
            + slots
        )


def _seconds(dates: pd.Index) -> Array:
    return (wall_clock(dates).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(
        1, "s"
    )
