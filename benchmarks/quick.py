"""The main studies in a quick, seeded form. Each returns a few figures by name.

A figure pools several cells of the full study, so that a few paths of each will do.
"""

from functools import partial

import numpy as np
from joblib import Parallel, delayed

from tvarmodels import TVARModel
from tvarmodels.simulation import paper_model

from . import breaks, changes, coverage, monitoring, regimes, responses, risk, vector
from . import paths as known_paths
from .competition_data import competition_sets
from .competitions import forecast, interval_score, scores
from .cycle_data import all_cases
from .path_processes import STABLE, WORLDS
from .processes import ALTERNATIVES, DRIFT, FAST_WAVE, NULLS, ar, garch
from .rates import quietly, run_each
from .returns import daily_returns, origins
from .series import held_out_series, study_series
from .stability import HARD_NULLS, pvalue
from .vector_data import development_systems, held_back_systems
from .vector_processes import NULLS as STABLE_SYSTEMS
from .vector_processes import PROCESSES, draw


def each(work, cases):
    """Return the results of a function, a row for each tuple of its arguments."""
    calls = (delayed(quietly)(lambda case: work(*case), case) for case in cases)
    return np.array(Parallel(-1)(calls), float)


def one_path(process, nobs, rng):
    return process(nobs, paths=1, rng=rng)[0]


def simulated(name, process, nobs, statistic, paths):
    found = run_each(name, partial(one_path, process), nobs, statistic, paths)
    return found.to_numpy(float)


def pooled(processes, nobs, statistic, paths):
    return np.vstack(
        [simulated(*cell, nobs, statistic, paths) for cell in processes.items()]
    )


def rejected(*arguments):
    return np.mean(pooled(*arguments) <= 0.1)


def geometric(values):
    return np.exp(np.log(values).mean(axis=0))


def stability():
    changing = {f"{k} {d}": partial(paper_model, k, delta=d) for k, d in ALTERNATIVES}
    return {
        "size": rejected(NULLS, 256, pvalue, 50),
        "size under trends and jumps": rejected(HARD_NULLS, 512, pvalue, 50),
        "power": rejected(changing, 256, pvalue, 50),
        "power against a fast wave": rejected({"wave": FAST_WAVE}, 4000, pvalue, 30),
    }


def shifts():
    def of(test):
        return partial(changes.pvalues, tests=[test])

    def stable(test, word=""):
        cells = changes.SIZES.items()
        return {k: own for k, (own, tests) in cells if test in tests and word in k}

    def changing(test):
        return {k: own for k, (t, own, _) in changes.POWERS.items() if t == test}

    mean, variance = of("mean"), of("variance")
    return {
        "mean, size": rejected(stable("mean"), 200, mean, 20),
        "mean, size if lags move": rejected(stable("mean", "Lag"), 200, mean, 50),
        "mean, size on sizes": rejected(stable("mean", "Absolute"), 400, mean, 80),
        "mean, power": rejected(changing("mean"), 100, mean, 40),
        "variance, size": rejected(stable("variance"), 200, variance, 20),
        "variance, size under GARCH": rejected(
            {"GARCH": ar(errors=garch)}, 1000, variance, 60
        ),
        "variance, power": rejected(changing("variance"), 100, variance, 40),
    }


def description():
    calm = dict(list(regimes.STABLE.items())[:-2])  # the last two do jump or cluster
    many = [
        simulated(name, own, 400, partial(regimes.found, subject=s, starts=rows), 12)
        for name, (s, own, rows) in regimes.BROKEN.items()
    ]
    steps, drifts = (
        np.vstack(
            [
                simulated(name, own, 400, partial(breaks.shape_and_date, row=row), 25)
                for name, (row, own, is_step) in breaks.CHANGES.items()
                if is_step == wanted
            ]
        )
        for wanted in (True, False)
    )
    return {
        "false breaks": pooled(calm, 300, regimes.false_breaks, 20)[:, 0].mean(),
        "right number of breaks": np.vstack(many)[:, 1].mean(),
        "steps called abrupt": steps[:, 0].mean(),
        "drifts called gradual": drifts[:, 1].mean(),
        "wrong shapes": (steps[:, 1].mean() + drifts[:, 0].mean()) / 2,
        "dates covered": np.nanmean(steps[:, 3]),
    }


def default_forecast(past, future):
    """Return the squared error, the interval score and the coverage, by step."""
    prediction = TVARModel(past).fit().get_forecast(len(future))
    lower, upper = np.asarray(prediction.conf_int()).T
    inside = (lower <= future) & (future <= upper)
    errors = (prediction.predicted_mean - future) / past.std()
    return errors**2, interval_score(future, lower, upper) / past.std(), inside


def forecasts():
    real = []
    for y in (study_series() | held_out_series()).values():
        ends = np.linspace(0.6 * len(y), len(y) - 12, 25).astype(int)
        real.append(each(default_forecast, [(y[:k], y[k : k + 12]) for k in ends]))
    errors, intervals, covered = np.moveaxis(np.mean(real, axis=1), 1, 0)
    drifting = simulated(
        "drift", DRIFT, 517, lambda y: np.ravel(default_forecast(y[:-5], y[-5:])), 200
    ).mean(axis=0)
    return {
        "squared error, 1 step": geometric(errors)[0],
        "squared error, to 12 steps": geometric(errors).mean(),
        "interval score": geometric(intervals).mean(),
        "coverage": covered.mean(),
        "squared error if a lag drifts": drifting[:5].mean(),
        "coverage if a lag drifts": drifting[10:].mean(),
    }


def competitions():
    found = []
    for series in competition_sets().values():
        few = series[:: len(series) // 150]
        values = each(forecast, [(y, len(future), m) for y, future, m in few])
        found.append(scores(few, values))
    return dict(
        zip(["MASE", "interval score", "coverage"], geometric(found), strict=True)
    )


def cycles():
    found = []
    for case in all_cases().values():
        splits = case.splits(12)
        values = each(forecast, [(past, case.steps, None) for past, _ in splits])
        actual, (point, lower, upper) = [s[1] for s in splits], values.swapaxes(0, 1)
        inside = (lower <= actual) & (actual <= upper)
        found.append([np.abs(point - actual).mean() / case.series.std(), inside.mean()])
    return dict(zip(["absolute error", "coverage"], geometric(found), strict=True))


def volatility():
    cases = [case for y in daily_returns().values() for case in origins(y, 41)]
    found = each(partial(risk.losses, risk.own_forecast), cases).mean(axis=0)
    names = ["QLIKE, 1-3 days", "QLIKE, 21-40", "pinball, 1%", "pinball, 5%"]
    return dict(zip([*names, "below 1%", "below 5%"], found, strict=True))


def bands():
    hits = [
        simulated(
            k, ar(f, scale=sd), 1000, partial(coverage.band_hits, path=f, scale=sd), 8
        )
        for k, (f, sd) in coverage.PATHS_OF_LAG_1.items()
    ]
    whole, width, _, pointwise, variance, *_ = np.vstack(hits).mean(axis=0)
    short = [
        simulated(
            k, ar(0.5, scale=sd), 200, partial(coverage.variance_hits, scale=sd), 40
        )
        for k, sd in coverage.SCALES.items()
    ]
    return {
        "whole path": whole,
        "pointwise": pointwise,
        "width": width,
        "variance path": variance,
        "variance path, n = 200": np.mean(short, axis=(0, 1))[0],
        "a moving variance shows": np.mean(short[1:], axis=(0, 1))[1],
    }


def coefficient_paths():
    errors, held, _, scores, _ = np.transpose(
        [known_paths.row(name, 4) for name in WORLDS]
    )
    jumps = [
        run_each(*cell, 400, known_paths.has_a_jump, 20) for cell in STABLE.items()
    ]
    return {
        "error over the smoother's": geometric(errors),
        "coverage": held.mean(),
        "interval score over the smoother's": geometric(scores),
        "false jumps": np.mean(jumps),
    }


def monitor():
    alarms = [
        simulated(name, own, 300, partial(monitoring.rings, model=model), 8)
        for name, (own, model, nobs) in monitoring.STABLE.items()
        if nobs == 200
    ]
    waited, right, _ = np.vstack(
        [
            simulated(name, own, 300, partial(monitoring.delay, what=what), 20)
            for name, (what, own) in monitoring.CHANGING.items()
        ]
    ).T
    return {
        "false alarms": np.mean(alarms),
        "mean delay, at most 70": np.minimum(waited[waited > 0], 70).mean(),
        "right kind": np.nanmean(right[waited > 0]),
    }


def systems():
    frames = (development_systems() | held_back_systems()).values()
    ahead = geometric(each(vector.forecast_row, [(frame, 10) for frame in frames]))
    moving = np.array(
        [
            run_each(k, partial(draw, own), 400, vector.implied_errors, 5).mean()
            for k, own in PROCESSES.items()
        ]
    )
    lasting = np.array(
        [
            run_each(k, own, n, partial(responses.response_errors, own), 6).mean()
            for k, (own, n) in responses.persistent_systems().items()
        ]
    )
    return {
        "squared error over a VAR's": ahead[0],
        "responses over a window's": geometric(moving[:, 0] / moving[:, 1]) ** 0.5,
        "connectedness over a window's": geometric(moving[:, 2] / moving[:, 3]) ** 0.5,
        "connectedness covered": moving[:, 5].mean(),
        "responses over a VAR's": geometric(lasting[:, 0] / lasting[:, 1]) ** 0.5,
        "width over a VAR's": geometric(lasting[:, 2] / lasting[:, 3]),
        "large responses covered": lasting[:, 4].mean(),
    }


def system_tests():
    def rejections(processes, nobs, paths):
        found = [run_each(*cell, nobs, vector.pvalues, paths) for cell in processes]
        return np.mean(np.array(found) <= 0.1)

    changing = [(k, partial(vector.changing, own)) for k, own in PROCESSES.items()]
    return {
        "size": rejections(STABLE_SYSTEMS.items(), 200, 20),
        "power": rejections(changing[1:4], 400, 15),
    }


STUDIES = (
    stability,
    shifts,
    description,
    forecasts,
    competitions,
    cycles,
    volatility,
    bands,
    coefficient_paths,
    monitor,
    systems,
    system_tests,
)
