"""The dates at which a model is fitted again, and the work on each of them."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from ..basis.piecewise import is_rescaled
from ..timeline.axis import TimeAxis
from ..timeline.labels import show
from ..utils.checks import check_int
from ..utils.parallel import run_batches
from ..utils.typing import Array

Result = TypeVar("Result")
SHORTEST = 20
_BATCH = 20


def origin_ends(
    axis: TimeAxis, start: Any, origins: Any, window: int | None, last: int, usual: int
) -> Array:
    """Return, for each origin, the number of observations up to and including it.

    That is at most ``last``. By default there are up to ``usual`` origins.
    """
    n = len(axis.index)
    if window is not None:
        check_int("window", window, SHORTEST, last)
    if origins is not None and not np.isscalar(origins):
        if start is not None or not len(origins):
            raise ValueError("Give either a non-empty list of origins or a start.")
        ends = np.unique([axis.locate(label, "last") + 1 for label in origins])
    else:
        count = None if origins is None else check_int("origins", origins, 1)
        if start is None:
            first = max(min(int(0.6 * n), last + 1 - (count or 1)), window or 0)
        elif is_rescaled(start):
            axis.warn_if_labels([start])
            first = int(start * n)
        elif isinstance(start, Integral) and int(start) <= last:
            first = int(start)
        else:
            first = axis.locate(start, "last") + 1
        room = last + 1 - first
        if count is not None and count > room > 0:
            raise ValueError(
                f"origins is {count:,}, but only {room:,} fit after the start. "
                "Ask for fewer, or start earlier."
            )
        count = count or int(np.clip(room, 1, usual))
        ends = np.linspace(first, max(last, first), count).round().astype(int)
    if ends[0] < SHORTEST or ends[-1] > last:
        after = " and one after it" * (last < n)
        raise ValueError(
            f"Each origin needs at least {SHORTEST} observations up to it{after}, in a "
            f"sample of {n}. Use a longer series, another start or fewer origins."
        )
    return ends


def at_origins(
    work: Callable[[Any, int], Result],
    data: Any,
    ends: Array,
    n_jobs: int | None,
    progress: bool | None,
) -> list[Result]:
    """Call ``work(data, end)`` at each origin of a series or a system."""
    batches = [(work, data, ends[k : k + _BATCH]) for k in range(0, len(ends), _BATCH)]
    return run_batches(
        _run, batches, total=len(ends), unit="origin", n_jobs=n_jobs, progress=progress
    )


def _run(work: Callable[[Any, int], Result], data: Any, ends: Array) -> list[Result]:
    results = []
    for end in ends.tolist():
        try:
            results.append(work(data, end))
        except ValueError as error:
            origin = show(data.dataset.axis.index[end - 1])
            raise ValueError(f"At the origin {origin}: {error}") from error
    return results
