"""The series that ``changes()`` describes: the user's, with any seasons taken out."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..basis import Cosine
from ..bootstrap import Bootstrap
from ..data.periods import counting
from ..data.sample import Sample
from ..data.specification import Automatic, Specification
from ..preparation.automatic import shown_periods
from ..preparation.cycles import Clock, Cycles, Period, fit_cycles, fit_in_turn
from ..preparation.diagnosis import Diagnosis
from ..preparation.shares import decays, grows, is_price
from ..preparation.transform import Transform
from ..regression.problem import Data, Equation, Problem
from ..regression.robust import net_of_regressors
from ..regression.terms import INTERCEPT, Term
from ..timeline.labels import show_some
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .description.account import constancy_test, describe
from .description.findings import Break, Course, Description
from .description.growth import (
    describe_in_percent,
    growth_of,
    returns_to_trend,
)
from .description.swing import swing_course

SCALES = ("auto", "level", "percent")
# Taking out a true pattern never enlarges the typical change by this factor.
_ROUGHER = 1.2


class Described(NamedTuple):
    """A series, and what was done to it."""

    problem: Problem  # in percent, of the logarithms or of their changes
    index: pd.Index
    name: str  # as a formula, if the user asked for a transform or differences
    periods: tuple[float, ...]  # of the seasons that were taken out
    swing: Course | None  # how their size changed
    grows: bool = False
    # The rest is for a series that is told in percent.
    logs: Problem | None = None
    differenced: bool = False
    as_modelled: bool = False  # whether the user took the logarithm, as its table does

    @property
    def scale(self) -> str:
        """The scale in which it is told."""
        return "level" if self.logs is None else "percent"

    @property
    def has_growth_row(self) -> bool:
        """Whether its table and its breaks are those of the growth, too."""
        return self.logs is not None and not self.as_modelled

    def description(
        self,
        alpha: float,
        bootstrap: Bootstrap | None,
        generator: Callable[[], np.random.Generator],
        shortest: int,
    ) -> Description:
        """Return what happened in it."""
        seasons = [self.swing] if self.swing else []
        dates = [change.date for course in seasons for change in course.changes]

        def of(problem: Problem, jumps: Sequence[Break] = ()) -> Description:
            events = [*jumps, *dates]
            return describe(problem, alpha, bootstrap, generator, shortest, events)

        if self.logs is None or self.as_modelled:
            found = of(self.problem)
            found.courses[0] = (mean := found.courses[0])._replace(
                grows=mean.grows or self.grows
            )
        else:
            found = describe_in_percent(
                self.logs,
                self.differenced,
                of,
                lambda own: constancy_test(own, INTERCEPT, bootstrap, generator()),
                alpha,
            )
        return found._replace(courses=found.courses + seasons)


@single_threaded
def described(sample: Sample, scale: str = "auto") -> Described:
    """Return the series to describe, in the scale that is asked for or suits it."""
    spec, dataset = sample.spec, sample.dataset
    is_logged = spec.transform.power == 0 and spec.differences < 2
    if scale != "level" and is_logged and not spec.automatic:
        series = _as_modelled(sample)
        logs = series.problem
        if spec.differences:
            logs = logs.with_data(y=sample.levels.values[1:])
        return series._replace(
            logs=logs, differenced=bool(spec.differences), as_modelled=True
        )
    if scale != "percent":
        series = _in_own_units(sample) if spec.automatic else _as_modelled(sample)
        y = series.problem.data.y
        if series.name != dataset.name or not np.nanmin(sample.observed) > 0:
            return series
        y = y if np.nanmin(y) > 0 else sample.observed
        series = series._replace(grows=grows(sample.observed, y))
        if scale == "level" or not spec.automatic:
            return series
        is_asked = spec.automatic.transform in ("log", 0)
        is_plain = is_asked or series.grows or decays(y)
        if not (is_plain or is_price(y, dataset.axis.on_trading_days)):
            return series
    if (outside := sample.observed <= 0).any():
        raise ValueError(
            f"{dataset.name!r} is zero or negative at "
            f"{show_some(dataset.axis.index[outside])}, so it has no changes in "
            "percent. Use scale='level'."
        )
    series = _in_own_units(in_logs(sample), logs=True)
    logs = series.problem
    if returns_to_trend(logs):
        return series._replace(logs=logs)
    return series._replace(problem=growth_of(logs)[0], logs=logs, differenced=True)


def in_logs(sample: Sample) -> Sample:
    """Return the automatic model of the logarithms: seasons then act by shares too."""
    spec = sample.spec
    if spec.automatic and spec.transform.power == 0:
        return sample
    periods = spec.automatic.periods if spec.automatic else spec.periods or None
    automatic = Automatic(periods, "log", None)
    return Sample(sample.data, Specification(None, Cosine(), automatic=automatic))


def _in_own_units(sample: Sample, logs: bool = False) -> Described:
    """Undo what the automatic model chose, but for its seasons; keep any ``logs``."""
    spec, dataset = sample.spec, sample.dataset
    assert spec.adjustment is not None
    y, swing = _resized(
        sample.levels.values,
        spec.adjustment.cycles,
        sample.clock(spec.seasons),
        Transform() if logs else spec.transform,
    )
    names = () if spec.removes_regressors else dataset.exog_names
    data = Data(y, dataset.exog[dataset.kept][:, : len(names)], (dataset.name, *names))
    regressors = tuple(Term(k + 1) for k in range(len(names)))
    problem = Problem(data, Equation(None, Cosine(), regressors=regressors))
    return Described(problem, dataset.axis.index, dataset.name, spec.periods, swing)


def _as_modelled(sample: Sample) -> Described:
    """Return the model's own series, less any seasons that it left in."""
    problem, spec, swing = sample.problem, sample.spec, None
    periods = spec.periods if spec.adjustment else ()
    if spec.adjustment and spec.seasons and not spec.differences:
        clock = sample.clock(spec.seasons)
        y, swing = _resized(problem.data.y, spec.adjustment.cycles, clock, Transform())
        problem = problem.with_data(y=y) if swing else problem
    elif not (spec.adjustment and spec.seasons):
        adjusted, found, resizing = _without_seasons(sample)
        # Jumps that share a season pass for a pattern, which roughens all between them.
        is_true = found and _typical_change(adjusted) < _ROUGHER * _typical_change(
            problem.data.y
        )
        # The model's dummies stand for the seasons, unless those change in size.
        if is_true and (resizing or not spec.seasons):
            problem, periods, swing = problem.with_data(y=adjusted), found, resizing
    name = sample.modelled_name.removeprefix("adjusted " * bool(spec.adjustment))
    return Described(problem, sample.axis.index, name, periods, swing)


def _resized(
    adjusted: Array, cycles: Cycles, clock: Clock, transform: Transform
) -> tuple[Array, Course | None]:
    """Undo a transform, and say how the size of the largest cycle changed.

    That cycle is estimated again on each side of a sudden change.
    """
    y, parts = transform.inverse(adjusted), cycles.parts(0, clock)
    if not cycles.lengths:
        return y, None
    k = int(np.argmax([part.std() for part in parts[: len(cycles.lengths)]]))
    raw, length = adjusted + parts[k], cycles.lengths[k]
    course = swing_course(y, transform.inverse(raw) - y, length)
    if course and course.changes:
        dates = [change.date.position for change in course.changes]
        is_year = any(w.is_year and w.length == length for w in cycles.waves)
        period = Period(length, (1, 7) if is_year else None)
        for rows in np.split(np.arange(len(y)), dates):
            own = clock.on(rows)
            raw[rows] -= fit_in_turn(raw[rows], own, [period]).values(own)
        y = transform.inverse(raw)
    return y, course


def _typical_change(y: Array) -> float:
    return float(np.nanmedian(np.abs(np.diff(y))))


def _without_seasons(sample: Sample) -> tuple[Array, tuple[float, ...], Course | None]:
    """Take out the cycles that are plain; as shares, if the series moves by shares."""
    data, periods = sample.problem.data, sample.periods(sample.spec.periods or None)
    if periods == []:
        return data.y, (), None
    dummies = [term.source - 1 for term in sample.problem.equation.seasons]
    exog = np.delete(data.exog, dummies, axis=1)
    clock = sample.clock(counting(periods)).on(slice(sample.spec.differences, None))
    net = net_of_regressors(data.y, exog)
    first, shown = shown_periods(net, exog[:, :0], clock, periods)
    if periods and not (first.is_unmistakable or first.is_strong):
        shown = [p for p in shown if p != periods[0] and not p.days_only]
    if not shown:
        return data.y, (), None
    by_shares = not exog.size and Diagnosis(data.y).grows_by_shares
    transform = Transform("log" if by_shares else None)
    y = transform(data.y)
    cycles = fit_cycles(net_of_regressors(y, exog), clock, shown)
    y, swing = _resized(y - cycles.values(clock), cycles, clock, transform)
    return y, cycles.lengths, swing
