"""A table of a file: its rows, the kinds of its columns, and their names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...timeline.forms import date_unit
from ..errors import LineError
from ..grid import Row
from ..numbers import is_missing, is_number
from .alignment import by_phrases, by_position, is_spread, may_be_split, uncommented
from .names import names_fact, names_time, names_title

_SAMPLE_ROWS = 60
_NEAREST_ABOVE = 200


@dataclass(frozen=True)
class Table:
    """Rows of data, and the rows before them."""

    above: list[Row]  # those that are not blank
    rows: list[Row]
    key: int | None  # the column of dates
    header: list[str] | None = None
    key_is_given: bool = False  # whether the user named that column

    @classmethod
    def of(cls, above: list[Row], rows: list[Row], key: int | None) -> Table:
        """Return a table with its cells under their columns, and its header found."""
        table = cls(list(map(uncommented, above[-_NEAREST_ABOVE:])), rows, key)
        table = (
            replace(table, rows=list(map(table._placed, rows)))
            if rows[0].text
            else table
        )
        return replace(table, header=table._find_header())

    def keyed(self, key: int | None) -> Table:
        """Return the same table with another column as its dates."""
        return replace(self, key=key)

    @cached_property
    def sample(self) -> list[Row]:
        """Enough rows to tell what each column holds."""
        return self.rows[:: len(self.rows) // _SAMPLE_ROWS + 1]

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        return max(len(row.cells) for row in self.rows)

    @cached_property
    def usual_width(self) -> int:
        """The number of cells in most rows."""
        return Counter(len(row.cells) for row in self.rows).most_common(1)[0][0]

    def column(self, k: int) -> list[str]:
        """Return the cells of a column."""
        if k not in self._columns:
            self._columns[k] = [row.at(k) for row in self.rows]
        return self._columns[k]

    @cached_property
    def _columns(self) -> dict[int, list[str]]:
        return {}

    def repeats(self, columns: Sequence[int]) -> bool:
        """Tell whether two rows agree in all of these columns."""
        return len({tuple(map(row.at, columns)) for row in self.rows}) < len(self.rows)

    @cached_property
    def numeric(self) -> list[int]:
        """The columns, other than the dates, that hold numbers."""
        found = []
        for k in range(self.width):
            cells = [row.at(k) for row in self.sample if not is_missing(row.at(k))]
            cells = cells or [cell for cell in self.column(k) if not is_missing(cell)]
            if k != self.key and sum(map(is_number, cells)) > len(cells) / 10:
                found.append(k)
        return found

    @cached_property
    def _full_rows(self) -> list[Row]:
        full = [row for row in self.rows if len(row.cells) == self.width and row.text]
        return full[:: len(full) // _SAMPLE_ROWS + 1]

    def _placed(self, row: Row) -> Row:
        """Between spaces an empty cell leaves no mark, but for where the rest stand."""
        if len(row.cells) == self.width:
            return row
        placed = by_position(row, self._full_rows)
        if placed and len([*filter(None, placed.cells)]) == len(row.cells):
            return placed
        last = row is self.rows[-1]  # the year in progress, in a table of months
        after = row.cells[(self.key or 0) + 1 :]
        if (
            not any(map(is_number, after))
            or last
            or self.width > self.usual_width
            or self.width - 1 not in self.numeric
        ):
            return row
        raise LineError(
            row.line,
            f"Line {row.line} has {len(row.cells)} cells where the table has "
            f"{self.width}, and it is unclear which are empty. Write NA in those.",
        )

    def _over_columns(self, row: Row) -> Row | None:
        if not row.text:
            return None
        return by_position(row, self._full_rows) or by_phrases(row, self._full_rows)

    @cached_property
    def heads(self) -> list[Row]:
        """The rows above the table, with their names over the columns."""
        placed = [
            k
            for k, row in enumerate(self.above)
            if is_spread(row) and self._over_columns(row)
        ]
        # Over names that stand above their columns, a line of running text is prose.
        last = max(placed, default=0)
        return [
            self._as_header(row)
            for k, row in enumerate(self.above)
            if k >= last or is_spread(row)
        ]

    def _as_header(self, row: Row) -> Row:
        """Put the names of a row above the table over their columns, or drop them."""
        count, key = len(row.cells), self.key
        widths = self.usual_width, self.width
        if count in widths:
            return row
        if placed := self._over_columns(row):
            return placed
        # R and others leave the name of the first column out.
        labelled = key == 0 and not names_time(row.at(0))
        labelled |= (
            key != 0
            and self.rows[0].at(0) == "1"
            and not (key and names_time(row.at(key)))
        )
        short = count == self.usual_width - 1 and row is self.above[-1]
        short &= not names_fact(row.at(0))  # metadata with nothing in it
        if short and labelled and (row.text or not may_be_split(self.sample)):
            return Row(row.line, ["", *row.cells])
        return Row(row.line, []) if row.text else row

    def _find_header(self) -> list[str] | None:
        """Return the column names: of the rows above, the one most like a header."""
        needed = [k for k in self.numeric if 0 < k < self.usual_width] or self.numeric
        above = self.heads

        def keyed(row: Row) -> bool:
            return self.key is not None and (
                names_time(row.at(self.key)) or not row.at(self.key)
            )

        def distinct(row: Row) -> bool:
            return len({row.at(k) for k in needed}) == len(needed)

        def covers(row: Row) -> bool:
            texts = [row.at(k) for k in needed]
            if len(above) > 2 and self.key is not None and names_fact(row.at(self.key)):
                return False
            return all(texts) and (keyed(row) or not all(map(is_number, texts)))

        candidates = [row for row in above if row.cells and covers(row)]
        if not candidates:
            last = above[-1] if above else None
            return last.cells if last and len(last.cells) > 1 and keyed(last) else None
        last = candidates[-1]
        if (
            self.key is not None
            and names_time(last.at(self.key))
            and not distinct(last)
        ):
            # Each name runs down several rows, to the one that heads the dates.
            stack = [last]
            for row in reversed(above[: above.index(last)]):
                if row.line < stack[0].line - 1 or row.at(self.key) or not covers(row):
                    break
                stack.insert(0, row)
            if stack[1:] and not any(map(is_number, stack[0].cells)):
                return [" ".join(row.at(k) for row in stack) for k in range(self.width)]
        best = max(
            candidates,
            key=lambda row: (
                distinct(row),
                keyed(row),
                not any(date_unit(row.at(k)) == "day" for k in needed),
                keyed(row) * len(row.cells),
                names_title(row.at(self.key or 0)),
                row.line,
            ),
        )
        if distinct(best) or len(candidates) == 1:
            return best.cells
        # Names on two levels, such as Close and a ticker.
        return [
            " ".join(row.at(k) for row in candidates[-2:]) for k in range(self.width)
        ]

    @cached_property
    def names(self) -> list[str]:
        """A name for each column, made up where the file has none."""
        given = Row(0, self.header or [])
        count = max(self.width, len(given.cells))
        return [
            " ".join(given.at(k).split()) or f"column {k + 1}" for k in range(count)
        ]

    def check_widths(self) -> None:
        """Refuse rows with more numbers than there are columns."""
        if self.header is None:
            allowed = self.usual_width
            allowed = self.width if allowed <= (self.key is not None) else allowed
        else:
            allowed = len(self.header)
        for row in self.rows:
            if any(map(is_number, row.cells[allowed:])):
                named = self.header and self.usual_width > allowed
                raise LineError(
                    row.line,
                    f"Line {row.line} has {len(row.cells)} cells where the table has "
                    f"{allowed}. Quote numbers that hold a comma, "
                    + ("add the name that the header lacks, " if named else "")
                    + "or give delimiter=.",
                )
