"""Read one series from a file."""

import contextlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.labels import show
from ..utils.checks import check_choice, check_flag
from ..utils.typing import Array
from . import body
from .columns import across_columns, select, year_by_season
from .containers import is_typed_table, read_content, typed_table_text
from .date_column import DateColumn, in_calendar_years, unit_by_format
from .finding import find_dates_across, find_table
from .grid import Row, decode, find_delimiter, split_lines
from .matching import Wanted
from .numbers import (
    UNCALCULATED,
    decimal_evidence,
    find_decimal,
    parse_numbers,
    uncalculated,
    without_sentinels,
)
from .table import Table
from .tidying import tidied
from .workbook import is_workbook, workbook_rows


@dataclass(frozen=True)
class _Request:
    column: Wanted
    dayfirst: bool | None
    date_format: str | None
    decimal: str | None
    markers: frozenset[str]


def read_series(
    path: str | os.PathLike[str],
    column: str | int | Sequence[str] | None = None,
    *,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    na_values: Iterable[str | float] | str = (),
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    """Read a series from a text, Excel, Parquet or Stata file, as it was downloaded.

    The encoding, delimiter, header, date format and number format are found from the
    file. What the file cannot settle is an error that names the argument to give.

    Parameters
    ----------
    path : str or path-like
        The file, which may be packed with gzip or zip. At most 100 MB, unpacked too.
    column : str, int or a list of str, optional
        A name, in any case, or a position from 0 among the columns of numbers, where
        codes and times written as numbers count. By default the only value column, or
        the closing price of a price table. Where rows are labelled by series, the
        label; several are a list, or joined by ``" / "``.
    dayfirst : bool, optional
        Whether ``01/02/2023`` is the first of February.
    date_format : str, optional
        A ``strptime`` pattern; or ``"unix"`` (seconds or their fractions since 1970) or
        ``"excel"`` (days since 1900) for dates written as numbers; or ``"none"``
        to take the rows in the file's order, without dates.
    decimal : {".", ","}, optional
        The decimal mark.
    na_values : list of str or float, optional
        More markers of missing values.
    delimiter : str, optional
        The character between cells.
    encoding : str, optional
        The character set, if it is not Unicode or Windows-1252.
    sheet : str or int, optional
        The sheet of a workbook that has tables on several, or the file in an archive.

    Returns
    -------
    Series
        Floats, oldest first, with NaN for missing values. Days have a DatetimeIndex;
        months, quarters and years a PeriodIndex; a file without dates a RangeIndex.

    Raises
    ------
    ValueError
        If the file is ambiguous, too large or damaged. A bad cell is named by line.

    Examples
    --------
    >>> from tvarmodels import read_series
    >>> prices = read_series("prices.csv", "Close")  # doctest: +SKIP
    """
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if dayfirst is not None:
        check_flag("dayfirst", dayfirst)
    given: Any = na_values
    markers = frozenset(map(str, [given] if np.isscalar(given) else given))
    column = int(column) if isinstance(column, np.integer) else column
    request = _Request(column, dayfirst, date_format, decimal, markers)
    content = read_content(path, sheet)
    if is_workbook(content):
        return _from_rows(
            _sheet(workbook_rows(content), sheet, date_format), "", request
        )
    if is_typed_table(content):
        text, delimiter = typed_table_text(content), ","
        request = replace(request, decimal=decimal or ".")
    else:
        text = decode(content, encoding)
    del content
    if len(text) > body.SHORTEST:
        with contextlib.suppress(ValueError):  # any fault is then found by its line
            return _from_sample(text, delimiter, request)
    lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")]
    delimiter = find_delimiter(lines, delimiter, decimal)
    return _from_rows(split_lines(lines, delimiter), delimiter, request)


def _table(rows: Sequence[Row], date_format: str | None) -> Table | None:
    if date_format is None:
        return find_table(rows)
    if date_format != "none":
        return find_table(rows, lru_cache(None)(partial(unit_by_format, date_format)))
    with contextlib.suppress(ValueError):  # known dates still mark where the table is
        if table := find_table(rows):
            return (
                table.keyed(None)
                if table.key is not None and table.rows[0].at(table.key).isdigit()
                else table
            )
    return find_table(rows, lambda _: None)


def _sheet(
    sheets: dict[str, list[Row]], sheet: str | int | None, date_format: str | None
) -> list[Row]:
    if sheet is not None:
        by_name = {name.casefold(): rows for name, rows in sheets.items()}
        by_position = {str(k): rows for k, rows in enumerate(sheets.values())}
        choices = by_position if isinstance(sheet, int) else by_position | by_name
        if (rows := choices.get(str(sheet).casefold())) is not None:
            return rows
        raise ValueError(f"There is no sheet {sheet!r}. The sheets are {list(sheets)}.")
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    tables = {name: _table(rows, date_format) for name, rows in sheets.items()}
    dated = [
        name
        for name, table in tables.items()
        if (table and table.key is not None) or find_dates_across(sheets[name], table)
    ]
    if len(found := dated or [name for name in tables if tables[name]]) > 1:
        raise ValueError(
            f"Several sheets hold tables: {found}. Choose one with sheet=."
        )
    return sheets[found[0]] if found else []


def _from_rows(rows: list[Row], delimiter: str, request: _Request) -> pd.Series:
    """Read a file whose every row is at hand."""
    rows = tidied(rows, request.column)
    table, date_format = _table(rows, request.date_format), request.date_format
    name, coded, others = None, None, list[str]()
    across = find_dates_across(rows, table)
    if across and str(request.column) not in map(across[0].at, across[1]):
        name, cells = across_columns(*across, request.column)
        others = [cell for row in across[2][:200] for cell in row.cells]
    else:
        _check_formulas(rows, table)
        if table is None:
            raise ValueError(
                "No table was found: the file needs at least two rows of numbers. If "
                "it has them, give delimiter= or date_format=."
            )
        table.check_widths()
        others = [row.at(k) for k in table.numeric for row in table.sample]
        if request.column is None and (unrolled := year_by_season(table)):
            cells, date_format = unrolled, None
        else:
            found = select(table, request.column, date_format)
            name, coded = found.name, found.time.coded
            cells = found.cells(table.column, [row.line for row in table.rows])
            date_format = found.time.completed(date_format, table)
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
    if cells.dates and request.date_format != "none":
        dates.add(cells.dates)
    series = _series(name, values, dates.index(refuse), request)
    if not series.index.is_unique:
        label = series.index[series.index.duplicated()][0]
        first, second = (
            cells.lines[k] for k in np.flatnonzero(series.index == label)[:2]
        )
        raise ValueError(
            f"Lines {first} and {second} have the duplicate date {show(label)}. Keep "
            "one row for each date, or take the rows in order with date_format='none'."
        )
    return series.sort_index()


def _check_formulas(rows: list[Row], table: Table | None) -> None:
    """Dates that were never calculated would cut the table short, or hide it."""
    for row in rows:
        cells = row.cells[:1] if table and table.key is None else row.cells
        if UNCALCULATED in (
            [row.at(table.key)] if table and table.key is not None else cells
        ):
            raise uncalculated(row.line)


def _from_sample(text: str, delimiter: str | None, request: _Request) -> pd.Series:
    """Read a long file, with the layout that a sample of its lines shows."""
    lines = body.sampled_lines(text)
    delimiter = find_delimiter(
        [line for _, _, line in lines], delimiter, request.decimal
    )
    rows = body.sampled_rows(lines, delimiter)
    table = _table(rows, request.date_format)
    if table is None or find_dates_across(rows, table) or year_by_season(table):
        raise body.Irregular
    if tidied(rows, request.column) != rows:
        raise body.Irregular
    first, last = table.rows[0].line, table.rows[-1].line
    # The table must run unbroken from the head of the sample to its tail.
    inside = [number for number, _, _ in lines if first <= number <= last]
    after = [number for number, _, _ in lines if number >= last]
    if (
        len(inside) != len(table.rows)
        or np.ptp(after) >= len(after)
        or lines[first - 1][0] != first
    ):
        raise body.Irregular
    table.check_widths()
    found = select(table, request.column, request.date_format)
    sample = [row.at(k) for k in (found.value, *table.numeric) for row in table.sample]
    whole = all(cell.lstrip("-").isdigit() for cell in table.column(found.value))
    decimal = (
        request.decimal
        or decimal_evidence(table.column(found.value))
        or decimal_evidence(sample)
    )
    if decimal is None and not (whole or delimiter == ","):
        raise body.Irregular
    offsets = {number: (start, start + len(line)) for number, start, line in lines}

    date_format = found.time.completed(request.date_format, table)
    dates = DateColumn(date_format, found.time.coded, request.dayfirst)
    direct = not (found.labels or found.time.parts or date_format or found.time.coded)
    parts = []
    for piece in body.pieces(text, offsets[first][0], offsets[last][1], delimiter):
        values = (
            piece.numbers(found.value, decimal or ".", request.markers)
            if direct
            else None
        )
        columns = piece.texts(
            {*dict(found.constants), *(found.needed if values is None else ())}
        )
        if any({*columns[k]} != {cell} for k, cell in found.constants):
            raise body.Irregular
        if values is None:
            cells = found.cells(columns.__getitem__, range(piece.count))
            values = parse_numbers(
                cells.values, cells.lines, decimal or ".", request.markers
            )
            if decimal is None and "," in "".join(cells.values):
                raise body.Irregular
            if cells.dates:
                dates.add(cells.dates)
        elif found.time.key is not None:
            dates.add(piece.spans(found.time.key))
        # A mark that the sample did not have may be a decimal one, or a group's.
        if decimal is None and delimiter != "," and np.nansum(values % 1):
            raise body.Irregular
        parts.append(values)
    index = dates.index(lambda *_: body.Irregular())
    series = _series(found.name, np.concatenate(parts), index, request)
    if not series.index.is_unique:
        raise body.Irregular
    return series if series.index.is_monotonic_increasing else series.sort_index()


def _series(
    name: str | None, values: Array, index: pd.Index | None, request: _Request
) -> pd.Series:
    """Return the series in the file's order."""
    if np.isnan(without_sentinels(values, request.markers)).all():
        raise ValueError(f"Every value of {name!r} is missing. Choose another column=.")
    dates = None if index is None else in_calendar_years(index).rename("date")
    return pd.Series(values, dates, name=name, copy=False)
