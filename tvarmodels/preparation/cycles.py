"""Several seasonal cycles at once: which of them show, and their joint estimate.

A whole number of seasons is a pattern that may drift, and a longer pattern holds only
its departures from the shorter. Any other cycle is a wave. With the calendar's year
come its special days.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..regression.robust import spikes
from ..utils.typing import Array
from .diagnosis import Diagnosis
from .seasonality import Pattern, fit_pattern, has_two_cycles, net_of_seasons
from .special_days import SpecialDays, fit_special_days
from .waves import Wave, fit_harmonics

_YEAR = 365.2425
# A wave that nobody asked for must lower the BIC by this much.
_WAVE_MARGIN = 10.0


class Period(NamedTuple):
    """The length of a cycle, in observations."""

    length: float
    # If it is the calendar's year, the observations in a day and in a week.
    year: tuple[int, int] | None = None
    is_guess: bool = False  # whether the user did not name it
    days_only: bool = False  # a year with special days, but no wave

    @property
    def is_pattern(self) -> bool:
        """Whether each of its seasons has an effect of its own."""
        return self.year is None and self.length == int(self.length)


class Clock(NamedTuple):
    """Where each row stands in time."""

    places: Array  # steps from the first, gaps counted
    days: Array | None = None  # the local dates, where the year matters

    def on(self, rows: Array | slice) -> Clock:
        """Return that of some rows."""
        return Clock(self.places[rows], None if self.days is None else self.days[rows])

    def cycles(self, length: float, is_year: bool) -> Array:
        """Return the time, counted in cycles."""
        if not is_year:
            return self.places / length
        if self.days is None:
            raise ValueError(
                "The model follows the calendar's year, so it needs dates. Give the "
                "series its dates, and forecasts theirs with dates= or calendar=."
            )
        return self.days.astype(int) / _YEAR


class Cycles(NamedTuple):
    """The estimated seasonal effects."""

    patterns: tuple[Pattern, ...] = ()  # the shortest first
    waves: tuple[Wave, ...] = ()
    special_days: SpecialDays | None = None
    week: int = 0  # the period of the pattern that a special day may suspend

    @property
    def lengths(self) -> tuple[float, ...]:
        """The periods, in the order of ``parts``."""
        return (*(p.period for p in self.patterns), *(w.length for w in self.waves))

    @property
    def exist(self) -> bool:
        """Whether there is any cycle or special day."""
        return bool(self.lengths or self.special_days)

    def parts(self, start: int, clock: Clock) -> list[Array]:
        """Return each cycle and then any special days, on the rows from ``start``."""
        rows = start + np.arange(len(clock.places))
        parts = [p.at(rows, clock.places % p.period) for p in self.patterns]
        parts += [
            w.at(clock.cycles(w.length, w.is_year), clock.places) for w in self.waves
        ]
        if self.special_days is not None:
            clock.cycles(_YEAR, True)
            assert clock.days is not None
            week = dict(zip(self.lengths, parts, strict=True)).get(self.week, 0 * rows)
            parts.append(self.special_days.at(clock.days, clock.places, week))
        return parts

    def to_sunday(self, start: int, clock: Clock) -> Array:
        """Return what the patterns would gain on each row, were its day a Sunday."""
        week = max((pattern.period for pattern in self.patterns), default=1)
        if clock.days is None or week % 7:
            return np.zeros(len(clock.places))
        rows = start + np.arange(len(clock.places))
        sunday = clock.places + (3 - clock.days.astype(int)) % 7 * (week // 7)
        longest = self.patterns[-1]
        return longest.at(rows, sunday % week) - longest.at(rows, clock.places % week)

    def values(self, clock: Clock) -> Array:
        """Return the sum of those parts, on the rows of the sample."""
        return sum(self.parts(0, clock), np.zeros(len(clock.places)))


def covers_two_cycles(y: Array, clock: Clock, period: Period) -> bool:
    """Tell whether a cycle can be told from a trend."""
    if period.year is None:
        return has_two_cycles(y, int(np.ceil(period.length)))
    return bool(
        np.ptp(clock.cycles(0, True)) > 1.98
        and has_two_cycles(y, int(period.length / 2))
    )


def further_periods(
    y: Array, clock: Clock, first: Sequence[Period], others: Sequence[Period]
) -> list[Period]:
    """Return the first periods, and those of the others that show beside them."""
    shown, usual = list(first), without_lone_spikes(y, clock, first)
    for period in others:
        if not covers_two_cycles(y, clock, period):
            continue
        net = usual - fit_in_turn(
            usual, clock, [p for p in shown if p.is_pattern]
        ).values(clock)
        if period.is_pattern:
            shows = (
                Diagnosis(net).seasonality(clock.places, int(period.length)).is_clear
            )
        else:
            time = clock.cycles(period.length, bool(period.year))
            shows = (
                fit_harmonics(net, time, period.length)[1]
                > _WAVE_MARGIN * period.is_guess
            )
        if shows:
            shown.append(period)
        elif period.year:  # special days may stand out without a wave
            both = [*shown, period._replace(days_only=True)]
            shown = both if fit_cycles(y, clock, both).special_days else shown
    return shown


def fit_cycles(y: Array, clock: Clock, periods: Sequence[Period]) -> Cycles:
    """Estimate the cycles, without the spikes and special days that would bend them."""
    if not periods:
        return Cycles()
    usual = without_lone_spikes(y, clock, periods)
    cycles, special, week = fit_in_turn(usual, clock, periods), None, 0
    net = y - cycles.values(clock)
    unusual = np.isnan(without_lone_spikes(net, clock, periods)) & ~np.isnan(usual)
    for per_day, week in (period.year for period in periods if period.year):
        assert clock.days is not None
        parts = dict(zip(cycles.lengths, cycles.parts(0, clock), strict=True))
        weekly = parts.get(week, np.zeros(len(y)))
        if special := fit_special_days(net, clock.days, clock.places, per_day, weekly):
            unusual |= special.rule_of(clock.days) >= 0
    if unusual.any():
        cycles = fit_in_turn(np.where(unusual, np.nan, usual), clock, periods)
    return cycles._replace(special_days=special, week=week)


def without_lone_spikes(y: Array, clock: Clock, periods: Sequence[Period]) -> Array:
    """Put gaps in place of spikes, unless two share a season."""
    rows = np.flatnonzero(spikes(y))
    for period in periods:
        if period.is_pattern and period.length > 7:  # in fewer, they would by chance
            seasons = clock.places[rows] % int(period.length)
            rows = rows[np.bincount(seasons)[seasons] == 1]
    return np.where(np.isin(np.arange(len(y)), rows), np.nan, y) if len(rows) else y


def fit_in_turn(y: Array, clock: Clock, periods: Sequence[Period]) -> Cycles:
    """Fit each cycle to what the others leave."""
    places, rows = clock.places, np.arange(len(y))
    whole = sorted(int(period.length) for period in periods if period.is_pattern)
    smooth = [p for p in periods if not (p.is_pattern or p.days_only)]
    effects: dict[float, Array] = {}

    def left(length: float) -> Array:
        return y - sum(values for other, values in effects.items() if other != length)

    def pattern_of(length: int) -> Pattern:
        pattern = fit_pattern(left(length), places, length)
        effects[length] = pattern.at(rows, places % length)
        return pattern

    def wave_of(period: Period) -> Wave:
        time = clock.cycles(period.length, bool(period.year))
        coefficients = fit_harmonics(left(period.length), time, period.length)[0]
        wave = Wave(period.length, bool(period.year), coefficients)
        if period.year and (per_day := period.year[0]) in whole:
            wave = wave.by_time_of_day(y, time, places % per_day)
        effects[period.length] = wave.at(time, places)
        return wave

    # A first pass, from the longest down, keeps a weekend out of the day's drift.
    for k in reversed(range(0 if smooth else 1, len(whole))):
        pattern_of(whole[k])
        for shorter in whole[:k]:
            effects[whole[k]] = net_of_seasons(
                effects[whole[k]][:, None], places % shorter
            )[:, 0]
    waves = tuple(map(wave_of, smooth))
    return Cycles(tuple(map(pattern_of, whole)), waves)
