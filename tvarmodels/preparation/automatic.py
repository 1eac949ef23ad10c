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
from .seasonality import has_two_cycles, seasonal_evidence
from .transform import Transform
from .trend import fit_line
from .unit_root import STATIONARY, WANDERING, dickey_fuller

_FEWEST_POINTS = 6
# The cycles that are looked for in a series with no dates.
COMMON_PERIODS = (4, 7, 12, 24, 52)
# The p-values below which seasons count: in a series that wanders, in one that does
# not, and where the period was a guess.
_SEASONS_LEVEL, _STRICT_LEVEL, _GUESS_LEVEL = 0.2, 0.01, 1e-6
# What the log likelihood of each transform must make up. Exponential growth is seldom
# kept up, so the logarithm needs overwhelming evidence.
_HANDICAPS: dict[str | float | None, float] = {None: 2.0, "sqrt": 0.0, "log": 30.0}
# And so much more for each observation, but in long series without seasons, as prices.
_LOG_CHARGE = 0.3
# A series keeps near its line from this Dickey-Fuller ratio, or this autocorrelation.
_ABOUT_A_LINE, _NOISE = -4.0, 0.3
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
    pvalue, period = min(
        (
            (_seasons_pvalue(y, exog, places % m), m)
            for m in periods
            if has_two_cycles(y, m)
        ),
        default=(1.0, None),
    )
    if pvalue > (_SEASONS_LEVEL if len(periods) == 1 else _GUESS_LEVEL):
        period = None

    def adjusted(transform: Transform) -> tuple[Array, Adjustment]:
        adjustment = Adjustment.of(transform(y), exog, places, period)
        return transform(y) - adjustment.values(0, exog, places), adjustment

    def without_blend(choice: Choice) -> Choice:
        if pvalue > _STRICT_LEVEL:
            return choice._replace(period=None, adjustment=Adjustment())
        return choice._replace(adjustment=replace(choice.adjustment, effects=None))

    options = {Transform(): adjusted(Transform())}
    series, adjustment = options[Transform()]
    # The other models need some noise, and more rows than the blend does.
    ample = np.count_nonzero(~np.isnan(np.diff(y))) >= _SHORT + 2 * exog.shape[1]
    ample &= np.nanstd(np.diff(series)) > 1e-5 * np.nanstd(
        np.diff(y)
    ) + 1e-9 * np.nanstd(y)
    if ample and dickey_fuller(series) <= STATIONARY and not _follows_line(series):
        return without_blend(Choice(Transform(), 0, False, period, adjustment))
    for transform in map(Transform, _HANDICAPS):
        if transform not in options and not transform.outside(y).any():
            options[transform] = adjusted(transform)
    charge = _LOG_CHARGE * (n < _LONG or pvalue <= _STRICT_LEVEL)
    transform = max(options, key=lambda k: _likelihood(k, y, options[k][0], charge))
    series, adjustment = options[transform]
    choice = Choice(transform, "auto", False, period, adjustment)
    if ample and _follows_line(series):
        return without_blend(choice._replace(diff=0, linear=True))
    if ample and n >= _LONG and not exog.size and dickey_fuller(series) >= WANDERING:
        return without_blend(choice._replace(diff=1))
    return choice


def _follows_line(y: Array) -> bool:
    """Tell whether a series has a clear slope, and keeps near its line."""
    line = fit_line(y)
    if not line.is_clear:
        return False
    near = line.correlation <= _NOISE or dickey_fuller(y, line=True) <= _ABOUT_A_LINE
    return near and line.beats_step


def _seasons_pvalue(y: Array, exog: Array, seasons: Array) -> float:
    if exog.size:
        y = y - exog @ fit_effects(y, exog, seasons).values
    return seasonal_evidence(y, seasons)[0]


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
