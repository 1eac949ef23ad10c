"""The shrinkage fit: a penalised sieve, in which each term has a prior of its own.

It goes in four steps. A rough fit gives the rows' weights. Its scores show which terms
move, and which of those need knots in place of a few cosines. The weighted
cross-products of those columns then give the posterior. If that leaves far smaller
residuals than the rough fit did, it takes that fit's place, and all is done again.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..basis import Basis, Cosine
from ..basis.families import segment_count, size_of
from ..basis.sieve import sieve_of
from ..regression.dependent_errors import error_correlations
from ..regression.design import DesignScores, build_design
from ..regression.factors import check_rows, full_rank_factor
from ..regression.order_selection import longest_order
from ..regression.problem import Problem
from ..regression.terms import SERIES, positions, take
from ..utils.limits import check_parameters
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .columns import VARYING_LAGS, Columns, regressor_lags
from .fit import CovarianceRule, Fit
from .pilot import fit_pilot, memory_of
from .posterior import Posterior
from .priors import Priors
from .screening import screen
from .weighting import Weighting

_FEWEST_ROWS = 15
# The fit is repeated while it leaves less than this share of the variance that its
# weights assumed, up to so many times.
_SETTLED = 0.8
_MOST_PASSES = 3
# From this log Bayes factor in the posterior, a path gets knots after all.
_SHOWS = 0.7


@dataclass(frozen=True, eq=False)
class ShrinkageFit(Fit):
    """The posterior mean, with covariances that allow for heteroskedasticity."""

    posterior: Posterior
    gram: Array  # weighted, with the response last
    row_weights: Array

    @property
    def mean_square(self) -> float:
        """The mean square of the weighted residuals."""
        both = np.append(-self.beta, 1)
        return float(both @ self.gram @ both) / len(self.design)

    @cached_property
    @single_threaded
    def _influence(self) -> Array:
        """How far the data, rather than the prior, determine each coefficient."""
        return np.einsum("ij,ij->i", self.posterior.spread[0], self.gram[:-1, :-1])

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
    @single_threaded
    def covariance(self) -> Array:
        """The posterior covariance, its sampling part replaced by a sandwich."""
        within, between, dependence, _ = self.posterior.spread
        # A covariance that is asked for allows for dependence in its own way.
        total = within + between + dependence * (self.rule.kind != "HAC")
        if self.rule.kind == "nonrobust":
            return total
        scores = DesignScores(self.design, self.residuals * self.row_weights**2)
        meat = self.rule.meat(scores)
        if self.rule.kind != "HC0":
            meat *= len(self.design) / max(len(self.design) - self.df_model, 1)
        return total + within @ (meat - self.gram[:-1, :-1]) @ within

    @cached_property
    def band_moments(self) -> tuple[Array, Array]:
        """Bands add margins for doubt on the prior odds.

        Forecasts must not: a short, stable series would get intervals twice too wide.
        """
        return self.beta, self.covariance + self.posterior.spread[-1]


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


def _dependence(problem: Problem, z: Array) -> Array:
    """Return the autocorrelations of the errors, where they are beside regressors."""
    return error_correlations(z) if problem.equation.regressors else np.zeros(0)


@single_threaded
def fit_shrinkage(
    problem: Problem,
    rule: CovarianceRule,
    shift: int = 0,
    *,
    blended: bool = False,
    ignored: Sequence[int] | Array = (),
    jumps: bool = True,
    loose: bool = False,
    prior_scale: float = 1.0,
) -> ShrinkageFit:
    """Fit the penalised sieve, choosing the order unless the problem gives lags.

    The rows at the positions in ``ignored`` have no weight. A ``loose`` prior takes
    the lags to move, as the null model of a test of the mean must.
    """
    given, ignored = problem.equation.lags, np.array(ignored, dtype=int)
    lags = range(1, longest_order(problem) + 1) if given is None else given
    basis, usual = _sized(problem.equation.basis, len(problem))
    if usual is None:  # a large basis is slow to prepare
        terms = problem.terms(lags[:VARYING_LAGS] if given is None else lags)
        check_parameters(size_of(basis) * sum(map(problem.varies, terms)))
    more, error_lags = ([], np.zeros(0)) if shift else regressor_lags(problem)
    may_jump = jumps and bool(usual)
    columns = Columns(problem, shift, sieve_of(basis), usual, may_jump, more)
    design = columns.design(lags, coarseness=2)
    # Half of a blend can lean on the other half, and so needs fewer rows.
    count = len(design.terms)
    check_rows(design, count + 2 if blended else max(_FEWEST_ROWS, count + 5))
    if problem.data.exog.size:  # a prior would hide regressors that repeat one another
        full_rank_factor(build_design(problem, (), sieve_of(Cosine(1))))
    # The other half of a blend has the unit root, so this one may as well have a trend.
    memory = 0.0 if blended else memory_of(problem)
    kept = design
    if len(ignored):
        kept = design.on(np.setdiff1d(positions(design.rows), ignored))
    beta, order, decays = fit_pilot(kept, columns.sieve, memory)
    residuals = design.residuals(beta)
    for _ in range(_MOST_PASSES):
        weighting = Weighting.of(design, basis, residuals, ignored)
        weighted = design.on(design.rows, robust := take(weighting.robust, design.rows))
        signs = screen(weighted, beta, residuals * robust)
        columns = columns.refined(weighted, beta, residuals * robust, signs)
        if given is None:
            lags = lags[: max(order, VARYING_LAGS, *(t.lag for t in columns.moving))]
        design, sieve = columns.design(lags), columns.sieve
        sizes = {term: columns.size(term) for term in design.terms}
        correlations = _dependence(problem, residuals * robust)
        priors = Priors(design, sieve, weighting.noise_sd, memory, sizes, columns.sharp)
        priors = replace(
            priors, error_lags=error_lags, error_correlations=correlations, loose=loose
        )
        # The term that moves most plainly chooses first, whatever the terms' order.
        turns = [weighted.terms[k] for k in np.argsort(-signs.evidence, kind="stable")]
        gram, robust_gram = weighting.grams(design)
        posterior = Posterior.of(
            priors, gram, robust_gram, decays, turns, bool(columns.moving)
        )
        beta, weights = posterior.mean, take(weighting.weights, design.rows)
        fit = ShrinkageFit(
            design, sieve, beta, "shrinkage", rule, posterior, gram, weights
        )
        # The rough fit's lags can hide a step in the mean, which the posterior sees.
        missed = {
            term
            for term, path in posterior.movements.items()
            if columns.may_jump and not columns.sharp and path.evidence > _SHOWS
        }
        left = fit.mean_square / (weighting.mean_square or 1)
        if len(correlations):  # then it is the long-run variance that must settle
            z = fit.residuals * take(weighting.robust, design.rows)
            left *= (1 + 2 * _dependence(problem, z).sum()) / (
                1 + 2 * correlations.sum()
            )
        if not missed and left > _SETTLED:
            break
        columns = replace(columns, sharp=columns.sharp | missed)
        residuals = fit.residuals
    if prior_scale == 1:
        return fit
    posterior = posterior.scaled(prior_scale)
    return replace(fit, beta=posterior.mean, posterior=posterior)
