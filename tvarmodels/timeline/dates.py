"""Dates written as text.

``pd.to_datetime`` guesses, and misreads ``192607`` and ``Nov 25``. Here a text is a
date only if it has one of the listed forms, and what stays ambiguous is an error.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..utils.typing import Array

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES, start=1)
    for spelling in (name, name[:3])
} | {"sept": 9}

_YEAR = r"(?P<year>[12]\d{3})"
_BARE_YEAR = r"(?P<year>1[5-9]\d\d|2[01]\d\d)"
_ANY_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
_NAME = rf"(?P<name>{'|'.join(MONTHS)})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = (
    r"(?:(?:t|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>am|pm)? ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
)
_FORMS = [
    (unit, re.compile(pattern))
    for unit, pattern in (
        ("day", rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}"),
        ("day", rf"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark){_ANY_YEAR}{_TIME}"),
        ("day", rf"{_BARE_YEAR}(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d){_TIME}"),
        ("day", rf"{_WEEKDAY}{_NAME}[- /]{_DAY}(?:, ?|[- /]){_ANY_YEAR}{_TIME}"),
        ("day", rf"{_WEEKDAY}{_DAY}[- /]?{_NAME},?[- /]?{_ANY_YEAR}{_TIME}"),
        ("day", rf"{_YEAR}[- /]{_NAME}[- /]{_DAY}{_TIME}"),
        ("month", rf"{_BARE_YEAR}(?P<month>0[1-9]|1[0-2])"),
        ("month", rf"{_YEAR}(?:[-/:]|[- ]?m)(?P<month>\d\d?)"),
        ("month", rf"(?P<month>\d\d?)[-/]{_YEAR}"),
        ("month", rf"{_NAME},?[- /]?{_YEAR}"),
        ("month", rf"{_YEAR}[- /]?{_NAME}"),
        ("quarter", rf"{_YEAR}[- /:]?q(?P<quarter>[1-4])"),
        ("quarter", rf"q(?P<quarter>[1-4])[- /]?{_YEAR}"),
        ("year", _BARE_YEAR),
        ("unclear", rf"{_NAME}[- /']{{1,2}}\d\d?"),
        ("unclear", rf"\d\d?[- /]{_NAME}"),
    )
]
_PERIODS = {"month": ("M", 1), "quarter": ("Q", 3), "year": ("Y", 12)}
# A two-digit year is the latest such year that is at most this far ahead.
_YEARS_AHEAD = 10


def _match(text: str) -> tuple[str, dict[str, Any]] | None:
    # Tools that hold years as floats write 1961.0.
    text = " ".join(text.lower().split())
    text = text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text
    for unit, form in _FORMS if len(text) < 60 else ():
        if found := form.fullmatch(text):
            return unit, found.groupdict()
    return None


def date_unit(text: str) -> str | None:
    """Return "day", "month", "quarter", "year" or "unclear", or None for no date."""
    found = _match(text)
    return found[0] if found else None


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

    unit, fields = date_unit(texts[0]), []
    for k, text in enumerate(texts):
        found = _match(text)
        if found is None or found[0] != unit:
            raise refuse(
                k, "is not a date like the others", "Correct it, or give date_format=."
            )
        fields.append(found[1])
    if unit == "unclear":
        advice = "Say which with date_format=, such as '%b %y' for a month and a year."
        raise refuse(0, "may hold a day or a two-digit year", advice)
    year = np.array([int(f["year"]) for f in fields])
    latest = datetime.date.today().year + _YEARS_AHEAD
    short = year < 100
    year = np.where(short, latest - (latest - year) % 100, year)
    month, day = np.array([_month_and_day(f) for f in fields]).T
    # Dates such as 01/02/2023 have been read month first so far.
    either = np.array(["a" in f for f in fields])
    swapped = np.where(either, [day, month], [month, day])
    readings = {
        False: _days(year, month, day),
        True: _days(year, *swapped),
    }
    faults = {order: np.isnat(days).sum() for order, days in readings.items()}
    if dayfirst is None:
        differ = np.flatnonzero(readings[True] != readings[False])
        dotted = all(f.get("mark", ".") == "." for f in fields)  # always day first
        if differ.size and not any(faults.values()) and not dotted:
            advice = "Say which with dayfirst=True or dayfirst=False."
            raise refuse(differ[0], "could have the day or the month first", advice)
        dayfirst = bool(faults[True] <= faults[False])
    days = readings[dayfirst]
    if faults[dayfirst]:
        advice = "Correct it, or check dayfirst= and date_format=."
        raise refuse(int(np.isnat(days).argmax()), "is not a valid date", advice)
    steps = np.diff(days.astype(np.int64))
    if (short & either).any() and (steps > 0).any() and (steps < 0).any():
        advice = "Give date_format=, such as '%y-%m-%d' or '%d/%m/%y'."
        raise refuse(0, "has a two-digit year, and the dates are not in order", advice)
    if unit in _PERIODS:
        code, length = _PERIODS[unit]
        return period_index(((year - 1970) * 12 + month - 1) // length, code)
    seconds = np.array([_seconds(f) for f in fields])
    if np.isnan(seconds).any():
        raise refuse(
            int(np.isnan(seconds).argmax()), "has no valid time", "Correct it."
        )
    return _timestamps(days, seconds, [f.get("zone") for f in fields])


def period_index(ordinals: Array, freq: Any) -> pd.PeriodIndex:
    """Return the periods that are so many steps from the start of 1970."""
    values = pd.arrays.PeriodArray(
        ordinals.astype(np.int64), dtype=pd.PeriodDtype(freq)
    )
    return pd.PeriodIndex(values)


def _month_and_day(fields: dict[str, Any]) -> tuple[int, int]:
    if "a" in fields:
        return int(fields["a"]), int(fields["b"])
    if "quarter" in fields:
        return 3 * int(fields["quarter"]) - 2, 1
    month = MONTHS[fields["name"]] if "name" in fields else int(fields.get("month", 1))
    return month, int(fields.get("day", 1))


def _days(year: Array, month: Array, day: Array) -> Array:
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    days[(month < 1) | (month > 12) | (days.astype("M8[M]") != months)] = "NaT"
    return days


def _seconds(fields: dict[str, Any]) -> float:
    if not fields.get("hour"):
        return 0.0
    hour, minute = int(fields["hour"]), int(fields["minute"])
    second = float(fields["second"] or 0)
    if hour > 24 or minute > 59 or second >= 61:
        return np.nan
    if fields["half"]:
        hour = hour % 12 + 12 * (fields["half"] == "pm")
    return 3600 * hour + 60 * minute + second


def _timestamps(days: Array, seconds: Array, zones: list[str | None]) -> pd.Index:
    stamps = days.astype("M8[us]") + np.rint(1e6 * seconds).astype("m8[us]")
    # Midnight with an offset is how some providers write a plain local date.
    if not seconds.any() or not any(zones):
        return pd.DatetimeIndex(stamps)
    minutes = np.array([_offset_minutes(zone) for zone in zones])
    index = pd.DatetimeIndex(stamps - minutes.astype("m8[m]")).tz_localize("UTC")
    if np.ptp(minutes):
        return index
    return index.tz_convert(
        datetime.timezone(datetime.timedelta(minutes=int(minutes[0])))
    )


def _offset_minutes(zone: str | None) -> int:
    if not zone or zone[0] not in "+-":
        return 0
    minutes = 60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0)
    return -minutes if zone[0] == "-" else minutes
