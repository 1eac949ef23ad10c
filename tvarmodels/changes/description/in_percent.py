"""The level and the growth of a series that is told in percent.

Both come from the mean of the series that was examined. In the growth rates, a change
of that mean is a change of growth, and the jumps were found beforehand. In the
logarithms, growth is the mean's slope, and a jump is a break in its level.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...inference.least_squares.designs import means
from ...inference.regimes.screening import Screened
from ...regression.terms import Term
from ...utils.typing import Array
from .analysis import Analysis
from .evidence import PLAIN_SHARE, slow_share
from .findings import AverageGrowth, Break, Change, Component, Test, Untested
from .growth import Growth, growth_of, with_trend
from .segments import Segment, joined
from .shapes import divide_mean


class Logarithms(NamedTuple):
    """A series that is told in percent."""

    screened: Screened
    elapsed: Array  # the time of each row, in the usual steps
    growth: Growth | None  # if that is what is examined
    # Whether the user took the logarithm. The table then keeps to the user's series.
    as_modelled: bool

    @property
    def values(self) -> Array:
        """The logarithms, outliers included."""
        return self.screened.original.data.y

    def at(self, position: int) -> float:
        """Return the logarithm at a position, interpolated in a gap."""
        known = np.flatnonzero(~np.isnan(self.values))
        return float(np.interp(position, known, self.values[known]))

    @property
    def names(self) -> dict[str | Term, str]:
        """What a change in the series that is examined means for the user's."""
        if self.growth:
            return {"slope": "growth", "level": "growth", "jump": "level"}
        return {"slope": "growth"}

    def translated(self, date: Break) -> Break:
        """Return a break under those names; of two with one name, the clearer."""
        sizes = sorted(date.what.items(), key=lambda size: size[1])
        return Break(*date[:3], {self.names.get(what, what): z for what, z in sizes})


def level_and_growth(analysis: Analysis, logs: Logarithms) -> list[Component]:
    """Return the component of the mean, which holds the jumps, and the growth's."""
    mean, has_trend = analysis.mean, bool(analysis.evidence.problem.equation.trend)
    if logs.growth:
        dates = {date.position: date for date in analysis.breaks if "jump" in date.what}
        jumps = [
            Change("level", logs.translated(date), jump.before, jump.after)
            for position, date in dates.items()
            for jump in logs.growth.jumps
            if jump.date.position == position
        ]
        level = _level(analysis, logs, jumps, None, [])
        return [level, _growth_from_rates(mean, logs)]
    if not (has_trend or mean.grows or mean.changes):
        return [mean, Component("growth", Untested(), "none", None, [], [*mean.slopes])]

    at, estimate, _ = joined(mean.segments)

    def placed(jump: Change) -> Change:
        # About a trend, only the difference between a jump's two sides means anything.
        before = estimate[np.searchsorted(at, jump.date.position) - 1]
        before = before if has_trend else jump.before
        after = before + jump.after - jump.before
        return Change("level", jump.date, before, after, jump.transition)

    jumps = [placed(change) for change in mean.changes if change.what == "level"]
    # A shift can be too small for a break, and yet be found by the test.
    shift = placed(mean.main) if mean.main and mean.shape == "unclear" else None
    test = _test_of_slope(analysis, logs, jumps or ([shift] if shift else []))
    options = analysis.evidence.options
    bends = any(c.what == "slope" for c in mean.changes) or mean.shape == "gradual"
    if bends and test.pvalue > options.alpha:
        # To the test about a line, a large bend looks like a level that wanders. In the
        # growth rates it is a plain change of the mean.
        rates = growth_of(logs.screened, logs.elapsed).problem
        in_rates = options.constancy_test(rates.respecified(trend=None))
        test = in_rates if in_rates.pvalue < test.pvalue else test
    level = _level(analysis, logs, jumps, shift, mean.segments)
    return [level, _growth_from_slopes(mean, logs, test)]


def _level(
    analysis: Analysis,
    logs: Logarithms,
    jumps: list[Change],
    shift: Change | None,
    segments: list[Segment],
) -> Component:
    """Its main change is the largest jump; or else the shift, or a gradual rise."""
    options, problem = analysis.evidence.options, logs.screened.original
    test = Untested() if logs.growth else analysis.mean.test
    if not logs.as_modelled:
        test = options.constancy_test(logs.screened)
    main, shape = shift, "unclear" if shift else "none"
    if jumps:
        main = max(jumps, key=lambda jump: (not jump.transition, jump.size))
        shape = "gradual" if main.transition else "abrupt"
    elif not (shift or logs.as_modelled):
        rows = np.flatnonzero(problem.usable(()))
        y = logs.values[rows]
        if test.pvalue <= options.alpha or slow_share(y, rows) >= PLAIN_SHARE:
            date = divide_mean(problem)
            levels = problem.with_data(y=np.exp(logs.values - y.max()))
            sides = y.max() + np.log(np.maximum(means(levels, [date.position]), 1e-300))
            main, shape = Change("level", date, *sides), "gradual"
    return Component("mean", test, shape, main, jumps, segments, grows=True)


def _test_of_slope(
    analysis: Analysis, logs: Logarithms, jumps: Sequence[Change]
) -> Test:
    """Without its jumps, constant growth is a constant mean about a line."""
    mean, evidence = analysis.mean, analysis.evidence
    if logs.as_modelled:
        is_constant = evidence.problem.equation.trend and mean.shape == "none"
        return mean.test if is_constant else Untested()
    if not jumps:
        return mean.test
    steps = np.zeros(len(logs.values))
    for jump in jumps:
        steps[jump.date.position :] += jump.after - jump.before
    net = logs.screened.original.with_data(y=logs.values - steps)
    return evidence.options.constancy_test(with_trend(net))


def _growth_from_rates(mean: Component, logs: Logarithms) -> Component:
    def as_growth(change: Change) -> Change:
        return Change("growth", logs.translated(change.date), *change[2:])

    # Where the rates only bend, the figures are their averages on the two sides.
    averages = [segment.estimate.mean() for segment in mean.segments]
    dates = {change.date.position: change.date for change in mean.changes}
    steps = {c.date.position: c for c in mean.changes if c.what == "level"}
    changes = {
        position: as_growth(
            steps.get(position) or Change("level", date, *averages[k : k + 2])
        )
        for k, (position, date) in enumerate(dates.items())
    }
    main = mean.main and changes.get(mean.main.date.position, as_growth(mean.main))
    return Component(
        "growth",
        mean.test,
        mean.shape,
        main,
        list(changes.values()),
        mean.segments,
        moves=any(np.ptp(segment.estimate) for segment in mean.segments),
        wanders=mean.wanders,
    )


def _growth_from_slopes(mean: Component, logs: Logarithms, test: Test) -> Component:
    bends = [
        Change("growth", logs.translated(change.date), change.before, change.after)
        for change in mean.changes
        if change.what == "slope"
    ]
    main, shape, slopes = None, "none", mean.slopes[0]
    if bends:
        main, shape = max(bends, key=lambda bend: bend.size), "abrupt"
    elif mean.main and np.ptp(slopes.estimate):
        # The date that best divides the level need not divide the growth.
        rates = growth_of(logs.screened, logs.elapsed).problem
        date = divide_mean(rates.respecified(trend=None))
        is_later = slopes.at >= date.position
        sides = (slopes.estimate[rows].mean() for rows in (~is_later, is_later))
        main, shape = Change("growth", date, *sides), "gradual"
    return Component("growth", test, shape, main, bends, list(mean.slopes))


def average_growth(
    level: Component, growth: Component, logs: Logarithms, alpha: float
) -> AverageGrowth:
    """Return it from end to end; or, about a trend, as the mean of the slopes."""
    if not logs.growth:
        slopes = [segment.estimate.mean() for segment in growth.segments]
        lengths = [np.ptp(segment.at) + 1 for segment in growth.segments]
        return AverageGrowth(float(np.average(slopes, weights=lengths)), False)
    first, last = np.flatnonzero(~np.isnan(logs.values))[[0, -1]]
    rise, span = (
        logs.values[last] - logs.values[first],
        np.ptp(logs.elapsed[[first, last]]),
    )
    rates = logs.growth.problem.data.y
    if logs.as_modelled and first == 0:  # the model's differences cost the first level
        rise, span = rise + rates[0], span + 1
    rates = rates[logs.growth.problem.usable(())]
    is_small = abs(rates.mean()) < -ndtri(alpha / 2) * rates.std() / len(rates) ** 0.5
    is_doubtful = level.shape == "gradual" and level.test.pvalue > alpha
    return AverageGrowth(
        rise / span, bool(is_small and is_doubtful and not level.changes)
    )
