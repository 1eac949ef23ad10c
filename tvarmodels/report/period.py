"""The result of a search for the longest stable recent period."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from ..inference.hypotheses.stable_period import Windows
from ..timeline.labels import show
from .text import Summarised, as_percent, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class StablePeriod(Summarised):
    """The longest recent period in which no change of the dynamics is found.

    Returned by :meth:`TVARResults.stable_period`.

    Attributes
    ----------
    start : label or None
        The period's first observation; None if even the shortest window is unstable.
    end : label
        The last observation of the sample.
    nobs : int
        The period's length; 0 if there is none.
    alpha : float
        The chance of cutting short a period that is in fact stable.
    table : DataFrame
        A row per window, the longest first: ``nobs``, ``pvalue``, ``pvalue_adjusted``
        (for the repeated testing) and ``stable``.
    """

    def __init__(self, windows: Windows, series: pd.Series, alpha: float) -> None:
        self.alpha, self._series, index = alpha, series, series.index
        self.table = pd.DataFrame(
            {
                "nobs": windows.lengths,
                "pvalue": windows.pvalues,
                "pvalue_adjusted": windows.adjusted,
                "stable": windows.adjusted > alpha,
            },
            index=index[len(index) - windows.lengths].rename("start"),
        ).iloc[::-1]
        self.nobs = int(windows.lengths[windows.adjusted > alpha].max(initial=0))
        self.start: Any = index[-self.nobs] if self.nobs else None
        self.end: Any = index[-1]

    def summary(self) -> Summary:
        """Return the windows and the conclusion.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from .tables import Report, table

        rows = [
            [
                show(start),
                nobs,
                probability(p),
                probability(adjusted),
                "yes" if stable else "no",
            ]
            for start, nobs, p, adjusted, stable in self.table.itertuples()
        ]
        header = ["Window from", "Observations", "P-value", "Adjusted", "Stable"]
        level = f"At the {as_percent(self.alpha)} level"
        note = (
            f"{level}, no change is found from {show(self.start)} to {show(self.end)}."
            if self.nobs
            else f"{level}, even the shortest window shows a change."
        )
        return Report([table(rows, header, "Longest stable recent period")], [note])

    def plot(self, fig: Figure | None = None) -> Figure:
        """Draw the series with the period shaded, and the p-value of each window.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from . import plots

        lengths, pvalues = (
            self.table[k].to_numpy() for k in ("nobs", "pvalue_adjusted")
        )
        return plots.stable_period(self._series, lengths, pvalues, self.alpha, fig)
