"""Autoregressive recursions, solved as banded triangular systems."""

import numpy as np
from scipy.linalg import lapack

from .typing import Array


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


def arma_filter(inputs: Array, ar: float, ma: float) -> Array:
    """Solve ``x[i] = ar x[i-1] + inputs[i] - ma inputs[i-1]`` from zero history."""
    moved = inputs.copy()
    moved[1:] -= ma * inputs[:-1]
    return recurse(np.array([ar]), moved)
