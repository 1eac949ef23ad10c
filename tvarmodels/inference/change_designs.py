"""The regressions in which each kind of change is dated, and its size in each regime.

The mean is the intercept of an autoregression. Lags and regressors are dated on the
null model of their test, whose mean is already taken out. The variance is the mean of
the residuals' log sizes, whose noise depends little on their level.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..basis import Cosine, Piecewise
from ..estimation.design import Design
from ..estimation.problem import INTERCEPT, Problem, Term, positions
from ..estimation.selection import longest_tested_order, select
from ..utils.typing import Array
from .mean_path import cosine_design
from .null_model import CONSTANT, NullModel, choose_null, stable_dynamics
from .splits import SplitRegression


def whole_sample(problem: Problem) -> Problem:
    """Return the problem without its known breaks, and with time spanning it all."""
    unsized = problem.size_was_chosen
    basis = problem.basis._unsized() if unsized else problem.basis
    return replace(
        problem, basis=Cosine() if isinstance(basis, Piecewise) else basis, span=None
    )


def plain_design(problem: Problem, lags: Sequence[int], centred: bool) -> Design:
    """Return the regression with constant coefficients."""
    return cosine_design(problem, dict.fromkeys(problem.terms(lags), 1), lags, centred)


def null_design(null: NullModel) -> Design:
    """Return a null model's regression."""
    sizes = dict.fromkeys(null.terms, 1) | dict(null.free_sizes)
    return cosine_design(null.problem, sizes, null.lags, True)


def size_design(problem: Problem, residuals: Array) -> Design:
    """Return the regression of the residuals' log sizes on a constant."""
    sizes = np.abs(residuals)
    logs = np.log(sizes / np.nanmean(sizes) + 0.4)
    return plain_design(
        Problem(logs, problem.exog[:, :0], (), Cosine(1), name=problem.name), (), True
    )


def means(problem: Problem, starts: Sequence[int]) -> Array:
    """Return the mean of each regime, with any regressors at their overall means."""
    design = plain_design(replace(problem, trend="c"), (), True)
    ranks = np.searchsorted(positions(design.rows), starts).tolist()
    levels = SplitRegression(design, [INTERCEPT]).fit(ranks).moving[:, 0]
    return design.scaling.centres[0] + design.scaling.scales[0] * levels


def deviations(residuals: Array, starts: Sequence[int]) -> Array:
    """Return the standard deviation of the shocks in each regime."""
    edges = pairwise([0, *starts, len(residuals)])
    return np.sqrt([np.nanmean(residuals[a:b] ** 2) for a, b in edges])


def slopes(regression: SplitRegression, breaks: Sequence[int]) -> Array:
    """Return the moving lags' and regressors' coefficients, a row per regime."""
    scales = regression.design.scaling.scales
    units = [
        1 if t.kind == "lag" else scales[0] / scales[t.number + 1]
        for t in regression.terms
        if t != INTERCEPT
    ]
    return (
        regression.fit(breaks).moving[:, int(INTERCEPT in regression.terms) :] * units
    )


def short_lags(problem: Problem, least: int) -> tuple[int, ...]:
    """Return the lags that BIC keeps once the mean is out: regimes afford few."""
    # Beside many lags, a mean with many cosines would be overfitted, and ask for them.
    null = stable_dynamics(replace(problem, lags=(1,)))
    # The steps are out of the series already, and more lags could leave one no rows.
    constant = replace(
        null.problem, exog=problem.exog, lags=None, basis=Cosine(1), trend="c"
    )
    return select(
        constant, "bic", max(longest_tested_order(constant), least), [1], least
    ).lags


def breakable_terms(problem: Problem, lags: Sequence[int]) -> list[Term]:
    """Return the terms that break unless the user names others."""
    return [
        term
        for term in problem.terms(lags)
        if term == INTERCEPT
        or (problem.varies(term) and term not in problem.idle_stretches)
    ]


def break_design(
    problem: Problem, lags: Sequence[int], terms: Sequence[Term], plain: bool
) -> Design:
    """Unless it is to be ``plain``, a mean that does not break is free to move."""
    if INTERCEPT in terms:
        return plain_design(replace(problem, trend="c"), lags, True)
    if plain or problem.trend == "n":
        return plain_design(problem, lags, False)
    free = replace(problem, trend="varying", lags=tuple(lags))
    return null_design(choose_null(free, dict.fromkeys(terms, CONSTANT)))
