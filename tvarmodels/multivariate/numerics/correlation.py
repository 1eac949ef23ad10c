"""A correlation matrix that moves, and is positive definite at every date.

The common factor's changes are taken out of the standardised shocks. Their outer
products are then pooled into bins, and smoothed by kernels of several widths that are
mixed with the overall mean. Each is weighed by how well it predicts a bin left out.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtr, softmax

from ...estimation.averaging import TEMPERING
from ...utils.typing import Array
from .common_factor import DEGREES, CommonFactor, as_correlation

_MOST_BINS = 200
# The kernels' standard deviations, as shares of the sample.
_WIDTHS = (0.025, 0.05, 0.1, 0.2)
# The shares of the overall mean that each kernel is mixed with.
_MIXES = (0.02, 0.2, 0.5)
# The prior log odds of no change.
_CONSTANT_ODDS = 1.0
# Draws take this share from a narrow kernel, so as not to presume constancy.
_LOOSE_SHARE = 0.6
_LOOSE_WIDTH = 0.05


def tamed(z: Array) -> Array:
    """Pull in the rows that are far out, in the metric of their own covariance."""
    distances = np.sum(z @ np.linalg.pinv(z.T @ z / len(z), hermitian=True) * z, axis=1)
    return z * np.sqrt((DEGREES + z.shape[1]) / (DEGREES + distances))[:, None]


def interpolated(values: Array, positions: Array, at: Array) -> Array:
    """Interpolate arrays between their positions, which are the first axis."""
    places = np.interp(at, positions, np.arange(len(positions)))
    share = (places % 1).reshape(-1, *[1] * (values.ndim - 1))
    below, above = values[places.astype(int)], values[np.ceil(places).astype(int)]
    return (1 - share) * below + share * above


@dataclass(frozen=True, eq=False)
class Correlation:
    """The correlation on one segment of the sample."""

    centres: Array  # the position of each bin
    factor: CommonFactor
    products: Array  # the sum of the outer products in each bin
    smoother: Array  # a row of weights on those for each bin
    loose: Array  # the same for draws

    @classmethod
    def of(cls, positions: Array, z: Array, moves: bool) -> Correlation:
        """Estimate it from standardised shocks, a row each."""
        (n, k), bins = z.shape, min(len(z), _MOST_BINS)
        starts = np.arange(bins) * n // bins
        counts = np.diff(starts, append=n)
        centres = np.add.reduceat(positions, starts) / counts
        if not moves or n < max(30, 3 * k):
            mean = np.full((bins, bins), 1 / n)
            return cls(
                centres,
                CommonFactor.constant(bins, k),
                _products(z, starts),
                mean,
                mean,
            )
        factor = CommonFactor.of(z, starts)
        products = _products(tamed(factor.taken_from(z, counts)), starts)
        gaps = (centres - centres[:, None]) / np.ptp(centres)
        smoother = _averaged(gaps, counts, products)
        narrow = _normalised(np.exp(-((gaps / _LOOSE_WIDTH) ** 2) / 2), counts)
        loose = (1 - _LOOSE_SHARE) * smoother + _LOOSE_SHARE * narrow
        return cls(centres, factor, products, smoother, loose)

    def __call__(self, at: Array) -> Array:
        """Return the matrices at some positions."""
        smoothed = np.tensordot(self.smoother, self.products, 1)
        return interpolated(
            self.factor.added_to(smoothed, self.factor.mean), self.centres, at
        )

    def draws(self, at: Array, count: int, rng: np.random.Generator) -> Array:
        """Return matrices by draw and position; they are not whole paths."""
        multipliers = rng.exponential(size=(count, 1, len(self.centres)))
        smoothed = np.tensordot(
            interpolated(self.loose, self.centres, at) * multipliers, self.products, 1
        )
        # A draw's rank turns slowly, so that dates far apart share only part of it.
        angles = np.linspace(0, np.pi / 2, len(self.centres))
        scores = rng.standard_normal((count, 2)) @ [np.cos(angles), np.sin(angles)]
        strengths = self.factor.quantiles(ndtr(scores))
        return self.factor.added_to(
            smoothed, interpolated(strengths.T, self.centres, at).T
        )


def _products(z: Array, starts: Array) -> Array:
    return np.array([part.T @ part for part in np.split(z, starts[1:])])


def _normalised(kernel: Array, counts: Array) -> Array:
    """Scale each row of weights to a mean; two rows' worth is spread over all."""
    kernel = kernel + 2 / counts.sum()
    return kernel / (kernel @ counts)[:, None]


def _averaged(gaps: Array, counts: Array, products: Array) -> Array:
    """Return the average of the candidate smoothers, by their likelihood."""
    kernels = [np.exp(-((gaps / width) ** 2) / 2) for width in (np.inf, *_WIDTHS)]
    shares = np.zeros((1 + len(_WIDTHS) * len(_MIXES), len(kernels)))
    shares[0, 0] = 1
    for share, (k, mix) in zip(
        shares[1:], product(range(1, len(kernels)), _MIXES), strict=True
    ):
        share[[0, k]] = mix, 1 - mix
    others = [
        _normalised(kernel * (1 - np.eye(len(gaps))), counts) for kernel in kernels
    ]
    matrices = as_correlation(
        np.tensordot(shares, np.tensordot(others, products, 1), 1)
    )
    misfit = np.sum(np.linalg.inv(matrices) * products, axis=(1, 2, 3))
    odds = -TEMPERING * (np.linalg.slogdet(matrices)[1] @ counts + misfit) / 2
    odds[0] += _CONSTANT_ODDS
    return np.tensordot(
        softmax(odds) @ shares, [_normalised(k, counts) for k in kernels], 1
    )
