"""A seeded Monte Carlo runner."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..utils.checks import check_int, make_rng
from ..utils.limits import MAX_DRAWS
from ..utils.parallel import run_batches
from ..utils.typing import Array, Seed

_BATCH = 25


def monte_carlo(
    process: Callable[..., Array],
    statistic: Callable[[Array], Any],
    reps: int = 1000,
    *,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Apply a statistic to many simulated paths.

    Parameters
    ----------
    process : callable
        ``process(paths=k, rng=generator)`` returns ``k`` paths, a row each: for
        example ``functools.partial(paper_model, 1, 256)``.
    statistic : callable
        Takes one path and returns a number, a sequence of numbers, or a dict.
    reps : int, default 1000
        The number of paths.
    rng : int or numpy.random.Generator, optional
        The seed. Without it the result is the same on every run.
    n_jobs : int, optional
        The number of joblib workers; -1 for all cores. It does not affect results.
    progress : bool, optional
        Whether to show a progress bar; by default, only once the work proves long.

    Returns
    -------
    DataFrame
        A row per path. A single number goes in the column ``value``.

    Examples
    --------
    >>> from functools import partial
    >>> import numpy as np
    >>> from tvarmodels.simulation import monte_carlo, paper_model
    >>> monte_carlo(partial(paper_model, 6, 100), np.mean, 50).shape
    (50, 1)
    """
    reps = check_int("reps", reps, 1, MAX_DRAWS)
    counts = [min(_BATCH, reps - start) for start in range(0, reps, _BATCH)]
    seeds = np.random.SeedSequence(make_rng(rng).integers(2**63)).spawn(len(counts))
    batches = [(process, statistic, *job) for job in zip(counts, seeds, strict=True)]
    rows = run_batches(
        _run_batch, batches, total=reps, unit="path", n_jobs=n_jobs, progress=progress
    )
    single = not isinstance(rows[0], Mapping) and np.ndim(rows[0]) == 0
    return pd.DataFrame({"value": rows} if single else rows).rename_axis("path")


def _run_batch(
    process: Callable[..., Array],
    statistic: Callable[[Array], Any],
    count: int,
    seed: np.random.SeedSequence,
) -> list[Any]:
    paths = process(paths=count, rng=np.random.default_rng(seed))
    if len(paths) != count:
        raise ValueError(
            f"process(paths={count}, rng=...) returned {len(paths)} rows. It must "
            "return one row for each path."
        )
    return [statistic(path) for path in paths]
