"""Confidence bands for the variance function, which may be smooth or may jump.

The log variance of each bin, measured from the estimate, is taken as a level, plus a
random walk or its integral, plus perhaps one step, plus noise. Paths are drawn from the
posterior of that mixture. A simultaneous band is the pointwise one at the level at
which it holds enough whole paths (Besag, Green, Higdon and Mengersen, 1995).
"""

import numpy as np
from scipy.special import ndtri

from ..estimation.fit import Fit
from ..utils.checks import make_rng
from ..utils.threads import single_threaded
from ..utils.typing import Array
from ..variance.function import Curve
from ..variance.posterior import STEP_VARIANCE, smoothness_priors

_DRAWS = 4000
_TIMES = 257
# The mixture is wide, and bands on the whole noise covered 0.99 in simulations. Bands
# must not presume constancy, so paths are never drawn under the prior that is flat.
_NOISE_SHARE = 0.75
# Added before a logarithm, so that neither a quiet bin nor a crisis counts too much.
_OFFSET = 1.0


@single_threaded
def variance_bands(
    fit: Fit, t: Array, alpha: float, rng: np.random.Generator | None
) -> Array:
    """Return shape (times, 2), in the original units; simultaneous if given ``rng``."""
    curves = fit.variance.curves
    if rng is not None:  # segments are independent
        alpha = 1 - (1 - alpha) ** (1 / len(curves))
    limits = [_log_band(curve, t, alpha, rng) for curve in curves]
    logs = [fit.variance.piecewise(t, side) for side in zip(*limits, strict=True)]
    return fit.scale**2 * np.exp(np.column_stack(logs))


def _log_band(
    curve: Curve, t: Array, alpha: float, rng: np.random.Generator | None
) -> tuple[Array, Array]:
    estimate = curve(t)
    if len(curve.values) == 1:
        half = ndtri(1 - alpha / 2) * curve.dispersion**0.5
        return estimate - half, estimate + half
    grid = np.linspace(curve.knots[0], curve.knots[-1], _TIMES)
    paths = _posterior_paths(curve, grid, rng or make_rng(None))
    order = np.argsort(paths, axis=1)
    outside = int(alpha / 2 * _DRAWS)
    if rng is not None:
        depths = np.empty_like(order)
        ranks = np.arange(_DRAWS)
        np.put_along_axis(depths, order, np.minimum(ranks, ranks[::-1]), axis=1)
        outside = min(int(np.quantile(depths.min(axis=0), alpha)), outside)
    lower, upper = np.take_along_axis(paths, order[:, [outside, -1 - outside]], 1).T
    return np.minimum(np.interp(t, grid, lower), estimate), np.maximum(
        np.interp(t, grid, upper), estimate
    )


def _posterior_paths(curve: Curve, grid: Array, rng: np.random.Generator) -> Array:
    """Return log variances, with a row per time and a column per draw."""
    logs, bins = np.log(curve.ratios + _OFFSET), len(curve.values)
    errors = (logs - logs.mean()) / np.mean(curve.ratios / (curve.ratios + _OFFSET))
    observed = curve.values + errors
    # Differences leave the function itself out of the noise, but for its steps.
    gains = curve.spectrum * (2 - 2 * np.cos(np.arange(bins) * np.pi / bins))
    noise = np.mean(np.diff(observed) ** 2) / gains.mean()
    noise = max(noise, min(curve.dispersion, errors.var()) / 2, 1e-12) * _NOISE_SHARE
    axes, ratios = smoothness_priors(bins)
    ratios, spectrum = ratios[:, 1:], curve.spectrum[1:]
    volumes = np.log(spectrum + ratios).sum(axis=2)
    steps = np.triu(np.ones((bins, bins)))  # the first is flat, and so no step
    data, shapes, kept = (
        observed @ axes,
        steps @ axes,
        1 / (noise * (spectrum + ratios)),
    )
    # By family, smoothness and step: the step's posterior, and the evidence.
    precision = kept @ shapes.transpose(0, 2, 1) ** 2 + 1 / STEP_VARIANCE
    size = (kept * data[:, None]) @ shapes.transpose(0, 2, 1) / precision
    misfit = np.sum(kept * data[:, None] ** 2, axis=2) + volumes
    evidence = (
        size**2 * precision - np.log(STEP_VARIANCE * precision) - misfit[..., None]
    ) / 2
    evidence[..., 0] += np.log((bins - 1) / 2)  # a third of the prior: no step
    weights = np.exp(evidence - evidence.max())
    picks = rng.choice(weights.size, _DRAWS, p=weights.ravel() / weights.sum())
    model = family, smoothness, step = np.unravel_index(picks, weights.shape)
    jumps = (step > 0) * (
        size[model] + rng.standard_normal(_DRAWS) / np.sqrt(precision[model])
    )
    left = observed - jumps[:, None] * steps[step]
    smooth = left.mean(axis=1, keepdims=True) + np.sqrt(
        noise * curve.spectrum[0] / bins
    ) * rng.standard_normal((_DRAWS, 1))
    smooth = smooth.repeat(bins, axis=1)
    for k, vectors in enumerate(axes):
        own = family == k
        gain = 1 - spectrum / (spectrum + ratios[k, smoothness[own]])
        drawn = gain * (left[own] @ vectors) + np.sqrt(
            noise * spectrum * gain
        ) * rng.standard_normal(gain.shape)
        smooth[own] += drawn @ vectors.T
    spread = np.array([np.interp(grid, curve.knots, row) for row in curve.extend.T])
    # A step between two bins may lie anywhere within either.
    centres = curve.knots[1:-1]
    dates = (centres[step] + centres[step - 1]) / 2 + (
        centres[1] - centres[0]
    ) * rng.uniform(-1, 1, _DRAWS)
    return spread.T @ smooth.T + jumps * (grid[:, None] >= dates)
