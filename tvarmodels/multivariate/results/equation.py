"""One equation of a system, as the results of one series with regressors."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.model_data import ModelData
from ...data.sample import Sample
from ...estimation.fit import CovarianceRule, FrozenFit, Noise
from ...model import TVARModel, model_of
from ...regression.design import Design
from ...regression.terms import INTERCEPT, ONES, Term, own_lag
from ...results.results import SeriesResults, TVARResults
from ...utils.warn import collected_warnings
from ..data import System
from ..numerics.fit import VectorFit


class EquationResults(SeriesResults):
    """The other series' lags are its regressors.

    Its ``model`` is the system's, and so is all that looks ahead.
    """

    _system_test: Callable[..., Any]
    _system_forecast: Callable[..., Any]

    def test_stability(self, *arguments: Any, **options: Any) -> Any:
        """Run the system's test on this equation, unless other options are given."""
        if arguments or options.keys() - {"bootstrap", "rng"}:
            return super().test_stability(*arguments, **options)
        return self._system_test(**options)

    @cached_property
    def _headline_test(self) -> Any:
        return self._system_test()

    def _summarised_changes(self, scale: str) -> None:
        return None

    @cached_property
    def _alone(self) -> TVARResults:
        series = pd.Series(
            self._sample.observed, self._index, name=self._sample.modelled_name
        )
        with collected_warnings():
            return TVARModel(series, missing="skip").fit()

    def changes(self, *arguments: Any, **options: Any) -> Any:
        """Tell what changed in this series, taken by itself; ``plot`` draws that."""
        return self._alone.changes(*arguments, **options)

    def find_breaks(self, *arguments: Any, **options: Any) -> Any:
        """Find the breaks in this series, taken by itself."""
        return self._alone.find_breaks(*arguments, **options)

    def forecast(self, *arguments: Any, **options: Any) -> Any:
        """Return this series' column of the system's forecast."""
        return self._system_forecast(*arguments, **options)

    def _of_the_system(self, *unused: Any, **more: Any) -> NoReturn:
        raise ValueError(
            "One equation cannot go on without the others. Call this method on the "
            "system's results."
        )

    get_forecast = simulate = append = apply = monitor = save = _of_the_system


def equation_of(
    model: Any, system: System, fit: VectorFit, series: int
) -> EquationResults:
    """Write an equation on a data set with a column for each of its other terms."""
    old, own, problem = fit.design, fit.sources[series], system.problem
    fixed = [*filter(None, [problem.equation.trend]), *problem.equation.seasons]
    others = [t for t in old.terms if t.source not in (ONES, own) and t not in fixed]
    columns = np.full((len(problem), len(others)), np.nan)
    for column, term in zip(columns.T, others, strict=True):
        column[term.lag :] = problem.column(term)[: len(problem) - term.lag]
    dataset = Dataset(
        np.where(np.isnan(problem.data.y), np.nan, problem.column(Term(own))),
        columns,
        system.axis.index,
        problem.data.names[own],
        tuple(map(problem.label, others)),
        True,
        "skip",
    )
    held = problem.equation.constant.intersection(old.terms)
    constant = tuple(
        t.lag if t.source == own else problem.label(t) for t in sorted(held)
    )
    spec = replace(
        system.spec, lags=fit.lags, basis=problem.equation.basis, constant=constant
    )
    sample = Sample(ModelData(dataset), spec)
    renamed = {term: Term(k) for k, term in enumerate([*fixed, *others], 1)}
    renamed |= {INTERCEPT: INTERCEPT} | {
        Term(own, lag): own_lag(lag) for lag in fit.lags
    }
    blocks = tuple(block._replace(term=renamed[block.term]) for block in old.blocks)
    scaling = old.scaling.of([Term(own), *fixed, *others])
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
    return EquationResults(model, sample, new, model_of)
