"""A line through a series, and how it compares with a jump or a random walk."""

from typing import NamedTuple

import numpy as np

from ..utils.typing import Array

_LEAST_T_RATIO = 4.0
_MOST_POINTS = 2000
_NOISE = 0.3


class Line(NamedTuple):
    """A least-squares line through a series."""

    slope: float
    error: float  # of the slope, if what is left is an AR(1)
    correlation: float  # that AR(1)'s coefficient
    share: float  # of the series' variance
    beats_jump: bool  # whether it explains more than the best single jump

    @property
    def is_noise(self) -> bool:
        """Whether what is left about it has little autocorrelation."""
        return self.correlation <= _NOISE

    @property
    def is_clear(self) -> bool:
        """Whether the slope is beyond what chance gives."""
        return abs(self.slope) >= _LEAST_T_RATIO * self.error


def fit_line(y: Array) -> Line:
    """Fit a line in time to the known values; a long series is averaged in blocks."""
    t = np.flatnonzero(~np.isnan(y))
    y = y[t]
    if (block := -(-len(t) // _MOST_POINTS)) > 1:
        t, y = (v[len(v) % block :].reshape(-1, block).mean(axis=1) for v in (t, y))
    time, y = t - t.mean(), y - y.mean()
    slope = time @ y / (time @ time)
    errors = y - slope * time
    total = max(errors @ errors, 1e-250)
    rho = np.clip(errors[1:] @ errors[:-1] / total + 4 / len(y), 0, 0.999)
    variance = total / (len(y) - 2) / (time @ time) * (1 + rho) / (1 - rho)
    # The mean change of a random walk is the most doubtful case.
    walk = np.var(np.diff(y)) * len(y) / np.ptp(time) ** 2
    error = np.sqrt(max(min(variance, walk), 1e-250))
    share = 1 - total / max(y @ y, total)
    before = np.arange(1.0, len(y))
    jump = np.max(np.cumsum(y)[:-1] ** 2 / (before * before[::-1])) * len(y)
    return Line(slope, error, rho, share, bool(y @ y - total > jump))
