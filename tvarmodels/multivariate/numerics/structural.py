"""The impacts of structural shocks.

Every function takes lag matrices (..., lag, series, series) and covariances (...,
series, series), with any leading axes. Impacts have a column per shock.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...dynamics.companion import propagate
from ...utils.typing import Array
from .common_factor import as_correlation, matrix_power

_MOST_ROUNDS = 200


def recursive(order: Sequence[int], covariance: Array) -> Array:
    """Return the impacts when each series in the order reacts only to earlier ones."""
    back = np.argsort(order)
    root = np.linalg.cholesky(covariance[..., order, :][..., order])
    return root[..., back, :][..., back]


def generalised(covariance: Array) -> Array:
    """Return the expected shocks, given one of a standard deviation in each series."""
    return covariance / np.sqrt(np.einsum("...ii->...i", covariance))[..., None, :]


def long_run(order: Sequence[int], matrices: Array, covariance: Array) -> Array:
    """Return the impacts whose summed responses are recursive (Blanchard and Quah)."""
    level = np.eye(covariance.shape[-1]) - matrices.sum(axis=-3)
    try:
        sums = np.linalg.inv(level)
        return level @ recursive(order, sums @ covariance @ np.swapaxes(sums, -1, -2))
    except np.linalg.LinAlgError:
        raise ValueError(
            "The system has a unit root, so its responses have no long-run sum. Model "
            "the changes of the series that wander, as in frame.diff()."
        ) from None


def orthonormal(impacts: Array, covariance: Array) -> Array:
    """Rescale impacts to shocks of unit variance; refuse shocks that are correlated."""
    products = np.swapaxes(impacts, -1, -2) @ np.linalg.solve(covariance, impacts)
    overlap = np.abs(as_correlation(products) - np.eye(products.shape[-1]))
    if (overlap > 1e-5).any():
        raise ValueError(
            "These shocks are correlated, as generalised ones are, so their effects "
            "overlap and cannot be shared out. Use uncorrelated ones, such as those of "
            "identification='cholesky'."
        )
    return impacts / np.sqrt(np.einsum("...ii->...i", products))[..., None, :]


def without_flat(
    impacts: Array, covariance: Array, flat: Array, moved: Sequence[int]
) -> Array:
    """Let a series that stands still respond to no shock but its own.

    ``flat`` is by date and series, and ``moved`` names each shock's own series. The
    shocks keep their sizes and their correlations.
    """
    count = flat.shape[1]
    is_own = np.arange(count)[:, None] == moved
    is_kept = is_own | ~flat[:, :, None]
    if len(set(moved)) == count:  # then its own shock is all that is left for it
        is_kept &= is_own | ~flat[:, None, moved]
    elif len(moved) == count:  # the other series cannot bear so many shocks
        return impacts

    def products(impacts: Array) -> Array:
        weights = np.linalg.solve(covariance, impacts)
        return np.nan_to_num(np.swapaxes(impacts, -1, -2) @ weights)

    # Restoring the correlations mixes the shocks, so the two steps are repeated.
    is_kept = is_kept & (impacts != 0)
    kept, wanted = impacts * is_kept, matrix_power(products(impacts), 0.5)
    for _ in range(_MOST_ROUNDS):
        mixed = kept @ matrix_power(products(kept), -0.5) @ wanted
        kept = mixed * is_kept
        gaps = np.abs(products(kept) - products(mixed)).max(axis=(-2, -1))
        if not (gaps > 1e-7).any():
            break
    if covariance.ndim > 3:  # a draw may have no such shocks
        kept[gaps > 1e-7] = np.nan
    return kept


def responses(matrices: Array, impacts: Array, steps: int) -> Array:
    """Return the responses by step from 0, responding series and shock."""
    inputs = np.zeros((*impacts.shape[:-2], steps + 1, *impacts.shape[-2:]))
    inputs[..., 0, :, :] = impacts
    return propagate(matrices, inputs)
