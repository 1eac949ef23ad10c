"""The priors that the shrinkage fit averages over."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .._typing import Array
from ..basis.frame import Frame
from .design import Design

# The average of lag j has prior sd _FIRST_LAG_SD / j**decay.
_FIRST_LAG_SD = 0.4
_DECAYS = (0.5, 1.0, 2.0)
# How far a coefficient drifts. For the intercept and regressors the unit is the
# residual sd. For lags it is 1 - R^2: a persistent series has little room to move
# before it turns explosive.
_INTERCEPT_DRIFTS = (0.0, 0.05, 0.2)
_LAG_DRIFTS = (0.0, 0.04, 0.12, 0.3)
_EXOG_DRIFTS = (0.0, 0.08, 0.3, 1.0)
# The log prior odds against a drift of 1 in the lags.
_DRIFT_COST = 7.0
# Stands in for no drift, so that every prior has the same columns.
_PINNED = 1e-7
_DIFFUSE = 10.0
_KINDS = {"const": 1, "lag": 2, "exog": 3, "season": 3}


@dataclass(frozen=True)
class Priors:
    """A row of settings per prior: the decay, then the three drifts."""

    settings: Array
    noise_sd: float

    @classmethod
    def grid(cls, design: Design, noise_sd: float) -> Priors:
        """Return every combination of the settings that this design can feel."""
        moving = {b.term.kind for b in design.blocks if b.stop - b.start > 1}
        several_lags = sum(term.kind == "lag" for term in design.terms) > 1
        axes = (
            _DECAYS if several_lags else _DECAYS[:1],
            _INTERCEPT_DRIFTS if "const" in moving else (0.0,),
            _LAG_DRIFTS if "lag" in moving else (0.0,),
            _EXOG_DRIFTS if "exog" in moving else (0.0,),
        )
        return cls(np.array(list(product(*axes))), noise_sd)

    @classmethod
    def middling(cls, noise_sd: float) -> Priors:
        """Return one moderate prior, for a first look at the residuals."""
        return cls(np.array([[1.0, 0.05, 0.04, 0.3]]), noise_sd)

    @property
    def log_odds(self) -> Array:
        """The prior weight of each row, up to a constant."""
        return -_DRIFT_COST * self.settings[:, 2]

    def loosened(self, weights: Array) -> Priors:
        """Return one prior that allows more drift than the weighted average."""
        drifts = np.maximum(1.5 * weights @ self.settings[:, 1:], [0.1, 0.1, 0.15])
        return replace(self, settings=np.array([[_DECAYS[0], *drifts]]))

    def precisions(self, design: Design, frame: Frame) -> Array:
        """Return the precision of each column, a row per prior."""
        term_of, function_of = design.layout
        is_lag = np.array([term.kind == "lag" for term in design.terms])
        # Lags that the user lists count by rank, so that lag 12 of [1, 12] is free.
        rank = np.maximum(np.cumsum(is_lag), 1)[term_of]
        is_lag = is_lag[term_of]
        offsets = design.problem.scaling.centres - design.scaling.centres
        diffuse = _DIFFUSE * (1 + np.abs(offsets / design.scaling.scales).max())
        average_sd = np.where(
            is_lag, _FIRST_LAG_SD / rank ** self.settings[:, :1], diffuse
        )
        setting = np.array([_KINDS[term.kind] for term in design.terms])[term_of]
        shape = np.append(np.zeros(frame.first + 1), frame.drift)[function_of]
        unit = np.where(is_lag, rank**-0.5 * min(self.noise_sd, 1) ** 2, self.noise_sd)
        drift_sd = np.maximum(self.settings[:, setting], _PINNED) * unit * shape
        return np.where(function_of <= frame.first, average_sd, drift_sd) ** -2.0
