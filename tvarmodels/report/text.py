"""Small pieces of text, and the display that result objects share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


def number(value: float) -> str:
    """Write a number in at most nine characters, whatever its size."""
    if value == 0 or 1e-3 <= abs(value) < 1e3:
        return f"{value:.3f}"
    return f"{value:.1f}" if 1e3 <= abs(value) < 1e6 else f"{value:.2e}"


def probability(value: float) -> str:
    """Write a p-value."""
    return "<0.001" if value < 0.0005 else f"{value:.3f}"


def integers(values: Sequence[int]) -> str:
    """Write lags or sizes, as a range where they are consecutive."""
    if len(values) > 2 and all(b == a + 1 for a, b in pairwise(values)):
        return f"{values[0]}-{values[-1]}"
    return ", ".join(map(str, values)) or "none"


def listing(names: Sequence[str]) -> str:
    """Join names as in a sentence, shortening a long list."""
    if len(names) > 6:
        return f"{names[0]}, {names[1]}, ..., {names[-1]}"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


class Summarised(ABC):
    """An object that shows as its summary, at the prompt and in notebooks."""

    @abstractmethod
    def summary(self) -> Summary:
        """Return the summary."""

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()
