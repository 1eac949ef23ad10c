"""The regressions in which each kind of change is dated, and its size in each regime.

The mean is the intercept of an autoregression. Lags and regressors are dated on the
null model of their test, whose mean is already taken out. The variance is the mean of
the residuals' log sizes, whose noise depends little on their level.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...basis import Cosine
from ...basis.families import breaks_of, unsized
from ...regression.design import Design
from ...regression.order_selection import longest_tested_order, select
from ...regression.problem import Data, Equation, Problem
from ...regression.terms import INTERCEPT, SERIES, Term, positions
from ...utils.typing import Array
from ..null.mean_path import cosine_design
from ..null.model import CONSTANT, NullModel, choose_null, stable_dynamics
from .splits import SplitRegression


def whole_sample(problem: Problem) -> Problem:
    """Return the problem without its known breaks, and with time spanning it all."""
    basis = problem.equation.basis
    basis = unsized(basis) if problem.equation.size_is_open else basis
    return problem.whole().respecified(basis=Cosine() if breaks_of(basis) else basis)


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
        Problem(Data.alone(logs, problem.data.name), Equation((), Cosine(1))), (), True
    )


def means(problem: Problem, starts: Sequence[int]) -> Array:
    """Return the mean of each regime, with any regressors at their overall means."""
    design = plain_design(problem.respecified(intercept="c"), (), True)
    ranks = np.searchsorted(positions(design.rows), starts).tolist()
    levels = SplitRegression(design, [INTERCEPT]).fit(ranks).moving[:, 0]
    return design.scaling.centres[0] + design.scaling.scales[0] * levels


def deviations(residuals: Array, starts: Sequence[int]) -> Array:
    """Return the standard deviation of the shocks in each regime."""
    edges = pairwise([0, *starts, len(residuals)])
    return np.sqrt([np.nanmean(residuals[a:b] ** 2) for a, b in edges])


def slopes(regression: SplitRegression, breaks: Sequence[int]) -> Array:
    """Return the moving lags' and regressors' coefficients, a row per regime."""
    scaling = regression.design.scaling
    terms = [term for term in regression.terms if term != INTERCEPT]
    units = scaling.scales[SERIES] / scaling.of(terms).scales
    return (
        regression.fit(breaks).moving[:, int(INTERCEPT in regression.terms) :] * units
    )


def short_lags(problem: Problem, least: int) -> tuple[int, ...]:
    """Return the lags that BIC keeps once the mean is out: regimes afford few."""
    # Beside many lags, a mean with many cosines would be overfitted, and ask for them.
    null = stable_dynamics(problem.respecified(lags=(1,)))
    # The jumps are out of the series already, and more lags could leave one no rows.
    constant = null.problem.respecified(
        regressors=problem.equation.regressors,
        lags=None,
        basis=Cosine(1),
        intercept="c",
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
        return plain_design(problem.respecified(intercept="c"), lags, True)
    if plain or problem.equation.intercept == "n":
        return plain_design(problem, lags, False)
    free = problem.respecified(intercept="varying", lags=tuple(lags))
    return null_design(choose_null(free, dict.fromkeys(terms, CONSTANT)))
