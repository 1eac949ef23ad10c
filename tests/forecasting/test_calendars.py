"""Holidays, month ends, the year's effect on the day, and losses that recur."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tvarmodels import TVARModel, TVARResults
from tvarmodels.simulation import simulate

HOURS = pd.date_range("2021-01-01", "2023-02-28 23:00", freq="h")


def noise(index, sd, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(0, sd, len(index)), index)


def assert_saved_whole(results, path, *future):
    results.save(path)
    assert_allclose(TVARResults.load(path).forecast(*future), results.forecast(*future))


def test_a_holiday_is_found_though_it_fell_on_weekends():
    days = pd.date_range("2019-01-01", "2023-11-30")
    quiet = (days.strftime("%m-%d") == "12-25") | (days.day_of_week > 4)
    y = np.where(quiet, 20, 100) * np.exp(noise(days, 0.05))
    assert_allclose(TVARModel.auto(y).fit().forecast(31)["2023-12-25"], 20, atol=8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edge", "size"), [("BMonthBegin", 60), ("BMonthEnd", 60), ("BMonthEnd", 5)]
)
def test_a_peak_at_the_edge_of_each_month_unless_it_is_a_trifle(edge, size):
    days = pd.bdate_range("2014-01-01", "2023-06-30")
    peaks = days.isin(pd.date_range("2014", "2024", freq=getattr(pd.offsets, edge)()))
    results = TVARModel.auto((110 + size * peaks + noise(days, 4))[:-120]).fit()
    assert ("working day" in " ".join(str(results.summary()).split())) == (size > 5)
    assert_allclose(results.forecast(120), 110 + size * peaks[-120:], atol=8)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:closed has long been zero")
@pytest.mark.parametrize("like_sunday", [True, False])
def test_an_hourly_holiday_given_as_whole_days(like_sunday, tmp_path):
    hours = HOURS[: 24 * 200]
    marked = hours.strftime("%m-%d").isin(["02-15", "04-02", "05-31", "07-15"])
    busy = hours.hour.isin(range(8, 18)) & (hours.day_of_week < 5)
    truth = 20 + 80 * (busy & ~marked) if like_sunday else 20 + 80 * busy - 9 * marked
    x = pd.DataFrame({"closed": 1.0 * marked}, hours)
    results = TVARModel.auto((truth + noise(hours, 3))[:-168], exog=x).fit()
    assert_allclose(results.forecast(168, x), truth[-168:], atol=8)
    assert ("closed marks are" in str(results.summary())) == like_sunday
    assert_saved_whole(results, tmp_path / "a", 168, x)


@pytest.mark.slow
def test_the_year_does_not_light_the_night(tmp_path):
    year = np.cos(2 * np.pi * HOURS.day_of_year / 365.25)
    day = np.maximum(-np.cos(np.pi * HOURS.hour / 12), 0)
    results = TVARModel.auto(day * (60 - 40 * year) * np.exp(noise(HOURS, 0.1))).fit()
    last = results.forecast(24 * 120)[-24:]
    assert_allclose(last.iloc[[0, 12]], [0, 100], atol=3, rtol=0.1)
    assert_saved_whole(results, tmp_path / "a", 24)


def test_a_year_that_only_shifts_the_day_has_one_wave():
    year, day = HOURS.day_of_year / 365.25, HOURS.hour / 24
    y = 50 + 9 * np.cos(2 * np.pi * year) + 9 * np.cos(2 * np.pi * day)
    wave = TVARModel.auto(noise(HOURS, 2) + y).fit().adjustments.filter(like="_876")
    assert wave.resample("D").std().max().item() < 1e-9


@pytest.mark.parametrize("bad_price", [0, 400])
@pytest.mark.parametrize("seed", range(3))
def test_losses_that_recur_are_the_tail_and_a_bad_price_is_not(seed, bad_price):
    rng = np.random.default_rng(seed)
    y = rng.normal(0.1, 0.1, 1500) - (rng.random(1500) < 0.03) * rng.exponential(
        4, 1500
    )
    worst = np.sort(y)[:15]
    y[300:302] += [-bad_price, bad_price]
    forecast = TVARModel(y).fit().get_forecast(1)
    found = np.ravel([forecast.quantiles([0.01]), forecast.expected_shortfall([0.01])])
    assert_allclose(found, [worst[-1], worst.mean()], rtol=0.35)


def test_the_echoes_of_one_bad_value_are_no_tail():
    y = simulate(250, [0.3, 0.2, 0.15, 0.15, -0.3, 0.3], rng=0)
    clean, bad = (TVARModel(y + k * (np.arange(250) == 99)).fit() for k in (0, 900))
    assert_allclose(bad.get_forecast(1).se_mean, clean.get_forecast(1).se_mean, 0.2)


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
def test_a_midweek_promotion_is_no_holiday():
    days = pd.date_range("2022-01-03", periods=400)
    x = pd.Series(1.0 * np.isin(np.arange(400) % 49, (1, 10)), days, name="sale")
    for seed in range(6):
        y = 100 - 70 * (days.day_of_week > 4) + 20 * x + noise(days, 4, seed)
        assert "holidays" not in TVARModel.auto(y, exog=x).fit().adjustments
