"""The law of the standardised shocks: the residuals' own, with tails beyond them.

Past the outermost few residuals on each side, excesses follow a generalised Pareto law
with their mean, as in McNeil and Frey (2000). So few values cannot tell its shape,
which is fixed at that of Student's t with about seven degrees of freedom.
"""

import numpy as np

from ..utils.typing import Array

# A tail has this share of the residuals,
_TAIL_SHARE = 0.02
# and at least so many.
_TAIL_COUNT = 8
_SHAPE = 0.15


def shock_quantiles(innovations: Array, probabilities: Array) -> Array:
    """Return quantiles of the law, which has a mean of 0 and a variance of about 1."""
    values = np.sort(innovations - innovations.mean())
    values /= values.std() or 1
    n = len(values)
    count = max(min(max(int(_TAIL_SHARE * n), _TAIL_COUNT), n // 4), 1)
    quantiles = np.interp(probabilities * n - 0.5, np.arange(n), values)
    for ordered, tail in ((values, probabilities), (values[::-1], 1 - probabilities)):
        edge, beyond = (ordered[count - 1] + ordered[count]) / 2, tail * n < count
        scale = (ordered[:count].mean() - edge) * (1 - _SHAPE)
        excess = ((tail[beyond] * n / count) ** -_SHAPE - 1) / _SHAPE
        quantiles[beyond] = edge + scale * excess
    return quantiles


def spread_uniforms(steps: int, paths: int, rng: np.random.Generator) -> Array:
    """Draw uniforms, a row per step, with one in each of ``paths`` equal intervals."""
    ranks = rng.permuted(np.tile(np.arange(paths), (steps, 1)), axis=1)
    return np.clip((ranks + rng.random((steps, paths))) / paths, 1e-12, 1 - 1e-12)
