"""Numbers as files write them."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

import numpy as np

from ..utils.typing import Array
from .errors import LineError

_MISSING = re.compile(
    r"|\.+|\u2026+|\*+|: [a-z]+|\(n/?a\)|[-\u2013\u2014\u2212]+"
    r"|[:?]|#?n/?a|n\.a\.?|n/?d|n\.d\.|nan|null|none|<na>|missing",
    re.IGNORECASE,
)
_ALWAYS_MISSING = -99.99
# These are markers too where they lie far below every other value.
_SENTINELS = (-99.0, -99.9, -999.0, -999.9, -999.99, -9999.0, -99999.0)
_CODES = "USD|EUR|GBP|CHF|JPY|CAD|AUD|CNY|INR|kr"
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[\u00a2-\u00a5\u20a0-\u20bf]|{_CODES})"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+]?) ?{_CURRENCY}? ?(?P<open2>\()?(?P<sign2>[-+]?)"
    r"(?P<digits>[\d.,][\d.,' ]*?)(?P<power>[eE][-+]?\d+)?"
    rf" ?(?:%|{_CURRENCY})?(?P<minus>-?)(?P<close>\))?"
    # A flag, such as "p" for provisional. Letters that may be a unit are none.
    r"(?: (?!bn)[bcdefnprsuz]{1,3}| ?[(\[][A-Za-z]{1,3}[)\]]"
    r"| ?[*\u2020]+| ?[pPrR]| [eE])?"
)
# What a workbook holds for a formula that was never calculated.
UNCALCULATED = "#UNCALCULATED"
_PLAIN = b"0123456789+-.eE \n"
_SAME_LOOK = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_DIGITS = {
    decimal: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+"
        rf"|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"  # lakhs and crores
        rf"(?:[{decimal}]\d*)?",
        re.ASCII,
    )
    for decimal, group in ((".", ","), (",", "."))
}


class Stored(str):
    """A cell that a workbook holds as a number, so no convention applies to it."""

    __slots__ = ()


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty or a usual marker of a missing value."""
    return _MISSING.fullmatch(cell) is not None


@lru_cache(4096, typed=True)
def to_number(cell: str, decimal: str) -> float | None:
    """Return the value of a cell under a decimal mark, or None if it has none."""
    if isinstance(cell, Stored):
        return float(cell)
    found = _DRESSED.fullmatch(cell.translate(_SAME_LOOK)) if len(cell) < 80 else None
    if not found or not _DIGITS[decimal].fullmatch(found["digits"]):
        return None
    digits = re.sub(rf"[^\d{decimal}]", "", found["digits"]).replace(",", ".")
    signs = found["sign"] + found["sign2"] + found["minus"]
    brackets = [found["open"] or found["open2"], found["close"]]
    if (
        not digits.strip(".")
        or len(signs) + any(brackets) > 1
        or any(brackets) != all(brackets)
    ):
        return None
    value = float(digits + (found["power"] or ""))
    return -value if signs == "-" or any(brackets) else value


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return (
        cell == UNCALCULATED
        or to_number(cell, ".") is not None
        or to_number(cell, ",") is not None
    )


def decimal_evidence(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most of the unambiguous cells have."""
    balance, seen = 0, 0
    for cell in cells:
        vote = (to_number(cell, ".") is not None) - (to_number(cell, ",") is not None)
        balance, seen = balance + vote, seen + abs(vote)
        if seen > 60:
            break
    return None if not seen else "." if balance >= 0 else ","


def find_decimal(
    cells: Sequence[str], lines: Sequence[int], others: Iterable[str], delimiter: str
) -> str:
    """Settle the decimal mark by a column, else by the rest of its table."""
    if found := decimal_evidence(cells):
        return found
    unclear = [
        k
        for k, cell in enumerate(cells)
        if to_number(cell, ".") != to_number(cell, ",")
    ]
    if not unclear:
        return "."
    if found := decimal_evidence(others):
        return found
    # 1.234 is a plain decimal, unless the file's style suggests grouped thousands.
    some_whole = any(cell.lstrip("-").isdigit() for cell in cells)
    suspect = delimiter == ";" or (some_whole and delimiter != ",")
    if not suspect and not any("," in cells[k] for k in unclear):
        return "."
    cell = cells[unclear[0]]
    raise ValueError(
        f"Line {lines[unclear[0]]}: {cell!r} could be {to_number(cell, '.'):g} or "
        f"{to_number(cell, ','):g}. Say which with decimal='.' or decimal=','."
    )


def uncalculated(line: int) -> ValueError:
    """Return the error for a formula that has no value."""
    return LineError(
        line,
        f"Line {line} has a formula with no stored value. Open the workbook in a "
        "spreadsheet program and save it, which calculates it.",
    )


def plain_numbers(cells: Sequence[str], decimal: str) -> Array | None:
    """Convert cells at once, if each is a bare number or a usual marker."""
    text = "\n".join(cells)
    if decimal == ",":
        text = text.replace(".", "?").replace(
            ",", "."
        )  # a dot then needs a closer look
    for attempt in range(2):
        if not text.encode(errors="replace").translate(
            None, _PLAIN + b"n" * attempt + b"a" * attempt
        ):
            try:
                values = np.array(
                    cells if decimal == "." and not attempt else text.split("\n"),
                    dtype=float,
                )
            except ValueError:
                pass
            else:
                return (
                    values
                    if len(values) == len(cells) and not np.isinf(values).any()
                    else None
                )
        text = re.sub(r"(?m)^(?:[.?]?|NA|null|NaN)$", "nan", text)
    return None


def parse_numbers(
    cells: Sequence[str], lines: Sequence[int], decimal: str, markers: Collection[str]
) -> Array:
    """Return the values of some cells, with NaN for those that are plainly missing."""
    if markers:
        cells = ["" if cell.strip() in markers else cell for cell in cells]
    if (plain := plain_numbers(cells, decimal)) is not None:
        return plain
    values = np.full(len(cells), np.nan)
    for k, cell in enumerate(cells):
        cell = cell if type(cell) is Stored else cell.strip()
        if is_missing(cell):
            continue
        value = to_number(cell, decimal)
        if cell == UNCALCULATED:
            raise uncalculated(lines[k])
        if value is None or not np.isfinite(value):
            raise LineError(
                lines[k],
                f"Line {lines[k]}: {cell!r} is not a number (with {decimal!r} as the "
                "decimal mark). Correct it, or list it in na_values= if it marks a "
                "missing value.",
            )
        values[k] = value
    return values


def without_sentinels(
    values: Array, markers: Collection[str], usual: bool = True
) -> Array:
    """Put NaN, in place, for the user's markers and perhaps the ``usual`` numbers."""
    numeric = [to_number(marker, ".") for marker in markers]
    values[np.isin(values, [v for v in numeric if v is not None])] = np.nan
    if usual:
        values[values == _ALWAYS_MISSING] = np.nan
        suspect = np.isin(values, _SENTINELS)
        ordinary = values[~suspect & ~np.isnan(values)]
        if ordinary.size:
            values[suspect & (values < min(2 * ordinary.min(), 0))] = np.nan
    return values
