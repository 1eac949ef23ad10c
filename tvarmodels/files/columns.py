"""Which cells of a table are the series that was asked for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..timeline.forms import date_unit
from .grid import Row
from .names import COUNTERS, fold, main_column
from .numbers import is_missing, is_number
from .table import Table
from .time_columns import Columns, TimeColumns, find_time_columns, season_ending

Wanted = str | int | Sequence[str] | None
_SEPARATOR = " / "
_MOST_LISTED = 30
_IDENTIFIER = re.compile(r"(^| )(id|code|key|permno|gvkey|station|store|item)( |$)")


class Cells(NamedTuple):
    """One series, still as text."""

    dates: list[str] | None
    values: list[str]
    lines: Sequence[int]


@dataclass(frozen=True)
class Selection:
    """Where a series is, in a table with a row for each date."""

    name: str | None
    time: TimeColumns
    value: int
    labels: tuple[tuple[int, str], ...] = ()  # its rows have these cells
    # Columns that were passed over for never changing, which the body must bear out.
    constants: tuple[tuple[int, str], ...] = ()

    @property
    def needed(self) -> set[int]:
        """The columns that ``cells`` reads."""
        return {self.value, *self.time.needed, *(k for k, _ in self.labels)}

    def cells(self, column: Columns, lines: Sequence[int]) -> Cells:
        """Return the series, from some rows of the table."""
        dates, values = self.time.texts(column), column(self.value)
        if not (self.labels or self.time.parts):
            return Cells(dates, values, lines)
        kept = np.array(
            [True] * len(lines) if dates is None else list(map(bool, dates))
        )
        for k, label in self.labels:
            kept &= [cell.strip() == label for cell in column(k)]
        return Cells(
            dates and [*compress(dates, kept)],
            [*compress(values, kept)],
            [*compress(lines, kept)],
        )


def year_by_season(table: Table) -> Cells | None:
    """Unroll a table with a row for each year, and months or quarters across."""
    if table.key is None or date_unit(table.rows[0].at(table.key)) != "year":
        return None
    for quarterly, count in ((False, 12), (True, 4)):
        seasons = {
            k: s
            for k, name in enumerate(table.names)
            if (s := season_ending(name, quarterly))
        }
        spelled = not quarterly or not any(table.names[k].isdigit() for k in seasons)
        if len(seasons) == len(set(seasons.values())) == count and spelled:
            pairs = [(row, k) for row in table.rows for k in seasons]
            return Cells(
                [row.at(table.key)[:4] + seasons[k] for row, k in pairs],
                [row.at(k) for row, k in pairs],
                [row.line for row, _ in pairs],
            )
    return None


def across_columns(
    header: Row, dated: list[int], rows: list[Row], wanted: Wanted
) -> tuple[str | None, Cells]:
    """Return one row of a table whose header holds the dates."""
    labels = [tuple(row.at(k) for k in range(dated[0])) for row in rows]
    names = _distinguishing(labels)
    if isinstance(position := _position(wanted, names), int):
        chosen = [position] if 0 <= position < len(rows) else []
    elif wanted in names:
        chosen = [k for k, name in enumerate(names) if name == wanted]
    else:
        parts = {*map(fold, _parts(wanted, []))}
        pieces = [
            {fold(p) for cell in own for p in (cell, *cell.split(","))}
            for own in labels
        ]
        chosen = [k for k, own in enumerate(pieces) if parts <= own]
    if len(chosen) != 1:
        raise _which_series(wanted, [names[k] for k in chosen] or names, bool(chosen))
    row = rows[chosen[0]]
    if any(map(is_number, row.cells[len(header.cells) :])):
        raise ValueError(
            f"Line {row.line} has more cells than the header. Quote numbers that "
            "hold a comma, or give delimiter=."
        )
    name = names[chosen[0]] or next(filter(None, labels[chosen[0]]), None)
    return name, Cells(
        [*map(header.at, dated)], [*map(row.at, dated)], [row.line] * len(dated)
    )


def _distinguishing(labels: Sequence[tuple[str, ...]]) -> list[str]:
    """Name each series by as few of its labels as tell it from the others."""
    names = [""] * len(labels)
    for column in zip(*labels, strict=True):
        longer = [
            _SEPARATOR.join(filter(None, pair))
            for pair in zip(names, column, strict=True)
        ]
        names = longer if len(set(longer)) > len(set(names)) else names
    return names


def _listed(names: Sequence[str]) -> str:
    more = ", ..." * (len(names) > _MOST_LISTED)
    return ", ".join(map(repr, names[:_MOST_LISTED])) + more or "none"


def _which_series(wanted: Wanted, names: Sequence[str], several: bool) -> ValueError:
    fault = f"{'Several series match' if several else 'There is no series'} {wanted!r}"
    fault = "The file holds several series" if wanted is None else fault
    return ValueError(f"{fault}. Choose from {_listed(names)} with column=.")


def _position(wanted: Wanted, names: Sequence[str]) -> Wanted:
    """The command line gives a position as text."""
    numbered = isinstance(wanted, str) and wanted.isdecimal() and wanted not in names
    return int(str(wanted)) if numbered and len(str(wanted)) < 10 else wanted


def _parts(wanted: Wanted, names: Sequence[str]) -> list[str]:
    if wanted is None or isinstance(wanted, int):
        return []
    if isinstance(wanted, str):
        return (
            [wanted] if fold(wanted) in map(fold, names) else wanted.split(_SEPARATOR)
        )
    return list(map(str, wanted))


def select(table: Table, wanted: Wanted, date_format: str | None) -> Selection:
    """Find the series: a column, and in a long table some of the rows."""
    time = (
        TimeColumns(None)
        if date_format == "none"
        else find_time_columns(table, bool(date_format))
    )
    numeric = [k for k in table.numeric if k not in time.needed | time.spare]
    texts = [
        k
        for k in range(table.width)
        if k not in {*table.numeric, *time.needed, table.key}
    ]
    identifiers = [k for k in numeric if _IDENTIFIER.search(fold(table.names[k]))]
    labels: list[tuple[int, str]] = []
    if long := _has_repeats(table, time):
        columns = sorted(texts + identifiers)
        numeric = [k for k in numeric if k not in identifiers] or numeric
        rest = []
        for part in _parts(
            wanted, [*table.names, *(row.at(k) for row in table.rows for k in columns)]
        ):
            if label := not _matching(table, part) and _label(table, columns, part):
                labels.append(label)
                table = replace(
                    table,
                    rows=[row for row in table.rows if row.at(label[0]) == label[1]],
                    header=table.header,
                )
            else:
                rest.append(part)
        if _has_repeats(table, time) and (series := _series(table, time, columns)):
            given = [text for _, text in labels] + [
                p for p in rest if _matching(table, p)
            ]
            raise _which_series(
                wanted,
                [_SEPARATOR.join([*given, name]) for name in series],
                len(given) >= len(labels + rest),
            )
        wanted = _SEPARATOR.join(rest) or (wanted if isinstance(wanted, int) else None)
    constants = [(k, table.rows[0].at(k)) for k in numeric if _is_code(table, k)]
    counters = [k for k in numeric if _counts_rows(table, k)]
    values = [k for k in numeric if k not in (*dict(constants), *counters)]
    values = values or [k for k in numeric if k not in counters] or numeric
    value = _value_column(table, wanted, values, texts, long)
    name = table.names[value] if table.header else None
    name = (
        _SEPARATOR.join(
            [text for _, text in labels] + [str(name)] * (wanted is not None)
        )
        if labels
        else name
    )
    return Selection(
        name,
        time,
        value,
        tuple(labels),
        tuple(constants) if not isinstance(_position(wanted, table.names), str) else (),
    )


def _has_repeats(table: Table, time: TimeColumns) -> bool:
    dates = [date for date in time.texts(table.column) or [] if date]
    return len(set(dates)) < len(dates)


def _label(table: Table, columns: list[int], wanted: str) -> tuple[int, str] | None:
    """Return the column and the cell that name a series: exactly, or else loosely."""
    cells = [(k, cell) for k in columns for cell in dict.fromkeys(table.column(k))]
    found = [c for c in cells if c[1] == wanted] or [
        c for c in cells if fold(c[1]) == fold(wanted) != ""
    ]
    if (
        len({cell for _, cell in found}) > 1
        or len({k for k, _ in found if len({*table.column(k)}) > 1}) > 1
    ):
        where = [f"{cell} (in {table.names[k]})" for k, cell in found]
        if (
            len(
                {
                    tuple(row.line for row in table.rows if row.at(k) == cell)
                    for k, cell in found
                }
            )
            > 1
        ):
            raise ValueError(
                f"{wanted!r} could be {_listed(where)}. Give a label that only "
                "one of them has."
            )
    return found[0] if found else None


def _series(table: Table, time: TimeColumns, columns: list[int]) -> list[str]:
    """Return the names of the series in a long table, if labels tell them apart."""
    keys = time.texts(table.column) or []
    used: list[int] = []
    for k in columns:  # a label that parts no two rows of one date is a flag
        finer = [
            f"{key}\0{cell}" for key, cell in zip(keys, table.column(k), strict=True)
        ]
        if len(set(finer)) > len(set(keys)):
            keys, used = finer, [*used, k]
    names = [_SEPARATOR.join(map(row.at, used)) for row in table.rows]
    return list(dict.fromkeys(names)) if used else []


def _is_code(table: Table, k: int) -> bool:
    cells = set(table.column(k))
    return len(table.rows) > 2 and len(cells) == 1 and cells.pop().lstrip("-").isdigit()


def _counts_rows(table: Table, k: int) -> bool:
    cells, name = table.column(k), table.names[k]
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return False
    numbers = np.array(cells, dtype=int)
    if (
        k == 0
        and name == "column 1"
        and table.header
        and np.abs(np.sign(np.diff(numbers)).sum()) == len(cells) - 1
    ):
        return True  # an index with no name, as data frames write it
    steps = np.diff(numbers)
    counts = (
        numbers[0] <= 1
        and ((steps == 1) | (steps == np.diff([row.line for row in table.rows]))).all()
    )
    return bool(
        counts and (fold(name) in COUNTERS or name == "column 1" or len(cells) >= 10)
    )


def _value_column(
    table: Table, wanted: Wanted, values: list[int], texts: list[int], long: bool
) -> int:
    listed = _listed([table.names[k] for k in values])
    if isinstance(wanted := _position(wanted, table.names), int):
        if not 0 <= wanted < len(values):
            raise ValueError(
                f"column={wanted} is out of range. The value columns are {listed}."
            )
        return values[wanted]
    if wanted is not None:
        name = wanted if isinstance(wanted, str) else _SEPARATOR.join(map(str, wanted))
        if len(matches := _matching(table, name)) == 1:
            return matches[0]
        if matches:
            raise ValueError(
                f"Several columns match {wanted!r}. Choose one of {listed} by its full "
                "name, or by its position from 0."
            )
        if not any(
            {fold(cell) for cell in table.column(k)} == {fold(name)} for k in texts
        ):
            raise ValueError(
                f"There is no column {wanted!r}. The value columns are {listed}."
            )
    if len(values) == 1:
        return values[0]
    if not values:
        for k in texts:  # let the cell that is not a number be reported
            if not all(map(is_missing, table.column(k))):
                return k
        raise ValueError(
            "The table has no column of numbers. Check the file, or delimiter=."
        )
    if (main := main_column([table.names[k] for k in values], long)) is not None:
        return values[main]
    raise ValueError(
        f"There are several value columns: {listed}. Choose one with column=."
    )


def _matching(table: Table, wanted: str) -> list[int]:
    """Match exactly, then loosely, then against any aligned row above the table."""
    columns = [k for k in range(len(table.names)) if k != table.key and fold(wanted)]
    aligned = [row for row in table.above if not row.text]
    for matches in (
        [k for k in columns if table.names[k] == wanted],
        [k for k in columns if table.names[k].casefold() == wanted.strip().casefold()],
        [k for k in columns if fold(table.names[k]) == fold(wanted)],
        [
            k
            for k in columns
            if any(
                fold(row.at(k)) == fold(wanted) and len(row.cells) >= table.usual_width
                for row in aligned
            )
        ],
    ):
        if matches:
            return matches
    return []
