"""A regression some of whose coefficients jump, and its fit for any breaks.

Sums of cross-products up to each row give every regime's least squares at once. With
the other columns projected out, a break at k lowers the sum of squares by
``s' inv(V) s``, where s sums the moving columns times the residuals up to k and V is
what is left of their Gram matrix. On a long series the sums are kept on a grid, and a
break is then placed exactly within its cell.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...regression.design import Design
from ...regression.factors import eliminated
from ...regression.terms import Term, in_pieces
from ...utils.typing import Array

_MOST_CELLS = 2048
_MOST_NUMBERS = 2_000_000


def _inverse(gram: Array) -> Array:
    """A dummy may be zero throughout a regime, and then has no coefficient there."""
    if len(gram) == 1:
        return 1 / gram if gram.item() > 1e-13 else 0 * gram
    return np.linalg.pinv(gram, 1e-13, hermitian=True)


class SplitFit(NamedTuple):
    """Least squares for given breaks."""

    ssr: float
    moving: Array  # a row of coefficients per regime
    fixed: Array
    whitening: Array  # W, with W W' the inverse Gram matrix of the fixed columns


class SplitRegression:
    """A design and the terms that may break. A break is the rank of its first row."""

    def __init__(self, design: Design, moving: Collection[Term]) -> None:
        self.design, self.terms = design, [t for t in design.terms if t in moving]
        moves = np.array([term in moving for term in design.terms])[design.layout[0]]
        self._order = np.r_[np.flatnonzero(moves), np.flatnonzero(~moves), design.width]
        self.count, self.rows = int(moves.sum()), len(design)
        cells = min(_MOST_CELLS, _MOST_NUMBERS // (self.count * len(self._order)))
        self.cell = -(-self.rows // max(cells, 32))
        self.grid = np.append(np.arange(0, self.rows, self.cell), self.rows)
        self._known: dict[int, Array] = {}
        self._fits: dict[tuple[int, ...], SplitFit] = {}

    def _piece(self, start: int, stop: int) -> Array:
        """Return the moving columns, the fixed ones and the response, a row each."""
        return self.design.piece(slice(start, stop))[self._order]

    @cached_property
    def _totals(self) -> tuple[Array, Array]:
        q, width = self.count, len(self._order)
        sums, gram = [np.zeros((1, q, width))], np.zeros((width - q,) * 2)
        chunk = self.cell * max(4096 // self.cell, 1)
        for start in range(0, self.rows, chunk):
            piece = self._piece(start, min(start + chunk, self.rows))
            gram += piece[q:] @ piece[q:].T
            if short := -piece.shape[1] % self.cell:
                piece = np.hstack([piece, np.zeros((width, short))])
            cells = piece.reshape(width, -1, self.cell).transpose(1, 0, 2)
            sums.append(cells[:, :q] @ cells.transpose(0, 2, 1))
        return np.cumsum(np.concatenate(sums), axis=0), gram

    @property
    def on_grid(self) -> Array:
        """The moving columns times all columns, summed up to each point of the grid."""
        return self._totals[0]

    def _sums(self, start: int, stop: int) -> Array:
        """Return those sums up to each rank from ``start`` to ``stop``, inclusive."""
        if self.cell == 1:
            return self.on_grid[start : stop + 1]
        cell = start // self.cell
        piece = self._piece(cell * self.cell, stop).T
        products = piece[:, : self.count, None] * piece[:, None]
        sums = np.cumsum(np.concatenate([self.on_grid[cell, None], products]), axis=0)
        return sums[start - cell * self.cell :]

    def _sum(self, rank: int) -> Array:
        if rank == self.rows or rank % self.cell == 0:
            return self.on_grid[-(-rank // self.cell)]
        if rank not in self._known:
            piece = self._piece(rank - rank % self.cell, rank)
            self._known[rank] = (
                self.on_grid[rank // self.cell] + piece[: self.count] @ piece.T
            )
        return self._known[rank]

    def fit(self, breaks: Sequence[int]) -> SplitFit:
        """Return least squares with the moving coefficients free in each regime."""
        if (key := tuple(breaks)) not in self._fits:
            self._fits[key] = self._fit(breaks)
        return self._fits[key]

    def _fit(self, breaks: Sequence[int]) -> SplitFit:
        q, left, slopes = self.count, self._totals[1].copy(), []
        for start, stop in pairwise([0, *breaks, self.rows]):
            sums = self._sum(stop) - self._sum(start)
            slopes.append(_inverse(sums[:, :q]) @ sums[:, q:])
            left -= sums[:, q:].T @ slopes[-1]
        variances, axes = np.linalg.eigh(left[:-1, :-1])
        kept = variances > 1e-11 * self._totals[1].trace()
        whitening = axes[:, kept] / np.sqrt(variances[kept])
        fixed = whitening @ (whitening.T @ left[:-1, -1])
        ssr = max(left[-1, -1] - fixed @ left[:-1, -1], 1e-15 * self._totals[1][-1, -1])
        return SplitFit(
            float(ssr), np.array(slopes) @ np.append(-fixed, 1), fixed, whitening
        )

    def residuals(self, breaks: Sequence[int]) -> Array:
        """Return the residuals of ``fit(breaks)``."""
        fit, residuals = self.fit(breaks), np.empty(self.rows)
        for (start, stop), moving in zip(
            pairwise([0, *breaks, self.rows]), fit.moving, strict=True
        ):
            weights = np.r_[-moving, -fit.fixed, 1]
            for part in in_pieces(stop, start):
                residuals[part] = weights @ self._piece(part.start, part.stop)
        return residuals

    def _gains(self, cross: Array, squares: Array, base: SplitFit) -> Array:
        """Return what each added column saves in turn, a column per candidate.

        ``own`` and ``cross`` are their products with themselves, and with the fixed
        columns and the response: both net of the moving columns. Their shapes are
        (candidate, added, added) and (candidate, added, fixed + 1).
        """
        along = cross[..., :-1] @ base.whitening
        gram = squares - along @ along.transpose(0, 2, 1)
        score = cross @ np.append(-base.fixed, 1)
        tolerance = 1e-10 * float(self.on_grid[-1, :, : self.count].trace())
        return eliminated(gram.transpose(1, 2, 0).copy(), score.T.copy(), tolerance)

    def profile(
        self,
        breaks: Sequence[int],
        regime: int,
        shortest: int,
        near: Sequence[int] = (),
    ) -> tuple[Array, Array]:
        """Return candidates for one more break within a regime, and the SSR of each.

        They are the grid's, and every rank close to its best or to those in ``near``.
        """
        start, stop = [0, *breaks, self.rows][regime : regime + 2]
        low, high, q = start + shortest, stop - shortest, self.count
        base, first = self.fit(breaks), self._sum(start)
        whole = self._sum(stop) - first
        inverse = _inverse(whole[:, :q])

        def ssr(sums: Array) -> Array:
            before = sums - first
            squares = before[..., :q]
            shares = squares @ inverse
            cross = before[..., q:] - shares @ whole[:, q:]
            gains = self._gains(cross, squares - shares @ squares, base)
            return np.maximum(base.ssr - gains.sum(axis=0), 1e-15 * base.ssr)

        inside = (self.grid >= low) & (self.grid <= high)
        ranks, values = [self.grid[inside]], [ssr(self.on_grid[inside])]
        if self.cell > 1 and low <= high:
            best = ranks[0][values[0].argmin()] if inside.any() else low
            for centre in {best, *near}:
                a = max(centre - 2 * self.cell, low)
                b = min(centre + 2 * self.cell, high)
                ranks.append(np.arange(a, b + 1))
                values.append(ssr(self._sums(a, b)) if a <= b else np.empty(0))
        unique, where = np.unique(np.concatenate(ranks), return_index=True)
        return unique, np.concatenate(values)[where]

    def smooth_ssr(self, shapes: Array) -> Array:
        """Return the SSR if coefficients follow the first 1, 2, ... of some functions.

        ``shapes`` has a row per function, and its value in each cell of the grid.
        """
        q, base, cells = self.count, self.fit(()), np.diff(self.on_grid, axis=0)
        whole, size = self.on_grid[-1], len(shapes) * q
        sums = np.tensordot(shapes, cells, 1).reshape(size, -1)
        squares = np.tensordot(shapes[:, None] * shapes, cells[..., :q], 1)
        squares = squares.transpose(0, 2, 1, 3).reshape(size, size)
        slopes = sums[:, :q] @ _inverse(whole[:, :q])
        gains = self._gains(
            (sums[:, q:] - slopes @ whole[:, q:])[None],
            (squares - slopes @ sums[:, :q].T)[None],
            base,
        )
        return np.maximum(base.ssr - np.cumsum(gains)[q - 1 :: q], 1e-15 * base.ssr)
