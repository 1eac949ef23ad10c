import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from tests.helpers import explicit_design
from tvarmodels import TVARModel
from tvarmodels.basis import Legendre, Piecewise
from tvarmodels.exceptions import ExplosiveWarning
from tvarmodels.simulation import simulate


def by_hand(results, history, exog):
    row, path = results.coefficients(1).iloc[0], list(history)
    for values in exog:
        lags = sum(row[f"y.L{lag}"] * path[-lag] for lag in results.lags)
        path.append(row.get("const", 0) + lags + row.filter(like="x") @ values)
    return path[len(history) :]


@pytest.mark.parametrize("trend", ["varying", "c", "n"])
def test_the_forecast_is_what_the_reported_functions_imply(fit, y, x, trend):
    results = fit(y, exog=x[:300], trend=trend)
    assert_allclose(
        results.forecast(12, x[300:]), by_hand(results, y, x[300:]), rtol=1e-9
    )


@pytest.mark.parametrize("dynamic", [False, True, 5])
def test_predictions_equal_autoreg(inflation, dynamic):
    ours = TVARModel(inflation, [1, 3], Legendre(1)).fit()
    theirs = AutoReg(inflation, [1, 3]).fit()
    for start, end in ((190, 210), ("2005Q1", "2011Q2"), (10, 30)):
        a = ours.get_prediction(start, end, dynamic, parameter_uncertainty=False)
        b = theirs.get_prediction(start, end, dynamic)
        pd.testing.assert_series_equal(
            a.predicted_mean, b.predicted_mean, check_names=False
        )
        if not dynamic:
            assert_allclose(a.summary_frame(), b.summary_frame(), rtol=1e-9)
    assert_allclose(ours.predict(), theirs.predict(), rtol=1e-9)


def test_dynamic_errors_in_the_sample(y):
    results = TVARModel(y, 1, Legendre(3)).fit()
    phi, variance = results.coefficients()["y.L1"], results.variance()
    expected = [variance[100]]
    for i in range(101, 305):
        expected.append(phi[min(i, 299)] ** 2 * expected[-1] + variance[min(i, 299)])
    prediction = results.get_prediction(100, 304, True, parameter_uncertainty=False)
    assert_allclose(prediction.var_pred_mean, expected, rtol=1e-9)


def test_direct_forecasts_are_the_papers_regressions(y):
    basis, results = Legendre(3), TVARModel(y, 2, Legendre(3)).fit()
    expected = []
    for shift in range(4):
        design, response = explicit_design(y, [1, 2], basis, shift=shift)
        expected.append(
            sm.OLS(response, design).fit().params
            @ np.kron([1, y[-1], y[-2]], basis(1.0)[0])
        )
    assert_allclose(results.forecast(4, method="direct"), expected, rtol=1e-9)


def test_direct_and_iterated_agree_on_a_long_autoregression(fit):
    results = fit(simulate(5000, [0.7], rng=1))
    direct, iterated = (
        results.get_forecast(3, method=m).summary_frame()
        for m in ("direct", "iterated")
    )
    assert_allclose(direct, iterated, atol=0.3)


def test_standard_errors_match_simulated_paths(fit, y):
    results = fit(y)
    paths = results.simulate(4, paths=100_000, errors="normal", rng=1)
    forecast, plain = (
        results.get_forecast(4),
        results.get_forecast(4, parameter_uncertainty=False),
    )
    assert_allclose(paths.std(axis=1), forecast.se_mean, rtol=0.04)
    assert_allclose(paths.mean(axis=1), forecast.predicted_mean, atol=0.06)
    assert (forecast.se_mean > plain.se_mean).all()
    assert plain.se_mean[0] == pytest.approx(results.forecast_volatility(1).item())


def test_bootstrap_intervals_follow_skewed_errors():
    y = simulate(
        3000, [0.3], errors=lambda rng, shape: rng.exponential(size=shape) - 1, rng=2
    )
    forecast = TVARModel(y).fit().get_forecast(1, intervals="bootstrap")
    exact = -np.log([0.975, 0.025]) - 1
    assert_allclose(forecast.conf_int()[0] - forecast.predicted_mean, exact, rtol=0.15)


@pytest.mark.slow
def test_coverage_with_changing_variance():
    hits = []
    for y in simulate(517, [0.5], scale=lambda t: 1 + 2 * t, paths=300, rng=3):
        lower, upper = TVARModel(y[:-5]).fit().get_forecast(5).conf_int().T
        hits.append((lower <= y[-5:]) & (y[-5:] <= upper))
    assert 0.92 <= np.mean(hits) <= 0.975


def test_a_gap_among_the_last_lags_is_filled(y):
    y[-2] = np.nan
    results = TVARModel(y, 2, Legendre(1), missing="skip").fit()
    c, a, b = results.params
    forecast = results.get_forecast(1, parameter_uncertainty=False)
    assert forecast.predicted_mean[0] == pytest.approx(
        c + a * y[-1] + b * (c + a * y[-3] + b * y[-4])
    )
    assert forecast.var_pred_mean[0] == pytest.approx(results.sigma2 * (1 + b**2))
    assert results.forecast(2, method="direct")[0] == pytest.approx(
        forecast.predicted_mean[0]
    )


def test_piecewise_forecasts_come_from_the_last_segment(inflation):
    whole = TVARModel(inflation, 2, Piecewise(Legendre(1), ["1984Q1"])).fit()
    assert_allclose(
        whole.forecast(4), AutoReg(inflation["1983Q3":], 2).fit().forecast(4)
    )


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_explosive_dynamics_warn_and_never_overflow_silently(fit):
    results = fit(simulate(300, [lambda t: 0.5 + 0.7 * t], rng=4))
    with pytest.warns(ExplosiveWarning, match="explosive"):
        results.forecast(3)
    with pytest.warns(ExplosiveWarning), pytest.raises(ValueError, match="overflows"):
        results.forecast(100_000)


def test_steps_can_be_a_date(inflation):
    results = TVARModel(inflation).fit()
    assert results.forecast("2010").equals(results.forecast(5))
    assert results.predict("2009", "2010").index.astype(str)[[0, -1]].tolist() == [
        "2009Q1",
        "2010Q4",
    ]
    with pytest.raises(ValueError, match="not after the sample"):
        results.forecast("2001Q1")
