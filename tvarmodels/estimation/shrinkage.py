"""The shrinkage fit: an average of penalised sieves, weighted by their evidence.

Every prior shares one Gram matrix. With the lags last in it, one Cholesky factor
per prior gives the evidence and the estimate of every order at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from .._threads import single_threaded
from .._typing import Array
from ..basis import Basis, Cosine, Piecewise
from ..basis.frame import Frame, frame_of
from .design import Design, DesignScores, build_design, take
from .fit import CovarianceRule, Fit
from .linear import check_rows, full_rank_factor, invert_upper
from .priors import Priors
from .problem import INTERCEPT, Problem, Rows, Term, positions

_FEWEST_ROWS = 15
_MOST_LAGS = 36
_VARYING_LAGS = 3
_VARIANCE_POOLING = 0.1
# A row also weighs less after large residuals: these are the shares of the last three.
_RECENT_SHARES = (0.2, 0.07, 0.03)
# No model here is exactly true, so the evidence counts for less than its face value.
_TEMPERING = 0.7
# Trailing lags are cut while that adds less than this over n to the relative MSE.
_CUT_COST = 0.05
# Priors with less than this share of the best one's evidence are left out.
_NEGLIGIBLE = 2e-3


@dataclass(eq=False)
class _Average:
    """The posterior over priors and orders, for the columns in nesting order."""

    factors: list[Array]  # Cholesky factors, with the rotated response last
    weights: Array  # a row per prior, a column per order
    ends: Array  # the number of columns of each order

    @classmethod
    def of(cls, gram: Array, precisions: Array, ends: Array, odds: Array) -> _Average:
        width = len(gram) - 1
        factors, diagonals, rotated = [], [], []
        for precision in precisions:
            penalised = gram.copy()
            # Doubling the corner, which is never read, keeps exact fits factorable.
            penalised.ravel()[:: width + 2] += np.append(precision, gram[-1, -1] + 1)
            r, failed = lapack.dpotrf(penalised.T, overwrite_a=True)
            if failed:
                raise ValueError(
                    "The regressors are too nearly collinear to fit. Subtract the "
                    "series' mean, or use trend='varying'."
                )
            factors.append(r)
            diagonals.append(r.diagonal()[:-1])
            rotated.append(r[:-1, -1])
        gains = np.square(rotated) + np.log(precisions / np.square(diagonals))
        totals = np.cumsum(np.pad(gains, [(0, 0), (1, 0)]), axis=1)
        evidence = _TEMPERING * totals[:, ends] / 2 + odds
        weights = np.exp(evidence - evidence.max())
        return cls(factors, weights / weights.sum(), ends)

    @cached_property
    def likely(self) -> Array:
        """The priors that matter."""
        totals = self.weights.sum(axis=1)
        return np.flatnonzero(totals >= _NEGLIGIBLE * totals.max())

    @cached_property
    def _included(self) -> Array:
        """The joint probability of each likely prior and of each column being in."""
        weights = self.weights[self.likely]
        columns = np.arange(self.ends[-1])
        return weights @ (columns < self.ends[:, None]) / weights.sum()

    @cached_property
    def mean(self) -> Array:
        total = np.zeros(self.ends[-1])
        for k, included in zip(self.likely, self._included, strict=True):
            r = self.factors[k]
            total += lapack.dtrtrs(r, np.append(included * r[:-1, -1], 0))[0][:-1]
        return total

    @cached_property
    def spread(self) -> tuple[Array, Array]:
        """The posterior covariance within models, and that between them."""
        roots, deviations = [], []
        total = self.weights[self.likely].sum()
        for k, included in zip(self.likely, self._included, strict=True):
            r = self.factors[k]
            inverse = invert_upper(r[:-1, :-1])
            roots.append(inverse * np.sqrt(included))
            means = (inverse * r[:-1, -1]) @ self._members
            deviations.append(
                (means - self.mean[:, None]) * np.sqrt(self.weights[k] / total)
            )
        within, between = np.hstack(roots), np.hstack(deviations)
        return within @ within.T, between @ between.T

    @cached_property
    def _members(self) -> Array:
        return (np.arange(self.ends[-1])[:, None] < self.ends).astype(float)


@dataclass(eq=False)
class ShrinkageFit(Fit):
    """The posterior mean, with covariances that allow for heteroskedasticity."""

    average: _Average
    priors: Priors
    gram: Array  # weighted, in nesting order, with the response last
    order: Array  # the design's columns in nesting order
    row_weights: Array

    @cached_property
    @single_threaded
    def _influence(self) -> Array:
        """How far the data, rather than the prior, determine each coefficient."""
        shares = np.einsum("ij,ij->i", self.average.spread[0], self.gram[:-1, :-1])
        return shares[np.argsort(self.order)]

    @property
    def df_model(self) -> float:
        """The trace of the smoother."""
        return float(self._influence.sum())

    @property
    def lag_df(self) -> float:
        """The effective number of average lag coefficients."""
        blocks = zip(self.design.blocks, self.design.edges, strict=False)
        return float(sum(self._influence[k] for b, k in blocks if b.term.kind == "lag"))

    @cached_property
    def _excess(self) -> Array:
        """The observed covariance of the scores less the one that the model assumes."""
        if self.rule.kind == "nonrobust":
            return np.zeros((self.design.width,) * 2)
        scores = DesignScores(self.design, self.residuals * self.row_weights**2)
        meat = self.rule.meat(scores)[np.ix_(self.order, self.order)]
        if self.rule.kind != "HC0":
            meat *= len(self.design) / max(len(self.design) - self.df_model, 1)
        return meat - self.gram[:-1, :-1]

    def _moments(self, average: _Average) -> tuple[Array, Array]:
        within, between = average.spread
        covariance = within + between + within @ self._excess @ within
        back = np.argsort(self.order)
        return average.mean[back], covariance[np.ix_(back, back)]

    @cached_property
    @single_threaded
    def covariance(self) -> Array:
        """The posterior covariance, its sampling part replaced by a sandwich."""
        return self._moments(self.average)[1]

    @cached_property
    @single_threaded
    def band_moments(self) -> tuple[Array, Array]:
        """The posterior under a looser prior: bands must not presume constancy."""
        loose = self.priors.loosened(self.average.weights.sum(axis=1))
        precision = loose.precisions(self.design, self.frame)[:, self.order]
        whole = self.average.ends[-1:]
        return self._moments(_Average.of(self.gram, precision, whole, np.zeros(1)))


def longest_order(problem: Problem) -> int:
    """Return the most lags that an automatic fit considers."""
    n = len(problem)
    order = int(min(12 * (n / 100) ** 0.25, n / 10, _MOST_LAGS))
    return problem.affordable_order(max(order, 1))


def _sized(basis: Basis, n: int) -> tuple[Basis, int | None]:
    """Give an open basis its size; with cosines, lags use only the leading half."""
    if basis.size is not None:
        return basis, None
    size = int(np.clip(1.2 * n ** (1 / 3), 12, 20))
    if type(basis) is Cosine:
        return Cosine(2 * size), size
    segments = len(basis.breaks) + 1 if isinstance(basis, Piecewise) else 1
    offered = basis.sizes(max(16, size, 4 * segments))
    return basis.with_size(offered[-1]), None


def _nesting(design: Design, open_order: bool) -> tuple[Array, Array]:
    """Return the columns with the lags last, and the width of each order tried."""
    lag_of = np.array([n if kind == "lag" else 0 for kind, n in design.terms])
    column_lags = lag_of[design.layout[0]]
    ends = np.cumsum(np.bincount(column_lags))
    return np.argsort(column_lags, kind="stable"), ends[1:] if open_order else ends[-1:]


def _pilot(design: Design, frame: Frame) -> tuple[Array, float]:
    """Return weights for every position, and the typical residual size."""
    problem = design.problem
    gram = design.gram()
    noise = 0.5
    for _ in range(2):  # the prior is stated relative to the noise
        precision = Priors.middling(noise**0.5).precisions(design, frame)[0]
        penalised = gram[:-1, :-1] + np.diag(noise * precision)
        beta = np.linalg.solve(penalised, gram[:-1, -1])
        ssr = gram[-1, -1] - beta @ (2 * gram[:-1, -1] - gram[:-1, :-1] @ beta)
        noise = max(ssr / len(design), 1e-10)
    residuals = design.residuals(beta)
    noise = max(float(np.mean(residuals**2)), 1e-10)
    variance = Fit.fit_variance(design, residuals, frame)
    local = variance(problem.times(range(len(problem))))
    surprise = residuals**2 / take(local, design.rows) - 1
    recent = np.convolve(surprise, [0, *_RECENT_SHARES])[: len(surprise)]
    local[positions(design.rows)] *= 1 + recent
    pooled = (1 - _VARIANCE_POOLING) * local + _VARIANCE_POOLING * noise
    return pooled**-0.5, noise**0.5


@single_threaded
def fit_shrinkage(
    problem: Problem, rule: CovarianceRule, shift: int = 0
) -> ShrinkageFit:
    """Fit the penalised sieve, choosing the order unless the problem gives lags."""
    open_order = problem.lags is None
    basis, lag_size = _sized(problem.basis, len(problem))
    frame = frame_of(basis)

    def size(term: Term) -> int:
        if open_order and term.kind == "lag" and term.number > _VARYING_LAGS:
            return 1
        return frame.size if lag_size is None or term == INTERCEPT else lag_size

    def design_for(lags: Sequence[int]) -> Design:
        return build_design(problem, lags, frame, size=size, shift=shift)

    lags = range(1, longest_order(problem) + 1) if open_order else problem.lags
    assert lags is not None
    design = design_for(lags)
    check_rows(design, max(_FEWEST_ROWS, len(design.terms) + 5))
    if problem.exog.size:  # a prior would hide regressors that repeat one another
        full_rank_factor(build_design(problem, (), frame_of(Cosine(1))))
    weights, noise_sd = _pilot(design, frame)
    gram = design.on(design.rows, take(weights, design.rows)).gram()
    priors = Priors.grid(design, noise_sd)

    def average_over(design: Design) -> tuple[_Average, Array, Array]:
        order, ends = _nesting(design, open_order)
        columns = np.append(order, design.width)
        nested = gram[np.ix_(columns, columns)]
        precisions = priors.precisions(design, frame)[:, order]
        odds = priors.log_odds[:, None] - np.log(np.arange(1, len(ends) + 1)) / 2
        return _Average.of(nested, precisions, ends, odds), nested, order

    average, nested, order = average_over(design)
    tails = np.append(np.cumsum(average.mean[::-1] ** 2)[::-1], 0)[average.ends]
    cut = 1 + int(np.argmax(len(design) * tails <= _CUT_COST))
    if open_order and cut < len(lags):
        # A shorter order frees rows at the start of the sample and after gaps.
        longer, design = design, design_for(lags[:cut])
        kept = np.append(np.sort(order[: design.width]), longer.width)
        freed = _rows_gained(longer, design)
        gram = gram[np.ix_(kept, kept)] + design.on(freed, take(weights, freed)).gram()
        priors = replace(priors, settings=priors.settings[average.likely])
        average, nested, order = average_over(design)
    return ShrinkageFit(
        design,
        frame,
        average.mean[np.argsort(order)],
        "shrinkage",
        rule,
        average,
        priors,
        nested,
        order,
        take(weights, design.rows),
    )


def _rows_gained(longer: Design, shorter: Design) -> Rows:
    if isinstance(longer.rows, range) and isinstance(shorter.rows, range):
        return range(shorter.rows.start, longer.rows.start)
    return np.setdiff1d(shorter.rows, longer.rows)
