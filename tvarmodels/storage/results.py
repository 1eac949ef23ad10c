"""A sample and its fit, to and from the saved document."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..basis import Basis
from ..data.formula import Formula
from ..data.model_data import FormulaData, ModelData
from ..data.sample import Sample
from ..estimation.fit import CovarianceRule, Fit, FrozenFit, Noise
from ..regression.problem import Problem
from . import archive
from .indexes import Record, decode_frame, encode_frame
from .parts import (
    decode_dataset,
    decode_design,
    decode_specification,
    encode_dataset,
    encode_design,
    encode_specification,
    reading,
)


def save(path: str | os.PathLike[str], sample: Sample, fit: Fit) -> None:
    """Write the estimates themselves, so that later releases show the same numbers."""
    content = {
        "data": encode_dataset(sample.dataset),
        "formula": _encode_formula(sample.data)
        if isinstance(sample.data, FormulaData)
        else None,
        "specification": encode_specification(sample.spec, fit.sieve),
        "fit": {
            "method": fit.method,
            "covariance_rule": fit.rule,
            **encode_design(fit.design, fit.sieve),
            "beta": fit.beta,
            "covariance": fit.covariance,
            "band_moments": None if fit.bands_are_own else fit.band_moments,
            "df": [fit.df_model, fit.lag_df],
            "borrowed": isinstance(fit, FrozenFit) and fit.borrowed,
            "blend_weight": fit.blend_weight,
            "noise": fit.noise,
            "prior_scale": fit.prior_scale,
        },
    }
    archive.write(path, content)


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
    if "system" in content:
        raise ValueError("This file holds several series. Use TVVARResults.load.")
    with reading(path):
        _migrate(content)
        data = _decode_data(content, namespace or {}, formula is not None)
        spec = decode_specification(content["specification"], basis)
        sample = Sample(data, spec)
        fit = _decode_fit(content["fit"], sample.problem, basis)
        fit.residuals  # noqa: B018 - parts that do not fit together fail here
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
    data = decode_dataset(content["data"])
    if (record := content["formula"]) is None:
        return ModelData(data)
    names: dict[str, Any] = dict.fromkeys(record["numpy_names"], np) | dict(
        record["constants"]
    )
    ufuncs = {name: vars(np)[function] for name, function in record["ufuncs"].items()}
    names |= {name: f for name, f in ufuncs.items() if isinstance(f, np.ufunc)}
    training = decode_frame(record["training"])
    formula = Formula(
        record["text"], training, names | dict(namespace), trusted, record["frames"]
    )
    return FormulaData(
        data,
        formula,
        decode_frame(record["raw"]) if record["raw"] else training,
    )


def _decode_fit(record: Record, problem: Problem, basis: Basis | None) -> Fit:
    design, sieve = decode_design(record, problem, basis)
    mean, spread = record["band_moments"] or (record["beta"], record["covariance"])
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
        prior_scale=float(record.get("prior_scale", 1)),
    )
