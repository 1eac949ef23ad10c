"""Which lags show signs of change, so that the shrinkage fit should let them move.

If lag j moves and the fit does not follow, the residuals' autocorrelation at j varies.
The products ``z_i z_{i-j}`` are projected on a few cosines, and the sum of the squared
projections, over their variance, is compared with a chi-square.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from ..basis.trigonometric import cosine_rows
from ..utils.typing import Array

_COSINES = np.arange(5) + 1
# For each number of cosines, the statistic that a constant lag seldom passes.
_LIMITS = chdtri(_COSINES, 0.0005)
_LENIENT_LIMITS = chdtri(_COSINES, 0.02)
_ROWS_AT_ONCE = 4096


def moving_lags(z: Array, lags: Sequence[int], lenient: range) -> dict[int, bool]:
    """Return the lags that may move, and whether each clearly does.

    ``z`` holds standardised residuals, and zero in gaps. Only the ``lenient`` lags
    count on weaker signs.
    """
    n, longest = len(z), max(lags, default=0)
    z = np.append(np.zeros(longest), np.clip(z, -3, 3))
    sums, squares = np.zeros((len(lags), len(_LIMITS) + 1)), np.zeros(len(lags))
    for start in range(0, n if len(lags) else 0, _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, n)
        cosines = cosine_rows((np.arange(start, stop) + 0.5) / n, len(_LIMITS) + 1)
        products = np.array([z[longest + start - j : longest + stop - j] for j in lags])
        products *= z[longest + start : longest + stop]
        sums += products @ cosines.T
        squares += np.einsum("ji,ji->j", products, products)
    variances = np.maximum(squares - sums[:, 0] ** 2 / n, 1e-100)
    statistics = np.cumsum(sums[:, 1:] ** 2, axis=1) / variances[:, None]
    clear = (statistics > _LIMITS).any(axis=1)
    possible = (statistics > _LENIENT_LIMITS).any(axis=1)
    return {
        lag: is_clear
        for lag, is_clear, may in zip(lags, clear.tolist(), possible, strict=True)
        if is_clear or (may and lag in lenient)
    }
