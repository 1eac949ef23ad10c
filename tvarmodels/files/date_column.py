"""From the date cells of a file to an index, piece by piece."""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import DateWarning
from ..timeline.codes import Decoder, excel_days, unix_times
from ..timeline.dates import index_of, period_index, with_century
from ..timeline.forms import Spans, joined_fields, read_fields
from ..utils.warn import warn
from .numbers import plain_numbers, to_number

_NUMERIC: dict[str, Decoder] = {
    "unix": partial(unix_times, surely=True),
    "excel": excel_days,
}


def _completed(date_format: str) -> tuple[str, str]:
    """Return a pattern and a text that add a weekday, which a week needs."""
    if re.search("%[UWV]", date_format) and not re.search("%[aAwud]", date_format):
        pattern = (
            date_format.replace("%Y", "%G") if "%V" in date_format else date_format
        )
        return f"{pattern} %w", " 0" if "%U" in date_format else " 1"
    return date_format, ""


def _by_pattern(texts: Sequence[str], date_format: str) -> pd.DatetimeIndex:
    pattern, weekday = _completed(date_format)
    cells = [text.strip() + weekday for text in texts]
    try:
        return pd.to_datetime(
            cells, format=pattern, errors="coerce", utc="%z" in pattern
        )
    except (ValueError, re.error) as error:
        raise ValueError(
            f"date_format={date_format!r} is no pattern: {error}."
        ) from None


def unit_by_format(date_format: str, text: str) -> str | None:
    """Stand in for ``date_unit``, when the user has given the format."""
    if date_format in _NUMERIC:
        value = to_number(text, ".")
        found = (
            value is not None and _NUMERIC[date_format](np.array([value])) is not None
        )
        counts = date_format == "unix" and 0 < abs(value or 0) < 86_400
        return "given" if found and not counts else None
    pattern, weekday = _completed(date_format)
    try:
        datetime.datetime.strptime(text + weekday, pattern)
    except (ValueError, OverflowError, re.error):
        return None
    return "given"


def in_calendar_years(index: pd.Index) -> pd.Index:
    """Mend months that run, say, from October to September under each year."""
    if not isinstance(index, pd.PeriodIndex) or index.freqstr != "M":
        return index
    ordinals = index.asi8
    steps = np.diff(ordinals)
    if set(steps.tolist()) != {1, -11, 13}:
        return index
    january = int(np.argmax(steps == -11)) + 1
    mended = ordinals[january] - january + np.arange(len(index))
    if not np.isin(ordinals - mended, (0, 12)).all():
        return index
    months = period_index(mended, "M")
    warn(
        "The file's years do not begin in January. Each is taken to be named for the "
        f"year in which it ends, so the series starts in {months[0]}. If it starts in "
        f"{months[0] + 12}, add 12 to the index.",
        DateWarning,
    )
    return months


class DateColumn:
    """Collects dates as numbers, and then decides what they mean."""

    def __init__(
        self, date_format: str | None, coded: Decoder | None, dayfirst: bool | None
    ) -> None:
        self._format, self._dayfirst = date_format, dayfirst
        self._numeric = coded or _NUMERIC.get(date_format or "")
        self._parts: list[Any] = []

    def add(self, texts: Sequence[str] | Spans) -> None:
        """Take the next dates; spans only where they are in a known form."""
        if isinstance(texts, Spans) or not (self._numeric or self._format):
            self._parts.append(read_fields(texts))
        elif self._numeric:
            values = plain_numbers(texts, ".")
            loose = (
                [to_number(text.strip().replace(",", "."), ".") for text in texts]
                if values is None
                else values
            )
            self._parts.append(np.array(loose, dtype=float))
        elif self._format:
            self._parts.append(_by_pattern(texts, self._format))

    def index(self, refuse: Callable[[int, str, str], ValueError]) -> pd.Index | None:
        """Return all the dates, if there were any."""
        parts, self._parts = self._parts, []
        if not parts:
            return None
        advice = "Correct it, or check date_format=."
        if self._numeric:
            values = np.concatenate(parts)
            known = np.isfinite(values)
            if not known.all() or (dates := self._numeric(values)) is None:
                raise refuse(
                    int(known.argmin()), "is not a date like the others", advice
                )
            return dates
        if not self._format:
            fields = joined_fields(parts)
            parts.clear()
            return index_of(fields, self._dayfirst, refuse)
        dates = parts[0].append(parts[1:])
        if dates.hasnans:
            raise refuse(
                int(dates.isna().argmax()), "is not a date like the others", advice
            )
        if "%y" in self._format:
            shifts = with_century(dates.year.to_numpy() % 100) - dates.year.to_numpy()
            for years in np.unique(shifts[shifts != 0]).tolist():
                dates = dates.where(shifts != years, dates + pd.DateOffset(years=years))
        if re.search("%[djaAwucxUWV]", self._format):
            return dates
        return dates.tz_localize(None).to_period(
            "M" if re.search("%[mbB]", self._format) else "Y"
        )
