"""Each subject's component: its estimate between its breaks, and its changes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from ...inference.least_squares import designs
from ...inference.regimes.stretch import SURE, Stretch, meeting_levels, transition
from .evidence import PLAIN_SHARE, Evidence
from .findings import (
    KINDS,
    Break,
    Change,
    Classification,
    Component,
    Peak,
    Subject,
    breaks_in,
)
from .segments import level_of, slope_of

# If a cubic in time explains this share of the variance, "no change in the mean" would
# look false beside the picture. Such a mean is said to wander.
_VISIBLE_SHARE = 0.2


def component_of(
    evidence: Evidence,
    breaks: Sequence[Break],
    subject: Subject,
    classification: Classification,
) -> Component:
    """Measure a subject between its breaks, or on each side of its best split."""
    dates = (
        [classification.split] if classification.split else breaks_in(subject, breaks)
    )
    from_test = bool(classification.split or classification.added)
    segments = evidence.segments(
        subject, [date.position for date in dates], breaks, from_test
    )
    changes = [
        Change(subject, date, before.estimate[-1], after.estimate[0])
        for date, (before, after) in zip(dates, pairwise(segments), strict=True)
    ]
    main = max(changes, key=lambda change: change.size, default=None)
    if classification.shape == "gradual" and subject in KINDS:
        segments = [evidence.smooth(subject)]
    changes = [] if classification.split else changes
    return Component(
        subject, evidence.tests[subject], classification.shape, main, changes, segments
    )


def _has_plain_slope(part: Stretch) -> bool:
    return bool(abs(part.slope.value) >= SURE * part.slope.error)


def _untold_peak(evidence: Evidence, changes: Sequence[Change]) -> Peak | None:
    """A level that wanders can go very far without a break, as a spread in a crisis."""
    y, median = evidence.regimes.y, float(np.median(evidence.regimes.y))
    distances = np.abs(y - median)
    row, usual = int(distances.argmax()), np.median(distances) / ndtri(3 / 4)
    half = distances[row] / 2
    comes_back = max(distances[: row + 1].min(), distances[row:].min()) < half
    is_told = any(c.size > half for c in changes if c.what == "level")
    lasts = distances[max(row - 1, 0) : row + 2].sum() > 2 * distances[row]
    if is_told or not (comes_back and lasts) or distances[row] <= SURE * usual:
        return None
    return Peak(int(evidence.regimes.at[row]), float(y[row]), median)


def mean_component(
    evidence: Evidence,
    breaks: Sequence[Break],
    classification: Classification,
    grows: bool,
) -> Component:
    """Measure the mean between its breaks, as a level, a line or a smooth path."""
    dates = (
        [classification.split] if classification.split else breaks_in("mean", breaks)
    )
    regimes, scale = evidence.regimes, evidence.regimes.series.scale
    has_trend = bool(evidence.problem.equation.trend)
    is_smooth = classification.shape == "gradual" and classification.split is not None
    dates = [] if is_smooth else dates
    stretches = evidence.stretches([date.position for date in dates])
    wanders = list(map(evidence.wanders, stretches))
    if classification.shape == "none" and stretches[0].model.order and not has_trend:
        wanders[0] |= evidence.slow_share >= _VISIBLE_SHARE
    # A stretch is told as one level, unless a trend or the regimes support its slope.
    has_regimes = bool(dates) and not (classification.split or classification.added)
    bends = [False, *("slope" in date.what for date in dates), False]
    flat = [
        not (has_trend or (has_regimes and (_has_plain_slope(part) or any(ends))))
        for part, ends in zip(stretches, pairwise(bends), strict=True)
    ]
    segments = [
        level_of(regimes, part, is_smooth, *kind)
        for part, *kind in zip(stretches, flat, wanders, strict=True)
    ]
    changes = []
    for k, date in enumerate(dates):
        before, after = stretches[k : k + 2]
        levels = np.array([segments[k].estimate[-1], segments[k + 1].estimate[0]])
        slopes = scale * np.array([before.slope.value, after.slope.value])
        if before.wanders or after.wanders:
            meeting = np.array(meeting_levels(before, after))[:, 0]
            levels = regimes.series.centre + scale * meeting
        span = transition(before, after, (levels[1] - levels[0]) / scale)
        for j in (k, k + 1) if span else ():
            segments[j] = level_of(regimes, stretches[j], True, flat[j], True)
        if has_trend:  # the sizes are net of it
            levels -= slopes.mean() * (date.position - regimes.at.mean())
        if "level" in date.what or classification.split:
            changes.append(Change("level", date, levels[0], levels[1], span))
        if "slope" in date.what:
            changes.append(Change("slope", date, *slopes))
    main = max(
        changes,
        key=lambda c: (c.what == "level", not c.transition, c.size),
        default=None,
    )
    if classification.shape == "gradual":
        date = classification.split or (main.date if main else dates[0])
        main = Change("level", date, *designs.means(evidence.problem, [date.position]))
    transitions = main is not None and main.transition and not classification.split
    moves = any(np.ptp(segment.estimate) for segment in segments) and not has_trend
    has_peak = any(wanders) and not regimes.regressors
    peak = _untold_peak(evidence, changes) if has_peak else None
    return Component(
        "mean",
        evidence.tests["mean"],
        "gradual" if transitions else classification.shape,
        main,
        [] if classification.split else changes,
        segments,
        moves=moves and evidence.slow_share >= PLAIN_SHARE,
        wanders=any(wanders),
        peak=peak,
        grows=grows or _has_plain_slope(*evidence.stretches([])),
        slopes=tuple(
            slope_of(
                regimes, part, segment, is_smooth and has_trend and not part.wanders
            )
            for part, segment in zip(stretches, segments, strict=True)
        ),
    )
