"""The result of a test."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..basis import Basis
from ..bootstrap import Bootstrap
from ..inference.result import LEVEL, TestResult, combined_pvalue
from ..regression.terms import Term
from ..timeline.labels import show
from ..utils.typing import Array
from .text import Summarised, integers, left_out, listing, number, p_equals, probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_LEVELS = {"10%": 0.1, "5%": 0.05, "1%": 0.01}
_METHODS = {
    "adaptive": "adaptive",
    "l2": "L2, Algorithm 1",
    "plugin": "L2, plug-in",
    "end-of-sample": "end of sample",
}


class Question(NamedTuple):
    """The words of a hypothesis."""

    title: str
    claim: str  # completes "The coefficient of x is ..."
    finding: str  # completes "... evidence that ..."
    subject: str | None = None  # in place of "The coefficient of x"
    caution: str | None = None
    dated: bool = False  # whether a finding comes with its likeliest date


ALL_ZERO = Question(
    "Test of zero coefficients", "zero throughout", "a tested coefficient is not zero"
)


class HypothesisTest(Summarised):
    """The result of a test on the coefficient functions, the mean or the variance.

    Returned by :meth:`TVARResults.test_stability` and its relatives.

    Attributes
    ----------
    statistic : float
        For ``"adaptive"``, the largest z-score of the statistics tried; for ``"l2"``,
        the paper's nT; for ``"plugin"``, ``(nT - f1) / f2``. Large values reject.
    pvalue : float
        With a ``Piecewise`` basis it covers all segments, and the other attributes
        describe the segment with the smallest p-value.
    method : str
        ``"adaptive"``, ``"l2"`` or ``"plugin"``; ``"end-of-sample"`` for a break with
        few observations on one side.
    null_hypothesis, alternative_hypothesis : str
        The hypotheses in words.
    nobs : int
        The number of rows in the test's regression.
    lags : list of int
        The lags of that regression.
    basis : Basis
        The basis, or the family whose ``sizes`` were tried.
    sizes : list of int
        The sizes tried.
    bootstrap : Bootstrap or None
        The bootstrap, with any chosen setting filled in; None for ``"end-of-sample"``.
    draws : ndarray or None
        The bootstrap draws of the statistic; None for ``"plugin"``.
    extremes : list
        The dates of isolated extreme values, which the test left out.
    date : label or None
        For a test of a break, the first observation of the new regime: the one given,
        or else the likeliest.
    """

    _part = "Term"

    def __init__(
        self,
        question: Question,
        results: Sequence[TestResult],
        label: Callable[[Term], str],
        index: pd.Index,
        edges: Sequence[int],
    ) -> None:
        self._question, self._results = question, results
        self._extents = [
            (index[start], index[stop - 1]) for start, stop in pairwise(edges)
        ]
        self._names = {t: label(t) for result in results for t in result.tested}
        self._lead = lead = min(results, key=lambda result: result.pvalue)
        self.statistic: float = lead.statistic
        self.pvalue: float = combined_pvalue([result.pvalue for result in results])
        self.method: str = lead.method
        self.nobs: int = lead.nobs
        self.lags: list[int] = list(lead.lags)
        self.basis: Basis = lead.basis
        self.sizes: list[int] = list(lead.sizes)
        self.bootstrap: Bootstrap | None = lead.bootstrap
        self.draws: Array | None = lead.draws
        self.extremes: list[Any] = index[
            [
                start + k
                for start, result in zip(edges, results, strict=False)
                for k in result.outliers
            ]
        ].tolist()
        start = next(
            k for k, result in zip(edges, results, strict=False) if result is lead
        )
        self.date: Any = (
            None if lead.date is None else index[[start + lead.date]].item()
        )
        names = listing(list(self._names.values()))
        claim = question.claim + (" within each segment" if len(results) > 1 else "")
        if question.subject or len(self._names) == 1:
            subject = question.subject or f"The coefficient of {names}"
            self.null_hypothesis = f"{subject} is {claim}."
            self.alternative_hypothesis = f"It is not {claim}."
        else:
            self.null_hypothesis = f"The coefficients of {names} are {claim}."
            self.alternative_hypothesis = f"At least one of them is not {claim}."

    @property
    def critical_values(self) -> dict[str, float]:
        """The values that the statistic must exceed at the 10%, 5% and 1% levels."""
        share = 1 / len(self._results)
        return {
            name: self._lead.critical_value(1 - (1 - alpha) ** share)
            for name, alpha in _LEVELS.items()
        }

    @cached_property
    def terms(self) -> pd.DataFrame:
        """Which term moves: each one's p-value, with the other terms left free.

        ``pvalue_adjusted`` allows for having looked at every term.
        """
        tables = [result.by_term() for result in self._results]
        rows = {
            name: [
                combined_pvalue([t[term][k] for t in tables if term in t])
                for k in (0, 1)
            ]
            for term, name in self._names.items()
        }
        columns = ["pvalue", "pvalue_adjusted"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis(
            "term"
        )

    @property
    def segments(self) -> pd.DataFrame:
        """The test within each segment; one row unless the basis is ``Piecewise``."""
        rows = [
            (*extent, result.nobs, result.statistic, result.pvalue)
            for extent, result in zip(self._extents, self._results, strict=True)
        ]
        index = pd.RangeIndex(1, len(rows) + 1, name="segment")
        return pd.DataFrame(
            rows, index, ["start", "end", "nobs", "statistic", "pvalue"]
        )

    @property
    def conclusion(self) -> str:
        """What the p-value says, in a sentence; then any extreme values left out."""
        return " ".join([self._verdict, *left_out(self.extremes)])

    @property
    def _verdict(self) -> str:
        finding, shown = self._question.finding, p_equals(self.pvalue)
        if len(self._results) > 1:
            finding += " within segments"
        levels = [name for name, alpha in _LEVELS.items() if self.pvalue <= alpha]
        if not levels:
            return (
                f"Not rejected at the 10% level ({shown}): no evidence that {finding}."
            )
        if self._question.dated:
            finding += f", most likely at {show(self.date)}"
        if (level := levels[-1]) == "10%":
            return (
                f"Rejected at 10% but not 5% ({shown}): weak evidence that {finding}."
            )
        sentence = f"Rejected at the {level} level ({shown}): evidence that {finding}"
        if len(self._names) > 1:
            clear = self.terms.index[self.terms["pvalue_adjusted"] <= LEVEL]
            if len(clear):
                return f"{sentence}, clearest in {listing(list(clear))}."
        return f"{sentence}."

    @property
    def _title(self) -> str:
        return f"{self._question.title} ({_METHODS[self.method]})"

    @property
    def _cautions(self) -> list[str]:
        return [c for result in self._results for c in result.cautions][:1]

    def summary(self) -> Summary:
        """Return the hypotheses, settings and conclusion.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from .tables import Report, facts, table

        left = [
            ("Statistic", number(self.statistic)),
            ("P-value", probability(self.pvalue)),
            ("Observations", self.nobs),
            ("Lags", integers(self.lags)),
        ]
        right = [
            (f"Critical value, {k}", number(v)) for k, v in self.critical_values.items()
        ]
        right.append(("Basis sizes", integers(self.sizes)))
        tables = [facts(left, right, self._title)]
        if len(self._names) > 1:
            rows = [
                [name, *map(probability, p)] for name, *p in self.terms.itertuples()
            ]
            tables.append(table(rows, [self._part, "P-value", "Adjusted"]))
        if len(self._results) > 1:
            rows = [
                [
                    k,
                    show(start),
                    show(end),
                    nobs,
                    number(statistic),
                    probability(pvalue),
                ]
                for k, start, end, nobs, statistic, pvalue in self.segments.itertuples()
            ]
            tables.append(
                table(rows, ["Segment", "Start", "End", "Obs.", "Statistic", "P-value"])
            )
        notes = [
            f"Null hypothesis: {self.null_hypothesis}",
            f"Alternative: {self.alternative_hypothesis}",
            *[f"Basis: {self.basis!r}. Bootstrap: {self.bootstrap!r}."]
            * bool(self.bootstrap),
            self.conclusion,
            *self._cautions,
            *filter(None, [self._question.caution]),
        ]
        return Report(tables, notes)

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the distribution of the statistic under the null, and its value.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from . import plots

        draws = self.draws
        if draws is None:
            draws = np.sqrt(2) * ndtri(np.linspace(0, 1, 20_000)[1:-1])
        title = f"{self._title}: p-value {probability(self.pvalue)}"
        return plots.null_distribution(
            draws, self.statistic, self.critical_values["5%"], title, ax
        )
