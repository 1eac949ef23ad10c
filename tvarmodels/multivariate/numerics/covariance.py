"""The covariance of the shocks: ``D(t) R(t) D(t)``, with standard deviations in D."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...basis import Basis
from ...estimation.fit import FRESH_ROWS, variance_on
from ...utils.typing import Array
from ...variance.function import VarianceFunction
from ...variance.short_run import Volatility, fit_volatility
from .correlation import Correlation

# The rows over which the shocks' common size is measured.
_COMMON_ROWS = 11


class SampleDates(NamedTuple):
    """Some dates of a sample. Those that were appended all have the time 1."""

    t: Array
    positions: Array

    @property
    def rows(self) -> Array:
        """The nearest whole positions."""
        return np.maximum(np.rint(self.positions), 0).astype(int)

    def take(self, rows: Array | slice) -> SampleDates:
        """Return some of them."""
        return SampleDates(self.t[rows], self.positions[rows])


@dataclass(frozen=True, eq=False)
class Covariance:
    """Each series' variance function and short-run factor, and their correlation."""

    variances: list[VarianceFunction]
    volatilities: list[Volatility]
    rows: Array  # the positions of the shocks
    correlations: list[Correlation]  # between known breaks
    flat: Array  # (position, series): where a series stands still, and so has none

    @classmethod
    def of(
        cls,
        basis: Basis,
        dates: SampleDates,
        shocks: Array,
        volatility: str,
        flat: Array,
    ) -> Covariance:
        """Estimate it; with a basis of size 1, only the short-run factor moves."""
        is_smooth = volatility == "smooth"
        variances = [variance_on(basis, dates.t, e, is_smooth) for e in shocks.T]
        options = {"constant": basis.size == 1, "certain": volatility == "garch"}
        volatilities = [
            Volatility.none(len(e))
            if is_smooth
            else fit_volatility(dates.t, e, e[-FRESH_ROWS:], slow, **options)
            for e, slow in zip(shocks.T, variances, strict=True)
        ]
        covariance = cls(variances, volatilities, dates.positions, [], flat)
        z = covariance.standardised(dates, shocks)
        edges = [0, *np.searchsorted(dates.t, variances[0].breaks, "right"), len(z)]
        # A segment too short for a matrix of its own takes the whole sample's.
        parts = [
            slice(a, b) if b - a > 3 * z.shape[1] else slice(None)
            for a, b in pairwise(edges)
        ]
        moves = basis.size != 1
        correlations = [Correlation.of(dates.positions[p], z[p], moves) for p in parts]
        return replace(covariance, correlations=correlations)

    def standardised(self, dates: SampleDates, shocks: Array) -> Array:
        """Return shocks over their sds, as the correlations are estimated from them.

        A factor follows a crash with a lag, so that all shocks are then too large
        together. That would pass for a change of correlation. So as far as volatility
        clusters, each row is also divided by the size of the rows around it.
        """
        z = shocks / self.deviations(dates)
        sizes = uniform_filter1d(np.mean(z**2, axis=1), _COMMON_ROWS, mode="mirror")
        probability = max(volatility.probability for volatility in self.volatilities)
        return z / np.maximum(sizes[:, None], 1e-6) ** (probability / 2)

    def _segments(self, dates: SampleDates) -> list[Array]:
        segments = np.searchsorted(self.variances[0].breaks, dates.t)
        return [segments == k for k in range(len(self.correlations))]

    def deviations(self, dates: SampleDates) -> Array:
        """Return the standard deviations, a row per date."""
        slow = np.column_stack([variance(dates.t) for variance in self.variances])
        return np.sqrt(slow * self._factors(dates))

    def _factors(self, dates: SampleDates) -> Array:
        """Return the short-run factors. A date with no shock has those of the next."""
        ranks = np.searchsorted(self.rows, dates.rows)
        return np.column_stack([garch.factor[ranks] for garch in self.volatilities])

    def _without_flat(self, matrices: Array, dates: SampleDates) -> Array:
        moves = ~self.flat[dates.rows]
        return matrices * (
            moves[:, None] & moves[..., None] | np.eye(len(moves.T), dtype=bool)
        )

    def __call__(self, dates: SampleDates) -> Array:
        """Return a matrix for each date."""
        sds = self.deviations(dates)
        matrices = sds[:, None] * sds[:, :, None]
        for inside, correlation in zip(
            self._segments(dates), self.correlations, strict=True
        ):
            matrices[inside] *= correlation(dates.positions[inside])
        return self._without_flat(matrices, dates)

    def draws(self, dates: SampleDates, count: int, ranks: Array, seed: int) -> Array:
        """Return matrices by draw and date. Each date's depend on the seed alone."""
        k = len(self.variances)
        matrices = np.empty((count, len(dates.t), k, k))
        for segment, inside in enumerate(self._segments(dates)):
            logs = np.empty((count, inside.sum(), k))
            for series, variance in enumerate(self.variances):
                rng = np.random.default_rng([seed, segment, 1 + ranks[series]])
                paths = variance.curves[segment].draws(dates.t[inside], count, rng)
                logs[..., series] = paths.T[rng.permutation(count)]
            rng = np.random.default_rng([seed, segment])
            sds = np.sqrt(np.exp(logs) * self._factors(dates)[inside])
            matrices[:, inside] = self.correlations[segment].draws(
                dates.positions[inside], count, rng
            )
            matrices[:, inside] *= sds[..., None] * sds[..., None, :]
        return self._without_flat(matrices, dates)
