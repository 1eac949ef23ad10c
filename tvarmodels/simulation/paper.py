"""The processes of Ding and Zhou's simulation study."""

from collections.abc import Callable

import numpy as np

from ..utils.checks import check_choice, make_rng
from ..utils.recursion import recurse
from ..utils.typing import Array, Seed
from .linear import finish, simulate, time_grid

_MODELS = ("1", "2", "3", "4", "5", "6", "7", "6#", "7#")
_BURN = 200
_A1 = 0.4


def _changing_scale(t: Array) -> Array:
    return 0.4 + 0.4 * np.abs(np.sin(2 * np.pi * t))


def _first_order(slope: Callable[[int, Array], Array], shocks: Array) -> Array:
    """Run a nonlinear AR(1), all paths at once."""
    x = shocks.copy()
    for i in range(1, len(x)):
        x[i] += slope(i, x[i - 1]) * x[i - 1]
    return x


def _markov_states(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    states = np.ones(shape, dtype=bool)
    uniform = rng.random(shape)
    for i in range(_BURN + 1, len(states)):  # the sample starts in state 1
        states[i] = uniform[i] < np.where(states[i - 1], 1 / 2, 1 / 3)
    return states


def paper_model(
    model: int | str,
    nobs: int,
    *,
    delta: float | None = None,
    paths: int | None = None,
    rng: Seed = None,
) -> Array:
    """Simulate one of the numbered models of Ding and Zhou.

    Parameters
    ----------
    model : {1, 2, 3, 4, 5, 6, 7, "6#", "7#"}
        1 is an AR(2), 2 an MA(2), 3 a threshold AR, 4 a Markov-switching AR and 5 a
        bilinear model, all with changing variance; 1 and 2 have t(5) errors. 6 is a
        stationary ARMA(1,1) and 7 a stationary threshold AR. "6#" is an AR(1) with
        coefficient ``delta sin(4 pi t)``, and "7#" switches from that to a threshold
        AR at t = 0.75.
    nobs : int
        The length of each path.
    delta : float, optional
        For models 1 to 5, ``None`` is the null hypothesis ``a1 = a2 = 0.4``, and a
        number the alternative ``a2 = 0.2 + delta sin(2 pi t)``. Required by "6#" and
        "7#"; not taken by 6 and 7.
    paths : int, optional
        The number of independent paths.
    rng : int or numpy.random.Generator, optional
        The seed. Without it the result is the same on every run.

    Returns
    -------
    ndarray
        Shape ``(nobs,)``, or ``(paths, nobs)`` if ``paths`` is given.
    """
    name = check_choice("model", str(model), _MODELS)
    if name in ("6", "7") and delta is not None:
        raise ValueError(f"Model {name} is stationary and has no delta. Use '{name}#'.")
    if name.endswith("#") and delta is None:
        raise ValueError(f"Model {name} needs delta, the size of the change: try 0.35.")
    t, shape = time_grid(nobs, paths, _BURN)
    generator = make_rng(rng)
    heavy = name in ("1", "2")
    e = (
        generator.standard_t(5, shape) if heavy else generator.standard_normal(shape)
    ).T
    if name < "6":
        e = e * _changing_scale(t)[:, None]
    a2 = np.full(len(t), 0.4) if delta is None else 0.2 + delta * np.sin(2 * np.pi * t)
    wave = (delta or 0) * np.sin(4 * np.pi * t)
    previous = np.vstack([np.zeros_like(e[:1]), e[:-1]])
    if name == "1":
        x = recurse(np.column_stack([np.full(len(t), _A1), a2]), e)
    elif name == "2":
        x = e + _A1 * previous
        x[1:] += a2[1:, None] * previous[:-1]
    elif name == "3":
        x = _first_order(lambda i, last: np.where(last >= 0, _A1, a2[i]), e)
    elif name == "4":
        states = _markov_states(e.shape, generator)
        x = _first_order(lambda i, _: np.where(states[i], a2[i], _A1), e)
    elif name == "5":
        x = _first_order(lambda i, _: _A1 * previous[i] + a2[i], e)
    elif name == "6":
        x = recurse(np.array([0.5]), e + 0.5 * previous)
    elif name == "7":
        x = _first_order(lambda _, last: np.where(last >= 0, 0.4, 0.5), e)
    elif name == "6#":
        x = recurse(wave[:, None], e)
    else:
        above, below = np.where(t > 0.75, 0.4, wave), np.where(t > 0.75, 0.3, wave)
        x = _first_order(lambda i, last: np.where(last >= 0, above[i], below[i]), e)
    return finish(x, nobs, paths)


def dahlhaus(
    nobs: int,
    *,
    frozen_at: float | None = None,
    paths: int | None = None,
    rng: Seed = None,
) -> Array:
    """Simulate Dahlhaus's AR(2), with the paper's changing variance.

    It is ``x_i + a1(t) x_{i-1} + 0.81 x_{i-2} = e_i`` with
    ``a1(t) = -1.8 cos(1.5 - cos(4 pi t))``: a cycle whose frequency moves.

    Parameters
    ----------
    nobs : int
        The length of each path.
    frozen_at : float, optional
        Hold ``a1`` at its value at this time, which makes the dynamics stable.
    paths : int, optional
        The number of independent paths.
    rng : int or numpy.random.Generator, optional
        The seed. Without it the result is the same on every run.

    Returns
    -------
    ndarray
        Shape ``(nobs,)``, or ``(paths, nobs)`` if ``paths`` is given.
    """

    def first(t: Array) -> Array:
        at = t if frozen_at is None else np.full_like(t, frozen_at)
        return 1.8 * np.cos(1.5 - np.cos(4 * np.pi * at))

    return simulate(nobs, [first, -0.81], scale=_changing_scale, paths=paths, rng=rng)
