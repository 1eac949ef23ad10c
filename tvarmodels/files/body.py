"""The body of a long, regular file, which pandas parses in pieces.

The layout comes from a sample of lines. Whatever in the body departs from it raises
``Irregular``. That piece is then read line by line, and if it has no fault to name, so
is the file.
"""

import io
import re
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.forms import Spans
from ..utils.typing import Array
from .grid import Row, split_lines

# The sample of a long file has so many characters from its start and from its end,
_HEAD = 8_000
_TAIL = 2_000
# and so many lines from between.
_SPREAD = 60
_LEAST_LINES = 80
SHORTEST = 4 * (_HEAD + _TAIL)
_PIECE = 2_000_000
_USUAL_MARKERS = ("", ".", "-", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL")


class Irregular(ValueError):
    """The file has to be read line by line."""


def sampled_lines(text: str) -> list[tuple[int, int, str]]:
    """Return the number, the offset and the text of the lines of the sample."""
    typical = SHORTEST // max(text.count("\n", 0, SHORTEST), 1) + 1
    head = text.find("\n", max(_HEAD, _LEAST_LINES * typical)) + 1
    tail = text.rfind("\n", 0, len(text) - _TAIL) + 1
    if not 0 < head < tail:
        raise Irregular
    offsets = [0, *(found.end() for found in re.finditer("\n", text[:head]))]
    offsets += [
        text.find("\n", k) + 1 for k in range(head, tail, (tail - head) // _SPREAD + 1)
    ]
    offsets += [tail, *(tail + found.end() for found in re.finditer("\n", text[tail:]))]
    lines, number, previous = [], 1, 0
    for offset in sorted({*offsets} - {len(text)}):
        number, previous = number + text.count("\n", previous, offset), offset
        lines.append(
            (number, offset, text[offset : text.find("\n", offset) + 1 or None])
        )
    return lines


def sampled_rows(lines: list[tuple[int, int, str]], delimiter: str) -> list[Row]:
    """Return the rows of the sample, with their lines' own numbers."""
    rows = split_lines([line for _, _, line in lines], delimiter)
    return [row._replace(line=lines[row.line - 1][0]) for row in rows]


class Piece:
    """Some whole lines of the body, each with the same number of cells."""

    def __init__(self, lines: str, delimiter: str) -> None:
        self._bytes = (lines.removesuffix("\n") + "\n").encode(errors="replace")
        self._delimiter = delimiter
        self._characters = characters = np.frombuffer(self._bytes, np.uint8)
        breaks = characters == ord("\n")
        if delimiter == " ":  # each cell ends at the first blank after it
            blank = characters <= ord(" ")
            marks = blank & np.append(False, ~blank[:-1])
        elif delimiter.isascii():
            marks = breaks | (characters == ord(delimiter))
        else:
            raise Irregular
        if b'"' in self._bytes:
            marks &= ~np.logical_xor.accumulate(characters == ord('"'))
        # pandas does not check the number of cells when it reads only some of them.
        ends, breaks = np.flatnonzero(marks), np.flatnonzero(breaks)
        if not len(ends) or len(ends) % len(breaks):
            raise Irregular
        self._ends = ends.reshape(len(breaks), -1)
        self._starts = np.append(0, breaks[:-1] + 1)
        if (self._ends[:, -1] > breaks).any() or (
            self._ends[:, 0] < self._starts
        ).any():
            raise Irregular
        self.count, self.width = self._ends.shape

    def _parsed(self, columns: Collection[int], **options: Any) -> pd.DataFrame:
        frame = pd.read_csv(
            io.BytesIO(self._bytes),
            sep=r"\s+" if self._delimiter == " " else self._delimiter,
            header=None,
            usecols=sorted(columns),
            skipinitialspace=True,
            low_memory=False,
            **options,
        )
        if len(frame) != self.count:
            raise Irregular
        return frame

    def has(self, mark: str) -> bool:
        """Tell whether a character occurs anywhere."""
        return mark.encode() in self._bytes

    def texts(self, columns: Collection[int]) -> dict[int, list[str]]:
        """Return the cells of some columns."""
        frame = self._parsed(columns, dtype=object, na_filter=False) if columns else {}
        return {k: frame[k].tolist() for k in columns}

    def numbers(
        self, columns: Collection[int], decimal: str, markers: Collection[str]
    ) -> dict[int, Array] | None:
        """Return some columns' values, if they have only bare numbers and markers."""
        try:
            frame = self._parsed(
                columns,
                dtype=float,
                decimal=decimal,
                keep_default_na=False,
                na_values=[*_USUAL_MARKERS, *markers],
            )
        except ValueError:
            return None
        values = {k: frame[k].to_numpy() for k in columns}
        return None if any(np.isinf(v).any() for v in values.values()) else values

    def spans(self, k: int) -> Spans:
        """Return a column's cells where they lie, without any quotation marks."""
        starts, ends = self._ends[:, k - 1] + 1 if k else self._starts, self._ends[:, k]
        quoted = self._characters[starts] == ord('"')
        return Spans(self._characters, starts + quoted, ends - starts - 2 * quoted)


def spans(text: str, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Yield the offsets of pieces of whole lines."""
    while start < stop:
        end = min(text.find("\n", start + _PIECE) + 1 or stop, stop)
        yield start, end
        start = end
