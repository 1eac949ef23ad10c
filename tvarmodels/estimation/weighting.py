"""How much each row counts in a shrinkage fit, given the residuals of a rougher one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..basis import Basis
from ..regression.design import Design
from ..regression.terms import positions, take
from ..utils.typing import Array
from ..variance.weights import row_weights
from .fit import variance_on

# Of the standardised series' errors. A perfect fit would have infinite weights.
LEAST_VARIANCE = 1e-10
# A row also weighs less after a large residual, as under ARCH with this coefficient.
# Otherwise the few rows after a step in the mean would pass for a change in the lags.
_ARCH = 0.25
# As evidence that a path moves, a residual counts for at most so many sds. Otherwise
# heavy tails would pass for jumps.
_LARGEST_RESIDUAL = 3.0


class Weighting(NamedTuple):
    """What multiplies the row at each position, so that its error has unit variance."""

    weights: Array
    robust: Array  # the same, but less where the residual is very large
    noise_sd: float
    mean_square: float  # of the weighted residuals

    @classmethod
    def of(
        cls, design: Design, basis: Basis, residuals: Array, ignored: Array
    ) -> Weighting:
        """Weigh the rows by their local variance; ``ignored`` positions get nothing."""
        problem, rows = design.problem, design.rows
        if len(ignored):
            residuals = residuals * ~np.isin(positions(rows), ignored)
        noise = max(float(residuals @ residuals) / len(design), LEAST_VARIANCE)
        t = problem.times(range(len(problem)))
        local = variance_on(basis, take(t, rows), residuals, True)(t)
        surprise = residuals**2 / take(local, rows) - 1
        local[positions(rows)[1:]] *= 1 + _ARCH * surprise[:-1]
        weights = row_weights(np.maximum(local, LEAST_VARIANCE))
        weights[ignored] = 0
        sizes, robust = np.abs(residuals * take(weights, rows)), weights.copy()
        far = np.flatnonzero(sizes > _LARGEST_RESIDUAL)
        robust[positions(rows)[far]] *= _LARGEST_RESIDUAL / sizes[far]
        return cls(weights, robust, noise**0.5, float(sizes @ sizes) / len(design))

    def grams(self, design: Design) -> tuple[Array, Array]:
        """Return a design's cross-products under the weights, and the robust ones."""
        gram = design.on(design.rows, take(self.weights, design.rows)).gram()
        far = np.flatnonzero(self.robust < self.weights)
        excess = np.sqrt(self.weights[far] ** 2 - self.robust[far] ** 2)
        return gram, (gram - design.on(far, excess).gram() if len(far) else gram)
