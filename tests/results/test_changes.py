import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import fertility

from benchmarks.processes import (
    DRIFT,
    ar,
    step,
)
from tests.helpers import holds_on
from tvarmodels import TVARModel
from tvarmodels.basis import Piecewise
from tvarmodels.simulation import simulate


@pytest.mark.slow
def test_the_nile(fit, nile):
    changes = fit(nile).changes()
    assert changes.table["shape"].to_dict() == {
        "mean": "abrupt",
        "dynamics": "none",
        "variance": "none",
    }
    row = changes.table.loc["mean"]
    assert row["date_lower"] <= row["date"] == 1899 <= row["date_upper"]
    assert_allclose(
        [row["before"], row["after"]], [nile.iloc[:28].mean(), nile.iloc[28:].mean()]
    )
    assert changes.table.iloc[1:, 2:].isna().all(axis=None)


def test_the_great_moderation(gdp_growth):
    results = TVARModel(gdp_growth).fit()
    row = results.changes().table.loc["variance"]
    assert "1983Q1" <= str(row["date"]) <= "1985Q2"
    assert row["after"] / row["before"] == pytest.approx(0.45, abs=0.05)
    assert "persistent GARCH" in " ".join(str(results.changes()).split())


def test_a_second_step_is_mentioned(real_rate):
    changes = TVARModel(real_rate).fit().changes()
    assert str(changes.table.loc["mean", "date"]) == "1980Q4"
    assert list(map(str, changes.breaks["date"])) == ["1973Q1", "1980Q4"]
    before, after = real_rate[:"1972Q4"].mean(), real_rate["1973Q1":"1980Q3"].mean()
    told = f"The mean fell from {before:.2f} to {after:.2f} in 1973Q1"
    assert told in " ".join(changes.sentences)


@pytest.mark.slow
def test_the_pvalues_are_those_of_the_tests(y):
    results = TVARModel(y).fit()
    tests = results.test_mean, results.test_stability, results.test_variance
    assert results.changes(rng=5).table["pvalue"].tolist() == [
        test(rng=5).pvalue for test in tests
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_four_changes_are_told_apart():
    n, x = 3000, simulate(3000, [0.5], rng=1)
    t = np.arange(1, n + 1) / n
    inputs = step(1, 0.8, 1)(t) * simulate(n, rng=2) + step(-1, 0.6, 2)(t) * x
    y = simulate(n, [step(0.5, 0.4, 0.1)], errors=lambda *_: inputs[None], burn=0)
    table = TVARModel(y + step(3, 0.2)(t), exog=x).fit().changes().table
    assert (table["shape"] == "abrupt").all()
    assert_allclose(table["date"].astype(int), [600, 1200, 2400, 1800], atol=25)
    assert_allclose(
        table[["before", "after"]], [[0, 3], [0.1, 0.6], [1, 2], [2, 1]], atol=0.25
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "process"),
    [
        ("mean", ar(0.3, intercept=lambda t: 2 * t)),
        ("dynamics", DRIFT),
        ("variance", ar(scale=lambda t: 1 + 2 * t)),
    ],
)
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_slow_changes_are_gradual(row, process):
    told = [TVARModel(y).fit().changes(0.01) for y in process(1000, paths=12, rng=1)]
    gradual = [c for c in told if c.table.loc[row, "shape"] == "gradual"]
    assert len(gradual) >= 9
    assert sum((c.table["shape"].drop(row) != "none").any() for c in told) <= 1
    for changes in gradual:
        assert changes.table.loc[row, "before"] < changes.table.loc[row, "after"]
        assert "moved gradually" in " ".join(changes.sentences)


def test_known_breaks_do_not_hide_a_change(nile):
    piecewise = TVARModel(nile, basis=Piecewise("cosine", [1899])).fit()
    assert piecewise.changes().table.equals(TVARModel(nile).fit().changes().table)


def test_changes_are_pickled_and_cannot_be_altered(nile):
    results = TVARModel(nile).fit()
    before = str(results.changes())
    table = results.changes().table
    table["pvalue"] = 0.5
    assert str(pickle.loads(pickle.dumps(results.changes()))) == before


def test_a_lag_that_the_test_names_moves_in_the_fit():
    named = []
    for y in simulate(600, [0.3, 0, 0, step(0.4, 0.5)], paths=12, rng=1):
        results = TVARModel(y).fit()
        if results.test_stability().terms["pvalue_adjusted"].get("y.L4", 1) <= 0.05:
            named.append(np.diff(results.coefficients([0.2, 0.8])["y.L4"]).item())
    assert len(named) >= 5
    assert min(named) > 0.1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_seasons_in_place_of_an_intercept(y):
    y = y + 3 * (np.arange(300) % 4 == 0) + 8 * (np.arange(300) >= 100)
    tables = [
        TVARModel(y, trend=trend, seasonal=True, period=4).fit().changes().table
        for trend in ("n", "c")
    ]
    assert tables[0]["date"].tolist() == tables[1]["date"].tolist()
    assert tables[0].loc["mean", "date"] == 100


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_a_level_that_jumps_at_once_is_dated_at_the_jump():
    for y in simulate(200, [0.8], paths=10, rng=3) + 8 * (np.arange(200) >= 80):
        assert TVARModel(y).fit().changes(0.1).table.loc["mean", "date"] == 80


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.UnitRootWarning")
def test_a_slow_fall_is_dated_where_the_series_falls():
    """Iran's fertility was above 6 until 1985, and below 2.5 from 1999."""
    table = fertility.load_pandas().data.set_index("Country Name")
    births = table.loc["Iran, Islamic Rep.", "1960":].astype(float).rename(int)
    changes = TVARModel(births).fit().changes()
    assert changes.table.loc["mean", "shape"] == "gradual"
    assert 1988 <= changes.table.loc["mean", "date"] <= 1995
    assert "wanders" in str(changes)


@pytest.mark.slow
@holds_on(8)
def test_changes_say_what_they_are_of(seed):
    y = np.exp(0.02 * np.arange(200) + simulate(200, [0.3], scale=0.1, rng=seed))
    results = TVARModel(y, transform="log", trend="ct").fit()
    sentences = results.changes(scale="level").sentences
    assert "the mean (net of the trend)" in sentences[-1]
    assert sentences[-1].endswith("the variance of log(y).")
    stepped = np.exp(3 * (np.arange(200) > 80) + simulate(200, [0.3], rng=seed))
    changes = TVARModel(stepped, transform="log").fit().changes(scale="level")
    assert changes.sentences[0].startswith("The mean of log(y) rose")
    assert "net of the trend" in results.plot(scale="level").axes[0].get_title("left")


def test_a_plain_step_near_the_end_gets_its_own_date_and_size():
    y = np.random.default_rng(0).normal(size=400) + 6 * (np.arange(400) >= 392)
    row = TVARModel(y).fit().changes(alpha=0.1).table.loc["mean"]
    assert row["date"] == 392
    assert row["after"] == pytest.approx(y[392:].mean())
