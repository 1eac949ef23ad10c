"""Value equality and ``repr`` for plug-ins."""

from collections.abc import Hashable
from typing import Any

import numpy as np


def _freeze(value: Any) -> Hashable:
    if isinstance(value, Value):
        return value._key()
    if isinstance(value, np.ndarray):
        return value.shape, _freeze(value.ravel().tolist())
    if isinstance(value, list | tuple):
        return tuple(map(_freeze, value))
    if isinstance(value, dict):
        return frozenset((key, _freeze(item)) for key, item in value.items())
    return value if isinstance(value, Hashable) else id(value)


class Value:
    """An object that is defined by its class and its attributes."""

    def _key(self) -> tuple[Any, ...]:
        return type(self), _freeze(vars(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Value) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        shown = [f"{k}={v!r}" for k, v in vars(self).items() if k[0] != "_"]
        return f"{type(self).__name__}({', '.join(shown)})"
