"""What a system implies at a date: responses, decompositions and connectedness.

Each treats that date's coefficients and covariance as if they lasted. Generalised
responses are Pesaran and Shin's (1998), and connectedness is Diebold and Yilmaz's
(2012).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...exceptions import InfeasibleError
from ...regression.terms import spread_rows
from ...utils.threads import single_threaded
from ...utils.typing import Array
from .correlation import interpolated
from .covariance import SampleDates
from .fit import VectorFit
from .structural import generalised, orthonormal, responses


class Local(NamedTuple):
    """A system at some dates. Draws of it have one more axis before those."""

    matrices: Array
    covariance: Array
    flat: Array  # (date, series): which series stand still

    @classmethod
    def of(
        cls, fit: VectorFit, dates: SampleDates, beta: Array, covariance: Array
    ) -> Local:
        """Put standardised coefficients and covariances in the series' own units."""
        scales, flat = fit.scales, fit.flat[dates.rows]
        matrices = fit.lag_matrices(fit.paths(dates.t, beta)) * scales[:, None] / scales
        # A series that stands still responds to no other.
        matrices *= ~flat[:, None, :, None] | np.eye(len(scales), dtype=bool)
        return cls(matrices, covariance * scales[:, None] * scales, flat)


Measure = Callable[[Local], Array]
DRAWS = 400
# Bands are found at no more dates than this, and interpolated between them.
GRID = 60
_CELLS_AT_ONCE = 2_000_000


def impulse_responses(
    impact: Measure, steps: int, cumulative: Array, local: Local
) -> Array:
    """Return responses by step, series and shock; summed for a mask of the series."""
    values = responses(local.matrices, impact(local), steps)
    values[..., cumulative, :] = np.cumsum(values[..., cumulative, :], axis=-3)
    return values


def decomposition(
    impact: Measure | None, steps: int, cumulative: Array, local: Local
) -> Array:
    """Return each shock's share of each series' forecast variance, up to each step.

    Without an ``impact`` the shocks are generalised. Those overlap, so their shares are
    scaled to sum to 1. Any others are taken at one standard deviation.
    """
    covariance = local.covariance

    def squares(impacts: Array) -> Array:
        values = impulse_responses(lambda _: impacts, steps, cumulative, local)
        return np.cumsum(values**2, axis=-3)

    if impact is None:
        shares = squares(generalised(covariance))
        return shares / shares.sum(-1, keepdims=True)
    total = squares(np.linalg.cholesky(covariance)).sum(axis=-1, keepdims=True)
    return squares(orthonormal(impact(local), covariance)) / total


def spillovers(steps: int, local: Local) -> Array:
    """Return the percent of each series' error, so many steps ahead, from each."""
    impacts = generalised(local.covariance)
    squares = np.sum(responses(local.matrices, impacts, steps - 1) ** 2, axis=-3)
    return 100 * squares / squares.sum(axis=-1, keepdims=True)


def directional(table: Array) -> Array:
    """Return what each series gives to the others, takes from them, and the net."""
    diagonal = np.einsum("...ii->...i", table)
    given, taken = table.sum(axis=-2) - diagonal, table.sum(axis=-1) - diagonal
    return np.stack([given, taken, given - taken], axis=-2)


@dataclass(frozen=True, eq=False)
class Implied:
    """A measure of a fit at some dates, in the series' own units, and its bands."""

    fit: VectorFit
    dates: SampleDates
    measure: Measure
    steps: int
    seed: int
    is_set: bool = False  # whether draws of the measure spread over a set of answers
    is_difference: bool = False  # whether it is the second date's less the first's

    def _of(self, dates: SampleDates, beta: Array, covariance: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            values = self.measure(Local.of(self.fit, dates, beta, covariance))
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

    def drawn_coefficients(self, count: int) -> Array:
        """Return the draws that its bands rest on."""
        return self.fit.draws(self.fit.loose, count, np.random.default_rng(self.seed))

    def drawn(self, dates: SampleDates, beta: Array) -> Iterator[tuple[Array, Array]]:
        """Yield a few of some dates at a time, and the measure there by draw."""
        fit, count = self.fit, len(beta)
        for part in self._parts(len(dates.t), count):
            some = dates.take(part)
            yield (
                part,
                self._of(
                    some, beta, fit.covariance.draws(some, count, fit.ranks, self.seed)
                ),
            )

    @single_threaded
    def bands(self, alpha: float, then: Callable[[Array], Array] = np.asarray) -> Array:
        """Return the lower and upper limits of the measure, or of a function of it."""
        count, estimates = len(self.dates.t), then(self.values)
        chosen = np.argsort(self.dates.positions, kind="stable")[
            spread_rows(count, GRID)
        ]
        chosen = np.arange(count) if count <= GRID else chosen
        grid, reaches = self.dates.take(chosen), []
        for part, draws in self.drawn(grid, self.drawn_coefficients(DRAWS)):
            centre = estimates if self.is_difference else estimates[chosen[part]]
            is_moved = not (self.is_set or self.is_difference)
            reaches.append(band_about(centre, then(draws), alpha, is_moved) - centre)
        reach = np.concatenate(reaches, axis=1)
        if count > GRID:
            by_date = interpolated(
                reach.swapaxes(0, 1), grid.positions, self.dates.positions
            )
            reach = by_date.swapaxes(0, 1)
        return estimates + reach


def peak_responses(
    fit: VectorFit, dates: SampleDates, impact: Measure, steps: int
) -> Array:
    """Return the peak of each response, averaged over some dates, under two priors.

    They are the fit's own and that of its bands, with the same impacts. Each shock has
    one sd, and each response is in sds of its series' shocks.
    """
    local = Local.of(fit, dates, fit.beta, covariance := fit.covariance(dates))
    impacts, sds = impact(local), np.sqrt(np.einsum("tii->ti", local.covariance))
    lengths = np.sum(impacts * np.linalg.solve(local.covariance, impacts), axis=1)
    both = Local.of(fit, dates, np.array([fit.beta, fit.loose_beta]), covariance)
    with np.errstate(over="ignore", invalid="ignore"):
        values = responses(both.matrices, impacts / np.sqrt(lengths)[:, None], steps)
    return np.nan_to_num(np.abs(np.mean(values / sds[:, None, :, None], axis=1))).max(
        axis=1
    )


def band_about(estimate: Array, draws: Array, alpha: float, is_moved: bool) -> Array:
    """Return limits that hold the draws' own interval, and the estimate.

    If ``is_moved``, they also hold that interval moved from its median to the estimate.
    Draws without an answer are passed over: signs may fit none of a draw's rotations.
    """
    if (failed := np.isnan(draws)).mean(axis=0).max() > 0.9:
        raise InfeasibleError(
            "Too few draws of the fit have such shocks to give a band. Drop a "
            "restriction, or ask for fewer steps."
        )
    quantile: Callable[..., Array] = np.nanquantile if failed.any() else np.quantile
    low, middle, high = quantile(draws, [alpha / 2, 0.5, 1 - alpha / 2], axis=0)
    moved = estimate + is_moved * (np.array([low, high]) - middle)
    return np.array([np.minimum(low, moved[0]), np.maximum(high, moved[1])])
