"""Small pieces of text, and the display that result objects share."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ..timeline.labels import show

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

WANDERING_CAUTION = (
    "Tests of a level that wanders are rough. To ask what changed in its growth, use "
    "scale='percent' if it moves by shares, or TVARModel(y, diff=1)."
)


def number(value: float) -> str:
    """Write a number in at most nine characters, whatever its size."""
    if value == 0 or 1e-3 <= abs(value) < 1e3:
        return f"{value:.3f}"
    return f"{value:.1f}" if 1e3 <= abs(value) < 1e6 else f"{value:.2e}"


def probability(value: float) -> str:
    """Write a p-value."""
    return "<0.001" if value < 0.0005 else f"{value:.3f}"


def as_percent(share: float) -> str:
    """Write a level or a coverage, such as 5% or 97.5%."""
    return f"{100 * share:g}%"


def p_equals(value: float) -> str:
    """Write a p-value within a sentence."""
    return "p < 0.001" if value < 0.0005 else f"p = {value:.3f}"


def rounded(*values: float) -> list[str]:
    """Write numbers alike, to three digits of the largest or as many as part them."""
    largest = max(map(abs, values))
    if not 1e-6 <= largest < 1e12:
        return [f"{value:.3g}" for value in values]
    size = min(largest, 100 * (max(values) - min(values)) or largest)
    decimals = min(max(2 - math.floor(math.log10(size)), 0), 12)
    decimals -= 0.1 <= size < 1
    return [f"{round(value, decimals) + 0.0:,.{decimals}f}" for value in values]


def in_percent(rise: Any) -> Any:
    """Return the change in percent that a rise in a logarithm stands for."""
    return 100 * np.expm1(np.minimum(rise, 700))  # beyond that, it overflows


def percents(*values: float) -> list[str]:
    """Write percents alike, to two digits of the largest or as many as part them."""
    largest = max(map(abs, values))
    if not 1e-6 <= largest < 1e9:
        return [f"{value:.2g}%" for value in values]
    size = min(largest, 5 * (max(values) - min(values)) or largest)
    if (left := 100 + min(values)) > 0:  # a fall of nearly all is not rounded to all
        size = min(size, 10 * left)
    decimals = min(max(1 - math.floor(math.log10(size)), 0), 8)
    return [f"{round(value, decimals) + 0.0:,.{decimals}f}%" for value in values]


def date_range(first: Any, last: Any) -> str:
    """Write the dates from one to another."""
    ends = dict.fromkeys([show(first), show(last)])
    return ("-" if all(end.isalnum() for end in ends) else " to ").join(ends)


def left_out(dates: Sequence[Any]) -> list[str]:
    """Return a sentence on extreme values, if there are any."""
    if len(dates) == 1:
        return [f"An extreme value at {show(dates[0])} was left out."]
    shown = listing(list(map(show, dates)))
    return [f"{len(dates):,} extreme values were left out: {shown}."] if dates else []


def integers(values: Sequence[int]) -> str:
    """Write lags or sizes, as a range where they are consecutive."""
    if len(values) > 2 and all(b == a + 1 for a, b in pairwise(values)):
        return f"{values[0]}-{values[-1]}"
    return ", ".join(map(str, values)) or "none"


def lengths(periods: Sequence[float]) -> str:
    """Write the lengths of some cycles."""
    return listing([f"{period:g}" for period in periods])


def listing(names: Sequence[str], last: str = "and") -> str:
    """Join names as in a sentence, shortening a long list."""
    if len(names) > 6:
        return f"{names[0]}, {names[1]}, ..., {names[-1]}"
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


class Summarised(ABC):
    """An object that shows as its summary, at the prompt and in notebooks."""

    @abstractmethod
    def summary(self) -> Summary:
        """Return the summary."""

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()
