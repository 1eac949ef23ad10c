"""Forecasts of the spread: beside GARCH on daily returns, and on the 30 real series."""

from functools import partial

import numpy as np
from joblib import Parallel, delayed

from tvarmodels import TVARModel, backtest

from .competitions import interval_score
from .rates import quietly
from .returns import HORIZON, LEVELS, daily_returns, garch_forecast, origins
from .series import held_out_series, study_series
from .tables import publish

SPACING = 3


def own_forecast(past):
    results = TVARModel(past).fit()
    variance = results.get_forecast(HORIZON).var_pred_mean
    return np.append(variance, results.get_forecast(1).quantiles(LEVELS))


def losses(forecast, past, future):
    """Return QLIKE near and far, then each quantile's pinball loss and exceedance."""
    variance, quantiles = np.split(quietly(forecast, past), [HORIZON])
    qlike, below = np.log(variance) + future**2 / variance, future[0] < quantiles
    pinball = (LEVELS - below) * (future[0] - quantiles)
    return [qlike[:3].mean(), qlike[20:].mean(), *pinball, *below]


def returns():
    rows = []
    for name, series in daily_returns().items():
        cases = origins(series, SPACING)
        own, garch = (
            np.mean(Parallel(-1)(delayed(losses)(f, *case) for case in cases), axis=0)
            for f in (own_forecast, garch_forecast)
        )
        rows.append(
            [
                name,
                len(cases),
                *(own - garch)[:2],
                *(own / garch)[2:4],
                *own[4:],
                *garch[4:],
            ]
        )
    counts, values = [row[1] for row in rows], [row[2:] for row in rows]
    rows.append(["**All origins**", sum(counts), *np.average(values, 0, counts)])
    header = ["Returns", "Origins", "QLIKE, 1-3 days", "QLIKE, 21-40", "Pinball, 1%"]
    header += ["Pinball, 5%", "Below 1%", "Below 5%", "GARCH, 1%", "GARCH, 5%"]
    publish("accuracy.md", "returns", header, rows)


def interval_scores(y, **options):
    """Return the 95% interval score and the coverage, at 1, 4 and 12 steps."""
    count = min(150, len(y) - int(0.6 * len(y)))
    run = backtest(y, 12, origins=count, n_jobs=-1, progress=False, **options)
    scores = interval_score(run.forecasts[["actual"]].to_numpy(), run.lower, run.upper)
    scores = scores.groupby("step").mean().loc[[1, 4, 12]]
    return [*(scores["tvar"] / scores["ar"]), *run.coverage["tvar"].loc[[1, 4, 12]]]


def real_intervals():
    series, rows = (study_series() | held_out_series()).values(), []
    for name in ("auto", "smooth"):
        values = [quietly(partial(interval_scores, volatility=name), y) for y in series]
        rows.append([f'`"{name}"`', *np.mean(values, axis=0)])
    header = [
        f"{what}, {step}" for what in ("Score", "Coverage") for step in (1, 4, 12)
    ]
    publish("accuracy.md", "real intervals", ["`volatility`", *header], rows)


def main():
    returns()
    real_intervals()
