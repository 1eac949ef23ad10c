"""Find the pattern of an index.

Candidates come from the whole index, and then from its later parts. One is accepted
only if it reproduces the recent labels, but for a few that are absent.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from ..utils.typing import Array
from .codes import code_base
from .local import day_names, days_of, usual_times, wall_clock, working_days
from .patterns import (
    DayOfMonth,
    Offset,
    Pattern,
    Periods,
    Residues,
    Sessions,
    Step,
    YearCodes,
    has_week_53,
    time_in_week,
)

_RECENT = 48
# The lengths of the later parts.
_TAILS = (2000, 250, 48, 12)
# Those up to this length must be reproduced exactly.
_SHORT = 48
# The share of a pattern's labels that must be present.
_PRESENT = 0.8
# Holidays may move this share of the labels of a business pattern,
_MOVED = 0.25
# each by at most this far.
_FURTHEST = pd.Timedelta(days=8)
_LARGEST_MODULUS = 100
_ERRORS = (OverflowError, NotImplementedError, pd.errors.OutOfBoundsDatetime)


def find_pattern(index: pd.Index) -> Pattern | None:
    """Return the pattern that continues an index, if there is one."""
    if isinstance(index, pd.RangeIndex):
        return Step(int(index.step))
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None:
        return Offset(index.freq)
    if len(index) < 2 or not (
        index.dtype.kind in "iufmM" or isinstance(index, pd.PeriodIndex)
    ):
        return None
    if index.dtype.kind == "f":
        size = (index[-1] - index[0]) / (len(index) - 1)
        return Step(float(size)) if np.allclose(np.diff(index), size, 0.02, 0) else None
    if not index.is_monotonic_increasing:
        return None
    for part in (index, *(index[-k:] for k in _TAILS if k < len(index))):
        exact = part is not index and len(part) <= _SHORT
        scored = [
            (_misses(p, part[-_RECENT:], exact), p) for p in _candidates(part, index)
        ]
        if scored and np.isfinite((best := min(scored, key=lambda s: s[0]))[0]):
            return best[1]
    return None


def _misses(pattern: Pattern, recent: pd.Index, exact: bool) -> float:
    """Count the labels that are absent or moved; infinity if that is too many."""
    core = pattern.times if isinstance(pattern, Periods) else pattern
    sessions = isinstance(core, Sessions) and len(core.times) > 1
    spare = 2 * len(core.times) if isinstance(core, Sessions) else 0
    try:
        grid = pattern.after(recent[0], 2 * len(recent) + spare)
    except _ERRORS:
        return np.inf
    labels = recent[1:]
    if isinstance(grid, pd.DatetimeIndex):
        grid = grid.as_unit(labels.unit)
    moved = int((grid.get_indexer(labels) < 0).sum())
    if moved and not getattr(getattr(core, "days", core), "roll", None):
        return np.inf
    places = grid.get_indexer(labels, "nearest", tolerance=_FURTHEST if moved else None)
    gaps = np.diff(places, prepend=-1)
    if gaps.min() < 1 or moved > _MOVED * len(recent):
        return np.inf
    absent = int(places[-1] + 1 - len(places))
    # An early close takes many labels of a session, whose days were checked already.
    sparse = not sessions and len(recent) < _PRESENT * (len(recent) + absent)
    slower = len(gaps) > 1 and gaps[-3:].min() > 1
    return np.inf if sparse or slower or (exact and absent) else absent + moved


def _common_step(values: Array) -> int | None:
    """Return the smallest distance, if it divides the others."""
    gaps = np.diff(values)
    if not gaps.size or gaps.min() <= 0 or (gaps % gaps.min()).any():
        return None
    return int(gaps.min())


def _candidates(index: pd.Index, whole: pd.Index) -> Iterator[Pattern]:
    if isinstance(index, pd.PeriodIndex):
        step = _common_step(index.asi8) or 1
        quick = index[0].end_time - index[0].start_time < pd.Timedelta(days=1)
        if quick and np.ptp(np.diff(index.asi8)):
            yield from (
                Periods(times=p) for p in _dated(index.to_timestamp(), index is whole)
            )
        else:
            yield Periods(max(step // index.freq.n, 1))
    elif isinstance(index, pd.DatetimeIndex):
        yield from _dated(index, index is whole)
    elif isinstance(index, pd.TimedeltaIndex):
        if size := _common_step(index.asi8):
            yield Step(pd.Timedelta(size, index.unit))
    else:
        yield from _numbered(index.to_numpy(np.int64), whole.to_numpy(np.int64))


def _numbered(values: Array, whole: Array) -> Iterator[Pattern]:
    if base := code_base(whole):
        if base == 10:
            yield YearCodes(10, (1, 2, 3, 4))
        elif (whole % 100).min() > 0:
            years = np.unique(whole // 100).tolist()
            had = np.isin([100 * y + 53 for y in years[:-1] if has_week_53(y)], whole)
            yield YearCodes(100, tuple(range(1, 53)), bool(had.all()))
        return
    if not (step := _common_step(values)):
        return
    if np.ptp(values) > step * (len(values) - 1):
        recent = values[-20 * _LARGEST_MODULUS :]
        for modulus in range(2 * step, step * _LARGEST_MODULUS + 1, step):
            kept, cycles = np.unique(recent % modulus), np.ptp(recent) / modulus
            full = len(recent) >= 0.9 * cycles * len(kept)
            if cycles >= 3 and full and len(kept) < modulus // step:
                yield Residues(modulus, tuple(kept.tolist()))
                return
    yield Step(step)


def _dated(index: pd.DatetimeIndex, whole: bool) -> Iterator[Pattern]:
    local, days = wall_clock(index), np.unique(days_of(index))
    if len(days) == len(index):
        times = usual_times(index[-_RECENT:])[-1:]
        plain = index.tz is None and not times.asi8.any()
        yield from (
            pattern if plain else Sessions(pattern, times) for pattern in _daily(days)
        )
    elif not whole and len(days) <= 7:  # a few hours say nothing of nights and weekends
        return
    step = _common_step(index.asi8)
    if 3 <= len(days) < len(index) and (calendar := find_pattern(_stamps(days))):
        times = usual_times(index)
        sessions = Sessions(calendar, times, _closed(local, times))
        all_day = step and len(times) * pd.Timedelta(step, index.unit) >= pd.Timedelta(
            days=1
        )
        # Round the clock, time runs on evenly through a change of the clocks.
        always = all_day and not sessions.closed and working_days(days).all()
        if not always and (not step or _has_closures(index, step)):
            yield sessions
    if step and len(index) * step >= _PRESENT * np.ptp(index.asi8):
        tick = pd.Timedelta(step, index.unit)
        whole_hours = not tick % pd.Timedelta(hours=1)
        yield Offset(
            offsets.Hour(tick // pd.Timedelta(hours=1))
            if whole_hours
            else to_offset(tick)
        )


def _has_closures(index: pd.DatetimeIndex, step: int) -> bool:
    """Tell nights and weekends, which are long or recur, from a few absent rows."""
    gaps = np.diff(index.asi8)
    starts = wall_clock(index[:-1][gaps > step])
    long = pd.Timedelta(gaps.max() - step, index.unit) >= pd.Timedelta(hours=20)
    return long or not (starts - starts.normalize()).is_unique


def _closed(local: pd.DatetimeIndex, times: pd.TimedeltaIndex) -> tuple[Any, ...]:
    """Return the times of the week that no week has had, on days seen twice."""
    inner = _stamps(np.unique(days_of(local))[1:-1])
    weekdays = np.flatnonzero(np.bincount(inner.day_of_week, minlength=7) >= 2)
    slots = pd.to_timedelta(weekdays, "D").repeat(len(times)) + np.tile(
        times, len(weekdays)
    )
    return tuple(slots[~slots.isin(time_in_week(local))])


def _stamps(days: Array) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.astype("M8[s]"))


def _daily(days: Array) -> Iterator[Pattern]:
    if len(days) < 3:
        return
    dates, numbers = _stamps(days), days.astype(np.int64)
    if inferred := pd.DatetimeIndex(dates, freq="infer", copy=True).freq:
        yield Offset(inferred)
    gap = float(np.median(np.diff(numbers)))
    step = _common_step(numbers)
    weekday = int(np.bincount(dates.day_of_week).argmax())
    if gap >= 25:
        yield from _monthly(dates[-_RECENT:], round(gap / 30.44), weekday)
    if gap in (91, 364) and (longer := np.diff(numbers) == gap + 7).any():
        yield from _fiscal(dates[1:][longer], gap == 91, weekday)
    if 9 <= gap <= 22:
        middle = dates.day[(dates.day > 5) & (dates.day < 25)]
        day = int(np.median(middle)) if len(middle) else 15
        yield Offset(offsets.SemiMonthEnd(day_of_month=day))
        yield Offset(offsets.SemiMonthBegin(day_of_month=day))
    if gap >= 5 and abs(gap - 7 * round(gap / 7)) <= 1:
        yield Offset(offsets.Week(round(gap / 7), weekday=weekday), "nearest")
    if step and step > 1:
        yield Offset(offsets.Day(step))
    if gap < 5:
        working = working_days(days)
        if working.all() or (
            len(days) < 7 and step == 1 == np.diff(numbers).max() and working[5:].any()
        ):
            yield Offset(offsets.Day())
        elif not working[5:].any() and (working[:5].all() or len(days) < 7):
            yield Offset(offsets.BusinessDay())
        else:
            yield Offset(offsets.CustomBusinessDay(weekmask=day_names(working)))


def _monthly(dates: pd.DatetimeIndex, months: int, weekday: int) -> Iterator[Pattern]:
    day = int(np.bincount(dates.day).argmax())
    yield Offset(offsets.MonthEnd(months))
    yield Offset(offsets.MonthBegin(months))
    yield DayOfMonth(months, day)
    yield Offset(offsets.BusinessMonthEnd(months), "forward")
    yield Offset(offsets.BusinessMonthBegin(months), "back")
    yield DayOfMonth(months, day, "following")
    yield DayOfMonth(months, day, "preceding")
    if dates.day_of_week.nunique() == 1:
        week = min((dates.day.min() - 1) // 7, 3)
        yield Offset(offsets.WeekOfMonth(months, week=week, weekday=weekday))
        yield Offset(offsets.LastWeekOfMonth(months, weekday=weekday))


def _fiscal(ends: pd.DatetimeIndex, quarters: bool, weekday: int) -> Iterator[Pattern]:
    """Offer years of 52 or 53 weeks, given the ends of periods with an extra week."""
    # The extra week falls in the year's last quarter, or in its first.
    for extra, variation in product((4, 1) if quarters else (4,), ("last", "nearest")):
        year_end = ends[-1] - pd.Timedelta(weeks=14 * (extra == 1), days=7)
        shape = {
            "weekday": weekday,
            "startingMonth": year_end.month,
            "variation": variation,
        }
        offset = (
            offsets.FY5253Quarter(qtr_with_extra_week=extra, **shape)
            if quarters
            else offsets.FY5253(**shape)
        )
        if all(map(offset.is_on_offset, ends)):
            yield Offset(offset)
