"""``TVARModel.auto`` on the hourly and weekly series of the M4 competition.

Run ``python -m benchmarks.m4 FOLDER``, with Hourly-train.csv and the like in the
folder, packed with gzip or not. They are at
https://github.com/Mcompetitions/M4-methods, from Makridakis, Spiliotis and
Assimakopoulos (2020).
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from .competitions import forecast, scores
from .tables import publish

# The frequency, the period of the MASE, and the best MASE of the competition's entries.
SETS = {"Hourly": ("h", 24, 0.801), "Weekly": ("W", 1, 2.107)}


def rows_of(folder, name):
    table = pd.read_csv(next(Path(folder).glob(f"{name}.csv*")), index_col=0)
    return [row[~np.isnan(row)] for row in table.to_numpy(float)]


def dated(values, freq):
    """The files have no dates, and any start will do."""
    return pd.Series(
        values, pd.date_range("1970-01-04", periods=len(values), freq=freq)
    )


def main(folder):
    rows = []
    for name, (freq, period, best) in SETS.items():
        pairs = list(
            zip(
                *(rows_of(folder, f"{name}-{k}") for k in ("train", "test")),
                strict=True,
            )
        )
        values = Parallel(-1)(
            delayed(forecast)(dated(past, freq), len(future), None)
            for past, future in pairs
        )
        mase, score, coverage = scores(
            [(*pair, period) for pair in pairs], np.array(values)
        )
        rows.append([name, len(pairs), mase, best, score, coverage])
    header = ["Set", "Series", "MASE", "Best entry", "Interval score", "Coverage"]
    publish("accuracy.md", "m4", header, rows)


if __name__ == "__main__":
    main(sys.argv[1])
