"""The series that ``changes()`` describes: the user's, with any seasons taken out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..basis import Cosine
from ..preparation.automatic import shown_periods
from ..preparation.cycles import Clock, fit_cycles
from ..preparation.diagnosis import Diagnosis
from ..preparation.transform import Transform
from ..regression.problem import Data, Equation, Problem
from ..regression.robust import net_of_regressors
from ..regression.terms import Term
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .periods import counting
from .sample import Sample

# Taking out a true pattern never enlarges the typical change by this factor.
_ROUGHER = 1.2


class Described(NamedTuple):
    """A series, and what was done to it."""

    problem: Problem
    index: pd.Index
    name: str  # as a formula, if the user asked for a transform or differences
    periods: tuple[float, ...]  # of the seasons that were taken out


@single_threaded
def described(sample: Sample) -> Described:
    """Undo what the automatic model chose, and take out seasons that were left in."""
    problem, spec, dataset = sample.problem, sample.spec, sample.dataset
    periods = spec.periods if spec.adjustment else ()
    if spec.automatic:
        y = spec.transform.inverse(sample.levels.values)
        names = () if spec.removes_regressors else dataset.exog_names
        data = Data(
            y, dataset.exog[dataset.kept][:, : len(names)], (dataset.name, *names)
        )
        regressors = tuple(Term(k + 1) for k in range(len(names)))
        problem = Problem(data, Equation(None, Cosine(), regressors=regressors))
        return Described(problem, dataset.axis.index, dataset.name, periods)
    if not spec.seasons:
        adjusted, found = _without_seasons(sample)
        # Jumps that share a season pass for a pattern, which roughens all between them.
        if found and _typical_change(adjusted) < _ROUGHER * _typical_change(
            problem.data.y
        ):
            problem, periods = problem.with_data(y=adjusted), found
    name = sample.modelled_name.removeprefix("adjusted " * bool(spec.adjustment))
    return Described(problem, sample.axis.index, name, periods)


def _typical_change(y: Array) -> float:
    return float(np.nanmedian(np.abs(np.diff(y))))


def _without_seasons(sample: Sample) -> tuple[Array, tuple[float, ...]]:
    """Take out the cycles that are plain; as shares, if the series moves by shares."""
    data, periods = sample.problem.data, sample.periods(None)
    if periods == []:
        return data.y, ()
    rows = slice(sample.spec.differences, None)
    places, days = sample.clock(counting(periods))
    clock = Clock(places[rows], None if days is None else days[rows])
    net = net_of_regressors(data.y, data.exog)
    first, shown = shown_periods(net, data.exog[:, :0], clock, periods)
    if periods and not (first.is_unmistakable or first.is_strong):
        shown = [p for p in shown if p != periods[0] and not p.days_only]
    if not shown:
        return data.y, ()
    by_shares = not data.exog.size and Diagnosis(data.y).grows_by_shares
    transform = Transform("log" if by_shares else None)
    y = transform(data.y)
    cycles = fit_cycles(net_of_regressors(y, data.exog), clock, shown)
    return transform.inverse(y - cycles.values(clock)), cycles.lengths
