"""Which cells of a table are the series that was asked for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...exceptions import TVARWarning
from ...timeline.dates import is_ordered
from ...timeline.forms import date_unit
from ...utils.warn import warn
from ..errors import NoSuchSeries
from ..grid import Row
from ..numbers import is_missing, is_number
from .matching import (
    SEPARATOR,
    Label,
    Wanted,
    as_position,
    has_repeats,
    labelled_rows,
    labelled_series,
    matching,
    quoted,
)
from .names import COUNTERS, fold, main_column, names_identifier, unnumbered
from .table import Table
from .time_columns import Columns, TimeColumns, find_time_columns
from .time_parts import named_columns, season_ending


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
    names = table.names
    if (
        table.header is None
        and table.numeric == [*range(1, 13)]
        and not table.repeats([0])
    ):
        names = list(map(str, range(13)))
    if not (seasons := seasons_among(names)):
        return None
    return unrolled(
        [(row.at(table.key), seasons[k], row, k) for row in table.rows for k in seasons]
    )


def seasons_among(names: list[str]) -> dict[int, str]:
    """Return the places of all twelve months or four quarters, with their endings."""
    for quarterly, count in ((False, 12), (True, 4)):
        seasons = {
            k: s
            for k, name in enumerate(names)
            if (s := season_ending(name, quarterly))
        }
        spelled = not quarterly or not any(names[k].isdigit() for k in seasons)
        if len(seasons) == len(set(seasons.values())) == count and spelled:
            return seasons
    return {}


def unrolled(entries: list[tuple[str, str, Row, int]]) -> Cells:
    """Return cells from each one's year, its season's ending, its row and column."""
    return Cells(
        [year[:4] + ending for year, ending, _, _ in entries],
        [row.at(k) for _, _, row, k in entries],
        [row.line for _, _, row, _ in entries],
    )


class Selector:
    """Finds series in a table: a column, and in a long table some of the rows."""

    def __init__(
        self, table: Table, date_format: str | None, stored_dates: int | None = None
    ) -> None:
        if stored_dates is not None:  # a year or a month beside them is no value
            spare = frozenset(named_columns(table).values())
            time = TimeColumns(stored_dates, spare=spare)
        elif date_format == "none":
            time = TimeColumns(None)
        else:
            time = find_time_columns(table, bool(date_format))
        self._table, self._time, self._is_long = table, time, has_repeats(table, time)
        self._numeric = [k for k in table.numeric if k not in time.needed | time.spare]
        others = {*table.numeric, *time.needed, table.key}
        self._texts = [k for k in range(table.width) if k not in others]
        if self._is_long:
            codes = [k for k in self._numeric if names_identifier(table.names[k])]
            first = table.rows[0]
            untimed = [
                k for k in self._texts if not re.match(r"\d\d?:\d\d", first.at(k))
            ]
            self._labels = sorted(untimed + codes)
            self._series = labelled_series(table, time, self._labels)
            self._numeric = [
                k for k in self._numeric if k not in codes
            ] or self._numeric
        else:
            self._values = _value_columns(table, self._numeric)

    def __call__(self, wanted: Wanted) -> Selection:
        """Return where one series is."""
        table, time, labels = self._table, self._time, list[Label]()
        if self._is_long:
            table, labels, wanted = labelled_rows(
                table, time, self._labels, self._series, wanted
            )
        values, constants = (
            _value_columns(table, self._numeric) if self._is_long else self._values
        )
        wanted, value = as_position(wanted, table.names), None
        if isinstance(wanted, int):
            value = _counted(table, time, wanted, values)
        if value is None:
            value = _value_column(table, wanted, values, self._texts, self._is_long)
        _check_dates_apply(table, value)
        name = table.names[value] if table.header else None
        if labels:
            suffix = [table.names[value]] * (wanted is not None)
            name = SEPARATOR.join([*(cell for _, cell in labels), *suffix])
        passed_over = () if isinstance(wanted, str) else (*constants.items(),)
        return Selection(name, time, value, tuple(labels), passed_over)


def _value_columns(
    table: Table, numeric: list[int]
) -> tuple[list[int], dict[int, str]]:
    """Return those that neither count the rows nor hold one code, and those codes."""
    numeric = [k for k in numeric if not _counts_rows(table, k)] or numeric
    constants = {k: table.rows[0].at(k) for k in numeric if _is_code(table, k)}
    return [k for k in numeric if k not in constants] or numeric, constants


def _counted(
    table: Table, time: TimeColumns, position: int, values: list[int]
) -> int | None:
    """Return the value column at a position that counts codes and coded times too.

    Programs rely on that count, so it comes before the count of value columns alone.
    """
    parts, named = {k for _, k in time.parts}, {*named_columns(table).values()}
    unnamed = time.needed if time.coded or parts - named else set()
    plain = [
        k
        for k in sorted({*table.numeric, *unnamed} - (parts & named))
        if not (_names_counter(table.names[k]) and _counts_rows(table, k))
    ]
    if not 0 <= position < len(plain) or (k := plain[position]) not in values:
        return None
    if position < len(values) and values[position] != k:
        taken, other = table.names[k], table.names[values[position]]
        warn(
            f"column={position} is {taken!r}, as it counts codes and times written as "
            f"numbers too. For {other!r}, give its name.",
            TVARWarning,
        )
    return k


def _names_counter(name: str) -> bool:
    return name == "column 1" or fold(name) in COUNTERS


def _check_dates_apply(table: Table, value: int) -> None:
    """Refuse a column that stands after other dates, under the same heading."""
    if table.key is None:
        return
    names = list(map(unnumbered, table.names))
    for k in range(table.key + 2, value):
        cell = table.rows[0].at(k)
        dated = names[k] == names[table.key] and date_unit(cell) and not is_number(cell)
        if dated and table.column(k) != table.column(table.key):
            raise ValueError(
                f"{table.names[value]!r} has dates of its own, in column {k + 1}. Head "
                "each column of dates 'Date', and give column= a name that only this "
                "series has."
            )


def _is_code(table: Table, k: int) -> bool:
    cells = table.column(k)
    return len(cells) > 2 and cells[0].lstrip("-").isdigit() and len(set(cells)) == 1


def _counts_rows(table: Table, k: int) -> bool:
    cells, name = table.column(k), table.names[k]
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return False
    numbers = np.array(cells, dtype=int)
    steps, unnamed = np.diff(numbers), name == "column 1"
    if unnamed and table.header and is_ordered(numbers, strictly=True):
        return True  # an index, as data frames write it
    lines = np.diff([row.line for row in table.rows])  # a sample skips lines
    counts = numbers[0] <= 1 and ((steps == 1) | (steps == lines)).all()
    return bool(counts and (_names_counter(name) or len(cells) >= 10))


def _value_column(
    table: Table, wanted: Wanted, values: list[int], texts: list[int], long: bool
) -> int:
    listed = quoted(names := [table.names[k] for k in values])
    if isinstance(wanted, int):
        if not 0 <= wanted < len(values):
            raise NoSuchSeries(
                f"column={wanted} is out of range. The value columns are {listed}.",
                names,
            )
        return values[wanted]
    if wanted is not None:
        name = wanted if isinstance(wanted, str) else SEPARATOR.join(map(str, wanted))
        if len(matches := matching(table, name)) == 1:
            return matches[0]
        if matches:
            raise ValueError(
                f"Several columns match {wanted!r}. Choose one of {listed} by its full "
                "name, or by its position from 0."
            )
        if not isinstance(wanted, str) and all(matching(table, str(n)) for n in wanted):
            raise ValueError(
                f"{list(wanted)} are several columns, and read_series reads one. Use "
                "read_frame."
            )
        if not any(
            {fold(cell) for cell in table.column(k)} == {fold(name)} for k in texts
        ):
            raise NoSuchSeries(
                f"There is no column {wanted!r}. The value columns are {listed}.", names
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
    if (main := main_column(names, long)) is not None:
        return values[main]
    raise ValueError(
        f"There are several value columns: {listed}. Choose one with column=."
    )
