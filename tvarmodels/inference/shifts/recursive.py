"""What the tests of the mean and of the variance share: a recursive bootstrap.

Whole series are simulated under the null, from errors that a ``Bootstrap`` draws, and
each gives the statistics of ``statistics``. A long series is first averaged in
blocks, which keeps a change of level and makes the cost free of its length.
"""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...bootstrap import Bootstrap, WildBootstrap
from ...bootstrap.wild import drawn_errors
from ...utils.typing import Array
from ..directions import MODERATE_SIZE, ROWS_PER_FUNCTION, SIZES, jump_grid
from ..result import TRIM
from .statistics import ShiftRegression

BURN_IN = 50
# A longer series is averaged in blocks. With longer blocks, the null imitates the
# clusters of real series less well, and the test of the variance rejects too often.
LONGEST = 1024
_DRAWS_AT_ONCE = 1000
# The dates tried for a jump. With fewer, lags absorb a large step that falls between.
_JUMPS = 28


class ShiftScores(NamedTuple):
    """The largest z-score of the data and then of each draw, and their settings."""

    z: Array
    bootstrap: Bootstrap
    lags: tuple[int, ...]
    sizes: tuple[int, ...]
    nobs: int


def block_length(n: int) -> int:
    """Return how many observations are averaged into one."""
    return -(-n // LONGEST)


def block_means(values: Array, known: Array, length: int) -> Array:
    """Average the known rows of each whole block; NaN if it has none."""
    starts = np.arange(0, len(values) - length + 1, length)
    stop = starts[-1] + length
    sums = np.add.reduceat(np.where(known, values.T, 0)[..., :stop], starts, axis=-1)
    counts = np.add.reduceat(known[:stop].astype(float), starts)
    return (sums / np.where(counts, counts, np.nan)).T


def shift_regression(
    usable: Array,
    fixed: Array,
    lags: tuple[int, ...],
    least: int,
    *,
    nobs: int,
    smooth: bool = True,
    jump: int | None = None,
    trim: float = TRIM / 2,
) -> ShiftRegression:
    """Return the regression against a known jump, or against the usual shapes.

    ``nobs`` is the length before any averaging: more data can show faster waves.
    """
    rows = np.flatnonzero(usable)
    jumps = jump_grid(rows, _JUMPS, trim) if jump is None else np.array([jump])
    largest = min(max(nobs**0.5 / 3, MODERATE_SIZE), len(rows) // ROWS_PER_FUNCTION)
    kept = tuple(size for size in SIZES if smooth and size <= max(largest, 2))
    return ShiftRegression(1.0 * usable, fixed, lags, least, jumps, kept)


def posterior_sample(log_density: Array, rng: np.random.Generator, count: int) -> Array:
    """Draw points of a grid, each as nearly in proportion as the count allows."""
    cumulative = np.cumsum(np.exp(log_density - log_density.max()))
    points = (np.arange(count) + rng.random()) / count * cumulative[-1]
    return np.minimum(np.searchsorted(cumulative, points), len(cumulative) - 1)


def recursive_z(
    regression: ShiftRegression,
    y: Array,
    residuals: Array,
    simulate: Callable[[Array], Array],
    bootstrap: Bootstrap | None,
    rng: np.random.Generator,
) -> tuple[Array, Bootstrap]:
    """Return the z-scores, and the bootstrap with its settings filled in.

    ``simulate`` turns errors, a column per draw and ``BURN_IN`` rows first, to series.
    """
    bootstrap = bootstrap or WildBootstrap()
    values = [regression.ratios(y[:, None]).values]
    batch = copy.copy(bootstrap)
    residuals = residuals.astype(_precision(y, residuals))
    batches = max(bootstrap.reps // _DRAWS_AT_ONCE, 1)
    for draws in np.array_split(np.arange(bootstrap.reps), batches):
        batch.reps = len(draws)
        # Any errors serve to reach the stationary law, so the first are used twice.
        rows = np.r_[:BURN_IN, : len(residuals)] % len(residuals)
        batch, errors = drawn_errors(batch, residuals[rows], rng)
        series = simulate(errors.astype(residuals.dtype, copy=False))[BURN_IN:]
        series -= series.mean(axis=0)
        series = series.astype(_precision(series, residuals), copy=False)
        values.append(regression.ratios(series).values)
    batch.reps = bootstrap.reps
    return regression.largest_z(np.hstack(values)), batch


def _precision(series: Array, residuals: Array) -> type:
    """Single precision halves the time, and is ample unless the fit is very close."""
    largest = np.einsum("i...,i...->...", series, series).max()
    return np.float32 if largest < 300 * (residuals @ residuals) else np.float64


def filled(residuals: Array, rows: Array, n: int) -> Array:
    """Return a residual for every position; those that have none borrow a near one."""
    values = np.full(n, np.nan)
    values[rows] = residuals
    absent = np.flatnonzero(np.isnan(values))
    values[absent] = residuals[
        (np.searchsorted(rows, absent) + np.arange(len(absent)) % 16) % len(rows)
    ]
    return values
