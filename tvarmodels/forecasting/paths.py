"""Simulated futures: ``x_i = phi_0(1) + sum_j phi_j(1) x_{i-j} + sigma(1) z_i``.

The z are normal, or resampled standardised residuals. The uncertainty of the estimates
enters through the forecast's derivatives: a path with coefficients of its own might
explode.
"""

import numpy as np

from ..bootstrap.base import gaussian_draws
from ..estimation.fit import Fit
from ..utils.limits import check_cells
from ..utils.recursion import recurse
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
    """Return shape (steps, paths), in the units of the levels."""
    steps = len(future_exog)
    check_cells(
        (steps + 3 * len(fit.design.terms)) * paths,
        "The simulation",
        "Use fewer paths or steps.",
    )
    projection = iterated(fit, future_exog)
    variance = fit.variance(np.ones(1))[0]
    if resample:
        pool = fit.innovations - fit.innovations.mean()
        shocks = rng.choice(pool / pool.std(), (steps, paths))
    else:
        shocks = rng.standard_normal((steps, paths))
    shocks *= np.sqrt(variance * (end_inflation(fit) if parameter_uncertainty else 1))
    with np.errstate(over="ignore", invalid="ignore"):
        errors = recurse(projection.phi[-1], shocks)
        if parameter_uncertainty:
            # The forecast depends on far fewer combinations than there are estimates.
            axes, sizes, weights = np.linalg.svd(check_finite(projection.slopes), False)
            kept = sizes > 1e-12 * sizes[0]
            covariance = weights[kept] @ fit.covariance @ weights[kept].T
            errors += (axes * sizes)[:, kept] @ gaussian_draws(covariance, paths, rng).T
        return check_finite(projection.mean[:, None] + fit.scale * errors)
