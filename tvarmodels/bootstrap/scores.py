"""What a bootstrap resamples."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._limits import check_cells
from .._typing import Array

CHUNK_ROWS = 2048


def moving_sums(values: Array, length: int) -> Array:
    """Sum each run of ``length`` entries along the last axis."""
    if length == 1:
        return values
    running = np.cumsum(values, axis=-1)
    sums = running[..., length - 1 :].copy()
    sums[..., 1:] -= running[..., :-length]
    return sums


class Scores:
    """The contribution of each observation to a test: a row each, in time order.

    ``np.asarray(scores)`` gives the whole matrix. In a test the rows are computed on
    demand, so a bootstrap that works through :meth:`chunks` needs little memory.

    Parameters
    ----------
    values : array_like
        A matrix of scores. Build one yourself to try out a bootstrap.

    Attributes
    ----------
    shape : tuple of int
        The numbers of observations and of parameters.
    """

    def __init__(self, values: ArrayLike) -> None:
        self._values = np.array(values, dtype=float)
        if self._values.ndim != 2:
            raise ValueError("Scores are a matrix with a row per observation.")
        self.shape: tuple[int, ...] = self._values.shape

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        check_cells(
            self.shape[0] * self.shape[1],
            "The matrix of scores",
            "Work through scores.chunks() in the bootstrap's draw method.",
        )
        return np.array(self._rows(0, len(self), 1), dtype=dtype)

    def chunks(self, rows: int = CHUNK_ROWS) -> Iterator[Array]:
        """Yield the matrix in consecutive pieces.

        Parameters
        ----------
        rows : int
            The number of rows in each piece but the last.

        Yields
        ------
        ndarray
        """
        for start in range(0, len(self), rows):
            yield self._rows(start, min(start + rows, len(self)), 1)

    def _rows(self, start: int, stop: int, length: int) -> Array:
        """Return the sums over the windows of ``length`` rows that begin in a range."""
        return moving_sums(self._values[start : stop + length - 1].T, length).T

    def _window_gram(self, length: int) -> Array:
        """Sum the outer products of all complete windows."""
        total = np.zeros((self.shape[1], self.shape[1]))
        count, step = len(self) - length + 1, max(CHUNK_ROWS, length)
        for start in range(0, count, step):
            sums = self._rows(start, min(start + step, count), length)
            total += sums.T @ sums
        return total

    def _bartlett_gram(self, length: int) -> Array:
        """Return the Newey-West sum, whose weights reach zero at lag ``length``."""
        total = np.zeros((self.shape[1], self.shape[1]))
        edge = carried = np.zeros((length - 1, self.shape[1]))
        for chunk in chain(self.chunks(max(CHUNK_ROWS, length)), [edge]):
            padded = np.vstack([carried, chunk])
            sums = moving_sums(padded.T, length)
            total += sums @ sums.T
            carried = padded[len(chunk) :]
        return total / length
