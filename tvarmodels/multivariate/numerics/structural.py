"""The impacts of structural shocks, and what each shock did to each series.

Every function takes lag matrices (..., lag, series, series) and covariances (...,
series, series), with any leading axes. Impacts have a column per shock.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...dynamics.companion import propagate
from ...regression.terms import positions, term_values
from ...utils.typing import Array
from .common_factor import as_correlation, matrix_power
from .fit import VectorFit

# Rotations are tried so many at a time.
_BATCH = 50
# One draw of the fit gets at most so many tries.
_MOST_TRIES = 20_000
# The estimate stops once so many are accepted.
_ENOUGH = 200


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

    kept = impacts * is_kept
    mixing = matrix_power(products(kept), -0.5) @ matrix_power(products(impacts), 0.5)
    return kept @ mixing * is_kept


def responses(matrices: Array, impacts: Array, steps: int) -> Array:
    """Return the responses by step from 0, responding series and shock."""
    inputs = np.zeros((*impacts.shape[:-2], steps + 1, *impacts.shape[-2:]))
    inputs[..., 0, :, :] = impacts
    return propagate(matrices, inputs)


def _rotations(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Return uniform orthonormal columns: Gram-Schmidt on normal ones."""
    q = rng.standard_normal(shape)
    for j in range(shape[-1]):
        own, earlier = q[..., j : j + 1], q[..., :j]
        own -= np.sum(earlier * np.sum(earlier * own, axis=-2, keepdims=True), -1)[
            ..., None
        ]
        own /= np.linalg.norm(own, axis=-2, keepdims=True)
    return q


def _signed(effects: Array, signs: Array, q: Array) -> tuple[Array, Array]:
    """Turn each shock the way that suits it, and mark the rotations that then fit.

    ``effects`` (..., step, series, series) are the responses to recursive shocks,
    ``signs`` (series, shock) is 0 where free, and q is (..., try, series, shock).
    """
    q, fits = q + np.zeros((*effects.shape[:-3], 1, 1, 1)), np.ones(1, bool)
    for j, own in enumerate(signs.T):
        rows = effects[..., own != 0, :] * own[own != 0, None]
        values = q[..., j] @ np.swapaxes(
            rows.reshape(*rows.shape[:-3], -1, len(own)), -1, -2
        )
        turn = np.sign(values[..., :1])
        q[..., j] *= turn
        fits = fits & (values * turn > 0).all(axis=-1)
    return q, fits


def central_rotations(
    effects: Array, signs: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return, by date, the fitting rotation nearest their mean, and the share that fit.

    Unlike the median of each response, that is one set of uncorrelated shocks (Fry and
    Pagan, 2011). It is NaN where none fits.
    """
    tries = _rotations((_MOST_TRIES, *signs.shape), rng)
    chosen, shares = (
        np.full((len(effects), *signs.shape), np.nan),
        np.zeros(len(effects)),
    )
    for date, own in enumerate(effects):
        for count in (_MOST_TRIES // 10, _MOST_TRIES):
            q, fits = _signed(own, signs, tries[:count])
            if fits.sum() >= _ENOUGH:
                break
        if not fits.any():
            break
        # The rotation nearest the mean is tried too, so that estimates move smoothly.
        left, _, right = np.linalg.svd(
            mean := q[fits].mean(axis=0), full_matrices=False
        )
        options = np.concatenate([[left @ right], q[fits]])
        options, are_valid = _signed(own, signs, options)
        nearness = np.where(are_valid, np.sum(options * mean, axis=(1, 2)), -np.inf)
        chosen[date], shares[date] = options[nearness.argmax()], fits.mean()
    return chosen, shares


def drawn_rotations(effects: Array, signs: Array, rng: np.random.Generator) -> Array:
    """Return, by draw and date, the first uniform rotation that fits; NaN if none does.

    The dates of a draw try the same rotations, so that they can be compared.
    """
    chosen = np.full((*effects.shape[:2], *signs.shape), np.nan)
    for _ in range(_MOST_TRIES // _BATCH // 10):
        draws, dates = np.nonzero(np.isnan(chosen[..., 0, 0]))
        if not len(draws):
            break
        distinct, own = np.unique(draws, return_inverse=True)
        tries = _rotations((len(distinct), _BATCH, *signs.shape), rng)
        q, fits = _signed(effects[draws, dates], signs, tries[own])
        found = np.flatnonzero(fits.any(axis=1))
        chosen[draws[found], dates[found]] = q[found, fits[found].argmax(axis=1)]
    return chosen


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


def contributions(fit: VectorFit, inputs: Array) -> Array:
    """Pass inputs (position, series, source) through each date's own lags.

    Both they and the result are in the series' own units.
    """
    n, order = len(fit.problem), max(fit.lags, default=0)
    paths = np.zeros((order + n, *inputs.shape[1:]))
    paths[order:] = inputs / fit.scales[:, None]
    lags = np.array(fit.lags, dtype=int)
    for rows in np.array_split(np.arange(n), n // 256 + 1):
        matrices = fit.lag_matrices(fit.paths(fit.problem.times(rows)))[:, lags - 1]
        for row, own in zip(order + rows, matrices, strict=True):
            paths[row] += np.sum(own @ paths[row - lags], axis=0)
    return paths[order:] * fit.scales[:, None]
