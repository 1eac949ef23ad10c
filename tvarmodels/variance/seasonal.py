"""A variance that follows a cycle, as at a market's open or in a quiet night.

The sizes of the shocks, over their local level, are compared between seasons. Each run
of rows in one season counts once, so a turbulent October is one observation.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import fdtrc

from ..utils.typing import Array

# The level of the F test. Every fit runs it, so it must seldom reject by chance.
_LEVEL = 1e-3
# That of the test that a cycle has changed. The factors were fitted to the same rows,
# so it rejects far less often than this by chance.
_CHANGE_LEVEL = 0.1
# Some season's variance must also have doubled or halved. A season without shocks fails
# that test in every stretch, since no factor can lift its zeros.
_LEAST_CHANGE = np.log(2)
_FEWEST_CYCLES = 3
# The least size of a season, as a share of the mean: a closed shop has no shocks.
_QUIETEST = 0.02


def seasonal_factors(shocks: Array, seasons: Array) -> list[Array]:
    """Return each season's factor in the variance, for each column of seasons."""
    sizes, tables = np.abs(shocks), []
    for codes in seasons.T:
        tables.append(_present_factors(sizes, codes))
        sizes = sizes / np.sqrt(tables[-1][codes])
    return tables


def factors_at(tables: list[Array], seasons: Array) -> Array:
    """Return the product of the factors; a season that was never seen has none."""
    total = np.ones(len(seasons))
    for table, codes in zip(tables, seasons.T, strict=True):
        total *= np.append(table, 1)[np.minimum(codes, len(table))]
    return total


def _present_factors(sizes: Array, codes: Array) -> Array:
    """Return the factors of the latest stretch in which the cycle has not changed.

    Monthly prices whose early part is yearly move only in January there. Factors of the
    whole sample would make every later January's interval several times too wide.
    """
    table = _factors(sizes, codes)
    while np.ptp(table):
        sizes, codes = sizes[len(sizes) // 2 :], codes[len(codes) // 2 :]
        later = _factors(sizes, codes)
        later = np.pad(later, (0, len(table) - len(later)), constant_values=1)
        left = _factors(sizes / np.sqrt(table[codes]), codes, _CHANGE_LEVEL)
        if not np.ptp(left) or np.abs(np.log(later / table)).max() < _LEAST_CHANGE:
            break
        table = later
    return table


def _factors(sizes: Array, codes: Array, alpha: float = _LEVEL) -> Array:
    """Return factors of mean 1, all of which are 1 unless an F test rejects."""
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    means = np.add.reduceat(sizes, starts) / np.diff(starts, append=len(codes))
    runs, counts = codes[starts], np.bincount(codes[starts])
    seen, none = int(np.count_nonzero(counts)), np.ones(len(counts))
    if seen < 2 or len(runs) < _FEWEST_CYCLES * seen or not means.any():
        return none
    # The level of a few rows would follow their shocks, and so flatten the cycle.
    level = uniform_filter1d(means, 3 * max(seen, 5))
    ratios = means / np.maximum(level, _QUIETEST * means.mean())

    def by_season(values: Array) -> Array:
        return (np.bincount(runs, values) + values.mean() * (counts == 0)) / np.maximum(
            counts, 1
        )

    roots = np.sqrt(ratios)  # nearly normal, so heavy tails cost little power
    fitted = by_season(roots)[runs]
    within = np.sum((roots - fitted) ** 2) / (len(runs) - seen)
    f = len(runs) * fitted.var() / (seen - 1) / max(within, 1e-12)
    if fdtrc(seen - 1, len(runs) - seen, f) > alpha:
        return none
    typical = np.maximum(by_season(ratios), _QUIETEST)
    logs = np.log(typical)
    logs -= np.median(logs)
    noise = np.var(ratios / typical[runs]) / np.maximum(counts, 1)
    # All are shrunk as one, but a season that stands out by itself keeps its own.
    kept = np.maximum(1 - 1 / f, 1 - 4 * noise / np.maximum(logs**2, 1e-12))
    factors = np.exp(2 * kept * logs)
    return factors / factors[codes].mean()
