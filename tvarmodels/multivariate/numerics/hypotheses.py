"""Tests of a system: stability, Granger causality and constant correlation.

Each has score statistics along a few numbers of cosines, for each equation or pair of
series and for their sum. All are drawn with the same multipliers on the rows, and the
largest z-score is calibrated on those draws, as for one series.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, starmap

import numpy as np

from ...basis import Cosine
from ...basis.trigonometric import cosine_rows
from ...bootstrap import Bootstrap, Scores, WildBootstrap
from ...bootstrap.base import run
from ...exceptions import InfeasibleError
from ...inference.directions import size_grid, z_scores
from ...inference.result import TestResult, bootstrap_pvalue
from ...regression.factors import check_rows
from ...regression.nested import NestedFits
from ...regression.terms import INTERCEPT, Term, positions
from ...utils.limits import check_cells
from ...utils.recursion import arma_filter
from ...utils.threads import single_threaded
from ...utils.typing import Array
from ...variance.weights import TEST_POOLING, residual_weights
from .common_factor import as_correlation
from .correlation import tamed
from .estimation import constant_design, longest_order, order_by_bic
from .fit import VectorFit, responses_of

_SIZES = (1, 2, 3, 4, 6)
# The first lags carry most of the dynamics, so they are also tested by themselves.
_TESTED_LAGS = 2
# With more cosines than this, only the first lag is tested.
_DEEP_SIZE = 3
# Taken off the z-score of a single part, so that a change in many gets power.
_HANDICAP = 0.35
# The autocorrelation that a regressor keeps in a test of change.
_KEPT_IN_CHANGE = 0.2
# A test of its average effect is less biased by persistence, and keeps more for power.
_KEPT_IN_AVERAGE = 0.7
_CELLS_AT_ONCE = 2_000_000
# For speed, the rows of a long sample share about this many multipliers.
_MULTIPLIERS = 500
# Scores, a row per observation, and their sum under the null model.
Block = tuple[Array, Array]


def _batches(parts: Iterable[list[Block]], cells: float) -> Iterator[list[Block]]:
    batch: list[Block] = []
    for part in parts:
        batch += part
        size = sum(scores.size for scores, _ in batch)
        check_cells(2 * size, "The test", "Use fewer series, or a shorter sample.")
        if size > cells:
            yield batch
            batch = []
    if batch:
        yield batch


def _orthonormal(columns: Array, sizes: Array | None = None) -> Array:
    """Return a basis of their span, less what is rounding error beside their sizes."""
    columns = columns / (
        (np.linalg.norm(columns, axis=0) if sizes is None else sizes) + 1e-300
    )
    squares, axes = np.linalg.eigh(columns.T @ columns)
    kept = squares > 1e-11
    return columns @ (axes[:, kept] / np.sqrt(squares[kept]))


def _calibrated(
    parts: Iterable[list[Block]],
    bootstrap: Bootstrap,
    rng: np.random.Generator,
    lags: Sequence[int],
    sizes: Sequence[int],
    tested: Sequence[int],
) -> TestResult:
    """Return the test, from each part's scores and their sum along each size."""
    # The same seed gives each part the same multipliers, so they can be drawn in turn.
    # Other bootstraps may draw in the space of the scores, and must see them all.
    in_turn = type(bootstrap) is WildBootstrap and bootstrap.distribution != "normal"
    found, start = [], rng.bit_generator.state
    for batch in _batches(parts, _CELLS_AT_ONCE if in_turn else np.inf):
        scores = np.hstack([block for block, _ in batch])
        rng.bit_generator.state = start
        used, draws = run(bootstrap, Scores(scores), rng)
        squares = np.vstack([np.concatenate([total for _, total in batch]), draws]) ** 2
        edges = np.cumsum([0, *(len(total) for _, total in batch[:-1])])
        found.append(np.add.reduceat(squares, edges, axis=1).T)
    statistics = np.vstack(found).reshape(len(tested), -1, used.reps + 1)
    each = z_scores(statistics).max(axis=1)
    largest = each.max(axis=0)
    overall = np.maximum(
        z_scores(statistics.sum(axis=0)).max(axis=0), largest - _HANDICAP
    )
    by_part = {
        Term(k): (bootstrap_pvalue(z[0], z[1:]), bootstrap_pvalue(z[0], largest[1:]))
        for k, z in zip(tested, each, strict=True)
    }
    return TestResult(
        method="adaptive",
        statistic=float(overall[0]),
        pvalue=bootstrap_pvalue(overall[0], overall[1:]),
        draws=overall[1:],
        nobs=len(scores),
        lags=tuple(lags),
        basis=Cosine(),
        sizes=tuple(sizes),
        bootstrap=used,
        tested=tuple(by_part),
        by_term=by_part.copy,
    )


def _products(x: Array, functions: Array) -> Array:
    return (x[:, None] * functions).reshape(-1, x.shape[1])


def _instruments(x: Array, most: float) -> Array:
    """Filter each regressor so that its autocorrelation is at ``most``.

    One that wanders has learnt from past errors, which biases a score as in Dickey and
    Fuller's test. The remedy is that of Magdalinos and Phillips (2009).
    """
    x = x - x.mean(axis=1, keepdims=True)
    for regressor in x:
        memory = regressor[1:] @ regressor[:-1] / (regressor @ regressor or 1)
        if memory > most:
            first = regressor[0]
            regressor[:] = arma_filter(regressor - first, most, memory)
            regressor += first * (1 - memory) / (1 - most)
    return x


def _mean_size(x: Array, y: Array, functions: Array) -> int:
    """Return the number of cosines that BIC gives the intercept."""
    columns = np.vstack([x, functions[1:]]).T
    return 1 + NestedFits.of(columns, y, len(x)).best(np.log(len(y)))


@single_threaded
def coefficient_test(
    fit: VectorFit,
    equations: Sequence[int],
    causing: Sequence[int] | None,
    vanish: bool,
    bootstrap: Bootstrap | None,
    rng: np.random.Generator,
) -> TestResult:
    """Test that some series' lags are constant, or ``vanish``, in some equations.

    Without ``causing``, all lags and regressors are tested. The rest is free to vary.
    """
    problem, lags = fit.problem.whole(), fit.lags
    if problem.equation.lags is None:  # a lag that is left out distorts the size
        longest = longest_order(problem)
        order = min(order_by_bic(problem, longest) + 1, longest)
        lags = tuple(range(1, max(order, len(lags)) + 1))
    design = constant_design(problem, lags)
    x = design.piece(slice(None))[:-1]
    t = problem.times(design.rows)
    terms = design.terms
    sources = [problem.equation.lagged[k] for k in causing or ()]
    varies = np.array([term != INTERCEPT and problem.varies(term) for term in terms])
    moves = varies & np.isin(design.column_lags, (0, *lags[:_TESTED_LAGS]))
    named = np.array([term.lag > 0 and term.source in sources for term in terms])
    every = varies if causing is None else named & (varies | vanish)
    tested = every & moves if (every & moves).any() else every
    if not tested.any():
        raise InfeasibleError(
            "There is nothing to test: the model has no lag that may vary. Add one."
        )
    check_rows(design, max(20, len(terms) + moves.sum() * (not vanish) + 8))
    room = max((len(design) // 2 - len(terms)) // max(moves.sum(), 1) + 1, 2 - vanish)
    sizes = [size for size in _SIZES[not vanish :] if size <= room]
    cosines = cosine_rows(t, max(_SIZES[-1], 12))
    most = int(np.clip((len(design) - len(terms)) // 10, 1, 12))
    first = tested & (design.column_lags <= min(lags, default=0))
    subsets = [first, tested] if 0 < first.sum() < tested.sum() else [tested]
    # The later lags are tested together with the first, as far as there is room.
    deepest = min(_DEEP_SIZE, (len(design) // 2 - len(terms)) // every.sum() + 1)
    deepest = max(deepest, sizes[0]) * (every.sum() > tested.sum())
    brief, lasting = (
        _instruments(x, most) for most in (_KEPT_IN_CHANGE, _KEPT_IN_AVERAGE)
    )

    def blocks(y: Array) -> list[Block]:
        kept = x[~named] if vanish else x
        mean_size = _mean_size(x, y, cosines[:most]) if problem.varies(INTERCEPT) else 1
        base = np.vstack([kept, cosines[1:mean_size]])
        span = _orthonormal(base.T)
        weights = residual_weights(t, y - span @ (y @ span), pooling=TEST_POOLING)
        part = []
        for size in sizes:
            free = [base, _products(x[moves & ~tested], cosines[1:size])]
            # A mean that moves would pass for a lag that does.
            free += [cosines[mean_size:size]] * (INTERCEPT in terms)
            null = _orthonormal((np.vstack(free) * weights).T)
            residuals = y * weights - null @ (null.T @ (y * weights))
            # Leverage shrinks residuals; undo that, so that the draws are wide enough.
            wide = residuals / np.sqrt(1 - np.minimum(np.sum(null**2, axis=1), 0.99))
            chosen = subsets if size <= _DEEP_SIZE else subsets[:1]
            for subset in chosen + [every] * int(size <= deepest):
                moving = _products(brief[subset], cosines[1:size])
                added = (np.vstack([lasting[subset & vanish], moving]) * weights).T
                norms = np.linalg.norm(added, axis=0)
                added = _orthonormal(added - null @ (null.T @ added), norms)
                part.append((added * wide[:, None], residuals @ added))
        return part

    parts = map(blocks, responses_of(design).T[list(equations)])
    usual = WildBootstrap(block=max(len(design) // _MULTIPLIERS, 1))
    return _calibrated(parts, bootstrap or usual, rng, lags, sizes, equations)


@single_threaded
def correlation_test(
    fit: VectorFit, bootstrap: Bootstrap | None, rng: np.random.Generator
) -> TestResult:
    """Test that the shocks' correlations are constant, whatever their variances do."""
    rows = positions(fit.design.rows)
    z = tamed(fit.covariance.standardised(fit.dates(rows), fit.usual_shocks))
    z /= np.sqrt(np.mean(z**2, axis=0))
    mean, sizes = as_correlation(z.T @ z), size_grid(Cosine(), len(z))[:5]
    cosines = cosine_rows((rows + 0.5) / len(fit.problem), sizes[-1])[1:].T
    cosines -= cosines.mean(axis=0)
    pairs = list(combinations(range(z.shape[1]), 2))

    def blocks(i: int, j: int) -> list[Block]:
        # A correlation's influence function, which an error in the variances spares.
        influence = z[:, i] * z[:, j] - mean[i, j] * (z[:, i] ** 2 + z[:, j] ** 2) / 2
        scores = cosines * (influence / influence.std())[:, None]
        return [(scores[:, : s - 1], scores[:, : s - 1].sum(axis=0)) for s in sizes]

    parts = starmap(blocks, pairs)
    chosen = bootstrap or WildBootstrap(block=None)
    return _calibrated(parts, chosen, rng, fit.lags, sizes, range(len(pairs)))
