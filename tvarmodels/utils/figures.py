"""Figures, axes and colours. Import it only when something is drawn."""

from functools import partial
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from .text import one_line

# Distinguishable in greyscale and with the common kinds of colour blindness.
BLUE = "#0b5394"
ORANGE = "#d55e00"
GREEN = "#009e73"
GREY = "#666666"
_WIDTH = 7.0


def plain(text: Any) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return one_line(text).replace("$", r"\$")


def single(ax: Axes | None) -> tuple[Figure, Axes]:
    """Return the given axes and their figure, or new ones."""
    if ax is None:
        figure, (ax,) = panels(1, None, height=3.4)
        return figure, ax
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax.figure.figure, ax  # type: ignore[return-value]


def panels(
    count: int, fig: Figure | None, columns: int | None = None, height: float = 1.9
) -> tuple[Figure, list[Axes]]:
    """Return ``count`` axes: those of a figure that has just so many, or new ones."""
    columns = columns or (1 if count <= 4 else 2)
    rows = -(-count // columns)
    if fig is None:
        fig = plt.figure(figsize=(_WIDTH, max(rows * height, 3)), layout="constrained")
    elif len(fig.axes) == count:
        return fig, list(fig.axes)
    axes = [fig.add_subplot(rows, columns, k + 1) for k in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return fig, axes


def legend(ax: Axes) -> None:
    """Put the legend above the axes, where it hides nothing."""
    labels = ax.get_legend_handles_labels()[1]
    count, length = len(labels), sum(map(len, labels))
    drawn = ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=count if length < 70 else min(count, 3),
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        columnspacing=1,
    )
    # matplotlib lifts a title above inset axes, so empty ones follow the legend.
    room = ax.inset_axes((0, 1, 1, 0.1))
    room.set(axes_locator=partial(_place_of, drawn), visible=False, in_layout=False)


def _place_of(drawn: Legend, ax: Axes, renderer: Any) -> Bbox:
    to_figure = ax.figure.transSubfigure.inverted()
    return drawn.get_window_extent(renderer).transformed(to_figure)
