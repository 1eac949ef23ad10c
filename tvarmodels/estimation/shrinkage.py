"""The shrinkage fit: an average of penalised sieves, weighted by their evidence.

Under a prior covariance V the estimate is ``(X'WX + inv(V))^-1 X'Wy``, with W the
inverse variances of the rows. Its weight is its marginal likelihood, tempered.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..basis import Basis, Cosine
from ..basis.families import segment_count, size_of
from ..basis.sieve import Sieve, sieve_of
from ..regression.design import Design, DesignScores, build_design
from ..regression.factors import check_rows, full_rank_factor, submatrix
from ..regression.nested import staged
from ..regression.order_selection import longest_tested_order, schwert_order
from ..regression.problem import Problem
from ..regression.terms import INTERCEPT, SERIES, Rows, Term, own_lags, positions, take
from ..utils.limits import check_parameters
from ..utils.threads import single_threaded
from ..utils.typing import Array
from ..variance.weights import row_weights
from .averaging import Average
from .fit import CovarianceRule, Fit, variance_on
from .moving_lags import moving_lags
from .priors import Priors

_FEWEST_ROWS = 15
_VARYING_LAGS = 3
_PILOT_ROWS = 250_000
# Of the standardised series' errors. A perfect fit would have infinite weights.
_LEAST_VARIANCE = 1e-10
# A row also weighs less after a large residual, as under ARCH with this coefficient.
# Otherwise the few rows after a step in the mean would pass for a change in the lags.
_ARCH = 0.25
# Trailing lags are cut while that adds less than this over n to the relative MSE.
_CUT_COST = 0.05


@dataclass(frozen=True, eq=False)
class ShrinkageFit(Fit):
    """The posterior mean, with covariances that allow for heteroskedasticity."""

    average: Average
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
        return float(
            sum(self._influence[k] for b, k in blocks if b.term.source == SERIES)
        )

    @cached_property
    def _excess(self) -> Array:
        """The observed covariance of the scores less the one that the model assumes."""
        if self.rule.kind == "nonrobust":
            return np.zeros((self.design.width,) * 2)
        scores = DesignScores(self.design, self.residuals * self.row_weights**2)
        meat = submatrix(self.rule.meat(scores), self.order)
        if self.rule.kind != "HC0":
            meat *= len(self.design) / max(len(self.design) - self.df_model, 1)
        return meat - self.gram[:-1, :-1]

    def _moments(self, average: Average) -> tuple[Array, Array]:
        within, between = average.spread
        covariance = within + between + within @ self._excess @ within
        back = np.argsort(self.order)
        return average.mean[back], submatrix(covariance, back)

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
        penalty = loose.penalty(self.design, self.sieve).reordered(self.order)
        whole = self.average.ends[-1:]
        return self._moments(Average.of(self.gram, penalty, whole, np.zeros(1)))


def longest_order(problem: Problem) -> int:
    """Return the most lags that the default fit considers."""
    n = len(problem)
    order = min(schwert_order(n), n // 10)
    return problem.affordable_order(max(order, 1))


def usual_size(n: int) -> int:
    """Return how many functions a coefficient gets. Its prior does the smoothing."""
    return int(np.clip(1.2 * n ** (1 / 3), 12, 20))


def _sized(basis: Basis, n: int) -> tuple[Basis, int | None]:
    """Give an open basis its size; with cosines, lags use only the leading half."""
    if basis.size is not None:
        return basis, None
    size = usual_size(n)
    if type(basis) is Cosine:
        return Cosine(2 * size), size
    offered = basis.sizes(max(16, size, 4 * segment_count(basis)))
    return basis.with_size(offered[-1]), None


def _pilot(design: Design, sieve: Sieve) -> tuple[Array, float, dict[int, bool]]:
    """Return a weight for every position, the residuals' size, and lags that move."""
    # A rough fit needs only a share of a long series, unless a regressor may be rare.
    problem = design.problem
    share = 1 if problem.data.exog.size else len(design) // _PILOT_ROWS or 1
    gram = design.gram(share)
    # The prior is stated relative to the noise, which constant coefficients bound.
    constant = np.flatnonzero(design.layout[1] <= sieve.first)
    block, moments = submatrix(gram, constant), gram[constant, -1]
    explained = moments @ np.linalg.solve(
        block + np.diag(1e-12 * block.diagonal() + 1e-9), moments
    )
    noise = max(
        (gram[-1, -1] - explained) / max(len(design) - len(constant), 1),
        _LEAST_VARIANCE,
    )
    variances = Priors.decays(design, noise**0.5).penalty(design, sieve).variances[0]
    beta = np.linalg.solve(gram[:-1, :-1] + np.diag(noise / variances), gram[:-1, -1])
    residuals = design.residuals(beta)
    noise = max(float(residuals @ residuals) / len(design), _LEAST_VARIANCE)
    t = problem.times(range(len(problem)))
    local = variance_on(sieve.basis, take(t, design.rows), residuals, True)(t)
    surprise = residuals**2 / take(local, design.rows) - 1
    local[positions(design.rows)[1:]] *= 1 + _ARCH * surprise[:-1]
    weights = row_weights(np.maximum(local, _LEAST_VARIANCE))
    z = np.zeros(len(problem))
    z[positions(design.rows)] = residuals * take(weights, design.rows)
    lags = own_lags(filter(problem.varies, design.terms))
    # The stability test may name these, and they would otherwise be held constant.
    nameable = range(_VARYING_LAGS + 1, longest_tested_order(problem) + 1)
    moving = moving_lags(z, lags if sieve.size > 1 else [], nameable)
    return weights, noise**0.5, moving


@single_threaded
def fit_shrinkage(
    problem: Problem, rule: CovarianceRule, shift: int = 0, *, blended: bool = False
) -> ShrinkageFit:
    """Fit the penalised sieve, choosing the order unless the problem gives lags."""
    open_order = problem.equation.lags is None
    basis, lag_size = _sized(problem.equation.basis, len(problem))
    if lag_size is None:  # a large basis is slow to prepare
        first = (
            problem.equation.lags
            if problem.equation.lags is not None
            else range(1, min(_VARYING_LAGS, longest_order(problem)) + 1)
        )
        check_parameters(
            size_of(basis) * sum(map(problem.varies, problem.terms(first)))
        )
    sieve = sieve_of(basis)
    moving: dict[int, bool] = {}

    def design_for(lags: Sequence[int], coarseness: int = 1) -> Design:
        def size(term: Term) -> int:
            shows_change = term.source == SERIES and term.lag in moving
            if open_order and term.lag > _VARYING_LAGS and not shows_change:
                return 1
            if lag_size is None:
                return sieve.size
            return (sieve.size if term == INTERCEPT else lag_size) // coarseness

        return build_design(problem, lags, sieve, size=size, shift=shift)

    def average_over(design: Design, priors: Priors) -> tuple[Average, Array, Array]:
        order, ends = staged(design.column_lags)
        ends = ends[1:] if open_order else ends[-1:]
        nested = submatrix(gram, np.append(order, design.width))
        penalty = priors.penalty(design, sieve).reordered(order)
        return (
            Average.of(nested, penalty, ends, priors.log_odds[:, None]),
            nested,
            order,
        )

    lags = range(1, longest_order(problem) + 1) if open_order else problem.equation.lags
    assert lags is not None
    design = design_for(lags)
    # Half of a blend can lean on the other half, and so needs fewer rows.
    terms = len(design.terms)
    check_rows(design, terms + 2 if blended else max(_FEWEST_ROWS, terms + 5))
    if problem.data.exog.size:  # a prior would hide regressors that repeat one another
        full_rank_factor(build_design(problem, (), sieve_of(Cosine(1))))
    weights, noise_sd, moving = _pilot(design_for(lags, coarseness=2), sieve)
    design = design_for(lags) if moving else design
    gram = design.on(design.rows, take(weights, design.rows)).gram()

    # First, how fast the lags die out; then, given that, how much everything varies.
    distant = frozenset(lag for lag in moving if open_order and lag > _VARYING_LAGS)
    decays = replace(
        Priors.decays(design, noise_sd), moving=frozenset(moving), distant=distant
    )
    average, _, order = average_over(design, decays)
    tails = np.append(np.cumsum(average.mean[::-1] ** 2)[::-1], 0)[average.ends]
    cut = 1 + int(np.argmax(len(design) * tails <= _CUT_COST))
    clear = [lag for lag in moving if moving[lag]]
    if open_order and (cut := max(cut, _VARYING_LAGS, *clear)) < len(lags):
        # A shorter order frees rows at the start of the sample and after gaps.
        longer, design = design, design_for(lags[:cut])
        kept = np.append(np.sort(order[: design.width]), longer.width)
        freed = _rows_gained(longer, design)
        gram = submatrix(gram, kept) + design.on(freed, take(weights, freed)).gram()
    priors = decays.variations(design, average.weights.sum(axis=1))
    average, nested, order = average_over(design, priors)
    beta = average.mean[np.argsort(order)]
    return ShrinkageFit(
        design,
        sieve,
        beta,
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
