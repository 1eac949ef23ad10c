"""The level at which a system would come to rest, with one date's coefficients.

Paths are in the series' own units, by any leading axes, date, equation and term.
"""

import numpy as np

from ...utils.typing import Array
from .fit import VectorFit


def long_run(fit: VectorFit, paths: Array, inputs: Array) -> Array:
    """Return where lasting ``inputs`` to the equations take each series in the end.

    It is NaN where a real root is 1 or more, since they then never come to rest.
    """
    level = np.eye(len(fit.beta)) - fit.lag_matrices(paths).sum(axis=-3)
    rests = np.linalg.det(level) > 0
    level[~rests] = np.eye(len(fit.beta))
    values = np.linalg.solve(level, inputs[..., None])[..., 0]
    return np.where(rests[..., None], values, np.nan)


def local_means(fit: VectorFit, paths: Array, resting: Array) -> Array:
    """Return each series' mean; ``resting`` has each term's value, 0 for a lag."""
    inputs = np.sum(paths * resting[:, None], axis=-1)
    if trend := fit.problem.equation.trend:
        # The lags pass a trend on with a delay, so the mean is that far behind it.
        slopes = long_run(fit, paths, paths[..., fit.design.terms.index(trend)])
        matrices = fit.lag_matrices(paths)
        lags = np.arange(1, matrices.shape[-3] + 1)
        inputs = inputs - np.einsum("l,...lij,...j->...i", lags, matrices, slopes)
    return long_run(fit, paths, inputs)
