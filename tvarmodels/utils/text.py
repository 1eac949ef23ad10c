"""Text that came from users."""

import re
from collections.abc import Collection
from typing import Any

REGRESSOR_MARK = " (regressor)"


def one_line(value: Any) -> str:
    """Write a value with no line breaks or terminal control codes."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", str(value))


def csv_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    is_number = re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text)
    return (
        f"'{text}"
        if text.lstrip().startswith(tuple("=+-@")) and not is_number
        else text
    )


def regressor_label(name: str, ours: Collection[str]) -> str:
    """Return a regressor's name, marked if a table has a row or column of that name."""
    return name + REGRESSOR_MARK * (name in ours)
