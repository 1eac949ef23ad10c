"""What each structural shock did to each series, in the series' own units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...regression.terms import positions, term_values
from ...utils.typing import Array
from .fit import VectorFit

_ROWS_AT_ONCE = 32


def shocks_after_gaps(fit: VectorFit) -> Array:
    """Return, by position, the surprises in the rows whose lags hold a gap.

    Each gap is filled by its own prediction, and a missing regressor by its mean.
    """
    design, rows = fit.design, positions(fit.design.rows)
    table = np.array(design.sources)
    is_gap = np.isnan(table[fit.sources[0]])
    table, shocks = np.nan_to_num(table), np.zeros((len(is_gap), len(fit.beta)))
    for row in np.setdiff1d(np.arange(rows[0], len(is_gap)), rows)[:, None]:
        terms = term_values(design.terms, list(table), row)[:, 0]
        predicted = fit.paths(fit.problem.times(row))[0] @ terms
        if is_gap[row]:
            table[fit.sources, row] = predicted
        shocks[row] = table[fit.sources, row] - predicted
    return shocks * fit.scales


def contributions(fit: VectorFit, beta: Array, both_ways: Array) -> Array:
    """Return the effect of each shock, and last that of what they leave unexplained.

    ``beta`` is by draw. ``both_ways`` has, by draw and row of the design, the shocks'
    impacts and the weights that give the shocks from the residuals. The result is by
    draw, position, series and source.
    """
    n, order, fitted = (
        len(fit.problem),
        max(fit.lags, default=0),
        positions(fit.design.rows),
    )
    paths = np.zeros((len(beta), order + n, len(fit.beta), both_ways.shape[-1] + 1))
    for inputs, coefficients, both in zip(
        paths[:, order:], beta, both_ways, strict=True
    ):
        drawn = replace(fit, beta=coefficients)
        residuals = drawn.residuals * fit.scales
        parts = both[:, 0] * (residuals[:, None] @ both[:, 1])
        inputs[..., -1] = shocks_after_gaps(drawn)
        inputs[fitted] = np.dstack([parts, residuals - parts.sum(axis=2)])
    paths /= fit.scales[:, None]
    lags = np.array(fit.lags, dtype=int)
    for rows in np.array_split(np.arange(n), n // _ROWS_AT_ONCE + 1):
        matrices = fit.lag_matrices(fit.paths(fit.problem.times(rows), beta))
        for row, local in zip(order + rows, matrices.swapaxes(0, 1), strict=True):
            paths[:, row] += np.sum(local[:, lags - 1] @ paths[:, row - lags], axis=1)
    return paths[:, order:] * fit.scales[:, None]
