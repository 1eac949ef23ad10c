"""What a description rests on: the regimes and the tests, and what they measure.

The regimes divide the series wherever anything changes. But a subject, such as the
variance, is told between its own breaks only. So it is measured on every regime, and
those measures are pooled between the dates that are asked for.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from ...inference.bands import implied_bands
from ...inference.hypotheses.adaptive import AdaptiveResult
from ...inference.least_squares import designs
from ...inference.least_squares.splits import SplitRegression
from ...inference.regimes.division import Regimes
from ...inference.regimes.stretch import CLEAR, Stretch, any_wander
from ...regression.autocorrelation import RECENT
from ...regression.problem import Problem
from ...regression.terms import positions
from ...utils.checks import make_rng
from ...utils.typing import Array
from ...variance.function import fit_variance
from .findings import Break, Subject
from .legs import POINTS, Leg, average, deviation, grid, pooled

# From this share of the variance, slow swings dominate a series' picture.
PLAIN_SHARE = 0.5


def slow_share(y: Array, at: Array) -> float:
    """Return the share of the variance that a cubic in time explains."""
    step = len(y) // RECENT + 1
    y, at = y[::step], at[::step]
    left = y - np.polynomial.Polynomial.fit(at, y, min(3, len(y) - 2))(at)
    return float(1 - left.var() / (y.var() or 1))


@dataclass(frozen=True, eq=False)
class Evidence:
    """A series without its outliers, its regimes, and each subject's test."""

    problem: Problem
    regimes: Regimes
    tests: Mapping[Subject, AdaptiveResult | str]  # or why it could not be run
    _fits: dict[tuple[int, int], Stretch] = field(default_factory=dict)

    def pvalue(self, subject: Subject) -> float:
        """Return that of a subject's test; 1 if there is none."""
        return 1.0 if isinstance(test := self.tests[subject], str) else test.pvalue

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

    def extreme(self, candidates: Array) -> Array:
        """Return those positions whose shocks are large even for their own regime."""
        regimes = np.split(self.shocks, self._starts)
        own = np.searchsorted(self._starts, candidates, "right")
        limits = [CLEAR * np.nanmean(regimes[k] ** 2) ** 0.5 for k in own]
        return candidates[np.abs(self.shocks[candidates]) > limits]

    @cached_property
    def slow_share(self) -> float:
        """The share of the variance that a cubic in time explains."""
        return slow_share(self.regimes.y, self.regimes.at)

    def legs(
        self,
        subject: Subject,
        starts: list[int],
        breaks: Sequence[Break],
        from_test: bool = False,
    ) -> list[Leg]:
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
        if isinstance(test, str) or test.null is None:
            return []
        design = designs.null_design(test.null)
        ranks = np.searchsorted(positions(design.rows), starts).tolist()
        values = designs.slopes(SplitRegression(design, test.tested), ranks).sum(axis=1)
        edges = pairwise([at[0], *starts, at[-1] + 1])
        return [
            Leg.flat(a, b - 1, value)
            for (a, b), value in zip(edges, values, strict=True)
        ]

    def smooth(self, subject: Subject) -> Leg:
        """Return the gradual course of the variance or of the persistence."""
        points, test = grid(*self.regimes.at[[0, -1]]), self.tests[subject]
        t = self.problem.times(points)
        if subject == "variance":
            rows = np.flatnonzero(~np.isnan(shocks := self.shocks))
            (curve,) = fit_variance(self.problem.times(rows), shocks[rows]).curves
            sd = np.exp(curve(t) / 2)
            return Leg(
                points, sd, sd * curve.draws(t, POINTS, make_rng(None)).std(axis=1) / 2
            )
        assert not isinstance(test, str) and test.null is not None
        fit = test.null.unrestricted
        one_error = 2 * ndtr(-1)  # the alpha of a band that is so wide on each side
        estimate, lower, upper = implied_bands(fit, "persistence", t, one_error, None).T
        return Leg(points, estimate, (upper - lower) / 2)
