"""The sieve: the span of a basis, in orthonormal coordinates.

Every product is taken in these coordinates: the constant, then orthonormal functions of
mean zero from the smoothest to the roughest, which are the principal components of
Brownian motion within the span. Bases with the same span have the same sieve, hence the
same least-squares fits and tests.
"""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from ..utils.typing import Array
from .base import Basis
from .linear_spline import LinearSpline, walk_components
from .piecewise import Piecewise
from .polynomial import Chebyshev, Legendre
from .trigonometric import Cosine, Fourier, cosine_rows
from .wavelet import Wavelet

# A known break has the prior variance of this many whole samples of drift.
_JUMP_WEIGHT = 4.0
_CACHE_SIZE = 64
_cache: dict[object, "Sieve"] = {}


@dataclass(frozen=True, eq=False)
class Sieve:
    """Row 0 is the constant; rows ``first:`` are ``basis(t) @ transform``."""

    basis: Basis
    transform: Array
    # 0 if the basis spans the constant. Otherwise 1, and row 1 is its best imitation.
    first: int
    # The mean of row ``first``.
    level: float
    # Under a random-walk prior, the standard deviations of the rows after ``first``.
    walk_sds: Array

    @property
    def size(self) -> int:
        """The number of rows."""
        return self.first + self.transform.shape[1]

    @property
    def is_smooth(self) -> bool:
        """Whether the functions are analytic between knots; a subclass's may not be."""
        return type(self.basis) in (Cosine, Fourier, Legendre, Chebyshev, LinearSpline)

    @property
    def knots(self) -> list[float]:
        """The times at which such functions bend."""
        return list(self.basis.knots) if isinstance(self.basis, LinearSpline) else []

    @cached_property
    def line(self) -> Array:
        """The coordinates of t - 1/2."""
        if isinstance(basis := self.basis, LinearSpline) and self.size == len(
            basis.knots
        ):
            return np.linalg.solve(basis.values @ self.transform, basis.knots - 0.5)
        t = (np.arange(2048) + 0.5) / 2048
        return self(t) @ (t - 0.5) / len(t)

    @cached_property
    def _is_its_basis(self) -> bool:
        return np.array_equal(self.transform, np.eye(self.size))

    def __call__(self, t: Array) -> Array:
        """Return the values at ``t``, a row per function."""
        if type(self.basis) is Cosine:
            return cosine_rows(t, self.size)
        if isinstance(self.basis, LinearSpline) and self._is_its_basis:
            return self.basis.evaluate(t).T
        rows = np.empty((self.size, t.size))
        np.matmul(self.transform.T, self.basis(t).T, out=rows[self.first :])
        rows[0] = 1
        return rows


def sieve_on(knots: Array) -> Sieve:
    """Return the sieve of the straight lines between some knots."""
    basis, walk_sds = walk_components(knots)
    return Sieve(basis, np.eye(len(knots)), 0, 1.0, walk_sds)


def sieve_of(basis: Basis) -> Sieve:
    """Return the sieve of a sized basis."""
    key = basis._key()
    sieve = _cache.get(key)
    if sieve is None:
        if len(_cache) >= _CACHE_SIZE:
            _cache.clear()
        # A copy, so that later changes to the caller's object cannot reach the cache.
        sieve = _cache[key] = _build(copy.copy(basis))
    return sieve


def _build(basis: Basis) -> Sieve:
    size = basis._count
    if type(basis) is Cosine:
        return Sieve(basis, np.eye(size), 0, 1.0, 1 / np.arange(1, size))
    nodes, weights = basis._quadrature()
    values = basis(nodes)
    whiten, means = _orthonormalise(basis, values, weights)
    spans_constant = np.abs(values @ (whiten @ means) - 1).max() < 1e-7
    level = float(np.linalg.norm(means))
    if level < 1e-7:
        raise ValueError(
            f"Every function of {basis!r} has mean zero, so it cannot describe a "
            "constant coefficient. Add the constant function to it."
        )
    moving = whiten @ linalg.null_space(means[None])
    rotation, walk_sds = _order_by_smoothness(basis, values @ moving, nodes, weights)
    transform = np.column_stack([whiten @ means / level, moving @ rotation])
    return Sieve(basis, transform, 0 if spans_constant else 1, level, walk_sds)


def _orthonormalise(basis: Basis, values: Array, weights: Array) -> tuple[Array, Array]:
    """Return the map to orthonormal functions, and the means of those functions."""
    if type(basis) is Wavelet:  # too rough for quadrature, but known exactly
        return np.eye(basis._count), basis.integral()
    root = np.sqrt(weights)
    q, r = np.linalg.qr(root[:, None] * values)
    dependent = np.abs(np.diag(r)) <= 1e-12 * np.linalg.norm(r, axis=0)
    if dependent.any():
        raise ValueError(
            f"The functions of {basis!r} are linearly dependent (function "
            f"{dependent.argmax()} is a combination of those before it), so the design "
            "is rank-deficient. Remove it or use a smaller size."
        )
    return linalg.solve_triangular(r, np.eye(len(r))), root @ q


def _order_by_smoothness(
    basis: Basis, values: Array, nodes: Array, weights: Array
) -> tuple[Array, Array]:
    """Diagonalise Brownian motion within the span; cosine k would get the sd 1/k."""
    mass = weights[:, None] * values
    running = np.cumsum(mass, axis=0)
    middle = running - mass / 2
    covariance = middle.T @ (weights[:, None] * middle)
    if isinstance(basis, Piecewise):
        jumps = running[np.searchsorted(nodes, basis.breaks) - 1]
        covariance += _JUMP_WEIGHT * jumps.T @ jumps
    variances, rotation = np.linalg.eigh(covariance)
    # Any function without symmetry serves to fix the signs.
    rotation *= np.where(np.exp(5 * nodes) @ mass @ rotation < 0, -1, 1)
    return rotation[:, ::-1], np.pi * np.sqrt(np.maximum(variances[::-1], 1e-12))
