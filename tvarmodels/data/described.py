"""The series that ``changes()`` describes: the user's, with any seasons taken out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..basis import Cosine
from ..preparation.automatic import COMMON_PERIODS
from ..preparation.diagnosis import Diagnosis, net_of_regressors
from ..preparation.seasonality import fit_pattern
from ..preparation.transform import Transform
from ..regression.problem import Data, Equation, Problem
from ..regression.terms import Term
from ..timeline.labels import is_dated
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .sample import Sample

# A true pattern never makes the typical change so many times as large.
_ROUGHER = 1.2


class Described(NamedTuple):
    """A series, and what was done to it."""

    problem: Problem
    index: pd.Index
    name: str  # as a formula, if the user asked for a transform or differences
    period: int | None  # of the seasons that were taken out


@single_threaded
def described(sample: Sample) -> Described:
    """Undo what the automatic model chose, and take out seasons that were left in."""
    problem, spec, dataset = sample.problem, sample.spec, sample.dataset
    period = spec.seasons.period if spec.seasons and spec.adjustment else None
    if spec.automatic:
        y = spec.transform.inverse(sample.levels.values)
        names = () if spec.removes_regressors else dataset.exog_names
        data = Data(
            y, dataset.exog[dataset.kept][:, : len(names)], (dataset.name, *names)
        )
        regressors = tuple(Term(k + 1) for k in range(len(names)))
        problem = Problem(data, Equation(None, Cosine(), regressors=regressors))
        return Described(problem, dataset.axis.index, dataset.name, period)
    if not spec.seasons and (left_in := _seasons_left_in(sample)):
        adjusted = _adjusted(problem.data, left_in[1], left_in[0])
        # Jumps that share a season pass for a pattern, which roughens all between them.
        if _typical_change(adjusted) < _ROUGHER * _typical_change(problem.data.y):
            problem, period = problem.with_data(y=adjusted), left_in[0]
    name = sample.modelled_name.removeprefix("adjusted " * bool(spec.adjustment))
    return Described(problem, sample.axis.index, name, period)


def _typical_change(y: Array) -> float:
    return float(np.nanmedian(np.abs(np.diff(y))))


def _seasons_left_in(sample: Sample) -> tuple[int, Array] | None:
    data, axis = sample.problem.data, sample.axis
    natural = axis.natural_period
    periods = [natural] if natural else [] if is_dated(axis.index) else COMMON_PERIODS
    diagnosis, found = Diagnosis(net_of_regressors(data.y, data.exog)), []
    for period in periods:
        if period > 1:
            places = axis.places(period)
            seasonality = diagnosis.seasonality(places, period)
            if seasonality.is_unmistakable or (natural and seasonality.is_strong):
                found.append((seasonality.pvalue, period, places))
    return min(found, key=lambda each: each[:2])[1:] if found else None


def _adjusted(data: Data, places: Array, period: int) -> Array:
    """Take a pattern out; as a share of the level, if the series moves by shares."""
    by_shares = not data.exog.size and Diagnosis(data.y).grows_by_shares
    transform = Transform("log" if by_shares else None)
    y = transform(data.y)
    pattern = fit_pattern(net_of_regressors(y, data.exog), places, period)
    return transform.inverse(y - pattern.at(np.arange(len(y)), places % period))
