"""Prices and growing series are told in percent, by every method alike."""

import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from arch.data import sp500, vix
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.datasets import fertility

from tests.helpers import holds_on, noise
from tvarmodels import TVARModel, fit_many
from tvarmodels.changes.scale import decays, grows
from tvarmodels.cli.main import main
from tvarmodels.preparation.prices import is_price
from tvarmodels.report.calendar_words import elapsed_steps
from tvarmodels.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
QUARTERS = pd.period_range("1970Q1", periods=200, freq="Q")


def compounded(growth):
    return pd.Series(100 * np.exp(np.cumsum(growth)), QUARTERS, name="y")


def told(y, **options):
    return TVARModel.auto(y, **options).fit().changes()


def test_gdp_has_its_great_moderation(macro):
    gdp = macro["realgdp"]
    changes = told(gdp)
    yearly = 100 * ((gdp.iloc[-1] / gdp.iloc[0]) ** (4 / (len(gdp) - 1)) - 1)
    assert changes.sentences[0] == f"It grew by {yearly:.1f}% a year."
    assert changes.sentences[1].startswith(
        "Its shocks fell from 1.1% to 0.5% a quarter"
    )
    row = changes.table.loc["variance"]
    assert 1982 <= row["date"].year <= 1984
    assert row["after"] == pytest.approx(row["after_percent"] * gdp[row["date"]] / 100)
    mean = changes.table.loc["mean"]
    assert mean["after"] == pytest.approx(gdp[mean["date"] :].mean())
    assert "wanders" not in str(changes)


@pytest.mark.slow
def test_every_method_dates_a_slowdown_alike():
    growth = np.repeat([0.015, 0.005], 100) + 0.006 * noise(200)
    results = TVARModel.auto(y := compounded(growth)).fit()
    row = results.changes().table.loc["growth"]
    k = QUARTERS.get_loc(row["date"])
    assert abs(k - 100) < 6
    sides = 100 * np.expm1(4 * np.array([growth[1:k].mean(), growth[k:].mean()]))
    assert_allclose(row[["before_percent", "after_percent"]].tolist(), sides)
    for of in ("coefficients", "mean", "growth"):
        assert results.find_breaks(of=of).table["what"].tolist() == ["growth"]
    found = results.find_breaks()
    assert found.dates == [row["date"]]
    assert_allclose(found.regimes["growth_percent"], sides)
    assert_allclose(found.regimes["mean"], [y.iloc[:k].mean(), y.iloc[k:].mean()])
    assert found.model.fit().forecast(1).notna().all()
    assert "Its growth fell from" in str(results.summary())
    assert "Its growth" not in str(results.summary(scale="level"))
    table = fit_many(y.to_frame(), auto=True, changes=True)
    assert table.loc["y", ["scale", "growth_date"]].tolist() == ["percent", row["date"]]
    table = fit_many(y.to_frame(), auto=True, changes=True, scale="level")
    assert "growth_date" not in table
    level, rate, *_ = results.plot().axes
    assert (level.get_yscale(), rate.get_ylabel()) == ("log", "% a year")
    assert_allclose(level.lines[0].get_ydata(), y)
    assert found.plot().axes[0].get_yscale() == "log"
    plt.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("gap", [False, True])
def test_a_lasting_jump_is_told_and_a_stray_value_is_not(gap):
    growth = 0.01 + 0.008 * noise(200)
    growth[120] = np.log(0.8)
    y = compounded(growth)
    y.iloc[50] *= 1.3
    if gap:
        y.iloc[121::7] = np.nan
    changes = told(y, missing="skip")
    assert "It fell by 20% in 2000Q1." in changes.sentences
    assert changes.extremes == [QUARTERS[50]]
    assert changes.breaks["what"].tolist() == ["level"]
    sizes = changes.table.loc["mean", ["before", "after", "after_percent"]].tolist()
    assert_allclose(sizes, [*y.iloc[119:121], -20])


def test_the_worst_quarter_of_a_slump_is_no_jump():
    growth = 0.01 + 0.002 * noise(200)
    growth[100:105] -= [0.012, 0.025, 0.03, 0.025, 0.012]
    assert not told(compounded(growth)).breaks["what"].str.contains("level").any()


@holds_on(7)
def test_a_jump_about_a_trend_is_mostly_told_alone_and_in_size(seed):
    t = np.arange(200)
    logs = 0.01 * t - 0.12 * (t >= 120) + 0.03 * noise(200, seed=seed)
    changes = told(pd.Series(np.exp(logs), QUARTERS))
    assert changes.table["shape"].tolist() == ["abrupt", "none", "none", "none"]
    assert changes.table.loc["mean", "date"] == QUARTERS[120]
    assert changes.table.loc["mean", "after_percent"] == pytest.approx(-11.3, abs=2)
    assert changes.table.loc["growth", "pvalue"] > 0.05
    assert re.match(r"It grew by 4\.[012]% a year", changes.sentences[0])


@pytest.mark.slow
def test_a_price_with_constant_volatility_seldom_changes_its_variance():
    days = pd.bdate_range("2010", periods=500)
    prices = [np.exp(0.02 * noise(500, seed=seed).cumsum()) for seed in range(20)]
    found = [told(pd.Series(price, days)) for price in prices]
    assert {changes.scale for changes in found} == {"percent"}
    assert sum(c.table.loc["variance", "shape"] != "none" for c in found) <= 3


@pytest.mark.slow
@pytest.mark.parametrize("diff", [0, 1])
def test_after_a_logarithm_the_words_are_in_percent_and_the_table_is_not(macro, diff):
    results = TVARModel(macro["realgdp"], transform="log", diff=diff).fit()
    changes = results.changes()
    pd.testing.assert_frame_equal(changes.table, results.changes(scale="level").table)
    before, after = 100 * changes.table.loc["variance", ["before", "after"]]
    text = " ".join(changes.sentences)
    assert f"Its shocks fell from {before:.1f}% to {after:.1f}% a quarter" in text
    assert text.startswith("It grew by 3.1% a year")
    assert "log(" not in text
    assert_allclose(
        results.plot().axes[0].lines[0].get_ydata(), macro["realgdp"][diff:]
    )
    plt.close("all")


def test_a_logarithm_with_no_trend_is_not_said_to_grow():
    changes = TVARModel(np.exp(noise(200)), transform="log").fit().changes()
    assert changes.sentences == [
        "No change is found at 5% in the mean, the dynamics or the variance."
    ]


def test_which_series_move_by_shares(macro):
    def growing(y):
        return grows(*[np.asarray(y, float)] * 2)

    t, closes = np.arange(200), sp500.load()["Close"]
    assert all(
        map(growing, [macro["cpi"], macro["realinv"], macro["realgdp"]["1990":]])
    )
    assert growing(
        np.exp(
            0.1 * noise(400, seed=3).cumsum() + np.clip(np.arange(400) / 15 - 8, 0, 5)
        )
    )
    births = (
        fertility.load_pandas().data.set_index("Country Name").loc["Chile", "1960":]
    )
    for y in (
        *(macro[name] for name in ("tbilrate", "unemp")),
        macro["tbilrate"][:"1981"],
        births.dropna(),
        20 + t + 3 * noise(200),  # a line in its own units
        np.where(t < 100, 10, 30) + noise(200),  # a step
        75 - 35 * np.exp(-t / 120) + 0.1 * noise(200).cumsum(),  # a life expectancy
    ):
        assert not growing(y)
        assert not is_price(np.asarray(y, float), False)
    assert is_price(closes["2017"].to_numpy(), True)
    assert is_price(closes.resample("W").last().to_numpy(), False)
    assert is_price(np.exp(0.02 * noise(2000).cumsum()), False)
    assert not is_price(500 + noise(2000).cumsum(), False)
    assert not is_price(np.exp(0.15 * noise(500).cumsum()), False)
    assert not is_price(np.exp(0.01 * simulate(1000, [0.5], rng=0).cumsum()), False)
    assert not is_price(vix.load()["vix"].to_numpy(), True)
    assert not is_price((4 + 0.04 * noise(1000).cumsum()).round(2), True)


@holds_on(8)
def test_a_price_index_that_decays_is_told_in_percent(seed):
    changes = told(compounded(-0.02 + 0.01 * noise(200, seed=seed)))
    assert re.fullmatch(r"It fell by (7\.\d|8\.[0-2])% a year\.", changes.sentences[0])
    assert changes.table.loc["variance", "shape"] == "none"
    assert not decays(
        np.exp(np.cumsum(-0.02 + 0.1 * noise(200, seed=seed)))
    )  # as a rate falls
    line = 205 - np.arange(200) + 0.2 * noise(200, seed=seed)
    assert not decays(line)
    assert not decays(np.exp(np.cumsum(-0.005 + 0.002 * noise(200, seed=seed))))


@pytest.mark.parametrize(
    "model", [TVARModel.auto, lambda y: TVARModel(y, transform="log", trend="ct")]
)
@holds_on(7)
def test_a_gradual_slowdown_is_mostly_divided_where_the_growth_is(seed, model):
    growth = 0.005 + 0.02 / (1 + np.exp((np.arange(200) - 60) / 15))
    changes = (
        model(compounded(growth) * np.exp(0.03 * noise(200, seed=seed))).fit().changes()
    )
    found = re.match(r"Its growth moved gradually.* before (\w+)", changes.sentences[1])
    assert found
    date = found[1]
    assert abs((pd.Period(date) - QUARTERS[60]).n) < 15
    if model == TVARModel.auto:  # the user's own model has no row for the growth
        row = changes.table.loc["growth"]
        assert row["shape"] == "gradual"
        assert abs((row["date"] - QUARTERS[60]).n) < 15


@pytest.mark.slow
def test_a_plain_fit_of_a_growing_series_points_to_percent(macro):
    results = TVARModel(macro["m1"]).fit()
    text = str(results.changes())
    assert "scale='percent'" in text
    assert "wanders" not in text
    assert results.changes(scale="percent").sentences == told(macro["m1"]).sentences


def test_the_average_growth_counts_the_first_change():
    y = compounded(np.r_[0, 0.04, 0.005 * noise(198)])
    yearly = 100 * ((y.iloc[-1] / y.iloc[0]) ** (4 / 199) - 1)
    opening = TVARModel(y, transform="log", diff=1).fit().changes().sentences[0]
    assert opening.startswith(f"It grew by {yearly:.2f}% a year")


def test_a_rise_that_a_random_walk_could_make_is_told_with_that_doubt(macro):
    doubt = "a random walk could move as far"
    price, grower = told(sp500.load()["Adj Close"][:1500]), told(macro["realinv"])
    for changes in (price, grower):  # the test of the mean cannot tell them apart
        assert changes.table.loc["mean", "shape"] == "gradual"
        assert changes.table.loc["mean", "pvalue"] > 0.05
    assert doubt in " ".join(price.sentences)
    assert doubt not in " ".join(grower.sentences)


def test_percent_needs_positive_values(macro):
    results = TVARModel(macro["realint"]).fit()
    for method in (results.changes, results.find_breaks, results.summary, results.plot):
        with pytest.raises(ValueError, match="negative at 1960Q3.*scale='level'"):
            method(scale="percent")
    assert results.changes(scale="level").scale == "level"
    with pytest.raises(ValueError, match="scale must be"):
        results.summary(scale="log")


@pytest.mark.slow
@settings(max_examples=4)
@given(st.integers(-20, 20))
def test_units_change_no_percent(power):
    y = compounded(0.01 + np.repeat([0.02, 0.005], 100) * noise(200))
    assert told(y * 10.0**power).sentences == told(y).sentences


@pytest.mark.slow
def test_the_command_tells_a_price_in_percent(tmp_path, capsys):
    sp500.load()["2008":"2009"].to_csv(file := tmp_path / "prices.csv")
    assert main([str(file), "--auto", "--output", str(tmp_path / "a.json")]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "% a day" in text
    assert "--scale level gives" in text
    assert json.loads((tmp_path / "a.json").read_text())["scale"] == "percent"
    assert main([str(file), "--auto", "--scale", "level"]) == 0
    assert "% a day" not in capsys.readouterr().out


def test_a_split_does_not_hide_a_price_that_has_no_trading_days():
    found = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        price = np.exp(rng.normal(0.003, 0.02, 800).cumsum())
        found.append(is_price(price / np.where(np.arange(800) < 780, 1, 10), False))
    assert np.mean(found) > 0.8


TRADING_DAYS = pd.bdate_range("2020-01-01", periods=750)


@holds_on(8)
def test_a_yield_and_a_volatility_index_are_no_prices(seed):
    steps = noise(750, seed=seed)
    assert not is_price((8 + 0.07 * steps.cumsum()).round(2), True)
    assert not is_price(np.exp(3 + 0.07 * (steps.cumsum() / 2 + steps / 2)), True)


@holds_on(9)
def test_a_price_may_be_quoted_in_cents_or_be_volatile(seed):
    logs = noise(750, seed=seed).cumsum()
    assert is_price(np.exp(4 + 0.015 * logs).round(2), True)
    assert is_price(np.exp(4 + 0.035 * logs).round(2), True)


def test_the_vix_is_told_in_its_own_units():
    closes = vix.load()["vix"].dropna()
    assert not any(
        is_price(closes[k : k + 500].to_numpy(), True) for k in range(0, 750, 125)
    )


@pytest.mark.slow
@holds_on(8)
def test_a_move_of_a_few_days_is_told_as_a_total(seed):
    returns = 0.005 * noise(750, seed=seed)
    returns[600:606] += 0.025
    changes = told(pd.Series(20 * np.exp(returns.cumsum()), TRADING_DAYS))
    found = re.search(r"it rose by (\d+)% in all", " ".join(changes.sentences))
    assert found
    assert int(found[1]) == pytest.approx(16, abs=4)
    limits = changes.plot().axes[1].get_ylim()
    plt.close("all")
    assert limits[1] < 100


def test_a_fall_of_nearly_all_is_not_rounded_to_all():
    y = pd.Series(np.exp(0.015 * noise(750).cumsum()), TRADING_DAYS)
    y.iloc[300:] /= 1000
    assert "It fell by 99.9" in " ".join(told(y).sentences)


def test_a_seasonal_swing_is_the_peak_over_the_trough():
    t = np.arange(300)
    seasons = np.log(np.where(t < 150, 1.5, 2.5)) * np.cos(np.pi * t / 6) / 2
    months = pd.period_range("1995-01", periods=300, freq="M")
    y = pd.Series(np.exp(0.006 * t + seasons + 0.02 * noise(300)), months)
    found = re.search(
        r"to peak, rose from (\d+)% to (\d+)%", " ".join(told(y).sentences)
    )
    assert_allclose(list(map(int, found.groups())), [50, 150], rtol=0.1)


@pytest.mark.parametrize(
    ("index", "unit"),
    [
        (pd.RangeIndex(1800, 2000), "per observation"),
        (pd.RangeIndex(1800, 2000, name="year"), "a year"),
        (pd.Index(np.arange(1800, 2000)), "a year"),
    ],
)
def test_row_numbers_are_no_years(index, unit):
    y = pd.Series(np.exp(np.cumsum(0.01 + 0.002 * noise(200))), index)
    assert told(y).sentences[0] == f"It grew by 1.0% {unit}."


def test_a_month_is_a_third_of_a_quarter():
    months = pd.date_range("2000", periods=240, freq="MS")
    steps = np.diff(elapsed_steps(months[:192:3].append(months[192:])))
    assert_allclose(steps, [1] * 64 + [1 / 3] * 47, rtol=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("quarters", [120, 192])
@holds_on(8)
def test_a_change_of_spacing_is_no_change_of_growth(seed, quarters):
    shocks = 0.002 * noise(240, seed=seed)
    logs = np.log(1.05) * np.arange(240) / 12 + (shocks - shocks.mean()).cumsum()
    y = pd.Series(np.exp(logs), pd.date_range("2000", periods=240, freq="MS"))
    changes = told(pd.concat([y[:quarters:3], y[quarters:]]))
    assert re.match(r"It grew by (4\.[89]|5\.[012])% a year", changes.sentences[0])
    assert "growth" not in " ".join(changes.breaks["what"])
    assert "The spacing of the dates changes" in " ".join(changes.sentences)
    assert "spacing" not in " ".join(told(y[::3]).sentences)


@pytest.mark.slow
@pytest.mark.parametrize("fall", [0.2, 0])
@holds_on(8)
def test_a_devaluation_within_a_turbulent_spell_is_told(fall, seed):
    returns, spell = 0.004 * noise(1000, seed=seed), slice(500, 520)
    returns[spell] = 6 * (returns[spell] - returns[spell].mean()) - fall / 20
    days = pd.bdate_range("1990-01-01", periods=1000)
    results = TVARModel.auto(pd.Series(np.exp(returns.cumsum()), days)).fit()
    told = " ".join(results.changes(scale="percent").sentences)
    found = re.search(r"In that time it fell by ([\d.]+)%", told)
    assert (float(found[1]) if found else 0) == pytest.approx(90 * fall, abs=5)


@pytest.mark.slow
@holds_on(30, of=30)
def test_a_large_bend_in_a_noisy_trend_is_not_put_down_to_chance(seed):
    growth = 0.005 + 0.003 * np.cos(np.linspace(0, 1.3 * np.pi, 300))
    logs = growth.cumsum() + 0.02 * noise(300, seed=seed)
    y = pd.Series(np.exp(logs), pd.period_range("1990-01", periods=300, freq="M"))
    table = TVARModel.auto(y).fit().changes(scale="percent").table
    assert table.loc["growth", "pvalue"] <= 0.05


def test_a_summary_in_percent_does_not_advise_percent():
    logs = np.cumsum(0.03 + 0.03 * noise(60))
    y = pd.Series(np.exp(logs), pd.period_range("1960", periods=60, freq="Y"))
    results = TVARModel.auto(y).fit()
    assert "level that wanders are rough" in results.summary(scale="level").extra_txt
    assert "scale='percent'" not in results.summary(scale="percent").extra_txt
