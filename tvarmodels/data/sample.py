"""A model's data together with its specification, and the samples derived from it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..basis import Basis, Piecewise
from ..estimation.estimator import Estimator
from ..estimation.fit import CovarianceRule
from ..forecasting.projection import Levels
from ..preparation.adjustment import Adjustment
from ..preparation.automatic import COMMON_PERIODS, choose
from ..preparation.diagnosis import Diagnosis
from ..preparation.seasonality import has_two_cycles
from ..regression.factors import check_count
from ..regression.problem import Problem
from ..timeline.labels import is_dated, show, show_some
from ..timeline.seasons import Seasons
from ..utils.checks import check_int
from ..utils.limits import MAX_STEPS
from ..utils.typing import Array
from .dataset import Dataset
from .model_data import FormulaData, ModelData
from .specification import Automatic, Specification


class Ahead(NamedTuple):
    """The steps after a sample."""

    labels: pd.Index
    regressors: Array  # the columns of the problem's exog
    removed: Array  # what the adjustment would take out of the series
    rows: Array | slice  # the steps that were asked for


class Sample:
    """Checked data and what is to be fitted to them. It never changes.

    The series is transformed, adjusted and differenced, in that order. Differencing
    takes its first rows, so ``axis`` may begin later than the dataset's.
    """

    def __init__(self, data: ModelData, spec: Specification) -> None:
        self.data, dataset = data, data.dataset
        self._places: dict[Seasons, Array] = {}
        if spec.automatic and spec.adjustment is None:
            spec = self._chosen(spec, spec.automatic)
        spec.transform.check(
            self.observed,
            dataset.name,
            lambda mask: show_some(dataset.axis.index[mask]),
        )
        levels, places = spec.transform(self.observed), self._places_of(spec)
        if spec.diff == "auto" and spec.adjustment is None:
            period = spec.seasons.period if spec.seasons else None
            if not has_two_cycles(levels, period or 1):
                raise ValueError(
                    "With diff='auto', seasons need two whole cycles of observations. "
                    "Use a longer series, or leave seasonal out."
                )
            spec = replace(
                spec, adjustment=Adjustment.of(levels, self._exog, places, period)
            )
        self.spec, d = spec, spec.differences
        if spec.adjustment:
            levels = levels - spec.adjustment.values(0, self._exog, places)
        if d:
            check_count(int(np.count_nonzero(~np.isnan(np.diff(levels, d)))), 3)
        self.axis = (
            replace(dataset.axis, index=dataset.axis.index[d:]) if d else dataset.axis
        )
        self.problem = spec.problem(dataset, self.axis, levels, places)
        noise = spec.adjustment.leverage(len(levels)) if spec.adjustment else 0.0
        self.levels = Levels(levels, d, noise)

    def estimator(
        self, method: str, rule: CovarianceRule, volatility: str
    ) -> Estimator:
        """Return the estimator with these options, and what the model asks of it."""
        blends = self.spec.diff == "auto"
        wandering = Diagnosis(self.problem.data.y).wandering if blends else None
        damped = blends or self.spec.automatic is not None
        return Estimator(method, rule, volatility, wandering, damped)

    def _chosen(self, spec: Specification, automatic: Automatic) -> Specification:
        periods = self._periods(automatic.period)
        # Several periods are tried only without dates, where places are plain counts.
        places = (
            self.places(Seasons(periods[0], True))
            if periods
            else np.arange(len(self.observed))
        )
        choice = choose(self.observed, self._exog, places, periods)
        return replace(
            spec,
            seasons=Seasons(choice.period, True) if choice.period else None,
            linear=choice.linear,
            transform=choice.transform,
            diff=choice.diff,
            adjustment=choice.adjustment,
        )

    def _periods(self, given: int | None) -> tuple[int, ...]:
        axis = self.dataset.axis
        if (period := given or axis.natural_period) is None:
            return () if is_dated(axis.index) else COMMON_PERIODS
        return (period,) if period > 1 else ()

    def places(self, seasons: Seasons, future: pd.Index | None = None) -> Array:
        """Return the place in the calendar of each observation, or of future labels."""
        if future is not None:
            return seasons.places(self.dataset.axis, future)
        if seasons not in self._places:
            self._places[seasons] = seasons.places(self.dataset.axis)
        return self._places[seasons]

    def _places_of(self, spec: Specification, future: pd.Index | None = None) -> Array:
        """Return each row's place from the first season; zeros without seasons."""
        if spec.seasons is None:
            return np.zeros(len(self.observed if future is None else future), dtype=int)
        return self.places(spec.seasons, future)

    @property
    def dataset(self) -> Dataset:
        """The values and their labels."""
        return self.data.dataset

    @cached_property
    def observed(self) -> Array:
        """The series in its own units, with a value for each label of the dataset."""
        values = self.dataset.y[self.dataset.kept]
        values.flags.writeable = False
        return values

    @property
    def _exog(self) -> Array:
        return self.dataset.exog[self.dataset.kept]

    def removed_parts(self) -> dict[str, Array]:
        """Return each part of the adjustment, by name."""
        if (adjustment := self.spec.adjustment) is None:
            return {}
        names = ["seasonal"] * (adjustment.pattern is not None)
        names += self.dataset.exog_names * self.spec.removes_regressors
        parts = adjustment.parts(0, self._exog, self._places_of(self.spec))
        return dict(zip(names, parts, strict=True))

    @property
    def baseline(self) -> Array:
        """What each row of ``problem`` lacks of the transformed series."""
        if not (self.spec.adjustment or self.spec.differences):
            return np.zeros(len(self.problem))
        return (
            self.spec.transform(self.observed)[self.spec.differences :]
            - self.problem.data.y
        )

    @property
    def modelled_name(self) -> str:
        """The series that the coefficients describe, as a formula."""
        name, spec = self.spec.transform.applied_to(self.dataset.name), self.spec
        if spec.adjustment and (spec.seasons or spec.removes_regressors):
            name = f"adjusted {name}"
        d = spec.differences
        return f"diff({name}{', 2' * (d == 2)})" if d else name

    @property
    def formula(self) -> str | None:
        """The text of the formula, if there is one."""
        return self.data.formula.text if isinstance(self.data, FormulaData) else None

    def _ahead(self, labels: pd.Index, exog: Array, rows: Array | slice) -> Ahead:
        spec, places = self.spec, self._places_of(self.spec, labels)
        removed = (spec.adjustment or Adjustment()).values(
            len(self.observed), exog, places
        )
        return Ahead(
            labels, spec.columns(len(self.problem), exog, places), removed, rows
        )

    def future(self, steps: Any, exog: Any, dates: Any, calendar: Any) -> Ahead:
        """Return the steps ahead."""
        if steps is None:
            given = dates if dates is not None else exog
            steps = (
                len(given)
                if hasattr(given, "__len__") and not isinstance(given, dict)
                else 1
            )
        labels, rows = self.future_labels(steps, dates, calendar)
        return self._ahead(labels, self.data.future_exog(exog, labels), rows)

    def future_labels(
        self, steps: Any, dates: Any, calendar: Any
    ) -> tuple[pd.Index, Array | slice]:
        """Return the labels of every step ahead, and the rows of those asked for."""
        axis = self.axis
        if isinstance(steps, str | pd.Period) or hasattr(steps, "year"):
            last, steps = (
                steps,
                axis.locate(steps, "last", True, calendar) + 1 - len(axis.index),
            )
            if steps < 1:
                raise ValueError(
                    f"{show(last)} is not after the sample, which ends at "
                    f"{show(axis.index[-1])}. Use predict() within the sample."
                )
        steps = check_int("steps", steps, 1, MAX_STEPS)
        if dates is None:
            return axis.future(steps, calendar), slice(None)
        return axis.through(dates, steps, calendar)

    def respecified(self, **changes: Any) -> Sample:
        """Return the same data with some of the specification changed."""
        if "basis" in changes:
            changes.setdefault("size_chosen_on", None)
        return Sample(self.data, replace(self.spec, **changes))

    def extended(self, endog: Any, exog: Any, refit: bool) -> Sample:
        """Return the longer series; breaks stay at their observations."""
        data, old = self.data.extended(endog, exog, refit), self.problem
        if refit:
            basis = basis_on_window(
                old, 0, len(data.dataset.axis.index) - self.spec.differences
            )
            return Sample(data, replace(self.spec.for_refit(), basis=basis))
        spec = replace(
            self.spec, basis=old.equation.basis, span=old.data.span or len(old)
        )
        return Sample(data, spec)

    def replaced(self, endog: Any, exog: Any, refit: bool) -> Sample:
        """Return another series under the same specification."""
        data, old = self.data.replaced(endog, exog, refit), self.problem
        spec = self.spec.for_refit()
        if self.spec.adjustment and not refit:
            ratio = len(data.dataset.axis.index) / len(self.observed)
            spec = replace(spec, adjustment=self.spec.adjustment.stretched(ratio))
        if spec.seasons:
            seasons = spec.seasons.moved(self.dataset.axis, data.dataset.axis)
            spec = replace(
                spec, seasons=replace(seasons, phase=0) if refit else seasons
            )
        if spec.constant:  # lags are named after the series, which may change
            spec = replace(
                spec, constant=tuple(map(old.key, sorted(old.equation.constant)))
            )
        return Sample(data, spec if refit else replace(spec, basis=old.equation.basis))


def basis_on_window(
    problem: Problem, start: int, stop: int, shortest: int = 1
) -> Basis:
    """Keep breaks at their observations, less those that leave a short end segment."""
    basis = problem.equation.basis
    if not isinstance(basis, Piecewise):
        return basis
    inside = [
        k for k in problem.break_positions() if start + shortest <= k <= stop - shortest
    ]
    times = [(k - start) / (stop - start) for k in inside]
    return Piecewise(basis.basis, times) if times else basis.basis
