"""The warning on what a model leaves out of its series, with a remedy that ends it."""

import contextlib
from typing import Any, NamedTuple

import numpy as np

from ..estimation.fit import CovarianceRule, Fit
from ..exceptions import SpecificationWarning, UnitRootWarning
from ..forecasting.projection import explosive_root
from ..preparation.cycles import Clock, Cycles
from ..preparation.diagnosis import Diagnosis, is_like_a_walk
from ..preparation.seasonality import fit_pattern
from ..preparation.transform import Transform
from ..regression.problem import Problem
from ..regression.robust import net_of_regressors
from ..timeline.seasons import Seasons
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .sample import Sample

_FEWEST_ROWS = 12


class Advice(NamedTuple):
    """What was found and what to do about it."""

    message: str
    category: type[Warning]


class _Omissions(NamedTuple):
    """What the modelled series still has."""

    period: int | None = None
    trend: bool = False
    unit_root: bool = False


@single_threaded
def advice(sample: Sample) -> Advice | None:
    """Return the one warning that a model deserves, if any."""
    spec, found = sample.spec, _omissions(sample)
    if not found.period and (regressor := _spurious_regressor(sample.problem)):
        return Advice(
            f"{sample.modelled_name!r} and {regressor!r} are near a unit root, and so "
            "are the errors of the regression. It may be spurious: unrelated random "
            "walks often seem related. Regress changes on changes, with y.diff() and "
            "exog.diff(), less their first row.",
            UnitRootWarning,
        )
    if not any(found):
        return None
    findings = []
    if found.period:
        findings.append(
            f"has a seasonal cycle of {found.period} that this model leaves out"
        )
    if found.trend:
        findings.append("has a trend that this model's forecasts may not continue")
    elif found.unit_root:
        bare = not (found.period or spec.seasons or spec.linear or spec.diff)
        example = ", as price levels are" * bare
        findings.append(f"is near a unit root{example}, and tests are unreliable there")
    options = ", ".join(
        f"{name}={value!r}" for name, value in _remedy(sample, found).items()
    )
    if options.endswith("diff=1") and np.nanmin(sample.observed) > 0:
        options += " for its changes or returns"
    remedy = "; or ".join(filter(None, [options, "TVARModel.auto(y)"]))
    return Advice(
        f"{sample.modelled_name!r} {', and '.join(findings)}. Use {remedy}.",
        UnitRootWarning if found.unit_root else SpecificationWarning,
    )


def _spurious_regressor(problem: Problem) -> str | None:
    """Return a regressor that wanders as the series does, if nothing ties the two."""
    data, regressors = problem.data, problem.equation.regressors

    def wanders(values: Array) -> bool:
        # The errors decide, so the series themselves get the same allowance as they do.
        return is_like_a_walk(values, 1) and not Diagnosis(values).returns_to_mean

    active = [term for term in regressors if term not in problem.idle_stretches]
    walks = [term for term in active if wanders(problem.column(term))]
    if not (walks and wanders(data.y)):
        return None
    errors = net_of_regressors(data.y, data.exog)
    return problem.label(walks[0]) if is_like_a_walk(errors, len(walks)) else None


def _omissions(sample: Sample) -> _Omissions:
    problem, spec = sample.problem, sample.spec
    if spec.automatic or len(problem.rows(())) < _FEWEST_ROWS:
        return _Omissions()
    diagnosis = Diagnosis(net_of_regressors(problem.data.y, problem.data.exog))
    period = None
    cycle = sample.axis.natural_period if sample.dataset.labelled else None
    if cycle and cycle > 1 and not spec.seasons and cycle not in (spec.lags or ()):
        places = sample.axis.places(cycle)
        if diagnosis.seasonality(places, cycle).is_strong:
            y, period = diagnosis.y, cycle
            diagnosis = Diagnosis(
                y - Cycles((fit_pattern(y, places, cycle),)).values(Clock(places))
            )
    if spec.diff == "auto":  # a blend follows a trend or a unit root by itself
        return _Omissions(period)
    return _Omissions(period, diagnosis.has_strong_trend, diagnosis.has_unit_root)


def _remedy(sample: Sample, found: _Omissions) -> dict[str, Any]:
    """Add options until the model has no omission; return none if that fails."""
    options: dict[str, Any] = {}
    while any(found):
        spec, before = sample.spec, dict(options)
        changes: dict[str, Any] = {}
        if found.period:
            options["seasonal"] = True
            changes = {
                "seasons": Seasons(found.period, spec.trend != "n"),
                "adjustment": None,
            }
        elif found.unit_root and spec.differences < 2:
            plain = not spec.diff and spec.transform.kind is None
            if plain and Diagnosis(sample.observed).grows_by_shares:
                options["transform"], changes["transform"] = "log", Transform("log")
            options["diff"] = changes["diff"] = spec.differences + 1
        elif found.trend and not spec.linear:
            options["trend"], changes = "ct", {"trend": "c", "linear": True}
        if options == before:
            return {}
        try:
            sample = sample.respecified(**changes)
        except ValueError:  # too short, or with no noise left
            return {}
        found = _omissions(sample)
    return options


def explosion_remedy(sample: Sample, fit: Fit) -> str:
    """Return the first change of model whose fit is not explosive."""
    spec, method = sample.spec, fit.method
    more = spec.differences + 1
    options: list[tuple[str, dict[str, Any], str]] = []
    if method == "ols":
        options.append(("fit('shrinkage')", {}, "shrinkage"))
    if more <= 2:
        options.insert(0, (f"diff={more}", {"diff": more}, method))
    for d in (1, 2) if spec.transform.kind is None else ():
        changes = {"diff": d, "transform": Transform("log")}
        options.append((f"transform='log', diff={d}", changes, method))
    for words, changes, new_method in options:
        with contextlib.suppress(ValueError):
            changed = sample.respecified(**changes)
            estimator = changed.estimator(new_method, CovarianceRule(), "smooth")
            if not explosive_root(estimator.fit(changed.problem)):
                return words
    return "TVARModel.auto(y)"  # whose roots are pulled in
