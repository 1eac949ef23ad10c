"""Read a long file in pieces, with the layout that a sample of its lines shows."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..utils.typing import Array
from ..utils.warn import collected_warnings
from . import body
from .by_line import as_index, as_series, from_rows
from .date_column import DateColumn
from .errors import LineError
from .grid import Row, find_delimiter, split_lines
from .layout.columns import Selection, Selector, year_by_season
from .layout.matching import Label, Wanted, chosen
from .layout.table import Table
from .layout.tidying import own_block, tidied
from .layout.time_columns import is_newest_first
from .numbers import decimal_evidence, parse_numbers
from .ordering import Unordered, in_time_order
from .request import Request

_HEAD_ROWS = 20


class Fault(ValueError):
    """An error that reading line by line would give too."""


class _Series(NamedTuple):
    """A series while it is read."""

    found: Selection
    decimal: str | None
    parts: list[Array]  # its values in each piece


def from_sample(text: str, delimiter: str | None, request: Request) -> list[Unordered]:
    """Read a long file, with the layout that a sample of its lines shows."""
    lines = body.sampled_lines(text)
    delimiter = find_delimiter(
        [line for _, _, line in lines], delimiter, request.decimal
    )
    rows = body.sampled_rows(lines, delimiter)
    table = request.table(rows)
    if table is None or request.across(rows, table) or year_by_season(table):
        raise body.Irregular
    if tidied(rows) != rows or (
        request.date_format == "none" and is_newest_first(table)
    ):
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
    select = Selector(table, request.date_format)

    def located(wanted: Wanted) -> _Series:
        if isinstance(wanted, str) and own_block(rows, wanted) != (0, None):
            raise body.Irregular
        found = select(wanted)
        return _Series(found, _decimal(table, found.value, delimiter, request), [])

    series = chosen(request.columns, located)
    if request.columns is None and series[0].found.labels:
        raise body.Irregular  # the sample may have missed a label
    offsets = {number: (start, start + len(line)) for number, start, line in lines}
    spans = list(body.spans(text, offsets[first][0], offsets[last][1]))

    def doubt(*numbers: int) -> ValueError:
        """Read some pieces line by line under the file's head, to name a fault."""
        head = [row for row in rows if row.line < first + _HEAD_ROWS]
        return _fault(
            text, head, [spans[k] for k in sorted({*numbers})], delimiter, request
        )

    time = series[0].found.time
    date_format = time.completed(request.date_format, table)
    # The series with the same labels have the same rows, and so share their dates.
    groups: dict[tuple[Label, ...], list[_Series]] = {}
    for member in series:
        groups.setdefault(member.found.labels, []).append(member)
    dates = {
        key: DateColumn(date_format, time.coded, request.dayfirst) for key in groups
    }
    widths = set()
    for number, (start, stop) in enumerate(spans):
        try:
            piece = body.Piece(text[start:stop], delimiter)
            widths.add(piece.width)
            if len(widths) > 1:
                raise body.Irregular
            for labels, group in groups.items():
                _read_piece(piece, group, dates[labels], delimiter, request)
        except ValueError:
            raise doubt(number) from None

    def doubt_at(member: _Series, *rows: int) -> ValueError:
        ends = np.cumsum(list(map(len, member.parts)))
        return doubt(*np.searchsorted(ends, rows, "right").tolist())

    @cache
    def index(labels: tuple[Label, ...]) -> pd.Index | None:
        return as_index(
            dates[labels].index(lambda k, *_: doubt_at(groups[labels][0], k))
        )

    def unordered(member: _Series) -> Unordered:
        values, labels = np.concatenate(member.parts), index(member.found.labels)
        return Unordered(
            as_series(member.found.name, values, labels, request),
            lambda first, second, _: doubt_at(member, first, second),
        )

    return list(map(unordered, series))


def _decimal(table: Table, column: int, delimiter: str, request: Request) -> str | None:
    """Return a column's decimal mark; None if the sample has only whole numbers."""
    cells = table.column(column)
    others = (row.at(k) for k in (column, *table.numeric) for row in table.sample)
    decimal = request.decimal or decimal_evidence(cells) or decimal_evidence(others)
    is_whole = all(cell.lstrip("-").isdigit() for cell in cells)
    if decimal is None and not (is_whole or delimiter == ","):
        raise body.Irregular
    return decimal


def _read_piece(
    piece: body.Piece,
    group: list[_Series],
    dates: DateColumn,
    delimiter: str,
    request: Request,
) -> None:
    """Add a piece's values to some series that have the same rows, and its dates."""
    first, marks = group[0].found, {member.decimal for member in group}
    constants = dict(pair for member in group for pair in member.found.constants)

    def doubtful(decimal: str | None) -> str:
        """A mark that the sample did not have may be a decimal one, or a group's."""
        return "" if decimal else "," if delimiter == "," else ".,"

    plain = not (
        first.labels or first.time.parts or first.time.coded or request.date_format
    )
    numbers, decimal = None, group[0].decimal
    if plain and len(marks) == 1 and not ("." in doubtful(decimal) and piece.has(".")):
        values = {member.found.value for member in group}
        numbers = piece.numbers(values, decimal or ".", request.markers)
    needed = [k for member in group for k in member.found.needed if numbers is None]
    columns = piece.texts({*constants, *needed})
    if any({*columns[k]} != {cell} for k, cell in constants.items()):
        raise body.Irregular
    if numbers is not None:
        for member in group:
            member.parts.append(numbers[member.found.value])
        if first.time.key is not None:
            dates.add(piece.spans(first.time.key))
        return
    for found, decimal, parts in group:
        cells, signs = (
            found.cells(columns.__getitem__, range(piece.count)),
            doubtful(decimal),
        )
        if signs and re.search(rf"\d[{signs}]|[{signs}]\d", "\n".join(cells.values)):
            raise body.Irregular
        parts.append(
            parse_numbers(cells.values, cells.lines, decimal or ".", request.markers)
        )
    if cells.dates:
        dates.add(cells.dates)


def _fault(
    text: str,
    head: list[Row],
    spans: Sequence[tuple[int, int]],
    delimiter: str,
    request: Request,
) -> ValueError:
    """Return the error that some lines give, if it names one of them."""
    rows, suspect = {row.line: row for row in head}, set()
    try:
        for start, stop in spans:
            before = text.count("\n", 0, start)
            lines = [
                f"{line}\n" for line in text[start:stop].removesuffix("\n").split("\n")
            ]
            suspect |= set(range(before + 1, before + len(lines) + 1))
            rows |= {row.line: row for row in split_lines(lines, delimiter, before + 1)}
        with collected_warnings():
            found = from_rows(list(rows.values()), delimiter, request)
            in_time_order(found, request.tz)
    except ValueError as error:
        if isinstance(error, LineError) and error.line in suspect:
            return Fault(str(error))
    return body.Irregular()
