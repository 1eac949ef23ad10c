"""Whether a series has seasons, a trend or a unit root.

The automatic model acts on these answers, and the warnings repeat those that are beyond
doubt. None depends on the series' origin or unit, but for the case for a logarithm.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..regression.autocorrelation import RECENT
from ..utils.typing import Array
from .seasonality import has_two_cycles, seasonal_evidence
from .trend import Line, fit_line
from .unit_root import dickey_fuller

# Below this Dickey-Fuller ratio, a series returns to its mean.
_RETURNS = -3.2
# Above this ratio, it is taken to have a unit root.
_WANDERS = -2.2
# Below this ratio, in the regression with a trend, it returns to its line.
_RETURNS_TO_LINE = -4.0
# A trend dominates a series from this share of its variance.
_TREND_SHARE = 1 / 3
# It is steady if the slope in each half has at least this t ratio,
_HALF_T_RATIO = 1.5
# and is at least this share of the whole sample's slope.
_HALF_SHARE = 0.4
# In n points, 95% of random walks have a first autocorrelation above 1 - this / n.
_WALK_GAP = 14
# However short the series, that autocorrelation must also be this close to 1.
_WIDEST_GAP = 0.1
# A change of this many times the changes' root mean square is a jump.
_JUMP = 3.5


class Seasonality(NamedTuple):
    """The evidence for seasons."""

    pvalue: float = 1.0
    share: float = 0.0  # of the errors' variance

    @property
    def is_clear(self) -> bool:
        """Whether a series is better forecast with them."""
        return self.pvalue <= 0.01

    @property
    def is_strong(self) -> bool:
        """Whether it is a plain mistake to leave them out."""
        return self.pvalue < 1e-4 and self.share > 0.2

    @property
    def is_unmistakable(self) -> bool:
        """Whether they stand out even if their period was one of several guesses."""
        return self.pvalue <= 1e-6


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A series, with NaN in gaps. Each answer is worked out when it is first needed."""

    y: Array

    def seasonality(self, places: Array, period: int) -> Seasonality:
        """Return the evidence for a cycle, given each value's place in the calendar."""
        if not has_two_cycles(self.y, period):
            return Seasonality()
        return Seasonality(*seasonal_evidence(self.y, places % period))

    @cached_property
    def _line(self) -> Line:
        return fit_line(self.y)

    @cached_property
    def _ratio(self) -> float:
        return dickey_fuller(self.y)

    @property
    def _has_slope(self) -> bool:
        return self._line.is_clear and self._line.beats_jump

    @cached_property
    def follows_line(self) -> bool:
        """Whether it has a clear slope, and keeps near its line."""
        return self._has_slope and (
            self._line.is_noise or dickey_fuller(self.y, line=True) <= _RETURNS_TO_LINE
        )

    @property
    def returns_to_mean(self) -> bool:
        """Whether it keeps near a mean that has no slope."""
        return self._ratio <= _RETURNS and not self.follows_line

    @property
    def wandering(self) -> float:
        """From 0 if it plainly returns to a mean, to 1 if it shows no sign of it."""
        return float(np.interp(self._ratio, [_RETURNS, _WANDERS], [0, 1]))

    @property
    def has_strong_trend(self) -> bool:
        """Whether a slope dominates it, and each half of it shows that slope too."""
        line, known = self._line, np.flatnonzero(~np.isnan(self.y))
        if line.share < _TREND_SHARE or not self._has_slope or self.returns_to_mean:
            return False
        return all(
            half.slope * np.sign(line.slope)
            >= max(_HALF_T_RATIO * half.error, _HALF_SHARE * abs(line.slope))
            for half in map(fit_line, np.split(self.y, [known[len(known) // 2]]))
        )

    @property
    def has_unit_root(self) -> bool:
        """Whether it is as persistent as a random walk, and returns to nothing."""
        return is_like_a_walk(self.y) and not (
            self.returns_to_mean or self.follows_line
        )

    @property
    def grows_by_shares(self) -> bool:
        """Whether it is positive, and its changes are larger at higher levels."""
        y = self.y[~np.isnan(self.y)][-RECENT:]
        if y.min() <= 0:
            return False
        plain, relative = (np.abs(np.diff(v)).mean() for v in (y, np.log(y)))
        return bool(relative * np.exp(np.log(y).mean()) < 0.97 * plain)


def is_like_a_walk(y: Array, regressors: int = 0) -> bool:
    """Apply Dickey and Fuller's coefficient test, to the whole and between jumps.

    The residuals on ``regressors`` that are walks too seem less persistent than they
    are (Phillips and Ouliaris, 1990).
    """
    y = y[~np.isnan(y)]
    squares = np.diff(y) ** 2
    if len(squares) < 20:
        return False
    # Half the mean squared change, over the variance, is one less the autocorrelation.
    noise, gap = squares.mean() / 2, min(_WALK_GAP / len(y), _WIDEST_GAP)
    gap *= 1 + regressors / 2
    if noise >= gap * y.var():
        return False
    # A level that only jumps has changed, and is no random walk.
    is_jump = squares > _JUMP**2 * squares.mean()
    stretch = np.append(0, np.cumsum(is_jump))
    within = y - (np.bincount(stretch, y) / np.bincount(stretch))[stretch]
    return bool(squares[~is_jump].mean() / 2 <= gap * (stretch[-1] + 1) * within.var())
