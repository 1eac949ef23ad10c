"""Dates on the horizontal axis of a plot."""

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..utils.typing import Array


def time_values(index: pd.Index) -> Array:
    """Return labels as matplotlib can place them."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy()
    if isinstance(index, pd.TimedeltaIndex):
        return index.total_seconds().to_numpy()
    ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
    return (
        index.to_numpy()
        if index.dtype.kind in "if" and ordered
        else np.arange(len(index))
    )


def finish_time_axis(ax: Axes, x: Array) -> None:
    """Label dates without crowding."""
    ax.margins(x=0)
    if x.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    if x.dtype.kind == "M":
        locator = mdates.AutoDateLocator(minticks=3, maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))
