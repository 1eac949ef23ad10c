"""Remember on which series the size of a basis was chosen.

A test must allow for a size that was chosen on its own data. Users pass the chosen
basis on to a model of their own, so the record lasts as long as that object does.
"""

import copy
import hashlib
import weakref

import numpy as np

from ..basis import Basis
from ..utils.typing import Array

# By identity, since an equal basis that the user writes down was not chosen.
_digests: dict[int, str] = {}


def digest(y: Array) -> str:
    """Return a short text that identifies a series."""
    return hashlib.sha256(np.ascontiguousarray(y).data).hexdigest()[:16]


def handed_out(basis: Basis, chosen_on: str | None) -> Basis:
    """Return a copy for the user, and note the digest of any series that sized it."""
    basis = copy.copy(basis)
    if chosen_on is not None:
        _digests[id(basis)] = chosen_on
        weakref.finalize(basis, _digests.pop, id(basis))
    return basis


def chosen_on(basis: object) -> str | None:
    """Return the digest that was noted for a user's basis, if any."""
    return _digests.get(id(basis))
