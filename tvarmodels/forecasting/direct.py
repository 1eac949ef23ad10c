"""Ding and Zhou's direct forecasts: one regression for each horizon."""

import numpy as np

from ..estimation.estimator import refit
from ..estimation.fit import CovarianceRule, Fit
from ..regression.terms import term_values
from ..utils.checks import check_int
from ..utils.limits import MAX_DIRECT_STEPS
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .projection import Future, Levels, end_inflation, iterated_forecast


@single_threaded
def direct_forecast(
    fit: Fit, levels: Levels, future: Future, parameter_uncertainty: bool
) -> tuple[Array, Array]:
    """Return means and standard errors from one regression per horizon."""
    future_exog = future.exog
    check_int("For direct forecasts, steps", len(future_exog), 1, MAX_DIRECT_STEPS)
    problem = fit.problem
    means, errors = np.empty((2, len(future_exog)))
    recent = problem.data.y
    effects = (
        iterated_forecast(fit, levels, future).clustering_effect()
        if fit.noise.volatility != "smooth"
        else np.ones(len(means))
    )
    if problem.data.has_gaps:
        filled = iterated_forecast(fit, levels, Future(future_exog[:1])).history
        filled = fit.design.scaling.centres[0] + fit.scale * filled
        recent = np.append(recent[: len(recent) - len(filled)], filled)
        recent = np.where(np.isnan(recent), problem.data.scaling.centres[0], recent)
    exog, centres = problem.data.exog, problem.data.scaling.centres
    past_exog = np.where(np.isnan(exog), centres[1:], exog)
    lags = fit.lags if fit.method == "ols" else problem.equation.lags
    for shift in reversed(range(len(future_exog))):  # the likeliest to fail goes first
        # The errors of overlapping forecasts are correlated.
        horizon_fit = (
            refit(fit, lags, CovarianceRule("HAC", 2 * shift), shift) if shift else fit
        )
        centres, scales = horizon_fit.design.scaling
        order = max(horizon_fit.lags, default=0)
        sources = horizon_fit.design.scaling.sources(
            np.append(recent[len(recent) - order :], np.nan),
            np.vstack([past_exog[len(past_exog) - order :], future_exog[shift]]),
        )
        values = term_values(horizon_fit.design.terms, sources, np.array([order]))[:, 0]
        term_of, function_of = horizon_fit.design.layout
        row = values[term_of] * horizon_fit.sieve(np.ones(1))[function_of, 0]
        variance = horizon_fit.variance(np.ones(1))[0] * effects[shift]
        if parameter_uncertainty:
            variance = (
                variance * end_inflation(horizon_fit, levels)
                + row @ horizon_fit.covariance @ row
            )
        means[shift] = centres[0] + scales[0] * (row @ horizon_fit.beta)
        errors[shift] = scales[0] * np.sqrt(variance)
    return means, errors
