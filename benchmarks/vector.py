"""``TVVARModel``: forecasts, responses, connectedness, bands and tests."""

from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR

from tvarmodels import TVVARModel

from .rates import FEW_DRAWS, PATHS, quietly, rate, run_each
from .tables import publish
from .vector_data import development_systems, held_back_systems
from .vector_processes import (
    NULLS,
    PROCESSES,
    draw,
    responses,
    total_connectedness,
)

ORIGINS, STEPS, NOBS, WINDOW = 60, 4, 400, 100
# The dates at which estimates are judged.
DATES = np.arange(10, NOBS, 20)


def forecast_errors(y, origins):
    """Return both models' errors and our standard errors, by origin, step, series."""
    found = []
    for end in np.linspace(len(y) // 2, len(y) - STEPS, origins).astype(int):
        past, future = y[:end], y[end : end + STEPS]
        own = TVVARModel(past).fit().get_forecast(STEPS)
        longest = min(12, end // (4 * y.shape[1]))
        order = max(VAR(past).select_order(longest).bic, 1)
        peer = VAR(past).fit(order).forecast(past, STEPS)
        found.append([future - own.predicted_mean, future - peer, own.se_mean])
    return np.moveaxis(np.array(found), 1, 0)


def forecast_row(frame, origins=ORIGINS):
    own, peer, se = quietly(
        partial(forecast_errors, origins=origins), frame.to_numpy(float)
    )
    ratios = np.exp(np.log(np.mean(own**2, 0) / np.mean(peer**2, 0)).mean(axis=1))
    covered = np.mean(np.abs(own) <= 1.96 * se, axis=(0, 2))
    return [*ratios[[0, -1]], *covered[[0, -1]]]


def forecasts():
    rows = []
    for label, systems in (
        ("those used in development", development_systems()),
        ("those held back", held_back_systems()),
    ):
        found = np.array([forecast_row(frame) for frame in systems.values()])
        rows += [
            [name, frame.shape[1], *row]
            for (name, frame), row in zip(systems.items(), found, strict=True)
        ]
        rows.append([f"**Mean of {label}**", "", *np.exp(np.log(found).mean(axis=0))])
    header = ["System", "Series", "MSE, 1 step", "4 steps", "Coverage, 1 step"]
    publish("accuracy.md", "vector forecasts", [*header, "4 steps"], rows)


def implied(matrices, covariances):
    """Return recursive responses up to 10 steps, and the total connectedness."""
    unit = responses(matrices, np.eye(3), 9)
    impacts = np.linalg.cholesky(covariances)
    return responses(matrices, impacts, 10), total_connectedness(unit, covariances)


def by_windows(y):
    """Centred windows, which are cut short at the ends. They know the order."""
    fits = [VAR(y[max(k - WINDOW // 2, 0) : k + WINDOW // 2]).fit(1) for k in DATES]
    return implied(
        *map(np.array, zip(*((f.coefs[0], f.sigma_u) for f in fits), strict=True))
    )


def implied_errors(path):
    y, matrices, covariances = path
    results, truth = TVVARModel(y).fit(), implied(matrices[DATES], covariances[DATES])
    irf = results.irf(10, (DATES + 1) / NOBS)
    total = results.connectedness().bands(0.1).to_numpy()[DATES].T
    limits = irf.conf_int(0.1)
    # Impacts above the diagonal are zero by construction, and late steps nearly so.
    judged = (truth[0] != 0) & (np.arange(11) <= 4)[:, None, None]
    own, peer = (irf.values, total[0]), by_windows(y)
    return pd.Series(
        [
            *(
                np.mean((found[k] - truth[k]) ** 2)
                for k in (0, 1)
                for found in (own, peer)
            ),
            np.mean(((limits[0] <= truth[0]) & (truth[0] <= limits[1]))[judged]),
            np.mean((total[1] <= truth[1]) & (truth[1] <= total[2])),
        ]
    )


def estimates():
    found = []
    for name, process in PROCESSES.items():
        mean = (
            run_each(name, partial(draw, process), NOBS, implied_errors, PATHS // 5)
            .mean()
            .to_numpy()
        )
        found.append([*np.sqrt(mean[[0, 2]] / mean[[1, 3]]), *mean[4:]])
    rows = [[name, *row] for name, row in zip(PROCESSES, found, strict=True)]
    rows.append(["**Geometric mean**", *np.exp(np.log(found).mean(axis=0))])
    header = ["Process", "RMSE, responses", "Connectedness", "Coverage, responses"]
    publish("accuracy.md", "vector estimates", [*header, "Connectedness"], rows)


def pvalues(y):
    """The third series never enters the first equation of the stable processes."""
    results, draws = TVVARModel(y).fit(), {"bootstrap": FEW_DRAWS}
    stability = results.test_stability(**draws)
    return pd.Series(
        [
            stability.pvalue,
            stability.equations["pvalue"].iloc[0],
            results.test_causality(0, 2, **draws).pvalue,
            results.test_causality(1, 0, change=True, **draws).pvalue,
            results.test_correlation().pvalue,
        ]
    )


def changing(process, n, rng):
    return draw(process, n, rng)[0]


def tests():
    cells = [(name, process, n) for name, process in NULLS.items() for n in (200, 600)]
    cells += [
        (f"Power: {name.lower()}", partial(changing, PROCESSES[name]), NOBS)
        for name in ("Smooth", "A step", "A crisis")
    ]
    rows = [
        [name, n, *rate(run_each(name, process, n, pvalues, PATHS))]
        for name, process, n in cells
    ]
    header = ["Process", "n", "Stability", "One equation", "Causality"]
    publish("accuracy.md", "vector tests", [*header, "Its change", "Correlation"], rows)


def main():
    forecasts()
    estimates()
    tests()
