"""What a system implies at a date: responses, decompositions and connectedness.

Each treats that date's coefficients and covariance as if they lasted. Generalised
responses are Pesaran and Shin's (1998), and connectedness is Diebold and Yilmaz's
(2012).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..dynamics.companion import propagate
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .common_factor import as_correlation
from .covariance import Dates
from .fit import VectorFit

# From lag matrices and covariances, with any leading axes, to an array for each.
Measure = Callable[[Array, Array], Array]
_DRAWS = 400
# Bands are found at no more dates than this, and interpolated between them.
_GRID = 60
_CELLS_AT_ONCE = 2_000_000


def recursive(order: Sequence[int], matrices: Array, covariance: Array) -> Array:
    """Return the impacts when each series in the order reacts only to earlier ones."""
    back = np.argsort(order)
    return np.linalg.cholesky(covariance[..., order, :][..., order])[..., back, :][
        ..., back
    ]


def generalised(matrices: Array, covariance: Array) -> Array:
    """Return the expected shocks, given one of a standard deviation in each series."""
    return covariance / np.sqrt(np.einsum("...ii->...i", covariance))[..., None, :]


def impulse_responses(
    impact: Measure, steps: int, cumulative: bool, matrices: Array, covariance: Array
) -> Array:
    """Return responses by step, responding series and shock."""
    impacts = impact(matrices, covariance)
    inputs = np.zeros((*impacts.shape[:-2], steps + 1, *impacts.shape[-2:]))
    inputs[..., 0, :, :] = impacts
    responses = propagate(matrices, inputs)
    return np.cumsum(responses, axis=-3) if cumulative else responses


def decomposition(
    impact: Measure, steps: int, matrices: Array, covariance: Array
) -> Array:
    """Return each shock's share of each series' forecast variance, up to each step.

    Generalised shocks overlap, so their shares are scaled to sum to 1. Any others must
    be uncorrelated, and are taken at one standard deviation.
    """

    def squares(impacts: Array) -> Array:
        responses = impulse_responses(
            lambda *_: impacts, steps, False, matrices, covariance
        )
        return np.cumsum(responses**2, axis=-3)

    impacts = impact(matrices, covariance)
    if impact is generalised:
        return (own := squares(impacts)) / own.sum(axis=-1, keepdims=True)
    total = squares(np.linalg.cholesky(covariance)).sum(axis=-1, keepdims=True)
    return squares(orthonormal(impacts, covariance)) / total


def orthonormal(impacts: Array, covariance: Array) -> Array:
    """Rescale impacts to shocks of unit variance; refuse shocks that are correlated."""
    products = np.swapaxes(impacts, -1, -2) @ np.linalg.solve(covariance, impacts)
    if np.abs(as_correlation(products) - np.eye(products.shape[-1])).max() > 1e-5:
        raise ValueError(
            "These shocks are correlated, so their effects overlap and cannot be "
            "shared out. Use impacts B whose columns, once rescaled, give "
            "B B' = covariance, such as identification='cholesky'."
        )
    return impacts / np.sqrt(np.einsum("...ii->...i", products))[..., None, :]


def spillovers(steps: int, matrices: Array, covariance: Array) -> Array:
    """Return the percent of each series' error, so many steps ahead, from each."""
    squares = np.sum(
        impulse_responses(generalised, steps - 1, False, matrices, covariance) ** 2,
        axis=-3,
    )
    return 100 * squares / squares.sum(axis=-1, keepdims=True)


def directional(table: Array) -> Array:
    """Return what each series gives to the others, takes from them, and the net."""
    own = np.einsum("...ii->...i", table)
    given, taken = table.sum(axis=-2) - own, table.sum(axis=-1) - own
    return np.stack([given, taken, given - taken], axis=-2)


@dataclass(frozen=True, eq=False)
class Implied:
    """A measure of a fit at some dates, in the series' own units, and its bands."""

    fit: VectorFit
    dates: Dates
    measure: Measure
    steps: int
    seed: int

    def _of(self, dates: Dates, beta: Array, covariance: Array) -> Array:
        fit, scales = self.fit, self.fit.scales
        matrices = fit.lag_matrices(fit.paths(dates.t, beta)) * scales[:, None] / scales
        # A series that stands still responds to no other.
        matrices *= ~fit.flat[dates.rows, None, :, None] | np.eye(
            len(scales), dtype=bool
        )
        with np.errstate(over="ignore", invalid="ignore"):
            return self.measure(matrices, covariance * scales[:, None] * scales)

    def _parts(self, count: int, draws: int) -> list[Array]:
        """Split the dates, so that each part's arrays are of a modest size."""
        k, terms = len(self.fit.beta), len(self.fit.design.terms)
        cells = (
            count
            * draws
            * k
            * (k * (self.steps + 1 + max(self.fit.lags, default=0)) + terms)
        )
        return np.array_split(np.arange(count), min(cells // _CELLS_AT_ONCE + 1, count))

    @cached_property
    @single_threaded
    def values(self) -> Array:
        """The estimates, by date."""
        fit, parts = self.fit, map(self.dates.take, self._parts(len(self.dates.t), 1))
        values = np.concatenate(
            [self._of(d, fit.beta, fit.covariance(d)) for d in parts]
        )
        if not np.isfinite(values).all():
            raise ValueError(
                "The responses overflow, because the dynamics are explosive. Ask for "
                "fewer steps."
            )
        return values

    @single_threaded
    def bands(self, alpha: float, then: Callable[[Array], Array] = np.asarray) -> Array:
        """Return the lower and upper limits of the measure, or of a function of it.

        They hold the draws' own interval, and that interval moved to the estimate.
        """
        fit, count = self.fit, len(self.dates.t)
        order = np.argsort(self.dates.positions, kind="stable")
        chosen = order[np.linspace(0, count - 1, min(count, _GRID)).round().astype(int)]
        grid, estimates = self.dates.take(chosen), then(self.values)
        beta = fit.draws(fit.loose, _DRAWS, np.random.default_rng(self.seed))
        covariances = fit.covariance.draws(grid, _DRAWS, fit.ranks, self.seed)
        reaches = []
        for part in self._parts(len(chosen), _DRAWS):
            draws = then(self._of(grid.take(part), beta, covariances[:, part]))
            low, middle, high = np.quantile(
                draws, [alpha / 2, 0.5, 1 - alpha / 2], axis=0
            )
            own = estimates[chosen[part]]
            reaches.append(
                [low - np.maximum(middle, own), high - np.minimum(middle, own)]
            )
        reach = np.concatenate(reaches, axis=1)
        if count <= _GRID:
            return estimates + reach[:, np.argsort(chosen)]
        places = np.interp(self.dates.positions, grid.positions, np.arange(_GRID))
        share = (places % 1).reshape(-1, *[1] * (estimates.ndim - 1))
        below, above = places.astype(int), np.ceil(places).astype(int)
        return estimates + (1 - share) * reach[:, below] + share * reach[:, above]
