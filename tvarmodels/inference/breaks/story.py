"""The measuring of each subject between its breaks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ...regression.problem import Problem
from ...regression.terms import positions
from ...utils.checks import make_rng
from ...utils.typing import Array
from ...variance.function import fit_variance
from ..bands import implied_bands
from ..regimes.division import Regimes
from ..regimes.stretch import OF_THE_MEAN, SURE, Stretch, meeting_levels, slide
from ..result import TestResult
from . import designs
from .courses import Leg, average, deviation, grid, level_of, pooled, slope_of
from .findings import (
    KINDS,
    Break,
    Change,
    Course,
    Subject,
    Verdict,
    changes_in,
)
from .splits import SplitRegression

# Slow swings show from the first share of the variance, and dominate from the second.
_VISIBLE_SHARE, PLAIN_SHARE = 0.2, 0.5
# In standard deviations of a regime's shocks.
_EXTREME = 3


def slow_share(y: Array, at: Array) -> float:
    """Return the share of the variance that a cubic in time explains."""
    step = len(y) // 2000 + 1
    y, at = y[::step], at[::step]
    left = y - np.polynomial.Polynomial.fit(at, y, min(3, len(y) // 4))(at)
    return float(1 - left.var() / (y.var() or 1))


class Story:
    """The regimes, the tests, and the breaks that are settled so far."""

    def __init__(
        self,
        problem: Problem,
        regimes: Regimes,
        tests: dict[Subject, TestResult | str],
    ) -> None:
        self.problem, self.tests = problem, tests
        self.regimes = replace(regimes)  # without the search's large arrays
        known = frozenset().union(*map(changes_in, tests))
        self.breaks = [
            Break(*regimes.date(k), {key: z for key, z in what.items() if key in known})
            for k, what in enumerate(regimes.changes)
        ]
        for k, found in enumerate(self.breaks):
            # Lines that meet within the date's interval bend, and do not jump.
            both = found.what.keys() >= OF_THE_MEAN
            if both and found.lower <= regimes.meeting(k) <= found.upper:
                del found.what["level"]
        self.by_test: set[Subject] = set()
        self._fitted: dict[tuple[int, int], Stretch] = {}
        self._smoothed: dict[Subject, Leg] = {}
        self._regime_starts = [found.position for found in self.breaks]

    def own(self, subject: Subject) -> list[Break]:
        """Return the breaks at which a subject changes."""
        return [
            found for found in self.breaks if changes_in(subject) & found.what.keys()
        ]

    def stretches(self, starts: Sequence[int]) -> list[Stretch]:
        """Return the fits between some positions."""
        rows = np.searchsorted(self.regimes.at, starts).tolist()
        edges = list(pairwise([0, *sorted(set(rows)), len(self.regimes.at)]))
        for pair in set(edges) - self._fitted.keys():
            self._fitted[pair] = Stretch(self.regimes.series, *pair)
        return [self._fitted[pair] for pair in edges]

    def wanders(self, stretch: Stretch) -> bool:
        """Tell whether a stretch wanders, as a whole or in a quarter of its rows."""
        rows = sum(
            len(part)
            for part in self.stretches(self._regime_starts)
            if part.wanders and stretch.start <= part.start < stretch.stop
        )
        return stretch.wanders or 4 * rows > len(stretch)

    def shocks(self) -> Array:
        """Return the residual of each position in its regime, or NaN."""
        shocks = np.full(len(self.problem), np.nan)
        for part in self.stretches(self._regime_starts):
            shocks[self.regimes.at[part.stop - len(part.shocks) : part.stop]] = (
                part.shocks
            )
        return shocks * self.regimes.series.scale

    @cached_property
    def is_exact(self) -> bool:
        """Whether the regimes leave nothing but rounding error."""
        return bool(np.nanmax(np.abs(self.shocks())) < 1e-6 * self.regimes.series.scale)

    def extreme(self, candidates: Array) -> Array:
        """Return those positions whose shocks are large even for their own regime."""
        shocks = np.abs(self.shocks())
        regimes = np.split(shocks, self._regime_starts)
        own = np.searchsorted(self._regime_starts, candidates, "right")
        limits = [_EXTREME * np.nanmean(regimes[k] ** 2) ** 0.5 for k in own]
        return candidates[shocks[candidates] > limits]

    @cached_property
    def slow_share(self) -> float:
        """The share of the variance that a cubic in time explains."""
        return slow_share(self.regimes.y, self.regimes.at)

    def course(self, subject: Subject, verdict: Verdict) -> Course:
        """Measure a subject between its breaks, or on each side of its best split."""
        dates = self.own(subject) or list(filter(None, [verdict.split]))
        starts = [date.position for date in dates]
        if subject == "mean":
            return self._course_of_mean(verdict, dates)
        legs = self.legs(subject, starts, verdict.split is not None)
        changes = [
            Change(subject, date, before.estimate[-1], after.estimate[0])
            for date, (before, after) in zip(dates, pairwise(legs), strict=True)
        ]
        main = max(changes, key=lambda change: change.clarity, default=None)
        if verdict.shape == "gradual" and subject in KINDS:
            legs = [self.smooth(subject)]
        return Course(
            subject,
            self.tests[subject],
            verdict.shape,
            main,
            [] if verdict.split else changes,
            legs,
        )

    def legs(self, subject: Subject, starts: list[int], is_split: bool) -> list[Leg]:
        """Measure a subject other than the mean between some positions."""
        at, series, test = self.regimes.at, self.regimes.series, self.tests[subject]
        finest = self.stretches([*starts, *(found.position for found in self.breaks)])
        if subject == "variance":
            return pooled(finest, starts, deviation)
        from_test = is_split or subject in self.by_test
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
        # What a test found may be in a lag or a regressor that the regimes lack.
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
        if subject not in self._smoothed:
            self._smoothed[subject] = self._smooth(subject)
        return self._smoothed[subject]

    def _smooth(self, subject: Subject) -> Leg:
        points, test = grid(*self.regimes.at[[0, -1]]), self.tests[subject]
        t = self.problem.times(points)
        if subject == "variance":
            rows = np.flatnonzero(~np.isnan(shocks := self.shocks()))
            (curve,) = fit_variance(self.problem.times(rows), shocks[rows]).curves
            sd = np.exp(curve(t) / 2)
            return Leg(
                points, sd, sd * curve.draws(t, 200, make_rng(None)).std(axis=1) / 2
            )
        assert not isinstance(test, str) and test.null is not None
        fit = test.null.unrestricted
        estimate, lower, upper = implied_bands(fit, "persistence", t, 0.32, None).T
        return Leg(points, estimate, (upper - lower) / 2)

    def _is_flat(self, part: Stretch) -> bool:
        """Tell whether a stretch is told as one level: nothing supports its slope."""
        if self.problem.equation.trend:
            return False
        if "mean" in self.by_test or not self.own("mean"):
            return True
        bends = [found.position for found in self.breaks if "slope" in found.what]
        rows = set(np.searchsorted(self.regimes.at, bends).tolist())
        is_plain = abs(part.slope.value) >= SURE * part.slope.error
        return not is_plain and rows.isdisjoint((part.start, part.stop))

    def _course_of_mean(self, verdict: Verdict, dates: list[Break]) -> Course:
        regimes, scale = self.regimes, self.regimes.series.scale
        is_smooth = verdict.shape == "gradual" and verdict.split is not None
        stretches = self.stretches(
            [] if is_smooth else [date.position for date in dates]
        )
        loose = list(map(self.wanders, stretches))
        if (
            verdict.shape == "none"
            and stretches[0].model.order
            and not self.problem.equation.trend
        ):
            loose[0] |= self.slow_share >= _VISIBLE_SHARE
        flat = list(map(self._is_flat, stretches))
        legs = [
            level_of(regimes, part, is_smooth, is_flat, wanders)
            for part, is_flat, wanders in zip(stretches, flat, loose, strict=True)
        ]
        changes = []
        for k, date in enumerate([] if is_smooth else dates):
            before, after = stretches[k : k + 2]
            levels = [legs[k].estimate[-1], legs[k + 1].estimate[0]]
            if before.wanders or after.wanders:
                levels = [
                    regimes.series.centre + scale * level
                    for level, _ in meeting_levels(before, after)
                ]
            span = slide(before, after, (levels[1] - levels[0]) / scale)
            for j in (k, k + 1) if span else ():
                legs[j] = level_of(regimes, stretches[j], True, flat[j], True)
            if self.problem.equation.trend:  # the sizes are net of it
                slope = scale * (before.slope.value + after.slope.value) / 2
                levels = [
                    level - slope * (date.position - regimes.at.mean())
                    for level in levels
                ]
            if "level" in date.what or verdict.split:
                changes.append(Change("level", date, levels[0], levels[1], span))
            if "slope" in date.what:
                changes.append(
                    Change(
                        "slope",
                        date,
                        scale * before.slope.value,
                        scale * after.slope.value,
                    )
                )
        main = max(
            changes,
            key=lambda change: (
                change.what == "level",
                not change.slide,
                change.clarity,
            ),
            default=None,
        )
        if verdict.shape == "gradual":
            date = verdict.split or (main.date if main else dates[0])
            main = Change("level", date, *designs.means(self.problem, [date.position]))
        slides = main is not None and main.slide and not verdict.split
        (whole,) = self.stretches([])
        bends = is_smooth and bool(self.problem.equation.trend)
        moves = (
            any(np.ptp(leg.estimate) for leg in legs)
            and self.slow_share >= PLAIN_SHARE
            and not self.problem.equation.trend
        )
        return Course(
            "mean",
            self.tests["mean"],
            "gradual" if slides else verdict.shape,
            main,
            [] if verdict.split else changes,
            legs,
            moves,
            any(loose),
            bool(abs(whole.slope.value) >= SURE * whole.slope.error),
            tuple(
                slope_of(regimes, part, leg, bends and not part.wanders)
                for part, leg in zip(stretches, legs, strict=True)
            ),
        )
