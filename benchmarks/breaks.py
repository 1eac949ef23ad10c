"""Tests of a break, false breaks, and the dates and shapes of changes."""

from functools import partial

import numpy as np

from tvarmodels import TVARModel
from tvarmodels.basis import Legendre

from .processes import DRIFT, NULLS, ar, garch, step, student, wave, with_mean
from .rates import FEW_DRAWS, rate, run
from .tables import publish

STABLE = {
    "AR(1) at 0.5": ar(0.5),
    "AR(1) at 0.95": ar(0.95),
    "ARMA(1,1)": NULLS["Model 6"],
    "t(4) errors": ar(0.5, errors=student(4)),
    "GARCH errors": ar(0.5, errors=garch),
    "Sd triples at t = 0.7": ar(0.5, scale=step(2, 0.7, 1)),
    "Sd drifts from 1 to 3": ar(0.5, scale=lambda t: 1 + 2 * t),
}
# The row of changes(), the process, and whether it steps (at t = 0.4) or moves slowly.
CHANGES = {
    "White noise, mean steps by 0.5": ("mean", with_mean(ar(), step(0.5)), True),
    "White noise, mean steps by 1": ("mean", with_mean(ar(), step(1)), True),
    "AR(1) at 0.5, intercept steps by 1": ("mean", ar(0.5, intercept=step(1)), True),
    "White noise, mean drifts by 2": ("mean", with_mean(ar(), lambda t: 2 * t), False),
    "AR(1) at 0.5, mean sin(2 pi t)": ("mean", with_mean(ar(0.5), wave(1)), False),
    "Lag 1 steps from 0.1 to 0.6": ("dynamics", ar(step(0.5, level=0.1)), True),
    "Lag 1 drifts from -0.2 to 0.8": ("dynamics", DRIFT, False),
    "Lag 1 is 0.2 + 0.4 sin(2 pi t)": ("dynamics", ar(wave(0.4, level=0.2)), False),
    "Sd halves": ("variance", ar(0.5, scale=step(-0.5, level=1)), True),
    "Sd drifts from 1 to 3": ("variance", ar(0.5, scale=lambda t: 1 + 2 * t), False),
}


def break_pvalues(y):
    results = TVARModel(y).fit()
    return [results.test_break(at).pvalue for at in (len(y) // 2, len(y) - 5, None)]


def no_break(y):
    """Whether no coefficient breaks; the variance does in some of these series."""
    regimes = TVARModel(y).fit().find_breaks(bootstrap=FEW_DRAWS).table["what"]
    squares = TVARModel(y, 2, Legendre(1)).fit().find_breaks()
    return (regimes == "variance").all(), not squares.dates


def shape_and_date(y, row):
    """Whether the shape is each of the three, and whether the date is covered."""
    found = TVARModel(y).fit().changes(0.1, bootstrap=FEW_DRAWS).table.loc[row]
    shapes = [found["shape"] == shape for shape in ("abrupt", "gradual", "unclear")]
    return [*shapes, covers(found, y) if any(shapes) else np.nan]


def covers(found, y):
    return found["date_lower"] <= 0.4 * len(y) <= found["date_upper"]


def verdict(y, row):
    single = TVARModel(y).fit().find_breaks(1, of=row, bootstrap=FEW_DRAWS)
    return [*shape_and_date(y, row), covers(single.table.iloc[0], y)]


def stable():
    rows = [
        [
            name,
            *rate(run(name, process, 400, break_pvalues)),
            *run(name, process, 400, no_break).mean(),
        ]
        for name, process in STABLE.items()
    ]
    header = [
        "Process",
        "Middle",
        "5 from the end",
        "Unknown date",
        "No break found",
        "The same, OLS",
    ]
    publish("accuracy.md", "stable breaks", header, rows)


def dates():
    rows = []
    for name, (row, process, steps) in CHANGES.items():
        for n in (100, 400):
            shares = (
                run(name, process, n, partial(verdict, row=row))
                .astype(float)
                .mean()
                .tolist()
            )
            rows.append([name, n, *shares[:3], *(shares[3:] if steps else ["", ""])])
    header = [
        "Process",
        "n",
        "Abrupt",
        "Gradual",
        "Unclear",
        "`changes` covers",
        "`find_breaks(1)` covers",
    ]
    publish("accuracy.md", "dates and shapes", header, rows)


def main():
    stable()
    dates()
