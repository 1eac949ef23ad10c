"""The monitor rings on a change, seldom otherwise, and never looks ahead."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tsa.ar_model import AutoReg

from benchmarks import monitoring
from benchmarks.processes import ar, student
from tvarmodels import TVARModel, TVARResults, fit_many
from tvarmodels.basis import Cosine
from tvarmodels.cli.main import main
from tvarmodels.inference.monitoring import attribution, reference, statistics
from tvarmodels.simulation import simulate
from tvarmodels.variance.function import VarianceFunction

pytestmark = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
MONTHS = pd.period_range("2000-01", periods=300, freq="M")
T = np.arange(300)


def series(seed=0, lag=0.5, **options):
    return pd.Series(simulate(300, [lag], rng=seed, **options), MONTHS, name="y")


def watch(y, model=TVARModel, **options):
    return model(y[:200], **options).fit().monitor(y[200:])


def test_the_forecasts_are_those_of_the_frozen_fit():
    y = series()
    table = watch(y, lags=2, basis=Cosine(1)).table
    peer = AutoReg(y[:200], 2).fit().append(y[200:]).fittedvalues[-100:]
    assert_allclose(table["forecast"], peer)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("y", "what", "words"),
    [
        (series() + 3.5 * (T >= 230), "level", "higher than expected"),
        (series(scale=monitoring.late(3, 1)), "variance", "risen"),
        (series(scale=monitoring.late(0.2, 1)), "variance", "fallen"),
        (
            series(lag=monitoring.late(-0.6, 0.5)),
            "dynamics",
            "persistence has been near -0.",
        ),
    ],
)
def test_each_kind_of_change_is_named_and_dated(y, what, words):
    found = watch(y)
    assert (found.what, abs(MONTHS.get_loc(found.since) - 230) <= 5) == (what, True)
    assert MONTHS[230] <= found.alarm <= MONTHS[262]
    assert words in found.sentences[0]
    assert found.table.index[found.table["alarm"]][0] == found.alarm
    assert found.table.loc[found.alarm, ["level", "variance", "dynamics"]].max() > 1
    assert_allclose(found.plot().axes[1].lines[0].get_ydata(), found.table["level"])
    plt.close("all")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "AR(1) at 0.5, t(4) errors",
        "Random walk",
        "The level stepped by 3 in the sample",
    ],
)
def test_false_alarms_are_rare(name):
    process, model, n = monitoring.STABLE[name]
    paths = process(n + 100, paths=30, rng=0)
    assert sum(monitoring.rings(y, model) for y in paths) <= 4


@pytest.mark.slow
def test_a_small_lasting_shift_is_mostly_found():
    found = [watch(series(seed) + 1.2 * (T >= 230)).alarm for seed in range(12)]
    assert sum(alarm is not None for alarm in found) >= 8


@pytest.mark.slow
def test_a_level_that_wanders_is_watched_in_its_changes():
    walks = [series(seed, 0.93, scale=monitoring.late(2, 1)) for seed in range(12)]
    assert all(watch(y).alarm is not None for y in walks)
    short = series(0, 0).cumsum().cumsum()
    assert len(TVARModel(short[:16]).fit().monitor(short[16:20]).table) == 4


@pytest.mark.slow
@settings(max_examples=6)
@given(st.integers(0, 99), st.integers(1, 99))
def test_a_verdict_depends_on_nothing_later(seed, rows):
    y = series(seed) + 2.5 * (T >= 240) + 9 * (T == 215)
    results = TVARModel(y[:200]).fit()
    whole, part = (results.monitor(y[200:stop]) for stop in (300, 200 + rows))
    assert_frame_equal(part.table, whole.table[:rows])
    if part.alarm is not None:
        assert (part.since, part.sentences[0]) == (whole.since, whole.sentences[0])


@pytest.mark.slow
@pytest.mark.parametrize("lag", [0, 0.5, 0.9])
def test_one_wild_value_is_named_and_several_ring(lag):
    y = series(2, lag)
    one = watch(y + 15 * (T == 230))
    assert one.alarm is None
    assert one.sentences[1] == f"A wild value was set aside: {MONTHS[230]}."
    several = watch(y + 15 * np.isin(T, [230, 231, 232]))
    assert (several.alarm, several.since) == (MONTHS[231], MONTHS[230])
    assert "wild" not in " ".join(several.sentences)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "owner", "attribute"),
    [
        # A new return may be larger than any in the sample.
        ("A price with t(5) returns, after `auto`", reference, "_TAIL"),
        # A variance that has moved is known less well at the end of the sample.
        ("The shocks halved in the sample", VarianceFunction, "end_uncertainty"),
    ],
)
def test_the_limits_allow_for_what_the_sample_cannot_show(
    name, owner, attribute, monkeypatch
):
    process, model, _ = monitoring.STABLE[name]
    paths = process(300, paths=12, rng=0)

    def evidence():
        return np.array([watch(y, model).table["variance"].max() for y in paths])

    allowed = evidence()
    monkeypatch.setattr(owner, attribute, 0, raising=False)
    assert allowed.mean() < 0.97 * evidence().mean()


@pytest.mark.slow
def test_errors_several_rows_apart_help_to_name_a_change_of_dynamics(monkeypatch):
    _, process = monitoring.CHANGING["The lag goes from 0.2 to 0.8"]
    paths = process(300, paths=60, rng=0)
    named = [watch(y).what for y in paths].count("dynamics")
    monkeypatch.setattr(statistics, "_DECAY", np.zeros(1))
    assert [watch(y).what for y in paths].count("dynamics") < named


def test_the_kind_of_change_that_raised_the_alarm_is_favoured():
    phi = np.zeros(1)

    def share(rang):
        errors = simulate(20, [0.6], paths=500, rng=0)
        likeliest = partial(attribution.likeliest_change, regressors=np.empty((20, 0)))
        found = [likeliest(z, phi=phi, level_phi=phi, rang=rang) for z in errors]
        return np.mean([statistics.KINDS[c.kind] == "dynamics" for c in found])

    assert share(statistics.KINDS.index("dynamics")) > share(0) + 0.2


def test_wild_values_that_raise_no_alarm_are_all_named():
    y = ar(errors=student(3))(300, rng=1)
    y[250:252] = 5.2 * y[:200].std() * np.array([1, -1])
    found = watch(y)
    assert found.alarm is None
    assert "250" in found.sentences[1]


@pytest.mark.slow
def test_a_price_is_watched_in_percent(tmp_path):
    returns = 0.01 * series(3, 0).to_numpy() * np.where(T >= 250, 3, 1)
    y = pd.Series(50 * np.exp(returns.cumsum()), pd.bdate_range("2020", periods=300))
    y.iloc[220] *= 1.2
    TVARModel.auto(y[:200]).fit().save(tmp_path / "a")
    found = TVARResults.load(tmp_path / "a").monitor(y[200:])
    assert (found.scale, found.what) == ("percent", "variance")
    assert "% a day, against 1.0%" in found.sentences[0]
    assert str(y.index[220].date()) in found.sentences[1]
    assert_frame_equal(found.table, watch(y, TVARModel.auto).table)
    y.iloc[220] = 0
    low = watch(y, TVARModel.auto)
    assert (low.alarm, low.since, low.what) == (y.index[220], y.index[220], "level")
    assert "has fallen to 0, which has no logarithm" in low.sentences[0]
    assert watch(y, diff=1).table["wild"].iloc[20]


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [TVARModel.auto, lambda *a, **k: TVARModel(*a, seasonal=True, **k)]
)
def test_seasons_regressors_and_gaps(model):
    x = series(5).rename("x")
    y = 30 + 8 * np.sin(np.pi * T / 6) + 2 * x + series(6, 0.3) - 5 * (T >= 270)
    y.iloc[[40, 210, 211, 240]] = np.nan
    found = model(y[:200], exog=x[:200], missing="skip").fit().monitor(y[200:], x[200:])
    assert (found.what, found.since) == ("level", MONTHS[270])
    assert "wild" not in " ".join(found.sentences)  # the step's first value is not
    assert found.table.index[found.table["error"].isna()].equals(
        MONTHS[[210, 211, 240]]
    )


@pytest.mark.slow
def test_new_rows_get_the_errors_of_append():
    y, x = series(), series(1).rename("x")
    results = TVARModel(y[:200], exog=x[:200]).fit()
    for rows in (y[190:], y[205:]):
        with pytest.raises(ValueError, match="must continue the sample"):
            results.monitor(rows, x)
    with pytest.raises(ValueError, match="future values of"):
        results.monitor(y[200:])
    with pytest.raises(ValueError, match="No new value is known"):
        results.monitor(np.nan * y[200:], x)
    with pytest.raises(ValueError, match="shorter horizon"):
        results.monitor(y[200:], x, horizon=50_000)
    strict, usual = (results.monitor(y[200:], x, alpha=a).table for a in (0.01, 0.1))
    assert strict["level"].max() < usual["level"].max()


@pytest.mark.slow
def test_a_screen_and_the_command(tmp_path, capsys):
    frame = pd.DataFrame({"calm": series(2), "moved": series(2) + 4 * (T >= 230)})
    table = fit_many(frame, monitor_from="2016-09")
    alone = watch(frame["moved"])
    assert table["alarm"].isna().tolist() == [True, False]
    assert table.loc["moved", ["alarm", "alarm_since"]].tolist() == [
        alone.alarm,
        alone.since,
    ]
    frame.to_csv(path := tmp_path / "a.csv")
    for status, name in enumerate(frame):
        assert (
            main([str(path), "--column", name, "--monitor-from", "2016-09"]) == status
        )
    assert f"Alarm in {alone.alarm}" in capsys.readouterr().out
    assert main([str(path), "--column", "calm", "--monitor-from", "2040-01"]) == 2
