"""Each hypothesis that users can test, as a call of the general tests.

With a ``Piecewise`` basis a test runs within each segment, so all return a list.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ...basis import Basis, Piecewise
from ...basis.families import unsized
from ...basis.sieve import sieve_of
from ...bootstrap import Bootstrap
from ...estimation.fit import CovarianceRule, Fit
from ...estimation.ols import OLSFit, fit_ols
from ...exceptions import InfeasibleError
from ...regression.order_selection import default_maxlag, default_sizes, select
from ...regression.problem import Data, Equation, Problem
from ...regression.terms import INTERCEPT, SERIES, Term, own_lags, positions
from ...utils.typing import Array
from ..null.model import CONSTANT, ZERO, Restriction
from ..result import TestResult
from .adaptive import adaptive_test, variance_test
from .l2 import l2_test
from .one_break import break_test

Generator = np.random.Generator


def segments(problem: Problem) -> list[Problem]:
    """Return each segment as a problem of its own, on its own rescaled time."""
    basis = problem.equation.basis
    if problem.equation.size_is_open:  # a test must repeat the search that it inherits
        basis = unsized(basis)
    basis = basis.basis if isinstance(basis, Piecewise) else basis
    edges = pairwise([0, *problem.break_positions(), len(problem)])
    return [problem.window(*pair).respecified(basis=basis) for pair in edges]


def _each(
    parts: Sequence[Problem], test: Callable[[int, Problem], TestResult]
) -> list[TestResult]:
    results = []
    for k, part in enumerate(parts):
        try:
            results.append(test(k, part))
        except InfeasibleError as error:
            if len(parts) == 1:
                raise
            raise InfeasibleError(
                f"In segment {k + 1} of {len(parts)}: {error}"
            ) from None
    return results


def _with_trend(
    problem: Problem, terms: Sequence[Term], include_trend: bool
) -> list[Term]:
    if include_trend and problem.equation.intercept == "n":
        raise ValueError(
            "include_trend=True tests the intercept, and trend='n' has none. Fit the "
            "model with trend='varying'."
        )
    return list(dict.fromkeys([*[INTERCEPT] * include_trend, *terms]))


def adaptive_stability(
    problem: Problem,
    terms: Sequence[Term] | None,
    include_trend: bool,
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> list[TestResult]:
    """Test that ``terms`` are constant: by default, all lags and regressors."""
    regressors = list(filter(problem.varies, problem.equation.regressors))
    named = _with_trend(problem, regressors if terms is None else terms, include_trend)
    rules, others = dict.fromkeys(named, CONSTANT), CONSTANT if terms is None else None
    return _each(
        segments(problem),
        lambda _, part: adaptive_test(part, rules, others, bootstrap, rng),
    )


def constant_variance(
    problem: Problem, bootstrap: Bootstrap | None, rng: Generator
) -> list[TestResult]:
    """Test that the variance of the shocks is constant."""
    return _each(segments(problem), lambda _, part: variance_test(part, bootstrap, rng))


def no_break(
    problem: Problem,
    position: int | None,
    terms: Sequence[Term] | None,
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> tuple[list[TestResult], list[int]]:
    """Test for a break, between the known ones; return the edges of those stretches."""
    edges = [0, *problem.break_positions(), len(problem)]
    if position is not None:
        edges = [
            max(k for k in edges if k < position),
            min(k for k in edges if k > position),
        ]
        position -= edges[0]
    parts = [problem.window(*pair) for pair in pairwise(edges)]
    return _each(
        parts, lambda _, part: break_test(part, position, terms, bootstrap, rng)
    ), edges


def paper_stability(
    fit: Fit,
    terms: Sequence[Term] | None,
    include_trend: bool,
    bootstrap: Bootstrap | None,
    rng: Generator,
    plugin: bool,
) -> list[TestResult]:
    """Run the paper's test on least squares; its hold-out rule fills open choices."""
    problem = fit.problem
    chosen = problem.equation.size_is_open
    specified = problem
    if fit.method == "ols":
        specified = problem.respecified(lags=fit.lags, basis=fit.sieve.basis)
    else:  # the paper's test takes a size as it comes
        specified = problem.respecified(size_was_chosen=False)
    parts = segments(specified)
    named = max(own_lags(terms or ()), default=1)

    def test(_: int, part: Problem) -> TestResult:
        reusable = len(parts) == 1 and isinstance(fit, OLSFit)
        ols = fit if reusable else _least_squares(part, named)
        assert isinstance(ols, OLSFit)
        if ols.sieve.size == 1:
            raise InfeasibleError(
                "With a basis of size 1 no coefficient can vary, so this test is "
                "empty. Use a larger basis, or test_stability('adaptive')."
            )
        moving = [term for term in ols.design.terms if part.varies(term)]
        default = [term for term in moving if term != INTERCEPT]
        tested = _with_trend(part, default if terms is None else terms, include_trend)
        fixed = [part.label(term) for term in tested if term not in moving]
        if fixed or not tested:
            raise InfeasibleError(
                "There is nothing to test: "
                f"{', '.join(fixed) or 'no lag or regressor'} "
                f"{'cannot' if fixed else 'can'} vary in this model. Test terms that "
                "vary; with trend='varying', include_trend=True tests the intercept."
            )
        return l2_test(
            ols, tested, bootstrap, rng, plugin=plugin, size_was_chosen=chosen
        )

    return _each(parts, test)


def _least_squares(problem: Problem, minlag: int) -> OLSFit:
    lags, basis = problem.equation.lags, problem.equation.basis
    if lags is None or basis.size is None:
        sizes = default_sizes(basis, len(problem))
        sizes = [size for size in sizes if size > 1] or sizes
        maxlag = max(default_maxlag(problem), minlag)
        choice = select(problem, "holdout", maxlag, sizes, minlag)
        lags, basis = choice.lags, choice.basis
    return fit_ols(problem, lags, basis, CovarianceRule())


def vanishing(
    problem: Problem,
    terms: Sequence[Term] | None,
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> list[TestResult]:
    """Test that ``terms`` are zero throughout: by default, all lags."""
    rules, others = dict.fromkeys(terms or (), ZERO), ZERO if terms is None else None
    return _each(
        segments(problem),
        lambda _, part: adaptive_test(part, rules, others, bootstrap, rng),
    )


def of_form(
    problem: Problem,
    terms: Sequence[Term],
    form: Basis | Callable[[Array], Array],
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> list[TestResult]:
    """Test that coefficients lie in the span of a basis, or equal a function."""
    parts = segments(problem)
    starts = np.cumsum([0, *map(len, parts)])

    def test(k: int, part: Problem) -> TestResult:
        if isinstance(form, Basis):
            rule = (
                CONSTANT
                if sieve_of(form).size == 1
                else Restriction(span=sieve_of(form))
            )
        else:
            known = partial(_on_segment, form, problem, starts[k], len(part))
            rule = Restriction(constant=False, known=known)
        return adaptive_test(part, dict.fromkeys(terms, rule), None, bootstrap, rng)

    return _each(parts, test)


def _on_segment(
    function: Callable[[Array], Array],
    problem: Problem,
    start: int,
    length: int,
    t: Array,
) -> Array:
    return function(problem.times(start + np.rint(t * length) - 1))


def constant_arch(
    fit: Fit,
    lags: tuple[int, ...] | None,
    residuals: bool,
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> tuple[list[TestResult], Problem]:
    """Test the autoregression of squares, whose lags are ARCH coefficients."""
    data = fit.problem.data
    values = data.scaling.sources(data.y, data.exog)[SERIES]
    if residuals:
        values = np.full(len(values), np.nan)
        values[positions(fit.design.rows)] = fit.residuals
    problem = Problem(
        Data.alone(values**2, f"{data.name}^2", data.span),
        Equation(lags, unsized(fit.problem.equation.basis)),
    )
    return _each(
        segments(problem),
        lambda _, part: adaptive_test(part, {}, CONSTANT, bootstrap, rng, squares=True),
    ), problem
