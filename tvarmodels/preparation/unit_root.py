"""How strongly a series returns to a mean or to a line: Dickey and Fuller's t ratio.

The regression is that of the differences on the last level and on n^(1/3) lagged
differences. With fewer, as a criterion would choose, a level that wanders under noise
passes for stationary.
"""

import numpy as np

from ..regression.autocorrelation import RECENT, lagged
from ..utils.typing import Array

_MOST_LAGS = 12


def dickey_fuller(y: Array, line: bool = False) -> float:
    """Return the t ratio of the level, or zero if there is no noise. Gaps close."""
    y = y[~np.isnan(y)][-RECENT:]
    y = (y - y.mean()) / (y.std() or 1)
    changes, n = np.diff(y), len(y) - 1
    order = min(int(n ** (1 / 3)), n // 10, _MOST_LAGS)
    fixed = [np.ones(n), *[np.linspace(-1, 1, n)] * line]
    columns = np.column_stack([*fixed, lagged(changes, order), y[:-1], changes])[order:]
    # The last two rows of R hold the level's t ratio, net of all the rest.
    (level, cross), (_, error) = np.asarray(np.linalg.qr(columns, mode="r"))[-2:, -2:]
    if min(abs(level), abs(error)) < 1e-7:
        return 0.0
    spare = len(columns) - columns.shape[1] + 1
    return float(np.sign(level) * cross / abs(error) * np.sqrt(spare))
