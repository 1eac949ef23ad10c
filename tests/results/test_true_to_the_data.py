"""What is told as a jump, a date or a change of persistence is one."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.helpers import holds_on, noise
from tvarmodels import TVARModel
from tvarmodels.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
MONTHS = pd.period_range("2005-01", periods=216, freq="M")


def test_a_slide_to_a_new_mean_is_not_a_jump():
    y = simulate(300, [0.85], intercept=lambda t: -4.0 * (t > 0.5), rng=0)
    changes = TVARModel(y).fit().changes()
    assert changes.table.loc["mean", "shape"] == "gradual"
    assert "moved gradually from" in (text := " ".join(changes.sentences))
    assert "mean fell" not in text


@pytest.mark.slow
def test_no_break_has_an_interval_over_most_of_the_sample():
    for seed in range(8):
        y = noise(1200, seed=seed) * np.linspace(1, 1.3, 1200) ** (-1) ** seed
        changes = TVARModel(y).fit().changes()
        assert (
            changes.breaks["date_upper"] - changes.breaks["date_lower"] <= 600
        ).all()
        row = changes.table.loc["variance"]
        if row["shape"] == "unclear" and row["date_upper"] - row["date_lower"] > 600:
            assert "The data do not say when." in " ".join(changes.sentences)
            assert f"before and after {row['date']}." in " ".join(changes.sentences)
            return
    pytest.fail("no path had a vague date")


@pytest.mark.slow
@holds_on(8)
def test_a_step_in_counts_is_abrupt(seed):
    y = np.random.default_rng(seed).poisson(np.repeat([0.3, 1.2], 150))
    row = TVARModel(y).fit().changes().table.loc["mean"]
    assert (row["shape"], abs(row["date"] - 150) < 8) == ("abrupt", True)


@pytest.mark.slow
def test_independent_values_with_two_modes_have_no_breaks():
    def breaks(seed):
        slow = np.random.default_rng(seed).random(300) < 0.15
        return (
            TVARModel(10 * slow + 0.3 * noise(300, seed=seed + 50)).fit().find_breaks()
        )

    assert sum(breaks(seed).n_breaks > 0 for seed in range(8)) <= 1


@pytest.mark.parametrize(
    "model", [TVARModel.auto, TVARModel, lambda y: TVARModel(y, seasonal=True)]
)
def test_a_smaller_seasonal_swing_is_told_as_that(model):
    wave = np.where(MONTHS.year < 2015, 20, 5) * np.sin(np.pi * MONTHS.month / 6)
    changes = (
        model(pd.Series(50 + wave + 1.5 * noise(216, seed=2), MONTHS)).fit().changes()
    )
    assert (changes.table["shape"] == "none").all()
    ((date, *_, what),) = changes.breaks.to_numpy()
    assert (abs((date - pd.Period("2015-01")).n) <= 2, what) == (True, "seasons")
    words = changes.sentences[0].split()
    sizes = [float(words[words.index("fell") + k]) for k in (2, 4)]
    assert sizes == pytest.approx([40, 10], abs=1.5)


@pytest.mark.parametrize(("last", "is_told"), [(30, True), (12, False)])
@holds_on(8)
def test_a_swing_that_grows_slowly(seed, last, is_told):
    wave = np.linspace(10, last, 216) * np.sin(np.pi * MONTHS.month / 6)
    changes = (
        TVARModel.auto(pd.Series(wave + noise(216, seed=seed), MONTHS)).fit().changes()
    )
    assert (
        "swing, from trough to peak, moved" in " ".join(changes.sentences)
    ) == is_told


@pytest.mark.slow
@pytest.mark.parametrize("spacing", ["8D", "W", "MS"])
def test_half_the_values_may_be_missing(spacing):
    days = pd.date_range("2000", periods=400, freq=spacing)
    mean = 0.2 * np.sin(2 * np.pi * days.day_of_year / 365) - 0.15 * (days >= days[220])
    y = pd.Series(mean + 0.03 * noise(400), days).where(noise(400, seed=1) > 0)
    row = TVARModel.auto(y, missing="skip").fit().changes().table.loc["mean"]
    assert abs(days.get_loc(row["date"]) - 220) < 8
    assert row["after"] - row["before"] == pytest.approx(-0.15, abs=0.03)


@pytest.mark.slow
def test_a_count_picks_the_best_regimes():
    y = np.repeat([0, 3, 13], 80) + np.repeat([1, 4], [200, 40]) * noise(240)
    results = TVARModel(y).fit()
    every = results.find_breaks().dates
    assert every == pytest.approx([80, 160, 200], abs=3)
    assert results.find_breaks(3).dates == every
    assert results.find_breaks(1).dates == every[1:2]
    assert results.find_breaks(0).dates == []
    for of, own in [("coefficients", every), ("mean", every[:2])]:
        more = results.find_breaks(5, of=of)
        assert (more.n_breaks, more.method) == (5, "regimes")
        assert set(own) < set(more.dates)
    assert more.table["what"].str.contains("level").all()
    with pytest.raises(ValueError, match="smaller trim"):
        results.find_breaks(9, trim=30)
    assert results.find_breaks(9, trim=10).regimes["nobs"].min() >= 10


def test_the_method_is_chosen_and_printed(gdp_growth):
    model = TVARModel(gdp_growth)
    regimes, squares = (
        model.fit().find_breaks(1, method=method)
        for method in ("auto", "least_squares")
    )
    assert [str(found.dates[0]) for found in (regimes, squares)] == ["1983Q3", "2000Q1"]
    assert "Method: regimes." in str(regimes)
    assert "Method: least squares." in str(squares)
    assert model.fit("ols").find_breaks(1).method == "least_squares"
    assert model.fit("ols").find_breaks(method="regimes").dates == regimes.dates


def test_a_term_that_the_regimes_do_not_follow():
    x = pd.Series(noise(200, seed=1), name="x")
    results = TVARModel(x + noise(200), exog=x.rename("z"), constant="z").fit()
    with pytest.raises(ValueError, match="Use method='least_squares'"):
        results.find_breaks(1, of="z", method="regimes")
    assert results.find_breaks(1, of="z").method == "least_squares"


def test_a_gradual_path_is_not_told_beside_an_average_that_it_never_reaches():
    def figures(seed):
        y = np.random.default_rng(seed).standard_t(4, 45) * np.geomspace(1, 8, 45)
        text = " ".join(TVARModel(y).fit().changes().sentences)
        route = r"shocks moved gradually(?: from \S+ to (\S+))?, averaging"
        return re.findall(route + r" \S+ before \d+ and (\S+)", text)

    told = [pair for seed in range(30, 45) for pair in figures(seed)]
    assert {bool(end) for end, _ in told} == {True, False}
    assert all(float(after) <= float(end) for end, after in told if end)
