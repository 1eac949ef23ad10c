"""From a problem and a method to a fit."""

from dataclasses import replace

from .blend import blend
from .damping import damp
from .fit import CovarianceRule, Fit
from .ols import fit_ols
from .problem import Problem
from .selection import default_maxlag, default_sizes, select
from .shrinkage import fit_shrinkage

METHODS = ("auto", "ols", "shrinkage")
VOLATILITIES = ("auto", "smooth", "garch")


def estimate(
    problem: Problem,
    method: str = "auto",
    rule: CovarianceRule | None = None,
    volatility: str = "auto",
) -> Fit:
    """Fit by least squares or shrinkage; least squares fills in the rest by BIC."""
    fit = _estimate(problem, method, rule or CovarianceRule())
    fit = blend(fit) if problem.blend else fit
    if problem.damped:
        damp(fit)
    fit.garch = volatility == "garch" or (volatility == "auto" and fit.method != "ols")
    return fit


def _estimate(problem: Problem, method: str, rule: CovarianceRule) -> Fit:
    lags, basis = problem.lags, problem.basis
    specified = lags is not None and basis.size is not None
    if method == "shrinkage" or (method == "auto" and not specified):
        if rule.kind in ("HC2", "HC3"):
            raise ValueError(
                f"cov_type={rule.kind!r} corrects for least-squares leverage, which a "
                "shrinkage fit does not have. Use 'HC1', or method='ols'."
            )
        return fit_shrinkage(problem, rule)
    if lags is None or basis.size is None:
        sizes = default_sizes(basis, len(problem))
        chosen = select(
            problem, "bic", default_maxlag(problem), sizes, int(problem.blend)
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
    return fit_shrinkage(replace(fit.problem, lags=lags), rule, shift)
