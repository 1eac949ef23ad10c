"""The way back from the scale of a model to the series' own units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from ..utils.typing import Array

_NODES = 80


class Units(NamedTuple):
    """The inverse of any transform, and then any floor."""

    inverse: Callable[[Array], Array] | None = None
    power: float = 1.0  # of the transform
    floor: float | None = None

    def __call__(self, values: Array) -> Array:
        """Return values, medians or other quantiles in the series' units."""
        values = values if self.inverse is None else self.inverse(values)
        return values if self.floor is None else np.maximum(values, self.floor)

    def means(self, centres: Array, errors: Array) -> Array:
        """Return the means in those units of normal laws on the model's scale."""
        if self.inverse is None:
            return self(centres)
        if self.power < 0:
            raise ValueError(
                "After a negative Box-Cox power a forecast has no finite mean. Leave "
                "bias_adjust out, or use transform='log'."
            )
        if self.power == 0 and not self.floor:
            return self(centres + errors**2 / 2)
        nodes, weights = hermegauss(_NODES)
        return (
            self(centres[:, None] + errors[:, None] * nodes) @ weights / weights.sum()
        )
