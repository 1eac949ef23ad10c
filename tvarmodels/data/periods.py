"""The seasonal cycles of a time axis: those that it suggests, and those given."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..preparation.cycles import Clock, Period
from ..timeline.axis import TimeAxis
from ..timeline.labels import is_dated
from ..timeline.seasons import Seasons
from ..utils.checks import check_flag
from ..utils.limits import MAX_PARAMETERS
from ..utils.typing import Array
from .specification import Specification, read_periods

_WEEKS_IN_A_YEAR = 365.25 / 7
# A period this near the year's length is the year: 252 trading days, or 365 days.
_NEAR_A_YEAR = 0.05
_PARTS = 12


def periods_of(axis: TimeAxis, given: Sequence[float] | None) -> list[Period] | None:
    """Return the periods to try, the shortest first; None if there is no clue."""
    counts = axis.cycle.day_and_week if axis.cycle else None
    year = counts[1] * _WEEKS_IN_A_YEAR if counts else np.inf
    if given is not None:
        return [
            Period(length, counts if abs(length / year - 1) < _NEAR_A_YEAR else None)
            for length in given
        ]
    if counts and counts[1] > 1:
        whole = [Period(length) for length in dict.fromkeys(counts) if length > 1]
        return [*whole, Period(round(year, 2), counts, is_guess=True)]
    if (natural := axis.natural_period) is None:
        return [] if is_dated(axis.index) else None
    return [Period(natural)] * (natural > 1)


def counting(periods: Sequence[Period] | None) -> Seasons:
    """Return the seasons by whose places all these cycles are read."""
    whole = [int(period.length) for period in periods or () if period.is_pattern]
    return Seasons(max(whole, default=1), True)


def spread_seasons(clock: Clock, periods: Sequence[Period]) -> Array:
    """Return each row's season for the variance, with a column for each cycle.

    A week of hours has its seven days, and a wave has twelve parts.
    """
    columns, shorter = [], 1
    for period in periods:
        if period.is_pattern:
            length = int(period.length)
            columns.append(
                clock.places % length // (1 if length % shorter else shorter)
            )
            shorter = length
        else:
            time = clock.cycles(period.length, bool(period.year))
            columns.append((time % 1 * _PARTS).astype(int))
    return np.column_stack(columns).astype(np.int32)


def with_seasons(
    spec: Specification, axis: TimeAxis, seasonal: bool, period: Any
) -> Specification:
    """Add dummies for one whole period, or else cycles to be taken out."""
    if not check_flag("seasonal", seasonal):
        if period is not None:
            raise ValueError(
                "period has no effect without seasonal=True. Set that too."
            )
        return spec
    lengths = () if period is None else read_periods(period)
    if len(lengths) > 1 or (
        lengths and (lengths[0] % 1 or lengths[0] > MAX_PARAMETERS)
    ):
        return replace(
            spec, seasons=counting(periods_of(axis, lengths)), cycles=lengths
        )
    whole = period if period is None else max(lengths, default=1)
    return replace(spec, seasons=Seasons.of(axis, whole, spec.trend != "n"))
