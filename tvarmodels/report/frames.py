"""The layout of the tables that results return."""

import html
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

# A picture or a summary looks at a path on at most so many dates.
DRAWN_DATES = 1000
# New or future rows are drawn after at least so many of the past.
LEAST_HISTORY = 40


def nested_columns(
    levels: Sequence[Collection[Any]], names: Sequence[str | None] | None = None
) -> pd.MultiIndex:
    """Return every combination of some labels, in the order given.

    Unlike ``MultiIndex.from_product``, it keeps pandas from warning of an unsorted
    index, and it leaves names that are tuples whole.
    """
    indexes = [pd.Index(level, tupleize_cols=False) for level in levels]
    codes = np.indices(list(map(len, levels))).reshape(len(levels), -1)
    return pd.MultiIndex(indexes, codes, names=names)


class ShownAsTable(ABC):
    """An object that shows as a table and a note, at the prompt and in notebooks."""

    @abstractmethod
    def _shown(self) -> tuple[pd.DataFrame, str]: ...

    def __repr__(self) -> str:
        table, note = self._shown()
        return f"{table!r}\n{note}".rstrip()

    def _repr_html_(self) -> str:
        table, note = self._shown()
        text = str(table.to_html(max_rows=60, max_cols=20))
        return text + f"<p>{html.escape(note)}</p>" * bool(note)
