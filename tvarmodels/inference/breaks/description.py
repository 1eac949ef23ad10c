"""One description of a series: its breaks, and the course of all that can change."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...bootstrap import Bootstrap
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, SERIES
from ...utils.threads import single_threaded
from ..outliers import without_outliers
from ..regimes.division import Regimes, find_regimes, or_smooth, or_unbroken
from ..regimes.search import SHORTEST
from ..result import TestResult
from ..stability.adaptive import adaptive_test, variance_test
from ..stability.null_model import CONSTANT
from . import designs
from .findings import (
    Break,
    Description,
    Subject,
)
from .story import Story
from .verdicts import settle

# A regressor with fewer values that are not zero has no path to test.
_FEWEST_ACTIVE = 20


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
    tests = _tests(problem, bootstrap, generator)
    clean, outliers = without_outliers(problem)
    regimes = or_smooth(or_unbroken(find_regimes(clean, shortest=shortest)))
    story = Story(clean, regimes, tests)
    verdicts = settle(story, alpha)
    story.breaks = _joined(story.breaks, events, story.regimes)
    courses = [story.course(subject, verdicts[subject]) for subject in tests]
    for test in tests.values():
        if not isinstance(test, str) and len(test.outliers):
            outliers = np.union1d(outliers, story.extreme(np.asarray(test.outliers)))
    return Description(story.breaks, courses, outliers.astype(int), story.regimes)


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


def mean_test(
    problem: Problem, bootstrap: Bootstrap | None, rng: np.random.Generator
) -> TestResult | str:
    """Test that the mean is constant, or say why that cannot be done."""
    try:
        return adaptive_test(problem, {INTERCEPT: CONSTANT}, None, bootstrap, rng)
    except ValueError as error:
        return str(error)


def _tests(
    problem: Problem,
    bootstrap: Bootstrap | None,
    generator: Callable[[], np.random.Generator],
) -> dict[Subject, TestResult | str]:
    """Test each subject with the others free to change."""

    def attempt(
        test: Callable[..., TestResult], *arguments: Any, **options: Any
    ) -> TestResult | str:
        try:
            return test(problem, *arguments, bootstrap, generator(), **options)
        except ValueError as error:
            return str(error)

    dynamics = attempt(adaptive_test, {}, CONSTANT)
    null = None if isinstance(dynamics, str) else dynamics.null
    return {
        "mean": mean_test(problem, bootstrap, generator()),
        "dynamics": dynamics,
        "variance": attempt(variance_test, null=null),
        **{
            term: attempt(adaptive_test, {term: CONSTANT}, None)
            for term in filter(problem.varies, problem.equation.regressors)
            if np.count_nonzero(np.nan_to_num(problem.column(term))) >= _FEWEST_ACTIVE
        },
    }
