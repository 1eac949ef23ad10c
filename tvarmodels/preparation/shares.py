"""Whether a series moves by shares of its level, and so is best told in percent.

Three kinds do: a level that grows, such as GDP; one that decays, such as the price of
computers; and a market price. Rates and ratios can do some of the same, so each kind
must show several signs. None depends on the series' unit.
"""

import numpy as np

from ..regression.autocorrelation import RECENT, sample_acf
from ..regression.robust import spikes
from ..utils.typing import Array
from .diagnosis import Diagnosis
from .trend import fit_line
from .unit_root import dickey_fuller

# Growth is steady if a line explains this share of the logarithms' variance.
_STEADY = 0.8
# Decay is steady if this share of the changes are falls.
_MOSTLY_FALLS = 0.8
# The log likelihood ratio from which one scale fits the changes clearly better.
_CLEARLY = 3.0
# A price seldom repeats itself. A rate that is quoted to two decimals often does.
_MOST_REPEATS = 0.06
# Under 1% of random walks have a Dickey-Fuller ratio below this.
_RETURNS = -3.5
# From one observation to the next, rates move by larger shares than this.
_LARGEST_RETURNS = 0.07
# The number of returns that are summed in the variance ratio.
_SPAN = 8
# The fewest observations that can show a price.
_FEWEST = 100
# A calendar of trading days is evidence by itself, so fewer will do.
_FEWEST_TRADING_DAYS = 20


def grows(observed: Array, adjusted: Array) -> bool:
    """Tell whether a series grows; ``adjusted`` is the same without its seasons.

    The less it rises, the more it must show. Tenfold, larger changes at higher levels
    are enough. Twofold, it must be steady, and not a plain line in its own units. By
    half, its logarithms must also fit no worse than it does.
    """
    y = adjusted[~np.isnan(adjusted)]
    if len(y) < 4 or y.min() <= 0 or (factor := _rise(y)) < 1.5:
        return False
    line, evidence = fit_line(logs := np.log(adjusted)), _case_for_logs(y)
    if not (line.beats_jump or Diagnosis(logs).has_unit_root):  # it only stepped
        return False
    is_line = evidence < -_CLEARLY and fit_line(adjusted).is_noise
    return bool(
        (factor >= 10 and evidence > _CLEARLY)
        or (
            factor >= 1.9
            and fit_line(np.log(observed)).share >= _STEADY
            and not is_line
        )
        or (evidence > -_CLEARLY and line.is_clear and line.share >= _STEADY)
    )


def decays(y: Array) -> bool:
    """Tell whether a positive series falls tenfold, by shares, and at most steps.

    An interest rate may fall as far, but on its way it often rises.
    """
    y = y[~np.isnan(y)]
    is_steady = _rise(y) <= 0.1 and np.mean(np.diff(y) < 0) >= _MOSTLY_FALLS
    return bool(is_steady and _case_for_logs(y) > _CLEARLY)


def _rise(y: Array) -> float:
    """Return the mean of the last tenth of a series, over that of the first."""
    tenth = max(len(y) // 10, 1)
    return float(y[-tenth:].mean() / y[:tenth].mean())


def is_price(y: Array, on_trading_days: bool) -> bool:
    """Tell whether a positive series is like a geometric random walk.

    On trading days it need only wander. Otherwise its returns must be small and
    uncorrelated, and its changes must grow with its level or else come in clusters:
    stock indices are calmest when they are high.
    """
    y = y[~np.isnan(y)][-RECENT:]
    logs = np.log(y)
    returns, n = np.diff(logs), len(y)
    fewest = _FEWEST_TRADING_DAYS if on_trading_days else _FEWEST
    if n < fewest or np.mean(returns == 0) > _MOST_REPEATS:
        return False
    if np.ptp(returns) < 1e-9 or dickey_fuller(logs) < _RETURNS:
        return False
    if on_trading_days:
        return True
    returns -= spikes(returns, centred=True)  # a split is no return
    logs = np.append(0, returns.cumsum())
    # Lo and MacKinlay's (1988) variance ratio is 1 for a random walk, with a standard
    # error of 3 / sqrt(n) at this span. Clusters of volatility make that larger.
    ratio = np.var(logs[_SPAN:] - logs[:-_SPAN]) / (_SPAN * returns.var())
    if abs(ratio - 1) > max(6 / n**0.5, 0.25) or returns.std() > _LARGEST_RETURNS:
        return False
    clusters = sample_acf(np.abs(returns), _SPAN).sum() > 4 * (_SPAN / n) ** 0.5
    return bool(clusters or _case_for_logs(y) > _CLEARLY)


def _case_for_logs(y: Array) -> float:
    """Return the Laplace log likelihood ratio of changes in logs to those in levels."""
    plain, relative = (
        max(np.abs(changes - np.median(changes)).mean(), 1e-200)
        for changes in (np.diff(y), np.diff(np.log(y)))
    )
    return float(np.sum(np.log(plain / relative / y[1:])))
