"""Whether volatility clusters, as against changing slowly.

The sizes of the residuals are divided by a stiff level, which follows slow change but
no cluster. With r_k their autocorrelations, ``sum_k d**k r_k`` is a score test for
GARCH with the decay d. For the larger z ratio of two decays, clusters have the log odds
``prior + z**2 / 2``.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from ..regression.autocorrelation import RECENT, sample_acf
from ..utils.typing import Array

_CLUSTER_LAGS = 12
# Short clusters, as under ARCH, and long ones, as under GARCH.
_DECAYS = np.array([0.4, 0.85])
# The prior log odds of clusters.
_CLUSTER_ODDS = -3.5
# The stiff level has a knot for so many rows, up to a most.
_PER_KNOT = 50
_STIFF_KNOTS = 12


def clustering_probability(segments: Sequence[Array], constant: bool) -> float:
    """Return the probability of clusters, from each segment's squared residuals."""
    pieces = [_about_a_stiff_level(squares, constant) for squares in segments]
    knots = sum(_knots(len(piece), constant) for piece in pieces)
    return _clustering(np.concatenate(pieces)[-RECENT:], knots)


def _knots(n: int, constant: bool) -> int:
    return 1 if constant else min(max(n // _PER_KNOT, 1), _STIFF_KNOTS)


def _about_a_stiff_level(squares: Array, constant: bool) -> Array:
    """Return sizes over a level with so few knots that it cannot follow clusters."""
    sizes = np.sqrt(squares[-RECENT:]) + 1e-100
    n, knots = len(sizes), _knots(len(sizes), constant)
    edges = np.arange(knots + 1) * n // knots
    means = np.add.reduceat(sizes, edges[:-1]) / np.diff(edges)
    return sizes / np.interp(np.arange(n), (edges[:-1] + edges[1:]) / 2, means)


def _clustering(sizes: Array, knots: int) -> float:
    """Return that probability, from the autocorrelations of relative sizes."""
    sizes = np.minimum(sizes, 5)
    lags = np.arange(1, min(_CLUSTER_LAGS, len(sizes) // 4) + 1)
    if not lags.size or not (sizes - sizes.mean()).any():
        return 0.0
    products = sample_acf(sizes, len(lags))
    products += knots / len(sizes)  # what fitting the level takes from each
    scores = [
        max(products @ shape * np.sqrt(len(sizes) / (shape @ shape)), 0)
        for shape in _DECAYS[:, None] ** lags
    ]
    return float(expit(_CLUSTER_ODDS + max(scores) ** 2 / 2))
