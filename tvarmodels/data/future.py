"""Data that come after a sample: future regressors, and new observations."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import DateWarning
from ..timeline.labels import (
    is_by_step,
    is_dated,
    is_default,
    show,
    show_some,
    time_order,
)
from ..timeline.patterns import Offset
from ..utils.typing import Array
from ..utils.warn import warn
from .dataset import Dataset, default_names
from .values import read_endog, read_exog


def ordered_exog(data: Dataset, values: Array, names: tuple[str, ...] | None) -> Array:
    """Put new values of the regressors into the model's columns."""
    wanted = data.exog_names
    if names is not None and set(wanted) <= set(names):
        return values[:, [names.index(name) for name in wanted]]
    unnamed = names is None or wanted == default_names(len(wanted))
    if unnamed and values.shape[1] == len(wanted):
        return values
    got = f"{values.shape[1]} columns" if names is None else list(names)
    raise ValueError(
        f"exog must have the model's regressors, {list(wanted)}, not {got}."
    )


def future_exog(data: Dataset, exog: Any, labels: pd.Index) -> Array:
    """Return the regressors at future labels, a row each."""
    values = _exog_at(data, exog, labels)
    if (bad := ~np.isfinite(values).all(axis=1)).any():
        raise ValueError(
            f"exog is missing or infinite at {show_some(labels[bad])}. Forecasts "
            "need every future value: fill these in."
        )
    return values


def _exog_at(data: Dataset, exog: Any, labels: pd.Index) -> Array:
    steps = len(labels)
    if not data.exog_names:
        if exog is not None:
            raise ValueError("exog was given, but the model has no regressors.")
        return np.empty((steps, 0))
    if exog is None:
        raise ValueError(
            f"Forecasts need the future values of {list(data.exog_names)}. Pass "
            f"them as exog, with a row for each of the {steps} steps."
        )
    if isinstance(exog, pd.DataFrame) and set(data.exog_names) <= set(exog.columns):
        exog = exog[list(data.exog_names)]
    values, index, names = read_exog(exog)
    if steps == 1 and names is None and values.shape == (len(data.exog_names), 1):
        values = values.T
    rows = future_rows(data, index, len(values), labels)
    return ordered_exog(data, values, names)[rows]


def future_rows(
    data: Dataset, index: pd.Index | None, length: int, labels: pd.Index
) -> Array:
    """Return the rows of future regressors: by label, or else in order."""
    by_label = index is not None and data.labelled and not is_by_step(labels)
    if (
        index is not None
        and by_label
        and not (is_default(index) and length == len(labels))
    ):
        index = data.axis.read(index, "exog")
        time_order(index, "exog")
        rows = index.get_indexer(labels)
        if (rows < 0).any():
            raise ValueError(
                f"exog has no row for {show_some(labels[rows < 0])}. Give a row "
                "for each future label; if exog has the right dates, pass them "
                "to forecast() as dates=; or pass plain values, to be taken in order."
            )
        return rows
    if length != len(labels):
        raise ValueError(
            f"exog has {length} rows. Give one for each of the {len(labels)} steps."
        )
    return np.arange(length)


def extended(data: Dataset, endog: Any, exog: Any) -> Dataset:
    """Return the data followed by new observations, with gaps at absent dates."""
    y, index, _ = read_endog([endog] if np.ndim(endog) == 0 else endog)
    if not len(y):
        raise ValueError("There is nothing to append: endog is empty.")
    if index is None or not data.labelled:
        if data.axis.pattern is None:
            raise ValueError(
                "The index has no regular pattern, so new values need their own "
                "labels. Append a Series."
            )
        index = data.axis.future(len(y))
        absent = index[:0]
    else:
        index = data.axis.read(index, "endog")
        order = time_order(index, "endog")
        y, index = y[order], index[order]
        if exog is not None and not isinstance(exog, pd.Series | pd.DataFrame):
            exog = read_exog(exog)[0][order] if len(exog) == len(y) else exog
        _check_follows(data, index)
        absent = data.axis.absent_before(index)
    values = np.column_stack([y, _exog_at(data, exog, index)])
    if len(absent):
        warn(
            f"The new rows leave out {show_some(absent)}, where the values are "
            "taken to be missing. Give those rows, if only as NaN, to avoid this.",
            DateWarning,
        )
        index, order = index.append(absent).sort_values(return_indexer=True)
        values = np.pad(values, [(0, len(absent)), (0, 0)], constant_values=np.nan)
        data, values = data.with_gaps_allowed(), values[order]
    joined = data.index.append(index)
    if isinstance(joined, pd.DatetimeIndex) and data.index.freq is not None:
        regular = Offset(data.index.freq).after(data.index[-1], len(index))
        if regular.freq is not None and regular.equals(index):
            joined = pd.DatetimeIndex(joined, freq=data.index.freq)
    return replace(
        data,
        y=np.append(data.y, values[:, 0]),
        exog=np.vstack([data.exog, values[:, 1:]]),
        index=joined.rename(data.index.name),
    ).checked()


def _check_follows(data: Dataset, index: pd.Index) -> None:
    last, pattern = data.index[-1], data.axis.pattern
    if not is_dated(data.index) and pattern is None:
        time_order(data.index.append(index), "The extended series")
        return
    fits = (
        is_dated(index) == is_dated(data.index)
        and index.dtype.kind == data.index.dtype.kind
    )
    if fits and pattern is not None:
        ahead = pattern.after(last, 6)
        # Holidays may come between days, but no month or number may be skipped.
        daily = isinstance(ahead, pd.DatetimeIndex) and (ahead[5] - ahead[0]).days < 20
        if (steps := data.axis.months_after(index[:1])) is not None:
            fits = steps[0] == 1
        elif isinstance(ahead, pd.DatetimeIndex):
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


def steps_of(steps: Any, exog: Any, dates: Any) -> Any:
    """Return the steps that were given, or as many as the dates or regressors have."""
    if steps is not None:
        return steps
    given = dates if dates is not None else exog
    return (
        len(given) if hasattr(given, "__len__") and not isinstance(given, dict) else 1
    )
