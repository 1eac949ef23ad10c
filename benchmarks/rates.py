"""Shared by the studies: seeded Monte Carlo runs and rejection rates."""

import os
import warnings
import zlib
from functools import partial

from tvarmodels.bootstrap import WildBootstrap
from tvarmodels.exceptions import TVARWarning
from tvarmodels.simulation import monte_carlo

PATHS = int(os.environ.get("TVAR_PATHS", "1000"))
# For the tests that simulate whole series: fewer draws leave the size as it is.
FEW_DRAWS = WildBootstrap(reps=199)


def quietly(statistic, path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TVARWarning)
        return statistic(path)


def run(cell, process, nobs, statistic, paths=PATHS):
    """Each cell has its own seed, which comes from its name."""
    seed = zlib.crc32(f"{cell} {nobs}".encode())
    work = partial(quietly, statistic)
    return monte_carlo(
        partial(process, nobs), work, paths, rng=seed, n_jobs=-1, progress=False
    )


def rate(pvalues, level=0.1):
    return (pvalues <= level).mean()
