"""The companion form of an autoregression: its roots, and its lags in levels."""

import numpy as np

from ..utils.typing import Array

# An inverse root up to this modulus is a unit root and its rounding error.
UNIT_ROOT = 1 + 1e-7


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


def integrated(phi: Array, times: int) -> Array:
    """Turn each row's lags of a series' differences into those of its levels."""
    for _ in range(times):
        phi = np.diff(phi, prepend=-1.0, append=0.0)
    return phi
