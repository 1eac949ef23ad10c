"""Whether volatility clusters, as against changing slowly.

The residuals' sizes are measured against a stiff level. Two weighted sums of their
autocorrelations, one short and one long, are score tests for ARCH and for GARCH, and
the larger is turned into a chance.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from ..regression.autocorrelation import sample_acf
from ..utils.typing import Array

_CLUSTER_LAGS, _CLUSTER_ODDS = 12, -3.5
_STIFF_KNOTS, _PER_KNOT = 12, 50
_RECENT = 20_000


def clustering_chance(segments: Sequence[Array], constant: bool) -> float:
    """Return the chance of clusters, from the squared residuals of each segment."""
    pieces = [_about_a_stiff_level(squares, constant) for squares in segments]
    knots = sum(_knots(len(piece), constant) for piece in pieces)
    return _clustering(np.concatenate(pieces)[-_RECENT:], knots)


def _knots(n: int, constant: bool) -> int:
    return 1 if constant else min(max(n // _PER_KNOT, 1), _STIFF_KNOTS)


def _about_a_stiff_level(squares: Array, constant: bool) -> Array:
    """Return sizes over a level with so few knots that it cannot follow clusters."""
    sizes = np.sqrt(squares[-_RECENT:]) + 1e-100
    n, knots = len(sizes), _knots(len(sizes), constant)
    edges = np.arange(knots + 1) * n // knots
    means = np.add.reduceat(sizes, edges[:-1]) / np.diff(edges)
    return sizes / np.interp(np.arange(n), (edges[:-1] + edges[1:]) / 2, means)


def _clustering(sizes: Array, knots: int) -> float:
    """Return the chance of clusters, from the autocorrelations of relative sizes."""
    sizes = np.minimum(sizes, 5)
    lags = np.arange(1, min(_CLUSTER_LAGS, len(sizes) // 4) + 1)
    if not lags.size or not (sizes - sizes.mean()).any():
        return 0.0
    products = sample_acf(sizes, len(lags))
    products += knots / len(sizes)  # what fitting the level takes from each
    scores = [
        max(products @ shape * np.sqrt(len(sizes) / (shape @ shape)), 0)
        for shape in (0.4**lags, 0.85**lags)
    ]
    return float(expit(_CLUSTER_ODDS + max(scores) ** 2 / 2))
