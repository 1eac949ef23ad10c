"""The scales of a grouped horseshoe prior (Carvalho, Polson and Scott, 2010).

The coefficients of group g are independent normals with sd ``lambda_g``, which is
half-Cauchy about the scale of the group's family. That scale is log-normal, and shared
by all equations. So weak groups shrink together, while a strong one escapes.

The fit is deterministic, in the manner of expectation propagation. With the other
groups held at their variances, a group's likelihood is known in closed form, and gives
the posterior of ``lambda_g`` on a grid. The group then takes the one variance that
reproduces its posterior mean. This is repeated a few times.
"""

import numpy as np
from scipy.special import softmax

from ...estimation.path_prior import half_cauchy, shrunk
from ...utils.typing import Array

_LOG_SCALES = np.linspace(-7, 3.5, 29)
# The half-Cauchy probability of each scale (a column), given the family's (a row).
_LOCAL = half_cauchy(_LOG_SCALES, _LOG_SCALES[:, None])
# The prior sd of the logarithm of a family's scale.
_FAMILY_SD = 1.3
_ROUNDS = 6
# Groups that explain the same thing would overshoot, so each round goes only this far.
_STEP = 0.7


def group_scales(
    grams: Array, moments: Array, groups: Array, families: Array, medians: Array
) -> Array:
    """Return the sd of each group, by equation and group.

    ``grams`` (equation, column, column) and ``moments`` (equation, column) are X'X and
    X'y for unit noise. ``groups`` numbers each column's group from 0, or is -1 where
    the sd is 1. ``families`` (equation, group) index the families' prior ``medians``.
    """
    logs, diagonal = np.log(medians)[families], np.arange(len(groups))
    sizes = np.bincount(groups[groups >= 0])
    members = np.argsort(groups, kind="stable")[np.sum(groups < 0) :]
    starts, variances = np.cumsum(sizes) - sizes, np.exp(2 * _LOG_SCALES)
    prior = -(((_LOG_SCALES - np.log(medians)[:, None]) / _FAMILY_SD) ** 2) / 2
    for _ in range(_ROUNDS):
        precisions = np.exp(-2 * np.pad(logs, [(0, 0), (0, 1)]))
        covariances = grams.copy()
        covariances[:, diagonal, diagonal] += precisions[:, groups]
        covariances = np.linalg.inv(covariances)
        means = (covariances @ moments[..., None])[..., 0]
        explained, occam = np.empty((2, *logs.shape, len(variances)))
        for size in np.unique(sizes):
            same_size = np.flatnonzero(sizes == size)
            columns = members[starts[same_size, None] + np.arange(size)]
            blocks = covariances[:, columns[..., None], columns[:, None]]
            spreads, axes = np.linalg.eigh(blocks)
            # Along each axis: what the data alone say, as a precision and a score.
            data = 1 / spreads - precisions[:, same_size, None]
            scores = (means[:, columns][..., None, :] @ axes)[..., 0, :] / spreads
            _, explained[:, same_size], occam[:, same_size] = shrunk(
                data, scores, variances
            )
        likelihood = softmax((explained - occam) / 2, axis=-1)
        evidence, totals = np.log(likelihood @ _LOCAL.T), prior.copy()
        np.add.at(totals, families, evidence)
        posterior = likelihood * (softmax(totals[families] - evidence, -1) @ _LOCAL)
        target = np.sum(posterior * explained, -1) / posterior.sum(-1)
        for place in np.ndindex(logs.shape):
            matched = np.interp(target[place], explained[place], _LOG_SCALES)
            logs[place] += _STEP * (matched - logs[place])
    return np.exp(logs)
