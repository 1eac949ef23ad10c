"""Take a changing mean out of a series: its jumps, and a smooth path."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...basis.trigonometric import cosine_rows
from ...regression.design import Block, Design
from ...regression.factors import factor
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, SERIES, Term, positions
from ...utils.typing import Array
from ..outliers import with_gaps

# A mean that needs this many cosines is steep enough for its ends to matter.
_STRONG_TREND = 4


def cosine_design(
    problem: Problem, sizes: Mapping[Term, int], lags: Sequence[int], centred: bool
) -> Design:
    """Return the design that gives each term some leading cosines."""
    blocks = tuple(Block(term, 0, size) for term, size in sizes.items() if size)
    functions = partial(cosine_rows, size=max([1, *sizes.values()]))
    scaling = problem.data.scaling if centred else problem.data.scaling.uncentred()
    return Design(problem, blocks, functions, problem.rows(lags), scaling, smooth=True)


def with_jumps(
    problem: Problem, jumps: Sequence[int]
) -> tuple[Problem, tuple[Term, ...]]:
    """Add a constant regressor for each jump, and leave out its own row."""
    data, equation = problem.data, problem.equation
    after = np.arange(len(problem))[:, None] >= jumps
    added = tuple(Term(len(data.names) + k) for k in range(len(jumps)))
    problem = with_gaps(problem, np.array(jumps)).with_data(
        exog=np.hstack([data.exog, after]),
        names=(*data.names, *["a jump in the mean"] * len(jumps)),
    )
    return problem.respecified(
        regressors=equation.regressors + added, constant=equation.constant | {*added}
    ), added


def without_idle_jumps(
    problem: Problem, lags: Sequence[int], jumps: Sequence[Term]
) -> Problem:
    """Drop the jumps that other columns repeat, once their own rows are left out."""
    if not jumps:
        return problem
    r = factor(cosine_design(problem, dict.fromkeys(problem.terms(()), 1), lags, True))
    left = dict(zip(problem.terms(()), np.abs(r.diagonal()), strict=False))
    regressors = problem.equation.regressors
    return problem.respecified(
        regressors=tuple(t for t in regressors if t not in jumps or left[t] >= 1e-3)
    )


def _with_slopes(size: int, t: Array) -> Array:
    """Add a parabola: cosines are flat at both ends, and a trend is not."""
    return np.vstack([cosine_rows(t, size), t, t**2])


def demeaned(problem: Problem, size: int, jumps: tuple[Term, ...]) -> Problem:
    """Subtract the jumps and cosines, which times a basis function mimic a trend."""
    if size == 1 and not jumps:
        return problem
    alone = problem.respecified(trend=None, seasons=(), regressors=jumps)
    sizes = dict.fromkeys(alone.terms(()), 1) | {INTERCEPT: size}
    design = cosine_design(alone, sizes, (), True)
    if size >= _STRONG_TREND:
        blocks = (Block(INTERCEPT, 0, size + 2), *design.blocks[1:])
        design = replace(design, blocks=blocks, functions=partial(_with_slopes, size))
    gram = design.gram()
    beta = np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1], rcond=None)[0]
    y = np.full(len(problem), np.nan)
    y[positions(design.rows)] = design.residuals(beta) * design.scaling.scales[SERIES]
    return problem.with_data(y=y)
