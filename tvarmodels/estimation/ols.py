"""Ding and Zhou's fit: least squares of ``x_i`` on ``u_i (x) B(t_i)``.

HC0 to HC3 are the covariances of MacKinnon and White (1985).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basis import Basis
from ..basis.families import size_of
from ..basis.sieve import sieve_of
from ..regression.design import DesignScores, build_design
from ..regression.factors import check_count, full_rank_factor, invert_upper, leverage
from ..regression.problem import Problem
from ..utils.limits import check_parameters
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .fit import CovarianceRule, Fit

# How many times the mean leverage, beyond once, counts as fully high.
_HIGH_LEVERAGE = 4.0


@dataclass(frozen=True, eq=False)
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
        correction = len(design) / df_resid if kind == "HC1" else 1
        return correction * self._sandwich(residuals)

    @cached_property
    @single_threaded
    def band_moments(self) -> tuple[Array, Array]:
        """The estimate, with a covariance for simultaneous bands.

        At the ends a few rows decide the function, and by chance their residuals may
        be small. So a row of high leverage counts as at least the local variance.
        """
        design = self.design
        if self.rule.kind == "nonrobust" or self.sieve.size == 1:
            return self.beta, self.covariance
        hat = leverage(design, self.inverse)
        share = np.clip((hat / hat.mean() - 1) / _HIGH_LEVERAGE, 0, 1)
        least = np.sqrt(share * self.variance(self.problem.times(design.rows)))
        sizes = np.maximum(
            np.abs(self.residuals) / (1 - np.maximum(hat, hat.mean())), least
        )
        return self.beta, self._sandwich(np.copysign(sizes, self.residuals))

    def _sandwich(self, residuals: Array) -> Array:
        # Whitened scores keep their accuracy where the design is ill-conditioned.
        meat = self.rule.meat(DesignScores(self.design, residuals, self.inverse))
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
    # A large basis is slow to prepare, so the rows are counted first.
    width = sum(size_of(basis) if problem.varies(t) else 1 for t in problem.terms(lags))
    check_parameters(width)
    check_count(len(problem.rows([lag + shift for lag in lags])), width + 2, problem)
    sieve = sieve_of(basis)
    design = build_design(problem, lags, sieve, shift=shift)
    r = full_rank_factor(design)
    inverse = invert_upper(r[:-1, :-1])
    return OLSFit(design, sieve, inverse @ r[:-1, -1], "ols", rule, inverse)


def regress_squares(fit: Fit, t: Array) -> Array:
    """Return the paper's variance estimate: squared residuals on the basis."""
    design, first = fit.design, fit.sieve.first
    size = fit.sieve.size - first
    gram, moments = np.zeros((size, size)), np.zeros(size)
    for part in design.parts():
        functions = design.functions_at(part)[first:]
        gram += functions @ functions.T
        moments += functions @ fit.residuals[part] ** 2
    return np.linalg.lstsq(gram, moments, rcond=None)[0] @ fit.sieve(t)[first:]
