"""From one-step errors to what the monitor's statistics read.

A gap and a lone wild value are treated alike. The forecast stands in for the value, so
that it leaves no echo in later errors, and those errors get a larger variance.
"""

from typing import NamedTuple

import numpy as np

from ...utils.typing import Array

# An error beyond so many standard deviations is wild.
WILD = 4.0
# The first wild error in so many rows is set aside. Any others count in full.
_CALM_ROWS = 10
# The recent variance is an exponential mean of squares, at this rate. No square counts
# for more than so many times the mean, or a burst would soon be its own yardstick.
_RATE, _LARGEST_SQUARE = 0.02, 9


class Errors(NamedTuple):
    """Each array has a row per date and a column per path."""

    z: Array  # standardised, without the echoes of wild values
    wild: Array  # what was set aside
    relative: Array  # the errors over their recent scale


def screened(
    errors: Array, variances: Array, phi: Array, gaps: Array
) -> tuple[Array, Array]:
    """Return standardised errors without the echoes of wild values, and their mask.

    The errors are zero in ``gaps``, and those rows are left out of the results.
    """
    z, wild = errors.copy(), np.zeros(errors.shape, dtype=bool)
    # What a value that was set aside adds to the sd of each later error.
    doubts, last = np.zeros_like(z), np.full(z.shape[1], -np.inf)
    previous = 0  # the last row that is known
    for row, (error, doubt) in enumerate(zip(z, doubts, strict=True)):
        sds = np.sqrt(variances[row] + doubt**2)
        later = slice(row + 1, row + 1 + len(phi))
        if gaps[row]:
            aside, passed_on = np.arange(len(error)), doubt
        else:
            far = np.flatnonzero(np.abs(error) > WILD * sds)
            aside, passed_on = far[row - last[far] > _CALM_ROWS], sds
            # If the series stays near a wild value, that was no typo and has no echo.
            stays = np.abs(errors[row, far]) < np.abs(error[far])
            borne_out = far[wild[previous, far] & stays]
            z[later, borne_out], doubts[later, borne_out] = errors[later, borne_out], 0
            wild[row, aside], last[far], previous = True, row, row
        if aside.size:
            lags = phi[: len(z[later]), None]
            z[later, aside] += lags * error[aside]
            doubts[later, aside] += lags * passed_on[aside]
        error /= sds
    return z[~gaps], wild[~gaps]


def variances_after_gaps(variances: Array, phi: Array, gaps: Array) -> Array:
    """Add to the shocks' variances those of the forecasts that stand in for gaps."""
    totals, covariance = variances.copy(), np.zeros((len(phi) + 1,) * 2)
    is_near = np.convolve(gaps, np.ones(len(phi) + 1))[: len(gaps)] > 0
    for row in np.flatnonzero(is_near):
        # That of the errors in the last few values, of which known ones have none.
        covariance[1:, 1:] = earlier = covariance[:-1, :-1].copy()
        totals[row] += phi @ earlier @ phi
        newest = np.append(totals[row], earlier @ phi)
        covariance[0] = covariance[:, 0] = gaps[row] * newest
    return totals


def over_recent_scale(z: Array, earlier: Array) -> Array:
    """Divide errors by the scale of those before them, which begin with ``earlier``."""
    squares = np.concatenate([earlier, z]) ** 2
    variances, variance = np.empty_like(squares), np.ones_like(squares[0])
    for row, square in enumerate(squares):
        variances[row] = variance
        variance += _RATE * (np.minimum(square, _LARGEST_SQUARE * variance) - variance)
    return z / np.sqrt(variances[len(earlier) :] + 1e-12)
