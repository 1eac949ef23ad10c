"""Shared by the studies: seeded Monte Carlo runs and rejection rates."""

import os
import warnings
import zlib
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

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


def _one_path(process, nobs, statistic, seed):
    return quietly(statistic, process(nobs, np.random.default_rng(seed)))


def run_each(cell, process, nobs, statistic, paths):
    """The same, for a process that makes one path at a time, of any kind."""
    seed, work = zlib.crc32(f"{cell} {nobs}".encode()), delayed(_one_path)
    calls = (work(process, nobs, statistic, [seed, k]) for k in range(paths))
    return pd.DataFrame(Parallel(n_jobs=-1)(calls))


def rate(pvalues, level=0.1):
    return (pvalues <= level).mean()
