"""Simulated futures: ``x_i = phi_0(1) + sum_j phi_j(1) x_{i-j} + sigma_i z_i``.

The z are normal, or follow the standardised residuals, and they drive the short-run
factor of sigma. The uncertainty of the estimates enters through the forecast's
derivatives: a path with coefficients of its own might explode.
"""

import numpy as np
from scipy.special import ndtri

from ..bootstrap.base import gaussian_draws
from ..utils.limits import check_cells
from ..utils.recursion import recurse
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .projection import Projection, check_finite
from .shocks import shock_quantiles, spread_uniforms


@single_threaded
def simulate_paths(
    projection: Projection,
    paths: int,
    resample: bool,
    parameter_uncertainty: bool,
    rng: np.random.Generator,
) -> Array:
    """Return shape (steps, paths), in the units of the levels."""
    fit, steps = projection.fit, len(projection.mean)
    check_cells(
        (steps + 3 * len(fit.design.terms)) * paths,
        "The simulation",
        "Use fewer paths or steps.",
    )
    variance = fit.variance(np.ones(1))[0]
    z, probabilities = fit.usual_innovations, spread_uniforms(steps, paths, rng)
    shocks = shock_quantiles(z, probabilities) if resample else ndtri(probabilities)
    shocks = fit.volatility.scaled(shocks, rng, resample * (z @ np.abs(z)) / (z @ z))
    shocks *= np.sqrt(variance * projection.seasonal_factors[-steps:, None])
    with np.errstate(over="ignore", invalid="ignore"):
        errors = recurse(projection.phi[-1], shocks)
        if parameter_uncertainty:
            errors *= np.sqrt(projection.inflation)[:, None]
            # The forecast depends on far fewer combinations than there are estimates.
            axes, sizes, weights = np.linalg.svd(check_finite(projection.slopes), False)
            kept = sizes > 1e-12 * sizes[0]
            covariance = weights[kept] @ fit.covariance @ weights[kept].T
            errors += (axes * sizes)[:, kept] @ gaussian_draws(covariance, paths, rng).T
        return check_finite(projection.mean[:, None] + fit.scale * errors)


def with_exact_first_step(
    paths: Array, projection: Projection, parameter_uncertainty: bool
) -> Array:
    """Move the first step's values, in their order, to evenly spread quantiles.

    That step's law is known, so its value at risk need not depend on the seed.
    """
    probabilities = (np.arange(paths.shape[1]) + 0.5) / paths.shape[1]
    shocks = shock_quantiles(projection.fit.usual_innovations, probabilities)
    error = projection.standard_errors(parameter_uncertainty)[0]
    paths[0, np.argsort(paths[0])] = projection.mean[0] + error * shocks
    return paths
