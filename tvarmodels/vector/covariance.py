"""The covariance of the shocks: ``D(t) R(t) D(t)``, with standard deviations in D."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..basis import Basis
from ..estimation.fit import variance_on
from ..utils.typing import Array
from ..variance.function import VarianceFunction
from .correlation import Correlation


class Dates(NamedTuple):
    """Some dates of a sample. Those that were appended all have the time 1."""

    t: Array
    positions: Array

    def take(self, rows: Array | slice) -> Dates:
        """Return some of them."""
        return Dates(self.t[rows], self.positions[rows])


@dataclass(frozen=True, eq=False)
class Covariance:
    """Each series' variance function, and a correlation between known breaks."""

    variances: list[VarianceFunction]
    correlations: list[Correlation]

    @classmethod
    def of(cls, basis: Basis, dates: Dates, residuals: Array) -> Covariance:
        """Estimate it; with a basis of size 1, it is constant."""
        variances = [
            variance_on(basis, dates.t, e, follow_clusters=True) for e in residuals.T
        ]
        z = residuals / np.sqrt(np.column_stack([v(dates.t) for v in variances]))
        edges = [0, *np.searchsorted(dates.t, variances[0].breaks, "right"), len(z)]
        # A segment too short for a matrix of its own takes the whole sample's.
        parts = [
            slice(a, b) if b - a > 3 * z.shape[1] else slice(None)
            for a, b in pairwise(edges)
        ]
        moves = basis.size != 1
        return cls(
            variances, [Correlation.of(dates.positions[p], z[p], moves) for p in parts]
        )

    def _segments(self, dates: Dates) -> list[Array]:
        segments = np.searchsorted(self.variances[0].breaks, dates.t)
        return [segments == k for k in range(len(self.correlations))]

    def deviations(self, dates: Dates) -> Array:
        """Return the standard deviations, a row per date."""
        return np.sqrt(
            np.column_stack([variance(dates.t) for variance in self.variances])
        )

    def __call__(self, dates: Dates) -> Array:
        """Return a matrix for each date."""
        sds = self.deviations(dates)
        matrices = sds[:, None] * sds[:, :, None]
        for own, correlation in zip(
            self._segments(dates), self.correlations, strict=True
        ):
            matrices[own] *= correlation(dates.positions[own])
        return matrices

    def draws(self, dates: Dates, count: int, ranks: Array, seed: int) -> Array:
        """Return matrices by draw and date. Each date's depend on the seed alone."""
        k = len(self.variances)
        matrices = np.empty((count, len(dates.t), k, k))
        for segment, own in enumerate(self._segments(dates)):
            logs = np.empty((count, own.sum(), k))
            for series, variance in enumerate(self.variances):
                rng = np.random.default_rng([seed, segment, 1 + ranks[series]])
                paths = variance.curves[segment].draws(dates.t[own], count, rng)
                logs[..., series] = paths.T[rng.permutation(count)]
            rng, sds = np.random.default_rng([seed, segment]), np.exp(logs / 2)
            matrices[:, own] = self.correlations[segment].draws(
                dates.positions[own], count, rng
            )
            matrices[:, own] *= sds[..., None] * sds[..., None, :]
        return matrices
