"""Cosine and Fourier bases."""

import numpy as np

from ..utils.typing import Array
from .base import Basis
from .polynomial import chebyshev_rows


def cosine_rows(t: Array, size: int) -> Array:
    """Return the cosine basis with a row per function."""
    rows = chebyshev_rows(np.cos(np.pi * t), size, np.sqrt(2))
    rows[0] = 1
    return rows


class Cosine(Basis):
    """The orthonormal functions 1, sqrt(2) cos(pi t), sqrt(2) cos(2 pi t), ...

    The default basis: it is bounded and does not tie the end of the sample to its
    start.

    Parameters
    ----------
    size : int, optional
        The number of functions. ``None`` leaves it to be chosen.
    """

    _nested = True

    def evaluate(self, t: Array) -> Array:
        """Compute the functions; see :meth:`Basis.evaluate`."""
        return cosine_rows(t, self._count).T


class Fourier(Basis):
    """The orthonormal functions 1, sqrt(2) cos(2 pi t), sqrt(2) sin(2 pi t), ...

    Every combination has the same value at 0 and 1, so forecasts borrow from the
    start of the sample. Prefer :class:`Cosine` for forecasting.

    Parameters
    ----------
    size : int, optional
        The number of functions, not of frequencies. ``None`` leaves it to be chosen.
    """

    _nested = True
    _periodic = True

    def evaluate(self, t: Array) -> Array:
        """Compute the functions; see :meth:`Basis.evaluate`."""
        rows = np.ones((self._count, t.size))
        angles = np.outer(np.arange(1, self._count // 2 + 1), 2 * np.pi * t)
        rows[1::2] = np.sqrt(2) * np.cos(angles)
        rows[2::2] = np.sqrt(2) * np.sin(angles[: (self._count - 1) // 2])
        return rows.T
