"""The series that ``changes()`` describes: the user's, with any seasons taken out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..basis import Cosine
from ..data.periods import counting
from ..data.sample import Sample
from ..data.specification import Automatic, Specification
from ..inference.regimes.screening import Screened
from ..preparation.automatic import shown_periods
from ..preparation.cycles import Clock, Cycles, Period, fit_cycles, fit_in_turn
from ..preparation.diagnosis import Diagnosis
from ..preparation.prices import is_price
from ..preparation.transform import Transform
from ..regression.problem import Data, Equation, Problem
from ..regression.robust import net_of_regressors
from ..regression.terms import Term
from ..report.calendar_words import elapsed_steps
from ..timeline.labels import show_some
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .description.amplitude import amplitude_component
from .description.findings import Component
from .description.growth import Growth, growth_of, returns_to_trend
from .description.in_percent import Logarithms
from .scale import decays, grows

# Taking out a true pattern never enlarges the typical change by this factor.
_ROUGHER = 1.2


class Adjusted(NamedTuple):
    """A series without its seasons."""

    problem: Problem
    index: pd.Index
    name: str  # as a formula, if the user asked for a transform or differences
    periods: tuple[float, ...]  # of the seasons
    amplitude: Component | None  # how their size changed


class Described(NamedTuple):
    """The series that is examined, and the scale in which it is told."""

    adjusted: Adjusted
    logs: Logarithms | None = None  # if it is told in percent
    grows: bool = False  # whether it is not, although it grows

    @property
    def problem(self) -> Problem:
        """In percent, that of the logarithms or of their changes."""
        growth = self.logs and self.logs.growth
        return growth.problem if growth else self.adjusted.problem

    @property
    def index(self) -> pd.Index:
        """The labels of its rows."""
        return self.adjusted.index

    @property
    def scale(self) -> str:
        """The scale in which it is told."""
        return "level" if self.logs is None else "percent"

    @property
    def tabulated_logs(self) -> Logarithms | None:
        """The logarithms, if its table and its breaks are in percent too."""
        return self.logs if self.logs and not self.logs.as_modelled else None


@single_threaded
def described(sample: Sample, scale: str = "auto") -> Described:
    """Return the series to describe, in the scale that is asked for or suits it."""
    spec, dataset = sample.spec, sample.dataset
    is_logged = spec.transform.power == 0 and spec.differences < 2
    if scale != "level" and is_logged and not spec.automatic:
        series = _as_modelled(sample)
        logs, growth = series.problem, None
        if spec.differences:
            logs = logs.with_data(y=sample.levels.values[1:])
            growth = Growth(series.problem, np.empty(0, dtype=int), [])
        elapsed = elapsed_steps(series.index)
        return Described(series, Logarithms(Screened.of(logs), elapsed, growth, True))
    if scale != "percent":
        series = _in_own_units(sample) if spec.automatic else _as_modelled(sample)
        y = series.problem.data.y
        if series.name != dataset.name or not np.nanmin(sample.observed) > 0:
            return Described(series)
        y = y if np.nanmin(y) > 0 else sample.observed
        is_growing = grows(sample.observed, y)
        if scale == "level" or not spec.automatic:
            return Described(series, grows=is_growing)
        is_plain = spec.automatic.transform in ("log", 0) or is_growing or decays(y)
        if not (is_plain or is_price(y, dataset.axis.on_trading_days)):
            return Described(series)
    if (outside := sample.observed <= 0).any():
        raise ValueError(
            f"{dataset.name!r} is zero or negative at "
            f"{show_some(dataset.axis.index[outside])}, so it has no changes in "
            "percent. Use scale='level'."
        )
    series = _in_own_units(in_logs(sample), logs=True)
    screened, elapsed = Screened.of(series.problem), elapsed_steps(series.index)
    # A line in the rows is no line in time if their spacing changes.
    has_line = not np.ptp(np.diff(elapsed)) and returns_to_trend(screened)
    growth = None if has_line else growth_of(screened, elapsed)
    return Described(series, Logarithms(screened, elapsed, growth, False))


def in_logs(sample: Sample) -> Sample:
    """Return the automatic model of the logarithms: seasons then act by shares too."""
    spec = sample.spec
    if spec.automatic and spec.transform.power == 0:
        return sample
    periods = spec.automatic.periods if spec.automatic else spec.periods or None
    automatic = Automatic(periods, "log", None)
    return Sample(sample.data, Specification(None, Cosine(), automatic=automatic))


def _in_own_units(sample: Sample, logs: bool = False) -> Adjusted:
    """Undo what the automatic model chose, but for its seasons; keep any ``logs``."""
    spec, dataset = sample.spec, sample.dataset
    assert spec.adjustment is not None
    y, amplitude = _resized(
        sample.levels.values,
        spec.adjustment.cycles,
        sample.clock(spec.seasons),
        Transform() if logs else spec.transform,
    )
    names = () if spec.removes_regressors else dataset.exog_names
    data = Data(y, dataset.exog[dataset.kept][:, : len(names)], (dataset.name, *names))
    regressors = tuple(Term(k + 1) for k in range(len(names)))
    problem = Problem(data, Equation(None, Cosine(), regressors=regressors))
    return Adjusted(problem, dataset.axis.index, dataset.name, spec.periods, amplitude)


def _as_modelled(sample: Sample) -> Adjusted:
    """Return the model's own series, less any seasons that it left in."""
    problem, spec, amplitude = sample.problem, sample.spec, None
    periods = spec.periods if spec.adjustment else ()
    if spec.adjustment and spec.seasons and not spec.differences:
        clock = sample.clock(spec.seasons)
        y, amplitude = _resized(
            problem.data.y, spec.adjustment.cycles, clock, Transform()
        )
        problem = problem.with_data(y=y) if amplitude else problem
    elif not (spec.adjustment and spec.seasons):
        adjusted, found, resizing = _without_seasons(sample)
        # Jumps that fall in one season look like a pattern. Taking that out adds noise.
        is_true = found and _typical_change(adjusted) < _ROUGHER * _typical_change(
            problem.data.y
        )
        # The model's dummies stand for the seasons, unless those change in size.
        if is_true and (resizing or not spec.seasons):
            problem, periods, amplitude = problem.with_data(y=adjusted), found, resizing
    name = sample.modelled_name.removeprefix("adjusted " * bool(spec.adjustment))
    return Adjusted(problem, sample.axis.index, name, periods, amplitude)


def _resized(
    adjusted: Array, cycles: Cycles, clock: Clock, transform: Transform
) -> tuple[Array, Component | None]:
    """Undo a transform, and say how the size of the largest cycle changed.

    That cycle is estimated again on each side of a sudden change.
    """
    y, parts = transform.inverse(adjusted), cycles.parts(0, clock)
    if not cycles.lengths:
        return y, None
    k = int(np.argmax([part.std() for part in parts[: len(cycles.lengths)]]))
    raw, length = adjusted + parts[k], cycles.lengths[k]
    component = amplitude_component(y, transform.inverse(raw) - y, length)
    if component and component.changes:
        dates = [change.date.position for change in component.changes]
        is_year = any(w.is_year and w.length == length for w in cycles.waves)
        period = Period(length, (1, 7) if is_year else None)
        for rows in np.split(np.arange(len(y)), dates):
            part = clock.on(rows)
            raw[rows] -= fit_in_turn(raw[rows], part, [period]).values(part)
        y = transform.inverse(raw)
    return y, component


def _typical_change(y: Array) -> float:
    return float(np.nanmedian(np.abs(np.diff(y))))


def _without_seasons(
    sample: Sample,
) -> tuple[Array, tuple[float, ...], Component | None]:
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
    y, amplitude = _resized(y - cycles.values(clock), cycles, clock, transform)
    return y, cycles.lengths, amplitude
