"""The estimator: a method and its options, which turn a problem into a fit."""

from dataclasses import dataclass, field, replace

from ..regression.order_selection import default_maxlag, default_sizes, select
from ..regression.problem import Problem
from .blend import blend
from .damping import damped
from .fit import CovarianceRule, Fit
from .ols import fit_ols
from .shrinkage import fit_shrinkage

METHODS = ("auto", "ols", "shrinkage")
VOLATILITIES = ("auto", "smooth", "garch")


@dataclass(frozen=True)
class Estimator:
    """How to fit."""

    method: str = "auto"
    rule: CovarianceRule = field(default_factory=CovarianceRule)
    volatility: str = "auto"
    # For a blend with the differences: how surely the series wanders, from 0 to 1.
    wandering: float | None = None
    damped: bool = False  # whether explosive roots are pulled in

    def fit(self, problem: Problem) -> Fit:
        """Fit by least squares or shrinkage; least squares fills in the rest by BIC."""
        fit = self._fit_levels(problem)
        if self.wandering is not None:
            fit = blend(fit, self.wandering)
        garch = (
            fit.method != "ols"
            if self.volatility == "auto"
            else self.volatility == "garch"
        )
        return replace(fit, beta=damped(fit) if self.damped else fit.beta, garch=garch)

    def _fit_levels(self, problem: Problem) -> Fit:
        lags, basis, rule = problem.equation.lags, problem.equation.basis, self.rule
        specified = lags is not None and basis.size is not None
        blended = self.wandering is not None
        if self.method == "shrinkage" or (self.method == "auto" and not specified):
            if rule.kind in ("HC2", "HC3"):
                raise ValueError(
                    f"cov_type={rule.kind!r} corrects for least-squares leverage, "
                    "which a shrinkage fit does not have. Use 'HC1', or method='ols'."
                )
            return fit_shrinkage(problem, rule, blended=blended)
        if lags is None or basis.size is None:
            sizes = default_sizes(basis, len(problem))
            chosen = select(
                problem, "bic", default_maxlag(problem), sizes, int(blended)
            )
            lags, basis = chosen.lags, chosen.basis
        return fit_ols(problem, lags, basis, rule)


def refit(
    fit: Fit, lags: tuple[int, ...] | None, rule: CovarianceRule, shift: int = 0
) -> Fit:
    """Fit the same kind of model with other lags, or with lags further back."""
    if fit.method == "ols":
        assert lags is not None
        return fit_ols(fit.problem, lags, fit.sieve.basis, rule, shift)
    blended = fit.blend_weight is not None
    return fit_shrinkage(
        fit.problem.respecified(lags=lags), rule, shift, blended=blended
    )
