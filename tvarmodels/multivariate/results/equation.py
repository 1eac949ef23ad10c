"""One equation of a system, as the results of one series with regressors."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from ...changes.report.breaks import BreakResults
from ...changes.report.results import Changes
from ...data.dataset import Dataset
from ...data.model_data import ModelData
from ...data.sample import Sample
from ...estimation.fit import CovarianceRule, FrozenFit, Noise
from ...model import TVARModel, model_of
from ...regression.design import Design
from ...regression.terms import INTERCEPT, ONES, Term, own_lag
from ...report.hypothesis import HypothesisTest
from ...results.bands import QUANTITIES
from ...results.draws import RowFunction
from ...results.results import SeriesResults, TVARResults
from ...timeline.aliases import Dates
from ...utils.text import regressor_label
from ...utils.warn import collected_warnings

if TYPE_CHECKING:
    from .results import TVVARResults


class EquationResults(SeriesResults):
    """The other series' lags are its regressors.

    Its ``model`` is the system's, and so is all that looks ahead.
    """

    _whole: TVVARResults
    _place: int  # among its series
    _lags_of_others: dict[str, list[Term]]

    def test_stability(self, *arguments: Any, **options: Any) -> HypothesisTest:
        """Run the system's test on this equation, unless other options are given."""
        if arguments or options.keys() - {"bootstrap", "rng"}:
            return super().test_stability(*arguments, **options)
        return self._whole.test_stability([self._whole.names[self._place]], **options)

    def _summarised_changes(self, scale: str) -> None:
        return None

    @cached_property
    def _headline_test(self) -> HypothesisTest:
        return self.test_stability()

    @property
    def _effects(self) -> dict[str, list[Term]]:
        """Another series acts through all its lags, whichever of them is named."""
        effects = super()._effects
        for name, terms in self._lags_of_others.items():
            labels = [
                regressor_label(name, QUANTITIES),
                *map(self._fit.problem.label, terms),
            ]
            effects |= dict.fromkeys(labels, terms)
        return effects

    def local_mean(self, at: Dates = None) -> pd.Series:
        """Return this series' column of the system's local mean."""
        return self._whole.local_mean(at).iloc[:, self._place].rename("local_mean")

    def bands(
        self, of: str | RowFunction, *arguments: Any, **options: Any
    ) -> pd.DataFrame:
        """Return a band; for the local mean and the half-life, the system's."""
        if of not in ("local_mean", "half_life"):
            return super().bands(of, *arguments, **options)
        table = self._whole.bands(of, *arguments, **options)
        return table.iloc[:, self._place :: len(self._whole.names)].droplevel(1, axis=1)

    @cached_property
    def _alone(self) -> TVARResults:
        series = pd.Series(
            self._sample.observed, self._index, name=self._sample.modelled_name
        )
        with collected_warnings():
            return TVARModel(series, missing="skip").fit()

    def changes(self, *arguments: Any, **options: Any) -> Changes:
        """Tell what changed in this series, taken by itself; ``plot`` draws that."""
        return self._alone.changes(*arguments, **options)

    def find_breaks(self, *arguments: Any, **options: Any) -> BreakResults:
        """Find the breaks in this series, taken by itself."""
        return self._alone.find_breaks(*arguments, **options)

    def forecast(self, *arguments: Any, **options: Any) -> pd.Series:
        """Return this series' column of the system's forecast."""
        return self._whole.forecast(*arguments, **options).iloc[:, self._place]

    def _of_the_system(self, *unused: Any, **more: Any) -> NoReturn:
        raise ValueError(
            "One equation cannot go on without the others. Call this method on the "
            "system's results."
        )

    get_forecast = simulate = append = apply = monitor = save = _of_the_system


def equation_of(whole: Any, series: int) -> EquationResults:
    """Write an equation on a data set with a column for each of its other terms."""
    system, fit = whole._system, whole._fit
    old, source, problem = fit.design, fit.sources[series], system.problem
    fixed = [*filter(None, [problem.equation.trend]), *problem.equation.seasons]
    others = [t for t in old.terms if t.source not in (ONES, source) and t not in fixed]
    columns = np.full((len(problem), len(others)), np.nan)
    for column, term in zip(columns.T, others, strict=True):
        column[term.lag :] = problem.column(term)[: len(problem) - term.lag]
    dataset = Dataset(
        np.where(np.isnan(problem.data.y), np.nan, problem.column(Term(source))),
        columns,
        system.axis.index,
        problem.data.names[source],
        tuple(map(problem.label, others)),
        True,
        "skip",
    )
    held = problem.equation.constant.intersection(old.terms)
    constant = tuple(
        t.lag if t.source == source else problem.label(t) for t in sorted(held)
    )
    spec = replace(
        system.spec, lags=fit.lags, basis=problem.equation.basis, constant=constant
    )
    sample = Sample(ModelData(dataset), spec)
    renamed = {term: Term(k) for k, term in enumerate([*fixed, *others], 1)}
    renamed |= {INTERCEPT: INTERCEPT} | {
        Term(source, lag): own_lag(lag) for lag in fit.lags
    }
    blocks = tuple(block._replace(term=renamed[block.term]) for block in old.blocks)
    scaling = old.scaling.of([Term(source), *fixed, *others])
    new = FrozenFit(
        Design(
            sample.problem, blocks, fit.sieve, sample.problem.rows(fit.lags), scaling
        ),
        fit.sieve,
        fit.beta[series],
        fit.method,
        CovarianceRule(),
        (float(fit.df[series]), len(fit.lags)),
        fit.moments(series, fit.prior)[1],
        fit.moments(series, fit.loose),
        borrowed=False,
        stored_weight=None,
        noise=Noise(fit.volatility, robust=fit.method != "ols"),
        prior_scale=fit.prior_scale,
    )
    equation = EquationResults(whole.model, sample, new, model_of)
    equation._whole, equation._place = whole, series
    equation._lags_of_others = {
        problem.data.names[k]: [renamed[term] for term in others if term.source == k]
        for k in fit.sources
        if k != source and fit.lags
    }
    return equation
