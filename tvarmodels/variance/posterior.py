"""Bayesian smoothers of a few bins of log variance, averaged by their evidence.

A curve is a random walk or its integral, and the noise about it may be an AR(1). Both
are diagonal on axes close to cosines, so every smoother costs one product.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from ..utils.typing import Array

_SMOOTHNESS_STEPS = 14
# The families of priors on a curve.
WALK, INTEGRATED_WALK, EITHER = (0,), (1,), (0, 1)
# One step: its prior odds and variance, and the part of each end that is kept clear.
_STEP_ODDS, STEP_VARIANCE, _STEP_TRIM = 1.0, 2.0, 8
# The autocorrelations of the bins' noise that clusters may give.
_CORRELATIONS = np.array([0.0, 0.3, 0.55, 0.75])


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


def likely_step(logs: Array, clustering: float) -> Array:
    """Return the posterior mean of one step, beside a curve; the prior favours none."""
    bins, odds = len(logs), _noise_odds(clustering)
    axes, _, precisions, volumes, _ = _smoothers(bins, INTEGRATED_WALK, 1.0, len(odds))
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


def average_smoother(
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


def solve_gamma(smoother: Array, means: Array) -> Array:
    """Solve the penalised gamma likelihood, which targets the mean of the squares."""
    values = smoother @ np.log(means)
    values += np.log(means @ np.exp(-values) / len(means))
    for _ in range(50):
        ratio = means * np.exp(-values)
        gap = smoother @ (values + ratio - 1) - values
        jacobian = np.multiply(smoother, ratio - 1, order="F")
        jacobian.T.flat[:: len(means) + 1] += 1
        step = lapack.dgesv(jacobian, gap, overwrite_a=True)[2]
        largest = np.abs(step).max()
        values += step / max(largest, 1)
        if largest < 1e-2:  # Newton's next step would be about 1e-4
            break
    return values
