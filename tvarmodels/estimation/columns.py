"""The functions of time that each term of a shrinkage fit gets: cosines, or knots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..basis.sieve import Sieve, sieve_on
from ..regression.dependent_errors import error_model
from ..regression.design import Design, build_design
from ..regression.order_selection import longest_tested_order
from ..regression.problem import Problem
from ..regression.robust import net_of_regressors
from ..regression.terms import INTERCEPT, Term
from ..utils.typing import Array
from .screening import Signs, knots_for

VARYING_LAGS = 3
# From these log Bayes factors a term is taken to move. Distant lags are many, and so
# need more.
_MOVES = 2.5
_DISTANT_MOVES = 4.5
# Beyond so many rows, a term needs more evidence to count as moving.
_LONG = 1000
# For speed, only the terms that move most plainly get knots, up to so many columns.
_MOST_SHARP_COLUMNS = 600
# More regressors than this get no lags.
_MOST_LAGGED = 8


@dataclass(frozen=True, eq=False)
class Columns:
    """Which functions of time each term gets."""

    problem: Problem
    shift: int
    sieve: Sieve
    usual: int | None  # how many cosines a term gets; None for any other basis
    may_jump: bool
    regressor_lags: Sequence[Term]
    moving: frozenset[Term] = frozenset()  # the terms that show signs of change
    sharp: frozenset[Term] = frozenset()  # those that get every function, and jumps

    def size(self, term: Term) -> int:
        """Return the number of functions along which a term may move by itself."""
        if term in self.regressor_lags:  # it moves only with its regressor
            return 1
        is_distant = self.problem.equation.lags is None and term.lag > VARYING_LAGS
        if is_distant and term not in self.moving:
            return 1
        if self.usual is None or term in self.sharp:
            return self.sieve.size
        return min(self.usual * (2 if term == INTERCEPT else 1), self.sieve.size)

    def design(self, lags: Sequence[int], coarseness: int = 1) -> Design:
        """Return a design. The intercept has all functions, to make up for centring."""
        coarseness = coarseness if self.usual else 1

        def size(term: Term) -> int:
            if term in self.regressor_lags:
                term = Term(term.source)
                return size(term) if self.problem.varies(term) else 1
            count = self.sieve.size if term == INTERCEPT else self.size(term)
            return count // coarseness

        more = self.regressor_lags
        return build_design(
            self.problem, lags, self.sieve, size=size, shift=self.shift, more=more
        )

    def refined(self, weighted: Design, beta: Array, z: Array, signs: Signs) -> Columns:
        """Let the terms that show change vary, and give knots to those that move."""
        terms = weighted.terms
        varies = np.array(list(map(self.problem.varies, terms)))
        varies &= [term not in self.regressor_lags for term in terms]
        # In a long series, a move that only just shows is too small to be likely.
        evidence = signs.evidence - max(np.log(len(weighted) / _LONG) / 2, 0)
        needed = [_DISTANT_MOVES if self.size(term) == 1 else _MOVES for term in terms]
        moves = varies & (evidence > needed) | [term in self.sharp for term in terms]
        # The stability test may name these lags, and the fit should then agree with it.
        tested = longest_tested_order(self.problem)
        may_be_named = [VARYING_LAGS < term.lag <= tested for term in terms]
        hints = varies & may_be_named & (signs.evidence > 0)
        moving = self.moving.union(compress(terms, moves | hints))
        if not (self.may_jump and moves.any()):
            return replace(self, moving=moving)
        knots = knots_for(weighted, beta, z, signs, moves)
        if INTERCEPT in compress(terms, moves):
            # A slope that turns about zero, far from the data, shows in the intercept.
            centres, scales = weighted.scaling.of(terms)
            is_far = (np.abs(centres) > scales) & [not term.lag for term in terms]
            moves |= is_far & varies
        ranked = [terms[k] for k in np.argsort(-signs.evidence) if moves[k]]
        each = len(knots) * (1 + max((t.lag for t in self.regressor_lags), default=0))
        sharp = frozenset(ranked[: max(_MOST_SHARP_COLUMNS // each, 1)])
        return replace(self, sieve=sieve_on(knots), moving=moving, sharp=sharp)


def regressor_lags(problem: Problem) -> tuple[list[Term], Array]:
    """Return the regressors' lags that autoregressive errors need, and the errors'.

    With an open order, the series' own lags are there already. A regressor whose lag is
    a mix of the others, as that of a seasonal dummy is, needs none.
    """
    regressors = problem.equation.regressors
    if problem.equation.lags is not None or not 0 < len(regressors) <= _MOST_LAGGED:
        return [], np.zeros(0)
    errors = error_model(problem, VARYING_LAGS)
    phi, exog = errors.phi[: VARYING_LAGS * errors.is_static], problem.data.exog

    def has_a_past(term: Term) -> bool:
        past = problem.column(term)[:-1]
        return bool(
            np.nanstd(net_of_regressors(past, exog[1:])) > 1e-3 * np.nanstd(past)
        )

    lags = range(1, len(phi) + 1)
    return [Term(x.source, k) for k in lags for x in regressors if has_a_past(x)], phi
