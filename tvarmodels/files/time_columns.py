"""Which columns of a table give the time, and how they join into dates."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..timeline.codes import coded_dates
from ..timeline.forms import MONTHS, date_unit
from ..utils.typing import Array
from .names import fold, names_summary, names_time
from .numbers import is_number, to_number
from .table import Table

Columns = Callable[[int], list[str]]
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
    "hour": ("hour", "hr", "hh", "stunde"),
    "minute": ("minute", "min"),
    "time": ("time", "zeit", "uhrzeit"),
}
_LARGEST = {"month": 13, "week": 53, "day": 31, "hour": 24, "minute": 59}


@dataclass(frozen=True)
class TimeColumns:
    """The column of dates, and those that complete it."""

    key: int | None
    parts: tuple[tuple[str, int], ...] = ()  # the unit of each, and its column
    spare: frozenset[int] = frozenset()  # they repeat the time, and are not values
    coded: bool = False  # whether the dates are numbers such as 1871.01

    def completed(self, date_format: str | None, table: Table) -> str | None:
        """Extend the user's format, which is for one column, to the joined dates."""
        if self.key is None and date_format not in (None, "none"):
            raise ValueError(
                f"No column has dates like date_format={date_format!r}. Check it."
            )
        if not self.parts or date_format is None:
            return date_format
        unit, k = self.parts[0]
        seconds = unit == "time" and table.rows[0].at(k).count(":") > 1
        return (
            f"{date_format} %H:%M{':%S' * seconds}"
            if unit in ("time", "hour")
            else None
        )

    @property
    def needed(self) -> set[int]:
        """The columns that ``texts`` reads."""
        return {k for _, k in self.parts} | (
            {self.key} if self.key is not None else set()
        )

    def texts(self, column: Columns) -> list[str] | None:
        """Return a text for each row's date; empty in a row that sums up a year."""
        if self.key is None:
            return None
        dates = column(self.key)
        for unit, k in self.parts:
            cells = column(k)
            endings = {cell: _ending(unit, cell.strip()) for cell in set(cells)}
            dates = [
                date and endings[cell] and _stem(unit, date.strip()) + endings[cell]
                for date, cell in zip(dates, cells, strict=True)
            ]
        return dates


def _stem(unit: str, date: str) -> str:
    if unit in ("hour", "time"):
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


def _ending(unit: str, cell: str) -> str:
    cell = cell.removesuffix(".0")
    if unit in ("month", "quarter"):
        if names_summary(cell) or fold(cell) in ("13", "m13", "q05", "q5"):
            return ""
        quarterly = unit == "quarter" or fold(cell).startswith("q")
        return season_ending(cell, quarterly) or f" {cell}?"
    forms = {
        "week": "-W{}",
        "day": "-{}",
        "hour": " {}:00",
        "minute": ":{:0>2}",
        "time": " {}",
    }
    return forms[unit].format(cell.lstrip("Ww") if unit == "week" else cell)


def _numbers(table: Table, k: int) -> Array:
    values = [to_number(cell, ".") for cell in table.column(k)]
    if None in values:
        values = [to_number(cell, ",") for cell in table.column(k)]
    numbers = np.array(values, dtype=float)
    return np.where(np.isinf(numbers), np.nan, numbers)


def find_time_columns(table: Table, formatted: bool) -> TimeColumns:
    """Find the time. ``formatted`` says that the user's date_format found the key."""
    named = {
        unit: k
        for k, name in reversed(list(enumerate(table.names)))
        for unit, names in _NAMES.items()
        if fold(name) in names
    }
    key = table.key
    if key is None:
        return _without_written_dates(table)
    first = date_unit(table.rows[0].at(key))
    first = "day" if formatted and first != "year" else first
    parts = _named_parts(
        table, key, first, {u: k for u, k in named.items() if k != key}
    )
    if first == "year" and not parts:
        parts = _unnamed_parts(table, key)
    calendar = {
        named[unit]
        for unit in ("year", "quarter", "month", "week", "day")
        if unit in named
    }
    spare = {
        k
        for k in table.numeric
        if k in calendar or _repeats_time(table, k, key, formatted)
    }
    return TimeColumns(key, tuple(parts), frozenset(spare))


def _named_parts(
    table: Table, key: int, unit: str | None, named: dict[str, int]
) -> list[tuple[str, int]]:
    parts: list[tuple[str, int]] = []
    if unit == "year":
        parts += [(u, named[u]) for u in ("month", "quarter", "week") if u in named]
        del parts[1:]
        if (
            "week" in named
            and "day" not in named
            and parts[0][0] != "week"
            and _has_repeats(table, [key, parts[0][1]])
        ):
            parts = [("week", named["week"])]
        unit = parts[0][0] if parts else unit
    if unit == "month" and "day" in named and is_number(table.rows[0].at(named["day"])):
        parts, unit = [*parts, ("day", named["day"])], "day"
    if unit == "day" and ":" not in _stem("time", table.rows[0].at(key)):
        if "time" in named and ":" in table.rows[0].at(named["time"]):
            return [*parts, ("time", named["time"])]
        if "hour" in named and _has_repeats(table, [key, *(k for _, k in parts)]):
            parts += [(u, named[u]) for u in ("hour", "minute") if u in named]
    return parts


def _has_repeats(table: Table, columns: list[int]) -> bool:
    return len({tuple(map(row.at, columns)) for row in table.rows}) < len(table.rows)


def _unnamed_parts(table: Table, key: int) -> list[tuple[str, int]]:
    """Take the columns next to a year that repeats, while they tell rows apart."""
    parts: list[tuple[str, int]] = []
    time = _numbers(table, key)
    side = -1 if key == 2 and _is_part(_numbers(table, 1), 12) else 1
    side = -1 if key == 1 and not _is_part(_numbers(table, 2), 53) else side
    for k, unit in enumerate(("month", "day", "hour", "minute"), 1):
        if len(np.unique(time)) == len(time) or key + side * k < 0:
            break
        values = _numbers(table, key + side * k)
        if unit == "month" and _is_part(values, 53) and values.max() > 13:
            unit = "week"
        elif unit == "month" and values.max() == 4 and np.ptp(time):
            unit = "quarter"
        time = 100 * time + values
        ordered = (np.diff(time) >= 0).all() or (np.diff(time) <= 0).all()
        if not (ordered and _is_part(values, _LARGEST.get(unit, 4))):
            break
        parts.append((unit, key + side * k))
        if unit in ("week", "quarter"):
            break
    return parts


def _is_part(values: Array, largest: int) -> bool:
    return bool(np.all((values >= 0) & (values <= largest) & (values % 1 == 0)))


def _repeats_time(table: Table, k: int, key: int, formatted: bool) -> bool:
    """Tell a decimal year beside its year, or a second column of the same codes."""
    cell, date = table.rows[0].at(k), table.rows[0].at(key)
    if names_time(table.names[k]) and fold(table.names[k]) not in (
        "data",
        "time",
        "period",
    ):
        return True
    beside_year = not formatted and re.fullmatch(rf"{re.escape(date[:4])}[.,]\d+", cell)
    return bool(beside_year) and all(
        row.at(k)[:4] == row.at(key)[:4] for row in table.rows
    )


def _without_written_dates(table: Table) -> TimeColumns:
    """Look for dates among the numbers. Unreadable ones leave the order a guess."""
    elapsed = set()
    for k in range(table.width):
        cell, name = table.rows[0].at(k), table.names[k]
        dated = names_time(name) and fold(name) != "data" and table.width > 1
        shaped = re.search(
            r"\d[-/. ]\w+[-/. ]\d|(?<!\d)(19|20)\d\d(?!\d)", cell
        ) and not is_number(cell)
        if not (dated or shaped or (k < 3 and table.width > 1)):
            continue
        clock = _numbers(table, k)
        if (dated or k < 2) and coded_dates(clock) is not None:
            others = {
                j
                for j in table.numeric
                if names_time(table.names[j]) and fold(table.names[j]) != "data"
            }
            return TimeColumns(k, spare=frozenset(others), coded=True)
        years = np.all((clock >= 1500) & (clock < 2200) & (clock % 1 == 0))
        if years and len(clock) > 4 and _unnamed_parts(table, k):
            return find_time_columns(table.keyed(k), False)
        steps = np.abs(np.diff(clock))
        in_days = (
            k == 0 and len(clock) > 4 and 15_000 < clock.min() <= clock.max() < 60_000
        )
        in_days = (
            in_days
            and _is_part(steps, 31)
            and abs(np.sign(np.diff(clock)).sum()) == len(steps)
            and (np.median(steps) in (1, 7) or steps.min() >= 28)
        )
        if not (dated or shaped or in_days):
            continue
        # Larger numbers are probably dates: years, Excel's days or Unix seconds.
        if not (np.diff(clock) > 0).all() or clock[0] >= 1500:
            raise ValueError(
                f"Line {table.rows[0].line}: {cell!r} is not in a known date format. "
                "Give date_format=: a pattern such as '%d.%m.%y', 'unix' or 'excel' "
                "for numbers, or 'none' to take the rows in order."
            )
        elapsed.add(k)
    return TimeColumns(None, spare=frozenset(elapsed))
