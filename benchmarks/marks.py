"""The default ``find_breaks()`` against the breaks that people marked in real series.

The series and marks are from van den Burg and Williams (2020), at
https://github.com/alan-turing-institute/TCPD, and the two scores are theirs. Run
``python -m benchmarks.marks FILE``. The JSON file gives each series' name its "values"
and its "marks": for each person, a list of the rows at which new regimes begin.
"""

import json
import sys
from pathlib import Path

import numpy as np

from tvarmodels import TVARModel

from .rates import quietly
from .tables import publish

# A break within so many rows of a mark matches it.
MARGIN = 5


def covering(marks, breaks, nobs):
    """Return the mean, over rows, of their marked regime's best Jaccard index."""
    marked, found = (
        np.searchsorted(sorted(rows), np.arange(nobs), "right")
        for rows in (marks, breaks)
    )
    shared = np.zeros((marked[-1] + 1, found[-1] + 1))
    np.add.at(shared, (marked, found), 1)
    sizes = shared.sum(axis=1)
    either = sizes[:, None] + shared.sum(axis=0) - shared
    return sizes @ (shared / either).max(axis=1) / nobs


def matches(marks, breaks):
    """Count the marks that have a break of their own; the first row always has."""
    unused, count = np.array([0.0, *breaks]), 0
    for mark in sorted({0, *marks}):
        nearest = np.abs(unused - mark).argmin()
        if abs(unused[nearest] - mark) <= MARGIN:
            unused[nearest], count = np.inf, count + 1
    return count


def scores(people, breaks, nobs):
    """Return the covering and F1, given each person's marks."""
    anyone = [row for marks in people for row in marks]
    precision = matches(anyone, breaks) / (len(breaks) + 1)
    recall = np.mean([matches(own, breaks) / len({0, *own}) for own in people])
    return (
        np.mean([covering(own, breaks, nobs) for own in people]),
        2 / (1 / precision + 1 / recall),
    )


def breaks_of(y):
    return list(TVARModel(y).fit().find_breaks().dates)


def main(path):
    everything, rows = json.loads(Path(path).read_text()).values(), []
    for label, search in (("`find_breaks()`", breaks_of), ("No break", lambda y: [])):
        found = []
        for series in everything:
            y = np.array(series["values"], float)
            found.append(scores(series["marks"], quietly(search, y), len(y)))
        rows.append([label, len(found), *np.mean(found, axis=0)])
    publish("accuracy.md", "marks", ["Answer", "Series", "Covering", "F1"], rows)


if __name__ == "__main__":
    main(sys.argv[1])
