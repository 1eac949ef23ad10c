"""The sieve design, produced in cache-sized pieces and never held whole.

Row i is ``u_i (x) B(t_i)``: the regressors ``u_i = (1, x_{i-1}, ..., x_{i-b})``, each
times the functions of time, as in Ding and Zhou.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basis.sieve import Sieve
from ..bootstrap.scores import CHUNK_ROWS, Scores, moving_sums
from ..utils.limits import check_parameters
from ..utils.typing import Array
from .problem import INTERCEPT, Problem, Rows, Scaling, Term

# A design up to this many numbers is built once and kept.
_KEPT_CELLS = 400_000


class Block(NamedTuple):
    """The columns ``regressor * functions[start:stop]``."""

    term: Term
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Design:
    """Standardised regressors times functions of time.

    Pieces are transposed, with a row per column of the design and the response
    last, so that each product runs over contiguous memory.
    """

    problem: Problem
    blocks: tuple[Block, ...]
    functions: Callable[[Array], Array]
    rows: Rows
    scaling: Scaling
    shift: int = 0  # added to every lag, for direct forecasts
    weights: Array | None = None  # multiplies each row
    offset: Array | None = None  # subtracted from the standardised response

    def __post_init__(self) -> None:
        check_parameters(self.width)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The distinct terms, in order."""
        return tuple(dict.fromkeys(block.term for block in self.blocks))

    @cached_property
    def edges(self) -> list[int]:
        """The first column of each block, then the number of columns."""
        edges = [0]
        for block in self.blocks:
            edges.append(edges[-1] + block.stop - block.start)
        return edges

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.edges[-1]

    @cached_property
    def layout(self) -> tuple[Array, Array]:
        """For each column, its position in ``terms`` and its function."""
        owners = [self.terms.index(block.term) for block in self.blocks]
        counts = [stop - start for _, start, stop in self.blocks]
        functions = [k for _, start, stop in self.blocks for k in range(start, stop)]
        return np.array(owners, int).repeat(counts), np.array(functions, int)

    @cached_property
    def column_lags(self) -> Array:
        """For each column, its lag; 0 for other terms."""
        lags = [number if kind == "lag" else 0 for kind, number in self.terms]
        return np.array(lags, dtype=int)[self.layout[0]]

    @cached_property
    def standardised(self) -> tuple[Array, Array]:
        """The series, and the regressors with a row each."""
        centres, scales = self.scaling
        y = self.problem.y - centres[0]
        y /= scales[0]
        return y, np.ascontiguousarray(
            ((self.problem.exog - centres[1:]) / scales[1:]).T
        )

    def on(self, rows: Rows, weights: Array | None = None) -> Design:
        """Return the same columns on other rows."""
        return replace(self, rows=rows, weights=weights, offset=None)

    def parts(self) -> Iterator[slice]:
        """Split the rows into pieces."""
        step = max(len(self), 1) if self._is_kept else CHUNK_ROWS
        for start in range(0, len(self), step):
            yield slice(start, min(start + step, len(self)))

    def regressors(self, part: slice) -> Array:
        """Return a row per term, then the response. Do not modify it."""
        return (
            self._ingredients[0][:, part] if self._is_kept else self._regressors(part)
        )

    def _regressors(self, part: slice) -> Array:
        y, exog = self.standardised
        rows = self.rows[part]
        values = np.empty((len(self.terms) + 1, len(rows)))
        for row, (kind, number) in zip(values, self.terms, strict=False):
            if kind == "const":
                row[:] = 1
            elif kind == "lag":
                row[:] = take(y, rows, number + self.shift)
            else:
                row[:] = take(exog[number], rows)
        values[-1] = take(y, rows)
        if self.offset is not None:
            values[-1] -= self.offset[part]
        if self.weights is not None:
            values *= self.weights[part]
        return values

    def functions_at(self, part: slice) -> Array:
        """Return the functions of time on a piece."""
        if self._is_kept:
            return self._ingredients[1][:, part]
        return self.functions(self.problem.times(self.rows[part]))

    def expand(self, regressors: Array, functions: Array) -> Array:
        """Multiply regressors by functions; the last row passes through."""
        piece = np.empty((self.width + 1, regressors.shape[1]))
        for (_, start, stop), first in zip(self.blocks, self.edges, strict=False):
            np.multiply(
                regressors[self.layout[0][first]],
                functions[start:stop],
                out=piece[first : first + stop - start],
            )
        piece[-1] = regressors[-1]
        return piece

    def piece(self, part: slice) -> Array:
        """Return the transposed design and response on some rows. Do not modify it."""
        if self._is_kept:
            return self._whole[:, part]
        return self.expand(self.regressors(part), self.functions_at(part))

    def gram(self) -> Array:
        """Return the cross-products of the columns and the response."""
        total = np.zeros((self.width + 1, self.width + 1))
        for part in self.parts():
            piece = self.piece(part)
            total += piece @ piece.T
        return total

    def residuals(self, beta: Array) -> Array:
        """Return the response less the fit."""
        if self._is_kept:
            return self._whole[-1] - beta @ self._whole[:-1]
        residuals = np.empty(len(self))
        table = self.tabulate(beta)
        for part in self.parts():
            regressors = self.regressors(part)
            paths = table @ self.functions_at(part)[: table.shape[1]]
            fitted = np.einsum("ij,ij->j", paths, regressors[:-1])
            residuals[part] = regressors[-1] - fitted
        return residuals

    def tabulate(self, beta: Array) -> Array:
        """Arrange coefficients with a row per term and a column per function."""
        table = np.zeros((len(self.terms), self.layout[1].max(initial=0) + 1))
        table[self.layout] = beta
        return table

    @cached_property
    def _is_kept(self) -> bool:
        return len(self) * (self.width + 1) <= _KEPT_CELLS

    @cached_property
    def _ingredients(self) -> tuple[Array, Array]:
        problem, rows = self.problem, self.rows
        if isinstance(rows, range) and len(problem) < 10_000:
            functions = problem.tabulated(self.functions)[:, rows.start : rows.stop]
        else:
            functions = self.functions(problem.times(rows))
        return self._regressors(slice(None)), functions

    @cached_property
    def _whole(self) -> Array:
        return self.expand(*self._ingredients)


class DesignScores(Scores):
    """The columns of a design times residuals, computed on demand."""

    def __init__(
        self, design: Design, residuals: Array, transform: Array | None = None
    ) -> None:
        self._design, self._residuals, self._transform = design, residuals, transform
        self.shape = (len(design), design.width)

    def _rows(self, start: int, stop: int) -> Array:
        design, part = self._design, slice(start, stop)
        if design._is_kept:
            return self._finish(design.piece(part) * self._residuals[part])
        weighted = design.regressors(part) * self._residuals[part]
        return self._finish(design.expand(weighted, design.functions_at(part)))

    def _windows(
        self, start: int, stop: int, lengths: Sequence[int]
    ) -> Iterator[Array]:
        design, reach = self._design, slice(start, stop + max(lengths) - 1)
        weighted = design.regressors(reach) * self._residuals[reach]
        # As in the paper, a window takes the functions at its first observation.
        functions = design.functions_at(slice(start, stop))
        for sums in moving_sums(weighted, lengths, stop - start):
            yield self._finish(design.expand(sums, functions[:, : sums.shape[1]]))

    def _finish(self, piece: Array) -> Array:
        scores = piece[:-1]
        return (scores if self._transform is None else self._transform.T @ scores).T


def take(values: Array, rows: Rows, lag: int = 0) -> Array:
    """Return the values ``lag`` places before each row; a view where it can be."""
    if isinstance(rows, range):
        return values[rows.start - lag : rows.stop - lag]
    return values[rows - lag]


def uncentred(scaling: Scaling) -> Scaling:
    """Return the same scales with no centring."""
    return Scaling(np.zeros_like(scaling.centres), scaling.scales)


def build_design(
    problem: Problem,
    lags: Sequence[int],
    sieve: Sieve,
    *,
    size: Callable[[Term], int] | None = None,
    shift: int = 0,
) -> Design:
    """Return a design with a block per term; ``size`` can shorten the varying ones."""
    blocks = []
    for term in problem.terms(lags):
        stop = sieve.size if size is None else size(term)
        varies = problem.varies(term) and stop > 1
        blocks.append(Block(term, sieve.first, stop) if varies else Block(term, 0, 1))
    # Centring leaves the model unchanged only if the intercept can absorb it.
    centre = any(
        block.term == INTERCEPT
        and block.start == 0
        and block.stop == max(other.stop for other in blocks)
        for block in blocks[:1]
    )
    scaling = problem.scaling if centre else uncentred(problem.scaling)
    rows = problem.rows([lag + shift for lag in lags])
    return Design(problem, tuple(blocks), sieve, rows, scaling, shift)
