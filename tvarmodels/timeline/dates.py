"""From a column of written dates to an index.

The order of day and month, the century and the meaning of a code are each decided once,
for the whole column. What stays ambiguous is an error.
"""

import datetime
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..utils.typing import Array
from .forms import UNITS, Fields, read_fields
from .local import DAY

_PERIODS = {"month": ("M", 1), "quarter": ("Q", 3), "year": ("Y", 12)}
# Two-digit years end in the latest century in which they are at most this far ahead.
_YEARS_AHEAD = 10
_DOUBTS = {
    "unclear": (
        "may hold a day or a two-digit year",
        "Say which with date_format=, such as '%b %y' for a month and a year.",
    ),
    "day or week": (
        "may be a day with a two-digit year, or a week",
        "Say which with date_format='%y%m%d' or '%Y%V'.",
    ),
}
# Makes the error about row k, from its fault and the advice.
_MONDAY, _SUNDAY = 0, 6
Refusal = Callable[[int, str, str], ValueError]


def parse_dates(
    texts: Sequence[str],
    where: Callable[[int], str],
    *,
    dayfirst: bool | None = None,
    remedy: str | None = None,
) -> pd.Index:
    """Return a DatetimeIndex, or a PeriodIndex for months, quarters and years.

    ``where(k)`` names the place of text k in errors. ``remedy`` replaces the advice
    about the arguments of ``read_series``.
    """

    def refuse(k: int, problem: str, advice: str) -> ValueError:
        return ValueError(f"{where(k)}: {texts[k]!r} {problem}. {remedy or advice}")

    return index_of(read_fields(texts), dayfirst, refuse)


def index_of(fields: Fields, dayfirst: bool | None, refuse: Refusal) -> pd.Index:
    """Return the dates that some fields stand for."""
    units = fields["unit"]

    def check(
        faulty: Array, problem: str, advice: str = "Correct it, or give date_format=."
    ) -> None:
        if faulty.any():
            raise refuse(int(faulty.argmax()), problem, advice)

    check((units < 0) | (units != units[0]), "is not a date like the others")
    unit, fields = _decoded(UNITS[units[0]], fields)
    if unit in _DOUBTS:
        raise _doubt(refuse(0, *_DOUBTS[unit]))

    def part(name: str, default: Array | int) -> Array:
        if name not in fields:
            return np.broadcast_to(np.asarray(default, np.int32), units.shape)
        values = fields[name].astype(np.int32)
        return np.where(values < 0, default, values) if values.min() < 0 else values

    short = fields["year"] < 100
    year = with_century(part("year", 0)) if short.any() else part("year", 0)
    check((year < 1000) | (year > 2999), "is not a date like the others")
    month = part("month", 3 * part("quarter", 1) - 2)
    days = _days(year, part("a", month), part("b", part("day", 1)))
    if "week" in fields:
        weeks = _week_days(year, part("week", 1), part("weekday", 1), _MONDAY)
        # Epidemiological weeks begin on Sunday, so other years have a week 53.
        if np.isnat(weeks).any() and part("weekday", 0).max() == 0:
            sundays = _week_days(year, part("week", 1), part("weekday", 1), _SUNDAY)
            weeks = weeks if np.isnat(sundays).any() else sundays
        days = np.where(fields["week"] < 0, days, weeks)
    if "ordinal" in fields:
        later = days + (part("ordinal", 1) - 1) * DAY
        later[later.astype("M8[Y]") != days.astype("M8[Y]")] = "NaT"
        days = later
    if "a" in fields:
        swapped = _days(year, part("b", month), part("a", part("day", 1)))
        if dayfirst is None:
            dotted = bool(fields["mark"].all())  # such dates always have the day first
            dayfirst = _is_day_first(swapped, days, dotted, refuse)
        days = swapped if dayfirst else days
    check(
        np.isnat(days),
        "is not a valid date",
        "Correct it, or check dayfirst= and date_format=.",
    )
    if "a" in fields and short.any() and not is_ordered(days):
        advice = "Give date_format=, such as '%y-%m-%d' or '%d/%m/%y'."
        raise refuse(0, "has a two-digit year, and the dates are not in order", advice)
    if unit in _PERIODS:
        code, length = _PERIODS[unit]
        return period_index(((year - 1970) * 12 + month - 1) // length, code)
    stamps = days.astype("M8[us]")
    if "hour" not in fields:
        return pd.DatetimeIndex(stamps)
    hour, minute, second = (part(name, 0) for name in ("hour", "minute", "second"))
    check(
        (hour > 24) | (minute > 59) | (second > 60), "has no valid time", "Correct it."
    )
    if "half" in fields:
        hour = np.where(fields["half"] < 0, hour, hour % 12 + 12 * fields["half"])
    clock = (3600 * hour + 60 * minute + second).astype("m8[s]") + part(
        "fraction", 0
    ).astype("m8[us]")
    # Midnight with an offset is how some providers write a plain local date.
    if "zone" not in fields or not clock.astype(bool).any():
        return pd.DatetimeIndex(stamps + clock)
    minutes = (60 * part("zone_hour", 0) + part("zone_minute", 0)) * (
        1 - 2 * part("zone", 0)
    )
    check(np.abs(minutes) >= 1440, "has no valid time", "Correct it.")
    index = pd.DatetimeIndex(stamps + clock - minutes.astype("m8[m]")).tz_localize(
        "UTC"
    )
    zone = datetime.timezone(datetime.timedelta(minutes=int(minutes[0])))
    return index if np.ptp(minutes) else index.tz_convert(zone)


def _decoded(unit: str, fields: Fields) -> tuple[str, Fields]:
    """Say what the last digits of Apr-19, 201904, 2019:4 and 2010-11 are."""
    years = fields["year"].astype(np.int32)
    if unit == "unclear" and np.ptp(years):
        steps = np.diff(12 * with_century(years) + fields["month"])
        if not np.ptp(steps) and abs(steps[0]) < 12:  # as days, they would leap about
            return "month", fields
    if "code" not in fields:
        return unit, fields
    codes, iso = fields["code"], "iso" in fields  # 2019-04 is never a quarter
    if np.ptp(years) and np.array_equal(codes, (years + 1) % 100):
        return "year", {"unit": fields["unit"], "year": years}  # each spans two
    if codes.min() > 0 and len(np.unique(codes[codes > 12])) > 1:
        as_days = codes.max() <= 31 and np.isin(years % 100, range(1, 13)).all()
        unit = "day or week" if as_days and not iso else "week"
    elif codes.min() == 1 and codes.max() == 4 and np.ptp(years) and not iso:
        unit = "quarter"
    return unit, fields | {unit: np.where(codes < 0, fields.get(unit, codes), codes)}


def with_century(years: Array) -> Array:
    """Complete two-digit years. In a column that is in order, they stay in order."""
    latest = datetime.date.today().year + _YEARS_AHEAD
    if years.max() < 100:
        running = np.unwrap(years, period=100).astype(np.int64)
        if is_ordered(running):
            return running + (latest - running.max()) // 100 * 100
    return np.where(years < 100, latest - (latest - years) % 100, years)


def is_ordered(values: Array, strictly: bool = False) -> bool:
    """Tell whether values only rise or only fall; ``strictly``, with no ties."""
    follows = np.greater if strictly else np.greater_equal
    later, earlier = values[1:], values[:-1]
    return bool(follows(later, earlier).all() or follows(earlier, later).all())


def _doubt(error: ValueError) -> ValueError:
    """Return an error as no fault of one date, since more dates might settle it."""
    return ValueError(*error.args)


def _is_day_first(first: Array, second: Array, dotted: bool, refuse: Refusal) -> bool:
    """Choose between the readings with the day first and with it second."""
    faults = np.isnat(first).sum(), np.isnat(second).sum()
    if any(faults) or dotted:
        return bool(faults[0] <= faults[1])
    even = _is_even(first)
    if even == _is_even(second) and (differs := first != second).any():
        advice = "Say which with dayfirst=True or dayfirst=False."
        problem = "could have the day or the month first"
        raise _doubt(refuse(int(differs.argmax()), problem, advice))
    return even


def _is_even(days: Array) -> bool:
    """Tell whether dates are a fixed number of days, working days or months apart."""
    days = np.unique(days)
    months = days.astype("M8[M]")
    counts = [days.astype(np.int64)]
    if not np.ptp((days - months).astype(np.int64)):
        counts.append(months.astype(np.int64))
    if np.is_busday(days).all():
        counts.append(np.busday_count(days[0], days))
    return len(days) < 3 or any(not np.ptp(np.diff(count)) for count in counts)


def period_index(ordinals: Array, freq: Any) -> pd.PeriodIndex:
    """Return the periods that are so many steps from the start of 1970."""
    values = pd.arrays.PeriodArray(
        ordinals.astype(np.int64), dtype=pd.PeriodDtype(freq)
    )
    return pd.PeriodIndex(values)


def _days(year: Array, month: Array, day: Array) -> Array:
    """Return dates, with NaT for those that do not exist."""
    months = (year - 1970) * 12 + month - 1
    first = int(months.min())  # a table of months is far quicker than converting each
    starts = np.arange(first, months.max() + 2).astype("M8[M]").astype("M8[D]")
    days = starts[months - first] + (day - 1).astype("m8[D]")
    days[
        (month < 1) | (month > 12) | (day < 1) | (days >= starts[months - first + 1])
    ] = "NaT"
    return days


def _week_days(year: Array, week: Array, weekday: Array, first_weekday: int) -> Array:
    """Return dates, where a week belongs to the year that holds most of its days."""
    ones = np.ones_like(year)
    fourth = _days(year, ones, 4 * ones)  # it always lies in week 1
    days_before = (fourth.astype(np.int64) + 3 - first_weekday) % 7
    start = fourth + (7 * (week - 1) - days_before) * DAY
    days = start + (weekday - 1) * DAY
    days[(start + 3 * DAY).astype("M8[Y]") != fourth.astype("M8[Y]")] = "NaT"
    return days
