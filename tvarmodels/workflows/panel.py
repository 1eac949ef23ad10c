"""From a wide or a long table to its series, each with its regressors."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..files.names import names_time
from ..timeline.labels import standard_index, time_order

_CONVENTION = ("unique_id", "ds", "y")


class Member(NamedTuple):
    """One series of a panel."""

    endog: pd.Series
    exog: Any


class _Key(NamedTuple):
    """A column whose values repeat, and which may therefore name series or times."""

    name: Any
    codes: np.ndarray
    dated: bool
    text: bool


def read_panel(
    data: Any, keys: tuple[Any, Any, Any], exog: Any
) -> tuple[pd.Index, list[Member]]:
    """Return the series' names and the series. ``keys`` are id, time and value."""
    if isinstance(data, pd.DataFrame | pd.Series | dict) or np.ndim(data) == 2:
        frame = pd.DataFrame(data)
        named = {*frame.columns, *frame.index.names}
        if any(key is not None for key in keys) or named >= {*_CONVENTION}:
            return _from_long(frame, keys, exog)
        if not isinstance(data, pd.Series):
            return _from_wide(frame, exog)
    raise TypeError("data must be a DataFrame with a column per series.")


def _from_wide(frame: pd.DataFrame, exog: Any) -> tuple[pd.Index, list[Member]]:
    _refuse_long(frame)
    index = standard_index(frame.index, "data")
    order = time_order(index, "data")
    if _column_names(exog):
        raise ValueError(
            "exog names columns only in a long table. Pass the regressors themselves."
        )
    if _is_unlabelled(exog) and len(exog) == len(frame):
        exog = np.asarray(exog)[order]  # its rows are those of the table as given
    frame = frame.set_axis(index).iloc[order]
    names = frame.columns
    if names.nlevels == 1 and names.name is None:
        names = names.rename("series")
    return names, [Member(y, _own(exog, name, names)) for name, y in frame.items()]


def _from_long(
    frame: pd.DataFrame, keys: tuple[Any, Any, Any], exog: Any
) -> tuple[pd.Index, list[Member]]:
    levels = [n for n in frame.index.names if n is not None and n not in frame]
    table = frame.reset_index(levels) if levels else frame
    id_, time, value = (
        usual if key is None else key
        for key, usual in zip(keys, _CONVENTION, strict=True)
    )
    if keys[1] is None and time not in table:  # the index may hold the times
        time = levels[0] if len(levels) == 1 and levels[0] != id_ else None
    columns = _column_names(exog)
    needed = [("id", id_), ("value", value), *(("exog", name) for name in columns)]
    if time is not None or frame.index.dtype.kind not in "MO":
        needed.append(("time", time))
    for argument, name in needed:
        if name not in table:
            raise ValueError(
                f"{argument}= must name one of the columns {table.columns.tolist()}."
            )
    if table[id_].isna().any():
        raise ValueError(f"Some rows have no {id_!r}. Fill those in, or drop them.")
    if _is_unlabelled(exog) and not columns:
        raise ValueError(
            "With a long table, exog must be names of its columns, or pandas data "
            "indexed by time."
        )
    if time is not None:
        # Dates are read once, so that every series has them in the same way.
        codes, labels = pd.factorize(table[time], use_na_sentinel=False)
        times = standard_index(pd.Index(labels, name=time), repr(time))
        table = table.set_axis(times[codes])
    parts = list(table.groupby(table[id_].to_numpy(), sort=False))
    if table.index.dtype.kind in "if":  # plain numbers are times here, and are sorted
        parts = [(name, rows.sort_index()) for name, rows in parts]
    names = pd.Index([name for name, _ in parts], name=id_)
    return names, [
        Member(rows[value], rows[columns] if columns else _own(exog, name, names))
        for name, rows in parts
    ]


def _is_unlabelled(exog: Any) -> bool:
    return exog is not None and not isinstance(exog, pd.Series | pd.DataFrame | Mapping)


def _column_names(exog: Any) -> list[str]:
    """Return the names, if ``exog`` names columns and holds no values."""
    listed = list(exog) if isinstance(exog, list | tuple) else [exog]
    return listed if all(isinstance(name, str) for name in listed) else []


def _own(exog: Any, name: Any, names: pd.Index) -> Any:
    """A mapping with an entry for every series gives each its own regressors."""
    if isinstance(exog, Mapping) and name in exog and len(exog) >= len(names):
        return exog[name]
    if isinstance(exog, Mapping) and names.isin(list(exog)).any():
        raise ValueError(
            f"exog has entries for some series but not all {len(names)}. Add the rest."
        )
    return exog


def _refuse_long(frame: pd.DataFrame) -> None:
    """Refuse a table in which a repeated name and a repeated time identify each row."""
    columns = [column for _, column in frame.items()]
    if not frame.index.is_unique:
        columns.append(pd.Series(frame.index.to_flat_index(), name=frame.index.name))
    ids, times = [], []
    for k, column in enumerate(columns):
        kind = column.dtype.kind
        dated = kind == "M" or k >= frame.shape[1] or names_time(str(column.name))
        if kind == "f" and not dated:
            continue
        codes, distinct = pd.factorize(column)
        if 1 < len(distinct) < len(column):
            key = _Key(column.name, codes, dated, kind == "O")
            times.append(key)
            ids += [] if dated else [key]
    for name, time in product(ids, times):
        if time is name or not (time.dated or name.text):
            continue
        if pd.MultiIndex.from_arrays([name.codes, time.codes]).is_unique:
            raise ValueError(
                f"This looks like a long table, with a row for each {name.name!r} and "
                f"{time.name or 'date'!r}. Name its columns, as in id={name.name!r}, "
                "time=..., value=...; or if it is wide, drop that column."
            )
