"""The test of a break: the adaptive test against a jump, or Andrews's near an end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...basis import Cosine
from ...bootstrap import Bootstrap
from ...exceptions import InfeasibleError
from ...regression.factors import FEWEST_ROWS
from ...regression.problem import Problem
from ...regression.terms import Term, own_lags, positions
from ...utils.threads import single_threaded
from ..least_squares import designs
from ..least_squares.dating import weighted_breaks
from ..least_squares.splits import SplitRegression
from ..null.model import CONSTANT
from ..outliers import outlier_positions, with_gaps, without_outliers
from ..result import TRIM, TestResult
from .adaptive import Jumps, adaptive_test
from .end_of_sample import end_of_sample_test

Generator = np.random.Generator


def constancy_test(
    problem: Problem,
    terms: Sequence[Term] | None,
    bootstrap: Bootstrap | None,
    rng: Generator,
    against: Jumps | None = None,
) -> TestResult:
    """Test some terms, or all that can break, with the mean free unless it is one."""
    rules = dict.fromkeys(terms or designs.breakable_terms(problem, ()), CONSTANT)
    if (
        problem.equation.intercept == "c"
    ):  # else a jump in the mean would be put down to the rest
        problem = problem.respecified(intercept="varying")
    return adaptive_test(
        problem, rules, None if terms else CONSTANT, bootstrap, rng, against
    )


@single_threaded
def break_test(
    problem: Problem,
    position: int | None,
    terms: Sequence[Term] | None,
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> TestResult:
    """Test for a break just before a position, or at any."""
    problem = problem.whole().respecified(basis=Cosine())
    if position is None:
        result = constancy_test(problem, terms, bootstrap, rng, Jumps())
        clean = without_outliers(problem)[0]
        design = designs.break_design(clean, result.lags, result.tested, plain=False)
        regression = SplitRegression(design, result.tested)
        weighted, (_, (rank,)) = weighted_breaks(
            regression, 1, max(int(TRIM * len(design)), 2)
        )
        return replace(result, date=weighted.position(rank))
    known = positions(problem.rows(problem.equation.lags or ()))
    before = int(np.searchsorted(known, position))
    # A shorter side is too short to bootstrap.
    needed = int(np.clip(TRIM * len(known) + 1e-9, FEWEST_ROWS, 2 * FEWEST_ROWS))
    if min(before, len(known) - before) >= needed:
        return replace(
            constancy_test(problem, terms, bootstrap, rng, Jumps(position)),
            date=position,
        )
    if bootstrap is not None:
        raise InfeasibleError(
            f"With fewer than {needed} observations on one side of the date, the "
            "test compares them with other stretches of the sample, and draws nothing. "
            "Leave bootstrap out."
        )
    short = (
        range(position) if 2 * before < len(known) else range(position, len(problem))
    )
    return replace(_near_an_end(problem, position, short, terms), date=position)


def _near_an_end(
    problem: Problem, position: int, short: range, terms: Sequence[Term] | None
) -> TestResult:
    # Outliers in the short stretch are the very thing that is asked about.
    outliers = np.setdiff1d(outlier_positions(problem), short)
    problem, lags = with_gaps(problem, outliers), problem.equation.lags
    if lags is None:
        rest = (0, position) if short.start else (position, len(problem))
        named = own_lags(terms or ())
        lags = designs.short_lags(problem.window(*rest), max([1, *named]))
    design = designs.plain_design(problem, lags, problem.equation.intercept != "n")
    if not 0 < np.searchsorted(positions(design.rows), position) < len(design):
        raise InfeasibleError(
            "No usable observation lies on one side of that date, after lags and gaps. "
            "Use a date further inside the sample, or fewer lags."
        )
    result = end_of_sample_test(
        design, terms or designs.breakable_terms(problem, lags), position
    )
    return replace(result, outliers=tuple(outliers))
