"""The coverage of forecast intervals and of confidence bands."""

from functools import partial

import numpy as np

from tvarmodels import TVARModel
from tvarmodels.basis import Legendre
from tvarmodels.simulation import paper_model

from .processes import DRIFT, ar, garch, step, wave
from .rates import PATHS, run
from .tables import publish


def skewed(rng, shape):
    return rng.exponential(size=shape) - 1


def sporadic(nobs, paths, rng):
    """Demand on one day in sixteen."""
    return (rng.random((paths, nobs)) < 0.06) * rng.uniform(1, 20, (paths, nobs))


FORECASTS = {
    "AR(1) at 0.5": ar(0.5),
    "AR(1) at 0.95": ar(0.95),
    "Stationary ARMA(1,1)": partial(paper_model, 6),
    "AR(1) drifting from -0.2 to 0.8": DRIFT,
    "AR(1), sd rising from 1 to 3": ar(0.5, scale=lambda t: 1 + 2 * t),
    "AR(1), sd falling from 3 to 1": ar(0.5, scale=lambda t: 3 - 2 * t),
    "AR(1), sd doubling at t = 0.7": ar(0.5, scale=lambda t: 1 + (t > 0.7)),
    "AR(1), sd 1 + 0.5 sin(2 pi t)": ar(0.5, scale=wave(0.5, level=1)),
    "Model 1 (t errors, sd dips at the end)": partial(paper_model, 1),
    "Model 3 (normal errors, the same sd)": partial(paper_model, 3),
    "AR(1) with GARCH errors": ar(0.5, errors=garch),
    "AR(1) with exponential errors": ar(0.5, errors=skewed),
    "Sporadic demand": sporadic,
}
PATHS_OF_LAG_1 = {
    "0.5": (lambda t: 0.5 + 0 * t, 1.0),
    "0.9": (lambda t: 0.9 + 0 * t, 1.0),
    "0.3 + 0.2 t": (lambda t: 0.3 + 0.2 * t, 1.0),
    "t - 0.2": (lambda t: t - 0.2, 1.0),
    "0.95 - 0.4 t": (lambda t: 0.95 - 0.4 * t, 1.0),
    "0.3 + 0.15 sin(2 pi t)": (wave(0.15, level=0.3), 1.0),
    "0.2 + 0.5 sin(2 pi t)": (wave(0.5, level=0.2), 1.0),
    "0.35 sin(4 pi t)": (wave(0.35, cycles=2), 1.0),
    "0.9 sin(2 pi t)": (wave(0.9), 1.0),
    "t - 0.2, with sd 1 + 2 t": (lambda t: t - 0.2, lambda t: 1 + 2 * t),
    "0.5, with sd 1 + 0.5 sin(2 pi t)": (lambda t: 0.5 + 0 * t, wave(0.5, level=1)),
}
SCALES = {
    "1": step(0, level=1),
    "Halves at t = 0.5": step(-0.5, 0.5, 1),
    "1 + 2 t": lambda t: 1 + 2 * t,
    "1 + 0.5 sin(2 pi t)": wave(0.5, level=1),
}


def holds(bounds, truth):
    lower, upper = np.asarray(bounds).T
    return (lower <= truth) & (truth <= upper)


def interval_hits(y):
    results = TVARModel(y[:-5]).fit()
    forecasts = (
        results.get_forecast(5, intervals=k, paths=2000)
        for k in ("normal", "bootstrap")
    )
    return np.concatenate([holds(f.conf_int(), y[-5:])[[0, 4]] for f in forecasts])


def band_hits(y, path, scale):
    t = np.linspace(1 / len(y), 1, 200)
    results = TVARModel(y).fit()
    bands = results.coefficient_bands(at=t)
    pointwise = results.coefficient_bands(at=t, simultaneous=False)["y.L1"]
    variance = (scale(t) if callable(scale) else scale) ** 2
    least_squares = TVARModel(y, 1, Legendre(8)).fit().coefficient_bands(at=t)["y.L1"]
    return [
        holds(bands["y.L1"], path(t)).all(),
        np.diff(bands["y.L1"]).mean(),
        holds(bands["const"], 0).all(),
        holds(pointwise, path(t)).mean(),
        holds(results.variance_bands(at=t), variance).all(),
        holds(least_squares, path(t)).all(),
        np.diff(least_squares).mean(),
        holds(results.bands("persistence", at=t)[["lower", "upper"]], path(t)).all(),
    ]


def intervals():
    rows = [
        [name, *run(name, process, 517, interval_hits, 2 * PATHS).mean()]
        for name, process in FORECASTS.items()
    ]
    header = ["Process", "1 step", "5 steps", "Bootstrap, 1 step", "Bootstrap, 5 steps"]
    publish("accuracy.md", "intervals", header, rows)


def bands():
    rows = []
    for name, (path, scale) in PATHS_OF_LAG_1.items():
        hits = run(
            name,
            ar(path, scale=scale),
            1000,
            partial(band_hits, path=path, scale=scale),
        )
        rows.append([name, *hits.mean()])
    header = [
        "Coefficient of lag 1",
        "Whole path",
        "Width",
        "Intercept's path",
        "Pointwise",
    ]
    header += ["Variance path", "OLS, whole path", "OLS, width", "Persistence path"]
    publish("accuracy.md", "bands", header, rows)


def variance_hits(y, scale):
    t = np.linspace(1 / len(y), 1, 200)
    band = TVARModel(y).fit().variance_bands(at=t)
    return holds(band, scale(t) ** 2).all(), band["lower"].max() > band["upper"].min()


def variance_bands():
    rows = [
        [
            name,
            *run(
                name, ar(0.5, scale=scale), 200, partial(variance_hits, scale=scale)
            ).mean(),
        ]
        for name, scale in SCALES.items()
    ]
    publish(
        "accuracy.md",
        "variance bands",
        ["Sd", "Whole path", "Excludes every constant"],
        rows,
    )


def main():
    intervals()
    bands()
    variance_bands()
