"""The sieve design, produced in cache-sized pieces and never held whole.

Row i is ``u_i (x) B(t_i)``: the regressors ``u_i = (1, x_{i-1}, ..., x_{i-b})``, each
times the functions of time, as in Ding and Zhou.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..basis.polynomial import chebyshev_rows
from ..basis.sieve import Sieve
from ..bootstrap.scores import CHUNK_ROWS, Scores, moving_sums
from ..utils.limits import check_parameters
from ..utils.typing import Array
from .local_polynomials import Piece, local_coefficients
from .problem import Problem
from .terms import INTERCEPT, SERIES, Rows, Scaling, Term, take, term_values

# A design up to this many numbers is built once and kept.
_KEPT_CELLS = 400_000
# With fewer rows between knots, taking them piece by piece costs more than it saves.
_ROWS_PER_KNOT = 150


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
    smooth: bool = False  # whether the functions are analytic, the first being 1
    knots: Sequence[float] = ()  # if they are so only between some times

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
        owners = [owner for owner, _, _ in self._spans]
        counts = [stop - start for _, start, stop in self.blocks]
        functions = [k for _, start, stop in self.blocks for k in range(start, stop)]
        return np.array(owners, int).repeat(counts), np.array(functions, int)

    @cached_property
    def column_lags(self) -> Array:
        """For each column, its lag; 0 for other terms."""
        return np.array([term.lag for term in self.terms], dtype=int)[self.layout[0]]

    @cached_property
    def sources(self) -> list[Array]:
        """The series and each other source, standardised."""
        return self.scaling.sources(self.problem.data.y, self.problem.data.exog)

    def on(self, rows: Rows, weights: Array | None = None) -> Design:
        """Return the same columns on other rows."""
        other = replace(self, rows=rows, weights=weights, offset=None)
        for name in ("terms", "layout", "sources", "_spans"):  # the same on any rows
            vars(other)[name] = getattr(self, name)
        return other

    def parts(self, step: int | None = None) -> Iterator[slice]:
        """Split the rows into pieces."""
        step = step or (max(len(self), 1) if self.is_kept else CHUNK_ROWS)
        for start in range(0, len(self), step):
            yield slice(start, min(start + step, len(self)))

    def regressors(self, part: slice) -> Array:
        """Return a row per term, then the response. Do not modify it."""
        return self._ingredients[0][:, part] if self.is_kept else self._regressors(part)

    def _regressors(self, part: slice, spare: int = 0) -> Array:
        """Return the terms and the response, then ``spare`` rows to fill."""
        rows = self.rows[part]
        weights = 1.0 if self.weights is None else self.weights[part]
        values = term_values(
            self.terms,
            self.sources,
            rows,
            shift=self.shift,
            weights=weights,
            spare=1 + spare,
        )
        response = take(self.sources[SERIES], rows)
        if self.offset is not None:
            response = response - self.offset[part]
        np.multiply(response, weights, values[len(self.terms)])
        return values

    def functions_at(self, part: slice) -> Array:
        """Return the functions of time on a piece."""
        if self.is_kept:
            return self._ingredients[1][:, part]
        return self.functions(self.problem.times(self.rows[part]))

    def expand(self, regressors: Array, functions: Array) -> Array:
        """Multiply regressors by functions; the last row passes through."""
        piece = np.empty((self.width + 1, regressors.shape[1]))
        for owner, span, columns in self._spans:
            np.multiply(regressors[owner], functions[span], piece[columns])
        piece[-1] = regressors[-1]
        return piece

    def piece(self, part: slice) -> Array:
        """Return the transposed design and response on some rows. Do not modify it."""
        if self.is_kept:
            return self._whole[:, part]
        return self.expand(self.regressors(part), self.functions_at(part))

    def pieces(self, step: int | None = None, every: int = 1) -> Iterator[Piece]:
        """Yield the design and the response in pieces, each in its cheapest form."""
        parts = list(self.parts(step or 2 * CHUNK_ROWS))
        is_cut = not step and 0 < len(self.knots) * _ROWS_PER_KNOT <= len(self)
        parts = (self._cut_at_knots(parts) if is_cut else parts)[::every]
        is_smooth = self.smooth and (is_cut or not self.knots)
        coefficients = self._local_coefficients(parts) if is_smooth else None
        if coefficients is None:
            yield from (Piece(part, self.piece(part)) for part in parts)
            return
        owners, functions = self.layout
        count, higher = len(self.terms), coefficients.shape[2] - 1
        moving = np.unique(owners[functions > 0])
        columns = np.flatnonzero(np.isin(owners, moving))[:, None]
        # The values are the terms, the response, then moving terms times polynomials.
        places = count + 1 + higher * moving.searchsorted(owners[columns])
        places = places + np.arange(higher)
        even = isinstance(self.rows, range) and self.problem.data.span is None
        polynomials = np.empty((0, 0))
        for part, local in zip(parts, coefficients, strict=True):
            length = part.stop - part.start
            if not even or polynomials.shape[1] != length:
                t = self.problem.times(self.rows[part])
                x = 2 * (t - t[0]) / (t[-1] - t[0] or 1) - 1
                polynomials = chebyshev_rows(x, higher + 1)[1:]
            values = self._regressors(part, len(moving) * higher)
            products = values[count + 1 :].reshape(len(moving), higher, length)
            np.multiply(values[moving, None], polynomials, products)
            mix = np.zeros((self.width + 1, len(values)))
            mix[np.arange(self.width), owners], mix[-1, count] = local[functions, 0], 1
            mix[columns, places] = local[functions[columns[:, 0]], 1:]
            yield Piece(part, values, mix)

    def _cut_at_knots(self, parts: list[slice]) -> list[slice]:
        """Cut a long design at the knots, so that each part has straight functions."""
        cuts = self.problem.times(self.rows).searchsorted(self.knots, "right")
        edges = np.union1d([part.start for part in parts], [*cuts, len(self)]).tolist()
        return [slice(start, stop) for start, stop in pairwise(edges)]

    def _local_coefficients(self, parts: list[slice]) -> Array | None:
        """Return the functions as polynomials on each part, where that saves work."""
        if self.is_kept or not self.width:
            return None
        ends = [(self.rows[part.start], self.rows[part.stop - 1]) for part in parts]
        owners, functions = self.layout
        starts, stops = self.problem.times(np.array(ends).T)
        found = local_coefficients(
            lambda t: self.functions(t)[: functions.max() + 1],
            starts,
            stops,
            degree=1 if self.knots else None,
        )
        moving = len(np.unique(owners[functions > 0]))
        if found is None or moving * (found.shape[2] - 1) > self.width:
            return None
        return found

    def gram(self, every: int = 1) -> Array:
        """Return the cross-products of the columns and the response.

        With ``every``, estimate them from one in so many pieces.
        """
        if self.is_kept:
            return self._whole @ self._whole.T
        total, rows = np.zeros((self.width + 1, self.width + 1)), 0
        for piece in self.pieces(every=every):
            total += piece.lift(piece.lift(piece.values @ piece.values.T).T)
            rows += piece.values.shape[1]
        return total * (len(self) / rows)

    def residuals(self, beta: Array) -> Array:
        """Return the response less the fit."""
        if self.is_kept:
            return self._whole[-1] - beta @ self._whole[:-1]
        residuals, weights = np.empty(len(self)), np.append(-beta, 1)
        for piece in self.pieces():
            residuals[piece.part] = piece.combine(weights)
        return residuals

    def block_sums(self, length: int, factors: Array | None) -> Iterator[Array]:
        """Sum the columns and the response, times factors, over blocks of rows."""
        for piece in self.pieces(length * max(2 * CHUNK_ROWS // length, 1)):
            values = piece.values
            values = values if factors is None else values * factors[piece.part]
            starts = np.arange(0, values.shape[1], length)
            yield piece.lift(np.add.reduceat(values, starts, axis=1))

    def tabulate(self, beta: Array) -> Array:
        """Arrange coefficients with a row per term and a column per function."""
        terms, functions = self.layout
        table = np.zeros(
            (*beta.shape[:-1], len(self.terms), functions.max(initial=0) + 1)
        )
        table[..., terms, functions] = beta
        return table

    @cached_property
    def _spans(self) -> list[tuple[int, slice, slice]]:
        """For each block: its term's position, its functions and its columns."""
        places = {term: k for k, term in enumerate(self.terms)}
        return [
            (places[term], slice(start, stop), slice(*edges))
            for (term, start, stop), edges in zip(
                self.blocks, pairwise(self.edges), strict=True
            )
        ]

    @cached_property
    def is_kept(self) -> bool:
        """Whether the design is small enough to be built once and kept."""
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
        if design.is_kept:
            return self._finish(design.piece(part) * self._residuals[part])
        weighted = design.regressors(part) * self._residuals[part]
        return self._finish(design.expand(weighted, design.functions_at(part)))

    def _block_sums(self, block: int) -> Iterator[Array]:
        return map(self._finish, self._design.block_sums(block, self._residuals))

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


def build_design(
    problem: Problem,
    lags: Sequence[int],
    sieve: Sieve,
    *,
    size: Callable[[Term], int] | None = None,
    shift: int = 0,
    more: Sequence[Term] = (),
) -> Design:
    """Return a design with a block per term; ``size`` can shorten the varying ones.

    ``more`` are lags of the regressors, which come last.
    """
    blocks = []
    for term in (*problem.terms(lags), *more):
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
    scaling = problem.data.scaling if centre else problem.data.scaling.uncentred()
    rows = problem.rows([lag + shift for lag in lags], more)
    return Design(
        problem,
        tuple(blocks),
        sieve,
        rows,
        scaling,
        shift,
        smooth=sieve.is_smooth,
        knots=sieve.knots,
    )
