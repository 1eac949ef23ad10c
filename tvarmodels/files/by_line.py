"""Read series from the rows of a file, and name any fault by its line."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ..timeline.codes import Decoder
from ..utils.typing import Array
from .date_column import DateColumn, in_calendar_years
from .errors import LineError
from .grid import Row, make_row
from .layout.across import across_cells, seasons_down
from .layout.columns import Cells, Selector, year_by_season
from .layout.matching import Wanted, chosen
from .layout.table import Table
from .layout.tidying import own_block, tidied
from .layout.time_columns import is_newest_first
from .numbers import (
    UNCALCULATED,
    find_decimal,
    parse_numbers,
    uncalculated,
    without_sentinels,
)
from .ordering import Unordered
from .request import Request


def from_rows(rows: list[Row], delimiter: str, request: Request) -> list[Unordered]:
    """Read a file whose every row is at hand."""
    readers: dict[tuple[int, int | None], _Reader] = {}

    def read(wanted: Wanted) -> Unordered:
        block = own_block(rows, wanted) if isinstance(wanted, str) else (0, None)
        if block not in readers:
            in_block = rows
            if block != (0, None):
                in_block = [
                    make_row(row.line, row.cells[slice(*block)]) for row in rows
                ]
            readers[block] = _Reader(tidied(in_block), delimiter, request)
        return readers[block].read(wanted)

    if request.columns is None:
        readers[0, None] = whole = _Reader(tidied(rows), delimiter, request)
        if whole.is_one_series:
            return [read(None)]
    return chosen(request.columns, read)


class _Reader:
    """The layout of some rows, which is found once for all their series."""

    def __init__(self, rows: list[Row], delimiter: str, request: Request) -> None:
        self._delimiter, self._request = delimiter, request
        self._last: tuple[Cells, pd.Index | None] | None = None
        table = request.table(rows)
        self._across = request.across(rows, table)
        if self._across:
            self._others = [c for row in self._across[0].rows[:200] for c in row.cells]
            return
        _check_formulas(rows, table)
        if table is None:
            raise ValueError(
                "No table was found: the file needs at least two rows of numbers. If "
                "it has them, give delimiter=, or point to them with header_line= and "
                "date_column=."
            )
        table.check_widths()
        self._table, self._lines = table, [row.line for row in table.rows]
        self._others = [row.at(k) for k in table.numeric for row in table.sample]

    @cached_property
    def _select(self) -> Selector:
        return Selector(self._table, self._request.date_format)

    @property
    def is_one_series(self) -> bool:
        """Whether the table is a grid of years and seasons, either way round."""
        if self._across:
            return seasons_down(self._across[0]) != {}
        return year_by_season(self._table) is not None

    def read(self, wanted: Wanted) -> Unordered:
        """Return one series."""
        date_format = self._request.date_format
        if self._across:
            name, cells = across_cells(self._across, wanted)
            backwards = date_format == "none" and is_newest_first(
                Table([], [Row(0, [date]) for date in cells.dates or ()], 0)
            )
            coded = self._across[0].coded
            return self._parsed(name, cells, date_format, coded, backwards)
        table = self._table
        if wanted is None and (grid := year_by_season(table)):
            return self._parsed(None, grid, None, None, False)
        found = self._select(wanted)
        date_format = found.time.completed(date_format, table)
        backwards = date_format == "none" and is_newest_first(table)
        cells = found.cells(table.column, self._lines)
        return self._parsed(found.name, cells, date_format, found.time.coded, backwards)

    def _parsed(
        self,
        name: str | None,
        cells: Cells,
        date_format: str | None,
        coded: Decoder | None,
        backwards: bool,
    ) -> Unordered:
        request, (texts, numbers, lines) = self._request, cells
        if not numbers:
            raise ValueError("Every row sums up a year. Check the column of periods.")
        decimal = request.decimal or find_decimal(
            numbers, lines, self._others, self._delimiter
        )
        values = parse_numbers(numbers, lines, decimal, request.markers)
        values = values[::-1].copy() if backwards else values
        if self._last is None or self._last[0].dates != texts:
            dates = DateColumn(date_format, coded, request.dayfirst)
            if texts and request.date_format != "none":
                dates.add(texts)
            self._last = cells, as_index(dates.index(partial(_bad_date, cells)))
        series = as_series(name, values, self._last[1], request)
        return Unordered(series, partial(_clash, lines))


def _bad_date(cells: Cells, k: int, problem: str, advice: str) -> ValueError:
    text, line = cells.dates[k] if cells.dates else "", cells.lines[k]
    return LineError(line, f"Line {line}: {text!r} {problem}. {advice}")


def _clash(lines: Sequence[int], first: int, second: int, fault: str) -> ValueError:
    return LineError(lines[first], f"Lines {lines[first]} and {lines[second]} {fault}")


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
    return pd.Series(values, index, name=name, copy=False)


def as_index(dates: pd.Index | None) -> pd.Index | None:
    """Return the labels of a series, from the dates as they were read."""
    return None if dates is None else in_calendar_years(dates).rename("date")
