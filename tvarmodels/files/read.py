"""Read one series from a file."""

import datetime
import os
import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.dates import date_unit, parse_dates
from ..timeline.labels import show
from ..utils.checks import check_choice, check_flag
from .columns import Cells, extract
from .grid import Row, decode, read_bytes, text_rows
from .numbers import find_decimal, parse_numbers
from .table import DateUnit, Table, find_table
from .workbook import is_workbook, workbook_rows


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    na_values: Iterable[str | float] | str = (),
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    """Read a series from a CSV, TSV or Excel file, as it was downloaded.

    The encoding, delimiter, header, date format and number format are found from the
    file. What the file cannot settle is an error that names the argument to give.

    Parameters
    ----------
    path : str or path-like
        The file, of at most 100 MB.
    column : str or int, optional
        A name, in any case, or a position from 0 among the value columns. By default
        the only value column, or the closing price of a price table.
    dayfirst : bool, optional
        Whether ``01/02/2023`` is the first of February.
    date_format : str, optional
        A ``strptime`` pattern; or ``"unix"`` (seconds or milliseconds since 1970) or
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
        The sheet of a workbook that has tables on several.

    Returns
    -------
    Series
        Floats, oldest first, with NaN for missing values. Days have a DatetimeIndex;
        months, quarters and years a PeriodIndex; a file without dates a RangeIndex.

    Raises
    ------
    ValueError
        If the file is ambiguous, too large or damaged. A bad cell is named by line.
    """
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if dayfirst is not None:
        check_flag("dayfirst", dayfirst)
    given: Any = na_values
    markers = set(map(str, [given] if np.isscalar(given) else given))
    unit_of = (
        date_unit if date_format is None else partial(_unit_by_format, date_format)
    )
    content = read_bytes(path)
    if is_workbook(content):
        table, delimiter = _sheet_table(workbook_rows(content), sheet, unit_of), ""
    else:
        rows, delimiter = text_rows(decode(content, encoding), delimiter, decimal)
        table = find_table(rows, unit_of)
    if table is None:
        raise ValueError(
            "No table was found: the file needs at least two rows of numbers. If it "
            "has them, give delimiter= or date_format=."
        )
    table.check_widths()
    cells = extract(table, column, undated=date_format == "none")
    others = (row.at(k) for k in table.numeric for row in table.sample)
    decimal = decimal or find_decimal(cells.values, cells.lines, others, delimiter)
    values = parse_numbers(cells.values, cells.lines, decimal, markers)
    if np.isnan(values).all():
        raise ValueError(
            f"Every value of {cells.name!r} is missing. Choose another column=."
        )
    index = _index(cells, dayfirst, date_format)
    return pd.Series(values, index=index, name=cells.name).sort_index()


def _sheet_table(
    sheets: dict[str, list[Row]], sheet: str | int | None, unit_of: DateUnit
) -> Table | None:
    if sheet is not None:
        by_name = {name.casefold(): rows for name, rows in sheets.items()}
        by_position = {str(k): rows for k, rows in enumerate(sheets.values())}
        choices = by_position if isinstance(sheet, int) else by_position | by_name
        if (rows := choices.get(str(sheet).casefold())) is not None:
            return find_table(rows, unit_of)
        raise ValueError(f"There is no sheet {sheet!r}. The sheets are {list(sheets)}.")
    found = {
        name: t for name, rows in sheets.items() if (t := find_table(rows, unit_of))
    }
    found = {name: t for name, t in found.items() if t.key is not None} or found
    if len(found) > 1:
        raise ValueError(
            f"Several sheets hold tables: {list(found)}. Choose one with sheet=."
        )
    return next(iter(found.values()), None)


def _by_format(date_format: str, text: str) -> datetime.datetime | None:
    try:
        if date_format == "unix" and float(text) > 1e8:
            seconds = float(text) / (1000 if float(text) > 1e11 else 1)
            return datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds)
        if date_format == "excel" and float(text) > 60:
            elapsed = datetime.timedelta(seconds=round(86400 * float(text)))
            return datetime.datetime(1899, 12, 30) + elapsed
        return datetime.datetime.strptime(text, date_format)
    except (ValueError, OverflowError, re.error):
        return None


def _unit_by_format(date_format: str, text: str) -> str | None:
    return "given" if _by_format(date_format, text) else None


def _index(cells: Cells, dayfirst: bool | None, date_format: str | None) -> pd.Index:
    if cells.dates is None:
        if date_format not in (None, "none"):
            raise ValueError(
                f"No column has dates like date_format={date_format!r}. Check it."
            )
        return pd.RangeIndex(len(cells.values))
    if date_format is None:
        index = parse_dates(
            cells.dates, lambda k: f"Line {cells.lines[k]}", dayfirst=dayfirst
        )
    else:
        dates = [_by_format(date_format, text) for text in cells.dates]
        index = pd.DatetimeIndex(pd.to_datetime(dates, utc="%z" in date_format))
        if "%" in date_format and not re.search("%[djaAwucx]", date_format):
            index = index.to_period("M" if re.search("%[mbB]", date_format) else "Y")
    _check_unique(index, cells.lines)
    return index.rename("date")


def _check_unique(index: pd.Index, lines: Sequence[int]) -> None:
    if not index.is_unique:
        label = index[index.duplicated()][0]
        first, second = np.flatnonzero(index == label)[:2]
        raise ValueError(
            f"Lines {lines[first]} and {lines[second]} have the duplicate date "
            f"{show(label)}. Keep one row for each date, and one series to a file."
        )
