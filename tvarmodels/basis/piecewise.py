"""A basis with jumps at known times."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, Self

import numpy as np

from ..utils.typing import Array
from .base import Basis
from .names import as_basis


def is_rescaled(value: Any) -> bool:
    """Tell a rescaled time from an index label."""
    return isinstance(value, Real) and 0 < float(value) < 1


class Piecewise(Basis):
    """A copy of a basis on each segment between known breaks.

    Coefficient functions are smooth within segments and jump between them.
    ``test_stability`` then tests within each segment, and forecasts come from the
    last one.

    Parameters
    ----------
    basis : Basis or str
        The basis of each segment. ``size`` is its size times the number of segments.
    breaks : sequence
        Index labels, each the first observation of a new segment; or rescaled times
        strictly between 0 and 1, each the end of a segment.

    Examples
    --------
    >>> from tvarmodels.basis import Legendre, Piecewise
    >>> Piecewise(Legendre(2), ["1984Q1"]).size
    4
    """

    def __init__(self, basis: Basis | str, breaks: Any) -> None:
        self.basis = as_basis(basis)
        if isinstance(self.basis, Piecewise):
            raise ValueError("Piecewise bases do not nest. List all the breaks in one.")
        many = isinstance(breaks, Iterable) and not isinstance(breaks, str)
        self.breaks = tuple(breaks) if many else (breaks,)
        if not self.breaks:
            raise ValueError("breaks is empty. Give a break, or use the basis itself.")
        if all(map(is_rescaled, self.breaks)):
            self.breaks = tuple(sorted(map(float, self.breaks)))
        if len(set(self.breaks)) < len(self.breaks):
            raise ValueError(f"breaks has repeats: {self.breaks}. Give each one once.")
        inner = self.basis.size
        super().__init__(None if inner is None else inner * self._segments)

    def __repr__(self) -> str:
        return f"Piecewise({self.basis!r}, breaks={list(self.breaks)!r})"

    @property
    def _segments(self) -> int:
        return len(self.breaks) + 1

    @property
    def _edges(self) -> Array:
        if not all(map(is_rescaled, self.breaks)):
            raise ValueError(
                f"The breaks {list(self.breaks)} are not rescaled times strictly "
                "between 0 and 1. Dates take their meaning from a series: pass this "
                "basis to TVARModel, and use the basis of the results."
            )
        return np.array([0.0, *self.breaks, 1.0])

    def with_size(self, size: int) -> Self:
        """Return the same breaks with ``size`` functions in all."""
        if size % self._segments:
            raise ValueError(
                f"size must be a multiple of the {self._segments} segments, not {size}."
            )
        return type(self)(self.basis.with_size(size // self._segments), self.breaks)

    def _unsized(self) -> Self:
        return type(self)(self.basis._unsized(), self.breaks)

    def sizes(self, largest: int) -> Sequence[int]:
        """Return the total sizes up to ``largest``."""
        inner = self.basis.sizes(largest // self._segments)
        return [size * self._segments for size in inner]

    def breakpoints(self) -> Sequence[float]:
        """Return the breaks, and the breakpoints within each segment."""
        inner = np.array([0.0, *self.basis.breakpoints()])
        return [x for a, b in pairwise(self._edges) for x in a + (b - a) * inner]

    def evaluate(self, t: Array) -> Array:
        """Compute the functions; see :meth:`Basis.evaluate`."""
        edges = self._edges
        segment = np.searchsorted(edges[1:-1], t)
        local = (t - edges[segment]) / np.diff(edges)[segment]
        values = np.zeros((t.size, self._segments, self.basis._count))
        values[np.arange(t.size), segment] = self.basis(np.clip(local, 0, 1))
        return values.reshape(t.size, self._count)
