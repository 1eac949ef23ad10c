"""One description of a series: its breaks, and the course of all that can change."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...bootstrap import Bootstrap
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, SERIES
from ...utils.threads import single_threaded
from ..outliers import without_outliers
from ..regimes.division import find_regimes, or_smooth
from ..regimes.search import SHORTEST
from ..result import TestResult
from ..stability.adaptive import adaptive_test, variance_test
from ..stability.null_model import CONSTANT
from . import designs
from .findings import (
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
) -> Description:
    """Describe the whole series, whatever its model says of known breaks and lags."""
    equation = problem.equation
    problem = designs.whole_sample(problem).respecified(
        intercept="varying",
        lags=equation.lags or None,
        constant=frozenset(t for t in equation.constant if t.source != SERIES),
    )
    tests = _tests(problem, bootstrap, generator)
    clean, outliers = without_outliers(problem)
    story = Story(clean, or_smooth(find_regimes(clean, shortest=shortest)), tests)
    verdicts = settle(story, alpha)
    courses = [story.course(subject, verdicts[subject]) for subject in tests]
    for test in tests.values():
        if not isinstance(test, str) and len(test.outliers):
            outliers = np.union1d(outliers, story.extreme(np.asarray(test.outliers)))
    return Description(story.breaks, courses, outliers.astype(int))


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
        "mean": attempt(adaptive_test, {INTERCEPT: CONSTANT}, None),
        "dynamics": dynamics,
        "variance": attempt(variance_test, null=null),
        **{
            term: attempt(adaptive_test, {term: CONSTANT}, None)
            for term in filter(problem.varies, problem.equation.regressors)
            if np.count_nonzero(np.nan_to_num(problem.column(term))) >= _FEWEST_ACTIVE
        },
    }
