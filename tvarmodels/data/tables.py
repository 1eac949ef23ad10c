"""Tables of several series: their names, and dates that are spelled in two ways."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.axis import TimeAxis
from ..timeline.labels import standard_index, time_order
from ..timeline.local import wall_clock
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
    columns = [to_floats(y, f"The series {name!r}") for name, y in endog.items()]
    return pd.DataFrame(
        np.transpose(columns), endog.index, endog.columns.to_flat_index()
    )


def _on_common_dates(endog: Mapping[Any, Any]) -> dict[Any, Any]:
    """Write days as periods, where other series have periods and the days allow it."""
    indexes = [getattr(series, "index", None) for series in endog.values()]
    periods = [index for index in indexes if isinstance(index, pd.PeriodIndex)]
    table = dict(endog)
    for name, index in zip(endog, indexes, strict=True):
        if periods and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            table[name] = endog[name].set_axis(
                _as_dates_of(periods[0], index, repr(name))
            )
    return table


def _as_dates_of(reference: pd.Index, other: pd.Index, what: str) -> pd.Index:
    """Write labels as ``own`` does; refuse those of another frequency."""
    labels = TimeAxis(reference, reference).read(other, what)
    are_periods = [isinstance(index, pd.PeriodIndex) for index in (reference, labels)]
    if (all(are_periods) and labels.dtype != reference.dtype) or (
        other.is_unique and not labels.is_unique
    ):
        raise ValueError(
            f"{what} has dates of another frequency than the other series. Resample "
            "it to theirs."
        )
    return labels


def on_dates_of(index: pd.Index, series: pd.Series, what: str) -> tuple[Array, str]:
    """Return a series' value at each label of an index, or NaN, and a note on how.

    Values with finer dates than the index are summed in each of its periods.
    """
    labels, values = standard_index(series.index, what), to_floats(series, what)
    if np.isinf(values).any():
        raise ValueError(f"{what} has infinite values. Correct them, or make them NaN.")
    periods = _as_periods(index)
    if periods is not None and _is_finer(labels, periods, index):
        return _summed(pd.Series(values, wall_clock(labels)), periods, what)
    if isinstance(labels, pd.PeriodIndex) and isinstance(index, pd.DatetimeIndex):
        index = _as_dates_of(labels, index, what)
    labels = _as_dates_of(index, series.index, what)
    time_order(labels, what)
    return np.append(values, np.nan)[labels.get_indexer(index)], ""


def _as_periods(index: pd.Index) -> pd.PeriodIndex | None:
    """Return the days, weeks, months, quarters or years that some dates stand for."""
    if not isinstance(index, pd.DatetimeIndex):
        return index if isinstance(index, pd.PeriodIndex) else None
    dates = wall_clock(index)
    days = np.median(np.diff(dates) / np.timedelta64(1, "D"))
    week = f"W-{dates[-1].day_name()[:3].upper()}"  # which ends on its label
    for length, frequency in ((1, "D"), (7, week), (30, "M"), (91, "Q"), (365, "Y")):
        if abs(days / length - 1) < 0.1 and dates.to_period(frequency).is_unique:
            return dates.to_period(frequency)
    return None


def _is_finer(labels: pd.Index, periods: pd.PeriodIndex, index: pd.Index) -> bool:
    """Tell whether labels date events within some periods, and are not their own."""
    if isinstance(labels, pd.PeriodIndex):
        finer, coarser = (p[0].end_time - p[0].start_time for p in (labels, periods))
        return bool(finer < 0.8 * coarser)
    if not isinstance(labels, pd.DatetimeIndex):
        return False
    dates = wall_clock(labels)
    return not (
        dates.isin(wall_clock(index)).all()
        or dates.equals(dates.to_period(periods.freq).start_time)
    )


def _summed(events: pd.Series, periods: pd.PeriodIndex, what: str) -> tuple[Array, str]:
    """Sum by period; one that lies between two events and has none is zero."""
    sums = events.groupby(events.index.to_period(periods.freq)).sum(min_count=1)
    is_covered = (periods >= sums.index[0]) & (periods <= sums.index[-1])
    values = np.where(is_covered, sums.reindex(periods, fill_value=0.0), np.nan)
    note = f" {what} has finer dates than the series, and was summed in each period."
    inside = sums[periods[0] : periods[-1]]
    if lost := np.count_nonzero(inside[~inside.index.isin(periods)].fillna(0)):
        note += f" {lost:,} of those periods have no residual, and are left out."
    return values, note


def position_among(names: pd.Index, name: Any, kind: str = "series") -> int:
    """Return where a name is, or else its number from 0."""
    keys: list[Sequence[Any]] = [
        names.tolist(),
        list(map(str, names)),
        range(len(names)),
    ]
    for key in keys:
        if isinstance(name, Hashable) and name in key:
            return key.index(name)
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
