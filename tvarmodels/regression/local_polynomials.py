"""Smooth functions of time as polynomials on each piece of a long series.

On a few thousand rows out of a million, forty cosines span only six dimensions. So
products are taken with six Chebyshev polynomials, and mapped back afterwards.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..utils.typing import Array

_NODES = 16
_TOLERANCE = 1e-10


class Piece(NamedTuple):
    """Some rows of a design, transposed: ``mix @ values``, or ``values`` alone."""

    part: slice
    values: Array
    mix: Array | None = None

    def lift(self, sums: Array) -> Array:
        """Turn sums over the values into sums over the design's columns."""
        return sums if self.mix is None else self.mix @ sums

    def combine(self, weights: Array) -> Array:
        """Return weighted sums of the design's columns and the response."""
        return (weights if self.mix is None else weights @ self.mix) @ self.values


def local_coefficients(
    functions: Callable[[Array], Array],
    starts: Array,
    stops: Array,
    degree: int | None = None,
) -> Array | None:
    """Return Chebyshev coefficients by interval, function and degree, if few do.

    ``degree`` is that of functions that are known to be polynomials.
    """
    nodes = chebyshev.chebpts1(_NODES if degree is None else degree + 1)
    t = (starts + stops)[:, None] / 2 + (stops - starts)[:, None] / 2 * nodes
    values = functions(t.ravel()).reshape(-1, *t.shape)
    coefficients = values @ np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1)).T
    sizes = np.abs(coefficients).max(axis=(0, 1))
    count = int(np.flatnonzero(sizes > _TOLERANCE).max()) + 1
    if count > _NODES - 2:
        return None
    return coefficients[..., :count].transpose(1, 0, 2)
