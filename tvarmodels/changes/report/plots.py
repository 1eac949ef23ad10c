"""The pictures of what changed, and when."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from scipy.special import ndtri

from ...report.calendar_words import Rate, in_words, per_observation
from ...report.drawing import (
    SHADE,
    TALL,
    THIN,
    band,
    finish_time_axis,
    rings,
    time_values,
    zero_line,
)
from ...report.text import as_percent, listing, p_equals
from ...utils.figures import BLUE, GREY, ORANGE, legend, panels, plain
from ...utils.typing import Array
from ..description.findings import Component, Description
from ..description.segments import Segment, joined
from ..series import Described
from .sentences import net_of
from .units import as_told, is_brief

_MOST_POINTS = 20_000


class Mark(NamedTuple):
    """A break and its interval, as positions, and its date in words."""

    position: int
    lower: int
    upper: int
    text: str


def _series(ax: Axes, x: Array, values: Array, label: str = "Series") -> None:
    step = len(x) // _MOST_POINTS + 1
    ax.plot(x[::step], values[::step], color=GREY, lw=THIN, label=label)


def _logarithmic(ax: Axes) -> None:
    """Use a log scale whose ticks are plain numbers, however narrow its range."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 12 * low else (1, 2, 3, 5)
    ticks = MaxNLocator(4) if high < 4 * low else LogLocator(subs=steps)
    ax.yaxis.set_major_locator(ticks)
    ax.yaxis.set_major_formatter("{x:,.10g}" if high < 1e9 else "{x:.2g}")
    ax.yaxis.set_minor_locator(NullLocator())


def _mark(ax: Axes, x: Array, mark: Mark, label: str | None = None) -> None:
    ax.axvspan(
        x[mark.lower], x[mark.upper], color=ORANGE, alpha=SHADE, lw=0, label=label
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
    description: Description, series: Described, alpha: float, fig: Figure | None
) -> Figure:
    """The series with its mean, any growth, its persistence and its shocks' size."""
    x, y, logs = time_values(series.index), series.problem.data.y, series.logs
    name, is_adjusted = series.adjusted.name, bool(series.adjusted.periods)
    names = {"dynamics": "Persistence", "variance": "S.d. of shocks"}
    if logs:
        y, rate, name = (
            np.exp(logs.values),
            Rate.of(series.index),
            series.problem.data.name,
        )
        is_adjusted &= not (logs.as_modelled and logs.growth)
        names = {"growth": f"% {rate.words}"} | names
        names["variance"] += f",\n% {per_observation(series.index)}"
    names = {"mean": plain(name) + "\nwithout seasons" * is_adjusted} | names
    fig, axes = panels(
        len(names), fig, height=6.9 / len(names) + 0.1 * (len(names) > 3)
    )
    _series(axes[0], x, y)
    if logs:
        _logarithmic(axes[0])
        # Growth over the past year is free of seasons, and of a day's noise.
        span = min(max(round(rate.observations), 1), len(y) - 1)
        growth = rate.percent(np.log(y[span:] / y[:-span]) / span)
        _series(axes[1], x[span:], growth, "Past year" if span > 1 else "Series")
    outliers = description.outliers
    if len(outliers):
        rings(axes[0], x[outliers], y[outliers], "Outlier")
    net = net_of(series.problem.equation.trend, description.is_net)
    for ax, (subject, name) in zip(axes, names.items(), strict=True):
        component = description.component(subject)
        note = _draw_estimate(ax, x, series, component, alpha)
        for date in {c.date.position: c.date for c in component.changes}.values():
            _mark(ax, x, Mark(*date[:3], ""), "Break, 95% interval")
        title = subject + net.rstrip(",") * (ax is axes[0])
        verdict = _verdict(component, series.index, alpha)
        if (subject, component.shape) == (
            "growth",
            "none",
        ) and component.test.pvalue <= alpha:
            verdict = "no change found apart from the jumps"  # its test saw those
        if ax is axes[0] and logs:
            title = "level, on a log scale"
            if component.grows and component.shape != "unclear":
                verdict = _jumps(component, series.index)
        ax.set_title(
            plain(f"{title.capitalize()}: {verdict}"), loc="left", fontsize="medium"
        )
        if note:
            ax.set_xlabel(note, loc="left", fontsize="x-small", color=GREY, labelpad=1)
        ax.set_ylabel(name)
        ax.set_xlim(x[0], x[-1])
        finish_time_axis(ax, x)
    for start, stop in _turbulent(description.component("variance")):
        axes[0].axvspan(
            x[start], x[stop], color=GREY, alpha=SHADE, lw=0, label="Turbulent"
        )
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    axes[-1].legend(
        entries.values(),
        list(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.36 if axes[-1].get_xlabel() else -0.22),
        ncols=len(entries) if len(entries) <= 5 else 4,
        frameon=False,
        fontsize="small",
        columnspacing=1,
    )
    return fig


def _draw_estimate(
    ax: Axes, x: Array, series: Described, component: Component, alpha: float
) -> str | None:
    """Draw an estimate and its band; return why any band is left out."""
    segments, subject = component.segments, component.subject
    if not segments:
        return None
    if subject == "growth":  # as yearly rates, brief spells would dwarf all else
        hidden = [is_brief(series, segment) for segment in segments]
        segments = [
            Segment(at, np.where(is_hidden and not all(hidden), np.nan, values), errors)
            for (at, values, errors), is_hidden in zip(segments, hidden, strict=True)
        ]
    at, values, errors = joined(segments)
    estimate, below, above = (
        as_told(series, subject, values + k * errors if k else values)
        for k in (0, -1, 1)
    )
    ax.plot(x[at], estimate, color=BLUE, label="Estimate")
    # The data and the estimate set the scale. A band never does.
    if component.subject == "dynamics":
        ax.set_ylim(min(estimate.min(), 0) - 0.2, max(estimate.max(), 1) + 0.2)
    elif component.subject == "variance":
        ax.set_ylim(0, 1.5 * estimate.max() or 1)
    low, high = ax.set_ylim(ax.get_ylim())
    half = ndtri(1 - alpha / 2) * (above - below) / 2
    useful = half < (high - low) / 3
    if useful.any():
        limits = np.where(useful, [estimate - half, estimate + half], np.nan)
        band(ax, x[at], limits, f"{as_percent(1 - alpha)} band")
    if useful.all() or (component.subject == "growth" and not component.wanders):
        return None
    if component.wanders:
        return "No band where the level wanders too much to have a clear mean"
    return (
        "No band where the data leave it too wide"
        if np.isfinite(errors).all()
        else "No band: only the test finds this change. See bands()"
    )


def _jumps(mean: Component, index: pd.Index) -> str:
    dates = [in_words(index, change.date.position) for change in mean.changes]
    if len(dates) > 2:
        return f"{len(dates):,} lasting jumps"
    if not dates:
        return "no lasting jump found"
    return (
        f"{'a lasting jump' if len(dates) == 1 else 'lasting jumps'} {listing(dates)}"
    )


def _verdict(component: Component, index: pd.Index, alpha: float) -> str:
    dates = sorted({change.date.position for change in component.changes})
    if len(dates) > 2:
        verdict = f"{len(dates):,} breaks"
    elif dates:
        when = listing([in_words(index, k) for k in dates])
        verdict = f"break{'s' * (len(dates) > 1)} {when}"
    elif component.wanders and component.shape == "none":
        verdict = "wanders"
    else:
        verdict = {
            "none": "no change found",
            "gradual": "gradual change",
            "unclear": "a change with no clear date",
        }[component.shape]
    if np.isnan(component.test.pvalue):
        return f"{verdict} (not tested)"
    cause = {"mean": "wandering", "variance": "clustering"}.get(
        str(component.subject), "chance"
    )
    doubt = f"could be {cause}, " * component.is_explained(alpha)
    return f"{verdict} ({doubt}{p_equals(component.test.pvalue)})"


def _turbulent(variance: Component) -> list[tuple[int, int]]:
    """Return the stretches whose shocks are over twice their median size."""
    if not variance.changes:
        return []
    sizes = np.array([segment.estimate[0] for segment in variance.segments])
    lengths = [np.ptp(segment.at) + 1 for segment in variance.segments]
    usual = np.median(np.repeat(sizes, lengths))
    return [
        (segment.at[0], segment.at[-1])
        for segment in variance.segments
        if segment.estimate[0] > 2 * usual
    ]


def regimes(
    series: pd.Series,
    marks: Sequence[Mark],
    values: Mapping[str, Array],
    fig: Figure | None,
    in_percent: bool = False,
) -> Figure:
    """The series with its breaks, and below it what else differs between regimes."""
    others = {name: levels for name, levels in values.items() if name != "mean"}
    fig, axes = panels(1 + bool(others), fig, height=TALL)
    x, starts = time_values(series.index), [mark.position for mark in marks]
    _series(axes[0], x, series.to_numpy())
    axes[0].set_ylabel(plain(series.name))
    if in_percent:
        _logarithmic(axes[0])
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
        zero_line(axes[1])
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
