"""The prior of one coefficient's path, and its posterior given the other terms.

The path is constant, a random walk or a curve, at one of many sizes, and it may have a
few jumps besides. All these models are averaged by their evidence.

The data enter as a precision P and a score q of the path's coordinates a, whose log
likelihood is ``q'a - a'Pa / 2``. If ``a = size * shape @ z`` for standard normal z, one
eigendecomposition for each shape gives the posterior at every size.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import softmax

from ..utils.typing import Array
from .jumps import Jumps, SmoothModels, jump_moments, search_jumps

# The sds of a path's first cosine that are tried, in the term's unit.
_SIZES = 2.0 ** np.arange(-6, 7)
_LOG_SIZES = np.log(_SIZES)
# The models are the constant, then the walks, and then the curves.
_WALKS, _CURVES = slice(1, 1 + len(_SIZES)), slice(1 + len(_SIZES), None)
# Cosines are slow to follow a steady change at the ends of the sample. So a curve has a
# line too, whose whole rise has this multiple of the curve's size as its sd.
_LINE = 4.0
_CURVE_FUNCTIONS = 24
# The covariance has this share of the smallest walk's, so that it has an inverse.
_LEAST_WALK = 1e-5
# The prior odds hold a path back from where equal odds would put it. Bands add so many
# times that gap as a standard error; else they miss moves that are only just visible.
_DOUBT = 2.0
# For speed, the likeliest models with jumps stand for the rest: at most so many, and
# no more than leave out this much of the posterior.
_MOST_MODELS = 8
_LEFT_OUT = 0.05


class PathPrior(NamedTuple):
    """What is believed of a path beforehand, in the coordinates of a sieve."""

    walk_sds: Array  # of each coordinate, for a walk of size 1
    line: Array  # the coordinates of t - 1/2
    unit: float  # of the sizes
    median: float  # of the size, if the path moves
    constant_odds: float  # the log odds that it does not, but for jumps
    size_cost: float  # further log odds against each unit of size, up to 1
    jumps: Jumps | None = None


class PathPosterior(NamedTuple):
    """The average over the models."""

    mean: Array
    within: Array  # the covariance within models
    between: Array  # and that between their means
    evidence: float  # the log Bayes factor against a constant path
    tail: Array  # variances that stand for what walks do beyond the last function
    jump_probability: float
    margin: Array  # one more standard error, for bands alone


def half_cauchy(log_sizes: Array, log_median: Array | float) -> Array:
    """Return the probabilities of sizes that are evenly spaced in their logarithms."""
    density = 1 / np.cosh(log_sizes - log_median)
    return density / density.sum(axis=-1, keepdims=True)


def shrunk(
    information: Array, scores: Array, variances: Array
) -> tuple[Array, Array, Array]:
    """Shrink independent directions under each of some prior variances.

    Return the posterior variances, by direction and prior, and the two parts of twice
    each log Bayes factor: what the directions explain, and what their freedom costs.
    """
    ratios = np.maximum(information, 0)[..., None] * variances
    gains = variances / (1 + ratios)
    explained = (scores[..., None, :] ** 2 @ gains)[..., 0, :]
    return gains, explained, np.log1p(ratios).sum(axis=-2)


def path_posterior(precision: Array, score: Array, prior: PathPrior) -> PathPosterior:
    """Average over the shapes, the sizes and the jumps."""
    models, likelihoods = _smooth_models(precision, score, prior)
    axes, gains, logs = models
    search = prior.jumps and search_jumps(precision, score, models, prior.jumps)
    logs = search.logs if search else logs[None]
    weights = np.exp(logs - logs.max())  # by the number of jumps, and the smooth model
    evidence, weights = logs.max() + np.log(weights.sum()), weights / weights.sum()
    if search:
        weights[1:] = _likeliest(weights[1:])
    shares = weights.sum(axis=0)
    within, between = axes * (shares @ gains) @ axes.T, np.zeros_like(precision)
    smooth_means = (gains * (score @ axes)) @ axes.T
    means, masses = smooth_means, weights[0]
    for further, model in np.argwhere(weights[1:]) if search else ():
        assert search
        shift, spread, doubt = jump_moments(search, model, 1 + further)
        mass = weights[1 + further, model]
        within += mass * spread
        between += mass * doubt
        means, masses = (
            np.vstack([means, means[model] + shift]),
            np.append(masses, mass),
        )
    mean = masses @ means
    between += (means - mean).T * masses @ (means - mean)
    gap = (weights[0].sum() * softmax(likelihoods) - weights[0]) @ smooth_means
    within += _LEAST_WALK * (axes * gains[_WALKS.start] @ axes.T - within)
    tail = _tail(prior.walk_sds) * (shares[_WALKS] @ (prior.unit * _SIZES) ** 2)
    jumped = weights[1:].sum()
    return PathPosterior(mean, within, between, evidence, tail, jumped, _DOUBT * gap)


def _tail(walk_sds: Array) -> Array:
    """Put the variance of the cosines that are cut off on the last ones that are not.

    Cosine k has the variance ``1 / k**2``, and those after it sum to about ``1 / k``.
    Functions with far less than that are no cosines: they lie about a step.
    """
    ranks = np.arange(1, len(walk_sds) + 1)
    count = max(int(np.count_nonzero(walk_sds * ranks > 0.75)), 1)
    is_last = (ranks > count // 2) & (ranks <= count)
    return is_last / ((count - count // 2) * (count + 0.5))


def _smooth_models(
    precision: Array, score: Array, prior: PathPrior
) -> tuple[SmoothModels, Array]:
    """Weigh the constant, the walks and the curves; return their likelihoods too."""
    walk = np.diag(prior.walk_sds)
    curve = np.column_stack([walk[:, :_CURVE_FUNCTIONS] ** 2, _LINE * prior.line])
    sizes = half_cauchy(_LOG_SIZES, np.log(prior.median)) / 2
    sizes *= np.exp(-prior.size_cost * np.minimum(_SIZES, 1))
    logs = np.concatenate([[prior.constant_odds], *[np.log(sizes)] * 2])
    logs -= np.log(np.exp(logs).sum())
    axes, likelihoods = np.hstack([walk, curve]), np.zeros(len(logs))
    gains = np.zeros((len(logs), axes.shape[1]))
    for models, columns in (
        (_WALKS, np.s_[: len(walk)]),
        (_CURVES, np.s_[len(walk) :]),
    ):
        shape = axes[:, columns]
        information, rotation, _ = lapack.dsyevd(shape.T @ precision @ shape)
        axes[:, columns] = shape = shape @ rotation
        spreads, explained, cost = shrunk(
            information, score @ shape, (prior.unit * _SIZES) ** 2
        )
        gains[models, columns] = spreads.T
        likelihoods[models] = (explained - cost) / 2
    return SmoothModels(axes, gains, logs + likelihoods), likelihoods


def _likeliest(weights: Array) -> Array:
    """Give the weight of all the models with jumps to the few that have most of it."""
    if not weights.any():
        return weights
    ranked = np.sort(weights, axis=None)[::-1]
    last = np.searchsorted(ranked.cumsum(), ranked.sum() - _LEFT_OUT)
    kept = weights * (weights >= ranked[min(last, _MOST_MODELS - 1)])
    return kept / kept.sum() * weights.sum()
