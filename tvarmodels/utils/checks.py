"""Checks on scalar arguments."""

from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any, TypeGuard, TypeVar

import numpy as np

from ..exceptions import InfeasibleError
from .limits import MAX_PRIOR_SCALE, MIN_PRIOR_SCALE
from .typing import Seed

_DEFAULT_SEED = 20_231
Result = TypeVar("Result")


def is_number(value: Any) -> TypeGuard[float]:
    """Tell whether a value is a real number, and neither True nor False."""
    return isinstance(value, Real) and not isinstance(value, bool)


def check_int(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return ``value`` as an int, or say what is wrong with it."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    number = int(value)
    if number < low:
        raise ValueError(f"{name} must be at least {low}, not {number}.")
    if high is not None and number > high:
        raise ValueError(
            f"{name} is {number:,}, and the limit is {high:,}. Use a smaller value."
        )
    return number


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return the choice that ``value`` spells, in any case."""
    for choice in choices:
        if isinstance(value, str) and value.lower() == choice.lower():
            return choice
    listed = ", ".join(map(repr, choices))
    raise ValueError(f"{name} must be one of {listed}, not {value!r}.")


def check_flag(name: str, value: Any) -> bool:
    """Return a true boolean: the string ``"False"`` must not pass for True."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_alpha(alpha: Any) -> float:
    """Return a significance level."""
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise ValueError(
            f"alpha must lie strictly between 0 and 1 (0.05 for 95%), not {alpha!r}."
        )
    return float(alpha)


def check_prior_scale(scale: Any) -> float:
    """Return what multiplies the prior sds."""
    if not (is_number(scale) and MIN_PRIOR_SCALE <= scale <= MAX_PRIOR_SCALE):
        raise ValueError(
            f"prior_scale must be a number from {MIN_PRIOR_SCALE} to "
            f"{MAX_PRIOR_SCALE:,}, not {scale!r}. For no prior, use method='ols'."
        )
    return float(scale)


def make_rng(rng: Seed) -> np.random.Generator:
    """Return a generator; without a seed, the same one on every run."""
    try:
        return np.random.default_rng(_DEFAULT_SEED if rng is None else rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a non-negative integer or a NumPy Generator, not {rng!r}."
        ) from None


def or_reason(test: Callable[[], Result]) -> Result | str:
    """Return a result, or the message of the error that stands in its way."""
    try:
        return test()
    except InfeasibleError as error:
        return str(error)


def child_seed(rng: Seed) -> int:
    """Return a seed for later use, when the caller's generator must not be touched."""
    return int(make_rng(rng).integers(2**63))
