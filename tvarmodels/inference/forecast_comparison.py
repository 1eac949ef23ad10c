"""The comparison of two forecasts' losses.

Diebold and Mariano (1995) divide the mean difference of the losses by its standard
error, with autocovariances up to the overlap of the forecasts.
"""

import numpy as np
from scipy.special import stdtr

from ..utils.typing import Array


def diebold_mariano(differences: Array, overlap: int) -> tuple[float, float]:
    """Test for equal losses, with the correction of Harvey, Leybourne and Newbold.

    ``overlap`` is the number of consecutive forecasts that share a future shock.
    """
    n = len(differences)
    h = min(overlap, max(n // 2, 1))
    centred = differences - differences.mean()
    products = np.array([centred[k:] @ centred[: n - k] for k in range(h)]) / n
    variance = 2 * products.sum() - products[0]
    if variance <= 0:  # Bartlett's weights cannot go negative
        variance = 2 * products @ (1 - np.arange(h) / h) - products[0]
    if variance <= 0:
        return 0.0, 1.0
    correction = (n + 1 - 2 * h + h * (h - 1) / n) / n
    statistic = float(differences.mean() * np.sqrt(correction * n / variance))
    return statistic, float(2 * stdtr(n - 1, -abs(statistic)))
