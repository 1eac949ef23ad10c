"""Wild bootstraps: a draw is ``sum_i w_i s_i``, for scores s and multipliers w.

Independent multipliers are due to Wu (1986) and Mammen (1993), and dependent ones to
Shao (2010).
"""

from collections.abc import Iterator
from typing import Self

import numpy as np

from ..utils.checks import check_choice, check_int
from ..utils.typing import Array
from .base import Bootstrap, gaussian_draws, run
from .scores import Scores

_MOST_BLOCKS = 2000
_MULTIPLIERS_AT_ONCE = 2**17
_GOLDEN = (1 + 5**0.5) / 2


class WildBootstrap(Bootstrap):
    """An independent multiplier for each observation, or each block of them.

    It allows for changing variance; with blocks, for short-range dependence in the
    scores too.

    Parameters
    ----------
    distribution : {"rademacher", "normal", "mammen"}, default "rademacher"
        The law of the multipliers. Each has mean 0 and variance 1.
    reps : int, default 1000
        The number of draws.
    block : int or None, default 1
        The number of consecutive observations that share a multiplier. ``None``
        takes about ``n**(1/3) / 4``, or more to keep within 2,000 blocks.
    """

    def __init__(
        self,
        distribution: str = "rademacher",
        reps: int = 1000,
        *,
        block: int | None = 1,
    ) -> None:
        self.distribution = check_choice(
            "distribution", distribution, ("rademacher", "normal", "mammen")
        )
        super().__init__(reps)
        self.block = None if block is None else check_int("block", block, 1)

    def tuned(self, scores: Scores) -> Self:
        """Return a copy with the block length filled in."""
        n = len(scores)
        usual = max(round(n ** (1 / 3) / 4), -(-n // _MOST_BLOCKS))
        return self._with_length("block", scores, lambda: usual)

    def draw(self, scores: Scores, rng: np.random.Generator) -> Array:
        """Draw the summed scores; see :meth:`Bootstrap.draw`."""
        block = self.tuned(scores).block
        assert block is not None
        if self.distribution == "normal":
            gram = np.zeros((scores.shape[1],) * 2)
            for sums in _block_sums(scores, block):
                gram += sums.T @ sums
            return gaussian_draws(gram, self.reps, rng)
        draws = np.zeros((self.reps, scores.shape[1]))
        for sums in _block_sums(scores, block):
            batch = max(_MULTIPLIERS_AT_ONCE // len(sums), 1)
            for start in range(0, self.reps, batch):
                part = draws[start : start + batch]
                part += self._multipliers(len(part), len(sums), rng) @ sums
        return draws

    def _multipliers(self, reps: int, count: int, rng: np.random.Generator) -> Array:
        if self.distribution == "normal":
            return rng.standard_normal((reps, count))
        if self.distribution == "mammen":
            low = rng.random((reps, count)) < _GOLDEN / 5**0.5
            return np.where(low, 1 - _GOLDEN, _GOLDEN)
        packed = rng.integers(256, size=(reps, -(-count // 8)), dtype=np.uint8)
        bits = np.unpackbits(packed, axis=1, count=count).view(np.int8)
        return 2 * bits - 1


def _block_sums(scores: Scores, block: int) -> Iterator[Array]:
    """Yield the sums of consecutive blocks, in batches worth a matrix product."""
    batch: list[Array] = []
    for sums in scores._block_sums(block):
        batch.append(sums)
        if len(batch) * len(batch[0]) >= 256:
            yield np.vstack(batch)
            batch = []
    if batch:
        yield np.vstack(batch)


class DependentWildBootstrap(Bootstrap):
    """Normal multipliers that are correlated between nearby observations.

    The correlation falls linearly to zero, so the draws have the Newey-West
    covariance of the scores. This is the default of the adaptive tests.

    Parameters
    ----------
    bandwidth : int, optional
        The distance at which the correlation reaches zero; 1 gives independent
        multipliers. ``None`` takes about ``n**0.4 / 5``, at least 2.
    reps : int, default 1000
        The number of draws.
    """

    def __init__(self, bandwidth: int | None = None, reps: int = 1000) -> None:
        self.bandwidth = (
            None if bandwidth is None else check_int("bandwidth", bandwidth, 1)
        )
        super().__init__(reps)

    def tuned(self, scores: Scores) -> Self:
        """Return a copy with the bandwidth filled in."""
        usual = max(round(len(scores) ** 0.4 / 5), 2)
        return self._with_length("bandwidth", scores, lambda: usual)

    def draw(self, scores: Scores, rng: np.random.Generator) -> Array:
        """Draw the summed scores; see :meth:`Bootstrap.draw`."""
        bandwidth = self.tuned(scores).bandwidth
        assert bandwidth is not None
        return gaussian_draws(scores._bartlett_gram(bandwidth), self.reps, rng)


def drawn_errors(
    bootstrap: Bootstrap, residuals: Array, rng: np.random.Generator
) -> tuple[Bootstrap, Array]:
    """Return the tuned bootstrap, and errors with a column for each draw.

    A bootstrap draws sums of columns, so each residual gets a column to itself.
    """
    if type(bootstrap) is WildBootstrap and bootstrap.block == 1:  # the same, quicker
        signs = bootstrap._multipliers(len(residuals), bootstrap.reps, rng)
        return bootstrap, np.multiply(signs, residuals[:, None], dtype=residuals.dtype)
    bootstrap, draws = run(bootstrap, Scores(np.diag(residuals)), rng)
    return bootstrap, draws.T
