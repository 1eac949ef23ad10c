"""The pictures. Each takes plain tables, and returns its figure."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from ..inference.result import LEVEL
from ..regression.terms import spread_rows
from ..timeline.labels import is_by_step
from ..utils.figures import BLUE, GREY, ORANGE, legend, panels, plain, single
from ..utils.typing import Array
from .drawing import (
    SHADE,
    STYLES,
    TALL,
    THIN,
    VEIL,
    band,
    finish_time_axis,
    rings,
    time_values,
    zero_line,
)
from .frames import LEAST_HISTORY
from .text import as_percent

# A fan that reaches so many times the series' height is drawn on a log scale.
_DWARFS = 30
_MOST_MARKS = 5000
_MOST_REACH = 5


def functions(
    estimates: pd.DataFrame,
    bands: pd.DataFrame,
    reference: Mapping[str, float],
    labels: tuple[str, str],
    fig: Figure | None,
    ax: Axes | None = None,
) -> Figure:
    """A panel per function, with its band and a level line; ``labels`` names those."""
    if ax is not None and estimates.shape[1] > 1:
        raise ValueError("ax holds one function. Choose one with terms=, or pass fig=.")
    if ax is None:
        fig, axes = panels(estimates.shape[1], fig)
    else:
        fig, axes = single(ax)[0], [ax]
    x = time_values(estimates.index)
    for panel, name in zip(axes, estimates.columns, strict=True):
        panel.plot(x, estimates[name].to_numpy(), color=BLUE, label="Estimate")
        band(panel, x, bands[name].to_numpy().T, labels[0])
        panel.axhline(reference[name], color=ORANGE, ls="--", lw=1, label=labels[1])
        if reference[name]:
            zero_line(panel)
        panel.set_ylabel(plain(name))
        panel.set_xlim(x[0], x[-1])
        finish_time_axis(panel, x)
    legend(axes[0 if len(axes) <= 4 else 1])
    return fig


def volatility(
    estimate: pd.Series,
    bands: pd.DataFrame,
    sizes: pd.Series,
    conditional: pd.Series | None,
    label: str,
    ax: Axes | None,
) -> Figure:
    """The standard deviation of the shocks, over the absolute residuals."""
    fig, ax = single(ax)
    x = time_values(estimate.index)
    lower, upper = bands.to_numpy().T
    sizes = sizes.iloc[:: len(sizes) // _MOST_MARKS + 1]
    marks = time_values(sizes.index), sizes.to_numpy()
    ax.plot(*marks, ".", color=GREY, ms=2.5, alpha=0.5, label="Absolute residuals")
    ax.plot(x, estimate.to_numpy(), color=BLUE, label="Standard deviation")
    band(ax, x, (lower, upper), label)
    if conditional is not None:
        conditional = conditional.iloc[:: len(conditional) // _MOST_MARKS + 1]
        line = time_values(conditional.index), conditional.to_numpy()
        ax.plot(*line, color=ORANGE, lw=THIN, zorder=1.5, label="Volatility")
    # A band that flares at an end would flatten everything else.
    top = 1.3 * max(sizes.max(), np.median(upper), estimate.max())
    ax.set_ylim(0, min(top, ax.get_ylim()[1]))
    ax.set_ylabel("Residual s.d.")
    finish_time_axis(ax, x)
    legend(ax)
    return fig


def fan(
    history: pd.Series,
    mean: pd.Series,
    within: int,
    bands: Mapping[str, Array],
    ax: Axes | None,
) -> Figure:
    """The series, and predictions with nested intervals; some are ``within`` it."""
    fig, ax = single(ax)
    past, ahead = time_values(history.index), time_values(mean.index)
    if is_by_step(mean.index):
        past = np.arange(1 - len(history), 1)
        ax.set_xlabel("Steps from the last observation")
    ax.plot(past, history.to_numpy(), color="black", lw=1, label="Observed")
    # A fan that lies wholly in the future opens from the last observation.
    joined = int(not within)
    x, start = np.append(past[-1:][:joined], ahead), history.to_numpy()[-1:][:joined]
    ax.plot(x, np.append(start, mean.to_numpy()), color=BLUE, label=mean.name)
    for k, (level, bounds) in enumerate(bands.items()):
        lower, upper = (np.append(start, side) for side in bounds.T)
        shade = ("#d5e2f0", "#aec7e2", "#82a9d2")[k]
        ax.fill_between(x, lower, upper, color=shade, lw=0, label=level, zorder=1)
    ax.set_ylabel(plain(history.name))
    drawn = ax.dataLim
    if drawn.y0 > 0 and drawn.y1 > _DWARFS * history.max():
        ax.set_yscale("log")
    finish_time_axis(ax, x)
    legend(ax)
    return fig


def diagnostics(
    innovations: pd.Series, correlations: Array, fig: Figure | None
) -> Figure:
    """Standardised residuals: over time, their density, quantiles and correlogram."""
    fig, (series, density, quantiles, correlogram) = panels(
        4, fig, columns=2, height=TALL
    )
    z, x = innovations.to_numpy(), time_values(innovations.index)
    series.plot(x, z, color=BLUE, lw=THIN)
    series.set_title("Standardised residuals")
    finish_time_axis(series, x)
    series.tick_params(axis="x", labelsize="small")
    density.hist(
        z, bins=min(int(len(z) ** 0.5) + 5, 60), density=True, color=BLUE, alpha=VEIL
    )
    grid = np.linspace(-4, 4, 200)
    density.plot(grid, np.exp(-(grid**2) / 2) / (2 * np.pi) ** 0.5, color=ORANGE)
    density.set_title("Histogram and N(0, 1)")
    ranks = spread_rows(len(z), _MOST_MARKS)
    quantiles.plot(
        ndtri((ranks + 0.5) / len(z)), np.sort(z)[ranks], ".", color=BLUE, ms=3
    )
    quantiles.axline((0, 0), slope=1, color=ORANGE, lw=1)
    quantiles.set(
        title="Normal Q-Q", xlabel="Normal quantile", ylabel="Sample quantile"
    )
    steps = np.arange(1, len(correlations) + 1)
    bound = ndtri(1 - LEVEL / 2) / len(z) ** 0.5
    correlogram.axhspan(-bound, bound, color=BLUE, alpha=SHADE, lw=0)
    correlogram.bar(steps, correlations, width=0.3, color=BLUE)
    correlogram.set(title="Correlogram", xlabel="Lag", ylabel="Autocorrelation")
    correlogram.locator_params(axis="x", integer=True)
    return fig


def spectrum(densities: pd.DataFrame, label: str, ax: Axes | None) -> Figure:
    """The spectral density by date and frequency; grey where it does not exist."""
    from matplotlib.colors import LogNorm

    fig, ax = single(ax)
    x = time_values(densities.index)
    values = np.ma.masked_invalid(densities.to_numpy().T)
    if not values.count():
        raise ValueError(
            "The fitted autoregression is not stationary at any date, so it has no "
            "spectrum. Difference the series."
        )
    # Near a unit root one corner would otherwise take the whole colour scale.
    scale = LogNorm(*np.quantile(values.compressed(), [0, 0.999]) * [0.999, 1.001])
    cycles = densities.columns.to_numpy() / (2 * np.pi)
    mesh = ax.pcolormesh(
        x, cycles, values, norm=scale, shading="nearest", rasterized=True
    )
    ax.set(facecolor="0.85", ylabel="Cycles per observation", ylim=(0, 0.5))
    ax.figure.colorbar(mesh, ax=ax, label=label)
    finish_time_axis(ax, x)
    return fig


def series(parts: Sequence[pd.Series], fig: Figure | None) -> Figure:
    """A panel for each series."""
    fig, axes = panels(len(parts), fig, height=TALL)
    for ax, part in zip(axes, parts, strict=True):
        x = time_values(part.index)
        ax.plot(x, part.to_numpy(), color=BLUE, lw=THIN)
        ax.set_ylabel(plain(part.name))
        finish_time_axis(ax, x)
    return fig


def stable_period(
    values: pd.Series, lengths: Array, pvalues: Array, alpha: float, fig: Figure | None
) -> Figure:
    """The series with its stable period, over the p-value of each window."""
    fig, (top, bottom) = panels(2, fig, height=TALL)
    x = time_values(values.index)
    top.plot(x, values.to_numpy(), color=GREY, lw=THIN, label="Series")
    if length := lengths[pvalues > alpha].max(initial=0):
        top.axvspan(x[-length], x[-1], color=BLUE, alpha=SHADE, label="Stable period")
    top.set_ylabel(plain(values.name))
    bottom.plot(x[-lengths], pvalues, "o-", color=BLUE, label="Window from this date")
    bottom.axhline(
        alpha, color=ORANGE, ls="--", lw=1, label=f"{as_percent(alpha)} level"
    )
    bottom.set(ylabel="Adjusted p-value", yscale="log")
    bottom.yaxis.set_major_formatter("{x:g}")
    for ax in (top, bottom):
        finish_time_axis(ax, x)
        ax.set_xlim(x[0], x[-1])
        legend(ax)
    return fig


def null_distribution(
    draws: Array, statistic: float, critical: float, title: str, ax: Axes | None
) -> Figure:
    """The distribution of a statistic under the null, and the value observed."""
    fig, ax = single(ax)
    ax.hist(
        draws, bins=40, density=True, color=BLUE, alpha=VEIL, label="Under the null"
    )
    if np.isfinite(critical):
        ax.axvline(critical, color=GREY, ls="--", lw=1, label="5% critical value")
    ax.axvline(statistic, color=ORANGE, lw=2, label="Observed")
    ax.set(xlabel="Statistic", ylabel="Density")
    ax.set_title(plain(title))
    legend(ax)
    return fig


def selection(table: pd.DataFrame, criterion: str, ax: Axes | None) -> Figure:
    """A criterion by order and size, as its distance from the best."""
    fig, ax = single(ax)
    excess = np.ma.masked_invalid(table.to_numpy()) - table.min(axis=None)
    top = float(np.quantile(excess.compressed(), 0.6)) or 1
    image = ax.imshow(
        excess, cmap="viridis_r", vmin=0, vmax=top, origin="lower", aspect="auto"
    )
    row, column = np.unravel_index(excess.argmin(), excess.shape)
    ax.plot(column, row, "*", color=ORANGE, mec="black", ms=14, label="Chosen")
    ax.set_xticks(range(table.shape[1]), table.columns)
    step = len(table) // 15 + 1
    ax.set_yticks(range(0, len(table), step), table.index[::step])
    ax.set(xlabel="Basis size", ylabel="Lags")
    ax.figure.colorbar(
        image, ax=ax, label=f"{criterion.upper()} above the best", extend="max"
    )
    legend(ax)
    return fig


def backtest(
    forecasts: pd.DataFrame,
    bounds: Array,
    names: Mapping[str, str],
    label: str,
    fig: Figure | None,
) -> Figure:
    """Forecasts against outcomes, and the squared error saved over each rival."""
    fig, (top, bottom) = panels(2, fig, height=TALL)
    x = time_values(forecasts.index)
    top.plot(
        x, forecasts["actual"].to_numpy(), color="black", lw=THIN, label="Observed"
    )
    top.plot(x, forecasts["tvar"].to_numpy(), color=BLUE, label="Forecast")
    band(top, x, bounds.T, label)
    losses = forecasts.sub(forecasts["actual"], axis=0) ** 2
    saved = losses[list(names)].sub(losses["tvar"], axis=0).cumsum()
    # A rival that is far behind leaves the picture, rather than flatten the rest.
    reach = saved.abs().max()
    near = reach <= _MOST_REACH * reach.min()
    for (rival, name), (colour, dashes) in zip(names.items(), STYLES[1:], strict=False):
        ending = "" if near[rival] else f" (to {saved[rival].iloc[-1]:,.3g})"
        bottom.plot(
            x, saved[rival].to_numpy(), color=colour, ls=dashes, label=name + ending
        )
    shown = np.append(saved.loc[:, near], 0)
    if not near.all() and (margin := 0.15 * np.ptp(shown)):
        bottom.set_ylim(shown.min() - margin, shown.max() + margin)
    zero_line(bottom)
    bottom.set_ylabel("Squared error saved")
    for ax in (top, bottom):
        finish_time_axis(ax, x)
        legend(ax)
    return fig


def monitor(
    series: pd.Series,
    table: pd.DataFrame,
    evidence: pd.DataFrame,
    change: list[Any],
    fig: Figure | None,
) -> Figure:
    """New values and their forecasts, over the evidence; ``change`` has two dates."""
    fig, (top, bottom) = panels(2, fig, height=TALL)
    shown = series.iloc[-len(table) - max(len(table), LEAST_HISTORY) :]
    x, wild = time_values(shown.index), table["wild"].to_numpy()
    new = x[-len(table) :]
    top.plot(x, shown.to_numpy(), color="black", lw=THIN, label="Observed")
    top.plot(new, table["forecast"].to_numpy(), color=BLUE, lw=THIN, label="Forecast")
    if wild.any():
        rings(top, new[wild], table["value"].to_numpy()[wild], "Wild")
    styles = [style for style in STYLES if style[0] != ORANGE]  # that is the limit's
    for (name, ratios), (colour, dashes) in zip(evidence.items(), styles, strict=False):
        bottom.plot(new, ratios.to_numpy(), color=colour, ls=dashes, label=plain(name))
    bottom.axhline(1, color=ORANGE, lw=1, label="Limit")
    top.set_ylabel(plain(shown.name))
    bottom.set(ylabel="Evidence, over its limit", ylim=(0, None))
    for ax, label in ((top, "Change, until the alarm"), (bottom, None)):
        if change:
            span = new[table.index.get_indexer(change)]
            ax.axvspan(*span, color=ORANGE, alpha=SHADE, lw=0, label=label)
        ax.axvline(x[-len(table) - 1], color=GREY, lw=THIN)
        ax.set_xlim(x[0], x[-1])
        finish_time_axis(ax, x)
        legend(ax)
    return fig
