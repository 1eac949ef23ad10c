"""Tables whose dates run across the header, with a row for each series."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...timeline.codes import Decoder, coded_dates
from ...timeline.dates import is_ordered
from ...timeline.forms import date_unit, read_fields
from ..errors import LineError
from ..grid import Row
from ..numbers import is_number, to_number
from .columns import Cells, seasons_among, unrolled
from .finding import DateUnit
from .matching import Wanted, labelled_row
from .names import names_summary
from .table import Table
from .time_parts import season_ending

# A table without dates may begin this many lines above a header of dates.
_REACH = 40


class Block(NamedTuple):
    """A header of dates and the rows under it."""

    header: Row
    dated: list[int]
    coded: Decoder | None  # if the dates are numbers, such as 1871.01
    rows: list[Row]


def find_dates_across(
    rows: Sequence[Row], table: Table | None, unit_of: DateUnit = date_unit
) -> list[Block]:
    """Return each header of dates with its rows, if one comes before any table."""
    filled, blocks = [row for row in rows if row.cells], list[Block]()
    lower = None
    for header, below in pairwise([*filled, Row(0, [])]):
        if header is lower:
            continue
        if (
            not blocks
            and table
            and header.line > table.rows[0].line + _REACH * (table.key is None)
        ):
            break
        if joined := _with_seasons(header, below):
            header, lower = joined, below
        dated, coded = _dated_columns(header, unit_of)
        # Further down, numbers that look like dates are values if their row has a
        # label.
        if (
            blocks
            and dated
            and is_number(header.at(dated[0]))
            and header.at(0) not in ("", blocks[0].header.at(0))
        ):
            dated = []
        if not blocks and dated:
            # Dates down an earlier column make these notes, such as release dates.
            written = [below.at(j) for j in dated if not is_number(below.at(j))]
            if (
                (table and table.key is not None and table.key < dated[0])
                or sum(map(bool, map(unit_of, written))) > len(dated) / 2
                or _dated_columns(below, unit_of) == (dated, None)
            ):
                return []
        if dated and not (blocks and header.cells == blocks[-1].header.cells):
            blocks.append(Block(header, dated, coded, []))
        elif blocks and not dated and _is_series(header, blocks[-1].dated):
            blocks[-1].rows.append(header)
    return [block for block in blocks if block.rows]


def _is_series(row: Row, dated: list[int]) -> bool:
    return any(is_number(row.at(j)) for j in dated) or len(row.cells) > max(dated[0], 1)


def _with_seasons(years: Row, seasons: Row) -> Row | None:
    """Join a row of years, each written once or often, with the seasons under it."""
    first = next((k for k, c in enumerate(years.cells) if date_unit(c) == "year"), None)
    if first is None or not all(
        date_unit(c) == "year" for c in years.cells[first:] if c
    ):
        return None
    for quarterly in (False, True):
        endings = [
            not c.isdigit() and season_ending(c, quarterly) for c in seasons.cells
        ]
        if sum(map(bool, endings)) >= max(3, (len(endings) - first) / 2):
            cells, year = years.cells[:first], ""
            for k in range(first, len(endings)):
                year = years.at(k)[:4] or year
                cells.append(f"{year}{endings[k]}" if endings[k] else "")
            return Row(years.line, cells + [""] * (not cells[-1]))
    return None


def _dated_columns(header: Row, unit_of: DateUnit) -> tuple[list[int], Decoder | None]:
    """Return the columns of a header of dates; those of the commonest unit."""
    if len(header.cells) < 3:
        return [], None
    units = list(map(unit_of, header.cells))
    first = next((k for k, unit in enumerate(units) if unit), len(units))
    unit, count = Counter(units[first:] or [None]).most_common(1)[0]
    dated = [k for k, found in enumerate(units) if found == unit]
    if unit is None or count < 3 or any(map(is_number, header.cells[:first])):
        return _coded_columns(header)
    # Among weeks, 202113 is one of them, and no sum of the year.
    weeks = any(header.at(k)[-2:] in ("14", "15") for k in dated)
    dated = [
        k
        for k in dated
        if not names_summary(header.at(k)) or (weeks and header.at(k)[-2:] != "99")
    ]
    texts = [header.at(k) for k in dated]
    if not all(map(is_number, texts)):
        return dated, None
    # Numbers such as 1990 might be values, unless they count like dates.
    numbers = np.array([to_number(text, ".") for text in texts], dtype=float)
    counts = unit_of is not date_unit or (
        read_fields(texts)["unit"].min() >= 0
        and np.median(np.abs(np.diff(numbers))) in (1, 3, 5, 7, 10, 100)
    )
    if counts and is_ordered(numbers, strictly=True) and (first or count > 4):
        return dated, None
    return _coded_columns(header)


def _coded_columns(header: Row) -> tuple[list[int], Decoder | None]:
    """Return the columns of dates that are numbers, after one label or more."""
    first = next((k for k, c in enumerate(header.cells) if is_number(c)), 0)
    if not first:
        return [], None
    numbers = np.array([to_number(c, ".") for c in header.cells[first:]], dtype=float)
    if not is_ordered(numbers, strictly=True) or coded_dates(numbers) is None:
        return [], None
    return list(range(first, len(header.cells))), coded_dates


def seasons_down(block: Block) -> dict[int, str]:
    """Return the rows of the months or quarters, if a block has years across."""
    has_years = date_unit(block.header.at(block.dated[0])) == "year"
    return seasons_among([row.at(0) for row in block.rows]) if has_years else {}


def across_cells(blocks: Sequence[Block], wanted: Wanted) -> tuple[str | None, Cells]:
    """Return one series. It may go on in later blocks, under other dates."""
    header, dated, _, rows = blocks[0]
    if wanted is None and (seasons := seasons_down(blocks[0])):
        return None, unrolled(
            [(header.at(k), seasons[j], rows[j], k) for k in dated for j in seasons]
        )
    # Every row of every block, but a row that only carries on an earlier one.
    series: list[list[tuple[Block, Row]]] = []
    for block in blocks:
        earlier = {
            tuple(parts[0][1].cells[: parts[0][0].dated[0]]): parts for parts in series
        }
        dates = set(map(block.header.at, block.dated))
        for row in block.rows:
            parts = earlier.get(tuple(row.cells[: block.dated[0]]))
            if parts and all(dates.isdisjoint(b.header.cells) for b, _ in parts):
                parts.append((block, row))
            else:
                series.append([(block, row)])
    labels = [
        Row(k, parts[0][1].cells[: parts[0][0].dated[0]])
        for k, parts in enumerate(series)
    ]
    name, chosen = labelled_row(labels, max(block.dated[0] for block in blocks), wanted)
    cells = []
    for block, row in series[chosen.line]:
        if any(map(is_number, row.cells[len(block.header.cells) :])):
            raise LineError(
                row.line,
                f"Line {row.line} has more cells than the header. Quote numbers that "
                "hold a comma, or give delimiter=.",
            )
        cells += [(block.header.at(k), row.at(k), row.line) for k in block.dated]
    return name, Cells(*map(list, zip(*cells, strict=True)))
