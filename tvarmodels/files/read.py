"""Read series from a file."""

import contextlib
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..utils.warn import collected_warnings, warn
from . import body
from .by_line import from_rows
from .by_sample import Fault, from_sample
from .containers import Sheet, read_content
from .errors import LineError, NoneChosen, NoSuchSeries
from .grid import Row, decode, find_delimiter, split_lines
from .layout.matching import Wanted
from .layout.names import names_guide
from .ordering import Unordered, in_time_order
from .request import Request
from .typed import dated_series, is_typed_table, read_typed
from .workbook import is_workbook, workbook_rows

# How each begins.
_OTHER_FORMATS = {
    "JSON": r'\s*(\{\s*"|\[\s*[\[{])',
    "HTML": r"\s*<(!doctype html|html|head|meta|body|div|table)\b",
    "XML": r"\s*<\?xml",
}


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
    header_line: int | None = None,
    date_column: str | int | None = None,
    tz: str | None = None,
) -> pd.Series:
    """Read a series from a text, Excel, Parquet or Stata file, as it was downloaded.

    The encoding, delimiter, header, date format and number format are found from the
    file. What the file cannot settle is an error that names the argument to give.

    Parameters
    ----------
    path : str or path-like
        The file, which may be packed with gzip, zip, bzip2, xz or tar. At most 100 MB,
        unpacked too.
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
        to take the rows in order, without dates; from the last, if dates show that time
        runs backwards, and by their times if they have times of day.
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
        For both, write ``"book.xlsx/Data"``.
    header_line : int, optional
        The line or row of the header, counted from 1 as errors do; 0 for no header.
    date_column : str or int, optional
        The column of dates: its name, or its position from 0 among all the columns.
    tz : str, optional
        The time zone of the file's clock, such as ``"Europe/Paris"``. Without it, an
        hour that is repeated in autumn suggests a zone, with a warning.

    Returns
    -------
    Series
        Floats, oldest first, with NaN for missing values and no exact repeats. Days
        have a DatetimeIndex; months, quarters and years a PeriodIndex; a file without
        dates a RangeIndex.

    Raises
    ------
    ValueError
        If the file is ambiguous, too large or damaged. A bad cell is named by line.

    Examples
    --------
    >>> from tvarmodels import read_series
    >>> prices = read_series("prices.csv", "Close")  # doctest: +SKIP
    """
    [series] = read_columns(
        path,
        [column],
        dayfirst=dayfirst,
        date_format=date_format,
        decimal=decimal,
        na_values=na_values,
        delimiter=delimiter,
        encoding=encoding,
        sheet=sheet,
        header_line=header_line,
        date_column=date_column,
        tz=tz,
    )
    return series


def read_columns(
    path: str | os.PathLike[str],
    columns: Sequence[Wanted] | None,
    *,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> list[pd.Series]:
    """Read some series, or for None all, in one pass over the file."""
    request = Request.checked(columns, **options)
    read = partial(_from_content, *read_content(path, sheet), delimiter, encoding)
    try:
        if request.date_format != "none":
            return read(request)
        found = read(replace(request, tz=None))
    except (Fault, LineError, NoneChosen) as error:
        raise ValueError(str(error)) from None
    # Some files run back through the days, and forward through each day's hours.
    with contextlib.suppress(ValueError), collected_warnings():
        pairs = [*zip(found, read(replace(request, date_format=None)), strict=True)]
        if all(
            np.any(getattr(dated.index, "hour", 0))
            and np.array_equal(np.sort(dated), np.sort(series), True)
            for series, dated in pairs
        ):
            return [dated.set_axis(y.index).rename(y.name) for y, dated in pairs]
    return found


def _from_content(
    content: bytes,
    sheet: Sheet,
    delimiter: str | None,
    encoding: str | None,
    request: Request,
) -> list[pd.Series]:
    decimal, tz = request.decimal, request.tz
    if is_workbook(content):
        return in_time_order(_from_workbook(workbook_rows(content), sheet, request), tz)
    if is_typed_table(content):
        typed = read_typed(content, request.columns or ())
        if (key := typed.date_column(request.date_column)) is not None:
            found = in_time_order(dated_series(typed, key, request), tz)
            undated = request.date_format == "none"
            return [s.reset_index(drop=True) if undated else s for s in found]
        text, delimiter = typed.as_csv(), ","
        request = replace(request, decimal=decimal or ".", header_line=1, typed=True)
    else:
        text = decode(content, encoding)
    for name, start in _OTHER_FORMATS.items():
        if re.match(start, text, re.IGNORECASE):
            raise ValueError(
                f"This file is {name}, not a table of text. Download the data as CSV, "
                f"or load them with pandas.read_{name.lower()}."
            )
    if len(text) > body.SHORTEST:
        try:
            with collected_warnings() as cautions:
                found = in_time_order(from_sample(text, delimiter, request), tz)
        except Fault:
            raise
        except ValueError:  # any other fault is found by its line
            pass
        else:
            for caution in cautions:
                warn(str(caution), type(caution))
            return found
    lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")]
    delimiter = find_delimiter(lines, delimiter, decimal)
    return in_time_order(
        from_rows(split_lines(lines, delimiter), delimiter, request), tz
    )


def _from_workbook(
    sheets: dict[str, list[Row]], sheet: str | int | None, request: Request
) -> list[Unordered]:
    """Read the sheet that is named, or those that hold the series."""
    if sheet is not None:
        by_name = {name.casefold(): rows for name, rows in sheets.items()}
        by_position = {str(k): rows for k, rows in enumerate(sheets.values())}
        choices = by_position if isinstance(sheet, int) else by_position | by_name
        if (rows := choices.get(str(sheet).casefold())) is None:
            raise ValueError(
                f"There is no sheet {sheet!r}. The sheets are {list(sheets)}."
            )
        return from_rows(rows, "", request)
    if len(sheets) == 1:
        return from_rows(next(iter(sheets.values())), "", request)
    ranks = {name: _rank(name, rows, request) for name, rows in sheets.items()}
    tables = [name for name in ranks if ranks[name][0]]
    best = [name for name in tables if ranks[name] == max(ranks.values())]

    def read(names: list[str], request: Request) -> list[Unordered]:
        if len(names) > 1:
            raise ValueError(
                f"Several sheets hold tables: {names}. Choose one with sheet=."
            )
        return from_rows(sheets[names[0]] if names else [], "", request)

    if len(tables) < 2 or request.columns is None:
        return read(best, request)
    found = []
    for column in request.columns:
        alone = replace(request, columns=[column])
        searched = tables if isinstance(column, str) else []
        having = [name for name in searched if _has_column(sheets[name], alone)]
        found += read(
            [name for name in best if name in having] or having or best, alone
        )
    return found


def _rank(name: str, rows: list[Row], request: Request) -> tuple[bool, bool, bool]:
    """Tell whether a sheet has numbers, has dates too, and is no guide to others."""
    try:
        table = request.table(rows)
    except ValueError:  # a table with a fault, which is named if it is read
        return True, True, not names_guide(name)
    across = bool(request.across(rows, table))
    dated = across or bool(table and table.key is not None)
    return across or bool(table and table.numeric), dated, not names_guide(name)


def _has_column(rows: list[Row], request: Request) -> bool:
    try:
        with collected_warnings():
            from_rows(rows, "", request)
    except ValueError as error:
        return not isinstance(error, NoSuchSeries)
    return True
