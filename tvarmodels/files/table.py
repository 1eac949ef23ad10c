"""Find the table among the titles, notes and other tables of a file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..timeline.dates import date_unit
from .grid import Row
from .numbers import is_missing, is_number

_SAMPLE_ROWS = 400
_TIME_WORDS = {
    *(
        "date",
        "dates",
        "datetime",
        "time",
        "timestamp",
        "period",
        "day",
        "week",
        "month",
    ),
    *("quarter", "year", "yr", "yyyymm", "yyyymmdd", "datum", "jahr", "fecha", "data"),
}
DateUnit = Callable[[str], str | None]


def fold(name: str) -> str:
    """Reduce a column name to what matters: no case, spacing or punctuation."""
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def names_time(name: str) -> bool:
    """Tell whether a column name announces dates."""
    words = fold(name).split()
    if len(words) == 1:
        return words[0] in _TIME_WORDS
    return "date" in words or words == ["time", "period"]


@dataclass(frozen=True)
class Table:
    """The first table of a file."""

    above: list[Row]  # the non-blank rows before it
    rows: list[Row]
    key: int | None  # the column of dates

    @cached_property
    def sample(self) -> list[Row]:
        """Enough rows to tell what each column holds."""
        return self.rows[:: len(self.rows) // _SAMPLE_ROWS + 1]

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        return max(len(row.cells) for row in self.rows)

    def column(self, k: int) -> list[str]:
        """Return the cells of a column."""
        return [row.at(k) for row in self.rows]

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
    def header(self) -> list[str] | None:
        """The column names: of the rows above, the one most like a header."""
        usual = Counter(len(row.cells) for row in self.sample).most_common(1)[0][0]
        needed = [k for k in self.numeric if 0 < k < usual] or self.numeric

        def keyed(row: Row) -> bool:
            return self.key is not None and (
                names_time(row.at(self.key)) or not row.at(self.key)
            )

        def distinct(row: Row) -> bool:
            return len({row.at(k) for k in needed}) == len(needed)

        def covers(row: Row) -> bool:
            texts = [row.at(k) for k in needed]
            return all(texts) and (keyed(row) or not all(map(is_number, texts)))

        candidates = [row for row in self.above if covers(row)]
        if not candidates:
            last = self.above[-1] if self.above else None
            return last.cells if last and len(last.cells) > 1 and keyed(last) else None
        best = max(
            candidates,
            key=lambda row: (
                distinct(row),
                keyed(row),
                keyed(row) * len(row.cells),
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
        """Refuse rows in which an unquoted comma has split a number."""
        if self.header is None:
            allowed = Counter(len(row.cells) for row in self.rows).most_common(1)[0][0]
            allowed = self.width if allowed <= (self.key is not None) else allowed
        else:
            allowed = len(self.header)
        for row in self.rows:
            if any(map(is_number, row.cells[allowed:])):
                raise ValueError(
                    f"Line {row.line} has {len(row.cells)} cells where the table has "
                    f"{allowed}. Quote numbers that hold a comma, or give delimiter=."
                )


def find_table(rows: Sequence[Row], unit_of: DateUnit = date_unit) -> Table | None:
    """Return the first run of data rows, with its column of dates if it has one."""
    filled = [row for row in rows if row.cells]
    after_blank = {b.line for a, b in pairwise(rows) if not a.cells}
    filled = [
        row
        for row in filled
        if not row.cells[0].startswith("#") or not _in_comment(row)
    ]
    for start in range(len(filled) - 1):
        run = filled[start : start + 3]
        key = _date_column(filled, start, unit_of)
        if key is not None:
            _check_first_row(filled[:start], key, after_blank, run[0])
            found = _dated_rows(
                filled[start:], key, unit_of, after_blank, filled[:start]
            )
            return Table(filled[:start], found, key)
        if _starts_numbers(run) and not _dates_follow(filled, start, unit_of):
            return Table(
                filled[:start], _numeric_rows(filled[start:], after_blank), None
            )
    return None


def _in_comment(row: Row) -> bool:
    """Tell a comment from a commented header, and from #N/A."""
    return len(row.cells) == 1 and not is_missing(row.cells[0])


def _has_values(row: Row) -> bool:
    return any(map(is_number, row.cells)) or all(map(is_missing, row.cells))


def _starts_numbers(run: Sequence[Row]) -> bool:
    # A header can have numbers among its names; its text then stands over numbers.
    first, second = run[:2]
    heads = any(
        is_number(below) and not (is_number(cell) or is_missing(cell))
        for cell, below in zip(first.cells, second.cells, strict=False)
    )
    typo = len(run) > 2 and _has_values(first) and _has_values(run[2])
    return _has_values(first) and (_has_values(second) or typo) and not heads


def _dates_follow(rows: Sequence[Row], start: int, unit_of: DateUnit) -> bool:
    """Tell metadata such as "Observations,250" from a table without dates."""
    ahead = range(start + 1, min(start + 40, len(rows) - 1))
    return any(_date_column(rows, k, unit_of, surely=True) is not None for k in ahead)


def _date_column(
    rows: Sequence[Row], start: int, unit_of: DateUnit, surely: bool = False
) -> int | None:
    """Return the column of dates, if a dated table starts at this row."""
    run, found = rows[start : start + 12], []
    for k, cell in enumerate(run[0].cells[:60]):
        unit = unit_of(cell)
        same = [row for row in run if unit and unit_of(row.at(k)) == unit]
        if len(same) < 2 or not any(row is same[1] for row in run[1:3]):
            continue
        others = [[c for j, c in enumerate(row.cells) if j != k] for row in same]
        has_numbers = any(is_number(c) for cells in others for c in cells)
        above = rows[max(start - 6, 0) : start]
        named = any(names_time(row.at(k)) and len(row.cells) > 1 for row in above)
        if is_number(cell) and not (has_numbers or named):
            continue
        if same[1] is not run[1] and not any(map(is_number, others[0])):
            continue  # a date in a title, above the header
        only_text = not any(is_number(c) or is_missing(c) for c in others[0])
        unbroken = run[:4] == same[:4]
        if others[0] and only_text and not (unbroken and has_numbers):
            continue  # "Start date,2023-01-03"
        texts = [row.at(k) for row in same]
        doubtful = is_number(cell) and unit_of is date_unit and not named
        if doubtful and (surely or not _counts_time(k, unit, texts)):
            continue
        found.append((len(set(texts)) > 1, named, -k))
    return -max(found)[2] if found else None


def _counts_time(column: int, unit: str | None, texts: Sequence[str]) -> bool:
    """Tell unnamed dates such as 1961 or 196101 from values of that size."""
    if column > 1 or not all(re.fullmatch(r"\d+(\.0)?", text) for text in texts):
        return False
    steps = np.diff([float(text) for text in texts])
    if unit == "year":
        return bool(
            np.median(np.abs(steps)) == 1 and abs(np.sign(steps).sum()) == len(steps)
        )
    return bool(abs(np.sign(steps).sum()) == len(steps)) or len(texts) > 5


def _is_broken(row: Row, key: int) -> bool:
    """Tell a data row with a faulty date from a note or a total."""
    values = any(is_number(cell) for k, cell in enumerate(row.cells) if k != key)
    cell = row.at(key)
    return values and (not cell or sum(map(str.isdigit, cell)) >= len(cell) / 2)


def _bad_date(row: Row, key: int) -> ValueError:
    return ValueError(
        f"Line {row.line}: {row.at(key)!r} is not a date like the others. Correct it, "
        "or give date_format=."
    )


def _check_first_row(
    above: Sequence[Row], key: int, after_blank: set[int], first: Row
) -> None:
    last = above[-1] if above and first.line not in after_blank else None
    if last and last.at(key) and _is_broken(last, key):
        raise _bad_date(last, key)


def _dated_rows(
    rows: Sequence[Row],
    key: int,
    unit_of: DateUnit,
    after_blank: set[int],
    above: Sequence[Row],
) -> list[Row]:
    """Collect rows up to the notes or the next table, past any repeated header."""
    unit, kept, seen = unit_of(rows[0].at(key)), [], set()
    headers = [row.cells for row in above]
    between: list[Row] = []
    for row in rows:
        if unit_of(row.at(key)) != unit:
            apart = between or row.line in after_blank
            if not apart and _is_broken(row, key):
                raise _bad_date(row, key)
            between.append(row)
            continue
        if between:
            if between[0].line not in after_blank or len(between) == 1:
                for other in between[:1]:
                    if other.cells not in headers and any(map(is_number, other.cells)):
                        raise _bad_date(other, key)
            new_header = any(
                len(r.cells) > 1 and r.cells not in headers for r in between
            )
            titled = len(between) > 1 and between[0].line in after_blank
            if new_header or titled or row.at(key) in seen:
                break
            between = []
        kept.append(row)
        seen.add(row.at(key))
    return kept


def _numeric_rows(rows: Sequence[Row], after_blank: set[int]) -> list[Row]:
    """Collect rows up to the notes. Text amid the numbers stays, to be reported."""
    kept: list[Row] = []
    between: list[Row] = []
    for row in rows:
        if _has_values(row):
            kept += [*between, row]
            between = []
        elif row.line in after_blank:
            break
        elif re.match(r"[-+.]?\d", row.cells[0]):
            kept.append(row)
        else:
            between.append(row)
    return kept
