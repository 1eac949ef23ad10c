"""The adaptive test: the largest of many statistics, calibrated on shared draws.

Each statistic is standardised by its bootstrap draws, and each draw has a largest of
its own: the max-T method of Westfall and Young (1993).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...basis import Cosine
from ...bootstrap import Bootstrap, WildBootstrap
from ...bootstrap.wild import DependentWildBootstrap
from ...exceptions import InfeasibleError
from ...regression.dependent_errors import prewhitened
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, Term, positions
from ...utils.threads import single_threaded
from ...utils.typing import Array
from ..directions import jump_grid
from ..null.model import (
    CONSTANT,
    ZERO,
    NullModel,
    Restriction,
    choose_null,
    stable_dynamics,
)
from ..regimes.screening import Screened
from ..result import TRIM, TestResult, bootstrap_pvalue
from ..shifts.in_mean import mean_shift_scores
from ..shifts.in_variance import shocks, variance_shift_scores
from .score_family import ScoreFamily

# From here on, blocks are long enough to do as well as overlapping windows.
_LONG_SERIES = 20_000
# The dates tried for a jump in the lags or regressors.
_JUMPS = 17


def default_bootstrap(nobs: int) -> Bootstrap:
    """Return the bootstrap used unless the user gives one."""
    if nobs <= _LONG_SERIES:
        return DependentWildBootstrap()
    return WildBootstrap("normal", block=None)


@dataclass(frozen=True)
class AdaptiveResult(TestResult):
    """A test, and the model of its lags and regressors under the null."""

    null: NullModel | None = None

    @classmethod
    def of(cls, z: Array, **settings: Any) -> "AdaptiveResult":
        """Return the result of the largest z-score of the data, and of each draw."""
        pvalue = bootstrap_pvalue(z[0], z[1:])
        return cls("adaptive", float(z[0]), pvalue, z[1:], **settings)


class Jumps(NamedTuple):
    """In place of smooth change, a jump: at a known position, or at any."""

    position: int | None = None


@single_threaded
def adaptive_test(
    series: Problem | Screened,
    restrictions: Mapping[Term, Restriction],
    other_lags: Restriction | None,
    bootstrap: Bootstrap | None,
    rng: np.random.Generator,
    against: Jumps | None = None,
    *,
    squares: bool = False,
) -> AdaptiveResult:
    """Test restrictions on some terms; ``other_lags`` covers the lags not named.

    A series of ``squares`` keeps its large values, and its rows are weighted instead.
    """
    screened = Screened.of(series, keep_outliers=squares)
    tests_slope = any(t in restrictions for t in screened.problem.equation.regressors)
    if tests_slope and other_lags is not ZERO:
        white = prewhitened(screened.problem)
        if white is not screened.problem:
            screened = Screened(white, screened.outliers)
    problem, null = screened.problem, None
    rules, basis = dict(restrictions), problem.equation.basis
    if basis.size == 1 and any(r and r.constant for r in (*rules.values(), other_lags)):
        basis = Cosine()  # a constant fit offers no direction to test along
    spread = _spread_of_squares(problem.data.y) if squares else None
    tests_mean = rules.get(INTERCEPT) == CONSTANT
    if tests_mean:
        del rules[INTERCEPT]
        problem = problem.respecified(intercept="varying")
    if rules or other_lags:
        null = choose_null(problem, rules, other_lags, screened)
    family, mean, parts = None, None, []
    if null and null.restrictions:
        rows, jumps = positions(null.problem.rows(null.lags)), None
        if against:
            known = against.position
            jumps = (
                jump_grid(rows, _JUMPS, TRIM) if known is None else np.array([known])
            )
        chosen = bootstrap or default_bootstrap(len(problem))
        family = ScoreFamily(null, basis, chosen, rng, jumps, spread)
        parts.append(family.overall())
        used, lags, sizes, nobs = family.bootstrap, null.lags, family.sizes, len(rows)
    if tests_mean:
        jump = against.position if against else None
        mean, *settings = mean_shift_scores(
            screened, bootstrap, rng, smooth=not against, jump=jump
        )
        parts.append(mean)
        if family is None:
            used, lags, sizes, nobs = settings  # type: ignore[assignment]
    if not parts:
        raise InfeasibleError(
            "There is nothing to test: the model has no lag or regressor that is "
            "free to vary. Add lags, or test the mean with test_mean()."
        )
    return AdaptiveResult.of(
        np.max(parts, axis=0),
        nobs=nobs,
        lags=lags,
        basis=basis,
        sizes=() if against else tuple(sizes),
        bootstrap=used,
        tested=(*[INTERCEPT] * tests_mean, *(null.restrictions if null else ())),
        by_term=partial(_by_term, family, mean),
        outliers=tuple(screened.outliers),
        null=null,
    )


@single_threaded
def variance_test(
    series: Problem | Screened,
    bootstrap: Bootstrap | None,
    rng: np.random.Generator,
    null: NullModel | None = None,
) -> AdaptiveResult:
    """Test that the variance of the shocks is constant.

    A caller that has the ``null`` of its dynamics spares that work.
    """
    screened = Screened.of(series)
    residuals, more = shocks(null or stable_dynamics(screened.problem))
    z, used, lags, sizes, nobs = variance_shift_scores(residuals, bootstrap, rng)
    return AdaptiveResult.of(
        z,
        nobs=nobs,
        lags=lags,
        basis=Cosine(),
        sizes=sizes,
        bootstrap=used,
        tested=(),
        by_term=dict,
        outliers=tuple(np.union1d(screened.outliers, more)),
    )


@single_threaded
def _by_term(
    family: ScoreFamily | None, mean: Array | None
) -> dict[Term, tuple[float, float]]:
    scores = {} if mean is None else {INTERCEPT: mean}
    scores |= {} if family is None else family.by_term()
    overall = np.max(list(scores.values()), axis=0)[1:]
    return {
        t: (bootstrap_pvalue(z[0], z[1:]), bootstrap_pvalue(z[0], overall))
        for t, z in scores.items()
    }


def _spread_of_squares(squares: Array) -> Array:
    """Return a rough conditional mean, to which a square's error is proportional."""
    level = float(np.nanmean(squares))
    return level + np.append(level, np.nan_to_num(squares[:-1], nan=level)) / 4
