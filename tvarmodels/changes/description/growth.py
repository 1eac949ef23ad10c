"""The description of a series that moves by shares: its growth, and its jumps.

With ``x = log y``, a series that wanders is described by its growth ``x_t - x_{t-1}``.
A change in that mean is a change of growth, and one extreme value that is not undone is
a jump. A series that returns to its trend would be over-differenced by this, so it is
described by ``x``: growth is then the slope, and a jump is a break in the level.
Either way the mean's course holds the jumps, and the growth gets a course of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import median_filter

from ...inference.least_squares.designs import means
from ...inference.outliers import without_outliers
from ...inference.regimes.division import find_regimes
from ...inference.regimes.search import QUICK, SHORTEST
from ...inference.regimes.stretch import any_wander, stretches_between
from ...inference.result import TestResult
from ...regression.problem import Problem
from ...regression.robust import is_lone_outlier, local_noise, net_of_regressors
from ...regression.terms import Term
from ...utils.typing import Array
from .evidence import PLAIN_SHARE, slow_share
from .findings import Break, Change, Course, Description
from .legs import Leg
from .verdicts import divide_mean

# The number of changes whose median is the usual growth at a date.
_NEARBY = 21


def returns_to_trend(logs: Problem) -> bool:
    """Tell whether the logarithms keep near a line, or near one in each regime."""
    regimes = find_regimes(without_outliers(logs)[0], QUICK)
    # A regime with lags can follow a smooth bend too. Only noise undoes its changes.
    changes = np.diff(regimes.y) - np.diff(regimes.y).mean()
    parts = stretches_between(regimes.searched, regimes.breaks)
    return bool(changes[1:] @ changes[:-1] < 0) and not any_wander(
        parts, len(regimes.at)
    )


def with_trend(logs: Problem) -> Problem:
    """Add a linear trend, about which a constant mean is constant growth."""
    data = logs.data
    return logs.with_data(
        exog=np.column_stack([data.exog, np.arange(len(logs))]),
        names=(*data.names, "trend"),
    ).respecified(trend=Term(len(data.names)))


def growth_of(logs: Problem) -> tuple[Problem, Array, list[Change]]:
    """Return the changes in the logarithms, the positions left out, and the jumps.

    Stray values of the series are left out, and then its extreme changes. A change
    across a gap of k steps is scaled to one step: its usual part by k, and the rest by
    the root of k.
    """
    clean, stray = without_outliers(logs)
    at = np.flatnonzero(clean.usable(()))
    values = np.column_stack([clean.data.y, clean.data.exog])
    steps, changes = np.diff(at)[:, None], np.diff(values[at], axis=0)
    if steps.max() > 1:
        usual = median_filter(changes / steps, (_NEARBY, 1), mode="mirror")
        changes = usual + (changes - steps * usual) / np.sqrt(steps)
    net = net_of_regressors(changes[:, 0], changes[:, 1:])
    surprises = net - median_filter(net, _NEARBY, mode="mirror")
    is_extreme = is_lone_outlier(surprises)
    growth = np.full(values.shape, np.nan)
    growth[at[1:][~is_extreme]] = changes[~is_extreme]
    return (
        logs.with_data(y=growth[:, 0], exog=growth[:, 1:]),
        np.union1d(stray, at[1:][is_extreme]),
        _lasting(logs.data.y, at, surprises, np.flatnonzero(is_extreme)),
    )


def _lasting(logs: Array, at: Array, surprises: Array, rows: Array) -> list[Change]:
    """Return the jumps, clearest first: the surprises of which half outlasts some rows.

    Surprise k comes between the positions ``at[k]`` and ``at[k + 1]``.
    """
    level, noise, jumps = surprises.cumsum(), local_noise(surprises), []
    for row in rows[(rows >= SHORTEST) & (rows <= len(level) - SHORTEST)]:
        old, new = np.median(level[row - SHORTEST : row + SHORTEST].reshape(2, -1), 1)
        if (new - old) / surprises[row] >= 0.5:
            # A stray value that was left out just before it is the jump's first move.
            last, known = at[row : row + 2].tolist()
            first = last + 1 + int(np.isnan(logs[last + 1 : known + 1]).argmin())
            clarity = abs(surprises[row]) / noise[row]
            date = Break(first, last + 1, known, {"jump": clarity})
            jumps.append(Change("level", date, logs[last], logs[first]))
    return sorted(jumps, key=lambda jump: -jump.date.what["jump"])


def told_as(differenced: bool) -> dict[str | Term, str]:
    """Return what a change in the logarithms, or in their changes, is to the series."""
    if differenced:
        return {"slope": "growth", "level": "growth", "jump": "level"}
    return {"slope": "growth"}


def with_growth(
    description: Description, logs: Problem, jumps: list[Change] | None, has_trend: bool
) -> Description:
    """Tell a description of the logarithms as jumps and growth.

    With ``jumps``, it is a description of their changes.
    """
    names = told_as(jumps is not None)

    def renamed(date: Break) -> Break:
        ordered = sorted(date.what.items(), key=lambda item: item[1])
        return date._replace(what={names.get(k, k): z for k, z in ordered})

    def told(change: Change) -> Change:
        what = names.get(change.what, change.what)
        return change._replace(what=what, date=renamed(change.date))

    mean, *others = description.courses
    breaks = list(map(renamed, description.breaks))
    if jumps is None and not (has_trend or mean.grows or mean.changes):
        growth = Course("growth", "", "none", None, [], list(mean.slopes))
        return description._replace(courses=[mean, *others, growth])
    if jumps is None:
        steps = [change for change in mean.changes if change.what == "level"]
        bends = [told(change) for change in mean.changes if change not in steps]
        growth = _slope_course(mean, bends, logs)
        # If the mean is constant about a trend, so is the growth.
        if has_trend and mean.shape == "none":
            growth = growth._replace(test=mean.test)
    else:
        dates = {date.position: date for date in breaks if "level" in date.what}
        steps = [
            jump._replace(date=dates[jump.date.position])
            for jump in sorted(jumps, key=lambda jump: jump.date.position)
            if jump.date.position in dates
        ]
        # Where growth only bends, the rates that are told are those of its two sides.
        changes = {
            change.date.position: told(change._replace(what="level"))
            for change in _sides(mean)
        }
        main = mean.main and changes.get(mean.main.date.position, told(mean.main))
        growth = mean._replace(
            subject="growth",
            main=main,
            changes=list(changes.values()),
            moves=any(np.ptp(leg.estimate) for leg in mean.legs),
        )
    main = max(steps, key=lambda step: (not step.slide, step.clarity), default=None)
    shape = "none" if main is None else "gradual" if main.slide else "abrupt"
    if jumps is None and mean.shape == "unclear" and not steps:
        main, shape = mean.main, mean.shape  # a small shift, which only the test finds
    legs, test = (mean.legs, mean.test) if jumps is None else ([], "")
    jumped = [k for step in steps if jumps for k in (step.date[0], step.date.upper)]
    mean = Course("mean", test, shape, main, steps, legs, grows=True)
    return description._replace(
        breaks=breaks,
        courses=[mean, *others, growth],
        outliers=np.setdiff1d(description.outliers, jumped).astype(int),
    )


def _sides(mean: Course) -> list[Change]:
    """Return a change of level at each break: its own, or else between the averages."""
    levels = {c.date.position: c for c in mean.changes if c.what == "level"}
    dates = {c.date.position: c.date for c in mean.changes}.values()
    averages = [leg.estimate.mean() for leg in mean.legs]
    return [
        levels.get(date.position) or Change("level", date, *averages[k : k + 2])
        for k, date in enumerate(dates)
    ]


def _slope_course(mean: Course, bends: list[Change], logs: Problem) -> Course:
    """Return the course of growth, which is the slope of the logarithms' mean."""
    legs: list[Leg] = list(mean.slopes)
    main, shape = max(bends, key=lambda bend: bend.clarity, default=None), "none"
    if main:
        shape = "abrupt"
    elif mean.main and np.ptp(legs[0].estimate):
        # The date that best divides the level need not divide the growth.
        date = divide_mean(growth_of(logs)[0].respecified(trend=None))
        main, shape = _across(legs[0], date), "gradual"
    return Course("growth", "", shape, main, bends, legs)


def _across(slopes: Leg, date: Break) -> Change:
    """Return the average growth before a date, and from then on."""
    is_later = slopes.at >= date.position
    sides = (slopes.estimate[rows].mean() for rows in (~is_later, is_later))
    return Change("growth", date, *sides)


def _at_their_level(mean: Course) -> Course:
    """Move each jump to where the mean's estimate stood just before it."""
    at, estimate, _ = map(np.concatenate, zip(*mean.legs, strict=True))

    def moved(jump: Change) -> Change:
        level = estimate[np.searchsorted(at, jump.date.position) - 1]
        return jump._replace(before=level, after=level + jump.after - jump.before)

    main = mean.main and moved(mean.main)
    return mean._replace(main=main, changes=list(map(moved, mean.changes)))


def describe_in_percent(
    logs: Problem,
    differenced: bool,
    describe: Callable[[Problem, Sequence[Break]], Description],
    test_mean: Callable[[Problem], TestResult | str],
    alpha: float,
) -> Description:
    """Describe a series by its growth, or by its logarithms about their trend."""
    if differenced:
        growth, stray, jumps = growth_of(logs)
        found = describe(growth, [jump.date for jump in jumps])
        found = found._replace(outliers=np.union1d(found.outliers, stray))
        found = with_growth(found, logs, jumps, False)
    else:
        found = with_growth(describe(with_trend(logs), []), logs, None, True)
    mean, *others, growth_course = found.courses
    if not differenced:  # the test about the trend is one of growth, once jumps are out
        steps = np.zeros(len(logs))
        for jump in mean.changes or filter(None, [mean.main]):
            steps[jump.date.position :] += jump.after - jump.before
        level = with_trend(logs.with_data(y=logs.data.y - steps))
        test = test_mean(level) if mean.main else mean.test
        growth_course = growth_course._replace(test=test)
        # The sizes were net of the trend, and are wanted at the level of their date.
        mean = _at_their_level(mean)
    mean = mean._replace(test=test_mean(logs))
    y = logs.data.y[rows := logs.usable(())]
    moves = mean.pvalue <= alpha or slow_share(y, np.flatnonzero(rows)) >= PLAIN_SHARE
    if moves and not mean.main:
        date = divide_mean(logs)
        levels = logs.with_data(y=np.exp(logs.data.y - y.max()))
        sides = y.max() + np.log(np.maximum(means(levels, [date.position]), 1e-300))
        mean = mean._replace(shape="gradual", main=Change("level", date, *sides))
    return found._replace(courses=[mean, *others, growth_course])
