"""The multiplier bootstrap of Ding and Zhou."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from ..utils.checks import check_int
from ..utils.typing import Array
from .base import Bootstrap, gaussian_draws
from .scores import Scores

_NEIGHBOURS = 3  # the paper's h0
_MOST_WINDOWS = 16


class MultiplierBootstrap(Bootstrap):
    """Normal multipliers on overlapping window sums: the paper's Algorithm 1.

    Parameters
    ----------
    window : int, optional
        The paper's m: each sum runs over ``m + 1`` observations. ``None`` chooses
        it by minimum volatility.
    reps : int, default 1000
        The number of draws.

    Notes
    -----
    Given the data a draw is exactly Gaussian, so it is made in the dimension of the
    parameters. :meth:`draw` scales the sums by their true length, ``m + 1``; the
    ``"l2"`` and ``"plugin"`` tests rescale them to the paper's divisor, ``m``.

    Minimum volatility tries at most 16 evenly spaced windows up to
    ``1.75 n**(1/3)``, and takes the one whose covariance estimate differs least,
    in the Frobenius norm, from those of its three neighbours on each side.
    """

    def __init__(self, window: int | None = None, reps: int = 1000) -> None:
        self.window = None if window is None else check_int("window", window, 1)
        super().__init__(reps)

    def tuned(self, scores: Scores) -> Self:
        """Return a copy with the minimum-volatility window, if none was given."""
        return self._with_length(
            "window", scores, lambda: _least_volatile_window(scores)
        )

    def draw(self, scores: Scores, rng: np.random.Generator) -> Array:
        """Draw the summed scores; see :meth:`Bootstrap.draw`."""
        window = self.tuned(scores).window
        assert window is not None
        scale = len(scores) / ((len(scores) - window) * (window + 1))
        return gaussian_draws(
            scale * scores._window_grams([window + 1])[0], self.reps, rng
        )


def omegas(scores: Scores, windows: Sequence[int]) -> Array:
    """Return the paper's Omega-hat for each window."""
    m = np.array(windows)[:, None, None]
    return scores._window_grams([w + 1 for w in windows]) / ((len(scores) - m + 1) * m)


def _least_volatile_window(scores: Scores) -> int:
    largest = min(int(1.75 * len(scores) ** (1 / 3) + 1e-9), len(scores) // 2)
    step = -(-largest // _MOST_WINDOWS)
    windows = range(step, largest + 1, step)
    width = 2 * _NEIGHBOURS + 1
    if len(windows) <= width:
        return windows[len(windows) // 2]
    flat = omegas(scores, windows).reshape(len(windows), -1)
    flat -= flat.mean(axis=0)
    products = flat @ flat.T
    offsets = np.arange(len(flat)) - np.arange(len(flat) - width + 1)[:, None]
    groups = ((offsets >= 0) & (offsets < width)).astype(float)
    # For each group of neighbours, the sum of squared distances from its mean.
    volatility = (
        groups @ products.diagonal() - (groups @ products * groups).sum(1) / width
    )
    return windows[_NEIGHBOURS + int(np.argmin(volatility))]
