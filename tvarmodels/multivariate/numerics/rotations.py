"""Rotations of the recursive shocks that satisfy restrictions on signs and zeros.

``effects`` (..., step, series, series) are the responses to recursive shocks. ``signs``
(series, shock) is 1 or -1, 0 for no response on impact, and NaN where it is free. Each
shock is a normal vector, less its projection on the earlier shocks and on its zeros
(Arias, Rubio-Ramirez and Waggoner, 2018).
"""

import numpy as np

from ...utils.typing import Array

# Rotations are tried so many at a time.
_BATCH = 50
# A draw of the fit gets so many tries. The estimate gets more if those leave too few.
_TRIES, _MOST_TRIES = 2000, 20_000
# The estimate stops once so many are accepted.
_ENOUGH = 200


def _rotations(effects: Array, signs: Array, normals: Array) -> Array:
    """Make normal vectors (..., try, series, shock) orthonormal, by Gram-Schmidt."""
    q, earlier = normals + np.zeros((*effects.shape[:-3], 1, 1, 1)), list[Array]()
    # The shocks with the most zeros have the least room, so they go first.
    for j in np.argsort(-np.sum(signs == 0, axis=0), kind="stable"):
        axes = earlier.copy()
        zeros = (effects[..., None, 0, i, :] for i in np.flatnonzero(signs[:, j] == 0))
        for vector in (*zeros, q[..., j]):
            for axis in axes:
                vector = vector - axis * np.sum(axis * vector, axis=-1, keepdims=True)
            length = np.linalg.norm(vector, axis=-1, keepdims=True)
            # A zero may follow from the earlier shocks, and then leaves only rounding.
            axes.append(vector / np.where(length > 1e-9, length, np.inf))
        q[..., j] = axes[-1]
        earlier.append(axes[-1])
    return q


def _signed(effects: Array, signs: Array, normals: Array) -> tuple[Array, Array]:
    """Turn each shock the way that suits it, and mark the rotations that then fit."""
    effects = effects / np.linalg.norm(effects[..., :1, :, :], axis=-1, keepdims=True)
    q, fits = _rotations(effects, signs, normals), np.ones(1, bool)
    for j, wanted in enumerate(signs.T):
        has_sign = np.abs(wanted) == 1
        rows = effects[..., has_sign, :] * wanted[has_sign, None]
        rows = rows.reshape(*rows.shape[:-3], -1, len(wanted))
        values = q[..., j] @ np.swapaxes(rows, -1, -2)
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
    tries = rng.standard_normal((_MOST_TRIES, *signs.shape))
    chosen, shares = (
        np.full((len(effects), *signs.shape), np.nan),
        np.zeros(len(effects)),
    )
    for date, on_date in enumerate(effects):
        for count in (_TRIES, _MOST_TRIES):
            q, fits = _signed(on_date, signs, tries[:count])
            if fits.sum() >= _ENOUGH:
                break
        if not fits.any():
            break
        # The rotation nearest the mean is tried too, so that estimates move smoothly.
        left, _, right = np.linalg.svd(
            mean := q[fits].mean(axis=0), full_matrices=False
        )
        options = np.concatenate([[left @ right], q[fits]])
        options, are_valid = _signed(on_date, signs, options)
        nearness = np.where(are_valid, np.sum(options * mean, axis=(1, 2)), -np.inf)
        chosen[date], shares[date] = options[nearness.argmax()], fits.mean()
    return chosen, shares


def drawn_rotations(effects: Array, signs: Array, rng: np.random.Generator) -> Array:
    """Return, by draw and date, the first uniform rotation that fits; NaN if none does.

    The dates of a draw try the same rotations, so that they can be compared.
    """
    chosen = np.full((*effects.shape[:2], *signs.shape), np.nan)
    for _ in range(_TRIES // _BATCH):
        draws, dates = np.nonzero(np.isnan(chosen[..., 0, 0]))
        if not len(draws):
            break
        distinct, draw_of = np.unique(draws, return_inverse=True)
        tries = rng.standard_normal((len(distinct), _BATCH, *signs.shape))
        q, fits = _signed(effects[draws, dates], signs, tries[draw_of])
        found = np.flatnonzero(fits.any(axis=1))
        chosen[draws[found], dates[found]] = q[found, fits[found].argmax(axis=1)]
    return chosen
