"""The estimator: a method and its options, which turn a problem into a fit."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..dynamics.companion import inverse_roots
from ..regression.order_selection import default_maxlag, default_sizes, select
from ..regression.problem import Problem
from ..regression.robust import series_spikes, unexplained_outliers
from ..utils.typing import Array
from .blend import blend
from .damping import damped
from .fit import CovarianceRule, Fit, Noise, carry_over
from .ols import fit_ols
from .shrinkage import fit_shrinkage

METHODS = ("auto", "ols", "shrinkage")
VOLATILITIES = ("auto", "smooth", "garch")


def is_shrunk(problem: Problem, method: str, prior_scale: float) -> bool:
    """Tell whether a method is shrinkage; "auto" is, unless all is specified."""
    is_open = problem.equation.lags is None or problem.equation.basis.size is None
    shrinks = method == "shrinkage" or (method == "auto" and is_open)
    if prior_scale != 1 and not shrinks:
        raise ValueError(
            "This fit is by least squares, which has no prior to scale. Use "
            "method='shrinkage', or leave prior_scale out."
        )
    return shrinks


@dataclass(frozen=True)
class Estimator:
    """How to fit."""

    method: str = "auto"
    rule: CovarianceRule = field(default_factory=CovarianceRule)
    volatility: str = "auto"
    # For a blend with the differences: how surely the series wanders, from 0 to 1.
    wandering: float | None = None
    damped: bool = False  # whether explosive roots are pulled in
    prior_scale: float = 1.0

    def fit(self, problem: Problem) -> Fit:
        """Fit by least squares or shrinkage; least squares fills in the rest by BIC."""
        shrinks = is_shrunk(problem, self.method, self.prior_scale)
        clean, ignored = without_spikes(problem) if shrinks else (problem, np.zeros(0))
        fit = self._shrunk(clean, ignored) if shrinks else self._least_squares(problem)
        if self.wandering is not None:
            fit = blend(fit, self.wandering, self.prior_scale)
        smooth = self.volatility == "auto" and not shrinks
        noise = Noise("smooth" if smooth else self.volatility, shrinks)
        fit = replace(fit, noise=noise, prior_scale=self.prior_scale)
        if self.damped:
            last = fit.paths(np.ones(1))
            root = np.abs(inverse_roots(fit.lag_matrix(last))).max(initial=0)
            fit = replace(fit, beta=damped(fit.design, fit.beta, last[0], root))
        return fit if clean is problem else carry_over(fit, problem, borrowed=False)

    def _shrunk(self, problem: Problem, ignored: Array) -> Fit:
        if self.rule.kind in ("HC2", "HC3"):
            raise ValueError(
                f"cov_type={self.rule.kind!r} corrects for least-squares leverage, "
                "which a shrinkage fit does not have. Use 'HC1', or method='ols'."
            )
        blended, scale = self.wandering is not None, self.prior_scale
        return fit_shrinkage(
            problem, self.rule, blended=blended, ignored=ignored, prior_scale=scale
        )

    def _least_squares(self, problem: Problem) -> Fit:
        lags, basis = problem.equation.lags, problem.equation.basis
        if lags is None or basis.size is None:
            sizes = default_sizes(basis, len(problem))
            least = int(self.wandering is not None)
            chosen = select(problem, "bic", default_maxlag(problem), sizes, least)
            lags, basis = chosen.lags, chosen.basis
        return fit_ols(problem, lags, basis, self.rule)


def refit(
    fit: Fit, lags: tuple[int, ...] | None, rule: CovarianceRule, shift: int = 0
) -> Fit:
    """Fit the same kind of model with other lags, or with lags further back."""
    if fit.method == "ols":
        assert lags is not None
        return fit_ols(fit.problem, lags, fit.sieve.basis, rule, shift)
    blended, scale = fit.blend_weight is not None, fit.prior_scale
    problem, ignored = without_spikes(fit.problem.respecified(lags=lags))
    return fit_shrinkage(
        problem, rule, shift, blended=blended, ignored=ignored, prior_scale=scale
    )


def without_spikes(problem: Problem) -> tuple[Problem, Array]:
    """Replace wild values, and return their positions too.

    What is put in serves as a lag. Its own row must be left out, for the regressors
    there would be fitted to a value that was never seen.
    """
    y, exog = problem.data.y, problem.data.exog
    sizes = series_spikes(y, exog)
    if problem.equation.regressors:
        sizes = np.where(sizes, sizes, unexplained_outliers(y, exog))
    clean = problem.with_data(y=y - sizes) if sizes.any() else problem
    return clean, np.flatnonzero(sizes)
