"""Whether a series is like a market price. No sign of that depends on its unit."""

import numpy as np

from ..regression.autocorrelation import RECENT, sample_acf
from ..regression.robust import spikes
from ..utils.typing import Array
from .unit_root import dickey_fuller

# The log likelihood ratio from which one scale fits the changes clearly better.
CLEARLY = 3.0
# A tick is coarse from this share of the level.
_COARSE = 1e-3
# Few prices move by more in a day.
_LARGEST_DAILY = 0.04
# Under 1% of random walks have a Dickey-Fuller ratio below this.
_RETURNS = -3.5
# Half of them have one below this, and its standard deviation is nearly 1.
_USUAL_RATIO = -1.5
# From one observation to the next, rates move by larger shares than this.
_LARGEST_RETURNS = 0.07
# The number of returns that are summed in the variance ratio.
_SPAN = 8
# The fewest observations that can show a price.
_FEWEST = 100
# A calendar of trading days is evidence by itself, so fewer will do.
_FEWEST_TRADING_DAYS = 20


def is_price(y: Array, on_trading_days: bool) -> bool:
    """Tell whether a positive series is like a geometric random walk.

    It must wander, and be no rate. On trading days that is enough, unless it is an
    index of volatility. Otherwise its returns must be small and uncorrelated, and its
    changes must grow with its level or else come in clusters: stock indices are calmest
    when they are high.
    """
    y = y[~np.isnan(y)][-RECENT:]
    logs = np.log(y)
    returns, n = np.diff(logs), len(y)
    if (
        n < (_FEWEST_TRADING_DAYS if on_trading_days else _FEWEST)
        or np.ptp(returns) < 1e-9
    ):
        return False
    if (reversion := dickey_fuller(logs)) < _RETURNS or _is_rate(y):
        return False
    returns -= spikes(returns, centred=True)  # a split is no return
    logs = np.append(0, returns.cumsum())
    # Lo and MacKinlay's (1988) variance ratio is 1 for a random walk, with about this
    # standard error. Clusters of volatility make that larger.
    ratio = np.var(logs[_SPAN:] - logs[:-_SPAN]) / (_SPAN * returns.var() or 1)
    error = 3 / n**0.5
    if on_trading_days:
        # An index of volatility makes large daily moves, which partly reverse: within
        # days, and over the whole sample. The z-scores of those two signs are added.
        reverses = (ratio - 1) / error + reversion - _USUAL_RATIO < -2
        return not (returns.std() > _LARGEST_DAILY and reverses)
    is_walk = abs(ratio - 1) <= max(2 * error, 0.25)
    if not is_walk or returns.std() > _LARGEST_RETURNS:
        return False
    clusters = sample_acf(np.abs(returns), _SPAN).sum() > 4 * (_SPAN / n) ** 0.5
    return bool(clusters or case_for_logs(y) > CLEARLY)


def _is_rate(y: Array) -> bool:
    """A rate is quoted coarsely, and its changes do not grow with its level."""
    tick = np.diff(np.unique(y.round(10 - int(np.log10(y.max()))))).min(initial=np.inf)
    return bool(tick > _COARSE * np.median(y) and case_for_logs(y) < CLEARLY)


def case_for_logs(y: Array) -> float:
    """Return the Laplace log likelihood ratio of changes in logs to those in levels."""
    plain, relative = (
        max(np.abs(changes - np.median(changes)).mean(), 1e-200)
        for changes in (np.diff(y), np.diff(np.log(y)))
    )
    return float(np.sum(np.log(plain / relative / y[1:])))
