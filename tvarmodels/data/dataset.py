"""A series and its regressors: checked, aligned, sorted and trimmed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from .axis import TimeAxis
from .labels import is_dated, is_default, show, show_some, standard_index, time_order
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
            raise ValueError(
                f"{where!r} has missing values (NaN) inside the sample, at "
                f'{show_some(data.index[data.incomplete])}. Use missing="drop" to '
                'close the gaps (right for holidays), or missing="skip" to keep the '
                "time axis and leave out the rows that touch a gap."
            )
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

    def ordered_exog(self, values: Array, names: tuple[str, ...] | None) -> Array:
        """Put new values of the regressors into the model's columns."""
        wanted = self.exog_names
        if names is not None and set(wanted) <= set(names):
            return values[:, [names.index(name) for name in wanted]]
        unnamed = names is None or wanted == _default_names(len(wanted))
        if unnamed and values.shape[1] == len(wanted):
            return values
        got = f"{values.shape[1]} columns" if names is None else list(names)
        raise ValueError(
            f"exog must have the model's regressors, {list(wanted)}, not {got}."
        )

    def future_exog(self, exog: Any, labels: pd.Index) -> Array:
        """Return the regressors at future labels, a row each."""
        steps = len(labels)
        if not self.exog_names:
            if exog is not None:
                raise ValueError("exog was given, but the model has no regressors.")
            return np.empty((steps, 0))
        if exog is None:
            raise ValueError(
                f"Forecasts need the future values of {list(self.exog_names)}. Pass "
                f"them as exog, with a row for each of the {steps} steps."
            )
        if isinstance(exog, pd.DataFrame) and set(self.exog_names) <= set(exog.columns):
            exog = exog[list(self.exog_names)]
        values, index, names = read_exog(exog)
        if steps == 1 and names is None and values.shape == (len(self.exog_names), 1):
            values = values.T
        values = self.ordered_exog(values, names)[
            self.future_rows(index, len(values), labels)
        ]
        bad = ~np.isfinite(values).all(axis=1)
        if bad.any():
            raise ValueError(
                f"exog is missing or infinite at {show_some(labels[bad])}. Forecasts "
                "need every future value: fill these in."
            )
        return values

    def future_rows(
        self, index: pd.Index | None, length: int, labels: pd.Index
    ) -> Array:
        """Return the rows of future regressors: by label, or else in order."""
        by_label = index is not None and self.labelled and labels.name != "step"
        if (
            index is not None
            and by_label
            and not (is_default(index) and length == len(labels))
        ):
            index = self.axis.conform(standard_index(index, "exog"))
            time_order(index, "exog")
            rows = index.get_indexer(labels)
            if (rows < 0).any():
                raise ValueError(
                    f"exog has no row for {show_some(labels[rows < 0])}. Give a row "
                    "for each future label; if exog has the right dates, pass them "
                    "as dates=; or pass plain values, to be taken in order."
                )
            return rows
        if length != len(labels):
            raise ValueError(
                f"exog has {length} rows. Give one for each of the {len(labels)} steps."
            )
        return np.arange(length)

    def extended(self, endog: Any, exog: Any) -> Dataset:
        """Return these data followed by new observations."""
        y, index, _ = read_endog([endog] if np.ndim(endog) == 0 else endog)
        if not len(y):
            raise ValueError("There is nothing to append: endog is empty.")
        if index is None or not self.labelled:
            if self.axis.pattern is None:
                raise ValueError(
                    "The index has no regular pattern, so new values need their own "
                    "labels. Append a Series."
                )
            index = self.axis.future(len(y))
        else:
            index = self.axis.conform(standard_index(index, "endog"))
            order = time_order(index, "endog")
            y, index = y[order], index[order]
            if exog is not None and not isinstance(exog, pd.Series | pd.DataFrame):
                exog = read_exog(exog)[0][order] if len(exog) == len(y) else exog
            self._check_follows(index)
        joined = self.index.append(index)
        if isinstance(joined, pd.DatetimeIndex) and self.index.freq is not None:
            regular = self.index.append(self.axis.future(len(y)))
            if regular.equals(joined):
                joined = pd.DatetimeIndex(joined, freq=self.index.freq)
        return replace(
            self,
            y=np.append(self.y, y),
            exog=np.vstack([self.exog, self.future_exog(exog, index)]),
            index=joined.rename(self.index.name),
        ).checked()

    def _check_follows(self, index: pd.Index) -> None:
        last, pattern = self.index[-1], self.axis.pattern
        if not is_dated(self.index) and pattern is None:
            time_order(self.index.append(index), "The extended series")
            return
        fits = (
            is_dated(index) == is_dated(self.index)
            and index.dtype.kind == self.index.dtype.kind
        )
        if fits and pattern is not None:
            ahead = pattern.after(last, 6)
            # Holidays may come between days, but no month or number may be skipped.
            daily = (
                isinstance(ahead, pd.DatetimeIndex) and (ahead[5] - ahead[0]).days < 20
            )
            if isinstance(ahead, pd.DatetimeIndex):
                fits = last < index[0] and (daily or index[0] < ahead[1])
            else:
                fits = index[0] == ahead[0] or (
                    getattr(ahead, "freqstr", "") == "D" and last < index[0]
                )
        elif fits:
            fits = last < index[0]
        if not fits:
            raise ValueError(
                "New observations must continue the sample, which ends at "
                f"{show(last)}, but they start at {show(index[0])}. Append only what "
                "comes next (NaN for gaps), or use apply for another series."
            )


def _default_names(count: int) -> tuple[str, ...]:
    return tuple(f"x{k + 1}" for k in range(count))


def _check_range(name: str, values: Array, index: pd.Index) -> None:
    size = max(np.nanmax(values), -np.nanmin(values))
    if np.isinf(size):
        raise ValueError(
            f"{name!r} has infinite values, at {show_some(index[np.isinf(values)])}. "
            "They often come from the log of zero or a division by zero: correct them, "
            'or set them to NaN and use missing="skip".'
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
    values, names = np.empty((len(y), 0)), None
    if exog is not None:
        values, own, names = read_exog(exog)
        if own is not None and given is not None and not own.equals(given):
            values = _aligned(values, own, index, np.isnan(y))
        elif len(values) != len(y):
            raise ValueError(
                f"exog has {len(values)} rows and endog has {len(y)}. Give a row for "
                "each observation, or pandas data to be aligned by index."
            )
    names = names or _default_names(values.shape[1])
    data = Dataset(y, values, index, name, names, given is not None, missing)
    return data.rows(order).checked()


def _aligned(values: Array, own: pd.Index, index: pd.Index, unneeded: Array) -> Array:
    own = TimeAxis(index, index).conform(standard_index(own, "exog"))
    time_order(own, "exog")
    rows = own.get_indexer(index)
    absent = (rows < 0) & ~unneeded
    if absent.any():
        raise ValueError(
            f"exog is not aligned with endog: its index has no row for "
            f"{show_some(index[absent].sort_values())}. Reindex it or shorten the "
            "series; or pass exog.to_numpy() to pair the rows in order."
        )
    return np.where(rows[:, None] < 0, np.nan, values[rows])


def level_warning(y: Array, name: str) -> str | None:
    """Say so if a series is about as persistent as a random walk."""
    steps = np.diff(y)
    if np.isnan(steps).any():
        y, steps = y[~np.isnan(y)], steps[~np.isnan(steps)]
    if len(steps) < 20:
        return None
    reversion = float(steps @ steps / len(steps) / (2 * y.var()))  # 1 - rho
    # The Dickey-Fuller coefficient test: 0.1% for what could be a price, else 5%.
    most, critical = (0.1, 30) if y.min() > 0 else (0.03, 14)
    if reversion > most or len(y) * reversion > critical:
        return None
    return (
        f"{name!r} looks like a price level: it is near a unit root (first "
        f"autocorrelation {1 - reversion:.3f}), where tests are unreliable. Consider "
        "its returns, np.log(y).diff(), or its differences, y.diff()."
    )
