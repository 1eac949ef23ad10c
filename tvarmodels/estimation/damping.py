"""Keep the forecasts of an automatic model from exploding."""

import numpy as np

from ..dynamics.companion import UNIT_ROOT, inverse_roots
from ..regression.terms import SERIES
from ..utils.typing import Array
from .fit import Fit


def damped(fit: Fit) -> Array:
    """Return coefficients whose roots at the end of the sample are not explosive.

    Lag j is multiplied by ``root**-j``, and the intercept makes up for that at the
    series' recent level. The fit must have an intercept and lags 1 to p.
    """
    phi = fit.lag_matrix(fit.paths(np.ones(1)))
    root = np.abs(inverse_roots(phi)).max(initial=0)
    if root <= UNIT_ROOT:
        return fit.beta
    design = fit.design
    excess = phi[0] * (1 - root ** -np.arange(1.0, phi.size + 1))
    is_own_lag = np.array([term.source == SERIES for term in design.terms])
    averages = is_own_lag[design.layout[0]] & (design.layout[1] == 0)
    y = design.sources[SERIES][design.problem.data.known[SERIES]]
    beta = fit.beta.copy()
    beta[averages] -= excess
    beta[0] += excess.sum() * y[-phi.size :].mean()
    return beta
