import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tvarmodels import TVARModel, backtest, select_order
from tvarmodels.basis import Legendre, Piecewise
from tvarmodels.bootstrap import MultiplierBootstrap
from tvarmodels.simulation import simulate

Y = simulate(200, [0.5], rng=1)
RESULTS = TVARModel(Y, 2, Legendre(3)).fit()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TVARModel([]), "Too few"),
        (lambda: TVARModel([np.nan] * 9), "missing"),
        (lambda: TVARModel(Y[:9]).fit(), "Too few.*longer series"),
        (lambda: TVARModel(Y[:20], 4, Legendre(5)).fit(), "Too few.*smaller basis"),
        (lambda: TVARModel(Y[:20], 30).fit(), "Too few"),
        (lambda: TVARModel(np.full(50, 0.1)), "constant"),
        (lambda: TVARModel(np.append(Y, np.inf)), "infinite values, at 200"),
        (lambda: TVARModel(Y * 1e200), "Rescale"),
        (
            lambda: TVARModel(np.tile([1.0, 2.0], 50), 2, Legendre(2)).fit(),
            "rank-deficient",
        ),
        (lambda: TVARModel(np.tile([1.0, 2.0], 50), 1, Legendre(2)).fit(), "exactly"),
        (lambda: TVARModel(Y.reshape(-1, 2)), "fit_many"),
        (lambda: TVARModel(Y + 1j), "real numbers"),
        (lambda: TVARModel("prices.csv"), "read_series"),
        (
            lambda: TVARModel(pd.Series(pd.date_range("2020", periods=30))),
            "real numbers",
        ),
        (lambda: TVARModel(Y, -1), "at least 0"),
        (lambda: TVARModel(Y, 1.5), "whole number"),
        (lambda: TVARModel(Y, True), "whole number"),
        (lambda: TVARModel(Y, [0, 1]), "at least 1"),
        (lambda: TVARModel(Y, [1, 1]), "repeats"),
        (lambda: TVARModel(Y, basis="nope"), "legendre"),
        (lambda: TVARModel(Y, basis=Legendre), "instance"),
        (lambda: TVARModel(Y, basis=Piecewise("cosine", [500])), "not in the sample"),
        (lambda: TVARModel(Y, 2, Piecewise(Legendre(3), [197])).fit(), "segment"),
        (lambda: TVARModel(Y, trend="ctt"), "'varying', 'c', 'ct', 'n'"),
        (lambda: TVARModel(Y, 0, trend="n"), "empty"),
        (lambda: TVARModel(Y, seasonal=True), "period=12"),
        (lambda: TVARModel(Y, period=4), "seasonal=True"),
        (lambda: TVARModel(Y, constant="x9"), "not a term"),
        (lambda: TVARModel(Y).fit("mle"), "'shrinkage'"),
        (lambda: TVARModel(Y).fit(cov_type="HC3"), "method='ols'"),
        (lambda: TVARModel(Y).fit(cov_kwds={"maxlags": 2}), "HAC"),
        (lambda: TVARModel(Y, 0).fit().test_stability(), "nothing to test"),
        (lambda: RESULTS.test_stability(terms=3), "y.L1, y.L2"),
        (lambda: RESULTS.test_stability(bootstrap="wild"), "instance"),
        (lambda: RESULTS.test_stability(include_trend="no"), "True or False"),
        (lambda: RESULTS.test_stability(rng="seed"), "Generator"),
        (lambda: RESULTS.forecast(0), "at least 1"),
        (lambda: RESULTS.forecast(2.5), "whole number"),
        (lambda: RESULTS.forecast(2, [1, 2]), "no regressors"),
        (lambda: RESULTS.predict(50, 10), "before start"),
        (lambda: RESULTS.conf_int(95), "0.05 for 95%"),
        (lambda: select_order(Y, criterion="r2"), "holdout"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: TVARModel(Y, 10**10),
        lambda: TVARModel(Y, range(1, 10**10)),
        lambda: TVARModel(Y, 500, Legendre(500)),
        lambda: TVARModel(Y, seasonal=True, period=10**9),
        lambda: select_order(Y, 900),
        lambda: MultiplierBootstrap(reps=10**10),
        lambda: RESULTS.forecast(10**10),
        lambda: RESULTS.predict(0, 10**10),
        lambda: RESULTS.forecast(10**4, method="direct"),
        lambda: RESULTS.simulate(10**4, paths=10**6),
        lambda: RESULTS.impulse_response(10**9),
        lambda: RESULTS.pacf(10**9),
        lambda: backtest(Y, 10**10),
    ],
)
def test_huge_requests_are_refused_before_allocating(call):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"limit is [\d,]+"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_results_cannot_be_changed_through_what_they_return():
    results = TVARModel(Y, 1, Legendre(2)).fit()
    before = str(results.summary(params=True))
    for values in (
        results.params,
        results.resid,
        results.standardized_resid,
        results.cov_params(),
    ):
        values[:] = 0
    results.basis.size = 9
    assert str(results.summary(params=True)) == before


@pytest.mark.slow
def test_heavy_packages_load_only_when_needed():
    code = """
import sys, tvarmodels as t
t.TVARModel(t.simulation.simulate(99)).fit().forecast(2)
heavy = {'matplotlib', 'statsmodels', 'patsy', 'pywt', 'scipy.stats'}
print(sorted(heavy & set(sys.modules)))
"""
    root = Path(__file__).parent.parent
    assert (
        subprocess.check_output(
            [sys.executable, "-c", code], cwd=root, text=True
        ).strip()
        == "[]"
    )
