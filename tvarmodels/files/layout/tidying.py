"""Undo what spreadsheets do for the eye, before the table is looked for."""

from itertools import pairwise

from ...timeline.forms import date_unit
from ..grid import Row, make_row
from .matching import Wanted
from .names import fold, names_time, unnumbered
from .time_parts import season_ending

_HEAD = 40


def tidied(rows: list[Row], wanted: Wanted) -> list[Row]:
    """Return the rows with every year written, and only the wanted series' dates."""
    rows = _own_block(rows, wanted) if isinstance(wanted, str) else rows
    return _with_years_filled(rows)


def _own_block(rows: list[Row], wanted: str) -> list[Row]:
    """Of series side by side, each with its own dates, keep the one that is named."""
    for count, header in enumerate(rows[:_HEAD], 1):
        names = list(map(unnumbered, header.cells))
        first = next(filter(names_time, names), None)
        starts = [k for k, name in enumerate(names) if name == first]
        if len(starts) < 2 or min(b - a for a, b in pairwise(starts)) < 2:
            continue
        blocks = [slice(a, b) for a, b in zip(starts, [*starts[1:], None], strict=True)]
        named = [
            block
            for block in blocks
            for row in rows[:count]
            if fold(wanted) in map(fold, row.cells[block])
        ]
        if len(named) == 1 and named[0] != blocks[0]:
            return [make_row(row.line, row.cells[named[0]]) for row in rows]
    return rows


def _with_years_filled(rows: list[Row]) -> list[Row]:
    """Repeat a year that is written only beside its first month or quarter."""
    filled, year = [], ""
    for row in rows:
        if first := row.at(0):
            year = first if len(first) < 7 and date_unit(first) == "year" else ""
        elif year and len(row.cells) > 2 and _names_season(row.cells[1]):
            row = row._replace(cells=[year, *row.cells[1:]])
        filled.append(row)
    return filled


def _names_season(cell: str) -> bool:
    return any(season_ending(cell, kind) for kind in (False, True))
