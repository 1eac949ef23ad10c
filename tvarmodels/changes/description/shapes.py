"""Which breaks stand, and whether each subject changed at once or gradually.

There are three steps, and none changes what it is given.

1. ``standing_breaks`` keeps the regimes' breaks that a reader would see.
2. ``classify`` gives each subject a shape. Its breaks are weighed against a smooth path
   by their Bayes factor (``least_squares/dating.py``). If it has none but its test
   rejects, the best split by least squares is weighed in their place: a change can be
   too small to pay the penalty of a regime.
3. ``settled`` takes away the breaks of what was gradual, and adds those of the tests.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...inference.least_squares import designs
from ...inference.least_squares.dating import Weighted, weighted_breaks
from ...inference.least_squares.splits import SplitRegression
from ...inference.regimes.search import SHORTEST
from ...inference.regimes.stretch import CLEAR, LEAST_DYNAMICS, OF_THE_MEAN, contrasts
from ...inference.result import LEVEL, TRIM
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, positions
from .evidence import PLAIN_SHARE, Evidence
from .findings import (
    KINDS,
    Break,
    Classification,
    Subject,
    Untested,
    breaks_in,
    changes_in,
)

# A standard deviation that changes by a smaller factor is not worth a break.
_LEAST_RATIO = 1.25


def standing_breaks(evidence: Evidence) -> list[Break]:
    """Return the regimes' breaks that have a date, and a change of some size."""
    regimes, breaks = evidence.regimes, []
    told = frozenset().union(*map(changes_in, evidence.tests))
    told -= {"dynamics", "variance"} if evidence.is_exact else set()
    for k, (date, what) in enumerate(zip(regimes.dates, regimes.changes, strict=True)):
        found = Break(*date, what).without(what.keys() - told)
        # Lines that meet within the date's interval bend, and do not jump.
        if what.keys() >= OF_THE_MEAN and date[1] <= regimes.meeting(k) <= date[2]:
            found = found.without({"level"})
        if not found.is_vague(len(evidence.problem)):
            breaks.append(found)
    for subject in KINDS:
        breaks = _without_negligible(evidence, breaks, subject)
    return [found for found in breaks if found.what]


def _without_negligible(
    evidence: Evidence, breaks: list[Break], subject: str
) -> list[Break]:
    """Drop, smallest first, the changes that do not show between a subject's breaks.

    A change is found between two regimes, but is told between stretches that may each
    hold several. That could give "the shocks fell from 0.0141 to 0.0131".
    """
    while dates := breaks_in(subject, breaks):
        starts = [found.position for found in dates]
        # Each size is in units of the least that counts.
        if subject == "mean":
            sizes = [
                (contrasts(*pair)[what] / CLEAR, k, what)
                for k, pair in enumerate(pairwise(evidence.stretches(starts)))
                for what in sorted(OF_THE_MEAN & dates[k].what.keys(), key=str)
            ]
        else:
            values = _levels(evidence, breaks, subject)
            if subject == "variance":
                values = np.log(values + 1e-9 * values.max()) / np.log(_LEAST_RATIO)
            else:
                values = 2 * values / LEAST_DYNAMICS
            sizes = [(abs(d), k, subject) for k, d in enumerate(np.diff(values))]
        size, k, what = min(sizes)
        # The lags can change though their sum, the persistence, does not.
        if size >= 1 or (subject == "dynamics" and len(dates[k].what) == 1):
            break
        breaks = [each.without({what}) if each is dates[k] else each for each in breaks]
    return breaks


def _levels(evidence: Evidence, breaks: Sequence[Break], subject: str) -> np.ndarray:
    """Return the variance's or the dynamics' value between each two of its breaks."""
    starts = [found.position for found in breaks_in(subject, breaks)]
    return np.array(
        [segment.estimate[0] for segment in evidence.segments(subject, starts, breaks)]
    )


def classify(
    evidence: Evidence, breaks: Sequence[Break], subject: Subject
) -> Classification:
    """Name the shape of a subject's change."""
    pvalue, alpha = evidence.tests[subject].pvalue, evidence.options.alpha
    rejects = pvalue <= alpha
    if breaks_in(subject, breaks):
        return _classify_breaks(evidence, breaks, subject, rejects)
    if subject == "mean":
        (whole,), has_trend = evidence.stretches([]), evidence.problem.equation.trend
        # A mean that moves visibly is told whatever its test says, unless that move is
        # the model's own trend.
        is_visible = evidence.slow_share >= PLAIN_SHARE
        is_visible = is_visible and not (has_trend and whole.has_slope)
        # A level that wanders has no two means for a split to separate.
        is_gradual = evidence.wanders(whole) if rejects else is_visible
        if is_gradual or evidence.regimes.curve is not None:
            return Classification("gradual", divide_mean(evidence.problem))
    if not rejects or (regression := _regression(evidence, subject)) is None:
        return Classification()
    single, best, shape = _split(regression, evidence.regimes.shortest)
    # The tests together add a false break with a probability of at most LEVEL.
    is_sure = pvalue <= min(alpha, LEVEL) / len(evidence.tests)
    is_vague = any(found.is_vague(len(evidence.problem)) for found in best)
    if shape == "gradual" or is_vague or not is_sure:
        return Classification("gradual" if shape == "gradual" else "unclear", single)
    what = {"level" if subject == "mean" else subject: CLEAR}
    return Classification(shape, added=tuple(Break(*found[:3], what) for found in best))


def _classify_breaks(
    evidence: Evidence, breaks: Sequence[Break], subject: Subject, rejects: bool
) -> Classification:
    """Weigh a subject's breaks against a smooth path, if one could stand for them."""
    dates = breaks_in(subject, breaks)
    if subject == "mean":
        # The regimes have weighed these against a curve, with slopes on both sides.
        # The Bayes factor knows no slopes, and would lose a jump in a trend.
        jumps = any("level" in found.what for found in dates)
        return Classification("abrupt" if jumps else "gradual")
    # A slow change can be cut into false breaks, but nothing else changes at those.
    alone = all(len(found.what) == 1 for found in dates)
    if subject == "variance":  # and they all go one way, unlike a turbulent stretch
        alone &= len(set(np.sign(np.diff(_levels(evidence, breaks, subject))))) == 1
    if not alone or (regression := _regression(evidence, subject)) is None:
        return Classification("abrupt")
    rows = positions(regression.design.rows)
    ranks = np.searchsorted(rows, [found.position for found in dates]).tolist()
    if np.diff([0, *ranks, len(rows)]).min() < 2:
        return Classification("abrupt")
    if (shape := Weighted(regression, ranks).shape(ranks)) != "gradual":
        return Classification(shape)
    # A reader can see a slow change of variance in the data. Any other needs its test.
    if not rejects and subject != "variance":
        return Classification()
    return Classification(shape, _split(regression, evidence.regimes.shortest)[0])


def settled(
    breaks: Sequence[Break],
    classifications: Mapping[Subject, Classification],
    room: int,
) -> list[Break]:
    """Return the breaks that the classifications leave, with those that they add.

    An added change joins the nearest break in its interval, or within ``room`` rows.
    """
    gone = [
        s
        for s, found in classifications.items()
        if found.split or found.shape == "none"
    ]
    kept = [
        found.without(frozenset().union(*map(changes_in, gone))) for found in breaks
    ]
    kept = [found for found in kept if found.what]
    for new in (
        found
        for classification in classifications.values()
        for found in classification.added
    ):
        near = [
            (distance, k)
            for k, found in enumerate(kept)
            if (distance := abs(found.position - new.position)) < room
            or new.lower <= found.position <= new.upper
        ]
        old = kept.pop(min(near)[1]) if near else new
        kept.append(Break(*old[:3], old.what | new.what))
    return sorted(kept, key=lambda found: found.position)


def _regression(evidence: Evidence, subject: Subject) -> SplitRegression | None:
    """Return the regression in which a change of this subject is dated."""
    problem, test = evidence.problem, evidence.tests[subject]
    if subject == "variance" and not evidence.is_exact:
        design = designs.size_design(problem, evidence.shocks)
        return SplitRegression(design, [INTERCEPT])
    if isinstance(test, Untested) or evidence.is_exact:
        return None
    if subject == "mean":
        lags = problem.equation.lags or test.lags
        return SplitRegression(designs.plain_design(problem, lags, True), [INTERCEPT])
    assert test.null is not None
    # Lags that do not move would only blur the date.
    pvalues = test.by_term()
    clearest = min(test.tested, key=lambda term: pvalues[term][0])
    return SplitRegression(designs.null_design(test.null), {test.tested[0], clearest})


def divide_mean(problem: Problem) -> Break:
    """Return the date that best divides a moving mean into before and after."""
    static = designs.plain_design(problem, (), True)
    return _split(SplitRegression(static, [INTERCEPT]), SHORTEST)[0]


def _split(regression: SplitRegression, fewest: int) -> tuple[Break, list[Break], str]:
    """Return the best break, the better of that and the best pair, and the shape."""
    rows = regression.rows
    shortest = max(int(rows * TRIM / 2), 2 * regression.count + 2, fewest)
    most = 2 if rows > 3 * shortest else 1
    weighted, (_, *options) = weighted_breaks(
        regression, most, min(shortest, rows // 2)
    )
    (single,), best = (
        [
            Break(weighted.position(rank), *weighted.interval(ranks, k), {})
            for k, rank in enumerate(ranks)
        ]
        for ranks in (options[0], max(options, key=weighted.jump_evidence))
    )
    return single, best, weighted.shape(*options)
