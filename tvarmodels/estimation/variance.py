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
from scipy.linalg import lapack

from ..utils.typing import Array
from .clustering import clustering_chance

_LEAST_PER_BIN = 5
_SMOOTHNESS_STEPS = 14
# The best smoothing overall lags behind a trend at the ends. So without clusters the
# curve is an integrated random walk, with a multiple of the likeliest variance.
_WALK, _INTEGRATED_WALK, _EITHER = (0,), (1,), (0, 1)
_LOOSENESS = 4.0
# The end still lags. The outlook goes on by so many bins, and part way to the end of a
# random walk of this looseness, which turns sooner.
_LAG_BINS, _WALK_SHARE, _WALK_LOOSENESS = 2.5, 0.85, 8.0
_LARGEST_OUTLOOK, _CAP = 0.8, 6.0
# One step: its prior odds and variance, and the part of each end that is kept clear.
_STEP_ODDS, STEP_VARIANCE, _STEP_TRIM = 1.0, 2.0, 8
# The autocorrelations of the bins' noise that clusters may give.
_CORRELATIONS = np.array([0.0, 0.3, 0.55, 0.75])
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
        step, settings = np.zeros(bins), (_EITHER, 1.0, 0.0)
    else:
        step = _likely_step(np.log(means), clustering)
        settings = _INTEGRATED_WALK, _LOOSENESS, clustering
    smoother, noise, spectrum = _average_smoother(np.log(means) - step, *settings)
    values, outlook = _solve_gamma(smoother, means * np.exp(-step)) + step, 0.0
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
        spectrum,
        outlook,
    )


def _outlook(
    means: Array, smoother: Array, clustering: float, fineness: float
) -> float:
    """Return how far the log variance is likely to be beyond the curve's end."""
    quick = _average_smoother(np.log(means), _WALK, _WALK_LOOSENESS, clustering)[0]
    values = _solve_gamma(smoother, means)
    gap = _extension(len(means))[-1] @ (_solve_gamma(quick, means) - values)
    outlook = _WALK_SHARE * gap + _LAG_BINS * fineness * (values[-1] - values[-2])
    return float(np.clip(outlook, -_LARGEST_OUTLOOK, _LARGEST_OUTLOOK))


@lru_cache
def _extension(bins: int) -> Array:
    """Continue the curve linearly for the half bin at each end."""
    identity = np.eye(bins)
    start = 1.5 * identity[0] - 0.5 * identity[1]
    return np.vstack([start, identity, start[::-1]])


@lru_cache
def smoothness_priors(bins: int) -> tuple[Array, Array]:
    """Return the axes and the variances of a random walk and of its integral."""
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


@lru_cache
def _smoothers(
    bins: int, families: tuple[int, ...], looseness: float, correlations: int
) -> tuple[Array, ...]:
    """Tabulate what does not depend on the data."""
    axes, ratios = (values[list(families)] for values in smoothness_priors(bins))
    # The axes are close to cosines, on which an AR(1) is close to diagonal.
    rho, frequencies = _CORRELATIONS[:correlations, None], np.arange(bins) / bins
    spectra = (1 - rho**2) / (1 + rho**2 - 2 * rho * np.cos(np.pi * frequencies))
    noises = spectra[:, None, None, 1:]  # by correlation, family, smoothness and axis
    damping = noises / np.where(rho > 0, 1, looseness)[..., None, None]
    volumes = np.log(noises + ratios).sum(axis=3)
    return axes, spectra, 1 / (noises + ratios), volumes, ratios / (damping + ratios)


def _noise_odds(clustering: float) -> Array:
    """Return the log prior of each autocorrelation of the bins' noise."""
    if not clustering:
        return np.zeros(1)
    return np.log([1 - clustering + 1e-12, *[clustering / 3] * 3])


def _likely_step(logs: Array, clustering: float) -> Array:
    """Return the posterior mean of one step, beside a curve; the prior favours none."""
    bins, odds = len(logs), _noise_odds(clustering)
    axes, _, precisions, volumes, _ = _smoothers(
        bins, _INTEGRATED_WALK, _LOOSENESS, len(odds)
    )
    precisions, clear = precisions[:, 0], max(bins // _STEP_TRIM, 2)
    steps = np.triu(np.ones((bins, bins)))[clear : bins + 1 - clear]
    data, shapes = logs @ axes[0], steps @ axes[0]
    # By correlation, smoothness and date, in units of the noise.
    misfit = np.maximum(precisions @ data**2, 1e-12)[..., None]
    spread = STEP_VARIANCE * (bins - 1) / misfit
    information = precisions @ shapes.T**2 + 1 / spread
    sizes = (precisions * data) @ shapes.T / information
    prior = odds[:, None] - volumes[:, 0] / 2
    prior[:, 0] += np.log(_SMOOTHNESS_STEPS / 2)
    without = prior[..., None] - (bins - 1) / 2 * np.log(misfit)
    left = np.maximum(1 - sizes**2 * information / misfit, 1e-12)
    gain = -((bins - 1) * np.log(left) + np.log(spread * information)) / 2
    evidence = without + gain + np.log(_STEP_ODDS / len(steps))
    top = max(evidence.max(), without.max())
    weights = np.exp(evidence - top)
    weights /= weights.sum() + np.exp(without - top).sum()
    return (weights * sizes).sum(axis=(0, 1)) @ steps


def _average_smoother(
    logs: Array, families: tuple[int, ...], looseness: float, clustering: float
) -> tuple[Array, float, Array]:
    """Average linear smoothers by their marginal likelihood on the log scale."""
    bins = len(logs)
    odds = _noise_odds(clustering)
    axes, spectra, precisions, volumes, shares = _smoothers(
        bins, families, looseness, len(odds)
    )
    energy = (logs @ axes)[:, :, None] ** 2
    noise = np.maximum((precisions @ energy)[..., 0] / (bins - 1), 1e-12)
    evidence = odds[:, None, None] - 0.5 * ((bins - 1) * np.log(noise) + volumes)
    evidence[..., 0] += np.log(_SMOOTHNESS_STEPS / 2)  # a third of the prior: no change
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    gains = np.einsum("cfs,cfsk->fk", weights, shares)
    smoother = ((axes * gains[:, None, :]) @ axes.transpose(0, 2, 1)).sum(axis=0)
    spectrum = weights.sum(axis=(1, 2)) @ spectra
    return smoother + 1 / bins, float((weights * noise).sum()), spectrum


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
