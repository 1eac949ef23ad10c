"""What the user asked of a file, and the table that it points to."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from ..timeline.forms import date_unit
from ..utils.checks import check_choice, check_flag, check_int
from .date_column import unit_by_format
from .grid import Row
from .layout.across import Block, find_dates_across
from .layout.finding import DateUnit, find_table, table_as_told
from .layout.matching import Wanted
from .layout.table import Table
from .ordering import check_zone


@dataclass(frozen=True)
class Request:
    """The arguments of ``read_series`` that bear on a table."""

    columns: Sequence[Wanted] | None  # None asks for every series
    dayfirst: bool | None
    date_format: str | None
    decimal: str | None
    markers: frozenset[str]
    header_line: int | None
    date_column: str | int | None
    tz: str | None = None
    typed: bool = False  # whether the file knows its own missing values

    @classmethod
    def checked(
        cls,
        columns: Sequence[Wanted] | None,
        dayfirst: bool | None = None,
        date_format: str | None = None,
        decimal: str | None = None,
        na_values: Any = (),
        header_line: int | None = None,
        date_column: str | int | None = None,
        tz: str | None = None,
    ) -> "Request":
        """Check the arguments."""
        if decimal is not None:
            check_choice("decimal", decimal, (".", ","))
        if dayfirst is not None:
            check_flag("dayfirst", dayfirst)
        markers = frozenset(
            map(str, [na_values] if np.isscalar(na_values) else na_values)
        )
        if columns is not None:
            columns = [int(k) if isinstance(k, np.integer) else k for k in columns]
        if header_line is not None:
            header_line = check_int("header_line", header_line, 0)
        if not (date_column is None or isinstance(date_column, str)):
            date_column = check_int("date_column", date_column, 0)
        check_zone(tz)
        return cls(
            columns,
            dayfirst,
            date_format,
            decimal,
            markers,
            header_line,
            date_column,
            tz,
        )

    @cached_property
    def _unit_of(self) -> DateUnit:
        if self.date_format is None or self.date_format == "none":
            return date_unit
        return lru_cache(None)(partial(unit_by_format, self.date_format))

    def table(self, rows: Sequence[Row]) -> Table | None:
        """Return the table with a row for each date."""

        def found(unit_of: DateUnit) -> Table | None:
            if self.header_line is None and self.date_column is None:
                return find_table(rows, unit_of)
            return table_as_told(rows, self.header_line, self.date_column, unit_of)

        if self.date_format != "none":
            return found(self._unit_of)
        with contextlib.suppress(ValueError):  # known dates still mark where it is
            if table := found(date_unit):
                numbered = (
                    table.key is not None and table.rows[0].at(table.key).isdigit()
                )
                return table.keyed(None) if numbered else table
        return found(lambda _: None)

    def across(self, rows: Sequence[Row], table: Table | None) -> list[Block]:
        """Return the blocks with dates across, unless the user points elsewhere."""
        if self.date_column is not None:
            return []
        if self.header_line:
            rows = [row for row in rows if row.line >= self.header_line]
        blocks = find_dates_across(rows, table, self._unit_of)
        if (
            not blocks
            and self._unit_of is not date_unit
            and not (table and table.key is not None)
        ):
            blocks = find_dates_across(rows, table)
        if not blocks or self.header_line not in (None, blocks[0].header.line):
            return []
        names = map(blocks[0].header.at, blocks[0].dated)
        return [] if {*map(str, self.columns or ())} & {*names} else blocks
