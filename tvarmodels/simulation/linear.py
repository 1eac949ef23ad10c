"""Simulate a time-varying autoregression."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..utils.checks import check_int, make_rng
from ..utils.limits import MAX_DRAWS, MAX_LAG, check_cells
from ..utils.recursion import recurse
from ..utils.typing import Array, Seed

Function: TypeAlias = float | Callable[[Array], Any]
Errors: TypeAlias = Callable[[np.random.Generator, tuple[int, int]], Array]


def time_grid(nobs: int, paths: int | None, burn: int) -> tuple[Array, tuple[int, int]]:
    """Return the rescaled times, burn-in first, and the shape of the shocks."""
    nobs, burn = check_int("nobs", nobs, 1), check_int("burn", burn, 0)
    count = 1 if paths is None else check_int("paths", paths, 1, MAX_DRAWS)
    check_cells((nobs + burn) * count, "The simulation", "Ask for fewer paths at once.")
    return np.maximum(np.arange(1 - burn, nobs + 1), 1) / nobs, (count, nobs + burn)


def finish(x: Array, nobs: int, paths: int | None) -> Array:
    """Drop the burn-in from an array with a row per time, and put paths in rows."""
    if not np.isfinite(x).all():
        raise ValueError(
            "The simulated series overflowed: the coefficients are explosive. Use "
            "coefficients whose roots stay outside the unit circle."
        )
    kept = np.ascontiguousarray(x[-nobs:].T)
    return kept[0] if paths is None else kept


def evaluate(name: str, function: Function, t: Array) -> Array:
    """Return a user's number or function at each time."""
    values = function
    if callable(function):
        try:
            values = function(t)
        except (TypeError, ValueError):  # written for one time, with math or if
            values = np.vectorize(function, otypes=[float])(t)
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), t.shape) or not np.isfinite(array).all():
        raise ValueError(
            f"{name} must be a number, or a function that gives one finite number "
            "for each time in (0, 1]."
        )
    return np.broadcast_to(array, t.shape)


def simulate(
    nobs: int,
    coefficients: Function | Sequence[Function] = (),
    *,
    intercept: Function = 0.0,
    scale: Function = 1.0,
    errors: Errors | None = None,
    paths: int | None = None,
    burn: int = 200,
    rng: Seed = None,
) -> Array:
    """Simulate ``x_i = intercept(t) + sum_j phi_j(t) x_{i-j} + scale(t) e_i``.

    Parameters
    ----------
    nobs : int
        The length of each path. Observation i is at time ``t = i / nobs``.
    coefficients : sequence of float or callable
        The coefficient of each lag from 1: a number or a function of ``t``.
    intercept, scale : float or callable
        The intercept, and the multiplier of the errors.
    errors : callable, optional
        ``errors(rng, shape)`` returns the errors; standard normal by default.
    paths : int, optional
        The number of independent paths.
    burn : int, default 200
        Steps run and discarded first, with the functions held at their first value.
    rng : int or numpy.random.Generator, optional
        The seed. Without it the result is the same on every run.

    Returns
    -------
    ndarray
        Shape ``(nobs,)``, or ``(paths, nobs)`` if ``paths`` is given.

    Examples
    --------
    >>> from tvarmodels.simulation import simulate
    >>> simulate(512, [lambda t: t - 0.2], paths=10, rng=1).shape
    (10, 512)
    """
    t, shape = time_grid(nobs, paths, burn)
    lags: Any = coefficients if np.iterable(coefficients) else [coefficients]
    check_int("The number of coefficients", len(lags), 0, MAX_LAG)
    check_cells(len(t) * len(lags), "The coefficients", "Use fewer lags.")
    phi = np.empty((len(t), len(lags)))
    for k, function in enumerate(lags):
        phi[:, k] = evaluate(f"The coefficient of lag {k + 1}", function, t)
    generator = make_rng(rng)
    noise = (
        generator.standard_normal(shape) if errors is None else errors(generator, shape)
    )
    if np.shape(noise) != shape:
        raise ValueError(f"errors(rng, shape) must return an array of shape {shape}.")
    inputs = evaluate("intercept", intercept, t) + evaluate("scale", scale, t) * noise
    return finish(recurse(phi, inputs.T), nobs, paths)
