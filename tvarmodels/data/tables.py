"""Tables of several series: their names, and dates that are spelled in two ways."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.axis import TimeAxis
from ..timeline.labels import standard_index, time_order
from ..utils.limits import MAX_SERIES
from ..utils.typing import Array
from .values import to_floats


def read_series_table(endog: Any) -> pd.DataFrame:
    """Return a table of floats with a name for each column."""
    if isinstance(endog, Mapping):
        endog = pd.DataFrame(_on_common_dates(endog))
    if np.ndim(endog) != 2 or np.shape(endog)[1] < 2:
        raise ValueError(
            "endog must be a table with a column for each of at least two series. For "
            "one series, use TVARModel."
        )
    if (count := np.shape(endog)[1]) > MAX_SERIES:
        raise ValueError(
            f"endog has {count:,} series, and the limit is {MAX_SERIES}. Choose fewer; "
            "if its rows are the series, transpose it."
        )
    if not isinstance(endog, pd.DataFrame):
        names = getattr(endog, "columns", [f"y{k + 1}" for k in range(count)])
        endog = pd.DataFrame(np.ma.filled(endog, np.nan), columns=list(names))
    if not (labels := endog.columns.map(str)).is_unique:
        raise ValueError(
            f"Two series are named {labels[labels.duplicated()][0]!r}. Rename one."
        )
    columns = [to_floats(own, f"The series {name!r}") for name, own in endog.items()]
    return pd.DataFrame(
        np.transpose(columns), endog.index, endog.columns.to_flat_index()
    )


def _on_common_dates(endog: Mapping[Any, Any]) -> dict[Any, Any]:
    """Write days as periods, where other series have periods and the days allow it."""
    indexes = [getattr(own, "index", None) for own in endog.values()]
    periods = [index for index in indexes if isinstance(index, pd.PeriodIndex)]
    table = dict(endog)
    for name, index in zip(endog, indexes, strict=True):
        if periods and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            table[name] = endog[name].set_axis(
                _as_dates_of(periods[0], index, repr(name))
            )
    return table


def _as_dates_of(own: pd.Index, other: pd.Index, what: str) -> pd.Index:
    """Write labels as ``own`` does; refuse those of another frequency."""
    labels = TimeAxis(own, own).read(other, what)
    are_periods = [isinstance(index, pd.PeriodIndex) for index in (own, labels)]
    if (all(are_periods) and labels.dtype != own.dtype) or (
        other.is_unique and not labels.is_unique
    ):
        raise ValueError(
            f"{what} has dates of another frequency than the other series. Resample "
            "it to theirs."
        )
    return labels


def on_dates_of(index: pd.Index, series: pd.Series, what: str) -> Array:
    """Return a series' value at each label of an index, or NaN."""
    labels = standard_index(series.index, what)
    if isinstance(labels, pd.PeriodIndex) and isinstance(index, pd.DatetimeIndex):
        index = _as_dates_of(labels, index, what)
    labels = _as_dates_of(index, series.index, what)
    time_order(labels, what)
    values = to_floats(series, what)
    if np.isinf(values).any():
        raise ValueError(f"{what} has infinite values. Correct them, or make them NaN.")
    return np.append(values, np.nan)[labels.get_indexer(index)]


def position_among(names: pd.Index, name: Any, kind: str = "series") -> int:
    """Return where a name is, or else its number from 0."""
    keys: list[Sequence[Any]] = [
        names.tolist(),
        list(map(str, names)),
        range(len(names)),
    ]
    for own in keys:
        if isinstance(name, Hashable) and name in own:
            return own.index(name)
    raise ValueError(f"There is no {kind} {name!r}. Choose from {names.tolist()}.")


def positions_among(names: pd.Index, wanted: Any, kind: str = "series") -> list[int]:
    """Return where one name or several are."""
    several = pd.api.types.is_list_like(wanted) and not (
        isinstance(wanted, tuple) and wanted in names.tolist()
    )
    found = (
        position_among(names, name, kind) for name in (wanted if several else [wanted])
    )
    return list(dict.fromkeys(found))
