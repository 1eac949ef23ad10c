"""The restricted model that an adaptive test is built on.

It is least squares under the null hypothesis, with the order by AIC and the cosines in
the intercept by BIC. Jumps in the mean are those between the series' regimes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...basis import Cosine
from ...basis.sieve import Sieve
from ...estimation.fit import CovarianceRule, Fit
from ...estimation.shrinkage import fit_shrinkage
from ...regression.factors import FEWEST_ROWS, check_rows
from ...regression.nested import best_stage
from ...regression.order_selection import longest_tested_order
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, Term, own_lags
from ...utils.typing import Array
from ..directions import MODERATE_SIZE, ROWS_PER_FUNCTION
from ..regimes.screening import Screened
from ..regimes.search import SHORTEST
from .mean_path import cosine_design, demeaned, with_jumps, without_idle_jumps

# The most cosines, and the most jumps, that the mean gets.
_MOST_TERMS = 32


@dataclass(frozen=True)
class Restriction:
    """Under the null, a coefficient is ``known(t)`` plus a combination of functions."""

    constant: bool = True
    span: Sieve | None = None
    known: Callable[[Array], Array] | None = None


CONSTANT = Restriction()
ZERO = Restriction(constant=False)


@dataclass(frozen=True)
class NullModel:
    """The regression under the null, before any tested column is added."""

    problem: Problem  # less its mean, where the intercept is free
    lags: tuple[int, ...]
    restrictions: Mapping[Term, Restriction]
    # The number of cosines of each term that is free to vary.
    free_sizes: Mapping[Term, int]
    centred: bool

    @property
    def terms(self) -> tuple[Term, ...]:
        """All terms, restricted or not."""
        return self.problem.terms(self.lags)

    @cached_property
    def unrestricted(self) -> Fit:
        """A shrinkage fit of the same terms, without the restrictions."""
        problem = self.problem.respecified(lags=self.lags, basis=Cosine())
        return fit_shrinkage(problem, CovarianceRule("nonrobust"), jumps=False)


def choose_null(
    problem: Problem,
    restrictions: Mapping[Term, Restriction],
    other_lags: Restriction | None = None,
    screened: Screened | None = None,
    jumps: tuple[Term, ...] | None = None,
) -> NullModel:
    """Choose the order by AIC and the intercept's shape by BIC, under the null.

    ``other_lags`` restricts the lags that are not named; without it they are free.
    ``jumps`` are the regressors for jumps in the mean, once those have been looked for.
    """
    n = len(problem)
    named = max(own_lags(restrictions), default=0)
    lags = problem.equation.lags
    if lags is None:
        lags = tuple(range(1, max(longest_tested_order(problem), named, 1) + 1))
    rules = dict(restrictions)
    if other_lags is not None:
        others = list(problem.lag_terms(lags))
        if other_lags.constant:  # a lag that the user holds constant is not in question
            others = list(filter(problem.varies, others))
        rules = dict.fromkeys(others, other_lags) | rules
    terms = problem.terms(lags)
    free = [t for t in terms if t not in rules and problem.varies(t)]
    smooth_mean = INTERCEPT in free
    free = [term for term in free if term != INTERCEPT]
    # With a constant intercept, centring keeps the null only if nothing else varies.
    centred = smooth_mean or (
        INTERCEPT in terms
        and rules.get(INTERCEPT, CONSTANT) == CONSTANT
        and not free
        and all(rule in (CONSTANT, ZERO) for rule in rules.values())
    )
    sizes = dict.fromkeys(terms, 1)
    if problem.equation.lags is not None or other_lags is ZERO:
        sizes |= {term: 0 for term in terms if rules.get(term) == ZERO}
    if smooth_mean:
        wanted = min(max(2 * MODERATE_SIZE, int(n ** (1 / 3))), _MOST_TERMS)
        sizes[INTERCEPT] = min(wanted, max(n // ROWS_PER_FUNCTION, 1))
    design = cosine_design(problem, sizes, lags, centred)
    check_rows(design, max(FEWEST_ROWS, 2 * len(terms)))
    if smooth_mean and jumps is None:
        screened = screened or Screened.of(problem, keep_outliers=True)
        # Each jump costs the rows that reach back to it. Most rows must be left.
        most = min(len(design) // (3 * (max(lags, default=0) + SHORTEST)), _MOST_TERMS)
        if found := screened.jumps[:most]:
            problem, jumps = with_jumps(problem, sorted(found))
            return choose_null(problem, restrictions, other_lags, jumps=jumps)
    gram, lag_of, function_of = design.gram(), design.column_lags, design.layout[1]

    def size_of_mean(order: int) -> int:
        bic = np.log(len(design))
        return 1 + best_stage(design, gram, lag_of <= order, function_of, 0, bic)

    order = max(lags, default=0)
    mean_size = size_of_mean(order)
    if problem.equation.lags is None and other_lags is not ZERO:
        least = min(max(2, named), order)
        order = best_stage(design, gram, function_of < mean_size, lag_of, least, 2)
        mean_size = size_of_mean(order)
        lags = lags[:order]
    if smooth_mean:
        problem = demeaned(problem, mean_size, jumps or ())
        problem = without_idle_jumps(problem, lags, jumps or ())
    kept = problem.terms(lags)
    rules = {term: rules[term] for term in kept if term in rules}
    free_sizes = {INTERCEPT: mean_size} if smooth_mean else {}
    null = NullModel(problem, lags, rules, free_sizes, centred)
    return _with_free_terms(null, [term for term in free if term in kept])


def stable_dynamics(problem: Problem) -> NullModel:
    """Return the null model with constant lags, in which all else may move."""
    return choose_null(problem.whole().respecified(intercept="varying"), {}, CONSTANT)


def _with_free_terms(null: NullModel, free: Sequence[Term]) -> NullModel:
    """Let the untested terms vary, with a common size chosen by AIC."""
    if not free:
        return null
    room = len(null.problem) // (ROWS_PER_FUNCTION * len(null.terms))
    largest = int(np.clip(room, 1, MODERATE_SIZE))
    sizes = dict.fromkeys(null.terms, 1) | dict(null.free_sizes)
    design = cosine_design(
        null.problem, sizes | dict.fromkeys(free, largest), null.lags, null.centred
    )
    is_free = np.array([term in free for term in design.terms])[design.layout[0]]
    every, stages = np.ones_like(is_free), design.layout[1] * is_free
    size = 1 + best_stage(design, design.gram(), every, stages, 0, 2)
    return replace(null, free_sizes={**null.free_sizes, **dict.fromkeys(free, size)})
