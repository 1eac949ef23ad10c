"""A model's data together with its specification, and the samples derived from it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..basis import Basis, Piecewise
from ..estimation.problem import Problem
from ..timeline.axis import TimeAxis
from ..timeline.labels import show
from ..utils.checks import check_int
from ..utils.limits import MAX_STEPS
from ..utils.typing import Array
from .dataset import Dataset
from .model_data import FormulaData, ModelData
from .specification import Specification


class Sample:
    """Checked data and what is to be fitted to them. It never changes."""

    def __init__(self, data: ModelData, spec: Specification) -> None:
        self.data, self.spec = data, spec
        self.problem = spec.problem(data.dataset, self._dummies())

    @property
    def dataset(self) -> Dataset:
        """The values and their labels."""
        return self.data.dataset

    @property
    def axis(self) -> TimeAxis:
        """The labels of the rows of ``problem``."""
        return self.dataset.axis

    @property
    def formula(self) -> str | None:
        """The text of the formula, if there is one."""
        return self.data.formula.text if isinstance(self.data, FormulaData) else None

    def _dummies(self, future: pd.Index | None = None) -> Array:
        if self.spec.seasons is None:
            return np.empty((len(self.axis.index if future is None else future), 0))
        return self.spec.seasons.dummies(self.axis, future)

    def future(
        self, steps: Any, exog: Any, dates: Any, calendar: Any
    ) -> tuple[pd.Index, Array]:
        """Return the labels of the steps ahead, and the regressors there."""
        axis = self.axis
        if steps is None:
            given = dates if dates is not None else exog
            steps = (
                len(given)
                if hasattr(given, "__len__") and not isinstance(given, dict)
                else 1
            )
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
        labels = axis.future(check_int("steps", steps, 1, MAX_STEPS), dates, calendar)
        values = self.data.future_exog(exog, labels)
        return labels, np.hstack([self._dummies(labels), values])

    def respecified(self, **changes: Any) -> Sample:
        """Return the same data with some of the specification changed."""
        return Sample(self.data, replace(self.spec, **changes))

    def extended(self, endog: Any, exog: Any, refit: bool) -> Sample:
        """Return the longer series; breaks stay at their observations."""
        data, old = self.data.extended(endog, exog, refit), self.problem
        if refit:
            basis = _basis_on_window(old, 0, len(data.dataset.axis.index))
            return Sample(data, replace(self.spec, basis=basis, span=None))
        spec = replace(self.spec, basis=old.basis, span=old.span or len(old))
        return Sample(data, spec)

    def replaced(self, endog: Any, exog: Any, refit: bool) -> Sample:
        """Return another series under the same specification."""
        data, old = self.data.replaced(endog, exog, refit), self.problem
        spec = replace(self.spec, span=None)
        if spec.seasons:
            seasons = spec.seasons.moved(self.axis, data.dataset.axis)
            spec = replace(
                spec, seasons=replace(seasons, phase=0) if refit else seasons
            )
        if spec.constant:  # lags are named after the series, which may change
            lags = sorted(term.number for term in old.constant if term.kind == "lag")
            others = sorted(term for term in old.constant if term.kind != "lag")
            spec = replace(spec, constant=(*lags, *map(old.label, others)))
        return Sample(data, spec if refit else replace(spec, basis=old.basis))


class Window(Sample):
    """A stretch of a sample, which knows the regressors of the steps after it."""

    def __init__(self, whole: Sample, start: int, stop: int, steps: int) -> None:
        problem, index = whole.problem, whole.axis.index
        exog = whole.data.regressors_as_of(start, stop, steps)
        dummies = problem.exog[start : stop + steps, : problem.seasons]
        length = stop - start
        self._own_dummies = dummies[:length]
        self.future_exog = np.hstack([dummies[length:], exog[length:]])
        self._future_labels = index[stop : stop + steps]
        dataset = replace(
            whole.dataset,
            y=whole.dataset.y[whole.dataset.kept][start:stop],
            exog=exog[:length],
            index=index[start:stop],
            labelled=False,
            missing="skip",
        )
        # A segment needs rows for its parameters before a break can be used.
        terms = len(problem.terms(problem.lags or (1,)))
        inner = getattr(problem.basis, "basis", problem.basis)
        basis = _basis_on_window(
            problem, start, stop, 2 * terms * (inner.size or 1) + 10
        )
        super().__init__(
            ModelData(dataset), replace(whole.spec, basis=basis, span=None)
        )

    def _dummies(self, future: pd.Index | None = None) -> Array:
        return self._own_dummies

    def future(
        self, steps: Any, exog: Any, dates: Any, calendar: Any
    ) -> tuple[pd.Index, Array]:
        """Return the labels and regressors that follow in the whole sample."""
        return self._future_labels[:steps], self.future_exog[:steps]


def _basis_on_window(
    problem: Problem, start: int, stop: int, shortest: int = 1
) -> Basis:
    """Keep breaks at their observations, less those that leave a short end segment."""
    basis = problem.basis
    if not isinstance(basis, Piecewise):
        return basis
    inside = [
        k for k in problem.break_positions() if start + shortest <= k <= stop - shortest
    ]
    times = [(k - start) / (stop - start) for k in inside]
    return Piecewise(basis.basis, times) if times else basis.basis
