"""Whether a series moves by shares of its level, and so is best told in percent.

Three kinds do: a level that grows, such as GDP; one that decays, such as the price of
computers; and a market price. Rates and ratios can do some of the same, so each kind
must show several signs. None depends on the series' unit.
"""

import numpy as np

from ..preparation.diagnosis import Diagnosis
from ..preparation.prices import CLEARLY, case_for_logs
from ..preparation.trend import fit_line
from ..utils.typing import Array

SCALES = ("auto", "level", "percent")
# Growth is steady if a line explains this share of the logarithms' variance.
_STEADY = 0.8
# Decay is steady if this share of the changes are falls.
_MOSTLY_FALLS = 0.8


def grows(observed: Array, adjusted: Array) -> bool:
    """Tell whether a series grows; ``adjusted`` is the same without its seasons.

    The less it rises, the more it must show. Tenfold, larger changes at higher levels
    are enough. Twofold, it must be steady, and not a plain line in its own units. By
    half, its logarithms must also fit no worse than it does.
    """
    y = adjusted[~np.isnan(adjusted)]
    if len(y) < 4 or y.min() <= 0 or (factor := _rise(y)) < 1.5:
        return False
    line, evidence = fit_line(logs := np.log(adjusted)), case_for_logs(y)
    if not (line.beats_jump or Diagnosis(logs).has_unit_root):  # it only stepped
        return False
    is_line = evidence < -CLEARLY and fit_line(adjusted).is_noise
    return bool(
        (factor >= 10 and evidence > CLEARLY)
        or (
            factor >= 1.9
            and fit_line(np.log(observed)).share >= _STEADY
            and not is_line
        )
        or (evidence > -CLEARLY and line.is_clear and line.share >= _STEADY)
    )


def decays(y: Array) -> bool:
    """Tell whether a positive series falls tenfold, by shares, and at most steps.

    An interest rate may fall as far, but on its way it often rises.
    """
    y = y[~np.isnan(y)]
    is_steady = _rise(y) <= 0.1 and np.mean(np.diff(y) < 0) >= _MOSTLY_FALLS
    return bool(is_steady and case_for_logs(y) > CLEARLY)


def _rise(y: Array) -> float:
    """Return the mean of the last tenth of a series, over that of the first."""
    tenth = max(len(y) // 10, 1)
    return float(y[-tenth:].mean() / y[:tenth].mean())
