"""What a bootstrap resamples."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..utils.limits import check_cells
from ..utils.typing import Array

CHUNK_ROWS = 2048


def moving_sums(values: Array, lengths: Sequence[int], most: int) -> Iterator[Array]:
    """For each length, sum the first ``most`` complete runs along each row."""
    running = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=running[:, 1:])
    for length in lengths:
        ends = running[:, length : length + most]
        yield ends - running[:, : ends.shape[1]]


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
        return np.array(self._rows(0, len(self)), dtype=dtype)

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
            yield self._rows(start, min(start + rows, len(self)))

    def _rows(self, start: int, stop: int) -> Array:
        return self._values[start:stop]

    def _block_sums(self, block: int) -> Iterator[Array]:
        """Yield the sums of consecutive blocks of rows, a few at a time."""
        for chunk in self.chunks(block * max(CHUNK_ROWS // block, 1)):
            yield np.add.reduceat(chunk.T, np.arange(0, len(chunk), block), axis=1).T

    def _windows(
        self, start: int, stop: int, lengths: Sequence[int]
    ) -> Iterator[Array]:
        """For each length, sum the complete windows that begin in a range of rows."""
        reach = self._values[start : stop + max(lengths) - 1]
        return (sums.T for sums in moving_sums(reach.T, lengths, stop - start))

    def _window_grams(self, lengths: Sequence[int]) -> Array:
        """For each length, sum the outer products of all complete windows."""
        totals = np.zeros((len(lengths), self.shape[1], self.shape[1]))
        step = max(CHUNK_ROWS, *lengths)
        for start in range(0, len(self), step):
            windows = self._windows(start, min(start + step, len(self)), lengths)
            for total, sums in zip(totals, windows, strict=True):
                total += sums.T @ sums
        return totals

    def _gram(self) -> Array:
        """Sum the outer products of the rows."""
        zero = np.zeros((self.shape[1], self.shape[1]))
        return sum((chunk.T @ chunk for chunk in self.chunks()), zero)

    def _bartlett_gram(self, length: int) -> Array:
        """Return the Newey-West sum, whose weights reach zero at lag ``length``."""
        total = np.zeros((self.shape[1], self.shape[1]))
        edge = carried = np.zeros((length - 1, self.shape[1]))
        for chunk in chain(self.chunks(max(CHUNK_ROWS, length)), [edge]):
            padded = np.vstack([carried, chunk])
            (sums,) = moving_sums(padded.T, [length], len(chunk))
            total += sums @ sums.T
            carried = padded[len(chunk) :]
        return total / length


def summed_covariance(scores: Scores, maxlags: int = 0) -> Array:
    """Return Newey and West's covariance of the sum; with no lags, White's."""
    return scores._bartlett_gram(maxlags + 1) if maxlags else scores._gram()
