"""The forms in which dates are written.

``pd.to_datetime`` guesses, and misreads ``192607`` and ``Nov 25``. Here a text is a
date only if it has one of the listed forms.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..utils.typing import Array
from .months import MONTHS

_YEAR = r"(?P<year>[12]\d{3})"
_BARE_YEAR = r"(?P<year>1[5-9]\d\d|2[01]\d\d)"
_ANY_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
_NAME = rf"(?P<name>{'|'.join(MONTHS)})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
_ORDINAL = r"(?:st|nd|rd|th|er|e|[.\u00b0\u00ba])?"
_QUARTER = "(?:quarter|quartal|trimestre|kwartaal|kvartal)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = (
    r"(?:(?:t|:|,? )(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:\.(?P<fraction>\d{1,9}))?)? ?(?P<half>am|pm)? ?"
    r"(?P<zone>z|utc|gmt|[+-](?P<zone_hour>\d\d)(?::?(?P<zone_minute>\d\d))?)?)?"
)
# Year, month and day in Chinese, Japanese and Korean.
_EAST_YEAR = rf"{_YEAR} ?[\u5e74\ub144] ?"
_EAST_MONTH = rf"{_EAST_YEAR}(?P<month>\d\d?) ?[\u6708\uc6d4]\u4efd? ?"
_EAST_DAY = rf"{_EAST_MONTH}(?P<day>\d\d?) ?[\u65e5\uc77c](?: ?[(\uff08].[)\uff09])?"
# The latest dates are often marked as provisional.
_FLAG = (
    r"(?: ?\*+| ?\([a-z. ]+\)| ?\[[a-z. ]+\d*\]"
    r"| (?:[per]|provisional|preliminary|estimated?|revised))?"
)
_FORMS = [
    (unit, re.compile(pattern + _FLAG, re.ASCII))
    for unit, pattern in (
        ("day", rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}"),
        ("day", rf"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark){_ANY_YEAR}{_TIME}"),
        ("day", rf"{_BARE_YEAR}(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d){_TIME}"),
        ("day", rf"{_WEEKDAY}{_NAME}[- /]{_DAY}(?:, ?|[- /]){_ANY_YEAR}{_TIME}"),
        ("day", rf"{_WEEKDAY}{_DAY}[- /]?{_NAME},?[- /]?{_ANY_YEAR}{_TIME}"),
        ("day", rf"{_YEAR}[- /]{_NAME}[- /]{_DAY}{_TIME}"),
        ("day", rf"{_EAST_DAY}{_TIME}"),
        ("day", rf"{_YEAR}-?w(?P<week>\d\d)-?(?P<weekday>[1-7])"),
        ("day", rf"{_YEAR}-d(?P<ordinal>\d{{3}}){_TIME}"),
        ("week", rf"{_YEAR}[- /]?(?:w|wk ?|week )(?P<week>\d\d?)"),
        # The whole column shows whether such a code is a month, a quarter or a week.
        ("month", rf"{_BARE_YEAR}(?P<code>0[1-9]|[1-4]\d|5[0-3])"),
        ("month", rf"{_YEAR}(?P<iso>[-/_])(?P<code>\d\d)"),
        ("month", rf"{_YEAR}[-/:](?P<code>\d\d?)"),
        ("month", rf"{_YEAR}[- ]?m(?P<month>\d\d?)"),
        ("month", rf"(?P<month>\d\d?)[-/]{_YEAR}"),
        ("month", rf"{_NAME},?[- /]?{_YEAR}"),
        ("month", rf"{_YEAR}[- /]?{_NAME}"),
        ("month", _EAST_MONTH),
        ("quarter", rf"{_YEAR}[- /:]?[qtk]0?(?P<quarter>[1-4])"),
        ("quarter", rf"[qtk](?P<quarter>[1-4])[- /]?{_YEAR}"),
        ("quarter", rf"(?P<quarter>[1-4]){_ORDINAL} {_QUARTER} {_YEAR}"),
        ("quarter", rf"(?P<quarter>[1-4])q[- /']?{_ANY_YEAR}"),
        (
            "quarter",
            rf"{_EAST_YEAR}\u7b2c?(?P<quarter>[1-4])(?:\u5b63\u5ea6|\u56db\u534a\u671f)",
        ),
        ("year", rf"(?:x|yr?|fy ?)?{_BARE_YEAR}"),
        ("year", rf"{_EAST_YEAR}\u5ea6?"),
        ("unclear", rf"{_NAME}[- /']{{1,2}}(?P<year>\d\d?)"),
        ("unclear", rf"{_NAME}(?P<year>\d\d)"),
        ("unclear", r"(?P<month>0[1-9]|1[0-2])/(?P<year>\d\d)"),
        ("unclear", rf"(?P<year>\d\d?)[- /]{_NAME}"),
    )
]
UNITS = ("day", "week", "month", "quarter", "year", "unclear")  # the finest first
_NUMBERS = {
    *("year", "month", "day", "a", "b", "week", "weekday", "ordinal"),
    *("code", "quarter"),
    *("hour", "minute", "second", "fraction", "zone_hour", "zone_minute"),
}
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_LONGEST = 200
Fields = dict[str, Array]


@lru_cache(4096)
def _match(text: str) -> tuple[str, re.Match[str]] | None:
    # Tools that hold years as floats write 1961.0.
    text = text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text
    for unit, form in _FORMS if len(text) < 60 else ():
        if found := form.fullmatch(text):
            return unit, found
    return None


def _plain(text: str) -> str:
    text = " ".join(text.lower().split())
    # A range is read by its start.
    start, *end = re.split(" (?:[-\u2013]|to) ", text)
    if len(end) == 1 and not start.isdigit() and (first := _match(start)):
        last = _match(end[0]) or _match(f"2000-01-01 {end[0]}")
        text = start if last and last[0] == first[0] else text
    return text.replace(" - ", "-").replace(" de ", " ")


def date_unit(text: str) -> str | None:
    """Return one of ``UNITS``, or None if the text is no date."""
    found = _match(_plain(text)) if len(text) < _LONGEST else None
    return found[0] if found else None


class Spans(NamedTuple):
    """Texts as stretches of one array of UTF-8 bytes."""

    characters: Array
    starts: Array
    lengths: Array

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Spans":
        """Return the spans of separate texts."""
        encoded = [text.encode(errors="replace") for text in texts]
        lengths = np.fromiter(map(len, encoded), np.intp, len(texts))
        characters = np.frombuffer(b"".join(encoded), np.uint8)
        return cls(characters, np.cumsum(lengths) - lengths, lengths)


def read_fields(texts: Sequence[str] | Spans) -> Fields:
    """Return the parts of dates, as numbers. A part that a text lacks is -1.

    Texts that differ only in their digits have their parts in the same places, so one
    of each shape is matched, and the digits of the rest are read as an array.
    """
    characters, starts, lengths = texts if isinstance(texts, Spans) else Spans.of(texts)
    fields: Fields = {"unit": np.full(len(starts), -1, np.int16)}
    for length in np.flatnonzero(np.bincount(lengths.clip(0, _LONGEST))[:_LONGEST]):
        rows = np.flatnonzero(lengths == length)
        table = sliding_window_view(characters, int(length))[starts[rows]]
        for group in _same_shapes(table) if length else ():
            where = slice(None) if len(rows[group]) == len(starts) else rows[group]
            for name, values in _fields_of_shape(table[group]).items():
                kind = np.int32 if name == "fraction" else np.int16
                fields.setdefault(name, np.full(len(starts), -1, kind))[where] = values
    return fields


def _same_shapes(table: Array) -> list[Array | slice]:
    """Group the rows of a table of characters that differ only in their digits."""
    shapes = table.tobytes().translate(_ZEROS)
    if shapes == shapes[: table.shape[1]] * len(table):
        return [slice(None)]
    kinds = np.unique(np.frombuffer(shapes, f"S{table.shape[1]}"), return_inverse=True)[
        1
    ]
    order = np.argsort(kinds, kind="stable")
    return [*np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1)]


def _fields_of_shape(table: Array) -> dict[str, Array | int]:
    if not (matched := _match(_plain(table[0].tobytes().decode(errors="replace")))):
        return {}
    unit, found = matched
    digits = np.flatnonzero((table[0] >= ord("0")) & (table[0] <= ord("9")))
    fields: dict[str, Array | int] = {"unit": UNITS.index(unit)}
    for name, part in found.groupdict().items():
        if part is None:
            continue
        if name in _NUMBERS:
            before = len(re.findall("[0-9]", found.string[: found.start(name)]))
            part = part[:6] if name == "fraction" else part
            value = np.zeros(len(table), np.int32)
            for place in digits[before : before + len(part)]:
                value = 10 * value + (table[:, place] - ord("0"))
            fields[name] = (
                value * 10 ** (6 - len(part)) if name == "fraction" else value
            )
        elif name == "name":
            fields["month"] = MONTHS[part]
        else:
            fields[name] = int(
                part in ("pm", ".") or (name == "zone" and part[0] == "-")
            )
    return fields


def joined_fields(parts: Sequence[Fields]) -> Fields:
    """Return the fields of several runs of texts, one after another."""
    return {
        name: np.concatenate([p.get(name, np.full_like(p["unit"], -1)) for p in parts])
        for name in {name for part in parts for name in part}
    }
