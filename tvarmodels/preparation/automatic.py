"""The choices of ``TVARModel.auto``: the seasons, the transform and the differencing.

A series that returns to its mean is left to the default fit, and one that returns to a
line gets that line. A long one that does neither is differenced, and the rest are
blended. The transform is the likeliest, with the odds on the square root.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..estimation.differences import differences_order, fit_differences
from ..regression.autocorrelation import RECENT
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .adjustment import Adjustment, fit_effects
from .diagnosis import Diagnosis, Seasonality
from .seasonality import has_two_cycles
from .transform import Transform

_FEWEST_POINTS = 6
# The cycles that are looked for in a series with no dates.
COMMON_PERIODS = (4, 7, 12, 24, 52)
# What the log likelihood of each transform must make up. Exponential growth is seldom
# kept up, so the logarithm needs overwhelming evidence.
_HANDICAPS: dict[str | float | None, float] = {None: 2.0, "sqrt": 0.0, "log": 30.0}
# The logarithm also pays this for each observation, unless the series is long and has
# no seasons. Such a series is likely to be a price, which does move by shares.
_LOG_CHARGE = 0.3
_SHORT, _LONG = 20, 250


class Choice(NamedTuple):
    """A model for a series."""

    transform: Transform
    diff: int | str
    linear: bool
    period: int | None
    adjustment: Adjustment


@single_threaded
def choose(y: Array, exog: Array, places: Array, periods: Sequence[int]) -> Choice:
    """Choose a model; ``places`` put each row in time, for the ``periods`` to try."""
    y = np.where(np.isnan(exog).any(axis=1), np.nan, y)
    if (n := np.count_nonzero(~np.isnan(y))) < _FEWEST_POINTS:
        raise ValueError(
            f"Too few observations: there are {n}, and an automatic model needs at "
            f"least {_FEWEST_POINTS}. Use a longer series."
        )
    seasonality, period = _likeliest_period(y, exog, places, periods)

    def adjusted(transform: Transform) -> tuple[Array, Adjustment]:
        adjustment = Adjustment.of(transform(y), exog, places, period)
        return transform(y) - adjustment.values(0, exog, places), adjustment

    def without_blend(choice: Choice) -> Choice:
        if not seasonality.is_clear:
            return choice._replace(period=None, adjustment=Adjustment())
        return choice._replace(adjustment=replace(choice.adjustment, effects=None))

    options = {Transform(): adjusted(Transform())}
    series, adjustment = options[Transform()]
    # The other models need some noise, and more rows than the blend does.
    ample = np.count_nonzero(~np.isnan(np.diff(y))) >= _SHORT + 2 * exog.shape[1]
    ample &= np.nanstd(np.diff(series)) > 1e-5 * np.nanstd(
        np.diff(y)
    ) + 1e-9 * np.nanstd(y)
    if ample and Diagnosis(series).returns_to_mean:
        return without_blend(Choice(Transform(), 0, False, period, adjustment))
    for transform in map(Transform, _HANDICAPS):
        if transform not in options and not transform.outside(y).any():
            options[transform] = adjusted(transform)
    charge = _LOG_CHARGE * (n < _LONG or seasonality.is_clear)
    transform = max(options, key=lambda k: _likelihood(k, y, options[k][0], charge))
    series, adjustment = options[transform]
    choice = Choice(transform, "auto", False, period, adjustment)
    diagnosis = Diagnosis(series)
    if ample and diagnosis.follows_line:
        return without_blend(choice._replace(diff=0, linear=True))
    if ample and n >= _LONG and not exog.size and diagnosis.wandering == 1:
        return without_blend(choice._replace(diff=1))
    return choice


def _likeliest_period(
    y: Array, exog: Array, places: Array, periods: Sequence[int]
) -> tuple[Seasonality, int | None]:
    """Return the strongest evidence for seasons, and their period if it counts."""
    found = []
    for period in periods:
        if has_two_cycles(y, period):
            net = (
                y - exog @ fit_effects(y, exog, places % period).values
                if exog.size
                else y
            )
            found.append((Diagnosis(net).seasonality(places, period), period))
    best, period = min(
        found, key=lambda pair: pair[0].pvalue, default=(Seasonality(), 0)
    )
    counts = best.is_possible if len(periods) == 1 else best.is_unmistakable
    return best, period if counts else None


def _likelihood(transform: Transform, y: Array, series: Array, charge: float) -> float:
    """Return the Laplace log likelihood of the errors, in the original units."""
    errors = np.abs(fit_differences(series, differences_order(len(series))).residuals)
    y = y[-RECENT:][1:][~np.isnan(np.diff(series[-RECENT:]))]
    slopes = 0.0
    if transform.kind is not None:  # near zero the root's slope has no bound
        floor = 0.1 * y.mean() if y.min() == 0 else 0
        root = 0.5 if transform.kind == "sqrt" else 1
        slopes = np.log(root * np.maximum(y, floor) ** (transform.power - 1)).sum()
    fit = -len(errors) * np.log(max(errors.mean(), 1e-7 * np.nanstd(series), 1e-200))
    charge *= len(errors) * (transform.kind == "log")
    return float(fit + slopes - _HANDICAPS[transform.kind] - charge)
