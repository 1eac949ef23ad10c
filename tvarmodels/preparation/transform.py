"""Power transforms of a series: the logarithm, the root, and Box and Cox's (1964)."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import boxcox, inv_boxcox

from ..utils.typing import Array

_LARGEST_POWER = 3


@dataclass(frozen=True)
class Transform:
    """An increasing function; with no ``kind``, the identity."""

    kind: str | float | None = None

    @classmethod
    def read(cls, value: Any) -> "Transform":
        """Check the argument ``transform``."""
        if value is None or (isinstance(value, str) and value in ("log", "sqrt")):
            return cls(value)
        number = isinstance(value, Real) and not isinstance(value, bool)
        if not number or not abs(float(value)) <= _LARGEST_POWER:
            raise ValueError(
                "transform must be None, 'log', 'sqrt' or a Box-Cox power from "
                f"-{_LARGEST_POWER} to {_LARGEST_POWER}, not {value!r}."
            )
        return cls(float(value))

    @property
    def power(self) -> float:
        """The Box-Cox power that this is, up to its origin and unit."""
        if isinstance(self.kind, float):
            return self.kind
        return {None: 1.0, "sqrt": 0.5, "log": 0.0}[self.kind]

    def __call__(self, y: Array) -> Array:
        """Return the transformed values."""
        if self.kind is None:
            return y
        return np.sqrt(y) if self.kind == "sqrt" else boxcox(y, self.power)

    def inverse(self, z: Array) -> Array:
        """Return the original units; past the range, zero or infinity."""
        if self.kind is None:
            return z
        with np.errstate(over="ignore"):
            if self.kind == "sqrt":
                return np.maximum(z, 0) ** 2
            outside = self.power * z <= -1
            return np.where(
                outside, 0 if self.power > 0 else np.inf, inv_boxcox(z, self.power)
            )

    def log_slopes(self, y: Array) -> Array:
        """Return the logarithm of the derivative, which is a likelihood's Jacobian.

        A root has no slope at zero. There it takes that of the chord to half of the
        least positive value, as if the zeros had been rounded.
        """
        if self.kind is None:
            return np.zeros(len(y))
        power, half = self.power, np.min(y[y > 0], initial=np.inf) / 2
        with np.errstate(all="ignore"):
            logs = (power - 1) * np.log(np.where(y > 0, y, half))
            logs -= np.where(y > 0, 0, np.log(abs(power)))
        return logs + np.log(0.5) * (self.kind == "sqrt")

    def outside(self, y: Array) -> Array:
        """Mark the values that have no transform."""
        if self.kind is None:
            return np.zeros(len(y), dtype=bool)
        return y < 0 if self.power > 0 else y <= 0

    def check(self, y: Array, name: str, dates: Callable[[Array], str]) -> None:
        """Refuse values that have no transform, whose mask ``dates`` puts in words."""
        if self.kind is None:
            return
        if (outside := self.outside(y)).any():
            fault = "negative" if self.power > 0 else "zero or negative"
            remedy = "transform='sqrt'" if np.nanmin(y) == 0 else "no transform"
            raise ValueError(
                f"{name!r} is {fault} at {dates(outside)}, which "
                f"transform={self.kind!r} cannot take. Use {remedy}, or correct those "
                "values."
            )
        if self.power not in (0, 0.5):
            with np.errstate(all="ignore"):
                powers = np.array([np.nanmin(y), np.nanmax(y)]) ** self.power
            if not (powers.max() < 1e100 and np.ptp(powers) > 1e-7):
                raise ValueError(
                    f"Raised to the power {self.power:g}, the values of {name!r} are "
                    "too large or too small for floating point. Rescale the series "
                    "to be nearer 1."
                )

    def applied_to(self, name: str) -> str:
        """Write the transform of a series as a formula."""
        if isinstance(self.kind, float):
            return f"boxcox({name}, {self.kind:g})"
        return f"{self.kind}({name})" if self.kind else name
