"""Put the cells of a row under the columns that they belong to."""

import re
from collections.abc import Sequence

import numpy as np

from ..grid import Row, make_row, word_spans
from ..numbers import is_number


def by_position(row: Row, full: Sequence[Row]) -> Row | None:
    """Align a row of a spaced file by where its words stand over the ``full`` rows.

    Words in one column are joined. None if that does not give a plain answer.
    """
    if not row.text or not all(map(is_spread, full)):
        return None
    spans = zip(*(word_spans(other.text) for other in full), strict=True)
    columns = [(min(a for a, _ in span), max(b for _, b in span)) for span in spans]
    words = word_spans(row.text)
    under = [
        [k for k, (a, b) in enumerate(columns) if a < end and start < b]
        for start, end in words
    ]
    if any(len(below) > 1 for below in under):
        return None
    for j, near in [(j, j + 1) for j in reversed(range(len(words) - 1))] + [
        (j, j - 1) for j in range(1, len(words))
    ]:
        adjacent = words[max(j, near)][0] - words[min(j, near)][1] == 1
        under[j] = under[j] or under[near] * adjacent  # the rest of a long name
    if not all(under):
        return None
    cells = [""] * len(columns)
    for [k], word in zip(under, row.cells, strict=True):
        cells[k] = f"{cells[k]} {word}".strip()
    return make_row(row.line, cells)


def uncommented(row: Row) -> Row:
    """Remove the mark that makes a comment of a header."""
    if not (mark := re.match(r"[#%]+ *(?!N/?A)", row.at(0))) or len(row.cells) < 2:
        return row
    first = row.at(0)[mark.end() :]
    if not row.text:
        return make_row(row.line, [first, *row.cells[1:]])
    text = row.text.replace(mark[0], " " * len(mark[0]), 1)
    return Row(row.line, [first] * bool(first) + row.cells[1:], text)


def may_be_split(rows: Sequence[Row]) -> bool:
    """Tell whether two neighbouring cells could be one number, cut at its comma."""
    return any(
        all(
            re.fullmatch(r"[-+]?\d+ (\d+|\d{3}\.\d+)", f"{row.at(k)} {row.at(k + 1)}")
            for row in rows
            if is_number(row.at(k))
        )
        and any(is_number(row.at(k)) for row in rows)
        for k in range(1, max(len(row.cells) for row in rows) - 1)
    )


def is_spread(row: Row) -> bool:
    """Tell whether wide gaps part the words of a spaced line, as they do names."""
    return re.search(r"\S\s{2,}\S", row.text) is not None


def by_phrases(row: Row, full: Sequence[Row]) -> Row | None:
    """Put each phrase of a header over the nearest column, if each has its own."""
    if not (is_spread(row) and full and all(map(is_spread, full))):
        return None
    centres = np.mean([word_spans(other.text) for other in full], axis=(0, 2))
    cells = [""] * len(centres)
    for phrase in re.finditer(r"\S+( \S+)*", row.text):
        k = int(np.abs(centres - np.mean(phrase.span())).argmin())
        if (
            cells[k]
            or np.sum((centres > phrase.start()) & (centres < phrase.end())) > 1
        ):
            return None
        cells[k] = phrase[0]
    return make_row(row.line, cells)
