"""Which coefficients need more than a few cosines, and where their knots should be.

Most need no more, and a rough fit tells which do. Each term's scores are summed in
cells of rows. With the rough path put back, those sums are a noisy picture of the true
path, and on cosines the evidence for any walk or curve is a sum of squares.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..basis.trigonometric import cosine_rows
from ..regression.design import Design
from ..regression.terms import positions, term_values
from ..utils.typing import Array

_MOST_CELLS = 128
# The sizes of the first cosine that are tried, in its standard errors.
_SIZES = np.append(0, 2.0 ** np.arange(11))
# The log prior odds against the best of those sizes.
_SIZE_COST = 2.0
# The prior variance of a step or an episode, in its squared standard errors.
_STEP_VARIANCE = 25.0
# The number of even knots on a path that moves.
_FEWEST_KNOTS = 48
_MOST_KNOTS = 128
# A step is looked for between two windows of rows, of these shares of the sample.
_WINDOWS = (0.01, 0.04, 0.12)
# The z ratio from which a step gets knots of its own, and the most steps that do.
_CLEAR_STEP = 3.5
_MOST_STEPS = 10


class Signs(NamedTuple):
    """What the scores say of each term."""

    evidence: Array  # the log Bayes factor of any movement
    cosines: Array  # how many cosines of it stand above the noise


class _Models(NamedTuple):
    """What does not depend on the data; all but the first are on the cosines."""

    cosines: Array
    shapes: Array  # of steps and short episodes, a column each
    variances: Array  # of each walk and curve, a row each
    gains: Array
    costs: Array
    step_information: Array  # by model and shape


@cache
def _models(cells: int) -> _Models:
    cosines = cosine_rows((np.arange(cells) + 0.5) / cells, cells)[1:] / cells**0.5
    steps = np.tri(cells, cells - 1, -1).T
    episodes = [(steps[:-k] - steps[k:])[:: k // 2] for k in (2, 4, 8, 16)]
    shapes = cosines @ np.vstack([steps, *episodes]).T
    shapes /= np.linalg.norm(shapes, axis=0)
    sds = _SIZES[:, None] / np.arange(1, cells)
    variances = np.vstack([sds, sds[1:] / np.arange(1, cells)]) ** 2
    left = 1 / (1 + variances)
    costs = np.log1p(variances).sum(axis=1) / 2
    costs[1:] += _SIZE_COST
    return _Models(cosines, shapes, variances, 1 - left, costs, left @ shapes**2)


def screen(weighted: Design, beta: Array, z: Array) -> Signs:
    """Judge each term of a design whose rows have weights, from a fit's residuals z."""
    pictures = _pictures(weighted, beta, z)
    models = _models(pictures.shape[1])
    data = pictures @ models.cosines.T
    smooth = data**2 @ models.gains.T / 2 - models.costs
    best, evidence = smooth.argmax(axis=1), smooth[:, 1:].max(axis=1)
    # A step may stand on a constant, or on the likeliest walk or curve.
    # For speed, a term that the rough fit holds constant must first show some change.
    terms = np.flatnonzero((np.bincount(weighted.layout[0]) > 1) | (best > 0))
    for bases in (0 * best[terms], best[terms])[: 1 + best.any()]:
        scores = data[terms] * (1 - models.gains[bases]) @ models.shapes
        ratios = 1 + _STEP_VARIANCE * models.step_information[bases]
        logs = (_STEP_VARIANCE * scores**2 / ratios - np.log(ratios)) / 2
        top = logs.max(axis=1)
        mean = top + np.log(np.exp(logs - top[:, None]).mean(axis=1))
        evidence[terms] = np.maximum(evidence[terms], smooth[terms, bases] + mean)
    return Signs(evidence, np.sum(models.variances[best] > 1, axis=1))


def _pictures(weighted: Design, beta: Array, z: Array) -> Array:
    """Return each term's path in each cell, plus noise of unit variance."""
    n = len(weighted)
    cells = min(2 ** int(np.log2(max(n // 2, 2))), _MOST_CELLS)
    sums, squares = np.zeros((2, len(weighted.terms), cells))
    edges = np.arange(cells + 1) * n // cells
    if weighted.is_kept:
        x = weighted.regressors(slice(None))[:-1]
        sums, squares = (np.add.reduceat(x * v, edges[:-1], axis=1) for v in (z, x))
    for cell in () if weighted.is_kept else range(cells):
        x = weighted.regressors(part := slice(*edges[cell : cell + 2]))[:-1]
        sums[:, cell], squares[:, cell] = x @ z[part], np.einsum("ij,ij->i", x, x)
    middles = np.array([weighted.rows[k] for k in (edges[:-1] + edges[1:]) // 2])
    table = weighted.tabulate(beta)
    paths = (
        table @ weighted.functions(weighted.problem.times(middles))[: table.shape[1]]
    )
    paths *= np.sqrt(squares.mean(axis=1, keepdims=True))
    return paths + sums / np.sqrt(squares + 1e-300)


def knots_for(
    weighted: Design, beta: Array, z: Array, signs: Signs, moves: Array
) -> Array:
    """Return even knots, and closer ones about each row at which a path may step.

    ``moves`` marks the terms that need them.
    """
    problem, rows = weighted.problem, positions(weighted.rows)
    count = np.clip(3 * signs.cosines[moves].max(), _FEWEST_KNOTS, _MOST_KNOTS)
    steps, spacing = _likely_steps(weighted, beta, z, moves), len(problem) / count
    # The gaps between knots grow threefold from a step, up to the even spacing.
    powers = np.arange(max(np.log(spacing / 2 + 1) / np.log(3), 1)).astype(int)
    offsets = 3**powers - 1
    near = np.r_[rows[steps, None] - offsets, rows[steps + 1, None] + offsets]
    even = np.rint(np.arange(1, count + 1) * spacing - 1).astype(int)
    chosen = np.union1d(near, even).clip(0, len(problem) - 1)
    return np.unique(np.r_[0, problem.times(chosen), 1])


def _likely_steps(weighted: Design, beta: Array, z: Array, moves: Array) -> Array:
    """Return the rows after which some terms' paths differ most from before."""
    table, grid = weighted.tabulate(beta), weighted.knots or np.linspace(0, 1, 513)
    paths = table[moves] @ weighted.functions(np.array(grid))[: table.shape[1]]
    terms = [weighted.terms[k] for k in np.flatnonzero(moves)]
    regressors = term_values(
        terms, weighted.sources, weighted.rows, shift=weighted.shift
    )
    t, found = weighted.problem.times(weighted.rows), dict[int, float]()
    for x, path in zip(regressors * weighted.weights, paths, strict=True):
        scores = x * z + x**2 * np.interp(t, grid, path)
        sums = np.pad(np.cumsum([scores, x**2], axis=1), [(0, 0), (1, 0)])
        for width in (max(int(share * len(z)), 3) for share in _WINDOWS):
            for ratio, row in _peaks(sums, width):
                found[row] = max(ratio, found.get(row, 0))
    return np.array(sorted(found, key=found.__getitem__)[-_MOST_STEPS:], dtype=int)


def _peaks(sums: Array, width: int) -> Iterator[tuple[float, int]]:
    """Yield the z ratio of each clear step between two windows, and the row before it.

    ``sums`` has the running sums of the scores, and those of their information.
    """
    padded = np.pad(sums, [(0, 0), (width, width)], mode="edge")
    middle = sums[:, 1:-1]
    starts, stops = padded[:, 1 : -2 * width - 1], padded[:, 2 * width + 1 : -1]
    ratios = _contrast(middle - starts, stops - middle)
    is_peak = ratios == maximum_filter1d(ratios, 2 * width + 1)
    for row in np.flatnonzero(is_peak & (ratios > _CLEAR_STEP)):
        # Uneven weights move a peak, so its windows are then split where they fit best.
        first = max(int(row) + 1 - width, 0)
        inside = middle[:, first : row + width]
        splits = _contrast(inside - starts[:, [row]], stops[:, [row]] - inside)
        yield splits.max(), first + int(splits.argmax())


def _contrast(before: Array, after: Array) -> Array:
    """Return the z ratio of two stretches' means, from their scores and information."""
    spread = np.sqrt(np.maximum(before[1] * after[1] * (before[1] + after[1]), 0))
    return np.abs(after[0] * before[1] - before[0] * after[1]) / (spread + 1e-9)
