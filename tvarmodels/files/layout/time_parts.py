"""Dates in several columns: which hold the month, the day or the hour."""

import re

import numpy as np

from ...timeline.dates import is_ordered
from ...timeline.months import MONTHS
from ...utils.typing import Array
from ..numbers import is_number, to_number
from .names import fold, names_identifier, names_summary
from .table import Table

TIMES = ("time", "zeit", "uhrzeit")
_NAMES = {
    "year": ("year", "yr", "yyyy", "jahr", "ano", "a\u00f1o", "ann\u00e9e", "\u5e74"),
    "month": (
        "month",
        "mon",
        "mo",
        "mm",
        "mnth",
        "monat",
        "mes",
        "mois",
        "period",
        "\u6708",
    ),
    "quarter": ("quarter", "qtr", "quartal"),
    "week": ("week", "wk", "woche"),
    "day": ("day", "dy", "dd", "tag", "\u65e5"),
    "ordinal": ("doy", "day of year", "dayofyear", "yday", "jday", "julian day"),
    "hour": ("hour", "hour ending", "hr", "hh", "stunde"),
    "minute": ("minute", "min", "mn"),
    "time": TIMES,
}
_LARGEST = {"month": 13, "day": 31, "hour": 24, "minute": 59}
# What a count within the year is, by the number at which it starts again.
_CYCLES = {4: "quarter", 12: "month", 13: "month", 52: "week", 53: "week"}
_CYCLES |= {365: "ordinal", 366: "ordinal"}
# Times of day written as one number, and its digits.
CLOCKS = {"hhmm": 4, "hhmmss": 6}
# A time of day, or the first of a range.
CLOCK = re.compile(r"\d\d?(:\d\d|\.\d\d\.\d\d(?!\d))")


def date_stem(unit: str, date: str) -> str:
    """Return a date without the end that a further part replaces."""
    if unit in ("hour", "time", *CLOCKS):
        return date.removesuffix("T00:00:00").removesuffix(" 00:00:00")
    return date.removesuffix(":00") if unit == "minute" else date.removesuffix(".0")


def season_ending(text: str, quarterly: bool) -> str | None:
    """Return the ending that makes a date of a year: "-3" for March, "Q3"."""
    text = fold(text.removesuffix(".0"))
    if quarterly:
        found = re.fullmatch(r"(?:q|qtr|quarter)? ?0?([1-4])", text)
        return f"Q{found[1]}" if found else None
    found = re.fullmatch(r"m?(0?[1-9]|1[0-2])\u6708?", text)
    number = int(found[1]) if found else MONTHS.get(text)
    return f"-{number}" if number else None


def part_ending(unit: str, cell: str) -> str:
    """Return what a cell adds to a date; nothing in a row that sums up a year."""
    cell = cell.removesuffix(".0")
    if unit in ("month", "quarter"):
        if names_summary(cell) or fold(cell) in ("13", "m13", "q05", "q5"):
            return ""
        quarterly = unit == "quarter" or fold(cell).startswith("q")
        return season_ending(cell, quarterly) or f" {cell}?"
    if unit in CLOCKS:
        return " " + ":".join(re.findall("..?", cell.zfill(CLOCKS[unit])))
    if unit == "time" and ":" not in cell:
        cell = cell.replace(".", ":")
    forms = {
        "week": "-W{}",
        "ordinal": "-D{:0>3}",
        "day": "-{}",
        "hour": " {}:00",
        "minute": ":{:0>2}",
        "time": " {}",
    }
    return forms[unit].format(cell.lstrip("Ww") if unit == "week" else cell)


def column_numbers(table: Table, k: int) -> Array:
    """Return a column as numbers, with NaN for anything else."""
    values = [to_number(cell, ".") for cell in table.column(k)]
    if None in values:
        values = [to_number(cell, ",") for cell in table.column(k)]
    numbers = np.array(values, dtype=float)
    return np.where(np.isinf(numbers), np.nan, numbers)


def named_columns(table: Table) -> dict[str, int]:
    """Return the column that is named for each unit of time."""
    named = {
        unit: k
        for k, name in reversed(list(enumerate(table.names)))
        for unit, names in _NAMES.items()
        if fold(name) in names
    }
    month = named.get("month")
    if month is not None and _is_any_period(table, month):
        del named["month"]
    return named


def _is_any_period(table: Table, k: int) -> bool:
    """Tell a column of periods whose numbers need not be months."""
    return fold(table.names[k]) == "period" and table.rows[0].at(k).isdigit()


def named_parts(
    table: Table, key: int, unit: str | None, named: dict[str, int]
) -> list[tuple[str, int]]:
    """Return the named columns that complete dates of this unit."""
    parts: list[tuple[str, int]] = []
    if unit == "year":
        parts += [(u, named[u]) for u in ("month", "quarter", "week") if u in named]
        del parts[1:]
        if (
            "week" in named
            and "day" not in named
            and parts[0][0] != "week"
            and table.repeats([key, parts[0][1]])
        ):
            parts = [("week", named["week"])]
        ordinal = named.get("ordinal", None if parts else named.get("day"))
        if (
            ordinal is not None
            and not ("month" in named and "day" in named)
            and table.repeats([key])
        ):
            parts = [("ordinal", ordinal)]
        unit = parts[0][0] if parts else unit
    if unit == "month" and "day" in named and is_number(table.rows[0].at(named["day"])):
        parts, unit = [*parts, ("day", named["day"])], "day"
    timed = any(":" in date_stem("time", row.at(key)) for row in table.rows[:3])
    if unit in ("day", "ordinal") and not timed:
        if "time" in named and CLOCK.match(table.rows[0].at(named["time"])):
            return [*parts, ("time", named["time"])]
        if not table.repeats([key, *(k for _, k in parts)]):
            return parts
        parts += _time_of_day(table, named, max([key, *(k for _, k in parts)]) + 1)
    return parts


def _time_of_day(
    table: Table, named: dict[str, int], next_one: int
) -> list[tuple[str, int]]:
    """Return the columns that tell apart the rows of one day."""
    k = named.get("hour", named.get("time", next_one))
    cell = table.rows[0].at(k)
    if CLOCK.match(cell) and (":" in cell or k in named.values()):  # or it is a date
        return [("time", k)]
    clock = column_numbers(table, k)
    if k not in (named.get("hour"), named.get("time")) or not is_count(clock, 240_000):
        return []
    if clock.max() > 24:
        return [("hhmmss" if clock.max() > 2400 else "hhmm", k)]
    return [("hour", k), *[("minute", named.get("minute", 0))] * ("minute" in named)]


def unnamed_parts(table: Table, key: int) -> list[tuple[str, int]]:
    """Take the columns next to a year that repeats: after it, or before it."""
    orders = [range(key + 1, key + 5), (key - 1, key - 2), (key - 2, key - 1)]
    found = [_parts_in(table, key, [k for k in order if k >= 0]) for order in orders]
    return max(found, key=len)


def _parts_in(table: Table, key: int, columns: list[int]) -> list[tuple[str, int]]:
    """Take these columns as the month, the day and so on, while they part rows."""
    parts: list[tuple[str, int]] = []
    time, alone = column_numbers(table, key), []
    for k, (unit, largest) in zip(columns, _LARGEST.items(), strict=False):
        if (
            len(np.unique(time)) == len(time)
            or k >= table.width
            or names_identifier(table.names[k])
        ):
            break
        values = column_numbers(table, k)
        if spelled := not parts and np.isnan(values).all():
            endings = [part_ending("month", cell) for cell in table.column(k)]
            values = np.array([to_number(end[1:], ".") for end in endings], dtype=float)
        time = 1000 * time + values
        if not is_ordered(time):
            break
        if not parts and is_count(values, 366):
            # Alone, it might count half-years, say: its cycle must show.
            cycle = "month" if spelled else _CYCLES.get(int(values.max()))
            retail = values.max() == 13 and _is_any_period(table, k)
            alone = [(cycle, k)] if cycle and not retail else []
        if not is_count(values, largest):
            break
        parts.append((unit, k))
    return parts if len(parts) > 1 else alone


def is_count(values: Array, largest: int) -> bool:
    """Tell whether all values are whole numbers from 0 to ``largest``."""
    return bool(np.all((values >= 0) & (values <= largest) & (values % 1 == 0)))
