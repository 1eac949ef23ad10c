"""From the rows in a file's order to a series in time order, with each date once."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..exceptions import DateWarning
from ..timeline.labels import show
from ..utils.warn import warn

# One zone for each common date and hour at which clocks are set back.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York"),
    *("Australia/Sydney", "America/Mexico_City", "America/Santiago", "Asia/Jerusalem"),
)


def check_zone(tz: str | None) -> None:
    """Refuse a name that is no time zone's."""
    try:
        pd.Timestamp(0).tz_localize(tz)
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            f"tz={tz!r} is no time zone. Give one such as tz='Europe/Paris'."
        ) from None


def in_time_order(
    series: pd.Series, tz: str | None, where: Callable[[int, int], str]
) -> pd.Series:
    """Sort a series. ``where`` names two rows that have one date and differ."""
    index = series.index
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        series = series.tz_convert(tz or index.tz)
    elif isinstance(index, pd.DatetimeIndex) and (tz or not index.is_unique):
        series = _on_local_clock(series, tz)
    elif tz:
        raise ValueError("The file has no days or times of day. Leave tz= out.")
    if not series.index.is_unique:
        rows = np.flatnonzero(~_is_repeat(series))
        series = series.iloc[rows]
        for label in series.index[series.index.duplicated()][:1]:
            is_intraday = isinstance(label, pd.Timestamp) and label.hour and not tz
            raise ValueError(
                f"{where(*rows[series.index == label][:2])} have the duplicate date "
                f"{show(label)}. Keep one row for each date"
                + ", or if the clock was set back, give its tz=" * bool(is_intraday)
                + "."
            )
    return series if series.index.is_monotonic_increasing else series.sort_index()


def _is_repeat(series: pd.Series) -> np.ndarray:
    pairs = pd.DataFrame({"date": series.index, "value": series.to_numpy()})
    return pairs.duplicated().to_numpy()


def _on_local_clock(series: pd.Series, tz: str | None) -> pd.Series:
    """Place the times in the zone given, or in one that explains their repeats."""
    steps = np.diff(series.index.to_numpy())
    # Of an hour's two turns, the file has the summer's first, unless it runs backwards.
    way = -1 if np.sum(steps.astype(np.int64) < 0) > len(steps) / 2 else 1
    times = series.index[::way]
    step = np.sort(np.abs(steps))[len(steps) // 2]
    clash = times[~_is_repeat(series.iloc[::way])].has_duplicates
    # Some files stamp each interval by its end, so that a later hour is repeated.
    for shift in (0 * step, step):
        for zone in [tz] if tz else _ZONES * clash:
            placed = (times - shift).tz_localize(
                zone, ambiguous=~times.duplicated(), nonexistent="NaT"
            )
            local = series.set_axis((placed + shift)[::way])
            # The hour that spring skips may have a row without a value.
            local = local[local.index.notna() | local.notna()]
            if local.index.hasnans or local.index[~_is_repeat(local)].has_duplicates:
                continue
            if not tz:
                warn(
                    f"The file's clock is set back as in {zone}, so its times are "
                    "placed there. If its zone is another, give tz=.",
                    DateWarning,
                )
            return local
    if tz and not clash:
        raise ValueError(
            f"The file has times that the clock skips in {tz}. Check the zone; for a "
            "clock without summer time, give its offset, as in tz='+01:00'."
        )
    return series
