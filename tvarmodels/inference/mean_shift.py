"""Statistics for a change in the intercept.

A persistent stationary series has slow swings that look like a changing mean, and a
fitted autoregression understates them. So the filter is corrected for its bias, slow
waves are measured against the next faster ones, and the draws are given slow swings
of their own. The price is a conservative test for series with a short memory.
"""

from dataclasses import replace

import numpy as np

from ..basis import Basis
from ..bootstrap import Bootstrap
from ..bootstrap.base import run
from ..estimation.design import Block, DesignScores
from ..estimation.linear import full_rank_factor, invert_upper
from ..estimation.problem import INTERCEPT, Problem
from ..utils.typing import Array
from .directions import MODERATE_SIZE, Directions, size_grid, z_scores
from .null_model import cosine_design

_REFERENCE_WAVES = 12
# The swings allowed under the null: the spectrum's excess at frequency zero, and the
# frequency where that halves, which is that of an AR(1) at 0.95.
_SWING_EXCESS = 3.0
_SWING_FREQUENCY = 0.05


def mean_shift_scores(
    problem: Problem,
    lags: tuple[int, ...],
    basis: Basis,
    bootstrap: Bootstrap,
    rng: np.random.Generator,
) -> tuple[Bootstrap, Array]:
    """Return the tuned bootstrap, and a row of z-scores per size: data, then draws."""
    n = len(problem)
    grid, waves = size_grid(basis, n), min(_REFERENCE_WAVES, n // 4)
    # Not chosen from the data: a criterion would let the mean soak up persistence.
    mean_size = max(min(MODERATE_SIZE, n // 24), min(grid[-1], n // 48), 2)
    sizes = dict.fromkeys(problem.terms(lags), 1) | {INTERCEPT: mean_size}
    design = cosine_design(problem, sizes, lags, centred=True)
    r = full_rank_factor(design)
    beta = invert_upper(r[:-1, :-1]) @ r[:-1, -1]
    residuals = design.residuals(beta)
    is_lag = design.column_lags > 0
    if lags:
        beta[is_lag.argmax()] += _persistence_bias(beta[is_lag].sum(), mean_size / n)
    beta[:mean_size] = 0
    filtered = design.residuals(beta)

    directions = Directions(basis, grid, grid[-1] + waves)
    blocks = (Block(INTERCEPT, 0, len(directions.speeds)),)
    along = replace(design, blocks=blocks, functions=directions)
    observed, means = np.zeros((2, along.width))
    filtered -= filtered.mean()
    for part in along.parts():
        functions = along.functions_at(part)
        observed += functions @ filtered[part]
        means += functions.sum(axis=1) / len(along)
    bootstrap, draws = run(bootstrap, DesignScores(along, residuals), rng)
    frequency = np.pi * directions.speeds / n
    swings = np.sqrt(1 + _SWING_EXCESS / (1 + (frequency / _SWING_FREQUENCY) ** 2))
    squares = np.vstack([observed, (draws - draws[:, :1] * means) * swings]).T ** 2
    ratios = (
        squares[directions.moving[size]].sum(axis=0)
        / squares[size : size + waves].sum(axis=0)
        for size in grid
    )
    return bootstrap, np.array([z_scores(ratio) for ratio in ratios])


def _persistence_bias(persistence: float, share: float) -> float:
    """Return what fitting ``share * n`` mean terms takes from the sum of the lags."""
    room = 1 - persistence
    if room <= 0:
        return 0.0
    first_order = share * max(1 + persistence, 0)
    # Near a unit root the bias outgrows its first-order formula.
    return min(first_order * (1 + 6 * first_order / room), room)
