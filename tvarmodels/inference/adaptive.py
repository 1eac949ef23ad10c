"""The adaptive test: the largest of many statistics, calibrated on shared draws.

Each statistic is standardised by its bootstrap draws, and each draw has a largest of
its own: the max-T method of Westfall and Young (1993).
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ..basis import Cosine
from ..bootstrap import Bootstrap, DependentWildBootstrap, WildBootstrap
from ..estimation.problem import INTERCEPT, Problem, Term
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .directions import size_grid
from .mean_shift import mean_shift_scores
from .null_model import CONSTANT, Restriction, choose_null
from .outcome import Outcome
from .score_family import ScoreFamily

# From here on, blocks are long enough to do as well as overlapping windows.
_LONG_SERIES = 20_000
_MEAN_HANDICAP = 0.3


def default_bootstrap(nobs: int) -> Bootstrap:
    """Return the bootstrap used unless the user gives one."""
    if nobs <= _LONG_SERIES:
        return DependentWildBootstrap()
    return WildBootstrap("normal", block=None)


@single_threaded
def adaptive_test(
    problem: Problem,
    restrictions: Mapping[Term, Restriction],
    other_lags: Restriction | None,
    bootstrap: Bootstrap | None,
    rng: np.random.Generator,
) -> Outcome:
    """Test restrictions on some terms; ``other_lags`` covers the lags not named."""
    bootstrap = bootstrap or default_bootstrap(len(problem))
    rules, basis = dict(restrictions), problem.basis
    if basis.size == 1 and any(r and r.constant for r in (*rules.values(), other_lags)):
        basis = Cosine()  # a constant fit offers no direction to test along
    tests_mean = rules.get(INTERCEPT) == CONSTANT
    if tests_mean:
        del rules[INTERCEPT]
        problem = replace(problem, trend="varying")
    null = choose_null(problem, rules, other_lags)
    if not null.restrictions and not tests_mean:
        raise ValueError(
            "There is nothing to test: the model has no lag or regressor that is "
            "free to vary. Add lags, or test the intercept with include_trend=True."
        )
    family, mean, parts = None, None, []
    used, sizes = bootstrap, size_grid(basis, len(problem))
    if null.restrictions:
        family = ScoreFamily(null, basis, bootstrap, rng)
        used, sizes = family.bootstrap, family.sizes
        parts.append(family.overall())
    if tests_mean:
        used, z = mean_shift_scores(problem, null.lags, basis, used, rng)
        mean = z.max(axis=0)
        parts.append(mean - _MEAN_HANDICAP)
    largest = np.max(parts, axis=0)
    return Outcome(
        method="adaptive",
        statistic=float(largest[0]),
        pvalue=_pvalue(largest[0], largest[1:]),
        draws=largest[1:],
        nobs=len(problem.rows(null.lags)),
        lags=null.lags,
        basis=basis,
        sizes=tuple(sizes),
        bootstrap=used,
        tested=(*[INTERCEPT] * tests_mean, *null.restrictions),
        by_term=partial(_by_term, family, mean),
    )


@single_threaded
def _by_term(
    family: ScoreFamily | None, mean: Array | None
) -> dict[Term, tuple[float, float]]:
    scores = {} if mean is None else {INTERCEPT: mean}
    scores |= {} if family is None else family.by_term()
    overall = np.max(list(scores.values()), axis=0)[1:]
    return {
        t: (_pvalue(z[0], z[1:]), _pvalue(z[0], overall)) for t, z in scores.items()
    }


def _pvalue(statistic: float, draws: Array) -> float:
    return float((1 + np.count_nonzero(draws >= statistic)) / (1 + len(draws)))
