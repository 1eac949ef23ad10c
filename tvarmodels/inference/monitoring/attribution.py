"""What changed before an alarm, and when: the likeliest of a few simple changes."""

from typing import NamedTuple

import numpy as np

from ...utils.recursion import recurse
from ...utils.typing import Array
from .statistics import LONG_WINDOW, step_trace

# Added to twice the log likelihood of the kind of change that raised the alarm. The
# first swing of new dynamics would otherwise mostly be told as a new level.
_HEAD_START = 4.0


class Change(NamedTuple):
    """A change that lasts from a row until the alarm."""

    misfit: float  # twice the negative log likelihood, up to a constant
    since: int
    kind: int  # its place among ``KINDS``, which the regressors follow
    size: float  # the change in the first lag or a slope, or the ratio of the sds


def _onwards(values: Array) -> Array:
    """Return the sum from each row to the end."""
    return values[::-1].cumsum()[::-1]


def likeliest_change(
    z: Array, regressors: Array, phi: Array, level_phi: Array, rang: int
) -> Change:
    """Return the change that best explains the end of some standardised errors.

    ``rang`` is the kind whose evidence was strongest at the alarm.
    """
    counts = np.arange(len(z), 0, -1)

    # A change gets twice its log likelihood ratio, and its size, from each row on.
    def level(lags: Array) -> Array:
        trace = step_trace(lags, len(z))
        sums = np.correlate(z, trace, "full")[len(z) - 1 :]
        return sums**2 / _onwards(trace[::-1] ** 2)

    def coefficient(x: Array, ridge: float) -> tuple[Array, Array]:
        sizes = _onwards(z * x) / (_onwards(x**2) + ridge)
        return sizes * _onwards(z * x) * (counts >= LONG_WINDOW / 2), sizes

    def slope(x: Array) -> tuple[Array, Array]:
        # It may turn about zero, or about the regressor's recent mean.
        turns = [coefficient(x - pivot, 1e-200) for pivot in (0, x.mean())]
        return max(turns, key=lambda turn: turn[0].max())

    variances = np.maximum(_onwards(z**2) / counts, 1e-3)
    changes = [
        (np.max([level(phi), level(level_phi), level(0 * phi)], axis=0), 0 * z),
        (counts * (variances - 1 - np.log(variances)), np.sqrt(variances)),
        coefficient(np.append(0, recurse(phi, z)[:-1]), 1),
        *map(slope, regressors.T),
    ]
    gains = np.array([gain[:-1] for gain, _ in changes])
    gains[rang] += _HEAD_START
    kind, since = map(int, np.unravel_index(gains.argmax(), gains.shape))
    return Change(float(z @ z - gains.max()), since, kind, changes[kind][1][since])
