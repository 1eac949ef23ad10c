"""The posterior of a log variance, given its noisy value in a few bins.

The log mean square of bin k is

    level + walk_k + jump 1(k >= date) + noise_k,

where the walk is a random walk or its integral, the jump may be absent, and the noise
may be an AR(1), as under clusters of volatility. Walks and noise are both diagonal on
axes close to cosines. So each model, which is a kind of walk, its variance, a date and
an autocorrelation, has its evidence in closed form, and all of them are averaged.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..utils.typing import Array

# How many variances of each walk are tried.
_SMOOTHNESSES = 14
# A jump has this prior variance, and is at least this share of the bins from an end.
_JUMP_VARIANCE = 2.0
_JUMP_TRIM = 1 / 8
# The most variance that chance gives a bin's logarithm. Wider scatter is real change.
_MOST_NOISE = 1.0
# A running median makes the bins less noisy than their information warrants. So draws
# take this multiple of the noise that they show.
_LOOSENESS = 1.2
# The autocorrelations of the bins' noise: none, or what clusters of volatility give.
_CORRELATIONS = np.array([0.0, 0.3, 0.55, 0.75])


class _Models(NamedTuple):
    """What does not depend on the data, for noise of unit variance."""

    axes: Array  # by walk, bin and axis; the level is not among them
    dates: Array  # the first bin after each possible jump
    jumps: Array  # those jumps, by walk, date and axis
    spectra: Array  # of the noise, by correlation and frequency from zero
    # By correlation, walk and smoothness, then axis or date:
    precisions: Array  # of the data along each axis
    gains: Array  # the share of that which is the walk's
    information: Array  # on the size of each jump


@lru_cache
def _models(bins: int, correlations: int) -> _Models:
    identity, axes, variances = np.eye(bins), [], []
    for order in (1, 2):
        difference, slope = np.diff(identity, order, axis=0), np.diff(identity, axis=0)
        # The small first-difference term makes the prior on a straight line proper.
        penalty = difference.T @ difference + slope.T @ slope / bins**2
        roughness, vectors = np.linalg.eigh(penalty)
        # From a curve that is nearly flat to one that follows a quarter of the axes.
        scales = np.geomspace(roughness[1] / 2, roughness[bins // 4], _SMOOTHNESSES)
        axes.append(vectors[:, 1:])
        variances.append(scales[:, None] / roughness[1:])
    clear = max(int(_JUMP_TRIM * bins), 2)
    dates = np.arange(clear, bins + 1 - clear)
    jumps = (np.arange(bins) >= dates[:, None]) @ np.array(axes)
    rho, angles = _CORRELATIONS[:correlations, None], np.pi * np.arange(bins) / bins
    spectra = (1 - rho**2) / (1 + rho**2 - 2 * rho * np.cos(angles))
    precisions = 1 / (spectra[:, None, None, 1:] + variances)
    information = precisions @ jumps.transpose(0, 2, 1) ** 2
    gains = precisions * variances
    return _Models(
        np.array(axes), dates, jumps, spectra, precisions, gains, information
    )


class Paths(NamedTuple):
    """Draws of the log variance, a row each."""

    smooth: Array  # at each bin
    sizes: Array  # of the jump, or zero
    dates: Array  # the first bin after it


class Posterior:
    """The mixture, by correlation, walk, smoothness and jump; jump 0 is none."""

    def __init__(self, logs: Array, clustering: float) -> None:
        probabilities = np.array([1 - clustering + 1e-12, *[clustering / 3] * 3])
        probabilities = probabilities if clustering else probabilities[:1]
        self._logs, spare = logs, len(logs) - 1
        self._models = models = _models(len(logs), len(probabilities))
        data = (logs @ models.axes)[:, None]
        weighted = models.precisions * data
        misfit = np.maximum(np.sum(weighted * data, axis=3, keepdims=True), 1e-12)
        # The prior precision of a jump, in units of the noise.
        prior = np.minimum(misfit / spare, _MOST_NOISE) / _JUMP_VARIANCE
        self._information = information = models.information + prior
        self._sizes = weighted @ models.jumps.transpose(0, 2, 1) / information
        left = np.maximum(misfit - self._sizes**2 * information, 1e-12 * misfit)
        scatter = np.concatenate([misfit, left], axis=3) / spare
        self._noise = np.minimum(scatter, _MOST_NOISE)
        evidence = -spare / 2 * (np.log(self._noise) + scatter / self._noise)
        # The dates share one half of the prior, and no jump has the other.
        evidence[..., 1:] += np.log(prior / information / len(models.dates) ** 2) / 2
        evidence += np.log(models.precisions).sum(axis=3, keepdims=True) / 2
        evidence += np.log(probabilities)[:, None, None, None]
        # Walks are weighed against each other last, so that neither's weights vanish.
        best = evidence.max(axis=(0, 2, 3))
        self._given_walk = np.exp(evidence - best[:, None, None])
        totals = self._given_walk.sum(axis=(0, 2, 3))
        self._given_walk /= totals[:, None, None]
        self._walks = totals * np.exp(best - best.max())
        self._walks /= self._walks.sum()

    @cached_property
    def _means(self) -> tuple[Array, Array]:
        """The smooth part and the jump, given each kind of walk."""
        models, logs = self._models, self._logs
        weights = self._given_walk.sum(axis=3)
        sized = self._given_walk[..., 1:] * self._sizes
        left = weights[..., None] * (logs @ models.axes)[:, None] - sized @ models.jumps
        along = np.sum(models.gains * left, axis=(0, 2))
        jump = sized.sum(axis=(0, 2)) @ (np.arange(len(logs)) >= models.dates[:, None])
        level = (logs - jump).mean(axis=1, keepdims=True)
        return level + (models.axes @ along[..., None])[..., 0], jump

    @cached_property
    def mean(self) -> Array:
        """The posterior mean at each bin."""
        return self._walks @ sum(self._means)

    def ahead(self, bins: float) -> float:
        """Return the mean some bins past the last, given the walk that has a slope."""
        smooth, jump = (part[-1] for part in self._means)
        return float(smooth[-1] + jump[-1] + bins * (smooth[-1] - smooth[-2]))

    @property
    def end_variance(self) -> float:
        """The posterior variance of the smooth part at the last bin, within models."""
        models, weights = self._models, self._given_walk * self._walks[:, None, None]
        spectra = models.spectra[:, None, None]
        shares = np.sum(
            models.gains * spectra[..., 1:] * models.axes[:, None, -1] ** 2, axis=3
        )
        shares += spectra[..., 0] / len(self._logs)
        return float(np.sum(shares * np.sum(weights * self._noise, axis=3)))

    def draws(self, count: int, rng: np.random.Generator) -> Paths:
        """Draw a model, then its jump, then its walk."""
        models, bins = self._models, len(self._logs)
        weights = self._given_walk * self._walks[:, None, None]
        picks = rng.choice(weights.size, count, p=weights.ravel())
        correlation, walk, smoothness, jump = np.unravel_index(picks, weights.shape)
        noise = np.minimum(_LOOSENESS * self._noise.flat[picks], _MOST_NOISE)
        model = correlation, walk, smoothness, jump - 1
        errors = rng.standard_normal(count) * np.sqrt(noise / self._information[model])
        sizes = (jump > 0) * (self._sizes[model] + errors)
        dates = models.dates[jump - 1]
        left = self._logs - sizes[:, None] * (np.arange(bins) >= dates[:, None])
        # The level is one more axis, on which the prior is flat.
        gains = np.column_stack([np.ones(count), models.gains[model[:3]]])
        along = np.sqrt(noise[:, None] * models.spectra[correlation] * gains)
        along *= rng.standard_normal(along.shape)
        smooth = np.empty_like(left)
        for kind, axes in enumerate(models.axes):
            axes = np.column_stack([np.full(bins, bins**-0.5), axes])
            rows = walk == kind
            smooth[rows] = (gains[rows] * (left[rows] @ axes) + along[rows]) @ axes.T
        return Paths(smooth, sizes, dates)
