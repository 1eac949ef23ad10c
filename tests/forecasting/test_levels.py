"""Transforms, differences and trends, against statsmodels and closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import boxcox, lognorm
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

from tvarmodels import TVARModel, backtest
from tvarmodels.basis import Legendre, Piecewise
from tvarmodels.simulation import simulate

pytestmark = pytest.mark.filterwarnings(
    "ignore::tvarmodels.exceptions.SpecificationWarning"
)


@pytest.fixture
def gdp(macro):
    return macro["realgdp"]


@pytest.mark.slow
@pytest.mark.parametrize("diff", [0, 1, 2])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("seasonal", [False, True])
def test_forecasts_are_those_of_autoreg_added_up(macro, diff, trend, seasonal):
    y, x = macro["unemp"][:-8], macro[["infl"]]
    ours = TVARModel(
        y, 2, Legendre(1), diff=diff, trend=trend, seasonal=seasonal, exog=x
    ).fit()
    options = {"trend": trend, "seasonal": seasonal, "period": 4}
    theirs = AutoReg(
        np.diff(y.to_numpy(), diff), 2, exog=x.to_numpy()[diff:-8], **options
    ).fit()
    expected = theirs.forecast(8, x.to_numpy()[-8:])
    for k in reversed(range(diff)):
        expected = np.diff(y.to_numpy(), k)[-1] + np.cumsum(expected)
    assert_allclose(ours.forecast(8, x), expected, rtol=1e-8)
    assert ours.forecast(8, x).index.equals(x.index[-8:])
    assert_allclose(ours.resid, theirs.resid, atol=1e-9)
    if not (diff and seasonal):  # our first season is that of the first observation
        assert_allclose(ours.params, theirs.params, atol=1e-9)


@pytest.mark.parametrize("diff", [1, 2])
def test_errors_and_dynamic_predictions_are_those_of_arima(macro, diff):
    y = macro["unemp"].to_numpy()
    ours = TVARModel(y, 2, Legendre(1), trend="n", diff=diff).fit()
    theirs = ARIMA(y, order=(2, diff, 0)).filter([*ours.params, ours.sigma2])
    a = ours.get_prediction(150, 220, dynamic=20, parameter_uncertainty=False)
    b = theirs.get_prediction(150, 220, dynamic=20)
    assert_allclose(a.predicted_mean, b.predicted_mean, rtol=1e-6)
    assert_allclose(a.se_mean, b.se_mean, rtol=1e-5)


def test_a_gap_near_the_end_does_not_move_the_level(macro):
    y = macro["unemp"].to_numpy().copy()
    y[-2] = np.nan
    ours = TVARModel(y, 0, Legendre(1), trend="c", diff=1, missing="skip").fit()
    drift = np.nanmean(np.diff(y))
    assert_allclose(ours.forecast(3), y[-1] + drift * np.arange(1, 4))


def test_a_geometric_random_walk_has_lognormal_intervals(gdp):
    results = TVARModel(gdp, 0, Legendre(1), transform="log", diff=1).fit(
        "ols", cov_type="HC0"
    )
    growth, h = np.diff(np.log(gdp)), np.arange(1, 9)
    law = lognorm(growth.std() * h**0.5, scale=gdp.iloc[-1] * np.exp(growth.mean() * h))
    forecast = results.get_forecast(8, parameter_uncertainty=False)
    assert_allclose(forecast.predicted_mean, law.median())
    assert_allclose(forecast.conf_int(0.1).T, law.interval(0.9))
    assert_allclose(forecast.se_mean, law.std(), rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("transform", "function"),
    [("log", np.log), ("sqrt", np.sqrt), (-0.5, lambda y: 2 - 2 / y**0.5)],
)
def test_the_fit_describes_the_transformed_series(fit, gdp, transform, function):
    ours, manual = fit(gdp, transform=transform, diff=1), fit(function(gdp).diff())
    pd.testing.assert_frame_equal(ours.coefficients(), manual.coefficients(), rtol=1e-6)
    assert ours.test_stability().pvalue == manual.test_stability().pvalue
    assert_allclose(function(ours.fittedvalues), (function(gdp) - ours.resid).dropna())
    assert_allclose(ours.predict().dropna(), ours.fittedvalues)
    assert ours.predict().index.equals(gdp.index)
    assert_allclose(ours.model.endog, gdp)
    text = " ".join(str(ours.summary()).split())
    assert "describe the transformed series, diff(" in text
    assert "Forecasts are medians of realgdp" in text


@pytest.mark.parametrize("diff", [1, 2, "auto"])
def test_paths_agree_with_the_intervals(gdp, diff):
    # Leverage would skew the sums of shocks, which the normal intervals ignore.
    results = TVARModel(gdp, transform="log", diff=diff).fit(volatility="smooth")
    paths = results.simulate(12, paths=20_000, errors="normal")
    forecast = results.get_forecast(12)
    gaps = (paths.median(axis=1) - forecast.predicted_mean) / paths.std(axis=1)
    assert gaps.abs().max() < 0.035  # four standard errors
    assert_allclose(
        paths.quantile([0.025, 0.975], axis=1).T, forecast.conf_int(), 0.015
    )
    resampled = results.get_forecast(12, intervals="bootstrap").conf_int()
    assert_allclose(resampled, forecast.conf_int(), 0.03)


@pytest.mark.slow
@pytest.mark.parametrize("diff", [1, 2, "auto"])
def test_default_paths_agree_with_the_intervals(gdp, diff):
    """Leverage skews sums of shocks: normal intervals match in mean and variance."""
    results = TVARModel(gdp, transform="log", diff=diff).fit()
    logs = np.log(results.simulate(12, paths=20_000, errors="normal"))
    lower, upper = np.log(results.get_forecast(12).conf_int().to_numpy()).T
    assert_allclose(logs.std(axis=1), (upper - lower) / 2 / 1.96, rtol=0.05)
    assert (
        (logs.mean(axis=1) - (lower + upper) / 2) / logs.std(axis=1)
    ).abs().max() < 0.035
    paths = results.simulate(12, paths=20_000, errors="bootstrap")
    resampled = results.get_forecast(12, intervals="bootstrap").conf_int()
    assert_allclose(paths.quantile([0.025, 0.975], axis=1).T, resampled, 0.015)


def test_no_path_of_a_short_series_explodes():
    y = np.exp(np.cumsum(simulate(25, [0.8], scale=0.03, rng=2)))
    paths = TVARModel(y, transform="log", diff="auto").fit().simulate(24, paths=20_000)
    assert paths.max() < 1000 * y.max()


@pytest.mark.slow
@given(st.floats(-1.5, 1.5).filter(lambda power: abs(power) > 1e-3), st.integers(0, 99))
def test_a_power_is_undone(power, seed):
    y = np.exp(simulate(80, [0.5], scale=0.1, rng=seed))
    manual = TVARModel(boxcox(y, power), 1, Legendre(2)).fit().get_forecast(3)
    ours = TVARModel(y, 1, Legendre(2), transform=power).fit().get_forecast(3)
    assert_allclose(
        boxcox(ours.conf_int().ravel(), power), manual.conf_int().ravel(), atol=1e-9
    )


def test_limits_past_the_range_of_a_root_are_zero():
    y = np.random.default_rng(0).poisson(0.7, 100)
    assert (
        TVARModel(y, transform="sqrt").fit().get_forecast(3).conf_int()[:, 0] == 0
    ).all()


def test_a_trend_goes_on_and_is_the_local_mean(fit):
    t = np.arange(300)
    y = 0.03 * t + simulate(300, [0.6], scale=0.3, rng=0)
    results = fit(y[:200], trend="ct")
    assert results.model.trend == "ct"
    assert_allclose(results.forecast(100)[-1], 0.03 * 299, atol=0.4)
    assert_allclose(results.bands("local_mean")["estimate"], 0.03 * t[:200], atol=0.3)
    assert_allclose(results.forecast(3, method="direct"), y[200:203], atol=1)
    assert results.changes().table["shape"].eq("none").all()


def test_a_step_beside_a_trend_is_found_and_forecast():
    t = np.arange(200)
    y = 0.05 * t + 4 * (t >= 120) + simulate(200, rng=1)
    results = TVARModel(y, trend="ct").fit()
    assert results.changes().sentences[0].startswith("The mean, net of the trend, rose")
    breaks = results.find_breaks(of="mean")
    assert breaks.dates == [120]
    assert_allclose(breaks.model.fit().forecast(40)[-1], 0.05 * 239 + 4, atol=1)


@pytest.mark.parametrize("options", [{"diff": 2}, {"diff": "auto"}, {"trend": "ct"}])
def test_appending_agrees_with_predicting(gdp, options):
    results = TVARModel(gdp[:-4], transform="log", **options).fit()
    assert_allclose(results.append(gdp[-4:]).predict()[-4:-3], results.forecast(1))
    again = results.append(gdp[-4:], refit=True)
    assert_allclose(
        again.forecast(4), TVARModel(gdp, transform="log", **options).fit().forecast(4)
    )


def test_a_backtest_scores_the_original_units(gdp):
    basis = Piecewise(Legendre(1), ["1984Q1"])
    options = {"lags": 1, "basis": basis, "transform": "log", "diff": 1}
    table = backtest(gdp, 4, origins=["2000Q4"], **options).forecasts
    assert_allclose(
        table["tvar"], TVARModel(gdp[:"2000Q4"], **options).fit().forecast(4)
    )
    assert_allclose(table["actual"], gdp["2001"])
    assert_allclose(table["last_value"], gdp["2000Q4"])
    for rival in ("ar", "rolling_ar"):
        assert_allclose(table[rival], gdp["2001"], rtol=0.04)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transform": "log"}, "zero or negative at 1961Q1.*Use no transform"),
        ({"transform": "sqrt"}, "is negative at 1982Q4"),
        ({"transform": "Log10"}, "transform must be"),
        ({"transform": True}, "transform must be"),
        ({"transform": np.nan}, "transform must be"),
        ({"diff": 3}, "diff must be"),
        ({"diff": True}, "diff must be"),
        ({"diff": "auto", "lags": [1, 4]}, "every lag"),
        ({"diff": "auto", "trend": "ct"}, "drift of its own"),
    ],
)
def test_bad_options(gdp, options, message):
    y = gdp.copy()
    y["1961Q1"], y["1982Q4"] = 0, -1
    with pytest.raises(ValueError, match=message):
        TVARModel(y, **options)


def test_what_differences_cannot_do(gdp):
    with pytest.raises(ValueError, match="method='iterated'"):
        TVARModel(gdp, diff=1).fit().forecast(2, method="direct")
    with pytest.raises(ValueError, match="differences of 'y' are constant"):
        TVARModel(0.1 * np.arange(50), diff=1)
    with pytest.raises(ValueError, match="fewer steps"):
        TVARModel(gdp**9, transform="log", diff=1).fit().forecast(50_000)


@pytest.mark.parametrize("seed", range(3))
def test_long_prices_that_compound_get_the_logarithm(seed):
    prices = np.exp(np.cumsum(0.02 + simulate(400, scale=0.08, rng=seed)))
    model = TVARModel.auto(prices)
    assert (model.transform, model.diff) == ("log", 1)


def test_the_mean_after_a_logarithm_and_a_floor_is_that_of_the_paths():
    y = np.maximum(np.exp(np.random.default_rng(0).normal(size=200) - 0.5), 1.0)
    results = TVARModel.auto(y, transform="log", floor=1).fit()
    paths = results.simulate(1, paths=100_000, errors="normal", rng=0)
    assert_allclose(results.forecast(1, bias_adjust=True), paths.mean(), rtol=0.01)


@pytest.mark.slow
def test_too_many_regressors_are_refused_before_any_choice(monkeypatch):
    monkeypatch.delattr("tvarmodels.data.sample.choose")
    values = np.random.default_rng(0).normal(size=(2100, 2002))
    with pytest.raises(ValueError, match="fewer lags or regressors"):
        TVARModel.auto(values[:, 0], exog=values[:, 1:])
