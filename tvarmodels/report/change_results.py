"""What changed in a series, when, and by how much."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..data.advice import advice
from ..data.sample import Sample
from ..exceptions import UnitRootWarning
from ..inference.breaks.verdicts import Change, Split
from ..regression.problem import Problem
from ..regression.terms import Term
from ..timeline.labels import is_dated, show
from .text import (
    Summarised,
    date_range,
    left_out,
    listing,
    probability,
    rounded,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary
    from statsmodels.iolib.table import SimpleTable

_KINDS = ("mean", "dynamics", "variance")
_LEAST_MOVE = 0.02
# Dates are held as objects, so that a year stays a whole number beside a missing one.
_COLUMNS = {
    "pvalue": float,
    **dict.fromkeys(("shape", "date", "date_lower", "date_upper"), object),
    "before": float,
    "after": float,
}
# In fewer observations, clusters of volatility can pass for a change of variance.
_ENOUGH_FOR_GARCH = 1000
GARCH_CAUTION = (
    f"In fewer than {_ENOUGH_FOR_GARCH:,} observations, long clusters of volatility "
    "(a persistent GARCH) can hardly be told from a lasting change of variance."
)
WANDERING_CAUTION = (
    "Tests of a level that wanders are rough. To ask what changed in its growth, use "
    "diff=1."
)


def garch_caution(pvalue: float, nobs: int, alpha: float = 0.1) -> str | None:
    """Return the caution that goes with a change of variance in a short series."""
    return GARCH_CAUTION if pvalue <= alpha and nobs < _ENOUGH_FOR_GARCH else None


def net_of(problem: Problem) -> str:
    """Return the words that follow "the mean" in a model with more than lags."""
    regressors = bool(problem.equation.regressors)
    others = listing(
        ["the trend"] * bool(problem.equation.trend) + ["the regressors"] * regressors
    )
    return f", net of {others}," if others else ""


def wandering_caution(sample: Sample) -> str | None:
    """Return the caution that goes with changes in a level that wanders."""
    caution = advice(sample)
    near_unit_root = caution and caution.category is UnitRootWarning
    return WANDERING_CAUTION if sample.spec.diff == "auto" or near_unit_root else None


def in_words(index: pd.Index, position: int) -> str:
    """Write "in 1899", "on 2020-03-16" or "at 28"."""
    label, years = (
        show(index[position]),
        index.dtype.kind == "i" and 1000 <= index.min() <= index.max() <= 2200,
    )
    if is_dated(index) and label.count("-") == 2:
        return f"on {label}"
    return f"{'in' if years or is_dated(index) else 'at'} {label}"


class Changes(Summarised):
    """Whether the mean, the dynamics, the variance and each regressor's effect changed.

    Returned by :meth:`TVARResults.changes`. Each test allows the other things to
    change. The p-values are not adjusted for their number.

    Attributes
    ----------
    table : DataFrame
        The rows ``mean``, ``dynamics``, ``variance``, and one for each regressor that
        may vary. ``pvalue`` is that of the row's test, and ``shape`` is ``"none"``,
        ``"abrupt"``, ``"gradual"`` or ``"unclear"``. ``date`` is the first observation
        after the best single split, and ``date_lower`` to ``date_upper`` its 95%
        interval. ``before`` and ``after`` are the mean, the persistence, the standard
        deviation of the shocks or the coefficient on each side. A row whose test does
        not reject has no dates or sizes.
    sentences : list of str
        The same in words.
    extremes : list
        The dates of isolated extreme values, which the tests left out.
    alpha : float
        The level of the tests.
    """

    def __init__(
        self,
        changes: Sequence[Change],
        problem: Problem,
        sample: Sample,
        alpha: float,
        draw: Callable[[Sequence[Change], Any], Figure],
    ) -> None:
        index, name = sample.axis.index, sample.modelled_name
        # Figures in other units than the user's say so wherever they are quoted.
        series = f" of {name}" * (name != sample.dataset.name)
        self._sample = sample
        self._changes, self._draw, self.alpha = changes, draw, alpha
        label = problem.label
        names = [_name(change, label) for change in changes]
        rows = pd.Index(names, name="change")
        columns = zip(
            _COLUMNS, zip(*(_row(c, index) for c in changes), strict=True), strict=True
        )
        self.table = pd.DataFrame(
            {name: pd.Series(values, rows, _COLUMNS[name]) for name, values in columns}
        )
        self.extremes: list[Any] = index[
            sorted({k for change in changes for k in change.result.outliers})
        ].tolist()
        self.sentences = [
            _sentence(change, change.split, problem, index, series)
            for change in changes
            if change.split
        ]
        stable = [
            n for n, change in zip(names, changes, strict=True) if not change.split
        ]
        effects = [name for name in stable if name not in _KINDS]
        aside = net_of(problem).strip(", ")
        words = {"mean": f"mean ({aside})"} if aside else {}
        stable = [f"the {words.get(name, name)}" for name in stable if name in _KINDS]
        stable += [f"the coefficient of {listing(effects, 'or')}"] * bool(effects)
        if stable:
            listed = listing(stable, "or")
            unnamed = series * (not self.sentences and not effects)
            self.sentences.append(
                f"No change is found at {100 * alpha:g}% in {listed}{unnamed}."
            )
        self.sentences += left_out(self.extremes)

    def _table(self) -> SimpleTable:
        from .tables import table

        rows = [
            [name, probability(p), shape]
            + ([""] * 3 if date is None else [show(date), *rounded(before, after)])
            for name, p, shape, date, _, _, before, after in self.table.itertuples()
        ]
        return table(
            rows, ["What changed", "P-value", "Shape", "Date", "Before", "After"]
        )

    def summary(self) -> Summary:
        """Return the table and its sentences.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from .tables import Report

        variance = self._changes[_KINDS.index("variance")].result
        cautions = [
            garch_caution(variance.pvalue, variance.nobs, self.alpha),
            wandering_caution(self._sample),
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
        return self._draw(self._changes, fig)


def _name(change: Change, label: Callable[[Term], str]) -> str:
    if change.kind != "effect":
        return change.kind
    name = label(change.result.tested[0])
    return f"{name} (regressor)" if name in _KINDS else name


def _row(change: Change, index: pd.Index) -> list[Any]:
    if (split := change.split) is None:
        return [change.result.pvalue, "none", None, None, None, np.nan, np.nan]
    dates = index[[split.position, split.lower, split.upper]].tolist()
    return [change.result.pvalue, split.shape, *dates, split.before, split.after]


def _sentence(
    change: Change, split: Split, problem: Problem, index: pd.Index, series: str
) -> str:
    label, of = problem.label, repr(change.kind)
    subject = f"The mean{series}{net_of(problem)}"
    if change.kind == "effect":
        name = label(change.result.tested[0])
        subject, of = f"The coefficient of {name}", repr(name)
    elif change.kind == "variance":
        subject = f"The variance{series} changed: the standard deviation of the shocks"
    elif change.kind == "dynamics":
        clear = [label(t) for t, (_, p) in change.result.by_term().items() if p <= 0.05]
        named = f", clearest in {listing(clear)}" if clear else ""
        subject = f"The dynamics{series} changed{named}: persistence"
        if abs(split.after - split.before) < _LEAST_MOVE:  # lags moved both ways
            return (
                f"The dynamics{series} changed{named}, though persistence stayed near "
                f"{split.after:.2f}. The best single split is "
                f"{in_words(index, split.position)} "
                f"({date_range(index[split.lower], index[split.upper])})."
            )
    before, after = rounded(split.before, split.after)
    verb = "rose" if split.after > split.before else "fell"
    if split.shape == "gradual":
        return (
            f"{subject} moved gradually, averaging {before} before "
            f"{show(index[split.position])} and {after} from then on."
        )
    interval = date_range(index[split.lower], index[split.upper])
    when = f"{in_words(index, split.position)} ({interval})"
    sentence = f"{subject} {verb} from {before} to {after} {when}"
    if split.shape == "unclear":
        return f"{sentence}, either at once or gradually."
    if split.several:
        return f"{sentence}. That was not its only step: see find_breaks(of={of})."
    return f"{sentence}."
