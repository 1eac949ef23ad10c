"""The pictures of a system. Each takes plain tables, and returns its figure."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...report.drawing import (
    STYLES,
    TALL,
    THIN,
    VEIL,
    band,
    finish_time_axis,
    time_values,
    zero_line,
)
from ...report.frames import DRAWN_DATES
from ...timeline.labels import show
from ...utils.figures import BLUE, GREY, legend, panels, plain
from ...utils.typing import Array


def grid(
    curves: Array,
    dates: pd.Index,
    rows: pd.Index,
    columns: list[str],
    note: str,
    fig: Figure | None,
) -> Figure:
    """A panel per response and shock; ``curves`` are the estimates, then any limits."""
    if fig is None:
        size = max(2.3 * len(columns), 5.5), 1.8 * len(rows) + 1
        fig = plt.figure(figsize=size, layout="constrained")
    fig, axes = panels(len(rows) * len(columns), fig, len(columns))
    steps = np.arange(curves.shape[2])
    for ax, (i, j) in zip(axes, np.ndindex(len(rows), len(columns)), strict=True):
        for k, (date, (colour, dashes)) in enumerate(zip(dates, STYLES, strict=False)):
            estimate, *limits = curves[:, k, :, i, j]
            ax.plot(steps, estimate, color=colour, ls=dashes, label=plain(show(date)))
            if limits:
                band(ax, steps, limits, None, colour)
        zero_line(ax)
        ax.margins(x=0)
        ax.locator_params(axis="x", integer=True, nbins=5)
        ax.tick_params(labelsize="small")
        ax.set_title(plain(columns[j]) * (i == 0), fontsize="medium")
        ax.set(ylabel=plain(rows[i]) * (j == 0), xlabel="Steps" * (i == len(rows) - 1))
    lines = axes[0].get_lines()[: len(dates)]
    fig.legend(
        handles=lines,
        loc="outside lower center" if fig.get_layout_engine() else "lower center",
        ncols=min(len(lines), max(int(fig.bbox.width / fig.dpi / 1.7), 1)),
        frameon=False,
        title=note or None,
    )
    return fig


def over_time(
    values: pd.DataFrame, title: str, shares: bool, fig: Figure | None
) -> Figure:
    """One response by date and step, over its path at a few steps."""
    fig, (top, bottom) = panels(2, fig, height=TALL)
    values = values.iloc[:: len(values) // DRAWN_DATES + 1]
    x, reach = time_values(values.index), np.abs(values.to_numpy()).max() or 1
    colours = (
        {"cmap": "Blues", "vmin": 0} if shares else {"cmap": "RdBu_r", "vmin": -reach}
    )
    mesh = top.pcolormesh(
        x,
        values.columns,
        values.to_numpy().T,
        vmax=reach,
        shading="nearest",
        rasterized=True,
        **colours,
    )
    fig.colorbar(mesh, ax=top)
    top.set(ylabel="Steps", title=plain(title))
    top.locator_params(axis="y", integer=True)
    finish_time_axis(top, x)
    last = values.shape[1] - 1
    chosen = values[sorted({0, min(1, last), last // 4, last // 2})]
    _lines(bottom, chosen.add_prefix("Step "), "")
    return fig


def _lines(ax: Axes, table: pd.DataFrame, label: str, zero: bool = True) -> None:
    """A line per column; of many, all in grey with their mean."""
    x = time_values(table.index)
    if table.shape[1] > len(STYLES):
        first, *_ = ax.plot(x, table.to_numpy(), color=GREY, lw=0.5, alpha=VEIL)
        first.set_label(f"Each of {table.shape[1]}")
        ax.plot(x, table.mean(axis=1).to_numpy(), color=BLUE, lw=2, label="Mean")
    else:
        for (name, path), (colour, dashes) in zip(table.items(), STYLES, strict=False):
            ax.plot(
                x, path.to_numpy(), color=colour, ls=dashes, label=f" {plain(name)}"
            )
    if zero:
        zero_line(ax)
    ax.set_ylabel(label)
    finish_time_axis(ax, x)
    legend(ax)


def stacked(
    parts: Array,
    dates: pd.Index,
    names: pd.Index,
    sources: list[Any],
    title: str,
    fig: Figure | None,
) -> Figure:
    """A panel per series; ``parts`` are by date, series and source."""
    fig, axes = panels(len(names), fig, 1, height=TALL)
    x, colours = (
        time_values(dates),
        plt.get_cmap("tab10" if len(sources) <= 10 else "tab20"),
    )
    for ax, name, bars in zip(axes, names, np.swapaxes(parts, 0, 1), strict=True):
        # Rises are stacked above zero, and falls below it.
        ups, downs = bars.clip(min=0).cumsum(axis=1), bars.clip(max=0).cumsum(axis=1)
        bottoms = np.where(bars > 0, ups, downs) - bars
        for k, source in enumerate(sources):
            width, label = np.median(np.diff(x)), f" {plain(source)}"
            ax.bar(
                x, bars[:, k], width, bottoms[:, k], color=colours(k % 20), label=label
            )
        ax.plot(
            x, bars.sum(axis=1), color="black", lw=THIN, label="Series less baseline"
        )
        ax.use_sticky_edges = False
        ax.set_ylabel(plain(name))
        finish_time_axis(ax, x)
    fig.suptitle(plain(title), fontsize="medium")
    legend(axes[0])
    return fig


def connectedness(
    total: pd.DataFrame, label: str, net: pd.DataFrame, fig: Figure | None
) -> Figure:
    """The total, over the net of each series; of many, the largest both ways."""
    fig, (top, bottom) = panels(2, fig, height=TALL)
    x, (estimate, *limits) = time_values(total.index), total.to_numpy().T
    top.plot(x, estimate, color=BLUE, label="Estimate")
    if limits:
        band(top, x, limits, label)
    top.set_ylabel("Total connectedness, %\n(generalised shocks)")
    finish_time_axis(top, x)
    legend(top)
    many = net.shape[1] > len(STYLES)
    ranked = (
        net.iloc[:, np.argsort(-net.mean().to_numpy())[[0, 1, -2, -1]]] if many else net
    )
    _lines(bottom, ranked, "Net, %" + "\n(most and least)" * many)
    return fig


def covariance(
    volatility: pd.DataFrame, correlation: pd.DataFrame, fig: Figure | None
) -> Figure:
    """Each shock's standard deviation relative to its mean, over the correlations."""
    fig, (top, bottom) = panels(2, fig, height=TALL)
    _lines(
        top,
        volatility / volatility.mean(),
        "S.d. of the shocks\n(mean = 1)",
        zero=False,
    )
    top.set_ylim(bottom=0)
    _lines(bottom, correlation, "Correlation")
    return fig
