"""The default ``find_breaks()``: false breaks, many breaks, and their intervals."""

from functools import partial

import numpy as np

from tvarmodels import TVARModel

from .processes import NULLS, ar, garch, step, student, wave, with_mean
from .rates import FEW_DRAWS, run
from .tables import publish


def exponential(rng, shape):
    return rng.exponential(size=shape)


def noisy(nobs, **options):
    return ar(0.9)(nobs, **options) + 2 * ar()(nobs, **options)


def walk(process):
    return lambda nobs, **options: process(nobs, **options).cumsum(axis=-1)


def levels(*values):
    """A mean that spends an equal share of the time at each value."""
    return lambda t: np.array(values)[np.ceil(t * len(values) - 1e-9).astype(int) - 1]


STABLE = {
    "White noise": ar(),
    "Exponential noise": ar(errors=exponential),
    "Lognormal noise, skewness 3.3": ar(
        errors=lambda rng, s: rng.lognormal(0, 0.75, s)
    ),
    "Poisson counts": ar(errors=lambda rng, shape: 1.0 * rng.poisson(1, shape)),
    "AR(1) at 0.5, t(4) errors": ar(0.5, errors=student(4)),
    "AR(1) at 0.5, exponential errors": ar(0.5, errors=exponential),
    "ARMA(1,1)": NULLS["Model 6"],
    "AR(1) at 0.9 under noise": noisy,
    "Cyclic AR(2)": ar(1.4, -0.8),
    "AR(1) at 0.95": ar(0.95),
    "A mean of 1.5 sin(2 pi t)": with_mean(ar(), wave(1.5)),
    "Random walk": walk(ar()),
    "Random walk, t(4) steps": walk(ar(errors=student(4))),
    "GARCH": ar(errors=garch),
}
# What changes, the process, and the first row of each new regime among 400.
BROKEN = {
    "Four levels 7 to 12 sd apart": (
        "mean",
        with_mean(ar(), levels(0, 10, 2.5, 15)),
        [100, 200, 300],
    ),
    "Ten levels 4 sd apart": (
        "mean",
        with_mean(ar(), levels(*[0, 4] * 5)),
        range(40, 400, 40),
    ),
    "A pulse of 8 rows and 5 sd": (
        "mean",
        with_mean(ar(0.3), lambda t: 5 * (abs(t - 0.511) < 0.01)),
        [200, 208],
    ),
    "AR(1) at 0.8, level jumps by 8": ("mean", with_mean(ar(0.8), step(8)), [160]),
    "A trend that stops": (
        "mean",
        with_mean(ar(), lambda t: 40 * np.minimum(t, 0.4)),
        [160],
    ),
    "A trend with a jump of 4": (
        "mean",
        with_mean(ar(), lambda t: 10 * t + 4 * (t > 0.4)),
        [160],
    ),
    "40 rows of five times the sd": (
        "variance",
        ar(0.3, scale=lambda t: 1 + 4 * (abs(t - 0.551) < 0.05)),
        [200, 240],
    ),
    "Sd triples, t(4) errors": (
        "variance",
        ar(0.3, scale=step(2, level=1), errors=student(4)),
        [160],
    ),
    "Lag 1 jumps from -0.3 to 0.7": ("dynamics", ar(step(1, level=-0.3)), [160]),
}


def false_breaks(y):
    what = TVARModel(y).fit().changes(bootstrap=FEW_DRAWS).breaks["what"]
    return len(what) > 0, what.str.contains("level|slope").any()


def found(y, subject, starts):
    """Whether the test rejects, the count is right, and the intervals cover."""
    changes = TVARModel(y).fit().changes(bootstrap=FEW_DRAWS)
    word = "level|slope" if subject == "mean" else subject
    own = changes.breaks[changes.breaks["what"].str.contains(word)]
    nearest = [np.argmin(np.abs(np.array(starts) - date)) for date in own["date"]]
    truth = np.array(starts)[nearest]
    holds = (own["date_lower"] <= truth) & (truth <= own["date_upper"])
    return (
        changes.table.loc[subject, "pvalue"] <= 0.05,
        len(own) == len(starts),
        holds.mean(),
    )


def main():
    rows = [
        [name, *run(name, process, 300, false_breaks).astype(float).mean()]
        for name, process in STABLE.items()
    ]
    publish(
        "accuracy.md", "false breaks", ["Process", "Any break", "In the mean"], rows
    )
    rows = [
        [
            name,
            *run(name, process, 400, partial(found, subject=subject, starts=starts))
            .astype(float)
            .mean(),
        ]
        for name, (subject, process, starts) in BROKEN.items()
    ]
    header = ["Process", "Test rejects at 5%", "Right number", "Intervals cover"]
    publish("accuracy.md", "many breaks", header, rows)
