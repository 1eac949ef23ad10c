"""Straight lines between knots, on which the default fit follows sharp moves."""

import numpy as np
from scipy import linalg

from ..utils.typing import Array
from .base import Basis


class LinearSpline(Basis):
    """Functions that are straight between knots, from the smoothest to the roughest.

    Two knots on neighbouring rows allow a step. A fit chooses these for itself, so
    the class is not exported.
    """

    _nested = True

    def __init__(self, knots: Array, values: Array, size: int | None = None) -> None:
        """``values`` has a row for each knot, and a column for each function."""
        super().__init__(size)
        self.knots, self.values = knots, values

    def __repr__(self) -> str:
        return f"LinearSpline(size={self.size}, on {len(self.knots)} knots)"

    def evaluate(self, t: Array) -> Array:
        """Compute the functions; see :meth:`Basis.evaluate`."""
        places = np.interp(t, self.knots, np.arange(len(self.knots)))
        before = np.minimum(places.astype(int), len(self.knots) - 2)
        values = self.values[:, : self._count]
        rises = np.diff(values, axis=0)[before]
        rises *= (places - before)[:, None]
        return np.add(rises, values[before], out=rises)

    def sizes(self, largest: int) -> range:
        """Return the sizes on offer; see :meth:`Basis.sizes`."""
        return range(1, min(largest, len(self.knots)) + 1)

    def breakpoints(self) -> list[float]:
        """Return the knots; see :meth:`Basis.breakpoints`."""
        return list(self.knots[1:-1])


def walk_components(knots: Array) -> tuple[LinearSpline, Array]:
    """Return the principal components of a random walk on knots from 0 to 1.

    They are orthonormal, and the first ones are close to cosines. With them come the
    walk's standard deviations along all but the constant; cosine k would have 1 / k.
    """
    widths, identity = np.diff(knots)[:, None], np.eye(len(knots))
    rises, middles = np.diff(identity, axis=0), (identity[1:] + identity[:-1]) / 2
    products = middles.T @ (widths * middles) + rises.T @ (widths * rises) / 12
    roughness, values = linalg.eigh(rises.T @ (rises / widths), products)
    values *= np.where(values[0] < 0, -1, 1)
    values -= products.sum(axis=0) @ values  # what rounding left of the constant
    values[:, 0] = 1
    return LinearSpline(knots, values, len(knots)), np.pi / np.sqrt(roughness[1:])
