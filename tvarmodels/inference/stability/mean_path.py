"""Take a changing mean out of a series: jumps, and a smooth path.

Jumps are added one at a time while BIC prefers them to more cosines, with
``4 log n`` charged for each. The lags are in the regression throughout, so
that persistence is not taken for a jump.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...basis.trigonometric import cosine_rows
from ...regression.design import Block, Design
from ...regression.factors import factor, invert_upper, submatrix
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, SERIES, Term, positions
from ...utils.typing import Array
from ...variance.function import fit_variance
from ..outliers import with_gaps

_MOST_JUMPS = 5
# What BIC charges for a jump, in parameters. A false one hides a change of persistence.
_JUMP_CHARGE = 4
_MOST_CANDIDATES = 1024
_FEWEST_IN_REGIME = 4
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


def find_jumps(design: Design, gram: Array) -> list[range]:
    """Return the jumps in the intercept, each as the positions that it may be at.

    The design's first block is the intercept on cosines, and ``gram`` its Gram matrix.
    """
    if not _best_jumps(design, gram):
        return []
    # The swings of a turbulent stretch pass for jumps, so look again with weights.
    beta = np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1], rcond=None)[0]
    t = design.problem.times(design.rows)
    variance = fit_variance(t, design.residuals(beta), for_weights=True)(t)
    weights = np.sqrt(np.minimum(variance.mean() / variance, 1))
    weighted = design.on(design.rows, weights)
    return _best_jumps(weighted, weighted.gram())


def _best_jumps(design: Design, gram: Array) -> list[range]:
    m, cosines = len(design), design.edges[1]
    length = -(-m // _MOST_CANDIDATES)
    # The optional columns go last.
    order = np.array([0, *range(cosines, design.width), *range(1, cosines)])
    first = design.width - cosines
    cuts = np.arange(0, m, length)
    sums = np.hstack(list(design.block_sums(length, design.weights)))
    tails = np.cumsum(sums[:, ::-1], axis=1)[:, ::-1]
    # Cholesky's factor, continued by a row for each candidate and for the response.
    lower = np.linalg.cholesky(submatrix(gram, order) + 1e-9 * m * np.eye(len(order)))
    rotated = invert_upper(lower.T).T @ np.column_stack([tails[order], gram[order, -1]])
    along, response = rotated[:, :-1], rotated[:, -1]
    # From here on, a row for each number of cosines.
    spare = tails[0] - np.cumsum(along**2, axis=0)[first:]
    score = tails[-1] - np.cumsum(along * response[:, None], axis=0)[first:]
    ssr = gram[-1, -1] - np.cumsum(response**2)[first:]
    floor, sizes = 1e-12 * gram[-1, -1], np.arange(cosines)
    allowed = np.minimum(cuts, m - cuts) >= _FEWEST_IN_REGIME

    def bic(ssr: Array, jumps: int) -> Array:
        return m * np.log(np.maximum(ssr, floor)) + (
            sizes + _JUMP_CHARGE * jumps
        ) * np.log(m)

    # Each number of cosines takes its own best jumps in turn.
    taken: list[Array] = []
    earlier: list[Array] = []
    criteria = [bic(ssr, 0)]
    # Each jump costs the rows that reach back to it.
    most = min(_MOST_JUMPS, m // (4 * (design.column_lags.max() + 4)))
    while len(taken) < most:
        gains = allowed * (spare > 1e-3) * score**2 / np.maximum(spare, 1e-3)
        best = gains.argmax(axis=1)
        ssr = ssr - gains[sizes, best]
        criteria.append(bic(ssr, len(taken) + 1))
        taken.append(best)
        # Look one jump further, as two opposite ones may pay only together.
        if criteria[-1].min() > np.min(criteria) + 2 * np.log(m) or not gains.any():
            break
        used = np.arange(len(order)) <= first + sizes[:, None]
        shared = (
            np.minimum(tails[0], tails[0, best, None])
            - (used * along[:, best].T) @ along
        )
        shared -= sum(column * column[sizes, best, None] for column in earlier)
        norm = np.sqrt(np.maximum(spare[sizes, best, None], 1e-3))
        earlier.append(shared / norm)
        score = score - earlier[-1] * score[sizes, best, None] / norm
        spare = spare - earlier[-1] ** 2
        allowed = allowed & (
            np.abs(cuts - cuts[best, None]) >= max(_FEWEST_IN_REGIME, 3 * length)
        )
    count, size = np.unravel_index(np.argmin(criteria), np.shape(criteria))
    found = sorted(cuts[best[size]] for best in taken[:count])
    rows, doubt = positions(design.rows), length - 1
    return [range(rows[k - doubt], rows[min(k + doubt, m - 1)] + 1) for k in found]


def with_jumps(
    problem: Problem, jumps: Sequence[range]
) -> tuple[Problem, tuple[Term, ...]]:
    """Add a constant regressor for each jump, and leave out its own row."""
    data, equation = problem.data, problem.equation
    after = np.arange(len(problem))[:, None] >= [jump.start for jump in jumps]
    added = tuple(Term(len(data.names) + k) for k in range(len(jumps)))
    problem = with_gaps(problem, np.concatenate(list(map(positions, jumps)))).with_data(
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
