"""Batches of work, run through joblib with a progress bar."""

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, TypeVar

from .threads import single_threaded

Result = TypeVar("Result")

_QUIET_SECONDS = 2.0


def run_batches(
    work: Callable[..., list[Result]],
    batches: Sequence[tuple[Any, ...]],
    *,
    total: int,
    unit: str,
    n_jobs: int | None,
    progress: bool | None,
) -> list[Result]:
    """Call ``work(*batch)`` for each batch and join the lists in order.

    Callers fix the batches without regard to ``n_jobs``, so results do not depend
    on it. ``progress=None`` shows the bar only once the work proves long.
    """
    from joblib import Parallel, delayed
    from tqdm import tqdm

    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}."
        )
    try:
        parallel = Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:  # the multiprocessing backend returns everything at the end
        parallel = Parallel(n_jobs=n_jobs)
    calls = (delayed(_run)(work, batch) for batch in batches)
    delay = _QUIET_SECONDS if progress is None else 0
    results: list[Result] = []
    with tqdm(total=total, unit=unit, disable=progress is False, delay=delay) as bar:
        for part in parallel(calls):
            results += part
            bar.update(len(part))
    return results


def _run(work: Callable[..., list[Result]], batch: tuple[Any, ...]) -> list[Result]:
    with single_threaded:
        return work(*batch)
