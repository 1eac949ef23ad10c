"""How often the 90% bands of quantities that the coefficients imply hold the truth."""

from functools import partial

import numpy as np
import pandas as pd

from tvarmodels import TVARModel, TVVARModel

from .rates import PATHS, quietly, run_each
from .tables import publish
from .vector_processes import LINKED, PERSISTENT, QUIET, run_system

TIMES = np.linspace(0.1, 0.9, 6)
POINTWISE = {"alpha": 0.1, "simultaneous": False, "at": TIMES}
SHAPES = {
    "Constant": lambda t: 0.5 + 0 * t,
    "Smooth": lambda t: np.sin(0.75 * np.pi * t) ** 2,
    "A step": lambda t: 1.0 * (t > 0.45),
}


def held(band, truth):
    return np.mean(
        (band["lower"].to_numpy() <= truth) & (truth <= band["upper"].to_numpy())
    )


def half_life(phi):
    """That of an AR(1), interpolated in a line."""
    last = np.floor(np.log(0.5) / np.log(phi))
    return last + (phi**last - 0.5) / (phi**last * (1 - phi))


def one_series(shape, n, rng):
    """The lag goes from 0.5 to 0.8, and a regressor's coefficient from 0.5 to 1."""
    share, x = shape(np.arange(1, n + 1) / n), rng.normal(size=n)
    inputs = (0.5 + 0.5 * share) * x + rng.normal(size=n)
    y = run_system((0.5 + 0.3 * share)[:, None, None], inputs[:, None])[:, 0]
    results = TVARModel(y, exog=x).fit()
    phi, slope = 0.5 + 0.3 * shape(TIMES), 0.5 + 0.5 * shape(TIMES)
    draws = results.draws(at=TIMES)["x1"].unstack().quantile([0.05, 0.95])
    return [
        held(draws.T.set_axis(["lower", "upper"], axis=1), slope),
        held(results.bands(lambda c: c["y.L1"] * c["x1"], **POINTWISE), phi * slope),
        held(results.bands("half_life", **POINTWISE), half_life(phi)),
        held(results.bands("x1", **POINTWISE), slope / (1 - phi)),
    ]


def system(shape, ends, n, rng):
    """The lags go from one matrix to another, and the first mean from 0 to 2."""

    def truth(t):
        share = shape(t)[:, None, None]
        return (1 - share) * ends[0] + share * ends[1], share[:, 0] * [2, 1, 0]

    matrices, means = truth(np.arange(1, n + 1) / n)
    intercepts = means - np.einsum("tij,tj->ti", matrices, means)
    shocks = rng.normal(size=(n, 3))
    y = run_system(matrices, intercepts + shocks)
    results = TVVARModel(pd.DataFrame(y, columns=list("abc"))).fit()
    local, mean = truth(TIMES)
    # The decomposition begins where the lags are known.
    shocks[: results.k_ar], rows = 0, (TIMES * n).astype(int)
    parts = np.stack([run_system(matrices, shocks * each) for each in np.eye(3)], 2)
    history = results.historical_decomposition().conf_int(0.1).iloc[rows]
    history = history.drop(columns=["baseline", "spikes"], level=2, errors="ignore")
    return [
        held(results.bands("local_mean", **POINTWISE), mean),
        held(
            results["b"].bands("a", **POINTWISE), local[:, 1, 0] / (1 - local[:, 1, 1])
        ),
        held(history, parts[rows].reshape(len(rows), -1)),
        results.test_whiteness().pvalue <= 0.1,
    ]


def rates(name, study, n):
    def quiet(n, rng):
        return quietly(partial(study, n), rng)

    return run_each(name, quiet, n, list, PATHS // 5).mean().tolist()


def main():
    rows = [
        [name, n, *rates(name, partial(one_series, shape), n)]
        for name, shape in SHAPES.items()
        for n in (250, 1000)
    ]
    header = ["Draws of a slope", "A product", "Half-life", "Long-run effect"]
    publish("accuracy.md", "derived bands", ["Coefficients", "n", *header], rows)
    kinds = {"short": (QUIET, LINKED), "long": (PERSISTENT, PERSISTENT)}
    rows = [
        [f"{name}, {kind} memory", n, *rates(name, partial(system, shape, ends), n)]
        for kind, ends in kinds.items()
        for name, shape in SHAPES.items()
        for n in (250, 1000)
    ]
    header = ["Local mean", "Long-run effect", "Historical parts", "Whiteness rejected"]
    publish("accuracy.md", "derived system bands", ["System", "n", *header], rows)
