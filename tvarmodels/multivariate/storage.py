"""A system and its fit, to and from the saved document."""

import os

import numpy as np

from ..basis import Basis
from ..regression.problem import Problem
from ..storage import archive
from ..storage.indexes import Record, decode_index, encode_index
from ..storage.parts import (
    decode_dataset,
    decode_design,
    decode_specification,
    encode_dataset,
    encode_design,
    encode_specification,
    reading,
)
from .data import System
from .numerics.fit import Prior, VectorFit
from .numerics.spikes import Events, series_and_spikes


def save_system(path: str | os.PathLike[str], system: System, fit: VectorFit) -> None:
    """Write the data, the specification and the estimates."""
    names = "beta", "method", "weights", "prior", "loose", "df", "events", "volatility"
    estimates = {name: getattr(fit, name) for name in names}
    rows = fit.open_rows + len(system.ragged)
    content = {
        "system": encode_index(system.names),
        "fills_gaps": fit.fills_gaps,
        "prior_scale": fit.prior_scale,
        "ragged": system.ragged,
        "covariances": fit.usual_covariances(rows) if rows else None,
        "data": encode_dataset(system.dataset),
        "specification": encode_specification(system.spec, fit.sieve),
        "fit": encode_design(fit.design, fit.sieve) | estimates,
    }
    archive.write(path, content)


def load_system(
    path: str | os.PathLike[str], basis: Basis | None
) -> tuple[System, VectorFit]:
    """Read what ``save_system`` wrote."""
    content = archive.read(path)
    if "system" not in content:
        raise ValueError("This file holds one series. Use TVARResults.load.")
    with reading(path):
        spec = decode_specification(content["specification"], basis)
        record = content["fit"]
        system = System(
            decode_dataset(content["data"]),
            decode_index(content["system"]),
            spec,
            content.get("ragged"),
        )
        events = _events(record, system.problem)
        problem = events.removed_from(system.problem)
        design, sieve = decode_design(record, problem, basis)
        beta = record["beta"]
        prior, loose = (_prior(record, name) for name in ("prior", "loose"))
        shapes = {array.shape for array in (beta, prior.means, loose.means)}
        shape = len(system.names), design.width
        if shapes != {shape} or record["weights"].shape[1] > len(design):
            raise ValueError("its estimates do not fit its model")
        covariances = content.get("covariances")
        if covariances is not None and covariances.shape[1:] != (len(beta),) * 2:
            raise ValueError("its covariances do not fit its model")
        return system, VectorFit(
            design,
            sieve,
            beta,
            record["method"],
            record["weights"],
            prior,
            loose,
            record["df"],
            events,
            record.get("volatility", "smooth"),
            bool(content.get("fills_gaps", "volatility" not in record)),
            covariances,
            float(content.get("prior_scale", 1)),
        )


def _events(record: Record, problem: Problem) -> Events:
    if "events" in record:
        return Events(*record["events"])
    # Up to version 4, shrinkage replaced each spike alone, and none in the last row.
    sizes = series_and_spikes(problem)[1][:-1] * (record["method"] != "ols")
    rows = np.flatnonzero(sizes.any(axis=1))
    return Events(rows, sizes[rows], np.zeros(sizes.shape[1]))


def _prior(record: Record, name: str) -> Prior:
    if "volatility" in record:
        return Prior(*record[name])
    # Version 3 holds the precisions of z, and the map from coefficients to z.
    means, precisions, mixing = record[name]
    with np.errstate(divide="ignore"):
        return Prior(means, 1 / precisions, np.linalg.inv(mixing))
