"""The breaks that were found in a series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...inference.break_search import Breaks
from ...regression.problem import Problem
from ...report.calendar_words import Rate
from ...report.text import Summarised, date_range, left_out, number, p_equals
from ...timeline.labels import show
from ...utils.text import regressor_label
from ...utils.typing import Array
from ..description.findings import Break
from ..series import Described

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

    from ...model import TVARModel

_MOST_COLUMNS = 5


def break_table(
    breaks: Sequence[Break], index: pd.Index, problem: Problem | None = None
) -> pd.DataFrame:
    """Return a row per break; with the ``problem``, also what changed at each."""
    columns = {
        name: index[[found[k] for found in breaks]]
        for k, name in enumerate(("date", "date_lower", "date_upper"))
    }
    table = pd.DataFrame(columns, pd.RangeIndex(1, len(breaks) + 1, name="break"))
    if problem is not None:
        kinds = ("level", "slope", "growth", "dynamics", "variance", "seasons")
        named = {kind: kind for kind in kinds} | {
            term: regressor_label(problem.label(term), kinds)
            for term in problem.equation.regressors
        }
        what = [
            ", ".join(name for key, name in named.items() if key in found.what)
            for found in breaks
        ]
        table["what"] = pd.Series(what, table.index, object)
    return table


class BreakResults(Summarised):
    """The number and dates of breaks, and the model that has them.

    Returned by :meth:`TVARResults.find_breaks`.

    Attributes
    ----------
    dates : list
        The first observation of each new regime.
    n_breaks : int
        Their number.
    table : DataFrame
        A row per break: its ``date``, and ``date_lower`` to ``date_upper``, a 95%
        interval given the other breaks. Breaks between regimes also have ``what``: any
        of ``level``, ``slope`` (in percent, ``growth``), ``dynamics``, ``variance``,
        ``seasons`` and the names of regressors.
    method : str
        The search that was used: ``"regimes"`` or ``"least_squares"``.
    regimes : DataFrame
        A row per regime: ``start``, ``end``, ``nobs``, and what breaks: the ``mean``,
        the coefficients of lags and regressors, or the ``sd`` of the shocks. A series
        in percent also has ``growth_percent`` and ``sd_percent``.
    ssr : float
        The sum of squared residuals of the regression that was split, unweighted. For
        the variance, that is a regression of the logarithms of the residuals' sizes.
    criteria : DataFrame
        For each number of breaks tried, ``ssr``, and ``bic`` less that of none.
    pvalue : float or None
        That of the test of any such change; None if the number of breaks was given, or
        the series is too short to test.
    extremes : list
        The dates of isolated extreme values, which the search left out.
    """

    def __init__(
        self,
        breaks: Breaks,
        subject: str,
        series: pd.Series,
        table: pd.DataFrame,
        model: Callable[[], Any],
        rate: str | None = None,  # for a series in percent, the unit of its growth
    ) -> None:
        self.method, self._rate = breaks.method, rate
        self._breaks, self._subject, self._model = breaks, subject, model
        self._series, index = series, series.index
        self.dates: list[Any] = index[breaks.starts].tolist()
        self.n_breaks, self.pvalue = len(self.dates), breaks.pvalue
        self.table = table
        extents = [
            (index[a], index[b - 1], b - a)
            for a, b in pairwise([0, *breaks.starts, len(index)])
        ]
        numbers = pd.RangeIndex(1, self.n_breaks + 2, name="regime")
        self.regimes = pd.concat(
            [
                pd.DataFrame(extents, numbers, ["start", "end", "nobs"]),
                pd.DataFrame(breaks.values, numbers),
            ],
            axis=1,
        )
        self.ssr = float(breaks.ssr[self.n_breaks])
        self.criteria = pd.DataFrame(
            {"ssr": breaks.ssr, "bic": breaks.bic}
        ).rename_axis("n_breaks")
        self.extremes: list[Any] = index[breaks.outliers].tolist()

    @cached_property
    def model(self) -> TVARModel:
        """The :class:`TVARModel` that is constant between the breaks, ready to fit.

        Its forecasts come from the last regime. Its tests and standard errors take the
        dates as known.
        """
        return self._model()

    @property
    def _shown(self) -> dict[str, Array]:
        """What each regime is like; in percent, without the same in units."""
        hidden = ("mean", "sd") if self._rate else ()
        return {k: v for k, v in self._breaks.values.items() if k not in hidden}

    def summary(self) -> Summary:
        """Return the regimes and the breaks between them.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from ...report.tables import Report, table

        shown = self.regimes[
            ["start", "end", "nobs", *self._shown][: 3 + _MOST_COLUMNS]
        ]
        rows = [
            [show(start), show(end), nobs, *map(number, values)]
            for start, end, nobs, *values in shown.itertuples(index=False, name=None)
        ]
        header = ["Regime from", "To", "Obs.", *shown.columns[3:]]
        dates = [
            f"{show(date)} ({'; '.join([date_range(low, high), *what])})"
            for date, low, high, *what in self.table.itertuples(index=False)
        ]
        if not dates:
            notes = [f"No break is found in {self._subject}."]
        elif len(dates) == 1:
            notes = [f"One break, with its 95% interval: {dates[0]}."]
        else:
            notes = [
                f"{len(dates)} breaks, with their 95% intervals: {', '.join(dates)}."
            ]
        if self.pvalue is not None:
            notes.append(f"The test of any change gives {p_equals(self.pvalue)}.")
        for date, start in zip(self.dates, self._breaks.starts, strict=True):
            if start in self._breaks.held:
                notes.append(
                    f"The break at {show(date)} may be nearer an end of the sample "
                    "than trim allows. Try a smaller trim."
                )
        if self._breaks.gradual:
            notes.append(
                "A gradual change fits better, so these dates may mark no event."
                if dates and "what" not in self.table
                else "A gradual change fits better than a break: see changes()."
            )
        if self._rate and "growth_percent" in self.regimes:
            notes.append(f"Growth is in percent {self._rate}.")
        notes.append(f"Method: {self.method.replace('_', ' ')}.")
        title = f"Breaks in {self._subject}"
        return Report([table(rows, header, title)], notes + left_out(self.extremes))

    def plot(self, fig: Figure | None = None) -> Figure:
        """Draw the series, each regime's mean, and the breaks with their intervals.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .plots import Mark, regimes

        breaks = self._breaks
        marks = [
            Mark(start, *interval, show(date))
            for start, interval, date in zip(
                breaks.starts, breaks.intervals, self.dates, strict=True
            )
        ]
        return regimes(self._series, marks, self._shown, fig, bool(self._rate))


def between_regimes(
    breaks: Breaks,
    subject: str,
    series: Described,
    table: pd.DataFrame,
    model: Callable[[], Any],
) -> BreakResults:
    """Return the breaks of a description; a series in percent gets its units back."""
    name = series.adjusted.name
    if series.tabulated_logs is None:
        values = pd.Series(series.problem.data.y, series.index, name=name)
        return BreakResults(breaks, subject, values, table, model)
    logs, rate = series.tabulated_logs.values, Rate.of(series.index)
    edges = pairwise([0, *breaks.starts, len(logs)])
    parts = [np.flatnonzero(~np.isnan(logs[a:b])) + a for a, b in edges]
    levels, found = np.array([np.exp(logs[at]).mean() for at in parts]), breaks.values
    percents = {}
    if "mean" in found:
        slopes = found["mean"]
        if not series.tabulated_logs.growth:
            slopes = np.array([np.polyfit(at, logs[at], 1)[0] for at in parts])
        found, percents = (
            found | {"mean": levels},
            {"growth_percent": rate.percent(slopes)},
        )
    if "sd" in found:
        percents["sd_percent"] = 100 * found["sd"]
        found = found | {"sd": found["sd"] * levels}
    values = pd.Series(np.exp(logs), series.index, name=name)
    breaks = breaks._replace(values=percents | found)
    return BreakResults(breaks, subject, values, table, model, rate.words)
