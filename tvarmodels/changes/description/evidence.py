"""What a description rests on: the outliers, the regimes and the tests.

The regimes divide the series wherever anything changes. But a subject, such as the
variance, is told between its own breaks only. So it is measured on every regime, and
those measures are pooled between the dates that are asked for.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ...bootstrap import Bootstrap
from ...inference.bands import implied_bands
from ...inference.hypotheses.adaptive import (
    AdaptiveResult,
    adaptive_test,
    variance_test,
)
from ...inference.least_squares import designs
from ...inference.least_squares.splits import SplitRegression
from ...inference.null.model import CONSTANT
from ...inference.regimes.alternatives import or_smooth, or_unbroken
from ...inference.regimes.division import Regimes, find_regimes
from ...inference.regimes.screening import Screened
from ...inference.regimes.stretch import CLEAR, Stretch, any_wander
from ...regression.autocorrelation import RECENT
from ...regression.dependent_errors import UNSAFE_INFLATION, slope_inflation
from ...regression.factors import FEWEST_ROWS
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, SERIES, Term, positions
from ...utils.checks import make_rng, or_reason
from ...utils.typing import Array, Seed
from ...variance.function import fit_variance
from .findings import Break, Subject, Test, Untested
from .net_series import without_regressors
from .segments import POINTS, Segment, average, deviation, grid, pooled

# If a cubic in time explains this share of the variance, the mean moves visibly.
PLAIN_SHARE = 0.5


class Options(NamedTuple):
    """How a series is tested and divided."""

    alpha: float
    bootstrap: Bootstrap | None
    seed: Seed
    shortest: int  # the fewest rows in a regime

    def run(self, test: Callable[..., AdaptiveResult]) -> Test:
        """Run a test, or say why the data do not allow it."""
        rng = make_rng(self.seed)
        found = or_reason(partial(test, bootstrap=self.bootstrap, rng=rng))
        return Untested(found) if isinstance(found, str) else found

    def constancy_test(
        self, series: Problem | Screened, term: Term = INTERCEPT
    ) -> Test:
        """Test that a term is constant; for the intercept, that the mean is."""
        return self.run(partial(adaptive_test, series, {term: CONSTANT}, None))


def slow_share(y: Array, at: Array) -> float:
    """Return the share of the variance that a cubic in time explains."""
    step = len(y) // RECENT + 1
    y, at = y[::step], at[::step]
    left = y - np.polynomial.Polynomial.fit(at, y, min(3, len(y) - 2))(at)
    return float(1 - left.var() / (y.var() or 1))


@dataclass(frozen=True, eq=False)
class Evidence:
    """A series without its outliers, its regimes, and each subject's test."""

    screened: Screened
    regimes: Regimes
    options: Options
    slope_tests: Mapping[Subject, Test]
    is_net: bool  # whether its mean is net of regressors
    _fits: dict[tuple[int, int], Stretch] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, options: Options) -> Evidence:
        """Examine the whole series, whatever its model says of breaks and constants."""
        equation = problem.equation
        problem = designs.whole_sample(problem).respecified(
            intercept="varying",
            lags=equation.lags or None,
            constant=frozenset(t for t in equation.constant if t.source != SERIES),
        )
        screened = Screened.of(problem)
        slopes: dict[Subject, Test] = {
            term: options.constancy_test(screened, term)
            for term in filter(problem.varies, equation.regressors)
            # A regressor that is seldom other than zero has no path to test.
            if np.count_nonzero(np.nan_to_num(problem.column(term))) >= FEWEST_ROWS
        }
        may_move = any(test.pvalue <= options.alpha for test in slopes.values())
        is_net = bool(equation.regressors)
        if slope_inflation(screened.problem, (), may_move) > UNSAFE_INFLATION:
            alone, is_net = without_regressors(screened.problem)
            screened = Screened(alone, screened.outliers)
        found = find_regimes(screened.problem, shortest=options.shortest)
        # The copy frees the large arrays that the search has cached.
        regimes = replace(or_smooth(or_unbroken(found)))
        return cls(screened, regimes, options, slopes, is_net)

    @property
    def problem(self) -> Problem:
        """The series, with gaps in place of its outliers."""
        return self.screened.problem

    @cached_property
    def tests(self) -> dict[Subject, Test]:
        """The test of each subject, with the others free to change."""
        series, run = self.screened, self.options.run
        dynamics: Test = Untested("The series has no noise between its breaks.")
        variance = dynamics
        if not self.is_exact:
            dynamics = run(partial(adaptive_test, series, {}, CONSTANT))
            null = None if isinstance(dynamics, Untested) else dynamics.null
            variance = run(partial(variance_test, series, null=null))
        mean = self.options.constancy_test(series)
        return {
            "mean": mean,
            "dynamics": dynamics,
            "variance": variance,
            **self.slope_tests,
        }

    def stretches(self, starts: Sequence[int]) -> list[Stretch]:
        """Return the fits between some positions."""
        rows = np.searchsorted(self.regimes.at, starts).tolist()
        edges = list(pairwise([0, *sorted(set(rows)), len(self.regimes.at)]))
        for pair in set(edges) - self._fits.keys():
            self._fits[pair] = Stretch(self.regimes.series, *pair)
        return [self._fits[pair] for pair in edges]

    @cached_property
    def _starts(self) -> list[int]:
        return [position for position, _, _ in self.regimes.dates]

    def wanders(self, stretch: Stretch) -> bool:
        """Tell whether a stretch wanders, as a whole or in enough of its regimes."""
        parts = self.stretches(self._starts)
        inside = [part for part in parts if stretch.start <= part.start < stretch.stop]
        return stretch.wanders or any_wander(inside, len(stretch))

    @cached_property
    def shocks(self) -> Array:
        """The residual of each position in its regime, or NaN."""
        shocks = np.full(len(self.problem), np.nan)
        for part in self.stretches(self._starts):
            rows = slice(part.stop - len(part.shocks), part.stop)
            shocks[self.regimes.at[rows]] = part.shocks
        return shocks * self.regimes.series.scale

    @cached_property
    def is_exact(self) -> bool:
        """Whether the regimes leave nothing but rounding error."""
        return bool(np.nanmax(np.abs(self.shocks)) < 1e-6 * self.regimes.series.scale)

    @property
    def outliers(self) -> Array:
        """The positions of the values that the tests left out.

        The test of the variance leaves out some shocks too. Those count if they are
        large even for their own regime.
        """
        test = self.tests["variance"]
        far = np.array(() if isinstance(test, Untested) else test.outliers, int)
        regimes = np.split(self.shocks, self._starts)
        places = np.searchsorted(self._starts, far, "right")
        limits = [CLEAR * np.nanmean(regimes[k] ** 2) ** 0.5 for k in places]
        extreme = far[np.abs(self.shocks[far]) > limits]
        return np.union1d(self.screened.outliers, extreme).astype(int)

    @cached_property
    def slow_share(self) -> float:
        """The share of the variance that a cubic in time explains."""
        return slow_share(self.regimes.y, self.regimes.at)

    def segments(
        self,
        subject: Subject,
        starts: list[int],
        breaks: Sequence[Break],
        from_test: bool = False,
    ) -> list[Segment]:
        """Measure a subject other than the mean between some positions.

        All ``breaks`` part the stretches that are pooled. What only a test found is
        measured in its regression, since the regimes may lack that lag or regressor.
        """
        at, series, test = self.regimes.at, self.regimes.series, self.tests[subject]
        finest = self.stretches([*starts, *(found.position for found in breaks)])
        if subject == "variance":
            return pooled(finest, starts, deviation)
        if subject == "dynamics" and not from_test:
            return pooled(
                finest, starts, partial(average, lambda part: part.persistence, 1)
            )
        if subject in self.regimes.regressors and not from_test:
            k = self.regimes.regressors.index(subject)
            unit = series.scale / series.regressor_scales[k]
            return pooled(
                finest, starts, partial(average, lambda part: part.effect(k), unit)
            )
        if isinstance(test, Untested) or test.null is None:
            return []
        design = designs.null_design(test.null)
        ranks = np.searchsorted(positions(design.rows), starts).tolist()
        values = designs.slopes(SplitRegression(design, test.tested), ranks).sum(axis=1)
        edges = pairwise([at[0], *starts, at[-1] + 1])
        return [
            Segment.flat(a, b - 1, value)
            for (a, b), value in zip(edges, values, strict=True)
        ]

    def smooth(self, subject: Subject) -> Segment:
        """Return the gradual path of the variance or of the persistence."""
        points, test = grid(*self.regimes.at[[0, -1]]), self.tests[subject]
        t = self.problem.times(points)
        if subject == "variance":
            rows = np.flatnonzero(~np.isnan(shocks := self.shocks))
            (curve,) = fit_variance(self.problem.times(rows), shocks[rows]).curves
            sd = np.exp(curve(t) / 2)
            return Segment(
                points, sd, sd * curve.draws(t, POINTS, make_rng(None)).std(axis=1) / 2
            )
        assert not isinstance(test, Untested) and test.null is not None
        fit = test.null.unrestricted
        one_error = 2 * ndtr(-1)  # the alpha of a band that is so wide on each side
        estimate, lower, upper = implied_bands(fit, "persistence", t, one_error, None).T
        return Segment(points, estimate, (upper - lower) / 2)
