"""A forecast's distribution in the series' own units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..utils.typing import Array
from .units import Units


@dataclass(frozen=True, eq=False)
class Predictive:
    """Predictions on the scale of the model, and the way back from that scale."""

    mean: Array
    errors: Array
    units: Units
    rows: Array | slice  # of the paths, which have every step
    simulate: Callable[[], Array] | None = None  # paths with the residuals' tails
    resample: bool = False  # whether intervals come from those paths
    bias_adjust: bool = False

    @property
    def point(self) -> Array:
        """The mean; after a transform the median, unless its bias is adjusted."""
        if self.bias_adjust:
            return self.units.means(self.mean, self.errors)
        return self.units(self.mean)

    @property
    def standard_errors(self) -> Array:
        """After a transform, half the width of the 68% interval."""
        if (inverse := self.units.inverse) is None:
            return self.errors
        return (inverse(self.mean + self.errors) - inverse(self.mean - self.errors)) / 2

    @cached_property
    def paths(self) -> Array:
        """The simulated paths on the scale of the model, a column each."""
        if self.simulate is None:
            raise ValueError(
                "Quantiles come from simulating the model beyond the sample. Use "
                "get_forecast() with method='iterated'; here, use conf_int()."
            )
        return self.simulate()

    def limits(self, alpha: float) -> Array:
        """Return the lower and upper limits of the intervals, a column each."""
        tails = np.array([alpha / 2, 1 - alpha / 2])
        if self.resample:
            return self.units(np.quantile(self.paths[self.rows], tails, axis=1).T)
        return self.units(self.mean[:, None] + self.errors[:, None] * ndtri(tails))

    def sorted_outcomes(self, cumulative: bool) -> Array:
        """Return the simulated values, or their running sums, sorted at each step."""
        return self._sorted_sums if cumulative else self._sorted_values

    @cached_property
    def _sorted_values(self) -> Array:
        return np.sort(self.units(self.paths)[self.rows], axis=1)

    @cached_property
    def _sorted_sums(self) -> Array:
        return np.sort(np.cumsum(self.units(self.paths), axis=0)[self.rows], axis=1)


def sorted_quantiles(outcomes: Array, levels: Array) -> Array:
    """Return quantiles of each sorted row, a column per level."""
    places = np.clip(levels * outcomes.shape[1] - 0.5, 0, outcomes.shape[1] - 1)
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    share = np.clip(places - below, 1e-12, 1 - 1e-12)  # outcomes may be infinite
    return (1 - share) * outcomes[:, below] + share * outcomes[:, above]


def sorted_shortfalls(outcomes: Array, levels: Array) -> Array:
    """Return the mean of the lowest shares of each sorted row, a column per share."""
    counts = np.maximum(np.round(levels * outcomes.shape[1]).astype(int), 1)
    return np.cumsum(outcomes[:, : counts.max()], axis=1)[:, counts - 1] / counts
