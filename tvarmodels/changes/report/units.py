"""From the figures of a description to those that are told."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...regression.terms import Term
from ...report.calendar_words import Rate
from ...report.text import in_percent
from ..description.findings import Component, Subject
from ..description.segments import Segment
from ..series import Described


def as_told(series: Described, subject: Subject, values: Any) -> Any:
    """Take logarithms to the series' units, and their changes to percent."""
    if series.logs is None:
        return values
    if subject == "growth":
        return Rate.of(series.index).percent(values)
    if subject == "seasons":
        return in_percent(values)
    if subject == "variance":
        return 100 * values
    return np.exp(values) if subject in ("mean", "level") else values


def is_brief(series: Described, growth: Segment) -> bool:
    """Tell whether a rate lasted less than the year that it would be compounded to."""
    return bool(np.ptp(growth.at) + 1 < Rate.of(series.index).observations)


def table_sizes(series: Described, component: Component) -> list[float]:
    """Return a row's values before and after: in units, and then in percent."""
    if (main := component.main) is None or series.logs is None:
        return [np.nan] * 4
    before, after = as_told(series, component.subject, np.r_[main.before, main.after])
    if component.subject == "mean":
        return [before, after, 0.0, in_percent(main.after - main.before)]
    if component.subject == "dynamics":
        return [before, after, np.nan, np.nan]
    percents = np.r_[before, after] * (
        100 if isinstance(component.subject, Term) else 1
    )
    level = np.exp(series.logs.at(main.date.position))
    return [*(percents * level / 100), *percents]
