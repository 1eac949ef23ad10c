"""Score statistics for many terms and sizes, from one null fit and one bootstrap.

Each is Rao's ``s' (Z'Z)^-1 s`` with ``s = Z'e``, for the null's residuals e and the
added columns Z, less their projection on the null's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...basis import Basis
from ...basis.trigonometric import cosine_rows
from ...bootstrap import Bootstrap
from ...bootstrap.base import run
from ...exceptions import InfeasibleError
from ...regression.design import Block, Design, DesignScores
from ...regression.factors import full_rank_factor, invert_upper, leverage, submatrix
from ...regression.terms import INTERCEPT, Term, take
from ...utils.typing import Array
from ...variance.weights import TEST_POOLING, residual_weights
from ..directions import MODERATE_SIZE, Directions, size_grid, z_scores
from ..null.model import CONSTANT, NullModel

# This many terms of each kind, which carry most of the dynamics, get every size.
_LEADING = 2
# Taken off a z-score for each way in which its candidate is less likely: a late lag,
# many terms, or a fast change. Slow changes in the first lag then get more power.
_HANDICAP = 0.35


class Candidate(NamedTuple):
    """One statistic: some terms, moving along a basis of some size or one jump."""

    terms: tuple[Term, ...]
    size: int


class _Layout:
    """Which columns belong to the null, and which to each candidate."""

    def __init__(self, null: NullModel, basis: Basis, jumps: Array | None) -> None:
        self.null, rules = null, null.restrictions
        must_vanish = not all(rule.constant for rule in rules.values())
        self.jumping = jumps is not None
        self.sizes = [1] if self.jumping else size_grid(basis, len(null.problem))
        if must_vanish and basis.size is None:
            self.sizes.insert(0, 1)
        self.tested = sorted(rules, key=lambda term: (not term.lag, term))
        # Free terms move along with the tested ones, lest their change be mistaken.
        self.given = (
            [] if must_vanish else [t for t in null.free_sizes if t != INTERCEPT]
        )
        self.cosines = max([1, *null.free_sizes.values()])
        self.directions = Directions(basis, self.sizes, self.cosines)
        if jumps is not None:
            self.sizes = self.directions.add_jumps(null.problem.times(jumps))
        self.in_null: dict[Term, range] = {}
        for term in null.terms:
            rule = rules.get(term, CONSTANT)
            if rule.span is not None:
                self.in_null[term] = self.directions.add(rule.span)
            else:
                self.in_null[term] = range(null.free_sizes.get(term, 1) * rule.constant)
        room = min(
            MODERATE_SIZE, len(null.problem) // (2 * len(self.tested + self.given))
        )
        if self.jumping:
            room = self.sizes[-1]
        joint = max(size for size in self.sizes if size <= max(room, self.sizes[0]))
        self.largest = dict.fromkeys(self.tested + self.given, joint)
        for group in (*_by_kind(self.tested), *_by_kind(self.given)):
            self.largest |= dict.fromkeys(group[:_LEADING], self.sizes[-1])

    def handicap(self, candidate: Candidate) -> float:
        """Return what is taken off a z-score, so that likely changes get power."""
        terms, size = candidate
        is_fast = size > MODERATE_SIZE and not self.jumping
        return _HANDICAP * ((terms[0].lag > 1) + min(len(terms) - 1, 2) + 2 * is_fast)

    def added(self, term: Term, size: int) -> list[int]:
        """Return the functions that a term gains over the null at a size."""
        wanted = [0, *self.directions.moving[min(size, self.largest[term])]]
        if not self.null.problem.varies(term) and not self.in_null[term]:
            wanted = [0]  # a constant coefficient that must vanish
        return [k for k in wanted if k not in self.in_null[term]]

    def candidates(self, terms: tuple[Term, ...]) -> list[Candidate]:
        """Return a candidate for each size that adds something to these terms."""
        distinct: dict[tuple[int, ...], Candidate] = {}
        for size in self.sizes:
            functions = tuple(k for term in terms for k in self.added(term, size))
            if functions and size <= min(self.largest[term] for term in terms):
                distinct.setdefault(functions, Candidate(terms, size))
        return list(distinct.values())

    def groups(self) -> list[tuple[Term, ...]]:
        """Return the leading terms alone and together, and all terms together."""
        groups: list[tuple[Term, ...]] = []
        for same in _by_kind(self.tested):
            groups += [*((term,) for term in same[:_LEADING]), same[:_LEADING], same]
        return list(dict.fromkeys([*groups, tuple(self.tested)]))

    def designs(self) -> tuple[Design, Design]:
        """Return the null design, and that design followed by every added column."""
        null, problem = self.null, self.null.problem
        blocks = tuple(Block(t, r.start, r.stop) for t, r in self.in_null.items() if r)
        extra = []
        for term in self.largest:
            wanted = sorted({k for size in self.sizes for k in self.added(term, size)})
            runs = np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1)
            extra += [Block(term, int(r[0]), int(r[-1]) + 1) for r in runs if len(r)]
        scaling = (
            problem.data.scaling if null.centred else problem.data.scaling.uncentred()
        )
        rows = problem.rows(null.lags)
        whole = Design(problem, (*blocks, *extra), self.directions, rows, scaling)
        whole = replace(
            whole, offset=_known_part(whole, null), smooth=self.directions.is_smooth
        )
        restricted = replace(whole, blocks=blocks)
        if all(block.stop <= self.cosines for block in blocks):
            few = partial(cosine_rows, size=self.cosines)
            restricted = replace(restricted, functions=few)
        return restricted, whole


def _by_kind(terms: Sequence[Term]) -> list[tuple[Term, ...]]:
    """Group terms into the lags, the intercept and the rest."""
    groups = groupby(terms, lambda term: (term.lag > 0, term == INTERCEPT))
    return [tuple(group) for _, group in groups]


def _known_part(design: Design, null: NullModel) -> Array | None:
    """Return the part of the standardised response that the null specifies fully."""
    known = {t: rule.known for t, rule in null.restrictions.items() if rule.known}
    if not known:
        return None
    scales, t = design.scaling.scales, design.problem.times(design.rows)
    total = np.zeros(len(design))
    for term, function in known.items():
        alone = replace(design, blocks=(Block(term, 0, 1),))
        unit = design.scaling.of([term]).scales
        total += function(t) * alone.regressors(slice(None))[0] * unit / scales[0]
    return total


def _least_squares(design: Design) -> tuple[Array, Array, Array]:
    """Return the inverse of R, the rotated response and the residuals."""
    r = full_rank_factor(design)
    inverse = invert_upper(r[:-1, :-1])
    return inverse, r[:-1, -1], design.residuals(inverse @ r[:-1, -1])


class ScoreFamily:
    """The scores of the added columns, in the data and in each bootstrap draw."""

    def __init__(
        self,
        null: NullModel,
        basis: Basis,
        bootstrap: Bootstrap,
        rng: np.random.Generator,
        jumps: Array | None = None,
        spread: Array | None = None,
    ) -> None:
        self._layout = _Layout(null, basis, jumps)
        restricted, whole = self._layout.designs()
        # Weighting keeps a turbulent stretch from drowning out the rest.
        t, first = null.problem.times(whole.rows), _least_squares(restricted)[2]
        weights = np.ones(len(t)) if spread is None else 1 / take(spread, whole.rows)
        weights *= residual_weights(t, first * weights, pooling=TEST_POOLING)
        restricted, whole = (replace(d, weights=weights) for d in (restricted, whole))
        inverse, rotated, residuals = _least_squares(restricted)
        # Leverage shrinks residuals; undo that, so that the draws are wide enough.
        residuals /= np.sqrt(1 - leverage(restricted, inverse))
        self.bootstrap, draws = run(bootstrap, DesignScores(whole, residuals), rng)

        # Project the null's columns out of the added ones.
        k, gram = restricted.width, whole.gram()
        overlap = inverse.T @ gram[:k, k:-1]
        ridge = np.diag(1e-10 * gram.diagonal()[k:-1] + 1e-200)  # they may repeat it
        self._gram = gram[k:-1, k:-1] - overlap.T @ overlap + ridge
        observed = gram[k:-1, -1] - overlap.T @ rotated
        drawn = draws[:, k:] - draws[:, :k] @ (inverse @ overlap)
        self._scores = np.ascontiguousarray(np.vstack([observed, drawn]).T)
        terms, functions = (part[k:].tolist() for part in whole.layout)
        keys = zip((whole.terms[term] for term in terms), functions, strict=True)
        self._column = {key: column for column, key in enumerate(keys)}
        self.sizes, self._negligible = self._layout.sizes, 1e-6 * np.mean(residuals**2)

    def overall(self) -> Array:
        """Return the largest z-score of any candidate: for the data, then each draw."""
        layout = self._layout
        candidates = [c for group in layout.groups() for c in layout.candidates(group)]
        handicaps = np.array([layout.handicap(c) for c in candidates])
        return np.max(self._z(candidates, layout.given) - handicaps[:, None], axis=0)

    def by_term(self) -> dict[Term, Array]:
        """Return the same for each term alone, with the other terms free to move."""
        layout, largest = self._layout, {}
        for term in layout.tested:
            others = layout.given + [other for other in layout.tested if other != term]
            largest[term] = self._z(layout.candidates((term,)), others).max(axis=0)
        return largest

    def _z(self, candidates: Sequence[Candidate], given: Sequence[Term]) -> Array:
        # Nested candidates share a factor: a chain's columns, and where each one ends.
        chains: list[tuple[list[int], list[int], list[int]]] = []
        for terms, size in candidates:
            nuisance, tested = self._columns(given, size), self._columns(terms, size)
            if not (
                chains and chains[-1][0] == nuisance and {*chains[-1][1]} <= {*tested}
            ):
                chains.append((nuisance, [], []))
            _, columns, ends = chains[-1]
            columns[:] = dict.fromkeys(columns + tested)
            ends.append(len(columns))
        statistics = np.vstack([self._statistics(*chain) for chain in chains])
        # Columns that the null holds already, as a dummy's jump, leave only rounding.
        statistics[statistics.mean(axis=1) <= self._negligible] = 0
        return z_scores(statistics)

    def _columns(self, terms: Sequence[Term], size: int) -> list[int]:
        return [self._column[t, k] for t in terms for k in self._layout.added(t, size)]

    def _statistics(
        self, nuisance: list[int], tested: list[int], ends: list[int]
    ) -> Array:
        """Return a row of statistics for each number of leading tested columns."""
        columns = nuisance + tested
        r, failed = lapack.dpotrf(submatrix(self._gram, columns))
        if failed:
            raise InfeasibleError(
                "The tested columns are collinear with the rest of the model. Subtract "
                "the series' mean, or use fewer lags or a smaller basis."
            )
        whitened = invert_upper(r)[:, len(nuisance) :].T @ self._scores[columns]
        members = np.arange(len(tested)) < np.array(ends)[:, None]
        return members.astype(float) @ np.square(whitened, out=whitened)
