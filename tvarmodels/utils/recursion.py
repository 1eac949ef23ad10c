"""Autoregressive recursions, solved as banded triangular systems."""

import numpy as np
from scipy.linalg import lapack

from .typing import Array

# An inverse root up to this modulus is a unit root and its rounding error.
UNIT_ROOT = 1 + 1e-7


def recurse(phi: Array, inputs: Array) -> Array:
    """Solve ``x[i] = sum_j phi[i, j-1] x[i-j] + inputs[i]`` from zero history.

    ``phi`` has a row per step, or is one vector for all. Each column of ``inputs`` is
    a separate path.
    """
    steps = len(inputs)
    order = min(phi.shape[-1], steps - 1)
    if order <= 0 or inputs.size == 0:
        return inputs.copy()
    band = np.zeros((order + 1, steps), order="F")
    for lag in range(1, order + 1):
        band[lag, :-lag] = -(phi[lag:, lag - 1] if phi.ndim == 2 else phi[lag - 1])
    solved = lapack.dtbtrs(band, inputs.reshape(steps, -1), uplo="L", diag="U")[0]
    return solved.reshape(inputs.shape)


def inverse_roots(phi: Array) -> Array:
    """Return the eigenvalues of each row's companion matrix, the largest first."""
    count, order = phi.shape
    values = np.empty((count, order), dtype=complex)
    step = max(2**20 // max(order, 1) ** 2, 1)
    for start in range(0, count if order else 0, step):
        part = phi[start : start + step]
        companion = np.tile(np.eye(order, k=-1), (len(part), 1, 1))
        companion[:, 0] = part
        values[start : start + step] = np.linalg.eigvals(companion)
    ranking = np.lexsort((values.imag, -np.abs(values).round(12)), axis=-1)
    return np.take_along_axis(values, ranking, axis=1)


def arma_filter(inputs: Array, ar: float, ma: float) -> Array:
    """Solve ``x[i] = ar x[i-1] + inputs[i] - ma inputs[i-1]`` from zero history."""
    moved = inputs.copy()
    moved[1:] -= ma * inputs[:-1]
    return recurse(np.array([ar]), moved)


def integrated(phi: Array, times: int) -> Array:
    """Turn each row's lags of a series' differences into those of its levels."""
    for _ in range(times):
        phi = np.diff(phi, prepend=-1.0, append=0.0)
    return phi
