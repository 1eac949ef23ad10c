"""Find the table among the titles, notes and other tables of a file."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...timeline.dates import is_ordered
from ...timeline.forms import UNITS, date_unit
from ..errors import LineError
from ..grid import Row, make_row
from ..numbers import is_missing, is_number
from .alignment import uncommented
from .names import fold, names_summary, names_time
from .table import Table
from .time_parts import CLOCK, TIMES

DateUnit = Callable[[str], str | None]


def find_table(rows: Sequence[Row], unit_of: DateUnit = date_unit) -> Table | None:
    """Return the first run of data rows, with its column of dates if it has one."""
    filled = [row for row in rows if row.cells]
    after_blank = {b.line for a, b in pairwise(rows) if not a.cells}
    filled = [
        row
        for row in filled
        if not row.cells[0].startswith("#") or not _in_comment(row)
    ]
    filled = [a for a, b in pairwise(filled) if not _gives_years(a, b)] + filled[-1:]
    for start in range(len(filled) - 1):
        run = filled[start : start + 3]
        if _is_prose(run[0], filled[start + 1 : start + 12]):
            continue
        key = _date_column(filled, start, unit_of)
        if key is not None:
            _check_first_row(filled[:start], key, after_blank, run[0])
            width = _width_before_side_table(
                filled[:start], filled[start:], key, unit_of
            )
            if width:
                cut = [make_row(row.line, row.cells[:width]) for row in rows]
                return find_table(cut, unit_of)
            found = _dated_rows(
                filled[start:], key, unit_of, after_blank, filled[:start]
            )
            return Table.of(filled[:start], found, key)
        if _starts_numbers(run) and not _dates_follow(filled, start, unit_of):
            return Table.of(
                filled[:start], _numeric_rows(filled[start:], after_blank), None
            )
    return None


def table_as_told(
    rows: Sequence[Row],
    header_line: int | None,
    column: str | int | None,
    unit_of: DateUnit,
) -> Table | None:
    """Return the table under a given line, or with its dates in a given column."""
    filled = [row for row in rows if row.cells]
    after_blank = {b.line for a, b in pairwise(rows) if not a.cells}
    heads = [uncommented(row) for row in filled if header_line in (None, row.line)]
    if header_line and not heads:
        raise ValueError(f"Line {header_line} is empty. Count header_line= from 1.")
    key = column if isinstance(column, int) else None
    if isinstance(column, str):
        named = [
            (row, k)
            for row in heads
            for k, c in enumerate(row.cells)
            if fold(c) == fold(column)
        ]
        if not named and not column.isdecimal():
            raise ValueError(
                f"No column is named {column!r}. Give date_column= a name in the "
                "header, or a position from 0."
            )
        header_line, key = (
            (named[0][0].line, named[0][1]) if named else (header_line, int(column))
        )
    above = [row for row in heads if row.line == header_line]
    below = [row for row in filled if row.line > (header_line or 0)]
    # Lines of units may come before the first row.
    starts = range(min(len(below) - 1, 40 if header_line is not None else len(below)))
    if key is None:
        keys = (_date_column([*above, *below], len(above) + k, unit_of) for k in starts)
        key = next((k for k in keys if k is not None), None)
    start = next(
        (k for k in starts if key is not None and unit_of(below[k].at(key))), None
    )
    if start is None or key is None:
        start = next((k for k in starts if _has_values(below[k])), None)
        if start is None:
            return None
        found = _numeric_rows(below[start:], after_blank)
    else:
        found = _dated_rows(below[start:], key, unit_of, after_blank, above)
    table = Table.of(below[:start] if header_line is None else above, found, key)
    table = replace(table, key_is_given=column is not None)
    return replace(table, header=table.heads[-1].cells or None) if above else table


def _gives_years(row: Row, below: Row) -> bool:
    """Tell a line with the first and last year of the wide table below it."""
    return (
        len(row.cells) == 2
        and len(below.cells) > 4
        and row.cells[0] == below.cells[0]
        and all(date_unit(cell) == "year" for cell in row.cells)
    )


def _is_prose(row: Row, following: Sequence[Row]) -> bool:
    """Tell a sentence that mentions numbers, in a spaced file, from a row of data."""
    if not row.text or len(row.cells) < 4:
        return False
    words = sum(
        not is_number(cell) and not is_missing(cell) and not date_unit(cell)
        for cell in row.cells
    )
    alike = sum(len(other.cells) == len(row.cells) for other in following)
    return words > len(row.cells) / 2 and alike <= len(following) / 2


def _width_before_side_table(
    above: Sequence[Row], rows: Sequence[Row], key: int, unit_of: DateUnit
) -> int | None:
    """Return the place of an empty column that parts the table from another."""
    dated_rows = [row for row in rows[:500] if unit_of(row.at(key))]
    both = [*above[-1:], *dated_rows]
    for gap in range(key + 2, max(len(row.cells) for row in both) - 1):
        if not any(row.at(gap) for row in both):
            beyond = [row.cells[gap:] for row in dated_rows if len(row.cells) > gap]
            dated = any(
                date_unit(cell) and not is_number(cell)
                for cells in beyond[:3]
                for cell in cells
            )
            # Names on both sides make it a column of flags that happens to be empty.
            named = any(
                any(row.cells[key + 1 : gap]) and row.cells[gap:] for row in above[-4:]
            )
            plain = all(
                is_number(c) or is_missing(c) or len(c) < 3
                for cells in beyond
                for c in cells
            )
            unnamed = bool(above) and not named
            if (
                dated
                or unnamed
                or (len(beyond) < len(dated_rows) / 2 and not (named and plain))
            ):
                return (
                    gap
                    if any(
                        is_number(cell)
                        for row in dated_rows
                        for cell in row.cells[key + 1 : gap]
                    )
                    else None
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
        if unit in ("year", "quarter") and len(run[0].cells) == len(run[1].cells):
            same = [
                row
                for row in run
                if unit_of(row.at(k)) and (row in same or not is_number(row.at(k)))
            ]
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
        # Under "Time", 09.10.11 is a time of day if another column has dates.
        is_clock = CLOCK.match(cell) and any(fold(r.at(k)) in TIMES for r in above)
        found.append((not is_clock, len(set(texts)) > 1, named, -k))
    return -max(found)[-1] if found else None


def _counts_time(column: int, unit: str | None, texts: Sequence[str]) -> bool:
    """Tell unnamed dates such as 1961 or 196101 from values of that size."""
    if not all(map(is_number, texts)):  # years among their quarters or months
        return True
    if column > 1 or not all(re.fullmatch(r"[0-9]+(\.0)?", text) for text in texts):
        return False
    numbers = np.array(texts, float)
    ordered = is_ordered(numbers, strictly=True)
    if unit == "year":
        return ordered and bool(np.median(np.abs(np.diff(numbers))) == 1)
    return ordered or (
        len(texts) > 5 and (np.diff(np.unique(numbers)) < 100).mean() > 0.5
    )


def _is_broken(row: Row, key: int) -> bool:
    """Tell a data row with a faulty date from a note or a total."""
    values = any(is_number(cell) for k, cell in enumerate(row.cells) if k != key)
    cell = row.at(key)
    return values and (not cell or sum(map(str.isdigit, cell)) >= len(cell) / 2)


def _bad_date(row: Row, key: int) -> ValueError:
    return LineError(
        row.line,
        f"Line {row.line}: {row.at(key)!r} is not a date like the others. Correct it, "
        "or give date_format=.",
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
    kept: list[Row] = []
    seen: set[str] = set()
    headers = [row.cells for row in above]
    between: list[Row] = []
    unit = unit_of(rows[0].at(key))
    # Among codes of weeks or of years that span two, 2012-13 is one of them.
    codes = [re.fullmatch(r"(\d{4})[-/:]?(\d\d)", row.at(key)) for row in rows[:5000]]
    pairs = [(int(code[1]), int(code[2])) for code in codes if code]
    past_months = any(number > 13 for _, number in pairs) or all(
        number == (year + 1) % 100 for year, number in pairs
    )
    for row in rows:
        cell, apart = row.at(key), between or row.line in after_blank
        found_unit = unit_of(cell)
        if (
            found_unit in (None, "month")
            and not between
            and names_summary(cell)
            and not (past_months and pairs and re.fullmatch(r"\d{4}[-/:]?13", cell))
        ):
            continue
        # Right after the rows before it, a date of another length is of the same table.
        if found_unit is None or (found_unit != unit and apart):
            if (
                not apart
                and found_unit is None
                and unit_of is not date_unit
                and date_unit(cell) not in (None, date_unit(rows[0].at(key)))
            ):
                continue
            # A row that only carries on the rows' numbering has no values.
            last = kept[-1].at(0) if key and kept else ""
            is_next = last.isdecimal() and row.at(0) == str(int(last) + 1)
            if is_next and all(map(is_missing, row.cells[1:])):
                row = Row(row.line, [""])
            if not apart and _is_broken(row, key):
                raise _bad_date(row, key)
            between.append(row)
            continue
        if between:
            first = between[0]
            adjoins = first.line not in after_blank or len(between) == 1
            has_numbers = any(map(is_number, first.cells))
            if adjoins and has_numbers and first.cells not in headers:
                raise _bad_date(first, key)
            new_header = any(
                len(r.cells) > 1 and r.cells not in headers for r in between
            )
            if new_header or not adjoins or cell in seen:
                break
            between = []
        kept.append(row)
        seen.add(cell)
        unit = found_unit
    return _of_one_frequency(kept or list(rows[:1]), key, unit_of)


def _of_one_frequency(rows: list[Row], key: int, unit_of: DateUnit) -> list[Row]:
    """Keep the finest dates, where longer periods sum them up."""
    units = [unit_of(row.at(key)) for row in rows]
    counts = Counter(units)
    main = max(
        counts,
        key=lambda unit: (counts[unit], -UNITS.index(unit) if unit in UNITS else 0),
    )
    for row, unit in zip(rows, units, strict=True) if len(counts) > 1 else ():
        finer = UNITS.index(str(unit)) < UNITS.index(str(main))
        stray = main == "day" and counts[unit] == 1
        if unit != main and (finer or stray or unit == "unclear"):
            raise _bad_date(row, key)
    return [row for row, unit in zip(rows, units, strict=True) if unit == main]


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
