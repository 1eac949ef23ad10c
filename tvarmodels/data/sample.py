"""A model's data together with its specification, and the samples derived from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..basis import Basis, Piecewise
from ..estimation.estimator import Estimator
from ..estimation.fit import CovarianceRule
from ..forecasting.projection import Future, Levels
from ..forecasting.units import Units
from ..preparation.adjustment import Adjustment
from ..preparation.automatic import choose
from ..preparation.cycles import Clock, Period, covers_two_cycles
from ..preparation.diagnosis import Diagnosis
from ..preparation.transform import Transform
from ..regression.factors import check_count
from ..regression.problem import Problem
from ..timeline.holidays import check_known
from ..timeline.labels import is_dated, show, show_some
from ..timeline.local import days_of
from ..timeline.seasons import Seasons
from ..utils.checks import check_int
from ..utils.limits import MAX_STEPS, check_parameters
from ..utils.text import regressor_label
from ..utils.typing import Array
from .dataset import Dataset
from .future import steps_of
from .model_data import FormulaData, ModelData
from .periods import counting, periods_of, spread_seasons
from .specification import Automatic, Specification


class Ahead(NamedTuple):
    """The steps after a sample."""

    labels: pd.Index
    future: Future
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
        check_parameters(len(dataset.exog_names))
        if spec.automatic and spec.adjustment is None:
            spec = self._chosen(spec, spec.automatic)
        levels = self._transformed(spec.transform)
        if (spec.diff == "auto" or spec.cycles) and spec.adjustment is None:
            spec = replace(spec, adjustment=self._adjustment(spec, levels))
        self.spec, d, clock = spec, spec.differences, self.clock(spec.seasons)
        if spec.adjustment:
            levels = levels - spec.adjustment.values(0, self._exog, clock)
        if d:
            check_count(int(np.count_nonzero(~np.isnan(np.diff(levels, d)))), 3)
        self.axis = (
            replace(dataset.axis, index=dataset.axis.index[d:]) if d else dataset.axis
        )
        self.problem = spec.problem(
            dataset, self.axis, levels, clock.places, self.spread_seasons()
        )
        noise = spec.adjustment.leverage(len(levels)) if spec.adjustment else 0.0
        self.levels = Levels(levels, d, noise)
        inverse = None if spec.transform.kind is None else spec.transform.inverse
        self.units = Units(inverse, spec.transform.power, self._floor())

    def _transformed(self, transform: Transform) -> Array:
        index = self.dataset.axis.index
        transform.check(
            self.observed, self.dataset.name, lambda mask: show_some(index[mask])
        )
        return transform(self.observed)

    def _floor(self) -> float | None:
        floor = self.spec.automatic.floor if self.spec.automatic else None
        if floor is None:
            return None
        least = np.nanmin(self.observed)
        if isinstance(floor, str):
            return 0.0 if least >= 0 else None
        if least < floor:
            raise ValueError(
                f"floor is {floor:g}, but {self.dataset.name!r} has been as low as "
                f"{least:g}. Use a lower floor, or floor=None."
            )
        return floor

    def _adjustment(self, spec: Specification, levels: Array) -> Adjustment:
        """Estimate what the user's own model takes out."""
        periods = [Period(length) for length in spec.periods]
        clock = self.clock(spec.seasons)
        periods = (self.periods(spec.cycles) or []) if spec.cycles else periods
        if not all(covers_two_cycles(levels, clock, period) for period in periods):
            raise ValueError(
                "With diff='auto' or such a period, seasons need two whole cycles of "
                "observations. Use a longer series, or leave the longest period out."
            )
        adjustment = Adjustment.of(levels, self._exog, clock, periods)
        return adjustment if spec.diff == "auto" else replace(adjustment, effects=None)

    def estimator(
        self,
        method: str,
        rule: CovarianceRule,
        volatility: str,
        prior_scale: float = 1.0,
    ) -> Estimator:
        """Return the estimator with these options, and what the model asks of it."""
        blends = self.spec.diff == "auto"
        wandering = Diagnosis(self.problem.data.y).wandering if blends else None
        damped = blends or self.spec.automatic is not None
        return Estimator(method, rule, volatility, wandering, damped, prior_scale)

    def _chosen(self, spec: Specification, automatic: Automatic) -> Specification:
        periods, given = self.periods(automatic.periods), None
        if automatic.transform != "auto":
            self._transformed(given := Transform(automatic.transform))
        seasons = counting(periods)
        clock, trading = self.clock(seasons), self.dataset.axis.on_trading_days
        choice = choose(self.observed, self._exog, clock, periods, given, trading)
        return replace(
            spec,
            seasons=seasons if choice.adjustment.cycles.exist else None,
            linear=choice.linear,
            transform=choice.transform,
            diff=choice.diff,
            adjustment=choice.adjustment,
        )

    def periods(self, given: Sequence[float] | None) -> list[Period] | None:
        """Return the cycles of these lengths, or those that the labels suggest."""
        return periods_of(self.dataset.axis, given)

    def places(self, seasons: Seasons, future: pd.Index | None = None) -> Array:
        """Return the place in the calendar of each observation, or of future labels."""
        if future is not None:
            return seasons.places(self.dataset.axis, future)
        if seasons not in self._places:
            self._places[seasons] = seasons.places(self.dataset.axis)
        return self._places[seasons]

    def clock(self, seasons: Seasons | None, future: pd.Index | None = None) -> Clock:
        """Return where the rows or future labels stand; nowhere, without seasons."""
        labels = self.dataset.axis.index if future is None else future
        if seasons is None:
            return Clock(np.zeros(len(labels), dtype=int))
        return Clock(
            self.places(seasons, future), days_of(labels) if is_dated(labels) else None
        )

    def spread_seasons(self, future: pd.Index | None = None) -> Array | None:
        """Return the seasons that the variance may follow, of rows or future labels."""
        spec = self.spec
        given = spec.automatic.periods if spec.automatic else spec.periods or None
        if (periods := self.periods(given)) is None:
            periods = self.periods(spec.periods)
        if not periods:
            return None
        clock = self.clock(counting(periods), future)
        if clock.days is None and any(period.year for period in periods):
            return None
        return spread_seasons(clock, periods)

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
        cycles = adjustment.cycles
        names = [
            f"seasonal_{length:g}" if k else "seasonal"
            for k, length in enumerate(cycles.lengths)
        ]
        names += ["special_days"] * (cycles.special_days is not None)
        names += ["holidays"] * bool(adjustment.holidays)
        regressors = self.dataset.exog_names * self.spec.removes_regressors
        names += [regressor_label(name, names) for name in regressors]
        parts = adjustment.parts(0, self._exog, self.clock(self.spec.seasons))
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
        spec, clock = self.spec, self.clock(self.spec.seasons, labels)
        adjustment = spec.adjustment or Adjustment()
        removed = adjustment.values(len(self.observed), exog, clock)
        drift = sum(
            pattern.drift(len(labels)) for pattern in adjustment.cycles.patterns
        )
        columns = spec.columns(len(self.problem), exog, clock.places)
        return Ahead(
            labels, Future(columns, self.spread_seasons(labels), drift), removed, rows
        )

    def future(self, steps: Any, exog: Any, dates: Any, calendar: Any) -> Ahead:
        """Return the steps ahead."""
        labels, rows = self.future_labels(steps_of(steps, exog, dates), dates, calendar)
        return self._ahead(labels, self.data.future_exog(exog, labels), rows)

    def future_labels(
        self, steps: Any, dates: Any, calendar: Any
    ) -> tuple[pd.Index, Array | slice]:
        """Return the labels of every step ahead, and the rows of those asked for."""
        axis = self.axis
        if isinstance(steps, str | pd.Period) or hasattr(steps, "year"):
            last = steps
            steps = axis.locate(steps, "last", True, calendar) + 1 - len(axis.index)
            if steps < 1:
                raise ValueError(
                    f"{show(last)} is not after the sample, which ends at "
                    f"{show(axis.index[-1])}. Use predict() within the sample."
                )
        steps = check_int("steps", steps, 1, MAX_STEPS)
        found = (
            (axis.future(steps, calendar), slice(None))
            if dates is None
            else axis.through(dates, steps, calendar)
        )
        check_known(calendar, found[0])
        return found

    def respecified(self, **changes: Any) -> Sample:
        """Return the same data with some of the specification changed."""
        if "basis" in changes:
            changes.setdefault("size_chosen_on", None)
        return Sample(self.data, replace(self.spec, **changes))

    def extended(self, endog: Any, exog: Any, refit: bool) -> Sample:
        """Return the longer series; breaks stay at their observations."""
        return self.continued(self.data.extended(endog, exog, refit), refit)

    def continued(self, data: ModelData, refit: bool = False) -> Sample:
        """Return the same for data that have been extended already."""
        old = self.problem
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
