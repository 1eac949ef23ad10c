"""The table, the sentences, the dates and the picture tell one story."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from arch.data import crude, default
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.datasets import fertility, macrodata

from benchmarks.processes import ar, step
from tests.helpers import holds_on, noise
from tvarmodels import TVARModel
from tvarmodels.bootstrap import Bootstrap
from tvarmodels.exceptions import InfeasibleError
from tvarmodels.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")


def found(y, **options):
    table = TVARModel(y, **options).fit().find_breaks().table
    return dict(zip(table["date"], table["what"], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 4, 12])
@pytest.mark.parametrize("size", [8, 1000])
def test_every_level_is_found_however_many_and_large(count, size):
    y = size * np.repeat(np.arange(count) % 3, 40) + noise(40 * count)
    results = TVARModel(y).fit()
    assert results.find_breaks(of="mean").dates == list(range(40, 40 * count, 40))
    assert results.test_mean().pvalue <= 0.05


def test_a_short_stretch_is_told_as_one():
    y = pd.Series(50 + noise(200), pd.period_range("2000-01", periods=200, freq="M"))
    y["2008-03":"2008-09"] -= 20
    changes = TVARModel(y).fit().changes()
    during = y["2008-03":"2008-09"].mean()
    assert f"From 2008-03 to 2008-09 the mean was {during:.1f}," in changes.sentences[0]
    assert changes.extremes == []


def test_a_turbulent_stretch_is_told_and_marked():
    y = noise(400) * np.where((np.arange(400) >= 150) & (np.arange(400) < 210), 5, 1)
    results = TVARModel(y).fit()
    assert_allclose(results.find_breaks(of="variance").dates, [150, 210], atol=3)
    assert "times as large" in " ".join(results.changes().sentences)
    assert "Turbulent" in results.plot().axes[0].get_legend_handles_labels()[1]
    plt.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_a_jump_in_a_wandering_price_is_dated_at_the_jump(seed):
    t = np.arange(230)
    shocks = noise(230, seed=seed) * np.where(t < 155, 0.03, 0.25)
    shocks[[167, 168]] += [0.5, 9]
    row = TVARModel(2 + shocks.cumsum()).fit().changes().table.loc["mean"]
    assert (row["shape"], row["date"]) == ("abrupt", 168)


@holds_on(8)
def test_a_change_of_slope(seed):
    (date, what), *others = found(
        0.2 * np.maximum(np.arange(200) - 120, 0) + noise(200, seed=seed)
    ).items()
    assert (abs(date - 120) < 12, what, others) == (True, "slope", [])


def test_steps_without_noise():
    y = np.repeat([0.0, 1, 3], 40)
    assert found(y) == {40: "level", 80: "level"}
    assert "no noise" in " ".join(TVARModel(y).fit().changes().sentences)


def test_gaps_seasons_and_regressors_hide_no_step():
    t, x = np.arange(240), noise(240, seed=1)
    y = 6.0 * (t >= 130) + 9 * np.sin(np.pi * t / 6) + 3 * x + noise(240)
    y[[20, 21, 90, 200]] = np.nan
    assert found(y, exog=x, missing="skip", seasonal=True, period=12) == {130: "level"}


def test_a_step_outlives_the_automatic_model():
    y = 100 + 15.0 * (np.arange(150) >= 70) + noise(150)
    row = TVARModel.auto(y).fit().changes().table.loc["mean"]
    assert row["date"] == 70
    assert_allclose([row["before"], row["after"]], [y[:70].mean(), y[70:].mean()])


@holds_on(8)
def test_an_outlier_is_named_and_is_no_break(seed):
    y = noise(200, seed=seed)
    y[77] = 40
    changes = TVARModel(y).fit().changes()
    assert (changes.extremes, len(changes.breaks)) == ([77], 0)


@pytest.mark.slow
@given(st.integers(0, 999), st.floats(0, 6), st.floats(1, 5), st.floats(0, 1))
def test_every_account_agrees(seed, jump, ratio, lag):
    y = simulate(150, [lag], scale=step(ratio - 1, 0.7, 1), rng=seed)
    results = TVARModel(y + jump * (np.arange(150) >= 50)).fit()
    changes, table = results.changes(), results.find_breaks().table
    pd.testing.assert_frame_equal(changes.breaks, table)
    assert (
        (table.iloc[:, 1] <= table["date"]) & (table["date"] <= table.iloc[:, 2])
    ).all()
    for kind, words in [("mean", "level|slope"), ("dynamics",) * 2, ("variance",) * 2]:
        dates = results.find_breaks(of=kind).dates
        assert dates == [
            d
            for d, what in zip(table["date"], table["what"], strict=True)
            if any(w in what for w in words.split("|"))
        ]
        if dates:
            assert changes.table.loc[kind, "date"] in dates
            assert not any(
                s.startswith("No change") and kind in s for s in changes.sentences
            )
        if len(dates) == 1:
            assert results.find_breaks(1, of=kind).dates == dates


@pytest.mark.slow
@settings(max_examples=8)
@given(st.integers(-30, 30), st.integers(-1000, 1000), st.sampled_from([-1, 1]))
def test_units_move_no_break(power, shift, sign):
    y = simulate(120, [0.3], intercept=step(3, 0.3), scale=step(3, 0.7, 1), rng=1)
    assert found(sign * (y + shift) * 10.0**power) == found(y) != {}


@pytest.mark.slow
@pytest.mark.parametrize(
    "process",
    [ar(0.95), ar(0.5, errors=lambda rng, shape: rng.exponential(size=shape) - 1)],
)
def test_a_stable_series_seldom_breaks(process):
    assert np.mean([bool(found(y)) for y in process(200, paths=60, rng=1)]) <= 0.15


@pytest.mark.slow
@pytest.mark.parametrize(
    "country", ["Botswana", "Iran, Islamic Rep.", "Chile", "Sweden"]
)
def test_the_picture_follows_a_smooth_series(country):
    table = fertility.load_pandas().data.set_index("Country Name")
    births = table.loc[country, "1960":].astype(float).rename(int).dropna()
    results = TVARModel(births).fit()
    top = results.plot().axes[0]
    estimate = next(line for line in top.lines if line.get_label() == "Estimate")
    line = np.interp(births.index, *estimate.get_data())
    assert np.abs(line - births).max() < 0.15 * np.ptp(births)
    assert np.ptp(top.get_ylim()) < 1.3 * np.ptp(births)
    assert "no change" not in top.get_title("left")
    assert top.get_xlabel().startswith("No band where the level wanders")
    band = results.bands("volatility")
    assert (band["upper"] < 10 * band["estimate"]).all()
    plt.close("all")


@pytest.mark.parametrize("start", ["1960", "1986"])
def test_the_largest_event_of_a_spread_comes_first(start):
    yields = default.load()[start:]
    sentences = TVARModel.auto(yields["BAA"] - yields["AAA"]).fit().changes().sentences
    assert sentences[0].startswith("The largest move took it to 3.38 on 2008-12-01")


def test_figures_that_are_net_of_the_regressors_say_so():
    oil = crude.load()  # Brent reached 133, and its fitted level is told as near 70
    told = TVARModel(oil["Brent"], 0, exog=oil["WTI"]).fit().changes().sentences
    levels = [s for s in told if s.startswith(("The largest move", "The level"))]
    assert len(levels) == 2 and all("net of the regressors" in s for s in levels)


@pytest.mark.slow
@holds_on(18, of=20)
def test_a_random_walk_has_no_largest_event(seed):
    sentences = TVARModel(noise(200, seed=seed).cumsum()).fit().changes().sentences
    assert not sentences[0].startswith("The largest move")


def test_a_mistake_in_a_users_bootstrap_is_raised():
    class Mistaken(Bootstrap):
        def draw(self, scores, rng):
            return np.ones(2) + np.ones(3)

    with pytest.raises(ValueError, match="broadcast"):
        TVARModel(noise(200)).fit().changes(bootstrap=Mistaken())


def test_a_test_that_the_data_do_not_allow_has_its_own_error():
    with pytest.raises(InfeasibleError, match="Too few observations"):
        TVARModel(noise(9), 1).fit("ols").test_stability()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "regressor"),
    [("unemp", "realgdp"), ("unemp", "realcons"), ("tbilrate", "realinv")],
)
def test_a_mean_is_not_told_far_outside_its_series(name, regressor):
    data = macrodata.load_pandas().data
    y, results = data[name], TVARModel(data[name], exog=data[regressor]).fit()
    top = results.plot().axes[0]
    mean = next(line for line in top.lines if line.get_label() == "Estimate")
    assert np.abs(mean.get_ydata() - y.mean()).max() < np.ptp(y)
    plt.close("all")


@pytest.mark.slow
@holds_on(19, of=20)
def test_an_accelerationist_phillips_curve_has_no_absurd_mean(seed):
    gap = simulate(120, [0.8], rng=seed)
    inflation = np.cumsum(-0.5 * gap + noise(120, seed=100 + seed))
    top = TVARModel(inflation, exog=gap).fit().plot().axes[0]
    mean = next(line for line in top.lines if line.get_label() == "Estimate")
    plt.close("all")
    assert np.abs(mean.get_ydata() - inflation.mean()).max() < np.ptp(inflation)


def test_a_mean_that_keeps_the_regressors_effects_does_not_claim_otherwise():
    data = macrodata.load_pandas().data
    results = TVARModel(data["unemp"], exog=data["realgdp"]).fit()
    told = " ".join(results.changes().sentences)
    assert "mean" in told or "level" in told
    assert "net of" not in told + results.plot().axes[0].get_title("left")
    plt.close("all")


def test_the_range_of_a_level_that_wanders_holds_its_largest_move():
    oil = crude.load()
    told = TVARModel(oil["Brent"], 0, exog=oil["WTI"]).fit().changes().sentences
    peak = re.search(r"took it to (\S+ on \S+),", told[0])[1]
    assert peak in next(s for s in told if "wanders between" in s)


def test_a_note_under_the_last_panel_is_clear_of_the_legend():
    # With such tails, a short series' variance is too unsure for a band.
    growth = 0.02 * noise(24) ** 3
    figure = TVARModel(np.exp(growth.cumsum())).fit().plot(scale="percent")
    figure.draw_without_rendering()
    last = figure.axes[-1]
    assert last.get_xlabel().startswith("No band")
    note, legend = last.xaxis.label, last.get_legend()
    assert legend.get_window_extent().y1 <= note.get_window_extent().y0
    plt.close("all")
