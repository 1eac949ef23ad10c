"""The variance function: a smooth curve through the squared residuals.

The log variance g minimises ``sum(e**2 exp(-g) + g)``, a gamma likelihood, plus a
penalty on its differences (Whittaker's smoother). Residuals are pooled into bins
first, so the cost barely depends on the length of the series. One step is added as far
as the evidence favours it, since no smooth curve follows a sudden change.

Clusters of volatility are not part of the function. Where neighbouring residuals have
like sizes, the bins' noise may be autocorrelated, and the curve is then stiffer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..utils.typing import Array
from .clustering import clustering_chance
from .posterior import (
    EITHER,
    INTEGRATED_WALK,
    WALK,
    average_smoother,
    likely_step,
    solve_gamma,
)

_LEAST_PER_BIN = 5
# The best smoothing overall lags behind a trend at the ends. So without clusters the
# curve is an integrated random walk, with a multiple of the likeliest variance.
_LOOSENESS = 4.0
# The end still lags. The outlook goes on by so many bins, and part way to the end of a
# random walk of this looseness, which turns sooner.
_LAG_BINS, _WALK_SHARE, _WALK_LOOSENESS = 4.5, 0.85, 8.0
_LARGEST_OUTLOOK, _CAP = 0.8, 6.0
# A fall is trusted less than a rise: too narrow an interval is the dearer mistake.
_TRUST_IN_A_FALL = 0.85
# Rarity is judged on so many recent rows, and each unit of it widens a bin by so many.
_RECENT, _RARE_ROWS = 20_000, 15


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
    # The spectrum of the bins' noise, from frequency zero, with mean 1.
    spectrum: Array
    outlook: float = 0.0  # the log variance just after the end, less the curve's there

    def __call__(self, t: Array) -> Array:
        """Return the log variance at times ``t``."""
        return np.interp(t, self.knots, self.extend @ self.values)


@dataclass(frozen=True)
class VarianceFunction:
    """A positive function of rescaled time, with jumps at the breaks."""

    curves: tuple[Curve, ...]
    breaks: tuple[float, ...]
    clustering: float = 0.0  # the chance that volatility clusters about the function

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
    """Estimate the variance function from residuals at increasing times.

    A function ``for_weights`` follows steps and clusters too, as closely as it can.
    """
    squares = residuals**2
    # Stretches of exact zeros, as stale prices leave, have no logarithm.
    floor = max(1e-6 * float(squares.sum()) / len(t), 1e-200)
    cuts = [0, *(int(t.searchsorted(point, "right")) for point in breaks), len(t)]
    parts = [slice(a, b) if b > a else slice(None) for a, b in pairwise(cuts)]

    segments = [squares[part] for part in parts]
    clustering = None if for_weights else clustering_chance(segments, constant)
    curves = [
        _flat_curve(t[part], squares[part], floor)
        if constant or len(t[part]) < 4 * _LEAST_PER_BIN
        else _smooth_curve(t[part], squares[part], floor, clustering)
        for part in parts
    ]
    return VarianceFunction(tuple(curves), tuple(breaks), clustering or 0.0)


def _most_bins(n: int) -> int:
    return 64 if n < 5000 else 128


def _flat_curve(t: Array, squares: Array, floor: float) -> Curve:
    n = len(t)
    mean = max(squares.sum() / n, floor)
    noise = max(squares @ squares / n / mean**2 - 1, 0) / n
    return Curve(
        t[[0, -1]],
        np.ones((2, 1)),
        np.log([mean]),
        noise,
        np.ones(1),
        noise,
        np.ones(1),
    )


def _smooth_curve(
    t: Array, squares: Array, floor: float, clustering: float | None
) -> Curve:
    n, per_bin = len(t), float(_LEAST_PER_BIN)
    if clustering is not None:
        # Where large values are rare, as in sporadic demand, a bin must hold some.
        sizes = np.sqrt(squares[-_RECENT:] + floor)
        rarity = np.mean(sizes**2) / np.mean(sizes[1:] * sizes[:-1])
        per_bin = min(max(per_bin, _RARE_ROWS * (rarity - 2)), n / 4)
    bins = min(2 ** int(np.log2(n / per_bin)), _most_bins(n))
    edges = np.arange(bins + 1) * n // bins
    counts = edges[1:] - edges[:-1]
    means = np.maximum(np.add.reduceat(squares, edges[:-1]) / counts, floor)
    centres = np.add.reduceat(t, edges[:-1]) / counts
    settings: tuple[tuple[int, ...], float, float]
    if clustering is None:
        step, settings = np.zeros(bins), (EITHER, 1.0, 0.0)
    else:
        step = likely_step(np.log(means), clustering)
        settings = INTEGRATED_WALK, _LOOSENESS, clustering
    smoother, noise, spectrum = average_smoother(np.log(means) - step, *settings)
    values, outlook = solve_gamma(smoother, means * np.exp(-step)) + step, 0.0
    if clustering is not None:
        # One outlier near the end is no sign of a trend.
        capped = np.minimum(squares, _CAP * np.exp(values).repeat(counts))
        outlook = _outlook(
            np.maximum(np.add.reduceat(capped, edges[:-1]) / counts, floor)
            * np.exp(-step),
            smoother,
            clustering,
            bins / _most_bins(n),
        )
    ratios = means * np.exp(-values)
    level = ratios @ counts / n
    dispersion = ((ratios / level - 1) ** 2).sum() / max(bins - smoother.trace(), 1)
    knots = np.concatenate([t[:1], centres, t[-1:]])
    doubt = float(max(noise, dispersion) * smoother[-1, -1])
    # Bins are few, so the squares within them have their say on the noise too.
    relative = squares * (np.exp(-values) / level).repeat(counts) - 1
    within = relative @ relative * bins / n**2
    return Curve(
        knots,
        _extension(bins),
        values + np.log(level),
        doubt,
        ratios / level,
        float(max(dispersion, within)),
        spectrum,
        outlook,
    )


def _outlook(
    means: Array, smoother: Array, clustering: float, fineness: float
) -> float:
    """Return how far the log variance is likely to be beyond the curve's end."""
    quick = average_smoother(np.log(means), WALK, _WALK_LOOSENESS, clustering)[0]
    values = solve_gamma(smoother, means)
    gap = _extension(len(means))[-1] @ (solve_gamma(quick, means) - values)
    outlook = _WALK_SHARE * gap + _LAG_BINS * fineness * (values[-1] - values[-2])
    outlook = float(np.clip(outlook, -_LARGEST_OUTLOOK, _LARGEST_OUTLOOK))
    return max(outlook, _TRUST_IN_A_FALL * outlook)


@lru_cache
def _extension(bins: int) -> Array:
    """Continue the curve linearly for the half bin at each end."""
    identity = np.eye(bins)
    start = 1.5 * identity[0] - 0.5 * identity[1]
    return np.vstack([start, identity, start[::-1]])
