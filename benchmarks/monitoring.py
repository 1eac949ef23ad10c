"""``monitor()``: false alarms, and the delay with which it finds a change."""

from functools import partial

import numpy as np
import pandas as pd

from tvarmodels import TVARModel
from tvarmodels.basis import Legendre

from .processes import ar, garch, student
from .rates import run
from .regimes import exponential, walk
from .tables import publish

NEW, START = 100, 30


def moving_average(nobs, **options):
    noise = ar()(nobs + 1, **options)
    return noise[..., 1:] + 0.6 * noise[..., :-1]


def seasonal(nobs, **options):
    return 20 + 4 * np.sin(np.pi * np.arange(nobs) / 6) + ar(0.4)(nobs, **options)


def price(nobs, **options):
    return 100 * np.exp(0.012 * ar(errors=student(5))(nobs, **options).cumsum(axis=-1))


def automatic(y):
    return TVARModel.auto(y)


def on_days(y):
    return TVARModel.auto(pd.Series(y, pd.bdate_range("2020", periods=len(y))))


def early(after, before):
    """A value that changes half-way through the 200 rows that are fitted."""
    return lambda t: np.where(t > 1 / 3, after, before)


def late(after, before):
    return lambda t: np.where(t > (200 + START + 0.5) / (200 + NEW), after, before)


def shifted(process, size):
    t = np.arange(1, 201 + NEW) / (200 + NEW)
    return lambda nobs, **options: process(nobs, **options) + size(t)


# The process, the model, and the rows that are fitted.
STABLE = {
    "White noise": (ar(), TVARModel, 200),
    "AR(1) at 0.5": (ar(0.5), TVARModel, 200),
    "AR(1) at 0.9": (ar(0.9), TVARModel, 200),
    "MA(1)": (moving_average, TVARModel, 200),
    "Cyclic AR(2)": (ar(1.4, -0.8), TVARModel, 200),
    "AR(1) at 0.5, t(4) errors": (ar(0.5, errors=student(4)), TVARModel, 200),
    "Exponential noise": (ar(errors=exponential), TVARModel, 200),
    "Poisson counts": (
        ar(errors=lambda rng, s: 1.0 * rng.poisson(2, s)),
        TVARModel,
        200,
    ),
    "Seasonal, after `auto`": (seasonal, automatic, 200),
    "Random walk": (walk(ar()), TVARModel, 200),
    "Random walk, after `auto`": (walk(ar()), automatic, 200),
    "A price with t(5) returns, after `auto`": (price, on_days, 200),
    "AR(1) at 0.5, least squares on `Legendre(3)`": (
        ar(0.5),
        partial(TVARModel, lags=1, basis=Legendre(3)),
        200,
    ),
    "AR(1) at 0.5, 60 rows to fit": (ar(0.5), TVARModel, 60),
    "The level stepped by 3 in the sample": (
        shifted(ar(0.3), early(3, 0)),
        TVARModel,
        200,
    ),
    "The shocks halved in the sample": (ar(0.3, scale=early(1, 2)), TVARModel, 200),
    "The lag rose from 0 to 0.7 in the sample": (ar(early(0.7, 0)), TVARModel, 200),
}
CLUSTERED = {
    "GARCH": (ar(errors=garch), TVARModel, 200),
    "GARCH, 2,000 rows to fit": (ar(errors=garch), TVARModel, 2000),
}
CHANGING = {
    "The level of an AR(1) at 0.5 moves by 3 shocks' sds": (
        "level",
        shifted(ar(0.5), late(3, 0)),
    ),
    "It moves by 1": ("level", shifted(ar(0.5), late(1, 0))),
    "It moves by 3 of the series' sds": ("level", shifted(ar(0.5), late(3.464, 0))),
    "It moves by 1 of those": ("level", shifted(ar(0.5), late(1.155, 0))),
    "Its shocks double": ("variance", ar(0.5, scale=late(2, 1))),
    "The lag goes from 0.2 to 0.8": ("dynamics", ar(late(0.8, 0.2))),
}


SLOPES = {
    "A slope of 1 stays": 1,
    "It goes to 1.6": 1.6,
    "It doubles": 2,
    "It changes sign": -1,
}


def rings(y, model, bursts=True):
    return model(y[:-NEW]).fit().monitor(y[-NEW:], bursts=bursts).alarm is not None


def slope_verdict(draws, after):
    """Return whether there is an alarm, and whether it names the regressor."""
    x, errors = draws.reshape(2, -1)
    y = np.where(np.arange(len(x)) < len(x) - NEW + START, 1, after) * x + errors
    watch = TVARModel(y[:-NEW], exog=x[:-NEW]).fit().monitor(y[-NEW:], x[-NEW:])
    return watch.alarm is not None, watch.what == "x1"


def delay(y, what):
    """The rows from the change to the alarm, counting both; infinite if none."""
    watch = TVARModel(y[:-NEW]).fit().monitor(y[-NEW:])
    if watch.alarm is None:
        return np.inf, np.nan, np.nan
    return (
        watch.alarm - 200 - START + 1,
        watch.what == what,
        abs(watch.since - 200 - START),
    )


def false_alarms(**options):
    rows = []
    for name, (process, model, n) in STABLE.items():
        found = run(name, process, n + NEW, partial(rings, model=model), **options)
        rows.append([name, found.to_numpy().mean()])
    for name, (process, model, n) in CLUSTERED.items():
        verdict = partial(rings, model=model, bursts=False)
        found = run(name, process, n + NEW, verdict, **options)
        rows.append([f"{name}, with `bursts=False`", found.to_numpy().mean()])
    return rows


def slopes(**options):
    rows = []
    for name, after in SLOPES.items():
        verdict = partial(slope_verdict, after=after)
        found = run(name, ar(), 2 * (500 + NEW), verdict, **options)
        rows.append([name, *found.to_numpy().mean(axis=0)])
    return rows


def delays(**options):
    rows = []
    for name, (what, process) in CHANGING.items():
        found = run(
            name, process, 200 + NEW, partial(delay, what=what), **options
        ).astype(float)
        waited, right, error = found[found.iloc[:, 0] > 0].to_numpy().T
        medians = [f"{np.nanmedian(values):g}" for values in (waited, error)]
        rows.append(
            [
                name,
                np.isfinite(waited).mean(),
                medians[0],
                np.nanmean(right),
                medians[1],
            ]
        )
    return rows


def main():
    publish("accuracy.md", "false alarms", ["Process", "False alarms"], false_alarms())
    header = [
        "Change",
        "Found",
        "Median delay",
        "Right `what`",
        "Median error of `since`",
    ]
    publish("accuracy.md", "delays", header, delays())
    header = ["Change", "An alarm", "One that names the regressor"]
    publish("accuracy.md", "slopes watched", header, slopes())
