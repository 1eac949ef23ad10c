"""Two rivals of the regimes that a search found: no break at all, and a smooth curve.

The regimes' cost knows only levels and lines, and normal shocks. So it follows a curve
with steps and kinks, and takes a chance run of odd values for a regime. A description
therefore asks whether a shuffle divides as well, and whether a polynomial of degree d
costs less than the breaks in the mean, at a penalty of ``2 d log n``.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from ...regression.autocorrelation import RECENT, sample_acf
from ...utils.checks import make_rng
from ...utils.typing import Array
from ..directions import ROWS_PER_FUNCTION
from .division import Regimes
from .search import QUICK, SHORTEST, THOROUGH
from .stretch import SURE

_HIGHEST_DEGREE = 8
# The data beat so many shuffles of themselves with a probability of 5%.
_SHUFFLES = 19


def or_unbroken(regimes: Regimes) -> Regimes:
    """Drop the breaks of independent values, if a shuffle of them divides as well.

    The cost takes shocks to be normal. Under a law with two modes, say, a chance run
    from one of them looks like a regime. A permutation test needs no such assumption.
    """
    y = regimes.y
    if not regimes.breaks or regimes.regressors:
        return regimes
    # Where the values or their sizes are plainly dependent, no shuffle is like them.
    limit = SURE * (SHORTEST / len(y)) ** 0.5
    for values in (y, np.abs(y - np.median(y))):
        if np.ptp(values) and abs(sample_acf(values, SHORTEST).sum()) > limit:
            return regimes

    def saving(values: Array) -> float:
        whole = replace(regimes, y=values, breaks=())
        return whole.cost - whole.segmented(QUICK).cost

    rng, saved = make_rng(None), max(saving(y), 0)
    is_chance = any(saving(rng.permutation(y)) > saved for _ in range(_SHUFFLES))
    return replace(regimes, breaks=()) if is_chance else regimes


def or_smooth(regimes: Regimes) -> Regimes:
    """Put a polynomial in place of the breaks in the mean, if that costs less."""
    if not regimes.moves_mean or len(regimes.at) < 2 * ROWS_PER_FUNCTION:
        return regimes
    # The copy lacks the search's large arrays, which makes room for the next search's.
    cost, regimes = regimes.cost, replace(regimes)
    penalty, curve = _polynomial(regimes)
    smooth = replace(regimes, curve=curve).segmented(QUICK)
    if penalty + smooth.cost < cost and not smooth.moves_mean:
        return smooth.segmented(THOROUGH)
    return regimes


def _polynomial(regimes: Regimes) -> tuple[float, Array]:
    """Return the penalty and the values of the cheapest polynomial in the mean.

    A long series is averaged in blocks for this.
    """
    n, count = len(regimes.at), regimes.x.shape[1]
    t = 2 * (regimes.at - regimes.at[0]) / np.ptp(regimes.at) - 1
    starts = np.arange(0, n, n // RECENT + 1)
    y, times, x = (
        (np.add.reduceat(v, starts).T / np.diff(starts, append=n)).T
        for v in (regimes.y, t, regimes.x)
    )
    short = Regimes(y, x, regimes.regressors, regimes.at[starts])
    powers = legendre.legvander(times, min(_HIGHEST_DEGREE, n // ROWS_PER_FUNCTION))
    columns = np.hstack([x - x.mean(axis=0), powers])
    gram, moments = columns.T @ columns, (y - y.mean()) @ columns
    options = []
    for size in range(3, powers.shape[1] + 1):
        used = slice(count + size)
        beta = np.linalg.lstsq(gram[used, used], moments[used], rcond=None)[0][count:]
        penalty = 2 * (size - 1) * np.log(n)
        cost = replace(short, curve=powers[:, :size] @ beta).cost
        options.append((penalty + cost, penalty, beta))
    _, penalty, beta = min(options, key=lambda option: option[0])
    return penalty, legendre.legval(t, beta)
