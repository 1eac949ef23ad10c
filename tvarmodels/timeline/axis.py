"""The time axis: from labels to positions and rescaled times, and back."""

from __future__ import annotations

from collections.abc import Sequence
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
from .cycle import Cycle
from .dates import period_index
from .holidays import likely_holidays, with_calendar
from .labels import is_by_step, is_dated, show, show_some, standard_index, step_labels
from .local import DAY, days_of, hidden_zone, in_zone, localized, wall_clock
from .lookup import is_before, search
from .patterns import Onwards, Pattern, Residues, Step, YearCodes, reach
from .recognition import find_pattern

_EASTER_PAUSE = 5 * DAY


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The labels of a series."""

    index: pd.Index
    all_labels: pd.Index  # before missing rows were dropped

    @cached_property
    def _zone(self) -> str | None:
        return hidden_zone(self.all_labels)

    def _local(self, labels: pd.Index) -> pd.Index:
        return in_zone(labels, self._zone)

    @cached_property
    def _local_pattern(self) -> Pattern | None:
        """Dropped rows count only if the rest have no pattern."""
        kept = len(self.all_labels) > len(self.index) and find_pattern(
            self._local(self.index)
        )
        return kept or find_pattern(self._local(self.all_labels))

    @property
    def pattern(self) -> Pattern | None:
        """How the labels go on."""
        return self._pattern_under(None)

    @cached_property
    def cycle(self) -> Cycle | None:
        """The spacing of dates, which gives them their places in the calendar."""
        if not is_dated(self.index):
            return None
        return Cycle.of(self._local(self.index)) or Cycle.of(
            self._local(self.all_labels)
        )

    @property
    def natural_period(self) -> int | None:
        """The length of the seasonal cycle that the labels suggest."""
        if self.cycle:
            return self.cycle.natural_period
        pattern = None if is_dated(self.index) else self.pattern
        return len(pattern.kept) if isinstance(pattern, YearCodes) else None

    def places(self, period: int, future: pd.Index | None = None) -> Array:
        """Return the place in the calendar of each label, or of future ones.

        The first label is at 0. Irregular labels are counted, dropped rows included.
        """
        labels, origin = self.index if future is None else future, self.all_labels[:1]
        if self.cycle and is_dated(labels):
            return self.cycle.places(self._local(labels), self._local(origin), period)
        numeric = labels.dtype.kind == self.index.dtype.kind and not is_by_step(labels)
        if (
            numeric
            and not is_dated(labels)
            and isinstance(self.pattern, Step | Residues)
        ):
            return self.pattern.ordinals(labels, origin[0])
        if future is None:
            return self.all_labels.get_indexer(labels)
        return self.places(period)[-1] + 1 + np.arange(len(future))

    @property
    def extent(self) -> str:
        """The first and last labels."""
        return f"{show(self.index[0])} to {show(self.index[-1])}"

    def future(self, steps: int, calendar: Any = None) -> pd.Index:
        """Return the labels of the next steps."""
        if (pattern := self._pattern_under(calendar)) is None:
            warn(
                "The index has no regular pattern, so forecasts are labelled by step. "
                "Pass dates= or calendar= to label them by date.",
                DateWarning,
            )
            return step_labels(1, steps)
        try:
            return pattern.after(self.index[-1], steps).rename(self.index.name)
        except (OverflowError, NotImplementedError, pd.errors.OutOfBoundsDatetime):
            raise ValueError(
                f"{steps:,} steps go past the last date that pandas can hold. Ask for "
                "fewer, or fit the values without their dates."
            ) from None

    def _pattern_under(self, calendar: Any) -> Pattern | None:
        pattern = self._local_pattern
        if calendar is not None:
            pattern = with_calendar(pattern, self._local(self.index), calendar)
        elif self._zone is None:
            return pattern
        return pattern and Onwards(
            pattern, self._zone, self.cycle.months if self.cycle else 0
        )

    def months_after(self, labels: pd.Index) -> Array | None:
        """Count the steps from the last label, if labels stand for whole months."""
        if not (self.cycle and self.cycle.months and is_dated(labels)):
            return None
        return self.places(1, labels) - self.places(1, self.index[-1:])

    def through(self, dates: Any, steps: int, calendar: Any) -> tuple[pd.Index, Array]:
        """Return the labels of all steps up to the last date, and the dates' rows."""
        if not pd.api.types.is_list_like(dates) or len(dates) != steps:
            raise ValueError(
                f"dates must list one label for each of the {steps} steps."
            )
        given, last = self.read(pd.Index(dates), "dates"), self.index[-1]
        kinds = [
            i.dtype if i.dtype.kind == "O" else i.dtype.kind
            for i in (given, self.index)
        ]
        alike = str(kinds[0]) == str(kinds[1])
        later = alike and (given.dtype.kind in "ifm" or is_dated(given))
        later = (
            later
            and given.is_monotonic_increasing
            and given.is_unique
            and given[0] > last
        )
        if is_dated(self.index) and not later:
            raise ValueError(
                "dates must be increasing dates, of the same kind as the series', "
                f"after the last observation ({show(last)})."
            )
        pattern = self._pattern_under(calendar)
        if pattern is None or not later or not self.index.is_monotonic_increasing:
            return given, np.arange(steps)
        ahead = reach(pattern, last, given[-1], MAX_STEPS).rename(given.name)
        if ahead[-1] < given[-1]:
            raise ValueError(
                f"{show(given[-1])} is more than the limit of {MAX_STEPS:,} steps "
                "ahead. Ask for an earlier date."
            )
        ahead, rows = self._nearest_steps(given, ahead)
        if (np.diff(rows) < 1).any():
            warn(
                "Some of the dates are closer together than the series' own, so they "
                "are taken as consecutive steps. Give their pattern as calendar=.",
                DateWarning,
            )
            return given, np.arange(len(given))
        others = np.setdiff1d(np.arange(rows[-1]), rows)
        if calendar is None and others.size and self.cycle and self.cycle.days <= 1:
            is_holiday = likely_holidays(self.index, ahead[: rows[-1] + 1], given)
            others = others[~is_holiday[others]]
        order = np.argsort(np.append(rows, others))
        return given.append(ahead[others])[order], np.flatnonzero(order < len(given))

    def absent_before(self, given: pd.Index) -> pd.Index:
        """Return the labels that later ones leave out. Another frequency is refused."""
        if self.pattern is None or not self.index.is_monotonic_increasing:
            return given[:0]
        ahead = reach(self.pattern, self.index[-1], given[-1], len(given) + MAX_STEPS)
        ahead, rows = self._nearest_steps(given, ahead)
        steps = np.diff(rows)
        # A market may open on the odd Saturday.
        is_finer = np.sum(steps < 1) > (1 + len(given) / 10) * self.on_trading_days
        if is_finer or (len(steps) > 1 and steps.min() > 1):
            raise ValueError(
                f"The new rows, at {show_some(given)}, are "
                f"{'closer together' if is_finer else 'further apart'} than the "
                f"sample's, whose next are {show_some(ahead[:3])}. Bring them to the "
                "sample's frequency, with NaN for any gaps."
            )
        absent = ahead[np.setdiff1d(np.arange(rows[-1]), rows)]
        if not self.on_trading_days:
            return absent
        # A pause is a holiday if it is no longer than Easter's, or than an earlier one.
        longest = max(np.diff(days_of(self.index)).max(), _EASTER_PAUSE)
        pauses = np.diff(days_of(self.index[-1:].append(given)))
        return absent[pauses[given.searchsorted(absent)] > longest]

    def _nearest_steps(
        self, given: pd.Index, ahead: pd.Index
    ) -> tuple[pd.Index, Array]:
        """Return the steps ahead, and the one that each date stands for."""
        if isinstance(ahead, pd.DatetimeIndex):
            ahead = ahead.as_unit(given.unit)
        rows = ahead.get_indexer(given, "nearest")
        months, every = self.months_after(given), self.months_after(ahead)
        if months is not None and every is not None and np.diff(every).all():
            if months[0] < 1 and np.diff(months).all():
                raise ValueError(
                    f"{show(given[0])} stands for the same period as the last "
                    f"observation, {show(self.index[-1])}. Start dates at the next one."
                )
            rows = np.where(np.isin(months, every), every.searchsorted(months), rows)
        return ahead, rows

    @property
    def on_trading_days(self) -> bool:
        """Whether the dates leave out some days of every week."""
        cycle = self.cycle
        return bool(cycle and cycle.working is not None and not cycle.working.all())

    def read(self, labels: pd.Index, what: str) -> pd.Index:
        """Return a user's labels in a standard form, meaning what they do here."""
        standard, freq = standard_index(labels, what), getattr(self.index, "freq", None)
        # Text names the index's own fiscal quarters and years.
        named = isinstance(standard, pd.PeriodIndex) and not is_dated(labels)
        if (
            named
            and isinstance(self.index, pd.PeriodIndex)
            and type(standard.freq) is type(freq)
        ):
            return period_index(standard.asi8, freq).rename(labels.name)
        return self.conform(standard)

    def conform(self, labels: pd.Index) -> pd.Index:
        """Write other dates the way this axis does, where that is unambiguous."""
        index = self.index
        if isinstance(index, pd.PeriodIndex) and isinstance(labels, pd.DatetimeIndex):
            return wall_clock(labels).to_period(index.freq)
        if isinstance(index, pd.PeriodIndex) and isinstance(labels, pd.PeriodIndex):
            same_length = type(labels.freq) is type(index.freq)
            moved = labels.asfreq(index.freq) if same_length else labels
            return moved if wall_clock(moved).equals(wall_clock(labels)) else labels
        if isinstance(index, pd.DatetimeIndex) and isinstance(labels, pd.DatetimeIndex):
            if index.tz is None or labels.tz is None:
                return localized(wall_clock(labels), index.tz)
            return labels.tz_convert(index.tz)
        return labels

    def locate(
        self, label: Any, side: str, beyond: bool = False, calendar: Any = None
    ) -> int:
        """Return the position of the first or last observation that a label covers.

        A date between observations goes to the next for "first", and to the previous
        for "last". With ``beyond``, labels of future steps count too.
        """
        index, count = self.index, 16
        continues = beyond and self._pattern_under(calendar) is not None
        beyond = continues and not is_before(index, label)
        position = search(index, label, side, not beyond)
        while beyond and position is None and count <= 4 * MAX_STEPS:
            extended = index.append(self.future(min(count, MAX_STEPS), calendar))
            position, count = search(extended, label, side, False), 4 * count
        if position is None and beyond and is_dated(index):
            raise ValueError(
                f"{label!r} is more than the limit of {MAX_STEPS:,} steps ahead. Ask "
                "for an earlier date."
            )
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

    def warn_if_labels(self, shares: Sequence[float] | Array) -> None:
        """Warn if shares of the sample could be meant as labels, such as seconds."""
        index = self.index
        for share in shares if index.dtype.kind == "f" else ():
            position = max(int(np.ceil(share * len(index))) - 1, 0)
            nearest = int(np.abs(index - share).argmin())
            if index[0] <= share <= index[-1] and abs(nearest - position) > 1:
                warn(
                    f"{share:g} is taken as a share of the sample, which is the label "
                    f"{index[position]:g}. To give a label between 0 and 1, write it "
                    f"as text: '{index[nearest]:.12g}'.",
                    DateWarning,
                )
                return

    def rescale(self, at: Any, span: int | None) -> tuple[Array, pd.Index]:
        """Return rescaled times and their labels: all dates, or those asked for."""
        n = len(self.index)
        if at is None:
            return np.minimum(np.arange(1, n + 1) / (span or n), 1.0), self.index
        keys = list(at) if pd.api.types.is_list_like(at) else [at]
        if is_rescaled_times(keys):
            times = np.array(keys, dtype=float)
            self.warn_if_labels(times)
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


def is_rescaled_times(at: Any) -> bool:
    """Tell times between 0 and 1 from labels."""
    keys = at if pd.api.types.is_list_like(at) else [at]
    return all(isinstance(key, Real) and 0 <= float(key) <= 1 for key in keys)
