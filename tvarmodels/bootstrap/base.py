"""The abstract bootstrap."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np

from ..utils.checks import check_int
from ..utils.limits import MAX_DRAWS, check_cells
from ..utils.typing import Array
from ..utils.value import Value
from .scores import Scores


class Bootstrap(Value, ABC):
    """A way to draw the sum of a test's scores under the null hypothesis.

    A subclass implements :meth:`draw`. An instance holds settings only, never data
    or random state, so one serves any number of tests.

    Parameters
    ----------
    reps : int, default 1000
        The number of draws.

    Examples
    --------
    >>> import numpy as np
    >>> from tvarmodels.bootstrap import Bootstrap
    >>> class Uniform(Bootstrap):
    ...     def draw(self, scores, rng):
    ...         shape = (self.reps, len(scores))
    ...         return rng.uniform(-(3**0.5), 3**0.5, shape) @ np.asarray(scores)
    >>> Uniform(500)
    Uniform(reps=500)
    """

    def __init__(self, reps: int = 1000) -> None:
        self.reps = check_int("reps", reps, 19, MAX_DRAWS)

    @abstractmethod
    def draw(self, scores: Scores, rng: np.random.Generator) -> Array:
        """Draw vectors with mean zero and the covariance of the summed scores.

        Parameters
        ----------
        scores : Scores
            A row per observation and a column per parameter.
        rng : numpy.random.Generator
            The only source of randomness to use.

        Returns
        -------
        ndarray
            Shape ``(reps, scores.shape[1])``.
        """

    def tuned(self, scores: Scores) -> Self:
        """Return a bootstrap whose open settings are chosen from the scores.

        Tests call this before :meth:`draw`, and report what it returns.

        Parameters
        ----------
        scores : Scores
            As in :meth:`draw`.

        Returns
        -------
        Bootstrap
        """
        return self

    def _with_length(
        self, setting: str, scores: Scores, choose: Callable[[], int]
    ) -> Self:
        """Check a window that the user gave, or return a copy with one chosen."""
        length = getattr(self, setting)
        if length is None:
            chosen = copy.copy(self)
            setattr(chosen, setting, choose())
            return chosen
        if 2 * length > len(scores):  # too few independent stretches
            raise ValueError(
                f"{setting} is {length:,}, but the test has only {len(scores):,} "
                f"observations. Use at most {len(scores) // 2:,}, or None to have it "
                "chosen."
            )
        return self


def check_bootstrap(bootstrap: Bootstrap | None) -> Bootstrap | None:
    """Refuse an argument that is not a bootstrap."""
    if bootstrap is not None and not isinstance(bootstrap, Bootstrap):
        raise TypeError(
            "bootstrap must be an instance such as WildBootstrap() from "
            f"tvarmodels.bootstrap, or None, not {bootstrap!r}."
        )
    return bootstrap


def run(
    bootstrap: Bootstrap, scores: Scores, rng: np.random.Generator
) -> tuple[Bootstrap, Array]:
    """Tune a bootstrap, draw from it and check what comes back."""
    shape = (bootstrap.reps, scores.shape[1])
    check_cells(4 * shape[0] * shape[1], "The bootstrap", "Use fewer reps.")
    bootstrap = bootstrap.tuned(scores)
    draws = np.asarray(bootstrap.draw(scores, rng), dtype=float)
    if draws.shape != shape or not np.isfinite(draws).all() or not draws.any():
        raise ValueError(
            f"{type(bootstrap).__name__}.draw must return finite random draws of shape "
            f"(reps, parameters) = {shape}; it returned shape {draws.shape}, or values "
            "that are NaN or all zero."
        )
    return bootstrap, draws


def gaussian_draws(covariance: Array, reps: int, rng: np.random.Generator) -> Array:
    """Draw in the dimension of the parameters, at a cost free of the sample size."""
    variances, axes = np.linalg.eigh(covariance)
    # The symmetric root does not depend on the signs that LAPACK gives the axes.
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    return rng.standard_normal((reps, len(root))) @ root
