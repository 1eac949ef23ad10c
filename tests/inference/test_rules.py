"""Each rule of the description and the tests, on a series that needs it."""

import numpy as np
import pytest

from benchmarks.processes import ar, step, student, wave, with_mean
from benchmarks.regimes import walk
from tests.helpers import holds_on
from tvarmodels import TVARModel
from tvarmodels.bootstrap import WildBootstrap
from tvarmodels.changes.description import shapes
from tvarmodels.inference.hypotheses import score_family
from tvarmodels.inference.regimes import screening, search
from tvarmodels.inference.regimes.cost import RegimeCost
from tvarmodels.inference.regimes.stretch import Stretch, contrasts
from tvarmodels.inference.shifts import in_mean

pytestmark = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")

HEAVY_WALK = walk(ar(errors=student(4)))
JUMP = with_mean(ar(0.7), step(5, 0.5))
FADING = with_mean(
    ar(0.8), lambda t: 12 * (t > 0.5) * 0.9 ** np.maximum(200 * t - 101, 0)
)


def changes(process, paths=20):
    draws = WildBootstrap(reps=39)
    fits = [TVARModel(y, 1).fit("ols") for y in process(200, paths=paths, rng=0)]
    return [fit.changes(bootstrap=draws) for fit in fits]


def breaks(process):
    tables = [found.breaks for found in changes(process)]
    return [dict(zip(table["date"], table["what"], strict=True)) for table in tables]


def series(y):
    return RegimeCost(y, np.empty((len(y), 0)), np.arange(len(y)))


def test_a_few_large_shocks_seldom_make_a_regime():
    assert breaks(ar(0.3, errors=student(3))).count({}) >= 18


@pytest.mark.parametrize(
    ("process", "rule", "off"),
    [
        (HEAVY_WALK, "kurtosis", lambda stretches: 3),
        (ar(0.3, errors=student(3)), "_clear", lambda series, breaks: breaks),
    ],
    ids=["they raise the penalty", "a break must do more than hide a shock"],
)
def test_heavy_tails_make_fewer_breaks(process, rule, off, monkeypatch):
    def count():
        return sum(
            len(search.segment(series(y))) for y in process(200, paths=60, rng=0)
        )

    fewer = count()
    monkeypatch.setattr(search, rule, off)
    assert fewer < 0.8 * count()


def test_a_jump_in_a_persistent_series_mostly_gets_its_exact_date():
    assert breaks(JUMP).count({100: "level"}) >= 13


def test_a_shock_that_fades_is_mostly_a_jump_and_no_outlier():
    found = changes(FADING)
    rows = [each.table.loc["mean"] for each in found]
    assert sum((row["shape"], row["date"]) == ("abrupt", 100) for row in rows) >= 15
    assert sum(100 in each.extremes for each in found) <= 2


@pytest.mark.slow
def test_fewer_changes_are_told_of_real_series_without_the_trifles(macro, monkeypatch):
    def count():
        found = [TVARModel(macro[name]).fit().changes() for name in macro]
        return sum(each.breaks["what"].str.split().map(len).sum() for each in found)

    fewer = count()
    monkeypatch.setattr(shapes, "_without_negligible", lambda _, breaks, of: breaks)
    assert fewer < count()


def test_lines_that_meet_seldom_jump():
    kink = with_mean(ar(), lambda t: 30 * np.maximum(t - 0.5, 0))
    # It is 11 of 20 if the lines' meeting is not looked for.
    assert sum(list(found.values()) == ["slope"] for found in breaks(kink)) >= 18


def test_a_turbulent_stretch_is_no_slow_change():
    turbulent = ar(0.3, scale=lambda t: 1 + 1.5 * (abs(t - 0.5) < 0.2))
    dates = np.array([list(found) for found in breaks(turbulent)])
    assert np.median(np.abs(dates - [60, 140])) <= 3


@pytest.mark.slow
def test_swings_that_show_are_not_denied():
    # None is persistent enough to wander, but a cubic explains a fifth of its variance.
    t, told = np.arange(200), []
    for y in ar(0.8)(200, paths=100, rng=0):
        if np.polynomial.Polynomial.fit(t, y, 3)(t).var() > 0.2 * y.var():
            found = TVARModel(y, 1).fit("ols").changes(0.01)
            if found.table.loc["mean", "shape"] == "none":
                told.append("wanders" in " ".join(found.sentences))
    assert len(told) > 2
    assert all(told)


def test_steps_that_follow_a_curve_are_told_as_gradual():
    curve = with_mean(ar(), lambda t: 1.5 * np.sin(2 * np.pi * t))
    kinds = [found.table.loc["mean", "shape"] for found in changes(curve)]
    assert kinds.count("gradual") >= 16


def test_a_jump_in_a_trend_is_seldom_a_curve():
    found = breaks(with_mean(ar(), lambda t: 10 * t + 4 * (t > 0.5)))
    assert found.count({100: "level"}) >= 17


def test_the_dynamics_of_a_few_rows_are_not_compared():
    y = ar(0.8)(200, rng=0)
    y[-9:] = 5 * (-1) ** np.arange(9)
    both = Stretch(series(y), 0, 191), Stretch(series(y), 191, 200)
    assert both[0].persistence.distance(both[1].persistence) > 4
    assert contrasts(*both)["dynamics"] == 0


@holds_on(8)
def test_the_drift_of_a_smooth_walk_has_its_long_run_error(seed):
    # The changes are an AR(1) at 0.5, whose mean has the sd 2 / sqrt(n).
    y = walk(ar(0.5))(400, rng=seed)
    assert Stretch(series(y), 0, 400).slope.error * y.std() == pytest.approx(
        0.1, rel=0.15
    )


def test_a_slow_change_in_the_first_lag_gets_the_most_power(monkeypatch):
    fits = [TVARModel(y).fit() for y in ar(lambda t: 0.4 * t)(300, paths=10, rng=0)]
    favoured = np.log([fit.test_stability().pvalue for fit in fits])
    monkeypatch.setattr(score_family, "_HANDICAP", 0)
    even = np.log([fit.test_stability().pvalue for fit in fits])
    assert np.mean(favoured - even) < -0.1


def test_a_long_series_is_searched_for_a_short_pulse_and_not_for_noise():
    y = ar(0.5)(60_000, rng=2)
    assert not screening._moves_fast(y)
    y[300:340] += 10
    assert screening._moves_fast(y)


def test_the_tests_share_their_outliers_and_their_jumps(monkeypatch):
    results, calls = TVARModel(JUMP(300, rng=0)).fit(), []

    def counted(function):
        return lambda *args: calls.append(function.__name__) or function(*args)

    for name in ("without_outliers", "find_regimes"):
        monkeypatch.setattr(screening, name, counted(getattr(screening, name)))
    results.changes()
    assert calls == ["without_outliers", "find_regimes"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "off"), [("_PATH_STRETCH", 1), ("_DOUBTFUL_RATIO", 0)]
)
def test_a_persistent_stretch_does_not_pass_for_a_shift(monkeypatch, name, off):
    fits = [TVARModel(y).fit() for y in ar(step(0.8, 0.5))(100, paths=30, rng=0)]
    allowed = np.log([fit.test_mean().pvalue for fit in fits])
    monkeypatch.setattr(in_mean, name, off)
    assert np.mean(np.log([fit.test_mean().pvalue for fit in fits]) - allowed) < -0.05


@pytest.mark.slow
def test_a_wave_in_the_mean_is_not_taken_for_steps_and_persistence():
    draws = WildBootstrap(reps=199)
    pvalues = [
        TVARModel(y).fit().test_mean(bootstrap=draws).pvalue
        for y in ar(0.5, intercept=wave(1))(256, paths=150, rng=7)
    ]
    # It is 0.76 if the search's stairs always win, and 0.73 with whole counts in BIC.
    assert np.mean(np.array(pvalues) <= 0.01) > 0.79
