"""The functions of time along which an adaptive test looks for change."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..basis import Basis, Cosine
from ..basis.sieve import Sieve, sieve_of
from ..basis.trigonometric import cosine_rows
from ..utils.typing import Array

# The numbers of functions that are tried: each is the root of 2 times the last.
SIZES = [round(2 ** (k / 2)) for k in range(2, 11)]
# Up to this many functions of time, a change is slow.
MODERATE_SIZE = 6
# A function of time needs this many rows to be estimated.
ROWS_PER_FUNCTION = 8


def size_grid(basis: Basis, n: int) -> list[int]:
    """Return the sizes tried: the user's, or a grid that grows with the sample."""
    if basis.size is not None:
        return [basis.size]
    largest = max(min(n // ROWS_PER_FUNCTION, MODERATE_SIZE), 2, int(n**0.5 / 2))
    offered = [size for size in basis.sizes(min(largest, SIZES[-1])) if size > 1]
    offered = offered or [size for size in basis.sizes(64) if size > 1][:1]
    wanted = [size for size in SIZES if size <= largest]
    return sorted({min(offered, key=lambda s: (abs(s - size), -s)) for size in wanted})


def jump_grid(rows: Array, count: int, trim: float) -> Array:
    """Return evenly spaced candidates for a jump, a share ``trim`` from the ends."""
    least = min(max(int(trim * len(rows)), 4), len(rows) // 2)
    ranks = np.linspace(least, len(rows) - least, count).round().astype(int)
    return rows[np.unique(ranks)]


def _jump_rows(times: Array, t: Array) -> Array:
    return (t >= times[:, None]).astype(float)


class Directions:
    """Rows of functions: cosines first, then a sieve per size of any other family."""

    def __init__(self, basis: Basis, sizes: list[int], cosines: int) -> None:
        is_cosine = type(basis) is Cosine
        count = max(cosines, sizes[-1]) if is_cosine else cosines
        self._parts: list[Callable[[Array], Array]] = [partial(cosine_rows, size=count)]
        self._count, self.is_smooth = count, True
        # For each size, its rows other than the constant.
        self.moving = {
            size: range(1, size)
            if is_cosine or size == 1
            else self.add(sieve_of(basis if basis.size else basis.with_size(size)))[1:]
            for size in sizes
        }

    def add_jumps(self, times: Array) -> list[int]:
        """Append a jump at each time, as a "size" of its own, and return those."""
        start = len(self)
        self._parts.append(partial(_jump_rows, times))
        self._count += len(times)
        self.is_smooth = False
        self.moving = {k: range(start + k, start + k + 1) for k in range(len(times))}
        return list(self.moving)

    def __len__(self) -> int:
        return self._count

    def add(self, sieve: Sieve) -> range:
        """Append a sieve, and return the rows that span its basis."""
        start = len(self)
        self._parts.append(sieve)
        self._count += sieve.size
        self.is_smooth &= sieve.is_smooth
        return range(start + sieve.first, start + sieve.size)

    def __call__(self, t: Array) -> Array:
        """Return the values at ``t``, a row per function."""
        values = [part(t) for part in self._parts]
        return values[0] if len(values) == 1 else np.vstack(values)


def z_scores(statistics: Array) -> Array:
    """Standardise sums of squares: in each row the data's, then those of the draws."""
    root = np.cbrt(statistics)  # close to normal, after Wilson and Hilferty
    root -= root[..., 1:].mean(axis=-1, keepdims=True)
    draws = root[..., 1:]
    spread = np.sqrt(np.einsum("...j,...j", draws, draws) / draws.shape[-1])
    return root / np.maximum(spread, 1e-100)[..., None]
