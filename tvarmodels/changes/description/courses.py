"""The course of each subject: its estimate between its breaks, and its changes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...inference.least_squares import designs
from ...inference.regimes.stretch import SURE, Stretch, meeting_levels, slide
from .evidence import PLAIN_SHARE, Evidence
from .findings import KINDS, Break, Change, Course, Subject, Verdict, breaks_in
from .legs import level_of, slope_of

# From this share of the variance, slow swings show in the picture. To say that such a
# mean did not change would look false, so it is said to wander.
_VISIBLE_SHARE = 0.2


def course_of(
    evidence: Evidence, breaks: Sequence[Break], subject: Subject, verdict: Verdict
) -> Course:
    """Measure a subject between its breaks, or on each side of its best split."""
    dates = [verdict.split] if verdict.split else breaks_in(subject, breaks)
    if subject == "mean":
        return _course_of_mean(evidence, verdict, dates)
    from_test = bool(verdict.split or verdict.added)
    legs = evidence.legs(subject, [date.position for date in dates], breaks, from_test)
    changes = [
        Change(subject, date, before.estimate[-1], after.estimate[0])
        for date, (before, after) in zip(dates, pairwise(legs), strict=True)
    ]
    main = max(changes, key=lambda change: change.clarity, default=None)
    if verdict.shape == "gradual" and subject in KINDS:
        legs = [evidence.smooth(subject)]
    changes = [] if verdict.split else changes
    return Course(subject, evidence.tests[subject], verdict.shape, main, changes, legs)


def _has_plain_slope(part: Stretch) -> bool:
    return bool(abs(part.slope.value) >= SURE * part.slope.error)


def _course_of_mean(
    evidence: Evidence, verdict: Verdict, dates: Sequence[Break]
) -> Course:
    regimes, scale = evidence.regimes, evidence.regimes.series.scale
    has_trend = bool(evidence.problem.equation.trend)
    is_smooth = verdict.shape == "gradual" and verdict.split is not None
    dates = [] if is_smooth else dates
    stretches = evidence.stretches([date.position for date in dates])
    wanders = list(map(evidence.wanders, stretches))
    if verdict.shape == "none" and stretches[0].model.order and not has_trend:
        wanders[0] |= evidence.slow_share >= _VISIBLE_SHARE
    # A stretch is told as one level, unless a trend or the regimes support its slope.
    has_regimes = bool(dates) and not (verdict.split or verdict.added)
    bends = [False, *("slope" in date.what for date in dates), False]
    flat = [
        not (has_trend or (has_regimes and (_has_plain_slope(part) or any(ends))))
        for part, ends in zip(stretches, pairwise(bends), strict=True)
    ]
    legs = [
        level_of(regimes, part, is_smooth, *kind)
        for part, *kind in zip(stretches, flat, wanders, strict=True)
    ]
    changes = []
    for k, date in enumerate(dates):
        before, after = stretches[k : k + 2]
        levels = np.array([legs[k].estimate[-1], legs[k + 1].estimate[0]])
        slopes = scale * np.array([before.slope.value, after.slope.value])
        if before.wanders or after.wanders:
            meeting = np.array(meeting_levels(before, after))[:, 0]
            levels = regimes.series.centre + scale * meeting
        span = slide(before, after, (levels[1] - levels[0]) / scale)
        for j in (k, k + 1) if span else ():
            legs[j] = level_of(regimes, stretches[j], True, flat[j], True)
        if has_trend:  # the sizes are net of it
            levels -= slopes.mean() * (date.position - regimes.at.mean())
        if "level" in date.what or verdict.split:
            changes.append(Change("level", date, levels[0], levels[1], span))
        if "slope" in date.what:
            changes.append(Change("slope", date, *slopes))
    main = max(
        changes, key=lambda c: (c.what == "level", not c.slide, c.clarity), default=None
    )
    if verdict.shape == "gradual":
        date = verdict.split or (main.date if main else dates[0])
        main = Change("level", date, *designs.means(evidence.problem, [date.position]))
    slides = main is not None and main.slide and not verdict.split
    moves = any(np.ptp(leg.estimate) for leg in legs) and not has_trend
    return Course(
        "mean",
        evidence.tests["mean"],
        "gradual" if slides else verdict.shape,
        main,
        [] if verdict.split else changes,
        legs,
        moves=moves and evidence.slow_share >= PLAIN_SHARE,
        wanders=any(wanders),
        grows=_has_plain_slope(*evidence.stretches([])),
        slopes=tuple(
            slope_of(regimes, part, leg, is_smooth and has_trend and not part.wanders)
            for part, leg in zip(stretches, legs, strict=True)
        ),
    )
