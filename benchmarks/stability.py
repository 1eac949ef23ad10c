"""The size and power of the default stability test."""

from functools import partial

import numpy as np

from tvarmodels import TVARModel
from tvarmodels.basis import Wavelet
from tvarmodels.simulation import paper_model

from .processes import (
    ALTERNATIVES,
    CONSTANT_MEAN,
    FAST_WAVE,
    NULLS,
    ar,
    step,
    student,
    wave,
)
from .rates import PATHS, rate, run
from .tables import publish

HARD_NULLS = {
    "Intercept 3 sin(2 pi t)": ar(0.5, intercept=wave(3)),
    "Intercept 20 t": ar(0.5, intercept=lambda t: 20 * t),
    "t(3) errors": ar(0.5, errors=student(3)),
    "Sd jumps fivefold at t = 0.7": ar(0.5, scale=step(4, 0.7, 1)),
    "Intercept jumps by 1.5 at t = 0.5": ar(0.5, intercept=step(1.5, 0.5)),
}


def pvalue(y, include_trend=False, **options):
    results = TVARModel(y, **options).fit()
    return results.test_stability(include_trend=include_trend).pvalue


def size():
    wavelets = partial(pvalue, lags=5, basis=Wavelet(8, "db9"))
    trend = partial(pvalue, include_trend=True)
    main, other = [], []
    for name, process in NULLS.items():
        short, long = (
            run(name, process, n, pvalue, 2 * PATHS).value for n in (256, 512)
        )
        main.append(
            [name, rate(short), rate(long), rate(short, 0.05), rate(long, 0.05)]
        )
        other.append(
            [
                name,
                *(rate(run(name, process, n, pvalue).value) for n in (100, 5000)),
                rate(run(name, process, 256, wavelets).value),
                rate(run(name, process, 256, trend).value)
                if name in CONSTANT_MEAN
                else "not a null",
            ]
        )
    header = ["Process", "10%, n = 256", "10%, n = 512", "5%, n = 256", "5%, n = 512"]
    publish("accuracy.md", "size", header, main)
    header = ["Process", "n = 100", "n = 5,000", "5 lags, db9 of size 8, n = 256"]
    header += ["With trend, n = 256"]
    publish("accuracy.md", "size elsewhere", header, other)


def hard_nulls():
    rows = [
        [name, rate(run(name, process, 512, pvalue).value)]
        for name, process in HARD_NULLS.items()
    ]
    publish(
        "accuracy.md",
        "hard nulls",
        ["AR(1) at 0.5 with", "Rejected at 10%, n = 512"],
        rows,
    )


def power():
    rows = []
    for model, delta in ALTERNATIVES:
        name = f"Model {model}, delta {delta}"
        process = partial(paper_model, model, delta=delta)
        runs = (run(name, process, n, pvalue, 2 * PATHS) for n in (256, 512))
        rows.append([name, *(rate(each.value) for each in runs)])
    rows.append(["Mean", *np.mean([row[1:] for row in rows], axis=0)])
    publish(
        "accuracy.md",
        "power",
        ["Process", "n = 256", "n = 512"],
        rows,
    )
    trend = partial(pvalue, include_trend=True)
    cases = [
        ("Lag 1 is 0.15 sin(16 pi t)", FAST_WAVE, 4000, pvalue),
        (
            "With trend: white noise whose mean steps by 0.5 sd",
            ar(intercept=lambda t: 0.5 * (t > 0.5)),
            256,
            trend,
        ),
        (
            "With trend: the same, by 1 sd",
            ar(intercept=lambda t: 1.0 * (t > 0.5)),
            256,
            trend,
        ),
        (
            "With trend: AR(1) at 0.5, intercept sin(2 pi t)",
            ar(0.5, intercept=wave(1)),
            256,
            trend,
        ),
    ]
    rows = [
        [name, n, rate(run(name, process, n, test).value)]
        for name, process, n, test in cases
    ]
    publish("accuracy.md", "more power", ["Alternative", "n", "Power"], rows)


def main():
    size()
    hard_nulls()
    power()
