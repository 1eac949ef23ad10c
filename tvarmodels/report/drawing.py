"""What the pictures share: dates on the horizontal axis, bands, and styles."""

from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..utils.figures import BLUE, GREEN, GREY, ORANGE
from ..utils.typing import Array

# The width of a line of data, which estimates are drawn over.
THIN = 0.8
# The opacity of a band, and that of a histogram or of many lines together.
SHADE, VEIL = 0.15, 0.4
# The height of a panel in inches, where there are only a few.
TALL = 2.5
# The colours and dashes of lines that are compared.
STYLES = (
    (BLUE, "-"),
    (ORANGE, "--"),
    (GREEN, "-."),
    ("black", ":"),
    ("#cc79a7", "-"),
    (GREY, "--"),
)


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


def band(ax: Axes, x: Array, limits: Any, label: str | None, color: str = BLUE) -> None:
    """Shade between a lower and an upper limit."""
    ax.fill_between(x, *limits, color=color, alpha=SHADE, lw=0, label=label)


def zero_line(ax: Axes) -> None:
    """Draw a thin line at zero."""
    ax.axhline(0, color="black", lw=0.5)


def rings(ax: Axes, x: Array, y: Array, label: str) -> None:
    """Mark the values that were set aside."""
    ax.plot(x, y, "o", mfc="none", color=ORANGE, label=label)
