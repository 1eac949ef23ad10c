"""Find the observations that a label such as "1984" or "2010Q1" covers."""

import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .dates import period_index
from .labels import is_dated, show
from .local import localized


def _period(text: str, index: pd.Index) -> pd.Period:
    """Read "2010Q1" as the index's own fiscal quarter; likewise a year or a week."""
    freq, periods = index.freq, isinstance(index, pd.PeriodIndex)
    if periods and (week := re.fullmatch(r"(\d{4}-\d\d-\d\d)/[\d-]{10}", text)):
        return pd.Period(week[1], freq)
    period = pd.Period(text)
    fiscal = (
        pd.offsets.QuarterEnd | pd.offsets.YearEnd if periods else pd.offsets.QuarterEnd
    )
    if isinstance(freq, fiscal) and type(freq) is type(period.freq):
        return period_index(np.array([period.ordinal]), freq.base)[0]
    return period


def _stretch(index: pd.Index, label: Any) -> tuple[Any, Any]:
    """Return the first and last moments that a label such as "1984" covers."""
    try:
        if isinstance(label, Real):
            raise TypeError
        if isinstance(label, str) and ":" not in label:
            label = _period(label, index)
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
            else localized(pd.DatetimeIndex([end.tz_localize(None)]), index.tz, early)[
                0
            ]
            for end, early in zip(ends, (True, ends[0] == ends[1]), strict=True)
        )
    return first, last


def is_before(index: pd.Index, label: Any) -> bool:
    """Tell whether a date comes before the whole index."""
    return is_dated(index) and _stretch(index, label)[1] < index[0]


def search(index: pd.Index, label: Any, side: str, clip: bool) -> int | None:
    """Return the first or last position that a label covers, if it is in the index."""
    if index.dtype.kind == "f" and isinstance(label, str):
        # As a number, a label between 0 and 1 would be a share of the sample.
        found = np.isclose(index, pd.to_numeric(label, errors="coerce"), 1e-9, 0)
        return int(found.argmax()) if found.any() else None
    if not is_dated(index):
        return int(index.get_loc(label)) if label in index else None
    first, last = _stretch(index, label)
    # Unless it may be clipped, a year that runs past the index needs a longer index.
    if last < index[0] or (first if clip or side == "first" else last) > index[-1]:
        return None
    if side == "first":
        return int(np.count_nonzero(index < first))
    return int(np.count_nonzero(index <= last)) - 1
