"""Keep the forecasts of an automatic model from exploding."""

import numpy as np

from ..utils.recursion import UNIT_ROOT, inverse_roots
from .fit import Fit


def damp(fit: Fit) -> None:
    """Pull explosive roots at the end of the sample in to the unit circle, in place.

    Lag j is multiplied by ``root**-j``, and the intercept makes up for that at the
    series' recent level. The fit must be new, with an intercept and lags 1 to p.
    """
    phi = fit.lag_matrix(fit.paths(np.ones(1)))
    root = np.abs(inverse_roots(phi)).max(initial=0)
    if root <= UNIT_ROOT:
        return
    design = fit.design
    excess = phi[0] * (1 - root ** -np.arange(1.0, phi.size + 1))
    averages = (design.column_lags > 0) & (design.layout[1] == 0)
    y = design.standardised[0]
    fit.beta = fit.beta.copy()
    fit.beta[averages] -= excess
    fit.beta[0] += excess.sum() * y[~np.isnan(y)][-phi.size :].mean()
