"""Match what the user asked for with the names of columns and the labels of rows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations, compress
from typing import TypeVar

from ..errors import NoneChosen, NoSuchSeries
from ..grid import Row
from .names import fold
from .table import Table
from .time_columns import TimeColumns

Wanted = str | int | Sequence[str] | None
Label = tuple[int, str]  # a column, and the cell that a series has there
SEPARATOR = " / "
_MOST_LISTED = 30
_HEADER_ROWS = 6
# Asked for this position, a table answers with the series that it has.
_BEYOND_ALL = 10**8
T = TypeVar("T")


def chosen(columns: Sequence[Wanted] | None, choose: Callable[[Wanted], T]) -> list[T]:
    """Choose each of some columns; for None, each series that there is."""
    if columns is None:
        try:
            choose(_BEYOND_ALL)
        except NoneChosen as error:
            columns = error.choices
    return list(map(choose, columns or [None]))


def matching(table: Table, wanted: str) -> list[int]:
    """Match a name exactly, then as it runs down the header's rows, then loosely."""
    columns = [k for k in range(len(table.names)) if k != table.key and fold(wanted)]
    plain = " ".join(wanted.split()).casefold()
    for same in (lambda name: name == wanted, lambda name: name.casefold() == plain):
        if matches := [k for k in columns if same(table.names[k])]:
            return matches
    stacks = {k: _stacked(table, k) for k in columns}
    for matches in (
        [k for k in columns if plain in map(str.casefold, stacks[k][0])],
        [k for k in columns if fold(table.names[k]) == fold(wanted)],
        [k for k in columns if fold(wanted) in map(fold, stacks[k][0])],
        [k for k in columns if fold(wanted) in map(fold, stacks[k][1])],
    ):
        if matches:
            return [k for k in matches if k in table.numeric] or matches
    return []


def _stacked(table: Table, k: int) -> tuple[list[str], list[str]]:
    """Return the names that run down to a column's last heading, and all others."""
    rows = [row for row in table.heads if len(row.cells) > 1]
    # Between spaces, a full line is aligned only just above the table.
    rows = [row for row in rows if not row.text or row in rows[-2:]]
    texts = [row.at(k) for row in rows if row.at(k)]
    # The name of a group of columns stands over the first of them alone.
    filled = [
        next(filter(None, row.cells[k:0:-1]), "") for row in rows[-_HEADER_ROWS:-1]
    ]
    filled += [row.at(k) for row in rows[-1:]]
    ends, others = [], list(texts)
    for cells in (
        texts[-_HEADER_ROWS:],
        [*filter(None, filled)] * bool(filled and filled[-1]),
    ):
        ends += [" ".join(cells[j:]) for j in range(len(cells) - 1)]
        others += [" ".join(pair) for pair in combinations(cells, 2)]
    return ends, others + ends


def labelled_row(rows: list[Row], count: int, wanted: Wanted) -> tuple[str | None, Row]:
    """Return the name and the row of a series that its first ``count`` cells label."""
    labels = [tuple(row.at(k) for k in range(count)) for row in rows]
    names = _distinguishing(labels)
    if isinstance(position := as_position(wanted, names), int):
        found = [position] if 0 <= position < len(rows) else []
    elif wanted in names:
        found = [k for k, name in enumerate(names) if name == wanted]
    else:
        parts = {*map(fold, _parts(wanted, []))}
        pieces = [
            {fold(p) for cell in label for p in (cell, *cell.split(","))}
            for label in labels
        ]
        found = [k for k, piece in enumerate(pieces) if parts <= piece]
    if len(found) != 1:
        # Rows that no label tells apart are offered by their positions.
        offered = [
            name if name and names.count(name) == 1 else str(k)
            for k, name in enumerate(names)
        ]
        raise _which_series(wanted, [offered[k] for k in found] or offered, bool(found))
    [k] = found
    return names[k] or next(filter(None, labels[k]), None), rows[k]


def labelled_rows(
    table: Table,
    time: TimeColumns,
    columns: list[int],
    series: dict[str, list[Label]],
    wanted: Wanted,
) -> tuple[Table, list[Label], Wanted]:
    """Narrow a long table to one of its ``series``; return its labels, and the rest."""
    labels, rest = list[Label](), []
    cells = [cell for k in columns for cell in set(table.column(k))]
    parts = _parts(wanted, [*table.names, *cells])
    # A series' full name, as errors offer it, may be followed by a value column's.
    for count in range(len(parts), 0, -1):
        name, after = SEPARATOR.join(parts[:count]), SEPARATOR.join(parts[count:])
        if name in series and (not after or matching(table, after)):
            labels, parts, rest = series[name], [], [after] * bool(after)
            break
    table = _with_labels(table, labels)
    for part in parts:
        if matching(table, part) or not (found := _labels(table, columns, part)):
            rest.append(part)
        elif (
            len({tuple(row.at(k) == cell for row in table.rows) for k, cell in found})
            > 1
        ):
            names = [name for name, members in series.items() if {*members} & {*found}]
            raise _which_series(wanted, names, True)
        else:
            labels, table = [*labels, found[0]], _with_labels(table, found[:1])
    if has_repeats(table, time) and labelled_series(table, time, columns):
        values = [part for part in rest if matching(table, part)]
        used = [k for k, _ in next(iter(series.values()))]
        left = dict.fromkeys(
            SEPARATOR.join([*map(row.at, used), *values]) for row in table.rows
        )
        names = list(left)
        raise _which_series(wanted, names, len(values) == len(rest))
    return (
        table,
        labels,
        wanted if isinstance(wanted, int) else SEPARATOR.join(rest) or None,
    )


def _with_labels(table: Table, labels: Sequence[Label]) -> Table:
    for k, label in labels:
        has_label = [cell == label for cell in table.column(k)]
        table = replace(table, rows=list(compress(table.rows, has_label)))
    return table


def _labels(table: Table, columns: list[int], wanted: str) -> list[Label]:
    """Return the labels that match exactly, or else loosely."""
    cells = [(k, cell) for k in columns for cell in dict.fromkeys(table.column(k))]
    found = [label for label in cells if label[1] == wanted]
    return found or [label for label in cells if fold(label[1]) == fold(wanted) != ""]


def has_repeats(table: Table, time: TimeColumns) -> bool:
    """Tell whether some date has several rows, but for the hour that autumn repeats."""
    dates = Counter(filter(None, time.texts(table.column) or []))
    repeated = [date for date, count in dates.items() if count > 1]
    at_night = all(re.search(r"[ T]0?[1-3]:\d\d", date) for date in repeated)
    return len(repeated) > at_night * len(dates) / 10


def labelled_series(
    table: Table, time: TimeColumns, columns: list[int]
) -> dict[str, list[Label]]:
    """Return the name and the labels of each series that labels tell apart."""
    keys = time.texts(table.column) or []
    used: list[int] = []
    for k in columns:  # a label that parts no two rows of one date is a flag
        finer = [
            f"{key}\0{cell}" for key, cell in zip(keys, table.column(k), strict=True)
        ]
        if len(set(finer)) > len(set(keys)):
            keys, used = finer, [*used, k]
    distinct = dict.fromkeys(tuple(map(row.at, used)) for row in table.rows if used)
    return {SEPARATOR.join(row): list(zip(used, row, strict=True)) for row in distinct}


def _distinguishing(labels: Sequence[tuple[str, ...]]) -> list[str]:
    """Name each series by as few of its labels as tell it from the others."""
    names = [""] * len(labels)
    for column in zip(*labels, strict=True):
        longer = [
            SEPARATOR.join(filter(None, pair))
            for pair in zip(names, column, strict=True)
        ]
        names = longer if len(set(longer)) > len(set(names)) else names
    return names


def quoted(names: Sequence[str]) -> str:
    """List names for a message."""
    more = ", ..." * (len(names) > _MOST_LISTED)
    return ", ".join(map(repr, names[:_MOST_LISTED])) + more or "none"


def _which_series(wanted: Wanted, names: Sequence[str], several: bool) -> ValueError:
    fault = f"{'Several series match' if several else 'There is no series'} {wanted!r}"
    fault = "The file holds several series" if wanted is None else fault
    kind = NoneChosen if several or wanted is None else NoSuchSeries
    return kind(f"{fault}. Choose from {quoted(names)} with column=.", names)


def as_position(wanted: Wanted, names: Sequence[str]) -> Wanted:
    """The command line gives a position as text."""
    numbered = isinstance(wanted, str) and wanted.isdecimal() and wanted not in names
    return int(str(wanted)) if numbered and len(str(wanted)) < 10 else wanted


def _parts(wanted: Wanted, names: Sequence[str]) -> list[str]:
    if wanted is None or isinstance(wanted, int):
        return []
    if isinstance(wanted, str):
        return [wanted] if fold(wanted) in map(fold, names) else wanted.split(SEPARATOR)
    return list(map(str, wanted))
