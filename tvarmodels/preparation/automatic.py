"""The choices of ``TVARModel.auto``: the seasons, the transform and the differencing.

They are made in turn. Seasons are kept if a test finds them. A series that returns to
its mean is left to the default fit, and one that returns to a line gets that line. A
long one with a unit root is differenced, and the rest are blended.

The transform f maximises ``log likelihood + sum log f'(y) - penalty``. The penalties
make the square root the usual choice. The logarithm is taken only on strong evidence,
since its forecasts grow exponentially, and few series do so for long. A market
price always takes it: in other units, its shocks would keep their old size after a
split or a crash.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..estimation.differences import differences_order, fit_differences
from ..regression.autocorrelation import RECENT
from ..regression.robust import spikes
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .adjustment import Adjustment, fit_effects
from .cycles import Clock, Period, further_periods, without_lone_spikes
from .diagnosis import Diagnosis, Seasonality
from .prices import is_price
from .seasonality import has_two_cycles
from .transform import Transform
from .trend import fit_line

_FEWEST_POINTS = 6
# The cycles that are looked for in a series with no dates.
COMMON_PERIODS = (4, 7, 12, 24, 52)
# What the log likelihood of each transform must make up. Exponential growth is seldom
# kept up, so the logarithm needs overwhelming evidence.
_HANDICAPS: dict[str | float | None, float] = {None: 2.0, "sqrt": 0.0, "log": 30.0}
# Fewer changes than this leave only the blend.
_SHORT = 20
# From this length, a series that wanders is differenced outright.
_LONG = 250
# Growth or decay is steady only if a line in the logarithms moves them by this much.
_STEADY_CHANGE = 1.0
# That line must leave at most this multiple of what a line in the square roots leaves.
_STRAIGHTER = 0.5


class Choice(NamedTuple):
    """A model for a series."""

    transform: Transform
    diff: int | str
    linear: bool
    adjustment: Adjustment


@single_threaded
def choose(
    y: Array,
    exog: Array,
    clock: Clock,
    periods: Sequence[Period] | None,
    given: Transform | None = None,
    on_trading_days: bool = False,
) -> Choice:
    """Choose a model, with those of the ``periods`` that show; None guesses them."""
    y = np.where(np.isnan(exog).any(axis=1), np.nan, y)
    if (n := int(np.count_nonzero(~np.isnan(y)))) < _FEWEST_POINTS:
        raise ValueError(
            f"Too few observations: there are {n}, and an automatic model needs at "
            f"least {_FEWEST_POINTS}. Use a longer series."
        )
    plain = given or Transform()
    shown = shown_periods(plain(y), exog, clock, periods)[1]

    @cache
    def adjusted(transform: Transform) -> tuple[Array, Adjustment]:
        adjustment = Adjustment.of(transform(y), exog, clock, shown)
        series = transform(y) - adjustment.values(0, exog, clock)
        return series - spikes(series), adjustment

    def without_blend(transform: Transform, diff: int, linear: bool) -> Choice:
        seasonal = replace(adjusted(transform)[1], effects=None)
        return Choice(transform, diff, linear, seasonal)

    def likeliest(handicaps: Mapping[str | float | None, float]) -> Transform:
        return max(
            (k for k in map(Transform, handicaps) if not k.outside(y).any()),
            key=lambda k: _likelihood(k, y, adjusted(k)[0]) - handicaps[k.kind],
        )

    series = adjusted(plain)[0]
    # The other models need some noise, and more rows than the blend does.
    ample = np.count_nonzero(~np.isnan(np.diff(y))) >= _SHORT + 2 * exog.shape[1]
    if ample:
        rounding = 1e-5 * np.nanstd(np.diff(plain(y))) + 1e-9 * np.nanstd(plain(y))
        ample = np.nanstd(np.diff(series)) > rounding
    log = Transform("log")
    if not given and (
        (np.nanmin(y) > 0 and is_price(y, on_trading_days))
        or (
            _is_steady(y, lambda k: adjusted(k)[0])
            and likeliest(dict.fromkeys(_HANDICAPS, 0)) == log
        )
    ):
        transform = log
    else:
        transform = given or likeliest(_HANDICAPS)
        # A count that dies out seems to return to its mean, but its root does not.
        scales = (Diagnosis(adjusted(k)[0]) for k in {plain, transform})
        if ample and all(scale.returns_to_mean for scale in scales):
            return without_blend(plain, 0, False)
    series, adjustment = adjusted(transform)
    diagnosis = Diagnosis(series)
    if ample and diagnosis.follows_line:
        return without_blend(transform, 0, True)
    if ample and n >= _LONG and not exog.size and diagnosis.wandering == 1:
        return without_blend(transform, 1, False)
    return Choice(transform, "auto", False, adjustment)


def _is_steady(y: Array, adjusted: Callable[[Transform], Array]) -> bool:
    """Tell whether a series grows or decays by the same share throughout."""
    if np.nanmin(y) <= 0 or abs(fit_line(np.log(y)).slope) * len(y) < _STEADY_CHANGE:
        return False
    logs, roots = (fit_line(adjusted(Transform(kind))) for kind in ("log", "sqrt"))
    # Growth that wanders about its line seldom lasts, so a short series must show more.
    is_safe = logs.slope < 0 or (len(y) >= _SHORT and logs.is_noise)
    needed = _STRAIGHTER * (1 if is_safe else min(len(y) / _LONG, 1))
    return bool(1 - logs.share <= needed * (1 - roots.share))


def shown_periods(
    y: Array, exog: Array, clock: Clock, periods: Sequence[Period] | None
) -> tuple[Seasonality, list[Period]]:
    """Return the evidence for the shortest cycle, and all the periods that show."""

    def net(period: int) -> Array:
        if not exog.size:
            return y
        return y - exog @ fit_effects(y, exog, clock.places % period).values

    def evidence(period: int) -> Seasonality:
        if not has_two_cycles(y, period):
            return Seasonality()
        series = without_lone_spikes(net(period), clock, [Period(period)])
        return Diagnosis(series).seasonality(clock.places, period)

    if periods is None:
        best, period = min((evidence(period), period) for period in COMMON_PERIODS)
        if not best.is_unmistakable:
            return Seasonality(), []
        first, others = [Period(period)], [Period(168)] * (period == 24)
    elif periods and periods[0].is_pattern:
        best = evidence(int(periods[0].length))
        first, others = [periods[0]] * best.is_clear, list(periods[1:])
    else:
        best, first, others = Seasonality(), [], list(periods)
    if not others:
        return best, first
    series = net(int(first[0].length) if first else 1)
    return best, further_periods(series, clock, first, others) or first


def _likelihood(transform: Transform, y: Array, series: Array) -> float:
    """Return the Laplace log likelihood of the errors, in the original units."""
    errors = np.abs(fit_differences(series, differences_order(len(series))).residuals)
    y = y[-RECENT:][1:][~np.isnan(np.diff(series[-RECENT:]))]
    fit = -len(errors) * np.log(max(errors.mean(), 1e-7 * np.nanstd(series), 1e-200))
    return float(fit + transform.log_slopes(y).sum())
