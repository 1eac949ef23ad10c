"""The normal priors that the shrinkage fit averages over.

The average of lag j has sd ``0.4 / j**d``, as in a Minnesota prior. Cosine k of a
coefficient function has an sd proportional to ``1 / k``, as in a random walk.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..basis.sieve import Sieve
from ..regression.design import Design
from ..regression.terms import INTERCEPT, Term
from ..utils.typing import Array
from .averaging import Penalty

# The average coefficient of lag j has prior sd _FIRST_LAG_SD / j**decay.
_FIRST_LAG_SD = 0.4
DECAYS = np.array([0.5, 1.0, 1.5])
# A coefficient's variation is the prior sd of its first cosine. For the intercept and
# regressors the unit is the residual sd. For lags it is 1 - R^2: a persistent series
# has little room to move before it turns explosive.
_VARIATIONS = (0.0, 0.04, 0.16)
# A regressor's effect can be many times the noise.
_EXOG_VARIATIONS = (*_VARIATIONS, 1.0)
# A random walk is slow to follow a steady change at the end of the sample. So one more
# prior adds a line to a little variation, with this sd for the line's whole rise.
_LINE = 1.2
DIFFUSE = 10.0
# For changes that dwarf the noise, such as a strong trend, which would otherwise pass
# for a unit root. Each has the intercept's variation, and then the lags'.
_WIDE = ((0.5, 0.0), (DIFFUSE, 0.0), (0.0, 1.0), (DIFFUSE, 1.0))
# An intercept that varies more than this is a trend: smoother than a random walk.
_SMOOTH_TREND = 1.0
# Bands must not presume constancy, so their prior has twice the estimated variations,
# and at least this.
_LEAST_BAND_VARIATION = 0.12
# A lag that shows signs of change may vary by itself: by this many standard
# errors, at these log odds.
_OWN_VARIATION = 2.0
_OWN_ODDS = -2.0
# The log prior odds against a variation of 1 in the lags. Otherwise a slump at the end
# of the sample can pass for lags that have turned explosive.
_VARIATION_PENALTY = 7.0
# Stands in for no variation, so that every prior has the same columns.
_PINNED = 1e-7


def _group(term: Term) -> int:
    """Return 0 for the intercept, 1 for a lag of any series, and 2 for the rest."""
    return 0 if term == INTERCEPT else 1 if term.lag else 2


@dataclass(frozen=True)
class Priors:
    """A row of settings per prior; they may share one row of lag variances."""

    # The variance of each lag's average. Lags count by rank, so that lag 12 of a
    # user's [1, 12] is as free as a second lag.
    lag_variances: Array
    # The variation of the intercept, the lags and the regressors, the lags' line, and
    # whether the lags in ``moving`` have a variation of their own.
    settings: Array
    noise_sd: float
    moving: frozenset[int] = frozenset()  # the lags that show signs of change
    distant: frozenset[int] = frozenset()  # those of them that are otherwise constant

    @classmethod
    def decays(cls, design: Design, noise_sd: float) -> Priors:
        """Return a prior for each rate at which lags die out, at usual variations."""
        ranks = np.arange(1.0, len(design.terms) + 1)
        deviations = _FIRST_LAG_SD / ranks ** DECAYS[:, None]
        _, small, large = _VARIATIONS
        settings = np.tile([small, small, large, 0, 0], (len(DECAYS), 1))
        return cls(deviations**2, settings, noise_sd)

    def variations(self, design: Design, weights: Array) -> Priors:
        """Return a prior for each mix of variations, among the terms that may vary.

        All share one variance for each lag's average: the geometric mean of these
        priors' variances, with ``weights``.
        """
        moving = {_group(b.term) for b in design.blocks if b.stop - b.start > 1}
        lags = [
            *((variation, 0.0) for variation in _VARIATIONS),
            (_VARIATIONS[1], _LINE),
        ]
        usual = [(const, *lag) for const, lag in product(_VARIATIONS, lags)]
        wide = [(*variations, 0.0) for variations in _WIDE]
        may_vary = [group in moving for group in (0, 1, 2, 1)]
        any_moving = not self.moving.isdisjoint(design.column_lags.tolist())
        settings = dict.fromkeys(
            (
                const * may_vary[0],
                lag * may_vary[1],
                exog * may_vary[2],
                line * may_vary[3],
                own,
            )
            for (const, lag, line), exog, own in product(
                [*usual, *wide], _EXOG_VARIATIONS, range(1 + any_moving)
            )
        )
        blend = np.exp(weights @ np.log(self.lag_variances))[None]
        return replace(self, lag_variances=blend, settings=np.array(list(settings)))

    def loosened(self, weights: Array) -> Priors:
        """Return one prior that binds less than the weighted average of these."""
        ranks = np.arange(1.0, self.lag_variances.shape[1] + 1)
        *sizes, line, _ = 2 * weights @ self.settings
        variations = np.array([*np.maximum(sizes, _LEAST_BAND_VARIATION), line, 1])
        return replace(self, lag_variances=1 / ranks[None], settings=variations[None])

    @property
    def log_odds(self) -> Array:
        """The prior weight of each row, up to a constant."""
        _, lags, _, _, own = self.settings.T
        return _OWN_ODDS * own - _VARIATION_PENALTY * lags

    def penalty(self, design: Design, sieve: Sieve) -> Penalty:
        """Return the priors on the columns of a design."""
        term_of, function_of = design.layout
        kinds = np.array(list(map(_group, design.terms)))
        lags = design.column_lags
        rank = np.searchsorted(np.unique(lags[lags > 0]), lags) + 1
        is_lag = design.column_lags > 0
        offsets = design.problem.data.scaling.centres - design.scaling.centres
        diffuse = DIFFUSE * (1 + np.abs(offsets / design.scaling.scales).max())
        average = np.where(is_lag, self.lag_variances[:, rank - 1], diffuse**2)
        shape = np.concatenate([np.zeros(sieve.first + 1), sieve.walk_sds])[function_of]
        unit = np.where(is_lag, rank**-0.5 * min(self.noise_sd, 1) ** 2, self.noise_sd)
        size = np.maximum(self.settings[:, kinds[term_of]], _PINNED)
        is_trend = (kinds[term_of] == 0) & (size > _SMOOTH_TREND)
        variation = size * unit * np.where(is_trend, shape**2, shape)
        if self.moving:
            shown = np.isin(design.column_lags, list(self.moving))
            own = _OWN_VARIATION * min(self.noise_sd, 1) * shape / np.sqrt(len(design))
            freed = self.settings[:, -1:] * np.hypot(own, variation)
            kept = np.where(
                np.isin(design.column_lags, list(self.distant)), _PINNED, variation
            )
            variation = np.where(shown, np.maximum(freed, kept), variation)
        moves = function_of > sieve.first
        lines = self.settings[:, -2:-1] * (
            unit * sieve.line[function_of] * moves * is_lag
        )
        lines *= ~np.isin(design.column_lags, list(self.distant)) if self.distant else 1
        return Penalty(np.where(moves, variation**2, average), lines, term_of)
