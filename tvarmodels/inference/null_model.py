"""The restricted model that an adaptive test is built on.

It is least squares under the null hypothesis, with the order by AIC and the steps and
cosines in the intercept by BIC.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..basis.sieve import Sieve
from ..estimation.design import Design
from ..estimation.linear import check_rows, factor, nested_ssr
from ..estimation.problem import INTERCEPT, Problem, Term
from ..estimation.selection import longest_tested_order
from ..utils.typing import Array
from .mean_path import (
    cosine_design,
    demeaned,
    find_steps,
    with_steps,
    without_idle_steps,
)

_FEWEST_ROWS = 20
_FREE_SIZE = 6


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


def choose_null(
    problem: Problem,
    restrictions: Mapping[Term, Restriction],
    other_lags: Restriction | None = None,
    seek_steps: bool = True,
) -> NullModel:
    """Choose the order by AIC and the intercept's shape by BIC, under the null.

    ``other_lags`` restricts the lags that are not named; without it they are free.
    """
    n = len(problem)
    named = max([t.number for t in restrictions if t.kind == "lag"], default=0)
    lags = problem.lags
    if lags is None:
        lags = tuple(range(1, max(longest_tested_order(problem), named, 1) + 1))
    rules = dict(restrictions)
    if other_lags is not None:
        others = [Term("lag", lag) for lag in lags]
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
    if problem.lags is not None or other_lags is ZERO:
        sizes |= {term: 0 for term in terms if rules.get(term) == ZERO}
    if smooth_mean:
        sizes[INTERCEPT] = int(
            np.clip(max(12, n ** (1 / 3)), 1, min(max(n // 8, 1), 32))
        )
    design = cosine_design(problem, sizes, lags, centred)
    check_rows(design, max(_FEWEST_ROWS, 2 * len(terms)))
    search = _Search(design)
    if smooth_mean and seek_steps and (steps := find_steps(design, search.gram)):
        return choose_null(with_steps(problem, steps), restrictions, other_lags, False)
    order = max(lags, default=0)
    mean_size = search.mean_size(order)
    if problem.lags is None and other_lags is not ZERO:
        order = search.order(mean_size, min(max(2, named), order))
        mean_size = search.mean_size(order)
        lags = lags[:order]
    if smooth_mean:
        problem = without_idle_steps(demeaned(problem, mean_size), lags)
    kept = problem.terms(lags)
    rules = {term: rules[term] for term in kept if term in rules}
    free_sizes = {INTERCEPT: mean_size} if smooth_mean else {}
    null = NullModel(problem, lags, rules, free_sizes, centred)
    return _with_free_terms(null, [term for term in free if term in kept])


def stable_dynamics(problem: Problem) -> NullModel:
    """Return the null model with constant lags, in which all else may move."""
    return choose_null(replace(problem, trend="varying", span=None), {}, CONSTANT)


class _Search:
    """Information criteria of sub-models of one design."""

    def __init__(self, design: Design) -> None:
        self.design, self.gram = design, design.gram()
        self.lag, self.function = design.column_lags, design.layout[1]

    def best(self, allowed: Array, stage: Array, least: int, penalty: float) -> int:
        """Add the allowed columns stage by stage, and return the best last stage."""
        columns = np.flatnonzero(allowed)
        columns = columns[np.argsort(stage[columns], kind="stable")]
        widths = np.cumsum(np.bincount(stage[columns], minlength=least + 1))[least:]
        if len(widths) == 1:
            return least
        r = factor(self.design, np.append(columns, self.design.width), self.gram)
        fit = len(self.design) * np.log(np.maximum(nested_ssr(r)[widths], 1e-300))
        return least + int(np.argmin(fit + penalty * widths))

    def mean_size(self, order: int) -> int:
        return 1 + self.best(
            self.lag <= order, self.function, 0, np.log(len(self.design))
        )

    def order(self, mean_size: int, least: int) -> int:
        return self.best(self.function < mean_size, self.lag, least, 2)


def _with_free_terms(null: NullModel, free: Sequence[Term]) -> NullModel:
    """Let the untested terms vary, with a common size chosen by AIC."""
    if not free:
        return null
    largest = int(np.clip(len(null.problem) // (8 * len(null.terms)), 1, _FREE_SIZE))
    sizes = dict.fromkeys(null.terms, 1) | dict(null.free_sizes)
    design = cosine_design(
        null.problem, sizes | dict.fromkeys(free, largest), null.lags, null.centred
    )
    search = _Search(design)
    is_free = np.array([term in free for term in design.terms])[design.layout[0]]
    size = 1 + search.best(np.ones_like(is_free), search.function * is_free, 0, 2)
    return replace(null, free_sizes={**null.free_sizes, **dict.fromkeys(free, size)})
