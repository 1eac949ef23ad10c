"""Regressions in which one coefficient's path is known. Each takes ``(n, rng)``."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from arch.data import frenchdata
from scipy.signal import lfilter
from statsmodels.datasets import macrodata

from .processes import garch


class Case(NamedTuple):
    """The path is that of the first regressor, or else of the first lag."""

    y: np.ndarray
    x: np.ndarray | None
    lags: int | None  # as the user gives them
    truth: np.ndarray


def _times(n):
    return np.arange(1, n + 1) / n


def constant(n, rng):
    return np.zeros(n)


def line(n, rng):
    return _times(n) - 0.5


def wave(n, rng):
    return np.sin(3 * np.pi * _times(n) + rng.uniform(0, 2 * np.pi)) / 2


def step(n, rng):
    return (_times(n) > rng.uniform(0.2, 0.8)) - 0.5


def episode(n, rng):
    return 1.0 * (np.abs(_times(n) - rng.uniform(0.2, 0.8)) < 0.05)


def stairs(n, rng):
    return rng.normal(0, 0.6, 6)[np.sort(rng.uniform(size=5)).searchsorted(_times(n))]


def walk(n, rng, pull=0):
    path = lfilter([1], [1, pull / n - 1], rng.normal(size=n))
    return (path - path.mean()) / path.std() / 3


rough = partial(walk, pull=20)


def normal(n, rng):
    return rng.normal(size=n)


def persistent(n, rng):
    return lfilter([0.3], [1, -0.95], rng.normal(size=n + 200))[200:]


def heavy(n, rng):
    return rng.standard_t(3, n)


def clustered(n, rng):
    return garch(rng, (1, n))[0]


def lag(shape, level=0.2, errors=normal):
    def draw(n, rng):
        path, y = np.minimum(level + 0.7 * shape(n, rng), 1), errors(n, rng)
        for i in range(1, n):
            y[i] += path[i] * y[i - 1]
        return Case(y, None, None, path)

    return draw


def slope(shape, count=1, regressor=normal, errors=normal, mean=0, pivot=0):
    """The line turns about the value ``pivot`` of a regressor with this mean."""

    def draw(n, rng):
        x = mean + np.column_stack([regressor(n, rng) for _ in range(count)])
        path, others = 1 + shape(n, rng), x[:, 1:].sum(axis=1) / 2
        return Case(
            path * (x[:, 0] - pivot) + others + 0.8 * errors(n, rng), x, 0, path
        )

    return draw


def size_factor(n, rng):
    """The truth is the data's own rolling beta; its residuals get random signs."""
    data = frenchdata.load()[-n:]
    y, x = data["SMB"].to_numpy(), data["Mkt-RF"].to_numpy()
    sums = pd.DataFrame({"xy": x * y, "xx": x * x}).rolling(
        96, 1, center=True, win_type="hann"
    )
    path = np.divide(*sums.sum().to_numpy().T)
    y = path * x + (y - path * x) * rng.choice([-1, 1], n)
    return Case(y, x[:, None], 0, path)


def phillips_curve(n, rng):
    """Inflation that responds to US unemployment by half as much after some date."""
    x = macrodata.load_pandas().data["unemp"].to_numpy()[-n:]
    path = -0.6 + 0.4 * step(n, rng)
    y = lfilter([1], [1, -0.6], 1.5 + path * (x - 6) + 0.7 * normal(n, rng))
    return Case(y, x[:, None], 1, path)


WORLDS = {
    "A lag: constant": (lag(constant), 400),
    "A lag: a line": (lag(line), 400),
    "A lag: a step": (lag(step), 800),
    "A lag: a random walk": (lag(walk), 800),
    "A slope: constant, t(3) errors": (slope(constant, errors=heavy), 400),
    "A slope: a wave": (slope(wave), 400),
    "A slope: a step, GARCH errors": (slope(step, errors=clustered), 600),
    "A slope: an episode": (slope(episode), 1000),
    "A slope: five jumps": (slope(stairs), 1000),
    "A slope: a rough path": (slope(rough), 1000),
    "One slope of three: a step": (slope(step, 3), 500),
    "A persistent regressor: a step": (slope(step, regressor=persistent), 400),
    "A line that turns about zero, 8 sds away": (slope(line, mean=8), 300),
    "The same, about the mean": (slope(line, mean=8, pivot=8), 300),
    "The size factor's beta": (size_factor, 900),
    "A Phillips curve": (phillips_curve, 200),
}
STABLE = {
    "AR(1) at 0.5": lag(constant, 0.5),
    "AR(1) at 0.5, t(3) errors": lag(constant, 0.5, heavy),
    "AR(1) at 0.5, GARCH errors": lag(constant, 0.5, clustered),
    "Random walk": lag(constant, 1),
    "Random walk, t(3) steps": lag(constant, 1, heavy),
    "A slope; t(3) regressor and errors": slope(constant, 1, heavy, heavy),
    "A slope; GARCH regressor and errors": slope(constant, 1, clustered, clustered),
}
