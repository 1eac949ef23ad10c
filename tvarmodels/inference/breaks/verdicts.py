"""Which breaks stand, and whether each subject changed at once or gradually.

The regimes give the breaks. A test can find a change that is too small to pay for a
regime, and that is then dated by least squares. A change that a smooth path describes
better than breaks is gradual, and has none.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, Term, positions
from ..regimes.search import SHORTEST
from ..regimes.stretch import CLEAR, LEAST_DYNAMICS, OF_THE_MEAN, contrasts
from . import designs
from .dating import Weighted, weighted_breaks
from .findings import (
    KINDS,
    Break,
    Subject,
    Verdict,
)
from .splits import SplitRegression
from .story import PLAIN_SHARE, Story

# The tests together add a false break with at most this chance.
_LEVEL = 0.05
# A standard deviation that changes by a smaller factor is not worth a break.
_LEAST_RATIO = 1.25


def settle(story: Story, alpha: float) -> dict[Subject, Verdict]:
    """Settle the story's breaks in place, and return the shape of each subject."""
    if story.is_exact:
        for subject in ("dynamics", "variance"):
            story.tests[subject] = "The series has no noise between its breaks."
            for found in story.breaks:
                found.what.pop(subject, None)
    nobs = len(story.problem)
    story.breaks = [found for found in story.breaks if not found.is_vague(nobs)]
    for subject in KINDS:
        _prune(story, subject)
    story.breaks = [found for found in story.breaks if found.what]
    return {subject: _judge(story, subject, alpha) for subject in story.tests}


def _prune(story: Story, subject: str) -> None:
    """Drop the changes that do not show between the subject's own breaks.

    A change is found between two regimes, but is told between stretches that may
    each hold several.
    """
    while own := story.own(subject):
        starts = [found.position for found in own]
        if subject == "mean":
            sizes = [
                (contrasts(*pair)[what] / CLEAR, k, what)
                for k, pair in enumerate(pairwise(story.stretches(starts)))
                for what in sorted(OF_THE_MEAN & own[k].what.keys(), key=str)
            ]
        else:
            values = np.array(
                [leg.estimate[0] for leg in story.legs(subject, starts, False)]
            )
            if subject == "variance":
                values = np.log(values + 1e-9 * values.max()) / np.log(_LEAST_RATIO)
            else:
                values = 2 * values / LEAST_DYNAMICS
            sizes = [(abs(d), k, subject) for k, d in enumerate(np.diff(values))]
        size, k, what = min(sizes)
        if size >= 1 or (subject == "dynamics" and len(own[k].what) == 1):
            return
        del own[k].what[what]


def _regression(story: Story, subject: Subject) -> SplitRegression | None:
    """Return the regression in which a change of this subject is dated."""
    problem, test = story.problem, story.tests[subject]
    if subject == "variance" and not story.is_exact:
        return SplitRegression(
            designs.size_design(problem, story.shocks()), [INTERCEPT]
        )
    if isinstance(test, str):
        return None
    if subject == "mean":
        lags = problem.equation.lags or test.lags
        return SplitRegression(designs.plain_design(problem, lags, True), [INTERCEPT])
    assert test.null is not None
    # Lags that do not move would only blur the date.
    clearest = min(test.tested, key=lambda term: test.by_term()[term][0])
    return SplitRegression(designs.null_design(test.null), {test.tested[0], clearest})


def _judge(story: Story, subject: Subject, alpha: float) -> Verdict:
    """Name a subject's shape, and add its breaks or take them away."""
    own, test = story.own(subject), story.tests[subject]
    pvalue = 1.0 if isinstance(test, str) else test.pvalue
    if own:
        return _judge_breaks(story, subject, own, pvalue <= alpha)
    is_sure = pvalue <= min(alpha, _LEVEL) / len(story.tests)
    if subject == "mean":
        (whole,), has_trend = story.stretches([]), story.problem.equation.trend
        smooth = story.regimes.curve is not None
        plain = smooth or (
            story.slow_share >= PLAIN_SHARE and not (has_trend and whole.has_slope)
        )
        if (plain or pvalue <= alpha) and (
            smooth or story.wanders(whole) or (plain and pvalue > alpha)
        ):
            return Verdict("gradual", divide_mean(story.problem))
        if story.wanders(whole):
            return Verdict()
    if pvalue > alpha or (regression := _regression(story, subject)) is None:
        return Verdict()
    single, best, shape = _split(regression, story.regimes.shortest)
    if shape == "gradual" and not _is_traced(
        story, subject, [single[0].position], True
    ):
        return Verdict("unclear", single[0])
    is_vague = any(found.is_vague(len(story.problem)) for found in best)
    if shape == "gradual" or is_vague or not is_sure:
        return Verdict("gradual" if shape == "gradual" else "unclear", single[0])
    story.by_test.add(subject)
    for found in best:
        _add(story, found, "level" if subject == "mean" else subject)
    return Verdict(shape)


def _judge_breaks(
    story: Story, subject: Subject, own: list[Break], rejected: bool
) -> Verdict:
    if subject == "mean":
        return Verdict(
            "abrupt" if any("level" in found.what for found in own) else "gradual"
        )
    # A date on which something else changed too is no artefact of a slow change.
    alone = all(len(found.what) == 1 for found in own)
    if subject == "variance":  # nor is a turbulent stretch, which ends as it began
        legs = story.legs(subject, [found.position for found in own], False)
        alone &= len(set(np.sign(np.diff([leg.estimate[0] for leg in legs])))) == 1
    if not alone or (regression := _regression(story, subject)) is None:
        return Verdict("abrupt")
    rows = positions(regression.design.rows)
    ranks = np.searchsorted(rows, [found.position for found in own]).tolist()
    if np.diff([0, *ranks, len(rows)]).min() < 2:
        return Verdict("abrupt")
    if (shape := Weighted(regression, ranks).shape(ranks)) != "gradual":
        return Verdict(shape)
    # Unlike the size of the shocks, slowly changing dynamics are not plain to see.
    stands = rejected or subject == "variance"
    if stands and not _is_traced(
        story, subject, [found.position for found in own], False
    ):
        return Verdict("unclear")
    story.breaks = [found for found in story.breaks if subject not in found.what]
    if not stands:
        return Verdict()
    return Verdict(shape, _split(regression, story.regimes.shortest)[0][0])


def divide_mean(problem: Problem) -> Break:
    """Return the date that best divides a moving mean into before and after."""
    static = designs.plain_design(problem, (), True)
    return _split(SplitRegression(static, [INTERCEPT]), SHORTEST)[0][0]


def _split(
    regression: SplitRegression, fewest: int
) -> tuple[list[Break], list[Break], str]:
    """Return the best break, the better of that and the best pair, and the shape."""
    rows = regression.rows
    shortest = max(rows // 20, 2 * regression.count + 2, fewest)
    most = 2 if rows >= 4 * shortest else 1
    weighted, (_, *options) = weighted_breaks(
        regression, most, min(shortest, rows // 2)
    )
    single, best = (
        [
            Break(weighted.position(rank), *weighted.interval(ranks, k), {})
            for k, rank in enumerate(ranks)
        ]
        for ranks in (options[0], max(options, key=weighted.jump_evidence))
    )
    return single, best, weighted.shape(*options)


def _add(story: Story, new: Break, what: str | Term) -> None:
    """Add a change to the nearest break that could be the same, or as a new one."""
    room = story.regimes.shortest
    near = [
        found
        for found in story.breaks
        if new.lower <= found.position <= new.upper
        or abs(found.position - new.position) < room
    ]
    if not near:
        story.breaks = sorted([*story.breaks, new], key=lambda found: found.position)
    min(near or [new], key=lambda found: abs(found.position - new.position)).what[
        what
    ] = CLEAR


def _is_traced(
    story: Story, subject: Subject, starts: list[int], is_split: bool
) -> bool:
    """Tell whether the smooth path shows at least half of a change between dates."""
    if subject not in ("dynamics", "variance"):
        return True
    levels = np.array(
        [leg.estimate[0] for leg in story.legs(subject, starts, is_split)]
    )
    path = story.smooth(subject).estimate
    if subject == "variance":
        levels, path = (np.log(v + 1e-3 * v.max()) for v in (levels, path))
    return bool(2 * np.ptp(path) >= np.ptp(levels))
