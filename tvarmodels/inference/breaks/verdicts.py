"""What changed: a test, a date, a shape and a size for each thing that can.

The tests are those of ``adaptive``, and the dates and shapes those of ``dating``.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...bootstrap import Bootstrap
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, SERIES, Term, positions
from ...utils.threads import single_threaded
from ...utils.typing import Array
from ..outliers import without_outliers
from ..result import TestResult
from ..stability.adaptive import adaptive_test, variance_test
from ..stability.null_model import CONSTANT
from . import designs
from .dating import Weighted, shape_of
from .splits import SplitRegression

# A regressor with fewer values that are not zero has no path to test.
_FEWEST_ACTIVE = 20
# A plain split overrules the intercept's from this share of the sample away, if it
# leaves this share of the sum of squares.
_FAR_SHARE, _MUCH_BETTER = 0.1, 0.5
# Twice the log likelihood ratio by which a split near an end must beat the others.
_PLAINLY = 12.0


class Split(NamedTuple):
    """The best single split. Positions are those of the new regime's first row."""

    position: int
    lower: int
    upper: int
    shape: str
    several: bool  # whether more jumps describe it better than one
    before: float = np.nan
    after: float = np.nan


class Change(NamedTuple):
    """One thing that may have changed."""

    kind: str  # "mean", "dynamics", "variance" or "effect"
    result: TestResult
    split: Split | None  # None unless the test rejects


@single_threaded
def find_changes(
    problem: Problem,
    alpha: float,
    bootstrap: Bootstrap | None,
    generator: Callable[[], np.random.Generator],
) -> list[Change]:
    """Test the mean, the dynamics, the variance and each regressor that may vary."""
    held = frozenset(
        term for term in problem.equation.constant if term.source != SERIES
    )
    problem = designs.whole_sample(problem).respecified(
        intercept="varying",
        lags=problem.equation.lags or None,
        constant=held,
    )

    def change(
        kind: str, result: TestResult, split: Callable[[TestResult], Split]
    ) -> Change:
        return Change(kind, result, split(result) if result.pvalue <= alpha else None)

    def test(term: Term) -> TestResult:
        return adaptive_test(problem, {term: CONSTANT}, None, bootstrap, generator())

    dynamics = adaptive_test(problem, {}, CONSTANT, bootstrap, generator())
    mean = test(INTERCEPT)
    variance, residuals = variance_test(problem, bootstrap, generator(), dynamics.null)
    clean = without_outliers(problem)[0]
    regressors = [
        term
        for term in problem.equation.regressors
        if problem.varies(term)
        and np.count_nonzero(np.nan_to_num(problem.column(term))) >= _FEWEST_ACTIVE
    ]
    return [
        change("mean", mean, lambda _: _mean_split(clean)),
        change("dynamics", dynamics, _dynamics_split),
        change("variance", variance, lambda _: _variance_split(clean, residuals)),
        *(change("effect", test(term), _effect_split) for term in regressors),
    ]


def best_split(candidates: Sequence[SplitRegression]) -> tuple[Split, int, Weighted]:
    """Return the split of the regression that shows one best, its rank and weights.

    The candidates share their rows, and differ in which terms move.
    """
    widest = candidates[-1]
    shortest = _shortest_regime(widest)
    ranks, ssr = widest.profile((), 0, shortest)
    joint = Weighted(widest, [int(ranks[ssr.argmin()])])
    weighted = [*(joint.moving(c.terms) for c in candidates[:-1]), joint]
    jumps = [option.jump_evidence(shortest) for option in weighted]
    best = int(np.argmax([evidence[0] for evidence, _ in jumps]))
    shape = shape_of(
        [value for evidence, _ in jumps for value in evidence],
        [option.smooth_evidence() for option in weighted],
    )
    chosen = weighted[best]
    ranks, ssr = chosen.regression.profile((), 0, shortest)
    rank = int(ranks[ssr.argmin()])
    # Another clear jump is no rival to this one, and must not stretch its interval.
    others = (
        sorted(jumps[best][1], key=lambda k: abs(k - rank))[1:]
        if shape == "abrupt"
        else []
    )
    breaks = sorted({rank, *others})
    interval = chosen.interval(breaks, breaks.index(rank))
    return Split(chosen.position(rank), *interval, shape, bool(others)), rank, joint


def _shortest_regime(regression: SplitRegression) -> int:
    """Keep a split from the ends, where noise makes some, unless it is plain."""
    rows, count = regression.rows, regression.count
    usual = min(max(rows // 20, 2 * count + 2), rows // 3)
    ranks, ssr = regression.profile((), 0, min(2 * count, usual))
    rank = int(ranks[ssr.argmin()])
    if (margin := min(rank, rows - rank)) >= usual:
        return usual
    weighted = Weighted(regression, [rank])
    inner = weighted.regression.profile((), 0, usual)[1].min()
    ratio = weighted.ratio(inner, weighted.regression.fit([rank]).ssr)
    return margin if ratio > _PLAINLY else usual


def _sized(split: Split, values: Array) -> Split:
    return split._replace(before=float(values[0]), after=float(values[1]))


def _mean_split(problem: Problem) -> Split:
    lags = problem.equation.lags or designs.short_lags(problem, 0)
    design = designs.plain_design(problem, lags, True)
    split, rank, weighted = best_split([SplitRegression(design, [INTERCEPT])])
    if lags:
        static = SplitRegression(designs.plain_design(problem, (), True), [INTERCEPT])
        if split.shape == "gradual" or _level_lags_behind(static, split.position):
            # Lags would follow a trend, and leave no date.
            split = best_split([static])[0]._replace(shape="gradual", several=False)
        else:
            position = weighted.level_shift(rank, split.lower, split.upper)
            split = split._replace(position=position)
    return _sized(split, designs.means(problem, [split.position]))


def _level_lags_behind(static: SplitRegression, position: int) -> bool:
    """Tell whether the series itself moves much later than its intercept jumps."""
    ranks, ssr = static.profile((), 0, 2)
    dates = positions(static.design.rows)[ranks]
    far = abs(dates[ssr.argmin()] - position) > _FAR_SHARE * static.rows
    return bool(far and ssr.min() < _MUCH_BETTER * np.interp(position, dates, ssr))


def _variance_split(problem: Problem, residuals: Array) -> Split:
    design = designs.size_design(problem, residuals)
    split = best_split([SplitRegression(design, [INTERCEPT])])[0]
    return _sized(split, designs.deviations(residuals, [split.position]))


def _dynamics_split(result: TestResult) -> Split:
    """Lags that do not move would only blur the date, so single ones are tried too."""
    assert result.null is not None
    design = designs.null_design(result.null)
    lags = [term for term in design.terms if term.source == SERIES]
    pvalues = result.by_term()
    singles = {lags[0], min(lags, key=lambda term: pvalues.get(term, (1,))[0])}
    groups = [*([term] for term in sorted(singles) if len(lags) > 1), lags]
    split, rank, joint = best_split(
        [SplitRegression(design, group) for group in groups]
    )
    return _sized(split, designs.slopes(joint.regression, [rank]).sum(axis=1))


def _effect_split(result: TestResult) -> Split:
    assert result.null is not None
    design = designs.null_design(result.null)
    split, rank, joint = best_split([SplitRegression(design, result.tested)])
    return _sized(split, designs.slopes(joint.regression, [rank])[:, 0])
