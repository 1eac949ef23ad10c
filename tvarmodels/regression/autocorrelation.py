"""A series beside its own past: its lags and its sample autocorrelations."""

import numpy as np

from ..utils.typing import Array

# Choices about the kind of a series look at no more than this much of its end.
RECENT = 10_000
# For more lags than this, the Fourier transform is quicker than their products.
_FEW_LAGS = 40


def sample_acf(values: Array, lags: int) -> Array:
    """Return the sample autocorrelations at lags 1 to ``lags``; zeros if it is flat."""
    centred = values - values.mean()
    if lags <= _FEW_LAGS:
        products = np.array([centred[k:] @ centred[:-k] for k in range(1, lags + 1)])
    else:  # scipy.signal has this too, but would double the package's load time
        length = 1 << (2 * len(values)).bit_length()
        products = np.fft.irfft(np.abs(np.fft.rfft(centred, length)) ** 2)[1 : lags + 1]
    return products / (centred @ centred or 1)


def lagged(values: Array, order: int) -> Array:
    """Return a column for each lag from 1, with NaN before the start."""
    padded = np.append(np.full(order, np.nan), values)
    return padded[np.arange(len(values))[:, None] + np.arange(order - 1, -1, -1)]


def mean_square_moves(path: Array, longest: int) -> Array:
    """Return the mean square change of a path over 0, 1, ... and ``longest`` rows."""
    spans = range(longest + 1)
    return np.array([np.mean((path[k:] - path[: len(path) - k]) ** 2) for k in spans])
