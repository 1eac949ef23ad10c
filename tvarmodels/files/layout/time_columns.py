"""Which columns of a table give the time, and how they join into dates."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...exceptions import DateWarning
from ...timeline.codes import Decoder, coded_dates, plain_years
from ...timeline.dates import is_ordered, parse_dates
from ...timeline.forms import date_unit
from ...timeline.months import MONTHS
from ...utils.warn import warn
from ..errors import LineError
from ..numbers import is_missing, is_number
from .names import fold, names_time
from .table import Table
from .time_parts import (
    CLOCKS,
    column_numbers,
    date_stem,
    is_count,
    named_columns,
    named_parts,
    part_ending,
    unnamed_parts,
)

Columns = Callable[[int], list[str]]
_DAYS = ("day", "ordinal")


@dataclass(frozen=True)
class TimeColumns:
    """The column of dates, and those that complete it."""

    key: int | None
    parts: tuple[tuple[str, int], ...] = ()  # the unit of each, and its column
    spare: frozenset[int] = frozenset()  # they repeat the time, and are not values
    coded: Decoder | None = None  # for dates that are numbers, such as 1871.01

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
        if unit not in ("time", "hour", *CLOCKS):
            return None
        return f"{date_format} %H:%M{':%S' * (seconds or unit == 'hhmmss')}"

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
            endings = {cell: part_ending(unit, cell.strip()) for cell in set(cells)}
            dates = [
                date and endings[cell] and date_stem(unit, date.strip()) + endings[cell]
                for date, cell in zip(dates, cells, strict=True)
            ]
        return dates


def find_time_columns(table: Table, formatted: bool) -> TimeColumns:
    """Find the time. ``formatted`` says that the user's date_format found the key."""
    key, named = table.key, named_columns(table)
    if key is None:
        return _without_written_dates(table, formatted)
    first = date_unit(table.rows[0].at(key))
    if (
        first is None
        and not formatted
        and coded_dates(column_numbers(table, key)) is not None
    ):
        return TimeColumns(key, coded=coded_dates)
    first = "day" if formatted and first != "year" else first
    parts = named_parts(table, key, first, {u: k for u, k in named.items() if k != key})
    if first == "year" and not parts:
        parts = unnamed_parts(table, key)
    if table.key_is_given and not table.repeats([key]):
        parts = []
    calendar = {
        named[unit]
        for unit in ("year", "quarter", "month", "week", *_DAYS)
        # With one row a year, the day of some event is the series.
        if unit in named and (parts or first != "year" or unit not in _DAYS)
    }
    spare = {
        k
        for k in table.numeric
        if k in calendar or _repeats_time(table, k, key, formatted)
    }
    return TimeColumns(key, tuple(parts), frozenset(spare))


def _repeats_time(table: Table, k: int, key: int, formatted: bool) -> bool:
    """Tell a decimal year beside its year, or a second column of the same codes."""
    cell, date = table.rows[0].at(k), table.rows[0].at(key)
    if names_time(table.names[k]) and fold(table.names[k]) not in (
        "data",
        "time",
        "period",
        "day",
    ):
        return True
    beside_year = not formatted and re.fullmatch(rf"{re.escape(date[:4])}[.,]\d+", cell)
    return bool(beside_year) and all(
        row.at(k)[:4] == row.at(key)[:4] for row in table.rows
    )


def _has_written_dates(table: Table, k: int) -> bool:
    cells = [row.at(k) for row in table.sample]
    return sum(bool(date_unit(c)) and not is_number(c) for c in cells) > len(cells) / 10


def _without_written_dates(table: Table, formatted: bool) -> TimeColumns:
    """Look for dates among the numbers. Unreadable ones leave the order a guess."""
    elapsed = set()
    for k in range(table.width):
        cell, name = table.rows[0].at(k), table.names[k]
        if is_missing(cell) and _has_written_dates(table, k):
            raise LineError(
                table.rows[0].line,
                f"Line {table.rows[0].line} has no date under {name!r}, as later rows "
                "do. Correct it, or give date_format='none' to take the rows in order.",
            )
        dated = names_time(name) and fold(name) != "data" and table.width > 1
        shaped = re.search(
            r"\d[-/. ]\w+[-/. ]\d|(?<!\d)(19|20)\d\d(?!\d)|^(Q[1-4]\W|FY ?)\d\d$", cell
        ) and not is_number(cell)
        if not (dated or shaped or (k < 3 and table.width > 1)):
            continue
        clock = column_numbers(table, k)
        if (dated or k < 2) and coded_dates(clock) is not None:
            others = {
                j
                for j in table.numeric
                if names_time(table.names[j]) and fold(table.names[j]) != "data"
            }
            return TimeColumns(k, spare=frozenset(others), coded=coded_dates)
        years = np.all((clock >= 1500) & (clock < 2200) & (clock % 1 == 0))
        if years and len(clock) > 4 and unnamed_parts(table, k):
            return find_time_columns(table.keyed(k), False)
        steps = np.abs(np.diff(clock))
        early = (
            named_columns(table).get("year") == k
            and clock[0] > 100
            and (steps == 1).all()
        )
        if early and plain_years(clock) is not None:
            return TimeColumns(k, coded=plain_years)
        # Years that repeat, beside a count that is not understood.
        repeated = years and 0 < np.ptp(clock) == steps.sum() <= len(steps) / 2
        in_days = (
            k == 0 and len(clock) > 4 and 15_000 < clock.min() <= clock.max() < 60_000
        )
        in_days = (
            in_days
            and is_count(steps, 31)
            and is_ordered(clock, strictly=True)
            and (np.median(steps) in (1, 7) or steps.min() >= 28)
        )
        if not (dated or shaped or repeated or in_days):
            continue
        # Larger numbers are probably dates: years, Excel's days or Unix seconds.
        if not (np.diff(clock) > 0).all() or clock[0] >= 1500:
            raise LineError(
                table.rows[0].line,
                f"Line {table.rows[0].line}: {cell!r} is not in a known date format. "
                "Give date_format=: a pattern such as '%d.%m.%y', 'unix' or 'excel' "
                "for numbers, or 'none' to take the rows in order.",
            )
        elapsed.add(k)
    for k in sorted({*range(table.width)} - {*table.numeric}):
        cells = [row.at(k) for row in table.sample]
        timely = [re.search(r"\d", c) or fold(c) in MONTHS for c in cells]
        if table.numeric and len(set(cells)) > 2 and all(timely) and not formatted:
            warn(
                f"{table.names[k]!r} may hold dates, such as {cells[0]!r}, but in no "
                "known form, so the rows are taken in the file's order. Give their "
                "pattern as date_format=, or say that there are none with "
                "date_format='none'.",
                DateWarning,
            )
            break
    return TimeColumns(None, spare=frozenset(elapsed))


def is_newest_first(table: Table) -> bool:
    """Tell whether time runs backwards, from dates that need not all be readable."""
    for k in range(table.width) if table.key is None else [table.key]:
        cells = table.column(k)
        for dayfirst in (None, True) if table.key is not None else ():
            with contextlib.suppress(ValueError):
                dates = parse_dates(cells, str, dayfirst=dayfirst)
                if dates[0] != dates[-1] and is_ordered(dates.asi8):
                    return bool(dates[0] > dates[-1])
        if k in table.numeric and not names_time(table.names[k]):
            continue
        years = [
            re.search(r"(?<![\d.])(1[5-9]|20)\d\d|(?<=\d\.)(19|20)\d\d$", c)
            for c in cells
        ]
        times = (
            column_numbers(table, k)
            if k in table.numeric
            else np.array([float(y[0]) if y else np.nan for y in years])
        )
        if is_ordered(times) and times[0] != times[-1]:
            return bool(times[0] > times[-1])
    return False
