"""Put an index into a standard form and into time order."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from ..utils.typing import Array
from .codes import code_base
from .dates import parse_dates
from .forms import date_unit

_YEARS = (1000, 2200)


class _StepName(str):
    """The name of labels that count steps ahead, unlike a user's own "step"."""

    __slots__ = ()


def step_labels(first: int, last: int) -> pd.RangeIndex:
    """Return labels that count the steps from the last observation."""
    return pd.RangeIndex(first, last + 1, name=_StepName("step"))


def is_by_step(index: pd.Index) -> bool:
    """Tell whether labels came from ``step_labels``."""
    return isinstance(index.name, _StepName)


def show(label: Any) -> str:
    """Write a label, leaving out a time of midnight."""
    if isinstance(label, pd.Timestamp) and label.time() == datetime.time():
        return str(label.date())
    return str(label)


def show_some(labels: pd.Index) -> str:
    """Write the first few labels."""
    more = f" and {len(labels) - 3:,} more" if len(labels) > 3 else ""
    return ", ".join(map(show, labels[:3])) + more


def is_dated(index: pd.Index) -> bool:
    """Tell whether an index holds dates."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def is_default(index: pd.Index) -> bool:
    """Tell whether an index merely counts rows from 0."""
    return isinstance(index, pd.RangeIndex) and index.equals(pd.RangeIndex(len(index)))


def standard_index(index: pd.Index, what: str) -> pd.Index:
    """Turn dates held as text, objects or Arrow values into pandas dates."""
    if isinstance(index, pd.MultiIndex):
        raise ValueError(
            f"{what} has a MultiIndex. Select one series, and index it by date alone "
            "with droplevel() or set_axis()."
        )
    if is_by_step(index):
        index = index.rename(str(index.name))
    if index.hasnans:
        raise ValueError(
            f"The index of {what} has no label in row {pd.isna(index).argmax()}. "
            "Give that row its date, or drop it."
        )
    if (
        is_dated(index)
        or isinstance(index, pd.RangeIndex | pd.TimedeltaIndex)
        or not len(index)
    ):
        return index
    return _converted(index, what).rename(index.name)


def _converted(index: pd.Index, what: str) -> pd.Index:
    if not isinstance(index.dtype, np.dtype) or index.dtype == object:
        index = pd.Index(index.tolist(), tupleize_cols=False)
    if is_dated(index) or isinstance(index, pd.TimedeltaIndex):
        return index
    if len({isinstance(label, pd.Period) for label in index}) > 1:
        raise ValueError(
            f"The index of {what} mixes periods with other dates. Pass the series in a "
            "dict, which aligns them, or convert each with to_period()."
        )
    if isinstance(index[0], datetime.date | np.datetime64):
        offsets = {getattr(label, "tzinfo", None) for label in index}
        return pd.DatetimeIndex(pd.to_datetime(list(index), utc=len(offsets) > 1))
    if index.dtype.kind == "f" and (index.to_numpy() % 1 == 0).all():
        index = index.astype(np.int64)
    if index.dtype.kind in "iu":
        # 202301, 202302, ..., 202312, 202401 are months. A plain count is not, and
        # week codes stay as they are.
        values = index.to_numpy(np.int64)
        counts = np.ptp(values) == len(index) - 1
        weeks = code_base(values) == 100 and (values % 100).max() > 12
        if (
            counts
            or weeks
            or not all(date_unit(str(k)) in ("month", "day") for k in index)
        ):
            return index.astype(np.int64)
    elif index.dtype.kind == "f" or not any(date_unit(str(k)) for k in index[:3]):
        return index
    return parse_dates(
        list(map(str, index)),
        lambda row: f"Row {row} of the index of {what}",
        remedy="Convert the index yourself, with pd.to_datetime(index, format=...).",
    )


def time_order(index: pd.Index, what: str) -> Array | slice:
    """Return the rows from oldest to newest, or name the labels that repeat.

    Dates, years and their codes are sorted. Other labels are not: row numbers left
    over from sorting a table say nothing about time.
    """
    if not index.is_unique:
        raise ValueError(
            f"{what} has duplicate labels: "
            f"{show_some(index[index.duplicated()].unique())}. Keep one row for each, "
            "as s[~s.index.duplicated()] does, or combine them with "
            "s.groupby(level=0).mean()."
        )
    if index.is_monotonic_increasing:
        return slice(None)
    years = (
        index.dtype.kind in "if"
        and _YEARS[0] <= index.min() <= index.max() <= _YEARS[1]
    )
    codes = index.dtype.kind == "i" and code_base(index.to_numpy())
    if years or codes or is_dated(index) or isinstance(index, pd.TimedeltaIndex):
        return (
            slice(None, None, -1) if index.is_monotonic_decreasing else index.argsort()
        )
    return slice(None)
