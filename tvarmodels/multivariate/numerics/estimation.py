"""Fit a system, equation by equation on one design: by least squares or shrinkage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...basis import Basis, Cosine
from ...basis.families import segment_count, size_of, sizes_up_to
from ...basis.sieve import Sieve, sieve_of
from ...estimation.averaging import TEMPERING
from ...estimation.damping import damped
from ...estimation.estimator import is_shrunk
from ...estimation.fit import variance_on
from ...estimation.shrinkage import usual_size
from ...regression.design import Design, build_design
from ...regression.factors import FEWEST_ROWS, check_rows, full_rank_factor
from ...regression.nested import staged
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, Term, positions
from ...utils.limits import MAX_CHOSEN_LAGS, check_cells, check_parameters
from ...utils.threads import single_threaded
from ...utils.typing import Array
from ...variance.weights import row_weights
from .fit import Prior, VectorFit, responses_of
from .horseshoe import group_scales
from .priors import FAMILIES, Groups, Persistence, groups_of
from .spikes import Events

# An order that is chosen has at most so many lagged terms in one equation.
_MOST_TERMS = 60
# So many lags are kept and may vary, so that no early effect has a band of no width.
_FIRST_LAGS = 4
# For speed, a basis whose size is chosen is cut to keep about this many columns.
_MOST_COLUMNS = 160
# The log prior odds against each further lag. A late lag that is shrunk to nothing has
# the same evidence as none, so without this the order would turn on a single value.
_ORDER_COST = 0.3


def longest_order(problem: Problem) -> int:
    """Return the most lags that are considered."""
    n, k = len(problem), len(problem.equation.lagged)
    order = min(MAX_CHOSEN_LAGS, n // 10, _MOST_TERMS // k, n // (3 * k))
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
def fit_vector(
    problem: Problem, method: str, volatility: str = "auto", prior_scale: float = 1.0
) -> VectorFit:
    """Fit by least squares if the lags and the size are given, or if asked to."""
    lags, basis = problem.equation.lags, problem.equation.basis
    if is_shrunk(problem, method, prior_scale):
        fit = _shrinkage(problem, prior_scale)
        if not fit.sieve.first and INTERCEPT in fit.design.terms:
            (last,), (root,) = fit.paths(np.ones(1)), fit.largest_roots(np.ones(1))
            fit = replace(fit, beta=damped(fit.design, fit.beta, last, root))
        return replace(fit, volatility=volatility)
    # As for one series, least squares has a short-run factor only if it is asked for.
    volatility = "smooth" if volatility == "auto" else volatility
    if lags is None:
        lags = tuple(range(1, order_by_bic(problem, longest_order(problem)) + 1))
    if basis.size is not None:
        return replace(_least_squares(problem, lags, basis), volatility=volatility)
    room = len(problem) // (4 * len(problem.terms(lags)))
    sizes = sizes_up_to(basis, max(min(room, 6), segment_count(basis)))
    fits = (_least_squares(problem, lags, basis.with_size(size)) for size in sizes)
    return replace(min(fits, key=_bic), volatility=volatility)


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
    flat = Prior(0 * beta, np.inf + beta, np.eye(design.width))
    df = np.full(len(beta), float(design.width))
    weights, events = np.ones_like(y.T), Events.none(len(beta))
    return VectorFit(design, sieve, beta, "ols", weights, flat, flat, df, events)


def _persistence(design: Design) -> Persistence:
    """Measure each series on its own lags and the terms that have none."""
    x, y = _columns(design), responses_of(design)
    is_fixed = np.array([not term.lag for term in design.terms])
    noise = []
    for source, series in zip(design.problem.equation.lagged, y.T, strict=True):
        lags = x[is_fixed | [term.source == source for term in design.terms]].T
        left = series - lags @ np.linalg.lstsq(lags, series, rcond=None)[0]
        spare = max(len(left) - lags.shape[1], 1)
        noise.append(max(np.sqrt(left @ left / spare), 1e-5))
    fixed = np.vstack([x[is_fixed], np.ones(len(y))]).T
    net = y - fixed @ np.linalg.lstsq(fixed, y, rcond=None)[0]
    squares = np.sum(net**2, axis=0) + 1e-12
    # This form has no end effects, which would hide a trend's persistence.
    memories = 1 - np.sum(np.diff(net, axis=0) ** 2, axis=0) / squares / 2
    memories += (1 + 3 * memories) / len(y)  # Kendall's (1954) bias
    correlations = net.T @ net / np.sqrt(np.outer(squares, squares))
    return Persistence(np.clip(memories, -0.999, 0.999), np.array(noise), correlations)


class _Posterior(NamedTuple):
    """Each has a row per equation."""

    beta: Array
    df: Array  # the effective number of parameters
    scales: Array  # of the groups
    precisions: Array  # of z
    moments: Array


def _normal_equations(
    design: Design, groups: Groups, weights: Array
) -> tuple[Array, Array]:
    """Return each equation's X'X and X'y for the z of its prior."""
    x = _columns(design)
    left = responses_of(design).T - groups.means @ x
    x = groups.loadings.T @ x
    grams = np.array([(weighted := x * row) @ weighted.T for row in weights])
    return grams, left * weights**2 @ x.T


def _posterior(
    design: Design, groups: Groups, weights: Array, prior_scale: float = 1.0
) -> _Posterior:
    """Fit the horseshoe's scales, and then the coefficients."""
    grams, moments = _normal_equations(design, groups, weights)
    scales = prior_scale * group_scales(
        grams * groups.units[:, None] * groups.units[..., None],
        moments * groups.units,
        groups.groups,
        groups.families,
        np.array([median for median, _ in FAMILIES.values()]),
    )
    precisions = grams + np.eye(grams.shape[1]) / groups.variances(scales)[:, None]
    inverses = np.linalg.inv(precisions)
    beta = groups.means + (inverses @ moments[..., None])[..., 0] @ groups.loadings.T
    df = np.sum(inverses * grams, axis=(1, 2))
    return _Posterior(beta, df, scales, precisions, moments)


def _constant_stage(
    design: Design, basis: Basis, series: Persistence
) -> tuple[int, Array]:
    """Return the likeliest number of lags, and each equation's weight at each position.

    Both come from a first fit, with constant coefficients and equal weights.
    """
    groups = groups_of(design, sieve_of(Cosine(1)), series)
    first = _posterior(design, groups, np.ones(len(design)) / series.noise[:, None])
    residuals = responses_of(design).T - first.beta @ _columns(design)
    residuals *= np.sqrt(len(design) / np.maximum(len(design) - first.df, 1))[:, None]
    problem, rows = design.problem, positions(design.rows)
    t = problem.times(range(len(problem)))
    paths = [variance_on(basis, t[rows], e, follow_clusters=True)(t) for e in residuals]
    weights = np.array([row_weights(np.maximum(path, 1e-10)) for path in paths])
    # With the lags last, one Cholesky factor gives the evidence of every order.
    order, ends = staged(
        np.pad(design.column_lags, (0, len(groups.groups) - design.width))
    )
    roots = np.linalg.cholesky(first.precisions[:, order][..., order])
    gains = np.linalg.solve(roots, first.moments[:, order, None])[..., 0] ** 2
    gains -= np.log(
        np.einsum("kii->ki", roots) ** 2 * groups.variances(first.scales)[:, order]
    )
    evidence = np.append(0, TEMPERING * gains.sum(axis=0).cumsum() / 2)[ends]
    return int(np.argmax(evidence - _ORDER_COST * np.arange(len(ends)))), weights


def _varying_design(problem: Problem, lags: Sequence[int]) -> tuple[Design, Sieve]:
    """Give an open basis its size, and hold the later lags constant."""
    basis = problem.equation.basis
    varying = lags if basis.size or segment_count(basis) > 1 else lags[:_FIRST_LAGS]
    # Later lags get half as many functions as the first.
    terms = len(problem.terms(varying)) + len(problem.terms(varying[:1]))
    room = max(2 * _MOST_COLUMNS // terms, 4)
    size = min(usual_size(len(problem)), room)
    is_cosine = type(basis) is Cosine and basis.size is None
    if is_cosine:
        basis = Cosine(max(size, 20))
    elif basis.size is None:
        basis = basis.with_size(
            sizes_up_to(basis, max(size, 2 * segment_count(basis)))[-1]
        )
    check_parameters(size_of(basis) * (1 if is_cosine else len(problem.terms(varying))))
    sieve = sieve_of(basis)

    def size_for(term: Term) -> int:
        if term.lag and term.lag not in varying:
            return 1
        if not is_cosine or term == INTERCEPT:
            return sieve.size
        return size // 2 if term.lag in varying[1:] else size

    return build_design(problem, lags, sieve, size=size_for), sieve


def _shrinkage(problem: Problem, prior_scale: float) -> VectorFit:
    events = Events.of(problem)
    problem, given = events.removed_from(problem), problem.equation.lags
    lags = tuple(range(1, longest_order(problem) + 1)) if given is None else given
    constant = constant_design(problem, lags)
    check_rows(
        constant,
        max(
            FEWEST_ROWS,
            2 * len(problem.equation.lagged),
            len(problem.terms(())) + len(lags) + 5,
        ),
    )
    series = _persistence(constant)
    order, weights = _constant_stage(constant, problem.equation.basis, series)
    lags = lags[: max(order, _FIRST_LAGS)] if given is None else lags
    design, sieve = _varying_design(problem, lags)
    groups = groups_of(design, sieve, series)
    # Values that were put in serve as lags, but are nothing to be explained.
    rows = positions(design.rows)
    weights = weights[:, rows] * ~np.isin(rows, events.rows)
    beta, df, scales, *_ = _posterior(design, groups, weights, prior_scale)
    # Bands must not presume that the shrinkage was right, so their scales have a floor.
    loose = np.maximum(scales, prior_scale * groups.least_scales)
    prior, wider = (
        Prior(groups.means, groups.variances(chosen), groups.loadings)
        for chosen in (scales, loose)
    )
    return VectorFit(
        design,
        sieve,
        beta,
        "shrinkage",
        weights,
        prior,
        wider,
        df,
        events,
        prior_scale=prior_scale,
    )


def carried_over(fit: VectorFit, problem: Problem) -> VectorFit:
    """Put the estimates on a longer sample, which begins with their own."""
    events = fit.events if fit.method == "ols" else Events.of(problem)
    design = replace(
        fit.design, problem=events.removed_from(problem), rows=problem.rows(fit.lags)
    )
    return replace(fit, design=design, events=events, saved_covariances=None)
