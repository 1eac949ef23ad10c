"""The short-run factor of the variance: volatility clusters, and then dies away.

The conditional variance is a level v_t times a GJR-GARCH(1,1) factor h_t of mean 1
(Glosten, Jagannathan and Runkle, 1993), in which a fall may count more than a rise:

    h_{t+1} = 1 + beta (h_t - 1) + alpha ((1 - leverage sign(e_t)) e_t^2 / v_t - 1).

The variance function has seen the future of each date, so the levels tried here are
averages of the past alone. Levels and parameters lie on a grid, and are averaged by a
tempered Student's t likelihood. In forecasts the factor returns to 1, and the level to
the variance function.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..regression.robust import LONG_ENOUGH
from ..utils.recursion import recurse
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .function import VarianceFunction
from .garch import ALPHAS, GRID, filtered_factors, simulated_factors

# The half-lives of the levels. The first is the mean of the whole sample.
_HALF_LIVES = np.array([np.inf, 250.0, 50.0])
# A level's gap to the variance function halves in at most so many steps.
_SLOWEST_RETURN = 125.0
# A fall counts 1 + leverage times, and a rise 1 - leverage times.
_LEVERAGES = np.array([-0.5, 0.0, 0.5, 1.0])
# The degrees of freedom of the likelihood, and the share of it that counts.
_DEGREES = 6
_TEMPERING = 0.5
# To bound the work: the rows that the weights come from, and the candidates kept.
_MOST_ROWS = 4000
_KEPT = 24
# Below this probability of clustering there is no factor.
_NEGLIGIBLE = 0.1
# The lowest level, as a share of the mean square: stale prices would take it to zero.
_FLOOR = 0.01
# A fresh shock is a crash from this size, in standard deviations of the year before.
# Then the likelihood alone weighs the candidates, whatever the test of clusters says.
_CRASH = 5.0
_YEAR = 250
# A fresh spike counts as at most so many standard deviations.
_LARGEST_NEWS = 20.0
# Large shocks feed one another, so a simulated factor stops at this, or sooner if the
# sample is too short to have shown it.
_LARGEST_FACTOR = 50.0


@dataclass(frozen=True, eq=False)
class Volatility:
    """A mixture of candidates, over the variance function. The first has no factor."""

    weights: Array
    alpha: Array
    beta: Array
    leverage: Array
    level_decay: Array
    # Of each candidate at the step after the sample: its level, and its factor.
    level: Array
    state: Array
    factor: Array  # the mixture's, at each row of the design and the step after

    @classmethod
    def none(cls, rows: int, outlook: float = 0.0) -> Volatility:
        """Return a factor of 1, which starts at ``exp(outlook)`` after the sample."""
        one, zero, factor = np.ones(1), np.zeros(1), np.broadcast_to(1.0, rows + 1)
        level, decay = np.exp([outlook]), 0.5 ** (one / _SLOWEST_RETURN)
        return cls(one, zero, zero, zero, decay, level, one, factor)

    @property
    def probability(self) -> float:
        """The weight of the candidates in which volatility clusters."""
        return float(self.weights[self.alpha > 0].sum())

    def levels(self, steps: int) -> Array:
        """Return each candidate's level over the variance function, a row per step."""
        return 1 + (self.level - 1) * self.level_decay ** np.arange(steps)[:, None]

    def forecast(self, steps: int) -> Array:
        """Return the expected factor at each step after the sample."""
        decays = (self.alpha + self.beta) ** np.arange(steps)[:, None]
        return (self.levels(steps) * (1 + (self.state - 1) * decays)) @ self.weights

    def decay(self, steps: int) -> Array:
        """Return the share of a surprise that is left after 0, 1, ... steps."""
        responses = self.weights * self.alpha
        decays = (self.alpha + self.beta) ** np.arange(steps)[:, None]
        return decays @ responses / (responses.sum() or 1)

    @cached_property
    def half_life(self) -> int:
        """The steps within which half of a surprise has gone."""
        return int(np.argmax(self.decay(200) <= 0.5))

    def scaled(self, shocks: Array, rng: np.random.Generator, skew: float) -> Array:
        """Give shocks, a row per step, the sd of the factor that they drive.

        ``skew`` is the mean of their signed squares.
        """
        if len(self.weights) == 1:
            return shocks * np.sqrt(self.levels(len(shocks)))
        picks = rng.choice(len(self.weights), shocks.shape[1], p=self.weights)
        alpha = self.alpha[picks]
        beta = self.beta[picks]
        leverage = self.leverage[picks]
        squares = shocks * (shocks - leverage * np.abs(shocks)) / (1 - leverage * skew)
        factors = simulated_factors(alpha, beta, self.state[picks], squares)
        largest = min(_LARGEST_FACTOR, len(self.factor) / 4)
        factors = np.minimum(factors, np.maximum(largest, 2 * self.state[picks]))
        return shocks * np.sqrt(self.levels(len(shocks))[:, picks] * factors)


@single_threaded
def fit_volatility(
    t: Array,
    shocks: Array,
    fresh: Array,
    function: VarianceFunction,
    *,
    constant: bool,
    certain: bool,
) -> Volatility:
    """Fit the factor to shocks at times ``t``, whose variance function is given.

    ``fresh`` are the last few shocks with any spikes left in. If clusters are
    ``certain``, the data only say what they are like.
    """
    # Each side of a known break is measured against its own mean square.
    segments = np.searchsorted(function.breaks, t := np.append(t, 1))
    counts = np.maximum(np.bincount(segments[:-1], minlength=segments[-1] + 1), 1)
    totals = np.bincount(segments[:-1], shocks**2, len(counts))
    units = np.where(totals > 0, totals / counts, 1)[segments]
    shocks, slow = shocks / np.sqrt(units[:-1]), function(t) / units
    fresh = fresh / np.sqrt(units[-1 - len(fresh) : -1])
    smooth = Volatility.none(len(shocks), function.curves[-1].outlook)
    unit, before = np.mean(shocks**2), shocks[: -len(fresh)][-_YEAR:]
    crashed = len(before) >= LONG_ENOUGH and np.abs(fresh).max() > _CRASH * before.std()
    probability = 1.0 if certain or crashed else function.clustering
    if probability < _NEGLIGIBLE or not unit:
        return smooth
    limit = np.maximum(_LARGEST_NEWS * unit**0.5, np.abs(shocks[-len(fresh) :]))
    residuals = np.append(shocks[: -len(fresh)], np.clip(fresh, -limit, limit))
    residuals = residuals if certain or crashed else shocks
    squares, signs = residuals**2 / unit + 1e-12, np.sign(residuals)
    half_lives = _HALF_LIVES[: 1 if constant else None]
    levels = _levels(shocks**2 / unit + 1e-12, half_lives)
    recent = slice(-_MOST_ROWS, None)
    evidence = _evidence(squares[recent], signs[recent], levels[:-1][recent])
    if certain:
        evidence[GRID[:, 0] == 0] = -np.inf
    best = np.argsort(-evidence, axis=None, kind="stable")[:_KEPT]
    weights = np.exp(evidence.flat[best] - evidence.max())
    weights *= probability / weights.sum()
    point, level_of, leverage_of = np.unravel_index(best, evidence.shape)
    alpha, beta = GRID[point].T
    news = _news(squares, signs, levels[:-1])
    total, ends = np.zeros(len(slow)), np.empty((2, len(best)))
    for k, (level, leverage) in enumerate(zip(level_of, leverage_of, strict=True)):
        factor = filtered_factors(alpha[k], beta[k], news[:, level, leverage])
        path = levels[:, level]
        total += weights[k] * path * factor
        ends[:, k] = path[-1] * unit / slow[-1], factor[-1]
    decays = 0.5 ** (1 / np.minimum(half_lives, _SLOWEST_RETURN))[level_of]
    return Volatility(
        weights=np.append(1 - probability, weights),
        alpha=np.append(0, alpha),
        beta=np.append(0, beta),
        leverage=np.append(0, _LEVERAGES[leverage_of]),
        level_decay=np.append(smooth.level_decay, decays),
        level=np.append(smooth.level, ends[0]),
        state=np.append(1, ends[1]),
        factor=1 - probability + total * unit / slow,
    )


def _levels(squares: Array, half_lives: Array) -> Array:
    """Return exponential averages of the past, a column each."""
    levels = np.ones((len(squares) + 1, len(half_lives)))
    for level, half_life in zip(levels.T[1:], half_lives[1:], strict=True):
        discount = 0.5 ** (1 / half_life)
        start = (1 + squares[: int(half_life)].mean()) / 2
        sums = np.column_stack([np.append(start, squares), np.ones(len(level))])
        sums[0] *= 0.5 / (1 - discount)  # the start has half of the usual weight
        level[:] = np.divide(*recurse(np.array([discount]), sums).T)
    return np.maximum(levels, _FLOOR)


def _news(squares: Array, signs: Array, levels: Array) -> Array:
    """Return the news that drives the factor, by row, level and leverage."""
    ratios = squares[:, None] / levels
    news = ratios[:, :, None] * (1 - signs[:, None] * _LEVERAGES)[:, None]
    return news * (ratios.mean(axis=0)[:, None] / news.mean(axis=0))


def _evidence(squares: Array, signs: Array, levels: Array) -> Array:
    """Return the log posterior, by point of the grid, level and leverage."""
    news = _news(squares, signs, levels)
    count, rows = news[0].size, len(squares)
    inverse = np.repeat(1 / levels.T, len(_LEVERAGES), axis=0).astype(np.float32)
    inverse *= (squares / (_DEGREES - 2)).astype(np.float32)
    fits = []
    for beta, alphas in ALPHAS.items():
        factors = filtered_factors(
            alphas, beta, news[:-1].reshape(rows - 1, count).T, np.float32
        )
        ratios = inverse / factors
        ratios += 1
        tails = (_DEGREES + 1) * np.log(ratios, out=ratios).sum(axis=2)
        fits.append(tails + np.log(factors, out=factors).sum(axis=2))
    misfit = np.concatenate(fits).reshape(len(GRID), *news.shape[1:]).astype(float)
    return -_TEMPERING / 2 * (misfit + np.log(levels).sum(axis=0)[:, None])
