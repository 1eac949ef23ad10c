"""The multiplier bootstrap of Ding and Zhou."""

import copy
from typing import Self

import numpy as np

from .._checks import check_int
from .._typing import Array
from .base import Bootstrap, check_length, gaussian_draws
from .scores import Scores

_NEIGHBOURS = 3  # the paper's h0
_MOST_WINDOWS = 20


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

    Minimum volatility tries at most 20 evenly spaced windows up to
    ``2 n**(1/3) + 3``, and takes the one whose covariance estimate differs least,
    in the operator norm, from those of its three neighbours on each side.
    """

    def __init__(self, window: int | None = None, reps: int = 1000) -> None:
        self.window = None if window is None else check_int("window", window, 1)
        super().__init__(reps)

    def tuned(self, scores: Scores) -> Self:
        """Return a copy with the minimum-volatility window, if none was given."""
        if self.window is not None:
            check_length("window", self.window, scores)
            return self
        chosen = copy.copy(self)
        chosen.window = _least_volatile_window(scores)
        return chosen

    def draw(self, scores: Scores, rng: np.random.Generator) -> Array:
        """Draw the summed scores; see :meth:`Bootstrap.draw`."""
        window = self.tuned(scores).window
        assert window is not None
        scale = len(scores) / ((len(scores) - window) * (window + 1))
        return gaussian_draws(scale * scores._window_gram(window + 1), self.reps, rng)


def omega(scores: Scores, window: int) -> Array:
    """Return the paper's Omega-hat."""
    return scores._window_gram(window + 1) / ((len(scores) - window + 1) * window)


def _least_volatile_window(scores: Scores) -> int:
    largest = min(int(2 * len(scores) ** (1 / 3)) + _NEIGHBOURS, len(scores) // 2)
    step = -(-largest // _MOST_WINDOWS)
    windows = range(step, largest + 1, step)
    width = 2 * _NEIGHBOURS + 1
    if len(windows) < width:
        return windows[len(windows) // 2]
    estimates = np.array([omega(scores, window) for window in windows])
    volatility = []
    for start in range(len(windows) - width + 1):
        group = estimates[start : start + width]
        norms = np.abs(np.linalg.eigvalsh(group - group.mean(axis=0))).max(axis=1)
        volatility.append(norms @ norms)
    return windows[_NEIGHBOURS + int(np.argmin(volatility))]
