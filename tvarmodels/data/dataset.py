"""A series and its regressors: checked, aligned, sorted and trimmed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.axis import TimeAxis
from ..timeline.labels import show_some, standard_index, time_order
from ..utils.typing import Array
from .values import read_endog, read_exog

MISSING = ("raise", "drop", "skip")
# Squares of values, and of their differences, must stay within floating point.
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class Dataset:
    """Our own copy of the user's data, oldest first."""

    y: Array  # NaN inside the sample is kept, even with missing="drop"
    exog: Array
    index: pd.Index
    name: str
    exog_names: tuple[str, ...]
    labelled: bool  # whether the user gave pandas data, and so expects it back
    missing: str

    @cached_property
    def incomplete(self) -> Array:
        """Which rows lack a value."""
        lacking = np.isnan(self.y)
        return lacking | np.isnan(self.exog).any(axis=1) if self.exog.size else lacking

    @cached_property
    def kept(self) -> Array | slice:
        """The rows that the model sees."""
        dropping = self.missing == "drop" and self.incomplete.any()
        return np.flatnonzero(~self.incomplete) if dropping else slice(None)

    @cached_property
    def axis(self) -> TimeAxis:
        """The time axis of the kept rows."""
        return TimeAxis(self.index[self.kept], self.index)

    def rows(self, rows: Array | slice) -> Dataset:
        """Return some of the rows."""
        return replace(
            self, y=self.y[rows], exog=self.exog[rows], index=self.index[rows]
        )

    def with_gaps_allowed(self) -> Dataset:
        """Return the same data, with gaps skipped if they were to be refused."""
        return replace(self, missing="skip") if self.missing == "raise" else self

    def checked(self) -> Dataset:
        """Trim missing values at the ends, and refuse what cannot be modelled."""
        complete = ~self.incomplete
        if not complete.any():
            raise ValueError(
                f"Too few observations: {self.name!r} is empty, or every row has a "
                "missing value. Check the column, and the index of any regressors."
            )
        first, stop = complete.argmax(), len(complete) - complete[::-1].argmax()
        data = self if stop - first == len(complete) else self.rows(slice(first, stop))
        for name, values in zip(
            (data.name, *data.exog_names), (data.y, *data.exog.T), strict=True
        ):
            _check_range(name, values, data.index)
        if data.missing == "raise" and data.incomplete.any():
            where = data.name if np.isnan(data.y).any() else "exog"
            raise gaps_error(where, data.index[data.incomplete])
        if np.nanmin(data.y[data.kept]) == np.nanmax(data.y[data.kept]):
            few = len(data.y) == 1
            raise ValueError(
                f"Too few observations: {data.name!r} has one. Use a longer series."
                if few
                else f"{data.name!r} is constant, so it has no dynamics to estimate. "
                "Check that this is the column and the period that you meant."
            )
        data.y.flags.writeable = data.exog.flags.writeable = False
        return data


def gaps_error(name: str, labels: pd.Index) -> ValueError:
    """Return the error for missing values that the user has said nothing about."""
    return ValueError(
        f"{name!r} has missing values (NaN) inside the sample, at "
        f'{show_some(labels)}. Give the model missing="drop" to '
        'close the gaps (right for holidays), or missing="skip" to keep the '
        "time axis and leave out the rows that touch a gap."
    )


def default_names(count: int) -> tuple[str, ...]:
    """Return the names of regressors that have none."""
    return tuple(f"x{k + 1}" for k in range(count))


def _check_range(name: str, values: Array, index: pd.Index) -> None:
    size = max(np.nanmax(values), -np.nanmin(values))
    if np.isinf(size):
        raise ValueError(
            f"{name!r} has infinite values, at {show_some(index[np.isinf(values)])}. "
            "They often come from the log of zero or a division by zero: correct them, "
            'or set them to NaN and give the model missing="skip".'
        )
    if size > _LARGEST or 0 < size < 1 / _LARGEST:
        raise ValueError(
            f"{name!r} has values of size {size:.0e}, whose variance floating point "
            "cannot hold. Rescale it to between 1e-100 and 1e100."
        )


def read_dataset(endog: Any, exog: Any, missing: str) -> Dataset:
    """Copy and check what the user passed."""
    y, given, name = read_endog(endog)
    index = (
        pd.RangeIndex(len(y)) if given is None else standard_index(given, repr(name))
    )
    order = time_order(index, repr(name))
    values, names = exog_for(exog, y, given, index)
    data = Dataset(y, values, index, name, names, given is not None, missing)
    return data.rows(order).checked()


def exog_for(
    exog: Any, y: Array, given: pd.Index | None, index: pd.Index
) -> tuple[Array, tuple[str, ...]]:
    """Return regressors on the rows of a series, whose index was perhaps ``given``."""
    if exog is None:
        return np.empty((len(y), 0)), ()
    values, labels, names = read_exog(exog)
    if labels is not None and given is not None and not labels.equals(given):
        values = _aligned(values, labels, index, np.isnan(y))
    elif len(values) != len(y):
        raise ValueError(
            f"exog has {len(values)} rows and endog has {len(y)}. Give a row for "
            "each observation, or pandas data to be aligned by index."
        )
    return values, names or default_names(values.shape[1])


def _aligned(
    values: Array, labels: pd.Index, index: pd.Index, unneeded: Array
) -> Array:
    labels = TimeAxis(index, index).read(labels, "exog")
    time_order(labels, "exog")
    rows = labels.get_indexer(index)
    absent = (rows < 0) & ~unneeded
    if absent.any():
        raise ValueError(
            f"exog is not aligned with endog: its index has no row for "
            f"{show_some(index[absent].sort_values())}. Reindex it or shorten the "
            "series; or pass exog.to_numpy() to pair the rows in order."
        )
    return np.where(rows[:, None] < 0, np.nan, values[rows])
