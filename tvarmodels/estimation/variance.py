"""The variance function: a smooth curve through the squared residuals.

The log variance g minimises ``sum(e**2 exp(-g) + g)``, a gamma likelihood, plus a
penalty on its differences (Whittaker's smoother). Residuals are pooled into bins
first, so the cost barely depends on the length of the series.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from ..utils.typing import Array

_LEAST_PER_BIN = 5
_SMOOTHNESS_STEPS = 14
# The best smoothing overall lags behind a trend at the ends, where forecasts read the
# function. So the prior variance that the evidence favours is multiplied by this.
_UNDERSMOOTHING = 8.0


@dataclass(frozen=True)
class Curve:
    """The log variance on one segment."""

    knots: Array  # the centres of the bins, and the two ends
    extend: Array  # from bins to knots
    values: Array  # at the bins
    end_uncertainty: float  # the posterior variance of the last of them
    # The bins' mean squares over the curve, and the variance of such a ratio.
    ratios: Array
    dispersion: float

    def __call__(self, t: Array) -> Array:
        """Return the log variance at times ``t``."""
        return np.interp(t, self.knots, self.extend @ self.values)


@dataclass(frozen=True)
class VarianceFunction:
    """A positive function of rescaled time, with jumps at the breaks."""

    curves: tuple[Curve, ...]
    breaks: tuple[float, ...]

    def __call__(self, t: Array) -> Array:
        """Return the variance at times ``t``."""
        return np.exp(self.piecewise(t, [curve(t) for curve in self.curves]))

    @property
    def end_uncertainty(self) -> float:
        """The posterior variance of the function's logarithm at the end."""
        return self.curves[-1].end_uncertainty

    def piecewise(self, t: Array, values: Sequence[Array]) -> Array:
        """Pick, for each time, the value of its own segment."""
        chosen = values[0]
        for edge, later in zip(self.breaks, values[1:], strict=True):
            chosen = np.where(t > edge, later, chosen)
        return chosen


def fit_variance(
    t: Array,
    residuals: Array,
    breaks: Sequence[float] = (),
    *,
    constant: bool = False,
    for_weights: bool = False,
) -> VarianceFunction:
    """Estimate the variance function from residuals at increasing times."""
    squares = residuals**2
    # Stretches of exact zeros, as stale prices leave, have no logarithm.
    floor = max(1e-6 * float(squares.sum()) / len(t), 1e-200)
    cuts = [0, *(int(t.searchsorted(point, "right")) for point in breaks), len(t)]
    curves = []
    for start, stop in pairwise(cuts):
        part = slice(start, stop) if stop > start else slice(None)
        if constant or len(t[part]) < 4 * _LEAST_PER_BIN:
            curves.append(_flat_curve(t[part], squares[part], floor))
        else:
            looseness = 1.0 if for_weights else _UNDERSMOOTHING
            curves.append(_smooth_curve(t[part], squares[part], floor, looseness))
    return VarianceFunction(tuple(curves), tuple(breaks))


def _flat_curve(t: Array, squares: Array, floor: float) -> Curve:
    n = len(t)
    mean = max(squares.sum() / n, floor)
    noise = max(squares @ squares / n / mean**2 - 1, 0) / n
    return Curve(t[[0, -1]], np.ones((2, 1)), np.log([mean]), noise, np.ones(1), noise)


def _smooth_curve(t: Array, squares: Array, floor: float, looseness: float) -> Curve:
    n = len(t)
    bins = min(2 ** int(np.log2(n / _LEAST_PER_BIN)), 64 if n < 5000 else 128)
    edges = np.arange(bins + 1) * n // bins
    counts = edges[1:] - edges[:-1]
    means = np.maximum(np.add.reduceat(squares, edges[:-1]) / counts, floor)
    centres = np.add.reduceat(t, edges[:-1]) / counts
    smoother, noise = _average_smoother(np.log(means), looseness)
    values = _solve_gamma(smoother, means)
    ratios = means * np.exp(-values)
    level = ratios @ counts / n
    dispersion = np.sum((ratios / level - 1) ** 2) / max(bins - smoother.trace(), 1)
    knots = np.concatenate([t[:1], centres, t[-1:]])
    doubt = float(max(noise, dispersion) * smoother[-1, -1])
    # Bins are few, so the squares within them have their say on the noise too.
    within = np.var(squares * np.exp(-values).repeat(counts) / level) * bins / n
    return Curve(
        knots,
        _extension(bins),
        values + np.log(level),
        doubt,
        ratios / level,
        float(max(dispersion, within)),
    )


@lru_cache
def _extension(bins: int) -> Array:
    """Continue the curve linearly for the half bin at each end."""
    identity = np.eye(bins)
    start = 1.5 * identity[0] - 0.5 * identity[1]
    return np.vstack([start, identity, start[::-1]])


@lru_cache
def smoothness_priors(bins: int) -> tuple[Array, Array, Array]:
    """Return axes, variances and log volumes of a random walk and of its integral."""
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
    return np.array(axes), np.array(ratios), np.log1p(ratios).sum(axis=2)


def _average_smoother(logs: Array, looseness: float) -> tuple[Array, float]:
    """Average linear smoothers by their marginal likelihood on the log scale."""
    bins = len(logs)
    axes, ratios, volumes = smoothness_priors(bins)
    energy = (logs @ axes)[:, None, :] ** 2
    noise = np.maximum((energy / (1 + ratios)).mean(axis=2), 1e-12)
    evidence = -0.5 * ((bins - 1) * np.log(noise) + volumes)
    evidence[:, 0] += np.log(_SMOOTHNESS_STEPS / 2)  # a third of the prior: no change
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    gains = np.einsum("fs,fsk->fk", weights, ratios / (1 / looseness + ratios))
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
        step = lapack.dgesv(identity + smoother * (ratio - 1), gap)[2]
        largest = np.abs(step).max()
        values += step / max(largest, 1)
        if largest < 1e-2:  # Newton's next step would be about 1e-4
            break
    return values
