"""Fit a system, equation by equation on one design: by least squares or shrinkage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ..basis import Basis, Cosine
from ..basis.families import segment_count, size_of
from ..basis.sieve import Sieve, sieve_of
from ..estimation.averaging import Average, Penalty
from ..estimation.fit import variance_on
from ..regression.design import Design, build_design
from ..regression.factors import check_rows, full_rank_factor, submatrix
from ..regression.nested import staged
from ..regression.problem import Problem
from ..regression.terms import INTERCEPT, Term, positions
from ..utils.limits import check_cells, check_parameters
from ..utils.threads import single_threaded
from ..utils.typing import Array
from ..variance.weights import row_weights
from .fit import Prior, VectorFit, responses_of
from .priors import AVERAGES, LOOSE_AVERAGE, EquationPriors, drifts, loosened, mixing_of
from .spikes import without_spikes

_FEWEST_ROWS = 20
# Limits on an order that is chosen: its lags, and the lagged terms in one equation.
_MOST_LAGS, _MOST_TERMS = 12, 60
# The first two lags vary. Of given lags more do, up to _FEW_TERMS terms in all.
_VARYING_LAGS, _FEW_TERMS = 2, 16
# For speed, a basis whose size is chosen is cut to keep about this many columns.
_MOST_COLUMNS = 200
# The log prior odds against each further lag.
_ORDER_COST = 0.3


def _pooled(chances: Array) -> Array:
    """Add to each equation's log chances of the priors the mean of the others'."""
    logs = np.log(chances + 1e-300)
    others = (logs.sum(axis=0) - logs) / (len(logs) - 1)
    return softmax(logs + others, axis=1)


def longest_order(problem: Problem) -> int:
    """Return the most lags that are considered."""
    n, k = len(problem), len(problem.equation.lagged)
    order = min(_MOST_LAGS, n // 10, _MOST_TERMS // k, n // (3 * k))
    return problem.affordable_order(max(order, 1))


def constant_design(problem: Problem, lags: Sequence[int]) -> Design:
    """Return the design in which nothing varies."""
    return build_design(problem, lags, sieve_of(Cosine(1)))


def _columns(design: Design) -> Array:
    check_cells(
        3 * len(design) * design.width,
        "The design",
        "Use fewer series or lags, or a shorter sample.",
    )
    return design.piece(slice(None))[:-1]


def order_by_bic(problem: Problem, longest: int, least: int = 0) -> int:
    """Return the order of a constant VAR with the least BIC, on common rows."""
    design = constant_design(problem, range(1, longest + 1))
    y, (order, ends) = responses_of(design), staged(design.column_lags, least)
    r = np.asarray(np.linalg.qr(np.vstack([_columns(design)[order], y.T]).T, mode="r"))
    n, k = y.shape
    criteria = [
        n * np.linalg.slogdet(r[end:, -k:].T @ r[end:, -k:])[1] + np.log(n) * k * end
        if 0 < end <= n - k - 2
        else np.inf
        for end in ends
    ]
    return least + int(np.argmin(criteria))


@single_threaded
def fit_vector(problem: Problem, method: str) -> VectorFit:
    """Fit by least squares if the lags and the size are given, or if asked to."""
    lags, basis = problem.equation.lags, problem.equation.basis
    if method == "shrinkage" or (
        method == "auto" and (lags is None or basis.size is None)
    ):
        return _shrinkage(without_spikes(problem))
    if lags is None:
        lags = tuple(range(1, order_by_bic(problem, longest_order(problem)) + 1))
    if basis.size is not None:
        return _least_squares(problem, lags, basis)
    room = len(problem) // (4 * len(problem.terms(lags)))
    sizes = basis.sizes(max(min(room, 6), segment_count(basis))) or basis.sizes(64)[:1]
    return min(
        (_least_squares(problem, lags, basis.with_size(s)) for s in sizes), key=_bic
    )


def _bic(fit: VectorFit) -> float:
    n, e = len(fit.design), fit.residuals
    return float(n * np.linalg.slogdet(e.T @ e)[1] + np.log(n) * fit.beta.size)


def _least_squares(problem: Problem, lags: Sequence[int], basis: Basis) -> VectorFit:
    check_parameters(size_of(basis) * len(problem.terms(lags)))
    design = build_design(problem, lags, sieve := sieve_of(basis))
    y = responses_of(design)
    check_rows(design, design.width + y.shape[1] + 1)
    full_rank_factor(design)
    beta = np.linalg.lstsq(_columns(design).T, y, rcond=None)[0].T
    flat = Prior(0 * beta, 0 * beta, np.eye(design.width))
    df = np.full(len(beta), float(design.width))
    return VectorFit(design, sieve, beta, "ols", np.ones_like(y.T), flat, flat, df)


def _equation_priors(design: Design) -> list[EquationPriors]:
    """Measure each series on its own lags and the terms that have none."""
    x = _columns(design)
    y = responses_of(design)
    sources = design.problem.equation.lagged
    noise, memories = [], []
    for source, series in zip(sources, y.T, strict=True):
        own = x[[t.source == source or not t.lag for t in design.terms]].T
        left = series - own @ np.linalg.lstsq(own, series, rcond=None)[0]
        noise.append(max(np.sqrt(left @ left / max(len(left) - own.shape[1], 1)), 1e-5))
        centred = series - series.mean()
        memories.append(float(centred[1:] @ centred[:-1] / (centred @ centred)))
    return [EquationPriors(k, np.array(noise), m) for k, m in enumerate(memories)]


def _gram(x: Array, y: Array, weights: Array) -> Array:
    columns = np.vstack([x, y]) * weights
    return columns @ columns.T


def _ridge(gram: Array, means: Array, variances: Array) -> tuple[Array, float]:
    """Return the posterior mean under one prior, and its effective parameters."""
    inverse = np.linalg.inv(gram[:-1, :-1] + np.diag(1 / variances))
    return inverse @ (gram[:-1, -1] + means / variances), float(
        np.sum(inverse * gram[:-1, :-1])
    )


def _constant_stage(
    design: Design, basis: Basis, equations: list[EquationPriors], open_order: bool
) -> tuple[int, Array, Array]:
    """Return the order, each equation's chances of the averages, and row weights.

    The weights are for every position, and come from the residuals of a middling prior.
    """
    problem, x, sieve = design.problem, _columns(design), sieve_of(Cosine(1))
    order, ends = staged(design.column_lags)
    ends = ends[1:] if open_order else ends[-1:]
    t, rows = problem.times(range(len(problem))), positions(design.rows)
    averages, weights = [], []
    for priors, y in zip(equations, responses_of(design).T, strict=True):
        means, logs = priors.means(design, sieve), priors.averages(design, AVERAGES)
        flat = np.full(len(y), 1 / priors.noise[priors.series])
        beta, df = _ridge(_gram(x, y, flat), means, np.exp(logs.mean(axis=0)))
        residuals = (y - beta @ x) * np.sqrt(len(y) / max(len(y) - df, 1))
        variance = variance_on(basis, t[rows], residuals, follow_clusters=True)(t)
        weights.append(row_weights(np.maximum(variance, 1e-10)))
        gram = submatrix(_gram(x, y, weights[-1][rows]), np.append(order, len(x)))
        penalty = Penalty(np.exp(logs), 0 * logs, design.layout[0], means + 0 * logs)
        averages.append(
            Average.of(
                gram, penalty.reordered(order), ends, np.zeros(1), prune=False
            ).weights
        )
    evidence = sum(np.log(own.sum(axis=0) + 1e-300) for own in averages)
    best = int(np.argmax(evidence - _ORDER_COST * np.arange(len(ends))))
    return best + 1, _pooled(np.array(averages)[..., best]), np.array(weights)


def _varying_design(problem: Problem, lags: Sequence[int]) -> tuple[Design, Sieve]:
    """Give an open basis its size, and hold the later lags constant."""
    basis, k = problem.equation.basis, len(problem.equation.lagged)
    count = (
        _VARYING_LAGS
        if problem.equation.lags is None
        else max(_VARYING_LAGS, _FEW_TERMS // k)
    )
    varying = lags if basis.size or segment_count(basis) > 1 else lags[:count]
    room = max(_MOST_COLUMNS // len(problem.terms(varying)), 4)
    size = min(int(np.clip(1.2 * len(problem) ** (1 / 3), 12, 20)), room)
    is_cosine = type(basis) is Cosine and basis.size is None
    if is_cosine:
        basis = Cosine(max(size, 20))
    elif basis.size is None:
        offered = (
            basis.sizes(max(size, 2 * segment_count(basis))) or basis.sizes(64)[:1]
        )
        basis = basis.with_size(offered[-1])
    check_parameters(size_of(basis) * (1 if is_cosine else len(problem.terms(varying))))
    sieve = sieve_of(basis)

    def size_for(term: Term) -> int:
        if term.lag and term.lag not in varying:
            return 1
        return size if is_cosine and term != INTERCEPT else sieve.size

    return build_design(problem, lags, sieve, size=size_for), sieve


def _shrinkage(problem: Problem) -> VectorFit:
    given = problem.equation.lags
    lags = tuple(range(1, longest_order(problem) + 1)) if given is None else given
    constant = constant_design(problem, lags)
    check_rows(
        constant,
        max(
            _FEWEST_ROWS,
            2 * len(problem.equation.lagged),
            len(problem.terms(())) + len(lags) + 5,
        ),
    )
    equations = _equation_priors(constant)
    order, chances, weights = _constant_stage(
        constant, problem.equation.basis, equations, given is None
    )
    design, sieve = _varying_design(problem, lags[:order] if given is None else lags)
    x, weights = _columns(design), weights[:, positions(design.rows)]
    mixing = mixing_of(design, sieve, np.array([own.memory for own in equations]))
    x, (settings, odds) = np.linalg.solve(mixing.T, x), drifts(design)
    found = []
    for priors, y, own, weight in zip(
        equations, responses_of(design).T, chances, weights, strict=True
    ):
        gram, means = _gram(x, y, weight), priors.means(design, sieve)
        averages = own @ priors.averages(design, AVERAGES)
        variances = priors.variances(design, sieve, averages, settings)
        penalty = Penalty(
            variances, 0 * variances, design.layout[0], means + 0 * variances
        )
        average = Average.of(gram, penalty, np.array([design.width]), odds[:, None])
        shares = average.weights[:, 0]
        wider = np.maximum(averages, priors.averages(design, LOOSE_AVERAGE)[0])
        loose = priors.variances(
            design, sieve, wider, loosened(shares @ settings)[None]
        )[0]
        df = _ridge(gram, means, shares @ variances)[1]
        found.append((average.mean, means, shares @ variances, loose, df))
    beta, means, tight, loose, dfs = map(np.array, zip(*found, strict=True))
    return VectorFit(
        design,
        sieve,
        np.linalg.solve(mixing, beta.T).T,
        "shrinkage",
        weights,
        Prior(means, 1 / tight, mixing),
        Prior(means, 1 / loose, mixing),
        dfs,
    )


def carried_over(fit: VectorFit, problem: Problem) -> VectorFit:
    """Put the estimates on a longer sample, which begins with their own."""
    design = replace(
        fit.design, problem=as_fitted(problem, fit.method), rows=problem.rows(fit.lags)
    )
    return replace(fit, design=design)


def as_fitted(problem: Problem, method: str) -> Problem:
    """Return the data as a method sees them: only least squares takes every value."""
    return problem if method == "ols" else without_spikes(problem)
