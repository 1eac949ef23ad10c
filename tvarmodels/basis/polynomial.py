"""Legendre and Chebyshev polynomials."""

import numpy as np
from scipy.special import roots_legendre

from ..utils.typing import Array
from .base import LARGE, Basis


def chebyshev_rows(x: Array, size: int, scale: float = 1.0) -> Array:
    """Return ``scale * T_k(x)``, a row per k. In place, as fits spend time here."""
    rows = np.empty((size, x.size))
    rows[0], rows[1:2], k = scale, scale * x, 1
    while (count := min(k, size - 1 - k)) > 0:  # T(k + j) = 2 T(k) T(j) - T(k - j)
        new = rows[k + 1 : k + 1 + count]
        np.multiply(rows[k] * (2 / scale), rows[1 : count + 1], out=new)
        new -= rows[k - count : k][::-1]
        k += count
    return rows


def _polynomial_rule(basis: Basis) -> tuple[Array, Array]:
    """High degrees crowd their zeros at the ends, as one Gauss rule does its points."""
    if basis._count <= LARGE:
        return Basis._quadrature(basis)
    nodes, weights = roots_legendre(4 * basis._count)
    return (nodes + 1) / 2, weights / 2


class Legendre(Basis):
    """Legendre polynomials, orthonormal on [0, 1].

    Parameters
    ----------
    size : int, optional
        The number of functions, one more than the degree. ``None`` leaves it to be
        chosen.

    Examples
    --------
    >>> from tvarmodels.basis import Legendre
    >>> Legendre(3)([0.0, 0.5, 1.0]).shape
    (3, 3)
    """

    _nested = True
    _quadrature = _polynomial_rule

    def evaluate(self, t: Array) -> Array:
        """Compute the functions; see :meth:`Basis.evaluate`."""
        values = np.polynomial.legendre.legvander(2 * t - 1, self._count - 1)
        values *= np.sqrt(2 * np.arange(self._count) + 1)
        return values


class Chebyshev(Basis):
    """Chebyshev polynomials of the first kind, ``T_k(2t - 1)``.

    They span the same space as :class:`Legendre`, so only ``params`` differs.

    Parameters
    ----------
    size : int, optional
        The number of functions, one more than the degree. ``None`` leaves it to be
        chosen.
    """

    _nested = True
    _quadrature = _polynomial_rule

    def evaluate(self, t: Array) -> Array:
        """Compute the functions; see :meth:`Basis.evaluate`."""
        return chebyshev_rows(2 * t - 1, self._count).T
