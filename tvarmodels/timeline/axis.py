"""The time axis: from labels to positions and rescaled times, and back."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import DateWarning
from ..utils.limits import MAX_STEPS
from ..utils.typing import Array
from ..utils.warn import warn
from .calendars import Pattern, infer_pattern, with_calendar
from .labels import is_dated, show, standard_index


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The labels of a series."""

    index: pd.Index
    # The labels before missing rows were dropped, which show the pattern better.
    all_labels: pd.Index

    @cached_property
    def pattern(self) -> Pattern | None:
        """How the labels go on, if that can be told."""
        return infer_pattern(self.all_labels)

    @property
    def extent(self) -> str:
        """The first and last labels."""
        return f"{show(self.index[0])} to {show(self.index[-1])}"

    def future(self, steps: int, dates: Any = None, calendar: Any = None) -> pd.Index:
        """Return the labels of the next steps."""
        if dates is not None and calendar is not None:
            raise ValueError("Give the future dates or a calendar, not both.")
        if dates is not None:
            return self._given_future(dates, steps)
        pattern = self.pattern
        if calendar is not None:
            pattern = with_calendar(pattern, self.index, calendar)
        if pattern is None:
            warn(
                "The index has no regular pattern, so forecasts are labelled by step. "
                "Pass dates= or calendar= to label them by date.",
                DateWarning,
            )
            return pd.RangeIndex(1, steps + 1, name="step")
        try:
            return pattern.after(self.index[-1], steps).rename(self.index.name)
        except (OverflowError, NotImplementedError, pd.errors.OutOfBoundsDatetime):
            raise ValueError(
                f"{steps:,} steps go past the last date that pandas can hold. Ask for "
                "fewer, or fit the values without their dates."
            ) from None

    def conform(self, labels: pd.Index) -> pd.Index:
        """Write other dates the way this axis does, where that is unambiguous."""
        index = self.index
        if isinstance(index, pd.PeriodIndex) and isinstance(labels, pd.DatetimeIndex):
            return labels.tz_localize(None).to_period(index.freq)
        if isinstance(index, pd.DatetimeIndex) and isinstance(labels, pd.DatetimeIndex):
            if index.tz is None or labels.tz is None:
                return labels.tz_localize(index.tz)
            return labels.tz_convert(index.tz)
        return labels

    def _given_future(self, dates: Any, steps: int) -> pd.Index:
        if not pd.api.types.is_list_like(dates) or len(dates) != steps:
            raise ValueError(
                f"dates must list one label for each of the {steps} steps."
            )
        labels = self.conform(standard_index(pd.Index(dates), "dates"))
        ordered = labels.is_monotonic_increasing and labels.is_unique
        if is_dated(self.index) and not (
            labels.dtype.kind == self.index.dtype.kind
            and is_dated(labels)
            and ordered
            and labels[0] > self.index[-1]
        ):
            raise ValueError(
                "dates must be increasing dates, of the same kind as the series', "
                f"after the last observation ({show(self.index[-1])})."
            )
        return labels

    def grid_positions(self, labels: pd.Index) -> Array | None:
        """Count the pattern's steps from the first label, gaps included."""
        if self.pattern is None or not self.all_labels.is_monotonic_increasing:
            return None
        first, count = self.all_labels[0], len(self.all_labels) + len(labels)
        grid = self.pattern.after(first, count)
        while grid[-1] < labels[-1]:
            count *= 2
            grid = self.pattern.after(first, count)
        grid = grid.insert(0, first)
        if isinstance(grid, pd.DatetimeIndex):
            grid = grid.as_unit(labels.unit)
        return grid.get_indexer(labels, method="nearest")

    def locate(
        self, label: Any, side: str, beyond: bool = False, calendar: Any = None
    ) -> int:
        """Return the position of the first or last observation that a label covers.

        A date between observations goes to the next for "first", and to the previous
        for "last". With ``beyond``, labels of future steps count too.
        """
        index, count = self.index, 16
        continues = self.pattern is not None or calendar is not None
        beyond = beyond and continues and not _is_before(index, label)
        position = _search(index, label, side, not beyond)
        while beyond and position is None and count <= 4 * MAX_STEPS:
            extended = index.append(self.future(min(count, MAX_STEPS), None, calendar))
            position, count = _search(extended, label, side, False), 4 * count
        if position is None:
            raise ValueError(
                f"{label!r} is not in the sample, which runs from {self.extent}. Use "
                "a label from that range."
            )
        return position

    def position(self, key: Any, side: str) -> int:
        """Read a key of ``predict``: a position, or a label in or after the sample."""
        n = len(self.index)
        if not isinstance(key, Integral):
            return self.locate(key, side, beyond=True)
        if self.index.dtype.kind == "i" and n <= self.index.min() <= key:  # years
            return self.locate(key, side, beyond=True)
        if int(key) < -n:
            raise ValueError(f"Position {key} is before the first of {n} observations.")
        return int(key) + n * (int(key) < 0)

    def rescale(self, at: Any, span: int | None) -> tuple[Array, pd.Index]:
        """Return rescaled times and their labels: all dates, or those asked for."""
        n = len(self.index)
        if at is None:
            return np.minimum(np.arange(1, n + 1) / (span or n), 1.0), self.index
        keys = list(at) if pd.api.types.is_list_like(at) else [at]
        if all(isinstance(key, Real) and 0 <= float(key) <= 1 for key in keys):
            times = np.array(keys, dtype=float)
            return times, pd.Index(times, name="t")
        numeric = self.index.dtype.kind in "if"
        for key in keys:
            if isinstance(key, Real) and not (numeric and key in self.index):
                raise ValueError(
                    f"{key!r} is not a label of the sample ({self.extent}). Give "
                    "labels only, or only rescaled times between 0 and 1."
                )
        if isinstance(at, pd.Index) and at.dtype == self.index.dtype:
            positions = self.index.get_indexer(at)
        else:
            positions = np.full(len(keys), -1)
        for k in np.flatnonzero(positions < 0):
            positions[k] = self.locate(keys[k], "last")
        return np.minimum((positions + 1) / (span or n), 1.0), self.index[positions]


def _stretch(index: pd.Index, label: Any) -> tuple[Any, Any]:
    """Return the first and last moments that a label such as "1984" covers."""
    try:
        if isinstance(label, Real):
            raise TypeError
        if isinstance(label, str) and ":" not in label:
            label = pd.Period(label)
        if isinstance(label, pd.Period):
            ends = label.start_time, label.end_time.floor("s")
        else:
            ends = pd.Timestamp(label), pd.Timestamp(label)
    except (TypeError, ValueError):
        raise ValueError(
            f"{label!r} is not a date. Write it like {show(index[-1])!r}."
        ) from None
    if isinstance(index, pd.PeriodIndex):
        first, last = (end.tz_localize(None).to_period(index.freq) for end in ends)
    else:
        first, last = (
            end.tz_convert(index.tz)
            if end.tz and index.tz
            else end.tz_localize(index.tz)
            for end in ends
        )
    return first, last


def _is_before(index: pd.Index, label: Any) -> bool:
    return is_dated(index) and _stretch(index, label)[1] < index[0]


def _search(index: pd.Index, label: Any, side: str, clip: bool) -> int | None:
    if not is_dated(index):
        return int(index.get_loc(label)) if label in index else None
    first, last = _stretch(index, label)
    # Unless it may be clipped, a year that runs past the index needs a longer index.
    if last < index[0] or (first if clip or side == "first" else last) > index[-1]:
        return None
    if side == "first":
        return int(np.count_nonzero(index < first))
    return int(np.count_nonzero(index <= last)) - 1
