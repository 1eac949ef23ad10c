"""``TVARModel.auto`` beside MSTL, on daily and hourly series."""

import time

import numpy as np

from .competitions import forecast, peer
from .cycle_data import ORIGINS, main_cases, more_cases
from .tables import publish

# Errors within one forecast move together, so six origins measure coverage roughly.
MANY_ORIGINS = 30


def compare(name, case):
    """Return the ratio of errors, three coverages, and both times."""
    splits, start = case.splits(), time.process_time()
    own = np.array([forecast(past, case.steps, None) for past, _ in splits])
    seconds, mstl = time.process_time() - start, peer("MSTL", name)
    actual, errors, coverages = np.array([future for _, future in splits]), [], []
    for point, lower, upper in np.moveaxis([own, mstl["values"]], 2, 1):
        errors.append(np.abs(actual - point).mean())
        coverages.append(np.mean((lower <= actual) & (actual <= upper)))
    wider = [
        (future >= lower) & (future <= upper)
        for past, future in case.splits(MANY_ORIGINS)
        for _, lower, upper in [forecast(past, case.steps, None)]
    ]
    return [
        errors[0] / errors[1],
        *coverages,
        np.mean(wider),
        seconds,
        float(mstl["seconds"]),
    ]


def main():
    rows = []
    for label, cases in (("the five", main_cases()), ("the others", more_cases())):
        found = np.array([compare(*pair) for pair in cases.items()])
        rows += [
            [name, case.steps, *row[:4], *(f"{s / ORIGINS:.2f} s" for s in row[4:])]
            for (name, case), row in zip(cases.items(), found, strict=True)
        ]
        means = np.exp(np.log(found).mean(axis=0))
        rows.append([f"**Geometric mean of {label}**", "", *means[:4], "", ""])
    header = [
        "Series",
        "Steps",
        "Error over MSTL's",
        "Coverage",
        "MSTL's",
        "At 30 origins",
    ]
    publish("accuracy.md", "cycles", [*header, "Time", "MSTL's"], rows)
