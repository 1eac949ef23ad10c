"""The monitor on bursts, regressors, typos, and rows that are absent or impossible."""

import os
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from arch.data import sp500, vix
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

from benchmarks import monitoring
from benchmarks.processes import ar, garch
from tvarmodels import TVARModel, TVVARModel, fit_many
from tvarmodels.cli import main as command
from tvarmodels.exceptions import DateWarning
from tvarmodels.inference.monitoring import errors, reference, statistics
from tvarmodels.simulation import simulate

quiet = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
MONTHS = pd.period_range("2000-01", periods=300, freq="M")
T = np.arange(300)


def series(seed=0, lags=(0.5,), index=MONTHS):
    return pd.Series(simulate(len(index), list(lags), rng=seed), index, name="y")


def watch(y, model=TVARModel, **options):
    return model(y[:200]).fit().monitor(y[200:], **options)


def test_a_burst_is_a_likelihood_ratio_without_its_largest_term():
    z = 2 * np.random.default_rng(0).standard_t(4, (60, 3))
    terms = stats.t(5, scale=3 * 0.6**0.5).logpdf(z) - stats.t(5, 0, 0.6**0.5).logpdf(z)
    windows = [2, 3, 4, 6, 8, 11, 16, 23]
    for w, found in zip(windows, statistics._bursts(z, windows), strict=True):
        each = np.lib.stride_tricks.sliding_window_view(terms, w, axis=0)
        assert_allclose(found, each.sum(axis=-1) - each.max(axis=-1))


def test_the_recent_scale_follows_a_new_variance_but_not_one_value():
    calm, later = np.ones((50, 1)), np.ones((200, 1))
    assert errors.over_recent_scale(2 * later, calm)[-1] == pytest.approx(1, abs=0.01)
    later[0] = 1000
    assert errors.over_recent_scale(later, calm)[1] == pytest.approx(1.16**-0.5)


def test_a_jump_that_the_next_value_bears_out_leaves_later_errors_alone():
    raw, phi = (
        np.array([[0, 10, 3, 3, 3.0], [0, 10, -12, 3, 0]]).T,
        np.array([1.2, -0.3]),
    )
    z, wild = errors.screened(raw, np.ones(5), phi, np.zeros(5, dtype=bool))
    assert wild.T.tolist() == [[False, True, False, False, False]] * 2
    assert_allclose(z[2:].T, [[15 / np.hypot(1, 1.2), 3, 3], [0, 0, 0]], atol=1e-12)


def test_the_variance_after_a_long_gap_is_the_kalman_filters():
    phi, gaps = np.array([1.4, -0.8]), (T[:20] >= 5) & (T[:20] < 11)
    model = SARIMAX(np.where(gaps, np.nan, 1.0), order=(2, 0, 0))
    peer = model.filter([*phi, 1]).forecasts_error_cov[0, 0]
    found = errors.variances_after_gaps(np.ones(20), phi, gaps)
    assert_allclose(found[2:12], peer[2:12])


@quiet
@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "day"),
    [
        (sp500, "2011-08-08"),
        (sp500, "2015-08-24"),
        (sp500, "2018-02-05"),
        (vix, "2018-02-05"),
    ],
)
def test_a_crisis_rings_within_days(data, day):
    y = data.load().filter(["Close", "vix"]).iloc[:, 0].dropna()
    row = y.index.searchsorted(day)
    found = (
        TVARModel.auto(y[row - 780 : row - 30]).fit().monitor(y[row - 30 : row + 70])
    )
    assert -3 <= y.index.get_loc(found.alarm) - row <= 3
    assert "volatility had no burst" in found.sentences[-1]


@quiet
@pytest.mark.slow
def test_clusters_ring_only_if_bursts_do():
    paths = ar(errors=garch)(1100, paths=50, rng=0)
    rung = [
        sum(monitoring.rings(y, TVARModel, bursts) for y in paths)
        for bursts in (False, True)
    ]
    assert rung[0] <= 5 < rung[1]


@quiet
@pytest.mark.slow
@pytest.mark.parametrize(
    ("after", "least", "most"), [(1, 0, 2), (1.6, 15, 20), (-1, 17, 20)]
)
def test_a_slope_that_changes_is_named(after, least, most):
    paths = ar()(1200, paths=20, rng=0)
    assert least <= sum(monitoring.slope_verdict(y, after)[1] for y in paths) <= most


@quiet
@pytest.mark.parametrize("model", [TVARModel, TVARModel.auto])
def test_the_sentence_and_the_picture_name_the_regressor(model):
    x = pd.DataFrame({"level": series(1, ()), "$oil$": 10 + series(2, ())})
    y = series(3) + 3 * x["$oil$"] + x["level"] * np.where(T < 220, 2, -2)
    found = model(y[:200], exog=x[:200]).fit().monitor(y[200:], x[200:])
    assert found.what == "level (regressor)"
    assert "coefficient of level (regressor) has been near -" in found.sentences[0]
    assert found.table[found.what].iloc[-1] > 2 * found.table["$oil$"].iloc[-1]
    assert "$oil$" in str(found.summary())
    assert found.plot().axes[1].lines[3].get_label() == "Regressors"
    plt.close("all")


@quiet
@pytest.mark.slow
def test_an_old_step_does_not_hide_a_new_one(monkeypatch):
    def found():
        steps = 5.0 * (T < 60) - 4 * (T >= 230)
        paths = [series(seed, ())[:245] + steps[:245] for seed in range(10)]
        fits = [watch(y, lambda own: TVARModel(own, diff="auto")) for y in paths]
        return sum(fit.what == "level" and fit.alarm < MONTHS[236] for fit in fits)

    alone = found()
    monkeypatch.setattr(reference, "_LEAST_REGIME", 200)
    assert alone >= 8 > found()


@quiet
@pytest.mark.slow
def test_lags_that_moved_without_a_sure_break_are_not_averaged(monkeypatch):
    process, model, _ = monitoring.STABLE["The lag rose from 0 to 0.7 in the sample"]
    paths = process(300, paths=60, rng=0)
    rung = sum(monitoring.rings(y, model) for y in paths)
    monkeypatch.setattr(reference, "LEAST_DYNAMICS", np.inf)
    assert rung < sum(monitoring.rings(y, model) for y in paths)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("lags", [(0.7,), (1.4, -0.8), (1.3, -0.3)])
@pytest.mark.parametrize("gap", [209, 211, 212, 250])
def test_a_typo_beside_a_gap_adds_no_alarm(lags, gap):
    for seed in range(4):
        y = series(seed, lags)[:230].mask(T[:230] == gap)
        results = TVARModel(y[:200]).fit()
        typo = results.monitor(y[200:] + 900 * (T[200:230] == 210))
        assert typo.table["wild"].iloc[10]
        assert typo.alarm is None or results.monitor(y[200:]).alarm is not None


@quiet
@pytest.mark.slow
def test_a_typo_seldom_adds_an_alarm_where_the_variance_has_seasons():
    sds = np.where(T % 12 == 11, 8, 1)
    added = 0
    for seed in range(15):
        shocks = sds * series(seed, ()).to_numpy()
        y = pd.Series(np.convolve(shocks, 0.7**T)[:230], MONTHS[:230])
        results = TVARModel(y[:200]).fit()
        if results.monitor(y[200:]).alarm is None:
            typos = [y[200:] + 900 * (T[200:230] == row) for row in (214, 215)]
            added += sum(results.monitor(new).alarm is not None for new in typos)
    assert added <= 2  # the value that the typo hides may have borne on the verdict


def test_a_typo_within_a_change_is_no_part_of_its_size():
    spanned = 0
    for seed in range(8):
        found = watch(series(seed, ()) + 1.5 * (T >= 220) + 900 * (T == 223))
        if found.what == "level" and found.since < MONTHS[223] < found.alarm:
            spanned += 1
            assert re.search(r"the level has been \d\.\d+ higher", found.sentences[0])
            assert str(MONTHS[223]) in found.sentences[1]
    assert spanned >= 3


@quiet
def test_no_later_row_takes_back_an_alarm():
    y = np.exp(0.01 * series(0, (), pd.bdate_range("2020", periods=300)).cumsum())
    y.iloc[220:] *= 0.5
    first = watch(y[:230], TVARModel.auto)
    y.iloc[[240, 250, -1]] = -3, np.nan, 0
    later = watch(y, TVARModel.auto)
    assert first.alarm == y.index[221]
    assert later.sentences == first.sentences
    assert_frame_equal(later.table[:30], first.table)


@quiet
def test_the_scale_can_be_chosen():
    y = 50 + series()
    percent = watch(y, scale="percent")
    assert (watch(y).scale, percent.scale) == ("level", "percent")
    level = watch(y, lambda own: TVARModel(own, transform="log"), scale="level")
    assert_frame_equal(level.table, watch(y).table)
    assert_allclose(percent.table["forecast"], level.table["forecast"], rtol=0.02)
    with pytest.raises(ValueError, match="zero or negative.*scale='level'"):
        watch(series(), scale="percent")
    assert watch(series(), scale="level").scale == "level"


INDEXES = [
    MONTHS,
    MONTHS.to_timestamp(),
    pd.date_range("2020", periods=300),
    pd.bdate_range("2020", periods=300),
    pd.date_range("2020-03-20", periods=300, freq="h", tz="Europe/Berlin"),
    pd.RangeIndex(1700, 2000),
]


@pytest.mark.parametrize("index", INDEXES)
def test_absent_dates_are_gaps(index):
    y = series(index=index)
    results = TVARModel(y.iloc[:200]).fit()
    holed = y.iloc[200:].drop(index[210:218])
    with pytest.warns(DateWarning, match="leave out .* as NaN"):
        found, longer = results.monitor(holed), results.append(holed)
    assert_frame_equal(
        found.table, results.monitor(holed.reindex(index[200:])).table, check_freq=False
    )
    assert longer.model.index.equals(index)
    assert longer.nobs < results.append(y.iloc[200:]).nobs


def test_absent_dates_are_gaps_after_a_formula_and_in_a_system():
    frame = pd.DataFrame({"y": series(), "x": series(1)})
    holed = frame[200:].drop(MONTHS[210:213])[::-1]
    for model in (
        TVARModel.from_formula("y ~ x", frame[:200]),
        TVVARModel(frame[:200]),
    ):
        results = model.fit()
        with pytest.warns(DateWarning, match="leave out 2017-07"):
            longer = results.append(holed)
        whole = results.append(frame[200:])
        assert longer.resid.index[-1] == MONTHS[-1]
        assert_allclose(longer.resid[-20:], whole.resid[-20:])


def test_holidays_and_an_odd_saturday_are_no_gaps():
    y = series(index=pd.bdate_range("2020", periods=300))
    new = y[200:].drop(y.index[[212, 213, 250]])
    new[pd.Timestamp("2020-11-07")] = 0.0
    assert TVARModel(y[:200]).fit().monitor(new).table["error"].notna().all()


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("MS", "D", "closer"),
        ("MS", "QS", "further"),
        ("B", "D", "closer"),
        ("D", "7D", "further"),
    ],
)
def test_rows_of_another_frequency_are_refused(old, new, fault):
    index = pd.date_range(end="2020-01-01", periods=201, freq=old)
    results = TVARModel(series(index=index[:-1]), missing="skip").fit()
    rows = series(index=pd.date_range("2020-01-01", periods=70, freq=new))
    for method in (results.append, results.monitor):
        with pytest.raises(ValueError, match=f"{fault}.*sample's frequency"):
            method(rows)
        method(rows.asfreq(old))


@quiet
@pytest.mark.slow
def test_a_screen_and_the_command_pass_on_bursts_and_the_scale(tmp_path, capsys):
    y = (50 + series(0, ())).rename_axis("month")
    y.to_csv(path := tmp_path / "a.csv")
    options = ["--monitor-from", "2016-09", "--no-bursts", "--scale", "percent"]
    command.main([str(path), *options])
    assert str(watch(y, bursts=False, scale="percent")) in capsys.readouterr().out
    paths = pd.DataFrame(ar(errors=garch)(1100, paths=12, rng=0).T)
    table = fit_many(paths, monitor_from=1000, bursts=False)
    assert table["alarm"].count() < fit_many(paths, monitor_from=1000)["alarm"].count()


@pytest.mark.parametrize(
    ("written", "date", "options"),
    [
        ("%d/%m/%Y", "01/06/2023", []),
        ("%d/%m/%Y", "01/06/2023", ["--dayfirst"]),
        ("%m/%d/%Y", "06/01/2023", []),
        ("%d.%m.%Y", "01.06.2023", []),
        ("%y|%d|%m", "23|01|06", ["--date-format", "%y|%d|%m", "--delimiter", ","]),
        ("%y|%d|%m", "2023-06-01", ["--date-format", "%y|%d|%m", "--delimiter", ","]),
    ],
)
def test_the_date_is_read_as_the_files_are(written, date, options, tmp_path, capsys):
    y = series(index=pd.date_range("2023-01-01", periods=170, name="date"))
    y.to_csv(path := tmp_path / "a.csv", date_format=written)
    assert command.main([str(path), "--monitor-from", date, *options]) == 0
    assert "No alarm from 2023-06-01" in capsys.readouterr().out


def test_a_fault_of_ours_is_no_alarm(monkeypatch, capsys):
    monkeypatch.setattr(command, "_run", lambda options: 1 / 0)
    assert command.main([]) == 2
    assert "ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="It needs a full disk.")
def test_a_full_disk_or_a_closed_pipe_is_no_alarm():
    def status(stream):
        arguments = [sys.executable, "-m", "tvarmodels"]
        return subprocess.run(arguments, stdout=stream, stderr=stream).returncode

    with open("/dev/full", "w") as full:
        assert status(full) == 2
    reader, writer = os.pipe()
    os.close(reader)
    assert status(writer) == 0
    os.close(writer)
