"""Persistent errors beside a persistent regressor are no change in its slope."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.regression.linear_model import GLSAR
from statsmodels.tsa.arima.model import ARIMA

from benchmarks.dependence import KINDS, errors_like, findings, pair
from tests.helpers import noise
from tvarmodels import TVARModel, TVARResults
from tvarmodels.basis import Legendre
from tvarmodels.exceptions import OverRejectionWarning, UnitRootWarning
from tvarmodels.regression import dependent_errors
from tvarmodels.regression.dependent_errors import (
    error_correlations,
    error_model,
    long_run_ratio,
)

pytestmark = pytest.mark.slow
quiet = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")


def draws(kind, n, count):
    return [kind(n, np.random.default_rng(seed)) for seed in range(count)]


def problem_of(y, x, lags):
    return TVARModel(y, lags, exog=x)._sample.problem


@pytest.mark.parametrize("lags", [0, None])
def test_the_errors_autoregression_is_that_of_statsmodels(lags):
    ((x, errors),) = draws(errors_like(0.7), 3000, 1)
    found = error_model(problem_of(x + errors, x, lags), 1)
    peer = GLSAR(x + errors, np.column_stack([x**0, x]), 1)
    peer.iterative_fit(5)
    assert found.is_static
    assert_allclose(found.phi, peer.rho, atol=0.005)


def test_slow_adjustment_is_not_taken_for_persistent_errors():
    for x, errors in draws(errors_like(x_ar=0.5), 400, 10):
        y = lfilter([1], [1, -0.7], x + errors)
        assert not error_model(problem_of(y, x, None)).is_static
        assert "x1.L1" not in TVARModel(y, exog=x).fit().coefficients(1.0)


def test_a_regressor_with_no_effect_gets_no_lags():
    for x, errors in draws(errors_like(0.6, x_ar=0), 300, 20):
        assert not error_model(problem_of(errors, x, None)).is_static


def test_the_long_run_ratio_has_its_closed_form():
    ((x, errors),) = draws(errors_like(0.6), 10_000, 1)
    correlations = error_correlations(errors)
    assert long_run_ratio(correlations, x) == pytest.approx(1.54 / 0.46, rel=0.1)
    assert long_run_ratio(correlations, x, 100) == pytest.approx(4, rel=0.1)


def test_a_movement_that_was_missed_is_no_dependence():
    step = 3.0 * (np.arange(500) > 200)
    sums = [error_correlations(step + noise(500, seed=k)).sum() for k in range(20)]
    assert np.mean(sums) < 0.2


@quiet
@pytest.mark.parametrize("lags", [0, None])
def test_a_constant_slope_is_left_alone_and_a_step_is_found(lags):
    kinds = [kind for name, kind in KINDS.items() if "reacts" not in name]
    cases = [case for kind in kinds for case in draws(kind, 250, 8)]
    rejected, told, held, power = np.mean([findings(lags, c) for c in cases], axis=0)
    assert max(rejected, told) <= 0.13 and held > 0.88 and power > 0.8


@quiet
def test_the_other_tests_of_a_slope_allow_for_it_too():
    pvalues = []
    for x, errors in draws(KINDS["Sums of eight shocks"], 300, 30):
        results = TVARModel(errors, 0, exog=x).fit()
        tests = results.test_zero("x1"), results.test_break(0.5, terms="x1")
        pvalues.append([test.pvalue for test in tests])
    assert np.mean(np.array(pvalues) <= 0.05, axis=0).max() <= 0.17


@quiet
def test_bands_allow_for_the_persistence_that_residuals_hide(monkeypatch):
    def coverage():
        fits = (TVARModel(e, 0, exog=x).fit() for x, e in draws(pair, 150, 80))
        bands = np.array([f.coefficient_bands(simultaneous=False)["x1"] for f in fits])
        return np.mean(bands.prod(axis=2) <= 0)

    corrected = coverage()
    monkeypatch.setattr(dependent_errors, "_BIAS", 0)
    assert corrected > coverage() + 0.03


@quiet
def test_an_open_order_forecasts_as_a_regression_with_autoregressive_errors(tmp_path):
    ((x, errors),) = draws(pair, 600, 1)
    y = 5 + 20 * x + errors
    results = TVARModel(y[:595], exog=x[:595]).fit()
    peer = ARIMA(y[:595], x[:595], order=(1, 0, 0)).fit().forecast(5, exog=x[595:])
    assert_allclose(results.forecast(exog=x[595:]), peer, atol=0.2)
    direct = results.forecast(exog=x[595:596], method="direct")
    assert_allclose(direct, results.forecast(exog=x[595:596]))
    assert results.bands("x1", at=0.5)["estimate"].item() == pytest.approx(20, abs=1.5)
    results.save(tmp_path / "pair.tvar")
    loaded = TVARResults.load(tmp_path / "pair.tvar")
    assert_allclose(loaded.forecast(exog=x[595:]), results.forecast(exog=x[595:]))
    assert results.monitor(y[595:], x[595:]).alarm is None
    assert "x1.L1" in str(results.summary())


@quiet
def test_a_slope_that_steps_takes_its_lags_along():
    rises = []
    for x, errors in draws(errors_like(0.8), 600, 10):
        y = x * (1 + 2 * (np.arange(600) > 300)) + errors
        rises.append(np.diff(TVARModel(y, exog=x).fit().coefficients([0.3, 0.7])["x1"]))
    assert np.mean(rises) == pytest.approx(2, abs=0.25)


@quiet
def test_a_gap_in_a_regressor_takes_out_the_rows_that_have_it_as_a_lag():
    ((x, errors),) = draws(errors_like(0.9), 400, 1)
    y, x[100] = 5 * x + errors, np.nan
    results = TVARModel(y[:370], exog=x[:370], missing="skip").fit()
    assert "x1.L1" in results.coefficients(1.0)
    assert np.isfinite(results.append(y[370:], x[370:]).resid).all()


@quiet
def test_stable_pairs_have_no_breaks():
    fits = (TVARModel(20 * x + e, exog=x).fit() for x, e in draws(pair, 400, 20))
    assert np.mean([len(fit.changes().breaks) > 0 for fit in fits]) <= 0.15


@quiet
def test_the_mean_of_a_policy_rule_stays_within_the_data(macro):
    x = pd.DataFrame({"pi": macro["infl"].rolling(4).mean(), "u": macro["unemp"]})
    rate = macro["tbilrate"]["1961":"2007"]
    sizes = TVARModel(rate, 2, exog=x).fit().changes().table[["before", "after"]]
    assert sizes.loc["mean"].dropna().between(0, rate.max()).all()
    assert not (sizes.loc["pi"] < -0.5).any()


def test_least_squares_warns_where_it_is_unsafe():
    ((x, errors),) = draws(errors_like(0.8), 400, 1)
    results = TVARModel(x + errors, 0, Legendre(3), exog=x).fit()
    for unsafe in (lambda: results.test_stability("l2"), results.find_breaks):
        with pytest.warns(OverRejectionWarning, match="both persistent"):
            unsafe()
    assert results.test_stability("adaptive").pvalue > 0.05
    assert not results.find_breaks(method="regimes").dates
    TVARModel(x + noise(400, seed=5), 0, Legendre(3), exog=x).fit().test_stability("l2")


def test_unrelated_random_walks_are_warned_of():
    def is_warned(y, x):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UnitRootWarning)
            warnings.filterwarnings("ignore", ".*has a trend")
            TVARModel(y, exog=x)
        return any("spurious" in str(warning.message) for warning in caught)

    walks = [noise(2, 400, seed=seed).cumsum(axis=1) for seed in range(40)]
    assert np.mean([is_warned(*both) for both in walks]) > 0.8
    assert not any(is_warned(*np.diff(both)) for both in walks)
    assert np.mean([is_warned(9 * x + e, x) for x, e in draws(pair, 400, 40)]) < 0.1
