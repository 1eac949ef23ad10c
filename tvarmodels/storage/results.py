"""A sample and its fit, to and from the saved document."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..basis import Basis
from ..basis.sieve import Sieve
from ..data.dataset import Dataset
from ..data.formula import Formula
from ..data.model_data import FormulaData, ModelData
from ..data.sample import Sample
from ..data.specification import (
    Automatic,
    Specification,
    read_diff,
    read_floor,
    read_periods,
)
from ..estimation.fit import CovarianceRule, Fit, FrozenFit, Noise
from ..preparation.adjustment import Adjustment, Effects
from ..preparation.cycles import Cycles
from ..preparation.seasonality import Pattern
from ..preparation.special_days import SpecialDays
from ..preparation.transform import Transform
from ..preparation.waves import Wave
from ..regression.design import Block, Design
from ..regression.problem import Problem
from ..regression.terms import INTERCEPT, ONES, SERIES, Scaling, Term, own_lag, own_lags
from ..timeline.seasons import Seasons
from . import archive
from .bases import BasisNeeded, decode_basis, encode_basis
from .indexes import Record, decode_frame, decode_index, encode_frame, encode_index


def save(path: str | os.PathLike[str], sample: Sample, fit: Fit) -> None:
    """Write the estimates themselves, so that later releases show the same numbers."""
    data, spec, sieve = sample.dataset, sample.spec, fit.sieve
    content = {
        "data": {
            "y": data.y,
            "exog": data.exog,
            "index": encode_index(data.index),
            "name": data.name,
            "exog_names": data.exog_names,
            "labelled": data.labelled,
            "missing": data.missing,
        },
        "formula": _encode_formula(sample.data)
        if isinstance(sample.data, FormulaData)
        else None,
        "specification": {
            "lags": spec.lags,
            "basis": encode_basis(spec.basis, sieve.basis, spec.size_chosen_on),
            "trend": spec.trend,
            "seasons": spec.seasons and asdict(spec.seasons),
            "constant": spec.constant,
            "span": spec.span,
            "linear": spec.linear,
            "transform": spec.transform.kind,
            "diff": spec.diff,
            "automatic": spec.automatic and asdict(spec.automatic),
            "adjustment": spec.adjustment and vars(spec.adjustment),
            "cycles": spec.cycles,
        },
        "fit": {
            "method": fit.method,
            "covariance_rule": fit.rule,
            "basis": encode_basis(sieve.basis, sieve.basis),
            "frame": [sieve.transform, sieve.first, sieve.level, sieve.walk_sds],
            "blocks": [
                (_encode_term(term, fit.problem), *functions)
                for term, *functions in fit.design.blocks
            ],
            "scaling": fit.design.scaling,
            "beta": fit.beta,
            "covariance": fit.covariance,
            "band_moments": fit.band_moments,
            "df": [fit.df_model, fit.lag_df],
            "borrowed": isinstance(fit, FrozenFit) and fit.borrowed,
            "blend_weight": fit.blend_weight,
            "noise": fit.noise,
        },
    }
    archive.write(path, content)


def _encode_term(term: Term, problem: Problem) -> tuple[str, int]:
    """Return a term's kind, and its lag or else its column of the regressors."""
    if term.source in (ONES, SERIES):
        return "const" if term == INTERCEPT else "lag", term.lag
    kind = "season" if term in problem.equation.seasons else "exog"
    return "trend" if term == problem.equation.trend else kind, term.source - 1


def _decode_term(kind: str, number: int) -> Term:
    return {"const": INTERCEPT, "lag": own_lag(number)}.get(kind, Term(number + 1))


def _encode_formula(data: FormulaData) -> Record:
    formula = data.formula
    names = formula.namespace.items()
    return {
        "text": formula.text,
        "frames": formula.frames,
        "training": encode_frame(formula.training),
        "raw": None if data.raw is formula.training else encode_frame(data.raw),
        "numpy_names": [name for name, value in names if value is np],
        "ufuncs": {
            k: v.__name__
            for k, v in names
            if isinstance(v, np.ufunc) and v is vars(np).get(v.__name__, False)
        },
        "constants": [[name, value] for name, value in names if _is_plain(value)],
    }


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    numeric = isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "fiub"
    return numeric or isinstance(value, int | float | str)


def load(
    path: str | os.PathLike[str],
    basis: Basis | None,
    namespace: Mapping[str, Any] | None,
    formula: str | None,
) -> tuple[Sample, Fit]:
    """Read what ``save`` wrote."""
    content = archive.read(path)
    try:
        _migrate(content)
        data = _decode_data(content, namespace or {}, formula is not None)
        spec = _decode_specification(content["specification"], basis)
        sample = Sample(data, spec)
        fit = _decode_fit(content["fit"], sample.problem, basis)
    except BasisNeeded as error:
        raise ValueError(str(error)) from None
    except (
        ArithmeticError,
        AttributeError,
        IndexError,
        KeyError,
        TypeError,
        ValueError,
    ) as error:
        raise archive.damaged(path, f"{type(error).__name__}: {error}") from None
    saved = sample.formula
    if formula is not None and formula != saved:
        raise ValueError(
            f"The saved formula is {saved!r}, not {formula!r}. Check the file."
        )
    return sample, fit


def _migrate(content: Record) -> None:
    """Bring a document of an earlier version up to the present one."""
    if content["version"] == 1:
        content["specification"] |= {
            "linear": False,
            "transform": None,
            "diff": 0,
            "automatic": None,
            "adjustment": None,
        }
        if content["formula"]:
            content["formula"]["frames"] = []
        if seasons := content["specification"]["seasons"]:
            seasons["elapsed"] = True
        garch = content["fit"]["method"] != "ols"
        content["fit"] |= {"blend_weight": None, "garch": garch}
    if content["version"] <= 2:
        spec, fit = content["specification"], content["fit"]
        spec["cycles"], fit["noise"] = [], ["auto" if fit["garch"] else "smooth", False]
        if spec["automatic"]:  # a floor would change its forecasts
            period = spec["automatic"]["period"]
            spec["automatic"] = {"periods": period and [period], "floor": None}
        if adjustment := spec["adjustment"]:
            pattern = adjustment.pop("pattern")
            adjustment["cycles"] = [[pattern] if pattern else [], [], None, 0]


def _decode_data(
    content: Record, namespace: Mapping[str, Any], trusted: bool
) -> ModelData:
    record = content["data"]
    data = Dataset(
        record["y"],
        record["exog"],
        decode_index(record["index"]),
        record["name"],
        tuple(record["exog_names"]),
        record["labelled"],
        record["missing"],
    )
    if not len(data.y) == len(data.index) == len(data.exog):
        raise ValueError("its arrays differ in length")
    if (record := content["formula"]) is None:
        return ModelData(data.checked())
    names: dict[str, Any] = dict.fromkeys(record["numpy_names"], np) | dict(
        record["constants"]
    )
    ufuncs = {name: vars(np)[own] for name, own in record["ufuncs"].items()}
    names |= {name: f for name, f in ufuncs.items() if isinstance(f, np.ufunc)}
    training = decode_frame(record["training"])
    formula = Formula(
        record["text"], training, names | dict(namespace), trusted, record["frames"]
    )
    return FormulaData(
        data.checked(),
        formula,
        decode_frame(record["raw"]) if record["raw"] else training,
    )


def _decode_specification(record: Record, basis: Basis | None) -> Specification:
    return Specification(
        None if record["lags"] is None else tuple(record["lags"]),
        decode_basis(record["basis"], basis),
        record["trend"],
        record["seasons"] and Seasons(**record["seasons"]),
        tuple(record["constant"]),
        record["span"],
        record["linear"],
        Transform.read(record["transform"]),
        read_diff(record["diff"]),
        record["automatic"] and _decode_automatic(**record["automatic"]),
        record["basis"]["chosen_on"],
        record["adjustment"] and _decode_adjustment(**record["adjustment"]),
        read_periods(record["cycles"]),
    )


def _decode_automatic(periods: Any, floor: Any, transform: Any = "auto") -> Automatic:
    lengths = None if periods is None else read_periods(periods)
    return Automatic(lengths, transform, read_floor(floor))


def _decode_adjustment(cycles: Any, effects: Any) -> Adjustment:
    patterns, waves, special, week = cycles
    return Adjustment(
        Cycles(
            tuple(Pattern(*pattern) for pattern in patterns),
            tuple(Wave(*wave) for wave in waves),
            special and SpecialDays(*special),
            week,
        ),
        effects and Effects(*effects),
    )


def _decode_fit(record: Record, problem: Problem, basis: Basis | None) -> Fit:
    sieve = Sieve(decode_basis(record["basis"], basis), *record["frame"])
    blocks = tuple(
        Block(_decode_term(*term), start, stop)
        for term, start, stop in record["blocks"]
    )
    rows = problem.rows(own_lags(block.term for block in blocks))
    design = Design(problem, blocks, sieve, rows, Scaling(*record["scaling"]))
    mean, spread = record["band_moments"]
    vector, matrix = (design.width,), (design.width,) * 2
    shapes = [a.shape for a in (record["beta"], mean, record["covariance"], spread)]
    if shapes != [vector, vector, matrix, matrix]:
        raise ValueError("its estimates do not fit its model")
    return FrozenFit(
        design,
        sieve,
        record["beta"],
        record["method"],
        CovarianceRule(*record["covariance_rule"]),
        (record["df"][0], record["df"][1]),
        record["covariance"],
        (mean, spread),
        record["borrowed"],
        record["blend_weight"],
        noise=Noise(*record["noise"]),
    )
