"""Sample autocorrelations: lagged products about the mean, over the sum of squares."""

import numpy as np

from ..utils.typing import Array


def sample_acf(values: Array, lags: int) -> Array:
    """Return the sample autocorrelations at lags 1 to ``lags``."""
    centred = values - values.mean()
    products = np.array([centred[k:] @ centred[:-k] for k in range(1, lags + 1)])
    return products / (centred @ centred)
