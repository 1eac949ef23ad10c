"""Match what the user asked for with the names of columns and the labels of rows."""

from collections.abc import Sequence
from dataclasses import replace

from .grid import Row
from .names import fold
from .table import Table
from .time_columns import TimeColumns

Wanted = str | int | Sequence[str] | None
Label = tuple[int, str]  # a column, and the cell that a series has there
SEPARATOR = " / "
_MOST_LISTED = 30


def matching(table: Table, wanted: str) -> list[int]:
    """Match exactly, then loosely, then against any aligned row above the table."""
    columns = [k for k in range(len(table.names)) if k != table.key and fold(wanted)]
    aligned = [row for row in table.above if not row.text]
    # Between spaces, only a full line of names over a line of units is aligned.
    if [len(row.cells) for row in table.above[-2:] if row.text] == [table.width] * 2:
        aligned = table.above[-2:]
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


def labelled_row(rows: list[Row], count: int, wanted: Wanted) -> tuple[str | None, Row]:
    """Return the name and the row of a series that its first ``count`` cells label."""
    labels = [tuple(row.at(k) for k in range(count)) for row in rows]
    names = _distinguishing(labels)
    if isinstance(position := as_position(wanted, names), int):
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
    [k] = chosen
    return names[k] or next(filter(None, labels[k]), None), rows[k]


def labelled_rows(
    table: Table, time: TimeColumns, columns: list[int], wanted: Wanted
) -> tuple[Table, list[Label], Wanted]:
    """Narrow a long table to one series. Return also its labels, and the rest."""
    labels, rest = [], []
    cells = [row.at(k) for row in table.rows for k in columns]
    for part in _parts(wanted, [*table.names, *cells]):
        if matching(table, part) or not (label := _label(table, columns, part)):
            rest.append(part)
            continue
        labels.append(label)
        table = replace(
            table, rows=[r for r in table.rows if r.at(label[0]) == label[1]]
        )
    if has_repeats(table, time) and (series := _series(table, time, columns)):
        given = [cell for _, cell in labels] + [p for p in rest if matching(table, p)]
        names = [SEPARATOR.join([*given, name]) for name in series]
        raise _which_series(wanted, names, len(given) == len(labels) + len(rest))
    return (
        table,
        labels,
        wanted if isinstance(wanted, int) else SEPARATOR.join(rest) or None,
    )


def _label(table: Table, columns: list[int], wanted: str) -> Label | None:
    """Return the label that matches exactly, or else loosely."""
    cells = [(k, cell) for k in columns for cell in dict.fromkeys(table.column(k))]
    found = [label for label in cells if label[1] == wanted]
    found = found or [label for label in cells if fold(label[1]) == fold(wanted) != ""]
    rows = {tuple(row.at(k) == cell for row in table.rows) for k, cell in found}
    if len(rows) > 1:
        where = [f"{cell} (in {table.names[k]})" for k, cell in found]
        raise ValueError(
            f"{wanted!r} could be {quoted(where)}. Give a label that only one has."
        )
    return found[0] if found else None


def has_repeats(table: Table, time: TimeColumns) -> bool:
    """Tell whether some date has several rows."""
    dates = [date for date in time.texts(table.column) or [] if date]
    return len(set(dates)) < len(dates)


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
    names = [SEPARATOR.join(map(row.at, used)) for row in table.rows]
    return list(dict.fromkeys(names)) if used else []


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
    return ValueError(f"{fault}. Choose from {quoted(names)} with column=.")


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
