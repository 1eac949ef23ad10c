"""``TVARModel.auto`` beside MSTL, on daily and hourly series."""

import time

import numpy as np

from .competitions import forecast, peer
from .cycle_data import ORIGINS, main_cases, more_cases
from .tables import publish


def compare(name, case):
    """Return the ratio of errors, both coverages, and both times of one forecast."""
    splits, start = case.splits(), time.process_time()
    own = np.array([forecast(past, case.steps, None) for past, _ in splits])
    seconds, mstl = time.process_time() - start, peer("MSTL", name)
    actual, errors, coverages = np.array([future for _, future in splits]), [], []
    for point, lower, upper in np.moveaxis([own, mstl["values"]], 2, 1):
        errors.append(np.abs(actual - point).mean())
        coverages.append(np.mean((lower <= actual) & (actual <= upper)))
    return [errors[0] / errors[1], *coverages, seconds, float(mstl["seconds"])]


def main():
    rows = []
    for label, cases in (("the five", main_cases()), ("the others", more_cases())):
        found = np.array([compare(*pair) for pair in cases.items()])
        rows += [
            [name, case.steps, *row[:3], *(f"{s / ORIGINS:.2f} s" for s in row[3:])]
            for (name, case), row in zip(cases.items(), found, strict=True)
        ]
        means = np.exp(np.log(found).mean(axis=0))
        rows.append([f"**Geometric mean of {label}**", "", *means[:3], "", ""])
    header = ["Series", "Steps", "Error over MSTL's", "Coverage", "MSTL's"]
    publish("accuracy.md", "cycles", [*header, "Time", "MSTL's"], rows)
