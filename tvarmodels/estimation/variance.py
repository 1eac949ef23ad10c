"""The variance function: a smooth curve through the squared residuals.

The logarithm of the variance is smoothed, which keeps it positive. Residuals are
pooled into bins first, so the cost barely depends on the length of the series.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from .._typing import Array

_MOST_BINS = 128
_LEAST_PER_BIN = 5
_SMOOTHNESS_STEPS = 14
# Bands multiply the prior variance by this, to leave less smoothing bias.
_LOOSER = 4.0


@dataclass(frozen=True)
class _Curve:
    """The log variance on one segment."""

    knots: Array  # the centres of the bins, and the two ends
    extend: Array  # from bins to knots
    values: Array  # at the bins
    means: Array  # of the squares in each bin
    smoother: Array
    noise: float  # the variance of the logarithm of one of the means

    def __call__(self, t: Array) -> Array:
        return np.interp(t, self.knots, self.extend @ self.values)

    def band_moments(self) -> tuple[Array, Array]:
        """Return the posterior of ``values`` under a prior that allows more change."""
        bins = len(self.means)
        if bins == 1:
            return self.values, np.full((1, 1), self.noise)
        gains, axes = np.linalg.eigh(self.smoother)
        looser = (axes * (_LOOSER * gains / (1 + (_LOOSER - 1) * gains))) @ axes.T
        return _solve_gamma(looser, self.means), self.noise * looser


@dataclass(frozen=True)
class VarianceFunction:
    """A positive function of rescaled time, with jumps at the breaks."""

    curves: tuple[_Curve, ...]
    breaks: tuple[float, ...]

    def __call__(self, t: Array) -> Array:
        """Return the variance at times ``t``."""
        return np.exp(self.piecewise(t, [curve(t) for curve in self.curves]))

    def piecewise(self, t: Array, values: Sequence[Array]) -> Array:
        """Pick, for each time, the value of its own segment."""
        chosen = values[0]
        for edge, later in zip(self.breaks, values[1:], strict=True):
            chosen = np.where(t > edge, later, chosen)
        return chosen


def fit_variance(
    t: Array, residuals: Array, breaks: Sequence[float] = (), constant: bool = False
) -> VarianceFunction:
    """Estimate the variance function from residuals at increasing times."""
    squares = residuals**2
    # Stretches of exact zeros, as stale prices leave, have no logarithm.
    floor = max(1e-6 * float(squares.mean()), 1e-200)
    cuts = [0, *np.searchsorted(t, breaks, side="right"), len(t)]
    parts = [slice(a, b) if b > a else slice(None) for a, b in pairwise(cuts)]
    curves = (_fit_curve(t[part], squares[part], floor, constant) for part in parts)
    return VarianceFunction(tuple(curves), tuple(breaks))


def _fit_curve(t: Array, squares: Array, floor: float, constant: bool) -> _Curve:
    n = len(t)
    if constant or n < 4 * _LEAST_PER_BIN:
        mean = np.array([max(squares.mean(), floor)])
        noise = float(squares.var() / mean[0] ** 2 / n)
        return _Curve(t[[0, -1]], np.ones((2, 1)), np.log(mean), mean, np.eye(1), noise)
    bins = min(2 ** int(np.log2(n / _LEAST_PER_BIN)), _MOST_BINS)
    edges = np.arange(bins + 1) * n // bins
    counts = np.diff(edges)
    means = np.maximum(np.add.reduceat(squares, edges[:-1]) / counts, floor)
    centres = np.add.reduceat(t, edges[:-1]) / counts
    smoother, noise = _average_smoother(np.log(means))
    values = _solve_gamma(smoother, means)
    values += np.log(np.average(means * np.exp(-values), weights=counts))
    dispersion = np.sum((means * np.exp(-values) - 1) ** 2)
    noise = max(noise, dispersion / max(bins - np.trace(smoother), 1))
    knots = np.concatenate([t[:1], centres, t[-1:]])
    return _Curve(knots, _extension(bins), values, means, smoother, noise)


@lru_cache
def _extension(bins: int) -> Array:
    """Continue the curve linearly for the half bin at each end."""
    identity = np.eye(bins)
    start = 1.5 * identity[0] - 0.5 * identity[1]
    return np.vstack([start, identity, start[::-1]])


@lru_cache
def _priors(bins: int) -> tuple[Array, Array]:
    """Return axes and signal-to-noise ratios: a random walk, and its integral."""
    axes, ratios = [], []
    for order in (1, 2):
        difference = np.diff(np.eye(bins), order, axis=0)
        # The small first-difference term makes the prior on a straight line proper.
        slope = np.diff(np.eye(bins), axis=0)
        penalty = difference.T @ difference + slope.T @ slope / bins**2
        roughness, vectors = np.linalg.eigh(penalty)
        cutoffs = np.geomspace(
            roughness[1] / 2, roughness[bins // 3], _SMOOTHNESS_STEPS
        )
        axes.append(vectors[:, 1:])
        ratios.append(np.append(0, cutoffs)[:, None] / roughness[1:])
    return np.array(axes), np.array(ratios)


def _average_smoother(logs: Array) -> tuple[Array, float]:
    """Average linear smoothers by their marginal likelihood on the log scale."""
    bins = len(logs)
    axes, ratios = _priors(bins)
    energy = (logs @ axes)[:, None, :] ** 2
    noise = np.maximum((energy / (1 + ratios)).mean(axis=2), 1e-12)
    evidence = -0.5 * ((bins - 1) * np.log(noise) + np.log1p(ratios).sum(axis=2))
    evidence[:, 0] += np.log(_SMOOTHNESS_STEPS / 2)  # a third of the prior: no change
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    gains = np.einsum("fs,fsk->fk", weights, ratios / (1 + ratios))
    smoother = ((axes * gains[:, None, :]) @ axes.transpose(0, 2, 1)).sum(axis=0)
    return smoother + 1 / bins, float((weights * noise).sum())


def _solve_gamma(smoother: Array, means: Array) -> Array:
    """Solve the penalised gamma likelihood, which targets the mean of the squares."""
    values = smoother @ np.log(means)
    values += np.log(np.mean(means * np.exp(-values)))
    identity = np.eye(len(means))
    for _ in range(50):
        ratio = means * np.exp(-values)
        gap = smoother @ (values + ratio - 1) - values
        step = np.linalg.solve(identity + smoother * (ratio - 1), gap)
        largest = np.abs(step).max()
        values += step / max(largest, 1)
        if largest < 1e-2:  # Newton's next step would be about 1e-4
            break
    return values
