"""The pictures of what changed, and when."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..utils.figures import BLUE, GREY, ORANGE, legend, panels, plain
from ..utils.typing import Array
from .date_axis import finish_time_axis, time_values

_MOST_POINTS = 20_000


class Mark(NamedTuple):
    """A break and its interval, as positions, and its date in words."""

    position: int
    lower: int
    upper: int
    text: str


class Panel(NamedTuple):
    """A function with its band, and the split that was found in it."""

    name: str
    bands: pd.DataFrame
    verdict: str
    mark: Mark | None = None
    levels: tuple[float, float] | None = None


def _series(ax: Axes, x: Array, values: Array) -> None:
    step = len(x) // _MOST_POINTS + 1
    ax.plot(x[::step], values[::step], color=GREY, lw=0.7, alpha=0.8, label="Series")


def _mark(ax: Axes, x: Array, mark: Mark, label: str | None = None) -> None:
    ax.axvspan(
        x[mark.lower], x[mark.upper], color=ORANGE, alpha=0.12, lw=0, label=label
    )
    ax.axvline(x[mark.position], color=ORANGE, lw=1, ls=":")


def _levels(
    ax: Axes,
    x: Array,
    starts: Sequence[int],
    values: Sequence[float],
    label: str | None,
) -> None:
    edges = x[[0, *starts, -1]]
    ax.plot(
        edges,
        [*values, values[-1]],
        color=ORANGE,
        lw=1.5,
        drawstyle="steps-post",
        label=label,
    )


def overview(
    series: pd.Series, parts: Sequence[Panel], band: str, fig: Figure | None
) -> Figure:
    """The series with its mean, then the other functions, each with its change."""
    fig, axes = panels(len(parts), fig, height=2.3)
    x = time_values(series.index)
    _series(axes[0], x, series.to_numpy())
    for ax, part in zip(axes, parts, strict=True):
        grid = time_values(part.bands.index)
        estimate, lower, upper = part.bands.to_numpy().T
        if ax is axes[0]:  # near a unit root the mean and its band have no limit
            low, high = series.min(), series.max()
            ax.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))
            lower, upper = np.clip([lower, upper], 2 * low - high, 2 * high - low)
        ax.plot(grid, estimate, color=BLUE, label="Estimate")
        ax.fill_between(grid, lower, upper, color=BLUE, alpha=0.15, lw=0, label=band)
        if part.mark and part.levels:
            _mark(ax, x, part.mark)
            _levels(ax, x, [part.mark.position], part.levels, "Before and after")
        ax.set_title(plain(part.verdict), loc="left", fontsize="medium")
        ax.set_ylabel(plain(part.name))
        ax.set_xlim(x[0], x[-1])
        finish_time_axis(ax, x)
    axes[-1].set_ylim(bottom=0)
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    axes[-1].legend(
        entries.values(),
        list(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.15),
        ncols=4,
        frameon=False,
        fontsize="small",
    )
    return fig


def regimes(
    series: pd.Series,
    marks: Sequence[Mark],
    values: Mapping[str, Array],
    fig: Figure | None,
) -> Figure:
    """The series with its breaks, and below it what else differs between regimes."""
    others = {name: levels for name, levels in values.items() if name != "mean"}
    fig, axes = panels(1 + bool(others), fig, height=2.6)
    x, starts = time_values(series.index), [mark.position for mark in marks]
    _series(axes[0], x, series.to_numpy())
    axes[0].set_ylabel(plain(series.name))
    if "mean" in values:
        _levels(axes[0], x, starts, values["mean"].tolist(), "Mean of the regime")
    for name, levels in others.items():
        axes[1].plot(
            x[[0, *starts, -1]],
            [*levels, levels[-1]],
            drawstyle="steps-post",
            label=f" {plain(name)}",
        )
    if others:
        axes[1].axhline(0, color="black", lw=0.5)
    for ax in axes:
        for mark in marks:
            _mark(
                ax,
                x,
                mark,
                "95% interval" if ax is axes[0] and mark is marks[0] else None,
            )
        finish_time_axis(ax, x)
        legend(ax)
    for mark in marks:
        axes[0].annotate(
            plain(mark.text),
            (x[mark.position], 1),
            (3, -3),
            ("data", "axes fraction"),
            "offset points",
            color=ORANGE,
            fontsize="small",
            va="top",
        )
    return fig
