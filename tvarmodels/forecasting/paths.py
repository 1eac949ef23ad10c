"""Simulated futures: ``x_i = phi_0(1) + sum_j phi_j(1) x_{i-j} + sigma(1) z_i``.

The z are normal, or resampled standardised residuals.
"""

import numpy as np

from ..bootstrap.base import gaussian_draws
from ..estimation.fit import Fit
from ..utils.limits import check_cells
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .point import check_finite, end_inflation, iterated


@single_threaded
def simulate_paths(
    fit: Fit,
    future_exog: Array,
    paths: int,
    resample: bool,
    parameter_uncertainty: bool,
    rng: np.random.Generator,
) -> Array:
    """Return shape (steps, paths), in the original units."""
    design, steps = fit.design, len(future_exog)
    check_cells(
        (steps + 3 * len(design.terms)) * paths,
        "The simulation",
        "Use fewer paths or steps.",
    )
    projection = iterated(fit, future_exog)
    term_of, function_of = design.layout
    at_end = np.zeros((len(design.terms), design.width))
    at_end[term_of, np.arange(design.width)] = fit.sieve(np.ones(1))[function_of, 0]
    coefficients = np.tile(at_end @ fit.beta, (paths, 1))
    variance = fit.variance(np.ones(1))[0]
    if parameter_uncertainty:
        coefficients += gaussian_draws(at_end @ fit.covariance @ at_end.T, paths, rng)
        variance *= end_inflation(fit)
    if resample:
        pool = fit.innovations - fit.innovations.mean()
        shocks = rng.choice(pool / pool.std(), (steps, paths))
    else:
        shocks = rng.standard_normal((steps, paths))
    shocks *= np.sqrt(variance)
    given = projection.regressors(np.zeros(len(projection.path)))[-steps:]
    phi = fit.lag_matrix(coefficients).T[::-1]
    order = len(phi)
    history = projection.history[len(projection.history) - order :]
    x = np.vstack([np.tile(history[:, None], paths), given @ coefficients.T + shocks])
    with np.errstate(over="ignore", invalid="ignore"):
        for step in range(steps):  # each path has its own coefficients
            x[order + step] += np.einsum("jp,jp->p", phi, x[step : step + order])
        return check_finite(design.scaling.centres[0] + fit.scale * x[order:])
