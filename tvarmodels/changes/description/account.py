"""One description of a series: its breaks, and the course of all that can change.

It is built from values, in this order: the outliers and the regimes, the tests, the
breaks that stand, a verdict on each subject, and each subject's course.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...bootstrap import Bootstrap
from ...inference.hypotheses.adaptive import (
    AdaptiveResult,
    adaptive_test,
    variance_test,
)
from ...inference.least_squares import designs
from ...inference.null.model import CONSTANT
from ...inference.regimes.alternatives import or_smooth, or_unbroken
from ...inference.regimes.division import Regimes, find_regimes
from ...inference.regimes.screening import Screened
from ...inference.regimes.search import SHORTEST
from ...regression.dependent_errors import UNSAFE_INFLATION, slope_inflation
from ...regression.factors import FEWEST_ROWS
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, SERIES, Term
from ...utils.threads import single_threaded
from .courses import course_of
from .evidence import Evidence
from .findings import Break, Description, Subject
from .net_series import net_of_effects
from .verdicts import judge, settled, standing_breaks


@single_threaded
def describe(
    problem: Problem,
    alpha: float,
    bootstrap: Bootstrap | None,
    generator: Callable[[], np.random.Generator],
    shortest: int = SHORTEST,
    events: Sequence[Break] = (),
) -> Description:
    """Describe the whole series, whatever its model says of known breaks and lags.

    ``events`` are breaks that were found elsewhere, and join those of the regimes.
    """
    equation = problem.equation
    problem = designs.whole_sample(problem).respecified(
        intercept="varying",
        lags=equation.lags or None,
        constant=frozenset(t for t in equation.constant if t.source != SERIES),
    )
    screened = Screened.of(problem)
    slopes: dict[Subject, AdaptiveResult | str] = {
        term: constancy_test(screened, term, bootstrap, generator())
        # A regressor that is seldom other than zero has no path to test.
        for term in filter(problem.varies, problem.equation.regressors)
        if np.count_nonzero(np.nan_to_num(problem.column(term))) >= FEWEST_ROWS
    }
    may_move = any(getattr(test, "pvalue", 1) <= alpha for test in slopes.values())
    if slope_inflation(screened.problem, (), may_move) > UNSAFE_INFLATION:
        screened = Screened(net_of_effects(screened.problem), screened.outliers)
    tests, clean = _tests(screened, bootstrap, generator) | slopes, screened.problem
    # A copy lacks the search's large arrays.
    regimes = replace(or_smooth(or_unbroken(find_regimes(clean, shortest=shortest))))
    evidence = Evidence(clean, regimes, tests)
    standing = standing_breaks(evidence)
    if evidence.is_exact:
        reason = "The series has no noise between its breaks."
        evidence = replace(
            evidence, tests=tests | {"dynamics": reason, "variance": reason}
        )
    verdicts = {subject: judge(evidence, standing, subject, alpha) for subject in tests}
    breaks = _joined(settled(standing, verdicts, regimes.shortest), events, regimes)
    courses = [course_of(evidence, breaks, *each) for each in verdicts.items()]
    # The test of the variance also leaves out the shocks that are far out.
    far = np.array(getattr(evidence.tests["variance"], "outliers", ()), int)
    outliers = np.union1d(screened.outliers, evidence.extreme(far)).astype(int)
    return Description(breaks, courses, outliers, regimes)


def _joined(
    breaks: list[Break], events: Sequence[Break], regimes: Regimes
) -> list[Break]:
    """Add the events that have room. One that is beside a break lends it its date."""

    def gap(found: Break, position: int) -> int:
        return int(np.ptp(np.searchsorted(regimes.at, [found.position, position])))

    for event in events:
        same = [b for b in breaks if gap(b, event.position) < SHORTEST][:1]
        others = [found for found in breaks if found not in same]
        edges = [0, *(found.position for found in others), regimes.at[-1] + 1]
        is_repeat = any(event.what.keys() & found.what.keys() for found in same)
        if not is_repeat and min(gap(event, k) for k in edges) >= regimes.shortest:
            what = (same[0].what if same else {}) | event.what
            breaks = sorted([*others, event._replace(what=what)], key=lambda b: b[0])
    return breaks


def _attempt(test: Callable[..., AdaptiveResult], *args: Any) -> AdaptiveResult | str:
    """Run a test, or say why that cannot be done."""
    try:
        return test(*args)
    except ValueError as error:
        return str(error)


def constancy_test(
    series: Problem | Screened,
    term: Term,
    bootstrap: Bootstrap | None,
    rng: np.random.Generator,
) -> AdaptiveResult | str:
    """Test that a term is constant; for the intercept, that the mean is."""
    return _attempt(adaptive_test, series, {term: CONSTANT}, None, bootstrap, rng)


def _tests(
    screened: Screened,
    bootstrap: Bootstrap | None,
    generator: Callable[[], np.random.Generator],
) -> dict[Subject, AdaptiveResult | str]:
    """Test the mean, the dynamics and the variance, each with the others free."""
    dynamics = _attempt(adaptive_test, screened, {}, CONSTANT, bootstrap, generator())
    null = None if isinstance(dynamics, str) else dynamics.null
    return {
        "mean": constancy_test(screened, INTERCEPT, bootstrap, generator()),
        "dynamics": dynamics,
        "variance": _attempt(variance_test, screened, bootstrap, generator(), null),
    }
