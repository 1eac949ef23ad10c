"""What changed in a series, when, and by how much."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...regression.problem import Problem
from ...regression.terms import Term
from ...report.text import (
    WANDERING_CAUTION,
    Summarised,
    percents,
    probability,
    rounded,
)
from ...timeline.labels import show
from ...utils.text import regressor_label
from ..description.findings import Component, Description, Subject
from ..series import Described
from .breaks import break_table
from .percent import PercentNarrator
from .sentences import Narrator
from .units import table_sizes

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary
    from statsmodels.iolib.table import SimpleTable

# Dates are held as objects, so that a year stays a whole number beside a missing one.
_COLUMNS = {
    "pvalue": float,
    **dict.fromkeys(("shape", "date", "date_lower", "date_upper"), object),
    "before": float,
    "after": float,
}
_SIZES = ["before", "after", "before_percent", "after_percent"]
# In fewer observations, clusters of volatility can pass for a change of variance.
_ENOUGH_FOR_GARCH = 1000
GARCH_CAUTION = (
    f"In fewer than {_ENOUGH_FOR_GARCH:,} observations, long clusters of volatility "
    "(a persistent GARCH) can hardly be told from a lasting change of variance."
)


def garch_caution(pvalue: float, nobs: int, alpha: float = 0.1) -> str | None:
    """Return the caution that goes with a change of variance in a short series."""
    return GARCH_CAUTION if pvalue <= alpha and nobs < _ENOUGH_FOR_GARCH else None


class Changes(Summarised):
    """Whether the mean, the dynamics, the variance and each regressor's effect changed.

    Returned by :meth:`TVARResults.changes`. Each test allows the other things to
    change. The p-values are not adjusted for their number.

    Attributes
    ----------
    table : DataFrame
        The rows ``mean``, ``dynamics``, ``variance``, and one for each regressor that
        may vary. ``pvalue`` is that of the row's test, and ``shape`` is ``"none"``,
        ``"abrupt"``, ``"gradual"`` or ``"unclear"``. ``date`` is the row's largest
        break, or without one its best single split, and ``date_lower`` to
        ``date_upper`` its 95% interval. ``before`` and ``after`` are the mean, the
        persistence, the standard deviation of the shocks or the coefficient on each
        side. A row of shape ``"none"`` has no dates or sizes.

        In percent, unless the model has ``transform="log"``, there is also the row
        ``growth``, and ``before_percent`` and ``after_percent``: the growth in a year
        (without dates, in an observation), the shocks in an observation, and the mean
        against its value before. The growth's and the variance's ``before`` and
        ``after`` are then those percents of the level at the row's date.
    scale : str
        ``"level"`` or ``"percent"``: that of the sentences and the picture.
    breaks : DataFrame
        Every break, as in the table of :meth:`TVARResults.find_breaks`.
    sentences : list of str
        The same in words.
    extremes : list
        The dates of isolated extreme values, which the tests left out.
    alpha : float
        The level of the tests.
    """

    def __init__(
        self, description: Description, series: Described, user_name: str, alpha: float
    ) -> None:
        self._series, self.alpha, self.scale = series, alpha, series.scale
        index = series.index
        components = description.rows
        taken = [c.subject for c in components]
        names = [
            _name(component.subject, series.problem, taken) for component in components
        ]
        rows = pd.Index(names, name="change")
        columns = zip(
            *(_row(component, index) for component in components), strict=True
        )
        self.table = pd.DataFrame(
            {
                name: pd.Series(values, rows, kind)
                for (name, kind), values in zip(_COLUMNS.items(), columns, strict=True)
            }
        )
        if series.tabulated_logs:
            self.table[_SIZES] = [
                table_sizes(series, component) for component in components
            ]
        self.breaks = break_table(description.breaks, index, series.problem)
        self.extremes: list[Any] = index[description.outliers].tolist()
        narrator = PercentNarrator if series.logs else Narrator
        self._description = description
        self.sentences = narrator(description, series, user_name, alpha).sentences()

    def _table(self) -> SimpleTable:
        from ...report.tables import table

        rows = []
        for name, p, shape, date, _, _, *values in self.table.itertuples():
            in_percent = len(values) > 2 and name in ("growth", "variance")
            cells = [""] * 3
            if date is not None:
                shown = percents(*values[2:]) if in_percent else rounded(*values[:2])
                cells = [show(date), *shown]
            rows.append([name, "" if np.isnan(p) else probability(p), shape, *cells])
        return table(
            rows, ["What changed", "P-value", "Shape", "Date", "Before", "After"]
        )

    def summary(self) -> Summary:
        """Return the table and its sentences.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from ...report.tables import Report

        mean, variance = map(self._description.component, ("mean", "variance"))
        cautions = [
            garch_caution(variance.test.pvalue, len(self._series.index), self.alpha),
            WANDERING_CAUTION if mean.wanders and not mean.grows else None,
        ]
        return Report([self._table()], [*self.sentences, *filter(None, cautions)])

    def plot(self, fig: Figure | None = None) -> Figure:
        """Draw the series and these changes, as :meth:`TVARResults.plot` does.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .plots import overview

        return overview(self._description, self._series, self.alpha, fig)


def _name(subject: Subject, problem: Problem, taken: list[Subject]) -> str:
    if not isinstance(subject, Term):
        return subject
    return regressor_label(
        problem.label(subject), [name for name in taken if isinstance(name, str)]
    )


def _row(component: Component, index: pd.Index) -> list[Any]:
    if (main := component.main) is None:
        return [component.test.pvalue, "none", None, None, None, np.nan, np.nan]
    dates = index[list(main.date[:3])].tolist()
    return [component.test.pvalue, component.shape, *dates, main.before, main.after]
