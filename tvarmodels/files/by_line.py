"""Read a series from the rows of a file, and name any fault by its line."""

import numpy as np
import pandas as pd

from ..utils.typing import Array
from .date_column import DateColumn, in_calendar_years
from .grid import Row
from .layout.across import across_cells
from .layout.columns import select, year_by_season
from .layout.table import Table
from .layout.tidying import tidied
from .layout.time_columns import is_newest_first
from .numbers import (
    UNCALCULATED,
    find_decimal,
    parse_numbers,
    uncalculated,
    without_sentinels,
)
from .ordering import in_time_order
from .request import Request


def from_rows(rows: list[Row], delimiter: str, request: Request) -> pd.Series:
    """Read a file whose every row is at hand."""
    rows = tidied(rows, request.column)
    table, date_format = request.table(rows), request.date_format
    name, coded, others = None, None, list[str]()
    backwards = False
    if across := request.across(rows, table):
        (name, cells), coded = across_cells(across, request.column), across[0].coded
        others = [cell for row in across[0].rows[:200] for cell in row.cells]
        if date_format == "none" and cells.dates:
            backwards = is_newest_first(
                Table([], [Row(0, [d]) for d in cells.dates], 0)
            )
    else:
        _check_formulas(rows, table)
        if table is None:
            raise ValueError(
                "No table was found: the file needs at least two rows of numbers. If "
                "it has them, give delimiter=, or point to them with header_line= and "
                "date_column=."
            )
        table.check_widths()
        others = [row.at(k) for k in table.numeric for row in table.sample]
        if request.column is None and (by_season := year_by_season(table)):
            cells, date_format = by_season, None
        else:
            found = select(table, request.column, date_format)
            name, coded = found.name, found.time.coded
            cells = found.cells(table.column, [row.line for row in table.rows])
            date_format = found.time.completed(date_format, table)
            backwards = date_format == "none" and is_newest_first(table)
    if not cells.values:
        raise ValueError("Every row sums up a year. Check the column of periods.")
    decimal = request.decimal or find_decimal(
        cells.values, cells.lines, others, delimiter
    )

    def refuse(k: int, problem: str, advice: str) -> ValueError:
        text = cells.dates[k] if cells.dates else ""
        return ValueError(f"Line {cells.lines[k]}: {text!r} {problem}. {advice}")

    dates = DateColumn(date_format, coded, request.dayfirst)
    values = parse_numbers(cells.values, cells.lines, decimal, request.markers)
    values = values[::-1].copy() if backwards else values
    if cells.dates and request.date_format != "none":
        dates.add(cells.dates)
    series = as_series(name, values, dates.index(refuse), request)
    return in_time_order(
        series, request.tz, lambda a, b: f"Lines {cells.lines[a]} and {cells.lines[b]}"
    )


def _check_formulas(rows: list[Row], table: Table | None) -> None:
    """Dates that were never calculated would cut the table short, or hide it."""
    for row in rows:
        cells = row.cells[:1] if table and table.key is None else row.cells
        if UNCALCULATED in (
            [row.at(table.key)] if table and table.key is not None else cells
        ):
            raise uncalculated(row.line)


def as_series(
    name: str | None, values: Array, index: pd.Index | None, request: Request
) -> pd.Series:
    """Return the series in the file's order."""
    if np.isnan(without_sentinels(values, request.markers, not request.typed)).all():
        raise ValueError(f"Every value of {name!r} is missing. Choose another column=.")
    dates = None if index is None else in_calendar_years(index).rename("date")
    return pd.Series(values, dates, name=name, copy=False)
