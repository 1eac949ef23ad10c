"""The abstract basis."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from ..utils.checks import check_int
from ..utils.limits import MAX_BASIS_SIZE, check_cells
from ..utils.typing import Array
from ..utils.value import Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# Beyond this size, fewer points for each function keep the integrals quick.
LARGE = 128


class Basis(Value, ABC):
    """Functions on [0, 1] whose combinations form a coefficient function.

    A subclass implements :meth:`evaluate`. It need not be orthonormal: results
    depend only on the space that the functions span.

    Parameters
    ----------
    size : int, optional
        The number of functions. ``None`` leaves it to be chosen.

    See Also
    --------
    check_basis : Check a new subclass.

    Examples
    --------
    >>> import numpy as np
    >>> from tvarmodels.basis import Basis
    >>> class Powers(Basis):
    ...     def evaluate(self, t):
    ...         return t[:, None] ** np.arange(self.size)
    >>> Powers(3).integral().round(3).tolist()
    [1.0, 0.5, 0.333]
    """

    # The first k functions are the family's member of size k, led by the constant.
    _nested = False
    # Every function has the same value at 0 and 1.
    _periodic = False

    def __init__(self, size: int | None = None) -> None:
        self.size = None if size is None else check_int("size", size, 1, MAX_BASIS_SIZE)

    @abstractmethod
    def evaluate(self, t: Array) -> Array:
        """Compute the functions; users call ``basis(t)``, which checks the result.

        Parameters
        ----------
        t : ndarray
            Times in [0, 1], in one dimension.

        Returns
        -------
        ndarray
            Shape ``(len(t), size)``.
        """

    def __call__(self, t: ArrayLike) -> Array:
        """Return the ``(len(t), size)`` values of the functions at times in [0, 1]."""
        size = self._count
        times = np.atleast_1d(np.array(t, dtype=float))
        if times.ndim != 1 or not ((times >= 0) & (times <= 1)).all():
            raise ValueError(
                "A basis takes a flat list of rescaled times between 0 and 1. "
                "Divide positions by the length of the series."
            )
        check_cells(times.size * size, "The basis values", "Ask for fewer times.")
        values = np.asarray(self.evaluate(times), dtype=float)
        if values.shape != (times.size, size):
            raise ValueError(
                f"{type(self).__name__}.evaluate returned shape {values.shape}. It "
                f"must return a column per function: shape {(times.size, size)}."
            )
        if not np.isfinite(values).all():
            raise ValueError(
                f"{type(self).__name__}.evaluate returned NaN or infinity. It must be "
                "finite on all of [0, 1], the ends included."
            )
        return values

    def with_size(self, size: int) -> Self:
        """Return the member of this family with another number of functions.

        Override it if ``__init__`` derives other attributes from the size.

        Parameters
        ----------
        size : int
            One of :meth:`sizes`.

        Returns
        -------
        Basis
        """
        member = self._unsized()
        Basis.__init__(member, size)
        return member

    def sizes(self, largest: int) -> Sequence[int]:
        """Return the sizes that the family offers.

        Parameters
        ----------
        largest : int
            No size returned is above this.

        Returns
        -------
        sequence of int
            In increasing order.
        """
        return range(1, largest + 1)

    def breakpoints(self) -> Sequence[float]:
        """Return the times of jumps and kinks, so that integrals are exact there.

        Returns
        -------
        sequence of float
        """
        return ()

    def integral(self) -> Array:
        """Return the integral of each function over [0, 1].

        Returns
        -------
        ndarray
            Shape ``(size,)``.
        """
        nodes, weights = self._quadrature()
        return weights @ self(nodes)

    def gram(self) -> Array:
        """Return the integrals of the products of the functions over [0, 1].

        Returns
        -------
        ndarray
            Shape ``(size, size)``; the identity for an orthonormal basis.
        """
        nodes, weights = self._quadrature()
        values = self(nodes)
        return values.T @ (weights[:, None] * values)

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the functions.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..utils.figures import plain, single

        fig, ax = single(ax)
        t = np.linspace(0, 1, 1025)
        ax.plot(t, self(t), lw=1.2)
        ax.set(xlabel="Rescaled time", title=plain(repr(self)), xlim=(0, 1))
        return fig

    @property
    def _count(self) -> int:
        if self.size is None:
            raise ValueError(
                f"{self!r} has no size yet. Give the number of functions, as in "
                "Legendre(4), or pass it to TVARModel to have the size chosen."
            )
        return self.size

    def _unsized(self) -> Self:
        family = copy.copy(self)
        family.size = None
        return family

    def _quadrature(self) -> tuple[Array, Array]:
        """Composite Gauss-Legendre rule, with panel edges at multiples of 1/size."""
        panels = self._count * max(
            4 if self._count <= LARGE else 1, -(-240 // self._count)
        )
        edges = np.union1d(np.linspace(0, 1, panels + 1), self.breakpoints())
        nodes, weights = np.polynomial.legendre.leggauss(16)
        half = np.diff(edges)[:, None] / 2
        points = np.clip(edges[:-1, None] + half * (nodes + 1), 0, 1)
        return points.ravel(), (half * weights).ravel()
