"""From a wide or a long table to its series, each with its regressors."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..files.layout.names import names_time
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


def is_panel(data: Any) -> bool:
    """Tell a table of several series from one series."""
    names = {*getattr(getattr(data, "index", None), "names", ())}
    return (
        isinstance(data, dict)
        or names >= {*_CONVENTION[:2]}
        or (np.ndim(data) == 2 and min(np.shape(data)) > 1)
    )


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
    table = _flat(frame)
    id_, time, value = (
        usual if key is None else key
        for key, usual in zip(keys, _CONVENTION, strict=True)
    )
    several = isinstance(id_, list) or (isinstance(id_, tuple) and id_ not in table)
    ids = list(id_) if several else [id_]
    if keys[1] is None and time not in table:  # the index may hold the times
        levels = [
            name for name in frame.index.names if name not in (None, *ids, *frame)
        ]
        time = levels[0] if len(levels) == 1 else None
    columns = _column_names(exog)
    needed = [("id", name) for name in ids or [None]]
    needed += [("value", value), *(("exog", name) for name in columns)]
    if time is not None or frame.index.dtype.kind not in "MO":
        needed.append(("time", time))
    for argument, name in needed:
        if name not in table:
            raise ValueError(
                f"{argument}= must name one of the columns {table.columns.tolist()}."
            )
    if _is_unlabelled(exog) and not columns:
        raise ValueError(
            "With a long table, exog must be names of its columns, a second long "
            "table, or pandas data indexed by time."
        )
    parts = _groups(table, ids, time)
    names = pd.MultiIndex.from_tuples(parts, names=ids)
    names = names if len(ids) > 1 else names.get_level_values(0)
    if columns:
        regressors = [rows[columns] for rows in parts.values()]
    elif isinstance(exog, pd.DataFrame | pd.Series) and _is_long(
        other := _flat(pd.DataFrame(exog)), ids, time
    ):
        regressors = _matched(other, list(parts), ids, time)
    else:
        regressors = [_own(exog, name, names) for name in names]
    return names, [
        Member(rows[value], given)
        for rows, given in zip(parts.values(), regressors, strict=True)
    ]


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn the named levels of the index into columns."""
    levels = [n for n in frame.index.names if n is not None and n not in frame]
    return frame.reset_index(levels) if levels else frame


def _is_long(table: pd.DataFrame, ids: list[Any], time: Any) -> bool:
    return time in table if time is not None else any(name in table for name in ids)


def _groups(
    table: pd.DataFrame, ids: list[Any], time: Any
) -> dict[tuple[Any, ...], pd.DataFrame]:
    """Return the rows of each combination of the ids, indexed by time."""
    for name in ids:
        if table[name].isna().any():
            raise ValueError(
                f"Some rows have no {name!r}. Fill those in, or drop them."
            )
    if time is not None:
        # Dates are read once, so that every series has them in the same way.
        codes, labels = pd.factorize(table[time], use_na_sentinel=False)
        table = table.set_axis(
            standard_index(pd.Index(labels, name=time), repr(time))[codes]
        )
    keys = [table[name].to_numpy() for name in ids]
    parts = dict(iter(table.groupby(keys, sort=False))) if ids else {(): table}
    if table.index.dtype.kind in "if":  # plain numbers are times here, and are sorted
        return {name: rows.sort_index() for name, rows in parts.items()}
    return parts


def _matched(
    table: pd.DataFrame, names: list[tuple[Any, ...]], ids: list[Any], time: Any
) -> list[pd.DataFrame]:
    """Return each series' rows of a second table, by the ids that it has."""
    shared = [k for k, name in enumerate(ids) if name in table]
    groups = _groups(table, [ids[k] for k in shared], time)
    columns = [name for name in table if name not in (*ids, time)]
    found = []
    for name in names:
        if (key := tuple(name[k] for k in shared)) not in groups:
            raise ValueError(
                f"exog has no rows for {', '.join(map(repr, key))}. Add them, or leave "
                "that series out."
            )
        found.append(groups[key][columns])
    return found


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
