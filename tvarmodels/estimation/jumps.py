"""Jumps in a coefficient's path, on top of each of its smooth models.

Net of all that is in a model already, a step at one date has a precision s and a score
q. For a size of prior variance v, its log Bayes factor is

    (q**2 v / (1 + s v) - log(1 + s v)) / 2

(Tipping and Faul, 2003). Jumps are added one at a time, each at its likeliest date, and
the evidence for each is that factor's mean over the dates and the variances.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..utils.typing import Array

# The prior variances of a jump, in the term's unit, and their probabilities.
_VARIANCES = np.array([0.25, 1, 4, 32, 1024])
_CHANCES = np.array([0.3, 0.35, 0.2, 0.1, 0.05])
# The log prior odds against each jump after the first.
_COST = 1.0
_MOST_JUMPS = 12
# The search ends when a further jump leaves the log posterior this far below its best.
_HOPELESS = 5.0
# Dates with less than this share of the best one's probability are left out.
_NEGLIGIBLE = 1e-4


class Jumps(NamedTuple):
    """Where a path may jump, and how readily."""

    steps: Array  # the coordinates of a step at each date, a column each
    chances: Array  # the prior probability of each date
    unit: float
    cost: float  # the log prior odds against a first jump


class SmoothModels(NamedTuple):
    """Models without jumps. Each has the covariance ``axes * gains @ axes.T``."""

    axes: Array
    gains: Array  # by model and axis
    logs: Array  # their log posteriors, up to a constant


class Search(NamedTuple):
    """The jumps that were added to each smooth model, and what they came from."""

    logs: Array  # the log posterior, by the number of jumps and the model
    dates: Array  # by jump and model
    penalties: Array  # the prior precision of each of those jumps
    jumps: Jumps
    models: SmoothModels
    overlaps: Array  # the precision between each axis and each step
    precision: Array  # between steps, were the smooth part constant
    scores: Array  # by model and date


class _NextJump(NamedTuple):
    """One more jump in each of some models, which have a row each."""

    evidence: Array
    chances: Array  # of each date
    variances: Array  # of its size, given each date
    dates: Array  # the likeliest
    penalties: Array  # the prior precision that gives it that variance there


def _next_jump(s: Array, q: Array, jumps: Jumps) -> _NextJump:
    priors = (_VARIANCES * jumps.unit**2)[:, None, None]
    ratios = 1 + np.maximum(s, 0) * priors
    exponents = (q * (jumps.chances > 0)) ** 2 * priors / ratios / 2
    top = exponents.max(axis=0)
    factors = np.exp(exponents - top) * _CHANCES[:, None, None] / np.sqrt(ratios)
    totals, best = factors.sum(axis=0), top.max(axis=1)
    variances = np.sum(factors * priors / ratios, axis=0) / totals
    totals *= np.exp(top - best[:, None]) * (jumps.chances > 0)
    sums, likeliest = totals @ jumps.chances, (np.arange(len(s)), totals.argmax(axis=1))
    precisions = 1 / variances[likeliest]
    return _NextJump(
        np.log(sums) + best,
        totals * jumps.chances / sums[:, None],
        variances,
        likeliest[1],
        np.maximum(precisions - s[likeliest], 1e-9 * precisions),
    )


def search_jumps(
    precision: Array, score: Array, models: SmoothModels, jumps: Jumps
) -> Search:
    """Add jumps under every smooth model: a walk that a jump has loosened hides it."""
    axes, gains, logs = models
    weighted, rows = precision @ jumps.steps, np.arange(len(gains))
    overlaps, between = axes.T @ weighted, jumps.steps.T @ weighted
    scores = score @ jumps.steps - (gains * (score @ axes)) @ overlaps
    s, q = between.diagonal() - gains @ overlaps**2, scores
    table, found, taken = [logs], list[_NextJump](), list[Array]()
    while len(found) < _MOST_JUMPS:
        jump = _next_jump(s, q, jumps)
        table.append(table[-1] + jump.evidence - (_COST if found else jumps.cost))
        found.append(jump)
        # An episode's first jump may gain nothing, so a second is always tried.
        if len(found) > 1 and table[-1].max() < np.max(table) - _HOPELESS:
            break
        chosen = rows, jump.dates
        column = between[jump.dates] - (gains * overlaps.T[jump.dates]) @ overlaps
        column -= sum(earlier * earlier[chosen][:, None] for earlier in taken)
        taken.append(column * np.sqrt(jump.variances[chosen])[:, None])
        s = s - taken[-1] ** 2
        q = q - column * (jump.variances * q)[chosen][:, None]
    dates = np.array([jump.dates for jump in found])
    penalties = np.array([jump.penalties for jump in found])
    return Search(
        np.array(table), dates, penalties, jumps, models, overlaps, between, scores
    )


def jump_moments(search: Search, model: int, count: int) -> tuple[Array, Array, Array]:
    """Return what some jumps add to a smooth model's mean and covariance.

    The last of the three is the covariance that comes from their dates being unsure.
    Each date in turn is averaged over, with the others at their likeliest.
    """
    axes, gains, _ = search.models
    used = np.flatnonzero(gains[model])
    absorbed = gains[model, used, None] * search.overlaps[used]
    precision = search.precision - search.overlaps[used].T @ absorbed
    # What a step adds to the path, once the smooth part has given way to it.
    effects, score = search.jumps.steps - axes[:, used] @ absorbed, search.scores[model]
    dates = search.dates[:count, model].copy()
    penalties = search.penalties[:count, model].copy()
    shift, (within, between) = 0.0, np.zeros((2, len(effects), len(effects)))
    for turn in range(count):
        is_other = np.arange(count) != turn
        others, cross = dates[is_other], precision[dates[is_other]]
        inverse = np.linalg.inv(cross[:, others] + np.diag(penalties[is_other]))
        loadings = inverse @ cross
        s = precision.diagonal() - np.sum(cross * loadings, axis=0)
        q = score - score[others] @ loadings
        jump = _next_jump(s[None], q[None], search.jumps)
        _, chances, variances, dates[turn], penalties[turn] = (v[0] for v in jump)
        net = effects - effects[:, others] @ loadings
        shift -= net[:, dates[turn]] * (variances * q)[dates[turn]]
        likely = chances > _NEGLIGIBLE * chances.max()
        net, chances = net[:, likely], chances[likely] / chances[likely].sum()
        moves = net * (variances * q)[likely]
        shift += (mean := moves @ chances)
        within += effects[:, others] @ inverse @ effects[:, others].T
        within += net * (chances * variances[likely]) @ net.T
        between += (moves - mean[:, None]) * chances @ (moves - mean[:, None]).T
    inner = precision[dates][:, dates] + np.diag(penalties)
    mean = effects[:, dates] @ np.linalg.solve(inner, score[dates])
    return mean + shift, within / count, between
