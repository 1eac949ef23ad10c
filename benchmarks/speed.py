"""Time the library beside statsmodels: ``python -m benchmarks.speed``."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from statsmodels.tsa.api import VAR
from statsmodels.tsa.ar_model import AutoReg, ar_select_order

from tvarmodels import (
    TVARModel,
    TVVARModel,
    backtest,
    fit_many,
    read_series,
    real_time,
    select_order,
)
from tvarmodels.basis import Legendre
from tvarmodels.bootstrap import MultiplierBootstrap
from tvarmodels.identification import Signs
from tvarmodels.simulation import simulate

from .processes import step
from .rates import quietly
from .returns import daily_returns
from .tables import publish
from .vector_processes import total_connectedness

MILLION = 10**6
COEFFICIENTS = [lambda t: 0.2 + 0.3 * t, 0.2]


def series(n, **options):
    return simulate(n, COEFFICIENTS, rng=n, **options)


def side_by_side(ours, theirs, rounds):
    """Median seconds of each, run in turn so that both meet the same machine load."""
    times = np.empty((rounds + 1, 2))
    for row in times:
        for k, work in enumerate((ours, theirs)):
            start = time.perf_counter()
            work()
            row[k] = time.perf_counter() - start
    return np.median(times[1:], axis=0)


def fixed(y, lags, size, window):
    results = TVARModel(y, lags, Legendre(size)).fit()
    return results.test_stability("l2", bootstrap=MultiplierBootstrap(window)).pvalue


def automatic(y):
    results = TVARModel(y).fit()
    return results.test_stability().pvalue, results.forecast(12)


def changes(y):
    return TVARModel(y + step(0.5)(np.linspace(0, 1, len(y)))).fit().changes()


def three_breaks(y):
    return TVARModel(y, 2, Legendre(1)).fit().find_breaks(3)


def plain_file(folder, megabytes):
    path, n = Path(folder) / "plain.csv", megabytes * MILLION // 28
    minutes = pd.date_range("2001-01-01", periods=n, freq="min", name="time")
    pd.Series(series(n).round(4), minutes, name="value").to_csv(path)
    return path


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    return done.stdout.decode()


def peak_gigabytes(call, module="benchmarks.speed"):
    """The peak resident memory of a fresh process, the interpreter included (Linux)."""
    status = python(
        f"from {module} import *; {call}; print(open('/proc/self/status').read())"
    )
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def comparisons():
    """Yield the work, what it is compared with, and the times."""
    y = series(512)
    for label, window in (("window 8", 8), ("window chosen", None)):
        yield (
            f'n = 512: 2 lags, `Legendre(5)`, fit and `"l2"` test, {label}',
            "`AutoReg(y, 2).fit()`",
            side_by_side(
                lambda w=window: fixed(y, 2, 5, w), lambda: AutoReg(y, 2).fit(), 300
            ),
        )
    yield (
        "n = 512: default fit and test, 12-step forecast",
        "`ar_select_order(y, 12).model.fit()`",
        side_by_side(
            lambda: automatic(y), lambda: ar_select_order(y, 12).model.fit(), 100
        ),
    )
    shifted = y + step(2)(np.linspace(0, 1, 512))
    results = quietly(lambda y: TVARModel(y).fit(), shifted)
    yield (
        "n = 512: `changes()`, with a step in the mean",
        "`ar_select_order(y, 12).model.fit()`",
        # A seed of its own keeps the results from remembering the answer.
        side_by_side(
            lambda: results.changes(rng=1),
            lambda: ar_select_order(shifted, 12).model.fit(),
            50,
        ),
    )
    model = TVARModel(y)
    yield (
        "n = 512: `real_time` coefficients at 206 origins",
        "`ar_select_order(y, 12).model.fit()` at each",
        side_by_side(
            lambda: real_time(model, progress=False),
            lambda: [ar_select_order(y[:k], 12).model.fit() for k in range(307, 513)],
            2,
        ),
    )
    yield (
        "n = 512: fit, and 1,000 `draws` at every date",
        "`ar_select_order(y, 12).model.fit()`",
        side_by_side(
            lambda: model.fit().draws(), lambda: ar_select_order(y, 12).model.fit(), 20
        ),
    )
    y = simulate(10_200, [0.5], rng=0)
    fitted = TVARModel(y[:200]).fit()
    yield (
        "n = 200: `monitor` of 10,000 new rows",
        "the same for 100",
        side_by_side(
            lambda: fitted.monitor(y[200:]), lambda: fitted.monitor(y[200:300]), 9
        ),
    )
    y = series(2000)
    yield (
        "n = 2,000: three breaks in an AR(2)",
        "`ar_select_order(y, 12).model.fit()`",
        side_by_side(
            lambda: three_breaks(y), lambda: ar_select_order(y, 12).model.fit(), 30
        ),
    )
    returns = daily_returns()["S&P 500"][-2000:]
    yield (
        "n = 2,000 daily returns: default fit, 40-day variance forecast",
        '`arch_model(y, dist="t").fit()`',
        side_by_side(
            lambda: TVARModel(returns).fit().get_forecast(40).var_pred_mean,
            lambda: arch_model(returns, dist="t").fit(disp="off"),
            30,
        ),
    )
    yield (
        "n = 2,000: `select_order`, 12 lags by 10 sizes",
        "`ar_select_order(y, 12)`",
        side_by_side(
            lambda: select_order(y, 12, maxsize=10).table,
            lambda: ar_select_order(y, 12),
            50,
        ),
    )
    yield (
        "n = 2,000: backtest at 1,000 origins, with its three rivals",
        "`ar_select_order(y, 12)` at each",
        side_by_side(
            lambda: backtest(y, origins=1000, progress=False).mse,
            lambda: [ar_select_order(y[:k], 12) for k in range(1000, 2000)],
            2,
        ),
    )
    y = series(MILLION)
    for label, work in (
        (
            "5 lags, `Legendre(8)`, fit",
            lambda: TVARModel(y, 5, Legendre(8)).fit().params,
        ),
        ("default fit and test, forecast", lambda: automatic(y)),
    ):
        times = side_by_side(work, lambda: AutoReg(y, 5).fit(), 5)
        yield f"n = 1,000,000: {label}", "`AutoReg(y, 5).fit()`", times
    for label, work in (
        ("`changes()`", changes),
        ("three breaks in an AR(2)", three_breaks),
    ):
        shorter = series(MILLION // 10)
        times = side_by_side(lambda w=work: w(y), lambda w=work, s=shorter: w(s), 2)
        yield f"n = 1,000,000: fit and {label}", "the same at n = 100,000", times
    walk = simulate(MILLION, [1.6, -0.6 - 1e-7])
    yield (
        "n = 1,000,000 near a unit root: 5 lags, `Legendre(8)`, fit",
        "`AutoReg(y, 5).fit()`",
        side_by_side(
            lambda: quietly(lambda y: TVARModel(y, 5, Legendre(8)).fit(), walk),
            lambda: AutoReg(walk, 5).fit(),
            5,
        ),
    )
    longer = series(10 * MILLION)
    for label, window, rounds in (("window 8", 8, 3), ("window chosen", None, 1)):
        yield (
            f'n = 10,000,000: 5 lags, `Legendre(8)`, fit and `"l2"` test, {label}',
            "the same at n = 1,000,000",
            side_by_side(
                lambda w=window: fixed(longer, 5, 8, w),
                lambda w=window: fixed(y, 5, 8, w),
                rounds,
            ),
        )
    with tempfile.TemporaryDirectory() as folder:
        path = plain_file(folder, 5)
        yield (
            "`read_series` on a plain file of 5 MB",
            "`read_csv` with `parse_dates`",
            side_by_side(
                lambda: read_series(path),
                lambda: pd.read_csv(path, index_col=0, parse_dates=["time"]),
                9,
            ),
        )
    yield (
        "`import tvarmodels`",
        "`import statsmodels.tsa.ar_model`",
        side_by_side(
            lambda: python("import tvarmodels"),
            lambda: python("import statsmodels.tsa.ar_model"),
            5,
        ),
    )
    panel = pd.DataFrame(series(512, paths=1000).T)
    yield (
        "`fit_many`, 1,000 series of 512, two workers",
        "one worker",
        side_by_side(
            lambda: fit_many(panel, n_jobs=2, progress=False),
            lambda: fit_many(panel, progress=False),
            2,
        ),
    )


def rolling_connectedness(y, lags):
    fits = (VAR(y[end - 200 : end]).fit(lags) for end in range(200, len(y) + 1))
    return [total_connectedness(fit.ma_rep(9), fit.sigma_u) for fit in fits]


def system_comparisons():
    """The first two have the shapes of Diebold and Yilmaz's data of 2012 and 2009."""
    for n, k, memory, lags in (
        (2771, 4, [0.2, 0.15, 0.1, 0.1, *[0.04] * 8], 4),
        (829, 19, [0.05, 0.1], 2),
    ):
        y = simulate(n, memory, paths=k + 1, rng=n).T
        y = y[:, 1:] + 0.6 * y[:, :1]
        yield (
            f"{k} series, n = {n:,}: fit, and connectedness at every date",
            f"`VAR`, {lags} lags, on each window of 200",
            side_by_side(
                lambda y=y: TVVARModel(y).fit().connectedness().total,
                lambda y=y, lags=lags: rolling_connectedness(y, lags),
                2,
            ),
        )
    y = series(2771, paths=4).T
    constant = TVVARModel(y, 4, Legendre(1))
    yield (
        "4 series, n = 2,771: `real_time` connectedness of a VAR on each window of 200",
        "`VAR`, 4 lags, on the same windows",
        side_by_side(
            lambda: real_time(
                constant, "connectedness", window=200, origins=2572, progress=False
            ),
            lambda: rolling_connectedness(y, 4),
            1,
        ),
    )
    y = series(200, paths=3).T
    yield (
        "3 series, n = 200: fit, and responses at five dates with bands",
        "`VAR`'s `errband_mc(repl=500)`",
        side_by_side(
            lambda: TVVARModel(y).fit().irf(20, np.linspace(0.1, 0.9, 5)).conf_int(),
            lambda: VAR(y).fit(2).irf(20).errband_mc(orth=True, repl=500),
            5,
        ),
    )
    y, dates = series(200, paths=4).T, np.linspace(0.1, 0.9, 5)
    signs = Signs({"policy": {0: 1, 1: -1, 2: -1}}, steps=1)
    yield (
        "4 series, n = 200: fit, and sign-restricted bands at five dates",
        "`VAR`'s `errband_mc(repl=500)`",
        side_by_side(
            lambda: TVVARModel(y).fit().irf(20, dates, identification=signs).conf_int(),
            lambda: VAR(y).fit(2).irf(20).errband_mc(orth=True, repl=500),
            2,
        ),
    )
    wide = series(2000, paths=30).T
    yield (
        "30 series, n = 2,000: fit and `summary()`",
        "`VAR`, 2 lags, and its `summary()`",
        side_by_side(
            lambda: TVVARModel(wide).fit().summary(),
            lambda: str(VAR(wide).fit(2).summary()),
            1,
        ),
    )


def duration(seconds):
    return f"{seconds:.2f} s" if seconds >= 0.5 else f"{1000 * seconds:.3g} ms"


def machine():
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.split(":")[1].strip() for line in lines if "model name" in line]
    packages = ("numpy", "scipy", "pandas", "statsmodels")
    software = ", ".join(f"{name} {version(name)}" for name in packages)
    processor = f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores"
    return [processor, f"Python {platform.python_version()}, {software}"]


def main():
    rows = []
    for work, rival, (ours, theirs) in chain(comparisons(), system_comparisons()):
        ratio = f"{ours / theirs:.2f}"
        rows.append([work, duration(ours), rival, duration(theirs), ratio])
        print(*rows[-1], sep=" | ", flush=True)
    header = ["Work", "Time", "Compared with", "Its time", "Ratio"]
    publish("speed.md", "times", header, rows)
    calls = {
        "n = 1,000,000: default fit and test, forecast": "automatic(series(MILLION))",
        "n = 1,000,000: fit and `changes()`": "changes(series(MILLION))",
        "n = 1,000,000: three breaks in an AR(2)": "three_breaks(series(MILLION))",
        'n = 10,000,000: fixed fit and `"l2"` test': (
            "fixed(series(10 * MILLION), 5, 8, None)"
        ),
    }
    peaks = {work: peak_gigabytes(call) for work, call in calls.items()}
    with tempfile.TemporaryDirectory() as folder:
        call = f"read_series({str(plain_file(folder, 50))!r})"
        peaks["`read_series` on a plain file of 50 MB"] = peak_gigabytes(
            call, "tvarmodels"
        )
    rows = [[work, f"{peak:.2f} GB"] for work, peak in peaks.items()]
    publish("speed.md", "memory", ["Work", "Peak memory"], rows)
    publish("speed.md", "machine", ["Processor", "Software"], [machine()])


if __name__ == "__main__":
    main()
