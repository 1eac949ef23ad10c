"""The variance function: the slow level of the squared residuals.

Squares are pooled into bins, so that the cost barely depends on the length of the
series. The estimate and its band both come from the ``Posterior`` of the bins' log
variance. Clusters of volatility are noise to it, and not part of the function.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from ..regression.autocorrelation import RECENT
from ..regression.robust import running_median
from ..utils.typing import Array
from .clustering import clustering_probability
from .posterior import Posterior

_LEAST_PER_BIN = 5
_FEWEST_BINS = 4
_MOST_BINS = 64
# From this many rows, there may be twice as many.
_LONG = 5000
# A curve lags behind a trend at its end, so a forecast carries it on for this share of
# the sample. Without that, 95% intervals cover 91% while the variance is rising.
_OUTLOOK_SHARE = 0.04


@dataclass(frozen=True)
class FlatCurve:
    """A log variance that is constant on its segment."""

    level: float
    end_uncertainty: float  # the variance of that estimate
    outlook: float = 0.0

    def __call__(self, t: Array) -> Array:
        """Return the log variance at times ``t``."""
        return np.full(len(t), self.level)

    def draws(self, t: Array, count: int, rng: np.random.Generator) -> Array:
        """Return evenly spread draws at times ``t``, a column each."""
        z = ndtri((np.arange(count) + 0.5) / count)
        return self(t)[:, None] + self.end_uncertainty**0.5 * z


@dataclass(frozen=True)
class Curve:
    """The log variance on one segment: a posterior, set at the squares' level."""

    knots: Array  # the first time, the centres of the bins, and the last time
    posterior: Posterior
    level: float
    samples: Array  # a few of the squares in each bin, evenly spaced

    def __call__(self, t: Array) -> Array:
        """Return the log variance at times ``t``."""
        return self.level + np.interp(t, self.knots, _with_ends(self.posterior.mean))

    @property
    def end_uncertainty(self) -> float:
        """The posterior variance at the end."""
        return self.posterior.end_variance

    @property
    def outlook(self) -> float:
        """How far the log variance just after the sample is from the curve's end."""
        mean = self.posterior.mean
        ahead = self.posterior.ahead(0.5 + _OUTLOOK_SHARE * len(mean))
        return float(ahead - _with_ends(mean)[-1])

    def draws(self, t: Array, count: int, rng: np.random.Generator) -> Array:
        """Return posterior draws at times ``t``, a column each."""
        smooth, sizes, bins = self.posterior.draws(count, rng)
        centres = self.knots[1:-1]
        spread = [
            np.interp(t, self.knots, _with_ends(row)) for row in np.eye(len(centres))
        ]
        # A log variance has a longer upper tail than a normal; this is its next term.
        jumps = sizes[:, None] * (np.arange(len(centres)) >= bins[:, None])
        smooth += np.minimum((smooth + jumps - self.posterior.mean) ** 2, 1) / 6
        before = self.level + smooth[np.arange(count), bins]
        dates = (centres[bins - 1] + centres[bins]) / 2
        dates += (centres[1] - centres[0]) * self._offsets(before, sizes, bins, rng)
        return self.level + (smooth @ spread).T + sizes * (t[:, None] >= dates)

    def _offsets(
        self, before: Array, sizes: Array, bins: Array, rng: np.random.Generator
    ) -> Array:
        """Draw each jump's place in the bins on either side of it, from -1 to 1.

        A place is weighed by the root of the t(4) likelihood of the rows there.
        Otherwise a large jump would widen the band over both bins.
        """
        squares = np.hstack([self.samples[bins - 1], self.samples[bins]])
        logs = np.stack([before, before + sizes])[..., None]
        old, new = -logs / 2 - 2.5 * np.log1p(squares * np.exp(-logs) / 2)
        likelihood = np.pad(np.cumsum(old - new, axis=1) / 2, [(0, 0), (1, 0)])
        places = np.argmax(likelihood + rng.gumbel(size=likelihood.shape), axis=1)
        return (places + rng.uniform(-1, 1, len(places))) / self.samples.shape[1] - 1


def _with_ends(values: Array) -> Array:
    """Continue the values of the bins in a line for the half bin at each end."""
    first, last = values[[0, -1]] + (values[[0, -1]] - values[[1, -2]]) / 2
    return np.concatenate([[first], values, [last]])


@dataclass(frozen=True)
class VarianceFunction:
    """A positive function of rescaled time, with a curve on each segment."""

    curves: tuple[Curve | FlatCurve, ...]
    breaks: tuple[float, ...]
    clustering: float  # the probability that volatility clusters about the function

    def __call__(self, t: Array) -> Array:
        """Return the variance at times ``t``."""
        logs = self.curves[0](t)
        for edge, curve in zip(self.breaks, self.curves[1:], strict=True):
            logs = np.where(t > edge, curve(t), logs)
        return np.exp(logs)

    @property
    def end_uncertainty(self) -> float:
        """The posterior variance of the function's logarithm at the end."""
        return self.curves[-1].end_uncertainty


def fit_variance(
    t: Array,
    residuals: Array,
    breaks: Sequence[float] = (),
    *,
    constant: bool = False,
    follow_clusters: bool = False,
) -> VarianceFunction:
    """Estimate the variance function from residuals at increasing times."""
    squares = residuals**2
    # Stretches of exact zeros, as stale prices leave, have no logarithm.
    floor = max(1e-6 * float(squares.sum()) / len(t), 1e-200)
    cuts = [0, *(int(t.searchsorted(point, "right")) for point in breaks), len(t)]
    parts = [slice(a, b) if b > a else slice(None) for a, b in pairwise(cuts)]
    segments = [squares[part] for part in parts]
    probability = 0.0 if follow_clusters else clustering_probability(segments, constant)
    curves = [
        _flat_curve(squares[part], floor)
        if constant or len(t[part]) < _FEWEST_BINS * _LEAST_PER_BIN
        else _curve(
            t[part], squares[part], floor, probability if probability > 0.5 else 0.0
        )
        for part in parts
    ]
    return VarianceFunction(tuple(curves), tuple(breaks), probability)


def _flat_curve(squares: Array, floor: float) -> FlatCurve:
    n = len(squares)
    mean = max(squares.sum() / n, floor)
    return FlatCurve(np.log(mean), max(squares @ squares / n / mean**2 - 1, 0) / n)


def _bin_count(squares: Array) -> int:
    """Return a power of two, small enough that each bin holds some large shocks.

    In sporadic demand those are rare, and the mean square is many times the mean
    product of neighbouring sizes. For normal shocks that ratio is pi / 2.
    """
    n, sizes = len(squares), np.sqrt(squares[-RECENT:])
    ratio = np.mean(sizes**2) / np.mean(sizes[1:] * sizes[:-1])
    rows = min(max(_LEAST_PER_BIN, 15 * (ratio - 2)), n / _FEWEST_BINS)
    return min(2 ** int(np.log2(n / rows)), _MOST_BINS * (1 + (n >= _LONG)))


def _curve(t: Array, squares: Array, floor: float, clustering: float) -> Curve:
    n = len(t)
    bins = _bin_count(squares + floor)
    edges = np.arange(bins + 1) * n // bins
    counts = np.diff(edges)
    means = np.maximum(np.add.reduceat(squares, edges[:-1]) / counts, floor)
    centres = np.add.reduceat(t, edges[:-1]) / counts
    # The logarithm of a small mean square is very noisy. So below the level of its
    # neighbours a bin counts linearly, as it does in a gamma likelihood.
    nearby = running_median(means)
    ratios = means / nearby
    logs = np.log(nearby) + np.where(ratios < 1, ratios - 1, np.log(ratios))
    posterior = Posterior(logs, clustering)
    level = np.log((means * np.exp(-posterior.mean)) @ counts / n)
    shares = (np.arange(_LEAST_PER_BIN) + 0.5) / _LEAST_PER_BIN
    samples = squares[edges[:-1, None] + (counts[:, None] * shares).astype(int)]
    knots = np.concatenate([t[:1], centres, t[-1:]])
    return Curve(knots, posterior, float(level), samples)
