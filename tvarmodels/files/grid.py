"""From the bytes of a file to rows of cells."""

import codecs
import csv
import re
from typing import NamedTuple

from ..timeline.forms import date_unit
from .errors import LineError
from .numbers import is_number

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_LINES = 150
# A file in one of these shows it by the sign for the year in its dates.
_EASTERN = {"gb18030": "\u5e74", "cp932": "\u5e74", "big5": "\u5e74", "cp949": "\ub144"}
_DECLARED = re.compile(r'"?sep=([^"\n])"?\s*', re.IGNORECASE)
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


class Row(NamedTuple):
    """The cells of one line, trimmed, without empty ones at the end."""

    line: int
    cells: list[str]
    text: str = ""  # the line itself, in a file that spaces delimit

    def at(self, column: int) -> str:
        """Return a cell; one past the end is empty."""
        return self.cells[column] if column < len(self.cells) else ""


def make_row(line: int, cells: list[str]) -> Row:
    """Return a row without its trailing empty cells."""
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def word_spans(text: str) -> list[tuple[int, int]]:
    """Return where each cell of a spaced line begins and ends."""
    return [found.span() for found in re.finditer(r'"[^"]*"(?!\S)|\S+', text)]


def decode(content: bytes, encoding: str | None) -> str:
    """Decode by the byte-order mark, or by the look of the bytes; end lines in LF."""
    marked = [name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)]
    head = content[:2000]
    if encoding is not None or marked:
        candidates = [encoding or marked[0]]
    elif head.count(0) > len(head) / 4:
        candidates = [
            "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        ]
    else:
        eastern = [
            name
            for name, year in _EASTERN.items()
            if re.search(rb"\d{4}" + re.escape(year.encode(name)), content[:20_000])
        ]
        candidates = ["utf-8", *eastern, "cp1252", "latin-1"]
    for candidate in candidates:
        try:
            text = content.decode(candidate).rstrip("\0")
        except UnicodeError:
            continue
        except LookupError:
            raise ValueError(
                f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'."
            ) from None
        if not any(chr(code) in text for code in range(9)):
            for mark in filter(text.__contains__, map(chr, INVISIBLE)):
                text = text.replace(mark, "")
            return (
                text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
            )
    raise ValueError(
        f"This is not text in {' or '.join(candidates)}, nor an Excel workbook. Unpack "
        "it or save it as CSV, or name its character set with encoding=."
    )


def find_delimiter(lines: list[str], delimiter: str | None, decimal: str | None) -> str:
    """Return the delimiter that was given, is declared, or shows in the lines."""
    if delimiter is None:
        declared = _DECLARED.fullmatch(lines[0]) if lines else None
        return declared[1] if declared else _likeliest_delimiter(lines, decimal)
    if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"delimiter must be one character, not {delimiter!r}.")
    return delimiter


def split_lines(lines: list[str], delimiter: str, first: int = 1) -> list[Row]:
    """Return the rows of delimited lines, numbered from ``first``."""
    if lines and _DECLARED.fullmatch(lines[0]):
        lines = ["\n", *lines[1:]]
    if delimiter == " ":
        return [
            Row(k, [text[a:b].strip('"') for a, b in word_spans(text)], text)
            for k, text in enumerate(map(str.expandtabs, lines), first)
        ]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, line = [], first
    try:
        for cells in reader:
            if any(cell.count("\n") > 5 for cell in cells) and _holds_data(cells):
                raise csv.Error
            lone_gap = (
                lines[line - first].strip() == '""'
            )  # a missing value in one column
            rows.append(
                make_row(
                    line, ["NaN"] if lone_gap else [cell.strip() for cell in cells]
                )
            )
            line = reader.line_num + first
    except csv.Error:
        raise LineError(
            line,
            f"Line {line} has a quotation mark that is never closed, or a huge cell. "
            "Correct that line.",
        ) from None
    return rows


def _holds_data(cells: list[str]) -> bool:
    """Tell rows swallowed by a stray quote from a long quoted note."""
    inner = "".join(cells).splitlines()
    return sum(line[:1].isdigit() for line in inner) > len(inner) / 2


def _is_value(cell: str) -> bool:
    return is_number(cell) or date_unit(cell) is not None


def _likeliest_delimiter(lines: list[str], decimal: str | None) -> str:
    """Return the delimiter that uncovers values on the most lines."""
    filled = [line.strip("\n") for line in lines if line.strip()]
    sample = [line[:5000] for line in filled[:: len(filled) // _SAMPLE_LINES + 1]]

    def split(line: str, delimiter: str) -> list[str]:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return [cell.strip() for cell in cells]

    def uncovered(delimiter: str) -> int:
        rows = (split(line, delimiter) for line in sample if delimiter in line)
        return sum(len(cells) > 1 and any(map(_is_value, cells)) for cells in rows)

    counts = {delimiter: uncovered(delimiter) for delimiter in "\t;|,"}
    whole = [is_number(line.strip().strip('"')) for line in sample]
    if counts[","] and sum(whole) >= counts[","] and any(whole):
        # Lines such as 973,34 are one number each, unless a header has two names.
        first = whole.index(True)
        if first and len(split(sample[first - 1], ",")) == 1:
            counts[","] = 0
        elif not first and not date_unit(split(sample[0], ",")[0]):
            if decimal is None:
                raise ValueError(
                    f"{sample[0]!r} could be one number or two cells. Say which with "
                    "decimal=',' or delimiter=','."
                )
            counts[","] *= decimal != ","
    most = max(counts.values())
    spaced = sum(sum(map(_is_value, line.split())) > 1 for line in sample) - sum(whole)
    if spaced > 2 * most:
        return " "
    if sum(whole) > 2 * most:
        return "\t"  # a single column
    return next(delimiter for delimiter, count in counts.items() if count >= 0.8 * most)
