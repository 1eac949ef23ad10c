"""The companion form of an autoregression: its roots, and its lags in levels."""

import numpy as np

from ..utils.typing import Array

# An inverse root up to this modulus is a unit root and its rounding error.
UNIT_ROOT = 1 + 1e-7
_LARGEST_COMPANION = 200
_CELLS_AT_ONCE = 2**20
# A response is followed for so many steps, and further while it is still large.
_HORIZONS = (16, 64, 256)


def inverse_roots(phi: Array) -> Array:
    """Return the eigenvalues of each row's companion matrix, the largest first.

    A row holds the lags of one series, or the lag matrices of several.
    """
    phi = phi if phi.ndim == 4 else phi[..., None, None]
    count, lags, k, _ = phi.shape
    order = lags * k
    values = np.empty((count, order), dtype=complex)
    step = max(_CELLS_AT_ONCE // max(order, 1) ** 2, 1)
    for start in range(0, count if order else 0, step):
        part = phi[start : start + step]
        companion = np.tile(np.eye(order, k=-k), (len(part), 1, 1))
        companion[:, :k] = part.transpose(0, 2, 1, 3).reshape(len(part), k, order)
        values[start : start + step] = np.linalg.eigvals(companion)
    ranking = np.lexsort((values.imag, -np.abs(values).round(12)), axis=-1)
    return np.take_along_axis(values, ranking, axis=1)


def largest_roots(matrices: Array) -> Array:
    """Return the largest modulus for lag matrices of shape (date, lag, series, series).

    A large companion matrix is slow to decompose, so the responses' growth is measured.
    """
    count, lags, k, _ = matrices.shape
    if lags * k <= _LARGEST_COMPANION:
        return np.abs(inverse_roots(matrices)).max(axis=1, initial=0)
    inputs = np.zeros((count, 16 * lags + 256, k, 1))
    inputs[:, 0] = 1
    with np.errstate(all="ignore"):
        sizes = np.abs(propagate(matrices, inputs)).reshape(count, 4, -1).max(axis=2)
        growth = (sizes[:, 3] / (sizes[:, 1] + 1e-300)) ** (2 / inputs.shape[1])
    return np.nan_to_num(growth, nan=np.inf, posinf=np.inf)


def propagate(matrices: Array, inputs: Array) -> Array:
    """Solve ``x[h] = sum_l A[l] x[h - l] + inputs[h]`` from zero history.

    The matrices have the axes (..., lag, series, series), and the inputs (..., step,
    series, path).
    """
    shape = np.broadcast_shapes(matrices.shape[:-3], inputs.shape[:-3])
    x = np.array(np.broadcast_to(inputs, shape + inputs.shape[-3:]))
    order, k = matrices.shape[-3:-1]
    # With the longest lag first, the last few steps are one stacked vector.
    wide = np.swapaxes(matrices[..., ::-1, :, :], -3, -2).reshape(
        *matrices.shape[:-3], k, order * k
    )
    for h in range(1, x.shape[-3] if order else 0):
        past = x[..., max(h - order, 0) : h, :, :].reshape(*shape, -1, x.shape[-1])
        x[..., h, :, :] += wide[..., -past.shape[-2] :] @ past
    return x


def half_lives(matrices: Array) -> Array:
    """Return the rows until each series' response to its own shock stays below half.

    The lag matrices have the axes (..., lag, series, series).
    """
    *shape, lags, k, _ = matrices.shape
    matrices = matrices.reshape(np.prod(shape, dtype=int), lags, k, k)
    lives, todo = np.empty((len(matrices), k)), np.arange(len(matrices))
    for steps in np.add(_HORIZONS, 3 * lags):
        inputs = np.zeros((steps, k, k))
        inputs[0] = np.eye(k)
        for rows in np.array_split(todo, len(todo) * inputs.size // _CELLS_AT_ONCE + 1):
            with np.errstate(all="ignore"):
                responses = propagate(matrices[rows], inputs)
                lives[rows] = _last_crossing(abs(np.einsum("nhii->hni", responses)))
        # A swing can come back, so it must have stayed below for twice as long again.
        todo = todo[3 * (lives[todo].max(axis=1, initial=0) + lags) > steps]
        if not len(todo):
            break
    return lives.reshape(*shape, k)


def _last_crossing(sizes: Array) -> Array:
    """Return the step at which sizes fall below a half for good, by interpolation.

    Those that end above it go on at their recent rate, and may never get there.
    """
    steps = len(sizes)
    last = steps - 1 - np.argmin(sizes[::-1] < 0.5, axis=0)
    above, below = np.take_along_axis(sizes, np.minimum([last, last + 1], steps - 1), 0)
    rate = np.log(sizes[-1] / sizes[-1 - steps // 2]) / (steps // 2)
    later = np.where(rate < 0, np.log(0.5 / sizes[-1]) / rate, np.inf)
    return last + np.where(last < steps - 1, (above - 0.5) / (above - below), later)


def integrated(phi: Array, times: int) -> Array:
    """Turn each row's lags of a series' differences into those of its levels."""
    for _ in range(times):
        phi = np.diff(phi, prepend=-1.0, append=0.0)
    return phi
