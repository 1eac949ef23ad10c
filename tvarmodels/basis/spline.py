"""B-splines."""

from collections.abc import Sequence

import numpy as np

from ..utils.checks import check_int
from ..utils.typing import Array
from .base import Basis


class BSpline(Basis):
    """B-splines on evenly spaced knots.

    Parameters
    ----------
    size : int, optional
        The number of functions. ``None`` leaves it to be chosen.
    degree : int, default 3
        The degree of the pieces. It is lowered to ``size - 1`` where there are too
        few functions for it.
    """

    def __init__(self, size: int | None = None, degree: int = 3) -> None:
        super().__init__(size)
        self.degree = check_int("degree", degree, 0, 15)

    def breakpoints(self) -> Sequence[float]:
        """Return the knots."""
        pieces = max(self._count - self.degree, 1)
        return np.linspace(0, 1, pieces + 1).tolist()

    def evaluate(self, t: Array) -> Array:
        """Compute the functions; see :meth:`Basis.evaluate`."""
        from scipy import interpolate

        degree = min(self.degree, self._count - 1)
        knots = np.pad(self.breakpoints(), degree, mode="edge")
        return interpolate.BSpline(knots, np.eye(self._count), degree)(t)
