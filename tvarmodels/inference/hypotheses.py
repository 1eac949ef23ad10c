"""Each hypothesis that users can test, as a call of the general tests.

With a ``Piecewise`` basis a test runs within each segment, so all return a list.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..basis import Basis, Piecewise
from ..basis.sieve import sieve_of
from ..bootstrap import Bootstrap
from ..estimation.fit import CovarianceRule, Fit
from ..estimation.ols import OLSFit, fit_ols
from ..estimation.problem import INTERCEPT, Problem, Term, positions
from ..estimation.selection import default_maxlag, default_sizes, select
from ..utils.typing import Array
from .adaptive import adaptive_test, variance_test
from .break_test import break_test
from .l2 import l2_test
from .null_model import CONSTANT, ZERO, Restriction
from .outcome import Outcome

Generator = np.random.Generator


def segments(problem: Problem) -> list[Problem]:
    """Return each segment as a problem of its own, on its own rescaled time."""
    basis = problem.basis
    if problem.size_was_chosen:  # the test must repeat the search that it inherits
        basis = basis._unsized()
    if isinstance(basis, Piecewise):
        edges = [0, *problem.break_positions(), len(problem)]
        return [replace(problem.window(*e), basis=basis.basis) for e in pairwise(edges)]
    unchanged = basis is problem.basis and problem.span is None
    return [problem if unchanged else replace(problem, basis=basis, span=None)]


def _each(
    parts: Sequence[Problem], test: Callable[[int, Problem], Outcome]
) -> list[Outcome]:
    outcomes = []
    for k, part in enumerate(parts):
        try:
            outcomes.append(test(k, part))
        except ValueError as error:
            if len(parts) == 1:
                raise
            raise ValueError(f"In segment {k + 1} of {len(parts)}: {error}") from None
    return outcomes


def _with_trend(
    problem: Problem, terms: Sequence[Term], include_trend: bool
) -> list[Term]:
    if include_trend and problem.trend == "n":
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
) -> list[Outcome]:
    """Test that ``terms`` are constant: by default, all lags and regressors."""
    regressors = [
        t for t in problem.terms(()) if t.kind == "exog" and problem.varies(t)
    ]
    named = _with_trend(problem, regressors if terms is None else terms, include_trend)
    rules, others = dict.fromkeys(named, CONSTANT), CONSTANT if terms is None else None
    return _each(
        segments(problem),
        lambda _, part: adaptive_test(part, rules, others, bootstrap, rng),
    )


def constant_mean(
    problem: Problem, bootstrap: Bootstrap | None, rng: Generator
) -> list[Outcome]:
    """Test that the mean is constant."""
    return adaptive_stability(problem, [INTERCEPT], False, bootstrap, rng)


def constant_variance(
    problem: Problem, bootstrap: Bootstrap | None, rng: Generator
) -> list[Outcome]:
    """Test that the variance of the shocks is constant."""
    return _each(
        segments(problem), lambda _, part: variance_test(part, bootstrap, rng)[0]
    )


def no_break(
    problem: Problem,
    position: int | None,
    terms: Sequence[Term] | None,
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> tuple[list[Outcome], list[int]]:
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
) -> list[Outcome]:
    """Run the paper's test on least squares; its hold-out rule fills open choices."""
    problem = fit.problem
    chosen = problem.size_was_chosen
    specified = problem
    if fit.method == "ols":
        specified = replace(problem, lags=fit.lags, basis=fit.sieve.basis)
    elif problem.basis.size:  # the sieve's copy has forgotten how it was chosen
        specified = replace(problem, basis=sieve_of(problem.basis).basis)
    parts = segments(specified)
    named = max([term.number for term in terms or () if term.kind == "lag"], default=1)

    def test(_: int, part: Problem) -> Outcome:
        reusable = len(parts) == 1 and isinstance(fit, OLSFit)
        ols = fit if reusable else _least_squares(part, named)
        assert isinstance(ols, OLSFit)
        if ols.sieve.size == 1:
            raise ValueError(
                "With a basis of size 1 no coefficient can vary, so this test is "
                "empty. Use a larger basis, or test_stability('adaptive')."
            )
        moving = [term for term in ols.design.terms if part.varies(term)]
        default = [term for term in moving if term != INTERCEPT]
        tested = _with_trend(part, default if terms is None else terms, include_trend)
        fixed = [part.label(term) for term in tested if term not in moving]
        if fixed or not tested:
            raise ValueError(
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
    lags, basis = problem.lags, problem.basis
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
) -> list[Outcome]:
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
) -> list[Outcome]:
    """Test that coefficients lie in the span of a basis, or equal a function."""
    parts = segments(problem)
    starts = np.cumsum([0, *map(len, parts)])

    def test(k: int, part: Problem) -> Outcome:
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


def squared(fit: Fit, lags: tuple[int, ...] | None, residuals: bool) -> Problem:
    """Return the autoregression of squares, whose lags are ARCH coefficients."""
    problem = fit.problem
    values = (problem.y - problem.scaling.centres[0]) / problem.scaling.scales[0]
    if residuals:
        values = np.full(len(problem), np.nan)
        values[positions(fit.design.rows)] = fit.residuals
    squares = values**2
    # The error in a square is proportional to its conditional mean, roughly this.
    level = np.nanmean(squares)
    spread = 0.8 * level + 0.2 * np.append(
        level, np.nan_to_num(squares[:-1], nan=level)
    )
    return Problem(
        squares,
        problem.exog[:, :0],
        lags,
        problem.basis._unsized(),
        name=f"{problem.name}^2",
        span=problem.span,
        spread=spread,
    )


def combined_pvalue(pvalues: Sequence[float]) -> float:
    """Return the chance that the least of these independent p-values is so small."""
    return pvalues[0] if len(pvalues) == 1 else 1 - (1 - min(pvalues)) ** len(pvalues)
