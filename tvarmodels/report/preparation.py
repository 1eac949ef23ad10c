"""What was done to a series before its fit, in words."""

import numpy as np
from statsmodels.iolib.table import SimpleTable

from ..data.advice import advice
from ..data.sample import Sample
from ..data.specification import Specification
from ..estimation.fit import Fit
from ..preparation.cycles import Cycles
from ..preparation.special_days import day_name
from ..timeline.labels import show
from .tables import table
from .text import integers, lengths, listing, number

_TRANSFORMS = {None: "no transform", "log": "the logarithm", "sqrt": "the square root"}
_DIFFERENCES = {0: "no differencing", 1: "first differences", 2: "second differences"}


def specification_table(sample: Sample) -> SimpleTable:
    """Return what a model is, before it is fitted."""
    spec, dataset = sample.spec, sample.dataset
    rows = {
        "Series": dataset.name,
        "Sample": dataset.axis.extent,
        "Modelled as": sample.modelled_name != dataset.name and sample.modelled_name,
        "Differences": spec.diff,
        "Lags": "to be chosen" if spec.lags is None else integers(spec.lags),
        "Basis": repr(spec.basis),
        "Trend": "ct" if spec.linear else spec.trend,
        "Seasons": lengths(spec.periods),
        "Formula": sample.formula,
        "Regressors": listing(dataset.exog_names),
    }
    shown = [[name, value] for name, value in rows.items() if value]
    return table(shown, title="Time-varying autoregression, not yet fitted")


def preparation_notes(sample: Sample, fit: Fit) -> list[str]:
    """Say what was chosen, what the figures describe, and what the model leaves out."""
    spec, notes = sample.spec, []
    if spec.automatic or spec.cycles or fit.blend_weight is not None:
        lead = "Chosen automatically" if spec.automatic else "The model has"
        notes.append(f"{lead}: {'; '.join(_choices(sample, fit))}.")
    for k in spec.adjustment.holidays if spec.adjustment else ():
        notes.append(
            f"The days that {sample.dataset.exog_names[k]} marks are taken as Sundays; "
            "its coefficient is how they differ from one."
        )
    if (modelled := sample.modelled_name) != (name := sample.dataset.name):
        removed = ["the seasons"] * bool(spec.adjustment and spec.seasons)
        removed += ["the regressors"] * spec.removes_regressors
        less = f", which is net of {listing(removed)}" if removed else ""
        point = "means" if spec.transform.kind is None else "medians"
        notes.append(
            f"Coefficients and tests describe the transformed series, {modelled}"
            f"{less}. Forecasts are {point} of {name} in its own units."
        )
    if spec.automatic and (floor := sample.units.floor) is not None:
        why = f", since {name} has never been negative" * (
            spec.automatic.floor == "auto"
        )
        notes.append(
            f"No forecast or limit is below {floor:g}{why}; floor=None lifts that."
        )
    if spiked := sample.axis.index[np.flatnonzero(fit.spikes)].tolist():
        notes.append(
            f"The fit passes over a spike at {listing(list(map(show, spiked)))}."
        )
    return notes + ([caution.message] if (caution := advice(sample)) else [])


def _choices(sample: Sample, fit: Fit) -> list[str]:
    spec, kind = sample.spec, sample.spec.transform.kind
    power = f"a Box-Cox power of {kind}"
    return [
        power if isinstance(kind, float) else _TRANSFORMS[kind],
        _DIFFERENCES[spec.differences]
        if fit.blend_weight is None
        else f"a blend of levels and differences, {fit.blend_weight:.0%} differences",
        *["a linear trend"] * spec.linear,
        *_seasons(spec),
    ]


def _seasons(spec: Specification) -> list[str]:
    cycles = spec.adjustment.cycles if spec.adjustment else Cycles()
    whole = [pattern.period for pattern in cycles.patterns]
    kind = (
        "seasonal patterns of periods" if whole[1:] else "a seasonal pattern of period"
    )
    words = [f"{kind} {lengths(whole)}, which may drift"] * bool(whole)
    words += [
        "a yearly wave" if wave.is_year else f"a wave of period {wave.length:g}"
        for wave in cycles.waves
    ]
    if special := cycles.special_days:
        names = list(map(day_name, special.rules.tolist()))
        more = f" and {len(names) - 3} more" * (len(names) > 3)
        words.append(f"special days ({', '.join(names[:3])}{more})")
    return words or ["no seasons"]


def removed_effects(sample: Sample) -> SimpleTable | None:
    """Return the coefficients of the regressors that were taken out."""
    if not (adjustment := sample.spec.adjustment) or not (
        effects := adjustment.effects
    ):
        return None
    rows = [
        [name, number(value), number(error)]
        for name, value, error in zip(
            sample.dataset.exog_names, effects.values, effects.errors, strict=True
        )
    ]
    return table(rows, ["Regressor, taken out first", "Effect", "Std err"])
