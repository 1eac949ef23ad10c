"""Hold the quick studies to their limits: ``python -m benchmarks.check [study ...]``.

The limits are in ``limits.csv``. A simulated rate has about two standard errors of
room, since a change of method also changes the random numbers that it meets. An error
on real series has from a half to a few percent.
"""

import csv
import sys
from pathlib import Path

from .quick import STUDIES


def read_limits():
    with Path(__file__).with_name("limits.csv").open(newline="") as file:
        return {
            (row["study"], row["figure"]): (
                float(row["least"] or "-inf"),
                float(row["most"] or "inf"),
            )
            for row in csv.DictReader(file)
        }


def failures(studies, limits):
    """Print each figure beside its limits, and return how many are outside them."""
    count = 0
    for study in studies:
        for figure, value in study().items():
            least, most = limits[study.__name__, figure]
            holds = least <= value <= most
            count += not holds
            print(
                f"{'ok' if holds else 'FAILS':5} {study.__name__}: {figure} = "
                f"{value:.4f} ({least:g} to {most:g})",
                flush=True,
            )
    return count


if __name__ == "__main__":
    by_name = {study.__name__: study for study in STUDIES}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        raise SystemExit(f"Unknown: {', '.join(unknown)}. Choose from {list(by_name)}.")
    chosen = [by_name[name] for name in sys.argv[1:] or by_name]
    raise SystemExit(bool(failures(chosen, read_limits())))
