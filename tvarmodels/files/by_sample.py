"""Read a long file in pieces, with the layout that a sample of its lines shows."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..utils.typing import Array
from ..utils.warn import collected_warnings
from . import body
from .by_line import as_series, from_rows
from .date_column import DateColumn
from .grid import Row, find_delimiter, split_lines
from .layout.columns import Selection, select, year_by_season
from .layout.tidying import tidied
from .layout.time_columns import is_newest_first
from .numbers import decimal_evidence, parse_numbers
from .ordering import in_time_order
from .request import Request

_HEAD_ROWS = 20


class Fault(ValueError):
    """An error that reading line by line would give too."""


def from_sample(text: str, delimiter: str | None, request: Request) -> pd.Series:
    """Read a long file, with the layout that a sample of its lines shows."""
    lines = body.sampled_lines(text)
    delimiter = find_delimiter(
        [line for _, _, line in lines], delimiter, request.decimal
    )
    rows = body.sampled_rows(lines, delimiter)
    table = request.table(rows)
    if table is None or request.across(rows, table) or year_by_season(table):
        raise body.Irregular
    if tidied(rows, request.column) != rows or (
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
    spans = list(body.spans(text, offsets[first][0], offsets[last][1]))

    def doubt(*numbers: int) -> ValueError:
        """Read some pieces line by line under the file's head, to name a fault."""
        head = [row for row in rows if row.line < first + _HEAD_ROWS]
        return _fault(
            text, head, [spans[k] for k in sorted({*numbers})], delimiter, request
        )

    date_format = found.time.completed(request.date_format, table)
    dates = DateColumn(date_format, found.time.coded, request.dayfirst)
    parts: list[Array] = []
    widths = set()
    for start, stop in spans:
        try:
            piece = body.Piece(text[start:stop], delimiter)
            widths.add(piece.width)
            if len(widths) > 1:
                raise body.Irregular
            parts.append(_values(piece, found, dates, decimal, delimiter, request))
        except ValueError:
            raise doubt(len(parts)) from None
    ends = np.cumsum(list(map(len, parts)))

    def doubt_at(*positions: int) -> ValueError:
        return doubt(*np.searchsorted(ends, positions, "right").tolist())

    index = dates.index(lambda k, *_: doubt_at(k))
    series = as_series(found.name, np.concatenate(parts), index, request)

    def clash(first: int, second: int) -> str:
        raise doubt_at(first, second)

    return in_time_order(series, request.tz, clash)


def _values(
    piece: body.Piece,
    found: Selection,
    dates: DateColumn,
    decimal: str | None,
    delimiter: str,
    request: Request,
) -> Array:
    """Return the values of a piece, and hand on its dates."""
    # A mark that the sample did not have may be a decimal one, or a group's.
    doubtful = "" if decimal else "," if delimiter == "," else ".,"
    plain = not (
        found.labels or found.time.parts or found.time.coded or request.date_format
    )
    values = None
    if plain and not ("." in doubtful and piece.has(".")):
        values = piece.numbers(found.value, decimal or ".", request.markers)
    columns = piece.texts(
        {*dict(found.constants), *(found.needed if values is None else ())}
    )
    if any({*columns[k]} != {cell} for k, cell in found.constants):
        raise body.Irregular
    if values is not None:
        if found.time.key is not None:
            dates.add(piece.spans(found.time.key))
        return values
    cells = found.cells(columns.__getitem__, range(piece.count))
    if doubtful and re.search(
        rf"\d[{doubtful}]|[{doubtful}]\d", "\n".join(cells.values)
    ):
        raise body.Irregular
    values = parse_numbers(cells.values, cells.lines, decimal or ".", request.markers)
    if cells.dates:
        dates.add(cells.dates)
    return values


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
            from_rows(list(rows.values()), delimiter, request)
    except ValueError as error:
        line = re.match(r"Lines? (\d+)", str(error))
        # What a whole column settles, such as its decimal mark, a part of it may not.
        if line and int(line[1]) in suspect and "Say which" not in str(error):
            return Fault(str(error))
    return body.Irregular()
