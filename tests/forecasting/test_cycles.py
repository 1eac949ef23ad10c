"""Several seasonal cycles, special days and a seasonal spread, where they are known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tvarmodels import TVARModel, TVARResults, backtest
from tvarmodels.cli.main import main
from tvarmodels.simulation import simulate

HOURS = pd.date_range("2023-01-02", periods=168 * 9, freq="h")
DAYS = pd.date_range("2016", "2021-12-31")


def hourly(index, weekend=1):
    busy = 1 - 0.7 * weekend * (index.day_of_week > 4)
    return pd.Series(50 + 10 * busy * np.sin(np.pi * index.hour / 24) ** 2, index)


def daily(index):
    working = index.day_of_week < 5
    thanksgiving = (
        (index.month == 11) & (index.day_of_week == 3) & ((index.day - 1) // 7 == 3)
    )
    closed = thanksgiving | ((index.month == 12) & (index.day == 25))
    year = 5 * np.cos(2 * np.pi * index.day_of_year / 365.25)
    return pd.Series(50 + year + 20 * (working & ~closed), index)


def noisy(mean, seed=0):
    return mean + simulate(len(mean), [0.5], scale=0.5, rng=seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mean", "steps", "period"),
    [
        (hourly(HOURS), 168, (24, 168)),
        (hourly(HOURS, 0), 168, 24),
        (daily(DAYS), 365, (7, 365.25)),
        (daily(DAYS[DAYS.day_of_week < 5]), 250, 260.89),
    ],
)
def test_cycles_are_found_and_forecast(mean, steps, period, tmp_path):
    y = noisy(mean)
    fit = TVARModel.auto(y[:-steps]).fit()
    assert fit.model.period == period and fit.df_model < 30
    assert (fit.forecast(steps) - mean[-steps:]).abs().max() < 1.5
    longer = fit.append(y[-steps:-10])
    assert longer.resid.abs().max() < 3 and fit.apply(y[45:]).resid.abs().max() < 3
    longer.save(tmp_path / "fit")
    loaded = TVARResults.load(tmp_path / "fit")
    assert_allclose(
        loaded.get_forecast(30).conf_int(), longer.get_forecast(30).conf_int()
    )


@pytest.mark.slow
def test_the_parts_are_shown():
    fit = TVARModel.auto(noisy(daily(DAYS))).fit()
    assert list(fit.adjustments) == ["seasonal", "seasonal_365.25", "special_days"]
    text = " ".join(str(fit.summary()).split())
    assert (
        "a yearly wave" in text and "the fourth Thu of Nov" in text and "25 Dec" in text
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_random_walk_has_no_year_or_special_days(seed):
    walk = np.random.default_rng(seed).standard_t(4, 900).cumsum()
    fit = TVARModel.auto(pd.Series(walk, DAYS[:900])).fit()
    assert list(fit.adjustments) in ([], ["seasonal"]) and fit.model.period in (None, 7)


@pytest.mark.parametrize(
    "build",
    [TVARModel.auto, lambda y, period: TVARModel(y, seasonal=True, period=period)],
)
def test_periods_that_are_not_whole(build):
    t = np.arange(640)
    mean = 3 * np.sin(2 * np.pi * t / 29.53) + 2 * (t % 5 == 0)
    model = build(noisy(mean)[:600], [29.53, 5])
    assert model.period == (5, 29.53)
    assert_allclose(model.fit().forecast(40), mean[600:], atol=0.8)


@pytest.mark.parametrize(
    ("period", "error"),
    [(1.5, ValueError), ("24", TypeError), ([7, np.nan], ValueError)],
)
def test_bad_periods(y, period, error):
    with pytest.raises(error, match="period"):
        TVARModel.auto(y, period)


@pytest.mark.parametrize("build", [TVARModel, TVARModel.auto])
def test_the_spread_follows_the_day(build):
    sds = np.where(HOURS.hour == 9, 4, np.where(HOURS.hour < 6, 0.3, 1))
    fit = build(
        pd.Series(sds * np.random.default_rng(0).normal(size=len(sds)), HOURS)
    ).fit()
    forecast = fit.get_forecast(24)
    for spread in (
        forecast.se_mean,
        fit.forecast_volatility(24),
        (forecast.predicted_mean - forecast.quantiles(0.05)) / 1.645,
    ):
        assert_allclose(np.log(spread / sds[:24]), 0, atol=0.4)
    assert fit.standardized_resid.std() == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_backtests_and_the_command(tmp_path, capsys):
    y = noisy(hourly(HOURS))
    run = backtest(y, 48, origins=3, auto=True, rivals="seasonal_naive")
    assert run.mae.mean()["tvar"] < run.mae.mean()["seasonal_naive"] < 1
    y.rename("load").to_csv(tmp_path / "load.csv")
    options = ["--auto", "--period", "24,168", "--transform", "log", "--bias-adjust"]
    assert main([str(tmp_path / "load.csv"), *options]) == 0
    assert "periods 24 and 168" in " ".join(capsys.readouterr().out.split())
