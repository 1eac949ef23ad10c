"""Keep the forecasts of an automatic model, or of a system, from exploding."""

import numpy as np

from ..dynamics.companion import UNIT_ROOT
from ..regression.design import Design
from ..utils.typing import Array


def damped(design: Design, beta: Array, last: Array, root: float) -> Array:
    """Return coefficients whose largest ``root`` at the sample's end is not explosive.

    ``last`` has each term's coefficient there; it and ``beta`` may have a row for each
    equation. Lag j is multiplied by ``root**-j``, and the intercept, which must come
    first, makes up for that at the most recent values.
    """
    if root <= UNIT_ROOT:
        return beta
    lags = np.array(
        [
            term.lag * (term.source in design.problem.equation.lagged)
            for term in design.terms
        ]
    )
    excess = last * (1 - root ** -lags.astype(float))
    beta = beta.copy()
    beta[..., design.layout[1] == 0] -= excess
    beta[..., 0] += excess @ design.regressors(slice(-1, None))[:-1, 0]
    return beta
