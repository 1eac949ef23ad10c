"""The size and power of the tests of the mean, the dynamics and the variance."""

from functools import partial

import numpy as np

from tvarmodels import TVARModel

from .processes import (
    CONSTANT_MEAN,
    DRIFT,
    NULLS,
    ar,
    crash,
    garch,
    step,
    student,
    wave,
    with_mean,
)
from .rates import FEW_DRAWS, rate, run
from .tables import publish

TESTS = {"mean": "test_mean", "dynamics": "test_stability", "variance": "test_variance"}
MEAN, DYNAMICS, VARIANCE = TESTS
CONSTANT_VARIANCE = [
    "Model 6",
    "Model 7",
    "AR(1) at 0.95",
    "AR(1) around a sine trend",
    "White noise",
]
# Each process, and what is constant in it.
SIZES = {
    **{
        name: (
            process,
            [MEAN] * (name in CONSTANT_MEAN)
            + [DYNAMICS]
            + [VARIANCE] * (name in CONSTANT_VARIANCE),
        )
        for name, process in NULLS.items()
    },
    "t(4) errors": (ar(0.5, errors=student(4)), list(TESTS)),
    "Exponential errors": (
        ar(0.5, errors=lambda rng, shape: rng.exponential(size=shape)),
        list(TESTS),
    ),
    "A crash of 30 and a rebound": (with_mean(ar(0.5), crash), list(TESTS)),
    "Mean jumps by 3": (with_mean(ar(0.5), step(3)), [DYNAMICS, VARIANCE]),
    "Intercept jumps by 6": (ar(0.5, intercept=step(6)), [DYNAMICS, VARIANCE]),
    "Mean drifts by 4": (with_mean(ar(0.5), lambda t: 4 * t), [DYNAMICS, VARIANCE]),
    "Lag 1 jumps from 0.2 to 0.7": (ar(step(0.5, level=0.2)), [MEAN, VARIANCE]),
    "Lag 1 jumps from 0 to 0.8": (ar(step(0.8, 0.5)), [MEAN, VARIANCE]),
    "Lag 1 drifts from -0.2 to 0.8": (DRIFT, [MEAN, VARIANCE]),
    "Sd triples at t = 0.7": (ar(0.5, scale=step(2, 0.7, 1)), [MEAN, DYNAMICS]),
    "Sd drifts from 1 to 3": (ar(0.5, scale=lambda t: 1 + 2 * t), [MEAN, DYNAMICS]),
}
# The test, the process and its lengths.
POWERS = {
    "White noise, mean steps by 0.5 at t = 0.5": (
        MEAN,
        with_mean(ar(), step(0.5, 0.5)),
        (100, 400),
    ),
    **{
        f"AR(1) at 0.5, mean steps by {size} at t = 0.3": (
            MEAN,
            with_mean(ar(0.5), step(size, 0.3)),
            (100, 400) if size < 4 else (100,),
        )
        for size in (1, 2, 4, 8, 50)
    },
    "AR(1) at 0.5, mean 0.5 sin(2 pi t)": (
        MEAN,
        with_mean(ar(0.5), wave(0.5)),
        (100, 400),
    ),
    "Sd rises by 30% at t = 0.5": (VARIANCE, ar(scale=step(0.3, 0.5, 1)), (200, 1000)),
    **{
        f"Sd is divided by {size} at t = 0.5": (
            VARIANCE,
            ar(scale=step(1 / size - 1, 0.5, 1)),
            (100, 200),
        )
        for size in (2, 4, 20)
    },
}


def pvalues(y, tests):
    results = TVARModel(y).fit()
    options = {
        test: {} if test == DYNAMICS else {"bootstrap": FEW_DRAWS} for test in tests
    }
    return [getattr(results, TESTS[test])(**options[test]).pvalue for test in tests]


def rates(name, process, n, tests):
    return rate(run(name, process, n, partial(pvalues, tests=tests))).to_numpy()


def sizes():
    rows = []
    for name, (process, tests) in SIZES.items():
        found = [
            dict(zip(tests, rates(name, process, n, tests), strict=True))
            for n in (400, 100)
        ]
        rows.append([name, *(cells.get(test, "") for cells in found for test in TESTS)])
    header = [f"{test.capitalize()}, {n}" for n in (400, 100) for test in TESTS]
    publish("accuracy.md", "three sizes", ["Process", *header], rows)


def clustering():
    rows = []
    for beta in (0.8, 0.85):
        name = f"GARCH(1,1) with 0.1 and {beta}"
        process = ar(errors=partial(garch, beta=beta))
        rows.append(
            [
                name,
                *np.ravel([rates(name, process, n, [VARIANCE]) for n in (200, 1000)]),
            ]
        )
    publish("accuracy.md", "clustering", ["Process", "n = 200", "n = 1,000"], rows)


def powers():
    rows = [
        [
            f"`{TESTS[test]}()`",
            name,
            ", ".join(
                f"{rates(name, process, n, [test])[0]:.3f} ({n:,})" for n in lengths
            ),
        ]
        for name, (test, process, lengths) in POWERS.items()
    ]
    publish("accuracy.md", "three powers", ["Test", "Alternative", "Power (n)"], rows)


def main():
    sizes()
    clustering()
    powers()
