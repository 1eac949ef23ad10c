"""What a system implies at a date: responses, decompositions and connectedness.

Each treats that date's coefficients and covariance as if they lasted. Generalised
responses are Pesaran and Shin's (1998), and connectedness is Diebold and Yilmaz's
(2012).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...exceptions import InfeasibleError
from ...utils.threads import single_threaded
from ...utils.typing import Array
from .covariance import Dates
from .fit import VectorFit
from .structural import generalised, orthonormal, responses


class Local(NamedTuple):
    """A system at some dates. Draws of it have one more axis before those."""

    matrices: Array
    covariance: Array
    flat: Array  # (date, series): which series stand still


Measure = Callable[[Local], Array]
_DRAWS = 400
# Bands are found at no more dates than this, and interpolated between them.
_GRID = 60
_CELLS_AT_ONCE = 2_000_000


def impulse_responses(
    impact: Measure, steps: int, cumulative: Array, local: Local
) -> Array:
    """Return responses by step, series and shock; summed for a mask of the series."""
    values = responses(local.matrices, impact(local), steps)
    values[..., cumulative, :] = np.cumsum(values[..., cumulative, :], axis=-3)
    return values


def decomposition(impact: Measure | None, steps: int, local: Local) -> Array:
    """Return each shock's share of each series' forecast variance, up to each step.

    Without an ``impact`` the shocks are generalised. Those overlap, so their shares are
    scaled to sum to 1. Any others are taken at one standard deviation.
    """
    matrices, covariance, _ = local

    def squares(impacts: Array) -> Array:
        return np.cumsum(responses(matrices, impacts, steps) ** 2, axis=-3)

    if impact is None:
        return (own := squares(generalised(covariance))) / own.sum(-1, keepdims=True)
    total = squares(np.linalg.cholesky(covariance)).sum(axis=-1, keepdims=True)
    return squares(orthonormal(impact(local), covariance)) / total


def spillovers(steps: int, local: Local) -> Array:
    """Return the percent of each series' error, so many steps ahead, from each."""
    impacts = generalised(local.covariance)
    squares = np.sum(responses(local.matrices, impacts, steps - 1) ** 2, axis=-3)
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
    is_set: bool = False  # whether draws of the measure spread over a set of answers
    is_difference: bool = False  # whether it is the second date's less the first's

    def _of(self, dates: Dates, beta: Array, covariance: Array) -> Array:
        fit, scales = self.fit, self.fit.scales
        matrices = fit.lag_matrices(fit.paths(dates.t, beta)) * scales[:, None] / scales
        # A series that stands still responds to no other.
        flat = fit.flat[dates.rows]
        matrices *= ~flat[:, None, :, None] | np.eye(len(scales), dtype=bool)
        covariance = covariance * scales[:, None] * scales
        with np.errstate(over="ignore", invalid="ignore"):
            values = self.measure(Local(matrices, covariance, flat))
            return np.diff(values, axis=beta.ndim - 2) if self.is_difference else values

    def _parts(self, count: int, draws: int) -> list[Array]:
        """Split the dates, so that each part's arrays are of a modest size."""
        k, terms = len(self.fit.beta), len(self.fit.design.terms)
        cells = (
            count
            * draws
            * k
            * (k * (self.steps + 1 + max(self.fit.lags, default=0)) + terms)
        )
        parts = 1 if self.is_difference else min(cells // _CELLS_AT_ONCE + 1, count)
        return np.array_split(np.arange(count), parts)

    @cached_property
    @single_threaded
    def values(self) -> Array:
        """The estimates, by date."""
        fit, parts = self.fit, map(self.dates.take, self._parts(len(self.dates.t), 1))
        values = np.concatenate(
            [self._of(d, fit.beta, fit.covariance(d)) for d in parts]
        )
        if not np.isfinite(values).all():
            raise InfeasibleError(
                "The responses overflow, because the dynamics are explosive. Ask for "
                "fewer steps."
            )
        return values

    @single_threaded
    def bands(self, alpha: float, then: Callable[[Array], Array] = np.asarray) -> Array:
        """Return the lower and upper limits of the measure, or of a function of it.

        They hold the draws' own interval, and that interval moved to the estimate; for
        a set, only the estimate itself.
        """
        fit, count = self.fit, len(self.dates.t)
        order = np.argsort(self.dates.positions, kind="stable")
        chosen = order[np.linspace(0, count - 1, min(count, _GRID)).round().astype(int)]
        chosen = np.arange(count) if count <= _GRID else chosen
        grid, estimates = self.dates.take(chosen), then(self.values)
        beta = fit.draws(fit.loose, _DRAWS, np.random.default_rng(self.seed))
        covariances = fit.covariance.draws(grid, _DRAWS, fit.ranks, self.seed)
        reaches = []
        for part in self._parts(len(chosen), _DRAWS):
            draws = then(self._of(grid.take(part), beta, covariances[:, part]))
            low, middle, high = _quantiles(draws, [alpha / 2, 0.5, 1 - alpha / 2])
            own = estimates if self.is_difference else estimates[chosen[part]]
            if self.is_set or self.is_difference:
                reaches.append([np.minimum(low - own, 0), np.maximum(high - own, 0)])
            else:
                reaches.append(
                    [low - np.maximum(middle, own), high - np.minimum(middle, own)]
                )
        reach = np.concatenate(reaches, axis=1)
        if count <= _GRID:
            return estimates + reach
        places = np.interp(self.dates.positions, grid.positions, np.arange(_GRID))
        share = (places % 1).reshape(-1, *[1] * (estimates.ndim - 1))
        below, above = places.astype(int), np.ceil(places).astype(int)
        return estimates + (1 - share) * reach[:, below] + share * reach[:, above]


def _quantiles(draws: Array, levels: list[float]) -> Array:
    """Return those of the draws that have an answer: signs may fit none of a draw's."""
    if not (failed := np.isnan(draws)).any():
        return np.quantile(draws, levels, axis=0)
    if failed.mean(axis=0).max() > 0.9:
        raise InfeasibleError(
            "Too few draws of the fit have such shocks to give a band. Drop a "
            "restriction, or ask for fewer steps."
        )
    return np.nanquantile(draws, levels, axis=0)
