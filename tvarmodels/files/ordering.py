"""From the rows in a file's order to series in time order, with each date once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..exceptions import DateWarning
from ..timeline.labels import show
from ..utils.typing import Array
from ..utils.warn import warn

# One zone for each common date and hour at which clocks are set back.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York"),
    *("Australia/Sydney", "America/Mexico_City", "America/Santiago", "Asia/Jerusalem"),
)


class Unordered(NamedTuple):
    """A series in the file's order."""

    series: pd.Series
    # From two rows that have one date, and the words for that, to the error.
    clash: Callable[[int, int, str], ValueError]


def check_zone(tz: str | None) -> None:
    """Refuse a name that is no time zone's."""
    try:
        pd.Timestamp(0).tz_localize(tz)
    # A region such as "Europe" is a folder of zones, and fails as a file would.
    except (LookupError, OSError, TypeError, ValueError):
        raise ValueError(
            f"tz={tz!r} is no time zone. Give one such as tz='Europe/Paris'."
        ) from None


def in_time_order(found: Sequence[Unordered], tz: str | None) -> list[pd.Series]:
    """Sort the series of one file, which all have its clock."""
    groups: list[list[int]] = []
    for k, (series, _) in enumerate(found):
        same = (g for g in groups if found[g[0]].series.index.equals(series.index))
        if (group := next(same, None)) is None:
            groups.append(group := [])
        group.append(k)
    tables = [
        pd.concat({k: found[k].series for k in group}, axis=1) for group in groups
    ]
    zone = tz or next(filter(None, map(_likely_zone, tables)), None)
    if zone and not tz:
        warn(
            f"The file's clock is set back as in {zone}, so its times are placed "
            "there. If its zone is another, give tz=.",
            DateWarning,
        )
    columns: dict[int, pd.Series] = {}
    for table in tables:
        local = _in_zone(table, zone, is_given=bool(tz))
        columns |= dict(_sorted(local, found[table.columns[0]], zone).items())
    return [columns[k].rename(column.series.name) for k, column in enumerate(found)]


def _in_zone(table: pd.DataFrame, zone: str | None, is_given: bool) -> pd.DataFrame:
    if not isinstance(table.index, pd.DatetimeIndex):
        if is_given:
            raise ValueError("The file has no days or times of day. Leave tz= out.")
        return table
    if zone is None or table.index.tz is not None:
        return table.tz_convert(zone) if zone else table
    if (local := _on_local_clock(table, zone)) is None and not _has_clash(table):
        raise ValueError(
            f"The file has times that the clock skips in {zone}. Check the zone; for a "
            "clock without summer time, give its offset, as in tz='+01:00'."
        )
    return table if local is None else local


def _sorted(table: pd.DataFrame, first: Unordered, zone: str | None) -> pd.DataFrame:
    if not table.index.is_unique:
        rows = np.flatnonzero(~_is_repeat(table))
        table = table.iloc[rows]
        for label in table.index[table.index.duplicated()][:1]:
            is_intraday = isinstance(label, pd.Timestamp) and label.hour and not zone
            one, other = rows[table.index == label][:2]
            advice = ", or if the clock was set back, give its tz=" * bool(is_intraday)
            fault = f"have the duplicate date {show(label)}."
            raise first.clash(
                one, other, f"{fault} Keep one row for each date{advice}."
            )
    return table if table.index.is_monotonic_increasing else table.sort_index()


def _is_repeat(table: pd.DataFrame) -> Array:
    return table.rename_axis("date").reset_index().duplicated().to_numpy()


def _has_clash(table: pd.DataFrame) -> bool:
    """Tell whether two rows have one date, and differ."""
    return table.index.has_duplicates and table.index[~_is_repeat(table)].has_duplicates


def _is_ordered(index: pd.Index) -> bool:
    return bool(index.is_monotonic_increasing or index.is_monotonic_decreasing)


def _likely_zone(table: pd.DataFrame) -> str | None:
    """Return a zone whose clock explains why times repeat, or step back."""
    index = table.index
    if not isinstance(index, pd.DatetimeIndex) or index.tz is not None:
        return None
    has_clash = _has_clash(table)
    for zone in _ZONES if has_clash or not _is_ordered(index) else ():
        local = _on_local_clock(table, zone)
        if local is not None and (has_clash or _is_ordered(local.index)):
            return zone
    return None


def _on_local_clock(table: pd.DataFrame, zone: str) -> pd.DataFrame | None:
    """Place the times in a zone, if they then all exist and no two clash."""
    steps = np.diff(table.index.to_numpy())
    # Of an hour's two turns, the file has the summer's first, unless it runs backwards.
    way = -1 if np.sum(steps.astype(np.int64) < 0) > len(steps) / 2 else 1
    step = np.sort(np.abs(steps))[len(steps) // 2]
    # Some files stamp each interval by its end, so that a later hour is repeated.
    for shift in (0 * step, step):
        times = table.index[::way] - shift
        placed = times.tz_localize(zone, _is_first_turn(times, zone), "NaT")
        local = table.set_axis((placed + shift)[::way])
        # The hour that spring skips may have a row without a value.
        local = local[local.index.notna() | local.notna().any(axis=1)]
        if not (local.index.hasnans or _has_clash(local)):
            return local
    return None


def _is_first_turn(times: pd.DatetimeIndex, zone: str) -> Array:
    """Mark the times that come before the clock is set back, where that is in doubt."""
    is_first = ~times.duplicated()
    doubtful = np.flatnonzero(times.tz_localize(zone, "NaT", "shift_forward").isna())
    for night in np.split(doubtful, np.flatnonzero(np.diff(doubtful) > 1) + 1):
        # Uneven readings repeat no time, but step back once.
        back = np.flatnonzero(times[night[1:]] < times[night[:-1]])
        if len(back) == 1:
            is_first[night] = np.arange(len(night)) <= back[0]
    return is_first
