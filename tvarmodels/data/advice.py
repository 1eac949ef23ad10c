"""Notice what a model leaves out of its series: a trend, a unit root or seasons."""

from typing import NamedTuple

import numpy as np

from ..exceptions import SpecificationWarning, UnitRootWarning
from ..preparation.seasonality import has_two_cycles, net_of_seasons, seasonal_evidence
from ..preparation.trend import steady_trend
from ..regression.autocorrelation import RECENT
from ..utils.typing import Array
from .sample import Sample

# Seasons are worth a warning at this p-value, and this share of the errors' variance.
_SEASONS_LEVEL, _SEASONS_SHARE = 1e-4, 0.2


class Advice(NamedTuple):
    """What was found and what to do about it."""

    message: str
    category: type[Warning]


def advice(sample: Sample) -> Advice | None:
    """Return the one warning that a model deserves, if any."""
    problem, spec = sample.problem, sample.spec
    if spec.automatic or len(problem.rows(())) < 12:
        return None
    y = _net_of_regressors(problem.data.y, problem.data.exog)
    findings, remedies = [], []
    if period := _missed_period(sample, y):
        findings.append(f"has a seasonal cycle of {period} that this model leaves out")
        remedies.append("seasonal=True")
        known = ~np.isnan(y)
        seasons = sample.axis.places(period)[known] % period
        y[known] = net_of_seasons(y[known, None], seasons)[:, 0]
    follows = spec.diff == "auto"
    wanders = not follows and _near_unit_root(y, np.nanmin(problem.data.y) > 0)
    trends = not follows and steady_trend(y)
    if trends:
        findings.append("has a trend that this model's forecasts may not continue")
    elif wanders:
        bare = not (period or spec.seasons or spec.linear or spec.diff)
        example = ", as price levels are" * bare
        findings.append(f"is near a unit root{example}, and tests are unreliable there")
    if wanders and not spec.diff:
        logs = spec.transform.kind is None and _grows_by_shares(sample.observed)
        returns = " for its changes or returns" * bool(np.nanmin(sample.observed) > 0)
        remedies += ["transform='log'"] * logs + [f"diff=1{returns}"]
    elif wanders and spec.diff == 1:
        remedies.append("diff=2")
    elif trends:
        remedies.append("trend='ct'")
    if not findings:
        return None
    remedy = "; or ".join(filter(None, [", ".join(remedies), "TVARModel.auto(y)"]))
    return Advice(
        f"{sample.modelled_name!r} {', and '.join(findings)}. Use {remedy}.",
        UnitRootWarning if wanders else SpecificationWarning,
    )


def _net_of_regressors(y: Array, exog: Array) -> Array:
    y = y - np.nanmean(y)
    if not exog.size:
        return y
    x = exog - np.nanmean(exog, axis=0)
    x /= np.maximum(np.nanmax(np.abs(x), axis=0), 1e-200)
    rows = ~np.isnan(y + x.sum(axis=1))
    return (
        y - x @ np.linalg.lstsq(x[rows].T @ x[rows], y[rows] @ x[rows], rcond=None)[0]
    )


def _missed_period(sample: Sample, y: Array) -> int | None:
    if sample.spec.seasons or not sample.dataset.labelled:
        return None
    period = sample.axis.natural_period
    lags = sample.spec.lags or ()
    if not period or period < 2 or period in lags or not has_two_cycles(y, period):
        return None
    pvalue, share = seasonal_evidence(y, sample.axis.places(period) % period)
    return period if pvalue < _SEASONS_LEVEL and share > _SEASONS_SHARE else None


def _grows_by_shares(y: Array) -> bool:
    """Tell whether a positive series takes larger steps at higher levels."""
    y = y[~np.isnan(y)][-RECENT:]
    if y.min() <= 0:
        return False
    plain, relative = (np.abs(np.diff(v)).mean() for v in (y, np.log(y)))
    return bool(relative * np.exp(np.log(y).mean()) < 0.97 * plain)


def _near_unit_root(y: Array, positive: bool) -> bool:
    """Tell whether a series is about as persistent as a random walk."""
    steps = np.diff(y)
    if np.isnan(steps).any():
        y = y[~np.isnan(y)]
        steps = np.diff(y)
    if len(steps) < 20:
        return False
    noise = steps @ steps / len(steps) / 2
    # The Dickey-Fuller coefficient test: 0.1% for what could be a price, else 5%.
    most, critical = (0.1, 30) if positive else (0.03, 14)
    least = noise / min(most, critical / len(y))
    if y.var() <= least:
        return False
    # One jump in the level is a change, and no sign of a unit root.
    jump = np.abs(steps).argmax()
    sides = np.split(y, [jump + 1])
    within = sum(len(side) * side.var() for side in sides) / len(y)
    return bool(steps[jump] ** 2 < 25 * noise or within > least / 4)
