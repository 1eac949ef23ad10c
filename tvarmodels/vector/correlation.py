"""A correlation matrix that moves, and is positive definite at every date.

The outer products of the standardised residuals are pooled into bins, and smoothed by
kernels of several widths that are mixed with the overall mean. Kernels that look only
back or only ahead keep a jump sharp. Each is weighed by how well it predicts the bins
that it leaves out: over the whole sample, and nearby.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from ..utils.typing import Array

_MOST_BINS = 200
# The kernels' standard deviations as shares of the sample, and the shares of the mean.
_WIDTHS = (0.012, 0.025, 0.05, 0.1, 0.2)
_MIXES = (0.03, 0.25, 0.5)
# What the log likelihood counts for: in the whole sample, and within a window.
_OVERALL, _NEARBY, _WINDOW = 0.15, 0.7, 0.06
# The prior log odds of a constant correlation, and of a kernel with one side.
_CONSTANT_ODDS, _SIDED_ODDS = 2.0, -1.0
# Rows are weighted as under Student's t.
_DEGREES = 10
# Draws take at least this share from a narrow kernel, so as not to presume constancy.
_LOOSE_SHARE, _LOOSE_WIDTH = 0.7, 0.05


def as_correlation(covariance: Array) -> Array:
    """Scale matrices to a unit diagonal."""
    sds = np.sqrt(np.einsum("...ii->...i", covariance))
    return covariance / (sds[..., None] * sds[..., None, :])


def tamed(z: Array) -> Array:
    """Pull in the rows that are far out, in the metric of their own covariance."""
    distances = np.sum(z @ np.linalg.pinv(z.T @ z / len(z), hermitian=True) * z, axis=1)
    return z * np.sqrt((_DEGREES + z.shape[1]) / (_DEGREES + distances))[:, None]


@dataclass(frozen=True, eq=False)
class Correlation:
    """The correlation on one segment of the sample."""

    centres: Array  # the position of each bin
    products: Array  # the sum of the outer products in each
    smoother: Array  # a row of weights on those for each bin
    loose: Array  # the same for draws

    @classmethod
    def of(cls, positions: Array, z: Array, moves: bool) -> Correlation:
        """Estimate it from standardised residuals, a row each."""
        n, z = len(z), tamed(z) if moves else z
        edges = np.arange(min(n, _MOST_BINS) + 1) * n // min(n, _MOST_BINS)
        counts = np.diff(edges)
        products = np.array([part.T @ part for part in np.split(z, edges[1:-1])])
        centres = np.add.reduceat(positions, edges[:-1]) / counts
        mean = np.full((len(counts),) * 2, 1 / n)
        if not moves or n < max(30, 3 * z.shape[1]):
            return cls(centres, products, mean, mean)
        gaps = (centres - centres[:, None]) / np.ptp(centres)
        smoother = _averaged(gaps, counts, products)
        narrow = _normalised(np.exp(-((gaps / _LOOSE_WIDTH) ** 2) / 2), counts)
        return cls(
            centres,
            products,
            smoother,
            (1 - _LOOSE_SHARE) * smoother + _LOOSE_SHARE * narrow,
        )

    def _rows(self, smoother: Array, at: Array) -> Array:
        """Return the weights on the bins at some positions."""
        places = np.interp(at, self.centres, np.arange(len(self.centres)))
        below, share = places.astype(int), places[:, None] % 1
        return (1 - share) * smoother[below] + share * smoother[
            np.ceil(places).astype(int)
        ]

    def __call__(self, at: Array) -> Array:
        """Return the matrices at some positions."""
        return as_correlation(
            np.tensordot(self._rows(self.smoother, at), self.products, 1)
        )

    def draws(self, at: Array, multipliers: Array) -> Array:
        """Return a matrix for each row of multipliers on the bins, and position."""
        weights = self._rows(self.loose, at) * multipliers[:, None]
        return as_correlation(np.tensordot(weights, self.products, 1))


def _normalised(kernel: Array, counts: Array) -> Array:
    """Scale each row of weights to a mean; where there are few, the rest is flat."""
    kernel = kernel + 2 / counts.sum()
    return kernel / (kernel @ counts)[:, None]


def _averaged(gaps: Array, counts: Array, products: Array) -> Array:
    """Return the smoother whose rows average the candidates' by their likelihood."""
    others, flat = 1 - np.eye(len(gaps)), np.ones_like(gaps)

    def likelihood(smoothed: Array) -> Array:
        matrices = as_correlation(smoothed)
        misfit = np.sum(np.linalg.inv(matrices) * products, axis=(1, 2))
        return -(counts * np.linalg.slogdet(matrices)[1] + misfit) / 2

    def left_out(kernel: Array) -> Array:
        return np.tensordot(_normalised(kernel * others, counts), products, 1)

    mean, overall = _normalised(flat, counts), left_out(flat)
    kernels, options = [mean], [(0, 1.0, _CONSTANT_ODDS, likelihood(overall))]
    for width in _WIDTHS:
        bell = np.exp(-((gaps / width) ** 2) / 2)
        for side in (flat, gaps <= 0, gaps >= 0) if width > _WIDTHS[1] else (flat,):
            kernels.append(_normalised(bell * side, counts))
            own, odds = left_out(bell * side), _SIDED_ODDS * (side is not flat)
            options += [
                (
                    len(kernels) - 1,
                    mix,
                    odds,
                    likelihood((1 - mix) * own + mix * overall),
                )
                for mix in _MIXES
            ]
    which, mixes, prior, scores = map(np.array, zip(*options, strict=True))
    window = np.exp(-((gaps / _WINDOW) ** 2) / 2)
    chances = softmax(prior[:, None] + scores @ (_OVERALL + _NEARBY * window), axis=0)
    shares = (which == np.arange(len(kernels))[:, None]) * (1 - mixes) @ chances
    shares[0] += mixes @ chances
    return np.einsum("cb,cbj->bj", shares, kernels)
