"""The layout of the tables that results return."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd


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
