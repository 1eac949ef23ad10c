"""The strength of the shocks' common factor, by date.

Correlations mostly rise and fall together, and that one number can be followed far more
closely than the whole matrix. The factor is the first principal component of the mean
correlation. Its variance is multiplied by ``exp(strength)``, and the strength is a
Markov chain on a grid, which may drift and may jump.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.linalg import expm
from scipy.special import softmax

from ...utils.typing import Array

STRENGTHS = np.linspace(-3, 3, 49)
# The priors' sds for the strength's drift over the whole sample.
_DRIFTS = (0.1, 0.7, 1.5, 3.0)
# Their expected numbers of jumps.
_JUMPS = (0.0, 2.0)
_START_SD = 0.8
_CONSTANT_ODDS = 1.0
# Rows are weighed as under Student's t, so that no one of them decides.
DEGREES = 10


def matrix_power(matrices: Array, power: float) -> Array:
    """Return a symmetric power, which does not depend on the order of the series."""
    values, axes = np.linalg.eigh(matrices)
    scaled = axes * np.maximum(values, 1e-14)[..., None, :] ** power
    return scaled @ np.swapaxes(axes, -1, -2)


def as_correlation(covariance: Array) -> Array:
    """Scale matrices to a unit diagonal."""
    sds = np.sqrt(np.einsum("...ii->...i", covariance))
    return covariance / (sds[..., None] * sds[..., None, :])


def _stretch(axis: Array, strengths: Array) -> Array:
    """Return the matrices that multiply the variance along an axis."""
    return np.eye(len(axis)) + np.expm1(strengths / 2)[..., None, None] * np.outer(
        axis, axis
    )


@dataclass(frozen=True, eq=False)
class CommonFactor:
    """The factor's loadings, and the posterior of its strength in each bin of rows."""

    axis: Array
    probabilities: Array  # a row per bin, and a column for each of STRENGTHS

    @classmethod
    def constant(cls, bins: int, series: int) -> CommonFactor:
        """Return a factor that changes nothing."""
        return cls(np.zeros(series), np.tile(np.abs(STRENGTHS) < 1e-9, (bins, 1)) * 1.0)

    @classmethod
    def of(cls, z: Array, starts: Array) -> CommonFactor:
        """Estimate it from standardised shocks, in bins that begin at some rows."""
        mean, k = as_correlation(z.T @ z), z.shape[1]
        axis = np.linalg.eigh(mean)[1][:, -1]
        stretch = _stretch(axis, STRENGTHS)
        matrices = as_correlation(stretch @ mean @ stretch)
        distances = np.sum(z @ np.linalg.inv(matrices) * z, axis=2).T
        middle, scale = distances[:, len(STRENGTHS) // 2], 1.0
        for _ in range(5):  # the scale of the t distribution
            scale = np.mean(middle * (DEGREES + k) / (DEGREES + middle / scale)) / k
        logs = (DEGREES + k) * np.log1p(distances / (DEGREES * scale))
        logs = -np.add.reduceat(logs + np.linalg.slogdet(matrices)[1], starts) / 2
        return cls(axis, _posterior(softmax(logs, axis=1) + 1e-300))

    @property
    def mean(self) -> Array:
        """The expected strength in each bin."""
        return self.probabilities @ STRENGTHS

    def quantiles(self, levels: Array) -> Array:
        """Return the strengths at levels of shape (draw, bin)."""
        edges = STRENGTHS + (STRENGTHS[1] - STRENGTHS[0]) / 2
        totals = np.cumsum(self.probabilities, axis=1)
        pairs = zip(levels.T, totals, strict=True)
        return np.transpose([np.interp(p, cdf, edges) for p, cdf in pairs])

    def added_to(self, matrices: Array, strengths: Array) -> Array:
        """Return the correlations once the factor has these strengths."""
        stretch = _stretch(self.axis, strengths)
        return as_correlation(stretch @ as_correlation(matrices) @ stretch)

    def taken_from(self, z: Array, counts: Array) -> Array:
        """Return the shocks as they would be at a constant strength."""
        stretch = _stretch(self.axis, self.mean)
        sds = np.sqrt(np.sum(stretch @ as_correlation(z.T @ z) * stretch, axis=2))
        z = z * np.repeat(sds, counts, axis=0)
        return z + np.outer(
            np.repeat(np.expm1(-self.mean / 2), counts) * (z @ self.axis), self.axis
        )


def _start() -> Array:
    return softmax(-((STRENGTHS / _START_SD) ** 2) / 2)


@lru_cache(maxsize=8)
def _transitions(bins: int) -> Array:
    """Return the transition matrices from bin to bin: (prior, from, to)."""
    size = len(STRENGTHS)
    walk = (np.eye(size, k=1) + np.eye(size, k=-1)) / (
        2 * (STRENGTHS[1] - STRENGTHS[0]) ** 2
    )
    rates = np.array(
        [sd**2 * walk + jumps * _start() for sd, jumps in product(_DRIFTS, _JUMPS)]
    )
    return np.maximum(
        expm((rates - np.eye(size) * rates.sum(axis=2, keepdims=True)) / bins), 1e-30
    )


def _posterior(likelihood: Array) -> Array:
    """Run the forward and backward recursions, and average over the priors."""
    moves = _transitions(len(likelihood))
    probabilities = np.empty((len(likelihood), len(moves), 1, len(STRENGTHS)))
    totals, ahead = np.empty((*probabilities.shape[:-1], 1)), _start()
    for k, row in enumerate(likelihood):
        probabilities[k] = ahead * row
        totals[k] = probabilities[k].sum(axis=2, keepdims=True)
        probabilities[k] /= totals[k]
        ahead = probabilities[k] @ moves
    later, back = np.ones_like(probabilities[0]), np.swapaxes(moves, 1, 2)
    for k in range(len(likelihood) - 1, 0, -1):
        later = (later * likelihood[k] / totals[k]) @ back
        probabilities[k - 1] *= later
    odds = np.log(totals).sum(axis=0).ravel()
    odds[0] += _CONSTANT_ODDS
    return softmax(odds) @ probabilities[:, :, 0]
