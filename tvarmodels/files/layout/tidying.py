"""Undo what spreadsheets do for the eye, before the table is looked for."""

from collections import Counter
from itertools import pairwise

from ...timeline.forms import date_unit
from ..grid import Row
from ..numbers import is_missing, is_number
from .names import fold, names_time, unnumbered
from .time_parts import season_ending

_HEAD = 40
_SAMPLE = 200


def tidied(rows: list[Row]) -> list[Row]:
    """Return the rows with every year written, less those that hold only labels."""
    return _with_years_filled(_without_empty_rows(rows))


def _without_empty_rows(rows: list[Row]) -> list[Row]:
    """Drop rows with a number or the labels of a series, but no date and no value."""
    spread = rows[:: len(rows) // _SAMPLE + 1]
    # For each row with a written date, its place, and whether any cells follow it.
    dated = Counter(
        (k, k + 1 < len(row.cells))
        for row in spread
        for k, cell in enumerate(row.cells[:_HEAD])
        if not is_number(cell) and date_unit(cell)
    )
    key, has_values = max(dated, key=dated.__getitem__, default=(0, False))
    if not (key and has_values and dated[key, True] > 2):
        return rows
    return [row for row in rows if not _is_empty(row, key)]


def _is_empty(row: Row, key: int) -> bool:
    labels = row.cells[:key]
    if len(labels) < key or not all(map(is_missing, row.cells[key:])):
        return False
    # One word alone is a note, and a fraction is a value whose date is missing.
    is_note = key == 1 and not labels[0].isdecimal()
    return not is_note and all(c.isdecimal() or not is_number(c) for c in labels)


def own_block(rows: list[Row], wanted: str) -> tuple[int, int | None]:
    """Of series side by side, each with its own dates, return a named one's columns."""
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
            return named[0].start, named[0].stop
    return 0, None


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
