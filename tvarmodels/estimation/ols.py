"""The paper's least-squares fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._threads import single_threaded
from .._typing import Array
from ..basis import Basis
from ..basis.frame import frame_of
from .design import DesignScores, build_design
from .fit import CovarianceRule, Fit
from .linear import full_rank_factor, invert_upper, leverage
from .problem import Problem


@dataclass(eq=False)
class OLSFit(Fit):
    """Least squares on the sieve design."""

    inverse: Array  # of the design's triangular factor

    @cached_property
    @single_threaded
    def covariance(self) -> Array:
        """The covariance of ``beta``."""
        design, kind, residuals = self.design, self.rule.kind, self.residuals
        df_resid = len(design) - design.width
        if kind == "nonrobust":
            return self.inverse @ self.inverse.T * (residuals @ residuals / df_resid)
        if kind in ("HC2", "HC3"):
            power = 0.5 if kind == "HC2" else 1.0
            residuals = residuals / (1 - leverage(design, self.inverse)) ** power
        # Whitened scores keep their accuracy where the design is ill-conditioned.
        meat = self.rule.meat(DesignScores(design, residuals, self.inverse))
        if kind == "HC1":
            meat *= len(design) / df_resid
        return self.inverse @ meat @ self.inverse.T


@single_threaded
def fit_ols(
    problem: Problem,
    lags: Sequence[int],
    basis: Basis,
    rule: CovarianceRule,
    shift: int = 0,
) -> OLSFit:
    """Regress the series on each term times the basis."""
    frame = frame_of(basis)
    design = build_design(problem, lags, frame, shift=shift)
    r = full_rank_factor(design)
    inverse = invert_upper(r[:-1, :-1])
    return OLSFit(design, frame, inverse @ r[:-1, -1], "ols", rule, inverse)


def regress_squares(fit: Fit, t: Array) -> Array:
    """Return the paper's variance estimate: squared residuals on the basis."""
    design, first = fit.design, fit.frame.first
    size = fit.frame.size - first
    gram, moments = np.zeros((size, size)), np.zeros(size)
    for part in design.parts():
        functions = design.functions_at(part)[first:]
        gram += functions @ functions.T
        moments += functions @ fit.residuals[part] ** 2
    return np.linalg.lstsq(gram, moments, rcond=None)[0] @ fit.frame(t)[first:]
