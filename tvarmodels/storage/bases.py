"""Bases as plain data. A user's class is recorded by its name and its values."""

from typing import Any

import numpy as np
import pandas as pd

from ..basis import Basis, Piecewise
from ..basis.families import size_of, unsized
from ..basis.linear_spline import LinearSpline
from ..basis.names import FAMILIES
from .indexes import Record, decode_index, encode_index

_CLASSES: dict[str, Any] = {**FAMILIES, "linearspline": LinearSpline}
_PROBE = np.linspace(0, 1, 23)


class BasisNeeded(ValueError):
    """The file is sound, but only the user can supply its basis."""


def encode_basis(basis: Basis, sized: Basis, chosen_on: str | None = None) -> Record:
    """Return a record of a basis; ``sized`` is its member in the fit."""
    record: Record = {"chosen_on": chosen_on}
    if type(basis) is Piecewise:
        assert isinstance(sized, Piecewise)
        return record | {
            "class": "Piecewise",
            "basis": encode_basis(basis.basis, sized.basis),
            "breaks": [
                encode_index(pd.Index([_as_label(point)])) for point in basis.breaks
            ],
        }
    name = type(basis).__name__
    if _CLASSES.get(name.lower()) is type(basis):
        return record | {"class": name, "arguments": vars(basis)}
    return record | {
        "class": "user",
        "repr": repr(basis),
        "size": basis.size,
        "probe": sized(_PROBE),
    }


def _as_label(point: Any) -> Any:
    is_date = hasattr(point, "year") and not isinstance(point, pd.Period)
    return pd.Timestamp(point) if is_date else point


def decode_basis(record: Record, supplied: Basis | None) -> Basis:
    """Rebuild a basis, checking a supplied one against the saved values."""
    basis: Basis
    if record["class"] == "Piecewise":
        inner = supplied.basis if type(supplied) is Piecewise else supplied
        breaks = [decode_index(point).tolist()[0] for point in record["breaks"]]
        basis = Piecewise(decode_basis(record["basis"], inner), breaks)
    elif record["class"] == "user":
        basis = _matching(record, supplied)
    else:
        basis = _CLASSES[record["class"].lower()](**record["arguments"])
    return basis


def _matching(record: Record, supplied: Basis | None) -> Basis:
    if not isinstance(supplied, Basis):
        raise BasisNeeded(
            f"The model has your own basis, {record['repr']}, whose code a file cannot "
            "hold. Pass it again, as in TVARResults.load(path, basis=...)."
        )
    probe = record["probe"]
    sized = supplied.with_size(probe.shape[1]) if supplied.size is None else supplied
    if sized.size != probe.shape[1] or not np.allclose(
        sized(_PROBE), probe, 1e-9, 1e-12
    ):
        raise BasisNeeded(
            f"{supplied!r} does not have the values of the saved basis, "
            f"{record['repr']}. Pass the basis that the model was fitted with."
        )
    return unsized(sized) if record["size"] is None else sized.with_size(size_of(sized))
