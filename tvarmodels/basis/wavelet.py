"""Periodised scaling functions of orthogonal wavelets."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import numpy as np

from ..utils.typing import Array
from .base import Basis

_TABLE_POINTS = 2**19


def wavelet_names() -> list[str]:
    """Return the orthogonal, compactly supported wavelets of PyWavelets."""
    import pywt

    return [n for kind in ("haar", "db", "sym", "coif") for n in pywt.wavelist(kind)]


@lru_cache(maxsize=8)
def _scaling_table(name: str) -> tuple[Array, int]:
    """Return exact values of the scaling function on a grid, and its points per unit.

    ``pywt.Wavelet.wavefun`` is not used: its values are shifted on the grid.
    """
    import pywt

    taps = np.sqrt(2) * np.array(pywt.Wavelet(name).rec_lo)
    support = taps.size - 1
    # At the integers, phi(x) = sum_k taps[k] phi(2x - k) is an eigenproblem.
    inner = np.arange(1, support)
    offsets = 2 * inner[:, None] - inner
    refine = np.where(
        (offsets >= 0) & (offsets <= support), taps[offsets % taps.size], 0
    )
    system = np.vstack([refine - np.eye(inner.size), np.ones(inner.size)])
    values = np.pad(np.linalg.lstsq(system, np.eye(support)[-1], rcond=None)[0], 1)
    per_unit = 1
    while 2 * values.size <= _TABLE_POINTS:
        finer = np.zeros(2 * values.size - 1)
        for k, tap in enumerate(taps):
            finer[k * per_unit : k * per_unit + values.size] += tap * values
        values, per_unit = finer, 2 * per_unit
    return values, per_unit


@lru_cache(maxsize=16)
def _periodised_table(name: str, size: int) -> tuple[Array, int]:
    """Wrap the scaling function around a circle of ``size`` units."""
    values, per_unit = _scaling_table(name)
    period = size * per_unit
    if values.size > period:
        values = np.bincount(np.arange(values.size) % period, values)
        values = np.append(values, values[0])
    return np.sqrt(size) * values, per_unit


class Wavelet(Basis):
    """The periodised scaling functions of an orthogonal wavelet at one level.

    They are orthonormal and span the constant, though none of them is constant.
    Except for Haar, every combination has the same value at 0 and 1, so forecasts
    borrow from the start of the sample.

    Parameters
    ----------
    size : int, optional
        The number of functions, a power of two. ``None`` leaves it to be chosen.
    wavelet : str, default "db9"
        ``"haar"``, or a member of the ``db``, ``sym`` or ``coif`` families of
        PyWavelets.

    Notes
    -----
    Values are exact on a dyadic grid of at least 2**18 points over the support,
    and linear between them. Haar steps are closed on the left, and the last one
    includes t = 1.
    """

    def __init__(self, size: int | None = None, wavelet: str = "db9") -> None:
        super().__init__(size)
        if self.size is not None and self.size & (self.size - 1):
            raise ValueError(
                f"A wavelet basis has 1, 2, 4, 8, ... functions, not {size}. "
                "Use a power of two as the size."
            )
        if not isinstance(wavelet, str) or wavelet.lower() not in wavelet_names():
            raise ValueError(
                f"{wavelet!r} is not an orthogonal wavelet with compact support. Use "
                "'haar' or a db, sym or coif wavelet, such as 'db9'."
            )
        self.wavelet = wavelet.lower()

    @property
    def _periodic(self) -> bool:  # type: ignore[override]
        return self.wavelet not in ("haar", "db1")

    def with_size(self, size: int) -> Self:
        """Return the same wavelet with ``size`` functions."""
        return type(self)(size, self.wavelet)

    def sizes(self, largest: int) -> Sequence[int]:
        """Return the powers of two up to ``largest``."""
        return [2**level for level in range(int(largest).bit_length())]

    def evaluate(self, t: Array) -> Array:
        """Compute the functions; see :meth:`Basis.evaluate`."""
        size = self._count
        shifts = np.arange(size)[:, None]
        if size == 1 or not self._periodic:
            step = np.minimum((t * size).astype(int), size - 1)
            return (np.sqrt(size) * (step == shifts)).T
        table, per_unit = _periodised_table(self.wavelet, size)
        position = t * (size * per_unit)
        cell = position.astype(np.int64)
        left = (cell - shifts * per_unit) % (size * per_unit)
        # Clipping lands on the table's last entry, which is zero past the support.
        lower, upper = table.take(left, mode="clip"), table.take(left + 1, mode="clip")
        return (lower + (position - cell) * (upper - lower)).T

    def integral(self) -> Array:
        """Return the integral of each function, in closed form."""
        return np.full(self._count, self._count**-0.5)

    def gram(self) -> Array:
        """Return the identity, as the functions are orthonormal."""
        return np.eye(self._count)
