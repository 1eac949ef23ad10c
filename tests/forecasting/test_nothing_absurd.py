"""Floors, spikes, crashes and exact series."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.processes import ar, garch
from tests.helpers import noise
from tvarmodels import TVARModel, backtest
from tvarmodels.exceptions import ExplosiveWarning
from tvarmodels.forecasting.scoring import shortfall_test


def monthly(values):
    return pd.Series(values, pd.period_range("2015", periods=len(values), freq="M"))


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_a_series_that_was_never_negative_stays_so(seed):
    y = np.maximum(1 + 2 * noise(80, seed=seed), 0)
    fit = TVARModel.auto(y).fit()
    forecast = fit.get_forecast(6)
    for values in (
        forecast.conf_int(),
        forecast.quantiles(),
        fit.simulate(6, errors="normal"),
    ):
        assert values.min() == 0
    assert (
        TVARModel.auto(y, transform=None, floor=None)
        .fit()
        .get_forecast(6)
        .conf_int()
        .min()
        < 0
    )


def test_the_floor_is_told_and_checked():
    y = 10 + noise(60)
    fit = TVARModel.auto(y, transform=None).fit()
    assert "never been negative" in " ".join(str(fit.summary()).split())
    assert fit.append([-1.0]).model.floor is None
    assert TVARModel.auto(y, floor=y.min()).fit().simulate(3).min() == y.min()
    with pytest.raises(ValueError, match="as low as"):
        TVARModel.auto(y, floor=10)


@pytest.mark.parametrize("rate", [-0.08, 0.05])
def test_steady_change_by_a_share_gets_its_logarithm(rate):
    path = 1000 * np.exp(rate * np.arange(60))
    model = TVARModel.auto(monthly(path[:48] * np.exp(0.05 * noise(48))))
    assert model.transform == "log"
    assert_allclose(model.fit().forecast(12), path[48:], rtol=0.1)


@pytest.mark.parametrize("n", [12, 24, 40, 100])
def test_an_exact_line(n):
    limits = (
        TVARModel.auto(monthly(10 + 3.0 * np.arange(n)))
        .fit()
        .get_forecast(6)
        .conf_int()
    )
    assert_allclose(limits, np.c_[[10 + 3.0 * np.arange(n, n + 6)] * 2].T, atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("position", [3, 24, 40, 46])
@pytest.mark.parametrize("seasons", [0, 20])
def test_one_spike_changes_little(position, seasons):
    y = 100 + seasons * np.sin(np.arange(48) * np.pi / 6) + 5 * noise(48)
    spiked = y * np.where(np.arange(48) == position, 10, 1)
    clean, other = (
        TVARModel.auto(monthly(v)).fit().get_forecast(12).conf_int()
        for v in (y, spiked)
    )
    assert_allclose(other, clean, atol=10)


@pytest.mark.slow
def test_an_old_bad_price_does_not_move_the_value_at_risk():
    y = ar(errors=garch)(1500, rng=0)
    bad = y.copy()
    bad[1000:1002] += [-230, 230]
    clean, other = TVARModel(y).fit(), TVARModel(bad).fit()
    assert_allclose(
        other.get_forecast(1).quantiles(), clean.get_forecast(1).quantiles(), rtol=0.05
    )
    assert_allclose(
        other.forecast_volatility(250), clean.forecast_volatility(250), rtol=0.05
    )
    assert "spike at 1000 and 1001" in " ".join(str(other.summary()).split())


@pytest.mark.parametrize("length", [200, 500, 1500])
def test_a_fresh_crash_raises_the_volatility(length):
    y = np.append(noise(length), [-4, -20, 5])
    assert TVARModel(y).fit().forecast_volatility(1)[0] > 2


def test_garch_is_never_ignored():
    y = noise(300)
    assert (
        np.ptp(TVARModel(y).fit().volatility() / TVARModel(y).fit().variance() ** 0.5)
        < 1e-9
    )
    fit = TVARModel(y).fit(volatility="garch")
    assert np.ptp(fit.volatility() / fit.variance() ** 0.5) > 0.05


def test_the_first_steps_risk_does_not_depend_on_the_seed():
    fit = TVARModel(ar(errors=garch)(800, rng=1)).fit()
    first, second = (fit.get_forecast(2, rng=seed) for seed in (1, 2))
    assert first.quantiles(0.01)[0] == second.quantiles(0.01)[0]
    assert first.expected_shortfall()[0] == second.expected_shortfall()[0]
    assert first.quantiles(0.01)[1] != second.quantiles(0.01)[1]


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_the_remedy_for_a_hyperinflation_works():
    y = np.exp(np.cumsum(np.linspace(0.02, 0.5, 70) + 0.02 * noise(70)))
    with pytest.warns(ExplosiveWarning) as caught:
        TVARModel(y).fit().forecast(4)
    remedy = re.search(r"Use (.*)\.$", str(caught.pop(ExplosiveWarning).message))[1]
    with warnings.catch_warnings():
        warnings.simplefilter("error", ExplosiveWarning)
        call = remedy if remedy.startswith("TVARModel") else f"TVARModel(y, {remedy})"
        assert eval(call).fit().forecast(4)[0] > y[-1]


@pytest.mark.parametrize("transform", ["log", "sqrt", 0.25])
def test_bias_adjusted_forecasts_are_the_means_of_the_paths(transform):
    fit = TVARModel(np.exp(3 + 0.5 * noise(400)), transform=transform).fit(
        volatility="smooth"
    )
    means = fit.forecast(3, bias_adjust=True)
    assert_allclose(
        means, fit.simulate(3, paths=20_000, errors="normal").mean(axis=1), rtol=0.005
    )
    assert (means > 1.04 * fit.forecast(3)).all()


def test_auto_with_a_transform_or_a_formula(macro):
    assert TVARModel.auto(macro["realgdp"], transform="log").transform == "log"
    by_formula = TVARModel.from_formula("realgdp ~ unemp", macro[:-2], auto=True).fit()
    plain = TVARModel.auto(macro["realgdp"][:-2], exog=macro["unemp"]).fit()
    assert_allclose(by_formula.forecast(2, macro), plain.forecast(2, macro["unemp"]))
    with pytest.raises(TypeError, match="Leave out lags"):
        TVARModel.from_formula("realgdp ~ unemp", macro, 2, auto=True)


def test_the_test_of_shortfalls_has_size_and_power():
    quantile = np.full(500, stats.norm.ppf(0.025))
    shortfall = -stats.norm.pdf(quantile) / 0.025
    draws = np.random.default_rng(0).normal(size=(400, 500))
    true, wide = (
        [shortfall_test(sd * z, quantile, shortfall, 0.025)[2] <= 0.05 for z in draws]
        for sd in (1, 1.25)
    )
    assert 0.02 < np.mean(true) < 0.08 and np.mean(wide) > 0.95


@pytest.mark.slow
def test_backtests_of_sums_never_overlap():
    y = noise(260)
    run = backtest(y, 4, origins=range(199, 250, 2), lags=0, rivals="mean")
    forecast = TVARModel(y[:200], 0).fit().get_forecast(4, paths=1000)
    assert_allclose(
        run.quantiles(0.05, cumulative=True).loc[199, "tvar"],
        forecast.quantiles(0.05, cumulative=True),
    )
    assert_allclose(
        run.expected_shortfall().loc[199, "tvar"], forecast.expected_shortfall()
    )
    normal = y[:200].mean() - 2.338 * y[:200].std(ddof=1) * 1.0025
    assert run.expected_shortfall().loc[(199, 1), "mean"] == pytest.approx(normal, 1e-3)
    with pytest.raises(ValueError, match="thin=True"):
        run.test_shortfall(step=4, cumulative=True)
    counts = run.exceedances(0.5, 4, cumulative=True, thin=True).loc["tvar"]
    medians = run.quantiles(0.5, cumulative=True)["tvar"].xs(4, level="step")[::2]
    assert counts["expected"] == 6.5
    assert counts["count"] == np.sum(y[200:252].reshape(13, 4).sum(axis=1) < medians)
    assert list(run.summary().tables[0].data[1:][i][1] for i in (0, -1)) == ["1", "4"]
