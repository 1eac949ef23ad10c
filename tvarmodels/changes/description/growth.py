"""The series that stand for one that moves by shares: its growth, or its logarithms.

With ``x = log y``, a series that wanders is examined in its growth ``x_t - x_{t-1}``,
and one extreme value of that which is not undone is a jump. A series that returns to
its trend would be over-differenced by this, so it is examined in ``x``, about a line.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ...inference.regimes.screening import Screened
from ...inference.regimes.search import SHORTEST
from ...inference.regimes.stretch import any_wander, stretches_between
from ...regression.problem import Problem
from ...regression.robust import is_lone_outlier, local_noise, net_of_regressors
from ...regression.terms import Term
from ...utils.typing import Array
from .findings import Break, Change

# The number of changes whose median is the usual growth at a date.
_NEARBY = 21


class Growth(NamedTuple):
    """The changes in the logarithms, and what was taken out of them."""

    problem: Problem
    left_out: Array  # positions
    jumps: list[Change]  # the clearest first


def returns_to_trend(logs: Screened) -> bool:
    """Tell whether the logarithms keep near a line, or near one in each regime."""
    regimes = logs.regimes
    parts = stretches_between(regimes.searched, regimes.breaks)
    # A regime with lags can also follow a smooth bend. So ask for a second sign too:
    # the differences of a stationary series are negatively autocorrelated.
    changes = np.diff(regimes.y) - np.diff(regimes.y).mean()
    is_undone = bool(changes[1:] @ changes[:-1] < 0)
    return is_undone and not any_wander(parts, len(regimes.at))


def with_trend(logs: Problem) -> Problem:
    """Add a linear trend, about which a constant mean is constant growth."""
    data = logs.data
    return logs.with_data(
        exog=np.column_stack([data.exog, np.arange(len(logs))]),
        names=(*data.names, "trend"),
    ).respecified(trend=Term(len(data.names)))


def growth_of(logs: Screened, elapsed: Array) -> Growth:
    """Return the changes of the logarithms, without outliers of either.

    ``elapsed`` is each row's time, in the usual steps, and growth is per step. A change
    across a gap of k rows is scaled to one: its usual part by k, the rest by its root.
    """
    clean = logs.problem
    at = np.flatnonzero(clean.usable(()))
    values = np.column_stack([clean.data.y, clean.data.exog])
    steps = np.diff(at)[:, None]
    changes = np.diff(values[at], axis=0) * steps / np.diff(elapsed[at])[:, None]
    if np.ptp(steps):
        usual = median_filter(changes / steps, (_NEARBY, 1), mode="mirror")
        changes = usual + (changes - steps * usual) / np.sqrt(steps)
    net = net_of_regressors(changes[:, 0], changes[:, 1:])
    surprises = net - median_filter(net, _NEARBY, mode="mirror")
    is_extreme = is_lone_outlier(surprises)
    growth = np.full(values.shape, np.nan)
    growth[at[1:][~is_extreme]] = changes[~is_extreme]
    return Growth(
        clean.with_data(y=growth[:, 0], exog=growth[:, 1:]),
        np.union1d(logs.outliers, at[1:][is_extreme]),
        _jumps(logs.original.data.y, at, surprises, np.flatnonzero(is_extreme)),
    )


def _jumps(logs: Array, at: Array, surprises: Array, rows: Array) -> list[Change]:
    """An extreme move is a jump if at least half of it remains over the next few rows.

    Surprise k comes between the positions ``at[k]`` and ``at[k + 1]``.
    """
    level, noise, jumps = surprises.cumsum(), local_noise(surprises), []
    for row in rows[(rows >= SHORTEST) & (rows <= len(level) - SHORTEST)]:
        old, new = np.median(level[row - SHORTEST : row + SHORTEST].reshape(2, -1), 1)
        if (new - old) / surprises[row] >= 0.5:
            # If an outlier was left out just before it, the jump began there.
            last, known = at[row : row + 2].tolist()
            first = last + 1 + int(np.isnan(logs[last + 1 : known + 1]).argmin())
            clarity = abs(surprises[row]) / noise[row]
            date = Break(first, last + 1, known, {"jump": clarity})
            jumps.append(Change("level", date, logs[last], logs[first]))
    return sorted(jumps, key=lambda jump: -jump.date.what["jump"])
