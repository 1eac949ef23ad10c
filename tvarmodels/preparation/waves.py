"""A long or fractional cycle, such as the year in daily data, as a sum of harmonics.

The series is averaged in blocks, some fifty to a cycle. The blocks are regressed on a
line, two of their own lags and pairs of harmonics, whose number BIC chooses. Without
the lags, any series that wanders would seem to have a cycle.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..basis.trigonometric import cosine_rows
from ..regression.nested import NestedFits
from ..utils.typing import Array

# In daily data, a block is then a week.
_BLOCKS_PER_CYCLE = 52.18
_MOST_PAIRS = 12
_MOST_BLOCKS = 3000


class Wave(NamedTuple):
    """A periodic function of the time, counted in cycles."""

    length: float  # in observations
    is_year: bool  # whether its time is the calendar's
    # Of each harmonic's cosine and sine; a column per time of day, if they differ.
    coefficients: Array

    def at(self, cycles: Array, places: Array) -> Array:
        """Return its values."""
        distinct, rows = np.unique(cycles, return_inverse=True)
        table = _harmonics(distinct, len(self.coefficients) // 2) @ self.coefficients
        return table[rows] if table.ndim == 1 else table[rows, places % table.shape[1]]

    def by_time_of_day(self, y: Array, cycles: Array, slots: Array) -> "Wave":
        """Give each time of day a wave of its own, if the year reshapes the day.

        The sun's year is in the noon's output and not in midnight's. BIC decides, with
        a day as one observation.
        """
        distinct, day = np.unique(cycles, return_inverse=True)
        table = np.full((len(distinct), slots.max() + 1), np.nan)
        table[day, slots] = y
        whole, count = ~np.isnan(table).any(axis=1), len(self.coefficients)
        if (days := whole.sum()) < len(distinct) / 2:
            return self
        x = _harmonics(distinct[whole], count // 2)
        shapes = table[whole] - table[whole].mean(axis=1, keepdims=True)
        x, shapes = x - x.mean(axis=0), shapes - shapes.mean(axis=0)
        beta = np.linalg.lstsq(x, shapes, rcond=None)[0]
        penalty = np.exp(count * np.log(days) / days)
        if np.sum((shapes - x @ beta) ** 2) * penalty >= np.sum(shapes**2):
            return self
        return self._replace(coefficients=self.coefficients[:, None] + beta)


def _harmonics(cycles: Array, pairs: int) -> Array:
    angles = 2 * np.pi * np.outer(cycles % 1, np.arange(1, pairs + 1))
    return np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(len(cycles), -1)


def fit_harmonics(y: Array, cycles: Array, length: float) -> tuple[Array, float]:
    """Return the harmonics' coefficients, and how far they lower the BIC."""
    known = ~np.isnan(y)
    size = max(round(length / _BLOCKS_PER_CYCLE), 1)
    count = min(known.sum() // size, _MOST_BLOCKS)
    y, cycles = (
        v[known][-count * size :].reshape(count, size).mean(axis=1) for v in (y, cycles)
    )
    pairs = min(_MOST_PAIRS, int(length / size / 2 - 1e-9), (count - 8) // 6)
    if pairs < 1 or not y.std():
        return np.zeros(2), -np.inf
    x, y = _harmonics(cycles, pairs), y - y.mean()
    fixed = np.column_stack(
        [np.ones(count - 2), cycles[2:] - cycles[-1], y[1:-1], y[:-2]]
    )
    r = np.linalg.qr(np.column_stack([fixed, x[2:], y[2:]]), mode="r")
    bic = NestedFits(np.asarray(r), 4 + 2 * np.arange(pairs + 1), count - 2).criterion(
        np.log(count)
    )
    # Each harmonic is shrunk by the probability that it is needed. To choose a number
    # outright would let one more day's data reshape the whole wave. The blocks are not
    # independent, so the evidence counts for half.
    weights = softmax(-bic[1:] / 4)
    needed = weights[::-1].cumsum()[::-1]
    best = int(np.sum(needed > 1e-4))
    # The level moves more slowly than the cycle, and what is left is an AR(1).
    span = np.ptp(cycles)
    level = cosine_rows(
        (cycles - cycles[0]) / span, int(min(span, count / 8, 40)) + 1
    ).T
    columns = np.column_stack([x[:, : 2 * best], level, cycles - cycles[-1], y])
    rho = 0.0
    for _ in range(2):
        filtered = columns[1:] - rho * columns[:-1]
        beta = np.linalg.lstsq(filtered[:, :-1], filtered[:, -1], rcond=None)[0]
        left = y - columns[:, :-1] @ beta
        rho = np.clip(left[1:] @ left[:-1] / max(left @ left, 1e-200), 0, 0.98)
    return beta[: 2 * best] * needed[:best].repeat(2), float(bic[0] - bic[1:].min())
