"""Which cells of a table are the dates, and which the values."""

import re
from typing import NamedTuple

import numpy as np

from ..timeline.dates import MONTHS, date_unit
from .numbers import is_missing, is_number, to_number
from .table import Table, fold, names_time

_CLOSES = (
    *(
        "close",
        "close last",
        "closing price",
        "close price",
        "adj close",
        "adjusted close",
    ),
    *("px last", "schluss", "schlusskurs"),
)
# These mean the close only beside an open, a high or a low.
_LOOSE_CLOSES = ("last", "last price", "price", "settle")
_COUNTERS = ("index", "id", "obs", "observation", "t", "n", "no", "row", "unnamed 0")


class Cells(NamedTuple):
    """One series, still as text."""

    name: str | None
    dates: list[str] | None
    values: list[str]
    lines: list[int]


def extract(table: Table, column: str | int | None, undated: bool) -> Cells:
    """Return the chosen column, or a year-by-month table unrolled."""
    if column is None and (unrolled := _year_by_season(table)):
        return unrolled
    dates, used = (None, set()) if undated else _dates(table)
    k = _choose(table, column, [k for k in table.numeric if k not in used])
    name = table.names[k] if table.header else None
    return Cells(name, dates, table.column(k), [row.line for row in table.rows])


def _season(text: str, quarterly: bool) -> str | None:
    """Return the suffix that makes a date of a year: "-3" for March, "Q3"."""
    text = fold(text.removesuffix(".0"))
    if quarterly:
        found = re.fullmatch(r"(?:q|qtr|quarter)? ?([1-4])", text)
        return f"Q{found[1]}" if found else None
    found = re.fullmatch(r"m?(0?[1-9]|1[0-2])", text)
    number = int(found[1]) if found else MONTHS.get(text)
    return f"-{number}" if number else None


def _year_by_season(table: Table) -> Cells | None:
    if table.key is None or date_unit(table.rows[0].at(table.key)) != "year":
        return None
    for quarterly, count in ((False, 12), (True, 4)):
        seasons = {
            k: s
            for k, name in enumerate(table.names)
            if (s := _season(name, quarterly))
        }
        spelled = not quarterly or not any(table.names[k].isdigit() for k in seasons)
        if len(seasons) == len(set(seasons.values())) == count and spelled:
            pairs = [(row, k) for row in table.rows for k in seasons]
            return Cells(
                None,
                [row.at(table.key)[:4] + seasons[k] for row, k in pairs],
                [row.at(k) for row, k in pairs],
                [row.line for row, _ in pairs],
            )
    return None


def _dates(table: Table) -> tuple[list[str] | None, set[int]]:
    """Return the dates, joined from several columns if need be, and those columns."""
    folded = [fold(name) for name in table.names]
    if table.key is None:
        return None, _clock_columns(table)
    dates, used = table.column(table.key), {table.key}

    def take(*names: str) -> list[str] | None:
        found = [k for k, name in enumerate(folded) if name in names and k != table.key]
        used.update(found[:1])
        return table.column(found[0]) if found else None

    if date_unit(dates[0]) == "year":
        months = take("month", "mon", "mo", "monat", "period")
        parts = months or take("quarter", "qtr")
        if parts is None:
            return dates, used
        quarterly = months is None or fold(parts[0]).startswith("q")
        dates = [
            y[:4] + (_season(p, quarterly) or f" {p}")
            for y, p in zip(dates, parts, strict=True)
        ]
        if days := take("day", "tag"):
            dates = [
                f"{month}-{day.removesuffix('.0')}"
                for month, day in zip(dates, days, strict=True)
            ]
    if (
        date_unit(dates[0]) == "day"
        and (times := take("time", "zeit"))
        and ":" in times[0]
    ):
        days = [re.sub(r"[T ]00:00:00$", "", day) for day in dates]
        dates = [f"{day} {time}" for day, time in zip(days, times, strict=True)]
    take("year"), take("month"), take("day"), take("quarter")
    return dates, used


def _clock_columns(table: Table) -> set[int]:
    """Return columns of elapsed time. Unreadable dates leave the order a guess."""
    found = set()
    for k in range(table.width):
        cell, name = table.rows[0].at(k), table.names[k]
        dated = names_time(name) and fold(name) != "data" and table.width > 1
        shaped = re.search(
            r"\d[-/. ]\w+[-/. ]\d|(?<!\d)(19|20)\d\d(?!\d)", cell
        ) and not is_number(cell)
        if not (dated or shaped):
            continue
        times = [to_number(text, ".") for text in table.column(k)]
        clock = np.array([np.nan if time is None else time for time in times])
        # Larger numbers are probably dates, in Excel's days or in Unix seconds.
        if not (np.diff(clock) > 0).all() or clock[0] >= 10_000:
            raise ValueError(
                f"Line {table.rows[0].line}: {cell!r} is not in a known date format. "
                "Give date_format=: a pattern such as '%d.%m.%y', 'unix' or 'excel' "
                "for numbers, or 'none' to take the rows in order."
            )
        found.add(k)
    return found


def _counts_rows(table: Table, k: int) -> bool:
    cells = table.column(k)
    start = int(cells[0]) if cells[0] in ("0", "1") else None
    return start is not None and cells == [str(start + i) for i in range(len(cells))]


def _choose(table: Table, column: str | int | None, numeric: list[int]) -> int:
    names = table.names
    values = [
        k
        for k in numeric
        if not (
            (fold(names[k]) in _COUNTERS or names[k] == "column 1")
            and _counts_rows(table, k)
        )
    ] or numeric
    listed = ", ".join(repr(names[k]) for k in values[:30]) or "none"
    if isinstance(column, str) and column.isdecimal() and column not in names:
        column = int(column)  # a position, as the command line gives it
    if isinstance(column, int):
        if not 0 <= column < len(values):
            raise ValueError(
                f"column={column} is out of range. The value columns are {listed}."
            )
        return values[column]
    if column is not None:
        return _named(table, str(column), listed)
    if len(values) == 1:
        return values[0]
    if not values:
        for k in range(table.width):  # let the cell that is not a number be reported
            if k != table.key and not all(map(is_missing, table.column(k))):
                return k
        raise ValueError(
            "The table has no column of numbers. Check the file, or delimiter=."
        )
    folded = [fold(names[k]) for k in values]
    is_price_table = {"open", "high", "low"} & set(folded)
    for close in (*_CLOSES, *(_LOOSE_CLOSES if is_price_table else ())):
        if folded.count(close) == 1:
            return values[folded.index(close)]
    raise ValueError(
        f"There are several value columns: {listed}. Choose one with column=."
    )


def _named(table: Table, wanted: str, listed: str) -> int:
    """Match exactly, then loosely, then against any row above the table."""
    columns = range(len(table.names))
    for matches in (
        [k for k in columns if table.names[k] == wanted],
        [k for k in columns if table.names[k].casefold() == wanted.strip().casefold()],
        [k for k in columns if fold(table.names[k]) == fold(wanted)],
        [
            k
            for k in columns
            if any(fold(row.at(k)) == fold(wanted) for row in table.above)
        ],
    ):
        matches = [k for k in matches if k != table.key and fold(wanted)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise ValueError(
                f"Several columns match {wanted!r}. Choose one of {listed} by its full "
                "name, or by its position from 0."
            )
    raise ValueError(f"There is no column {wanted!r}. The value columns are {listed}.")
