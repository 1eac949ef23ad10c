"""Forecast errors against a stationary AR."""

from functools import partial

import numpy as np
from statsmodels.tsa.ar_model import ar_select_order

from tvarmodels import TVARModel, backtest
from tvarmodels.simulation import paper_model

from .processes import DRIFT
from .rates import PATHS, quietly, run
from .series import held_out_series, study_series
from .tables import publish


def ar_bic(y, steps=1):
    return ar_select_order(y, 12).model.fit().forecast(steps)


def ratios(y):
    available, values = len(y) - int(0.6 * len(y)), []
    for steps, origins in (([1, 4, 12], min(150, available)), ([1], available)):
        mse = backtest(
            y, steps[-1], start=0.6, origins=origins, n_jobs=-1, progress=False
        ).mse
        values += (mse["tvar"] / mse["ar"]).loc[steps].tolist()
    return values


def real(name, series):
    rows = [[label, len(y), *quietly(ratios, y)] for label, y in series.items()]
    values = np.array([row[2:] for row in rows])
    rows.append(["**Geometric mean**", "", *np.exp(np.log(values).mean(axis=0))])
    rows.append(["Worst", "", *values.max(axis=0)])
    publish(
        "accuracy.md",
        name,
        ["Series", "n", "1 step", "4 steps", "12 steps", "1 step, every origin"],
        rows,
    )


def squared_errors(y):
    past = y[:-1]
    return (np.append(TVARModel(past).fit().forecast(1), ar_bic(past)) - y[-1]) ** 2


def simulated():
    rows = []
    for name, process in (
        ("Stationary ARMA(1,1)", partial(paper_model, 6)),
        ("AR(1) drifting from -0.2 to 0.8", DRIFT),
    ):
        ours, theirs = run(name, process, 513, squared_errors, 4 * PATHS).mean()
        rows.append([name, ours / theirs])
    publish("accuracy.md", "simulated forecasts", ["Process", "MSE ratio"], rows)


def main():
    real("real forecasts", study_series())
    real("held-out forecasts", held_out_series())
    simulated()
