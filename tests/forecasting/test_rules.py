"""Each rule of the automatic forecasts, on a series that needs it."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.processes import DRIFT, ar, garch, step, wave
from benchmarks.series import study_series
from tests.helpers import holds_on, noise
from tvarmodels import TVARModel
from tvarmodels.estimation import path_prior
from tvarmodels.estimation.differences import fit_differences
from tvarmodels.preparation.seasonality import fit_pattern, seasonal_evidence
from tvarmodels.preparation.waves import fit_harmonics
from tvarmodels.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")


@holds_on(8)
def test_intervals_reach_a_mean_that_goes_on_moving(seed):
    mean = 8 * np.sin(np.arange(460) / 60)
    forecast = TVARModel(mean[:400] + noise(400, seed=seed), 0).fit().get_forecast(60)
    lower, upper = np.asarray(forecast.conf_int()).T
    assert abs(forecast.predicted_mean[-1] - mean[-1]) > 4
    assert ((lower < mean[400:]) & (mean[400:] < upper)).all()


def test_intervals_allow_for_persistence_that_goes_on_rising():
    gains = []
    for y in DRIFT(512, paths=8, rng=0):
        forecast = TVARModel(y).fit().get_forecast
        ratios = forecast(5).se_mean / forecast(5, parameter_uncertainty=False).se_mean
        gains.append(ratios[-1] / ratios[0])
    assert np.mean(gains) > 1.05


@holds_on(8)
def test_intervals_widen_as_a_pattern_goes_on_drifting(seed):
    t = np.arange(280)
    y = t / 40 * np.array([1, 1, 1, 0, -1, -1, -1])[t % 7] + noise(280, seed=seed)
    errors = TVARModel.auto(y, 7).fit().get_forecast(70).se_mean
    assert errors[-1] > 1.5 * errors[0]


def test_a_step_in_the_mean_does_not_pass_for_a_unit_root(nile):
    band = TVARModel(nile).fit().bands("local_mean", simultaneous=False, at=[1885])
    assert 750 < band["lower"].item() < nile.loc[:1898].mean() < band["upper"].item()


@holds_on(8)
def test_a_few_large_changes_do_not_set_the_drift(seed):
    changes = 1 + noise(60, seed=seed)
    changes[[10, 30, 45]] += 15
    intercept, *lags = fit_differences(changes.cumsum(), 2).beta
    assert intercept / (1 - sum(lags)) == pytest.approx(1.1, abs=0.25)


@holds_on(8)
def test_a_pattern_that_drifts_over_years_of_weeks(seed):
    days = np.arange(2800)
    truth = days / 2800 * np.array([1, 1, 1, 0, -1, -1, -1])[days % 7]
    found = fit_pattern(truth + noise(2800, seed=seed), days, 7).at(days, days % 7)
    assert np.mean((found - truth) ** 2) < 0.015


def test_a_doubtful_harmonic_enters_by_degrees():
    years = np.arange(520) / 52
    y = np.cos(2 * np.pi * years) + noise(520)

    def second(size):
        wave = fit_harmonics(y + size * np.cos(4 * np.pi * years), years, 52)[0]
        return np.append(wave, 0)[2]

    found = list(map(second, np.linspace(0, 0.5, 26)))
    assert found[-1] > 0.3
    assert np.diff(found).max() < 0.07


def test_two_lags_do_not_hide_a_smooth_pattern_that_grows():
    t = np.arange(360)
    y = (1 + t / 40) * np.sin(np.pi * t / 6) + 0.3 * noise(360)
    assert seasonal_evidence(y, t % 12)[1] > 1 / 3


def test_a_lag_that_rises_steadily_is_followed_to_the_end(monkeypatch):
    def ends():
        fits = [TVARModel(y).fit() for y in DRIFT(512, paths=10, rng=0)]
        return np.mean([fit.coefficients(1.0)["y.L1"] for fit in fits])

    followed = ends()
    monkeypatch.setattr(path_prior, "_LINE", 0)
    assert ends() + 0.02 < followed < 0.8


def test_a_smooth_trend_is_followed_better_by_a_curve_than_by_a_walk(monkeypatch):
    mean = 6 * np.sin(np.linspace(0, 4, 300))

    def error():
        fits = [TVARModel(mean + noise(300, seed=k), 0).fit() for k in range(20)]
        return np.mean([(fit.fittedvalues - mean) ** 2 for fit in fits])

    smooth = error()
    monkeypatch.setattr(path_prior, "_CURVE_FUNCTIONS", 0)
    assert smooth < 0.8 * error()


@holds_on(8)
def test_a_smooth_pattern_of_many_seasons_sheds_its_noise(seed):
    t = np.arange(168 * 4)
    truth = np.sin(2 * np.pi * t / 168)
    found = fit_pattern(truth + noise(len(t), seed=seed), t, 168).at(t, t % 168)
    assert np.mean((found - truth) ** 2) < 0.1  # each season's own mean gives 0.25


@holds_on(8)
def test_clusters_die_away_to_the_recent_level_of_volatility(seed):
    y = ar(errors=garch, scale=step(-3, 0.7, 4))(2000, rng=seed)
    errors = TVARModel(y, 0).fit(volatility="garch").get_forecast(40).se_mean
    assert errors[-1] == pytest.approx(y[1400:].std(), rel=0.25)


def test_one_more_day_does_not_reshape_a_pattern_whose_errors_move_together():
    t = np.arange(48 * 20)
    rng = np.random.default_rng(0)
    y = np.sin(np.pi * t / 24) * rng.normal(1, 0.15, 20).repeat(48)
    y += rng.normal(0, 0.1, len(t))
    found = [fit_pattern(y[:n], t[:n], 48).table[-1] for n in range(192, 960, 48)]
    assert np.abs(np.diff(found, axis=0)).max() < 0.12


def test_a_slump_at_the_end_does_not_pass_for_explosive_lags():
    y = np.asarray(study_series()["Equipment orders, yearly growth"])[:158]
    results = TVARModel(y).fit()
    assert results.persistence(1.0).item() < 1
    assert results.forecast(12).min() > 1.5 * y[-1]


@pytest.mark.parametrize(("alpha", "beta"), [(0.4, 0.0), (0.05, 0.93)])
def test_the_grid_of_garch_models_reaches_short_clusters_and_long_ones(alpha, beta):
    def error(seed):
        (y,) = garch(np.random.default_rng(seed), (1, 1000), alpha, beta)
        sd = y / noise(1000, seed=seed)
        return np.log(TVARModel(y, 0).fit(volatility="garch").volatility() / sd).std()

    # Without the grid's first betas it is 0.13, and without its last ones 0.056.
    assert np.mean([error(seed) for seed in range(10)]) < 0.05


@pytest.mark.parametrize("intervals", ["normal", "bootstrap"])
def test_intervals_keep_up_with_a_variance_that_is_still_rising(intervals):
    paths = ar(0.5, scale=wave(0.5, level=1))(512, paths=30, rng=0)
    limits = [
        TVARModel(y).fit().get_forecast(1, intervals=intervals).conf_int()[0]
        for y in paths
    ]
    # The next shock's sd is 1. The curve's own end gives intervals 13% too narrow.
    assert 0.95 < np.diff(limits).mean() / (2 * 1.96) < 1.12


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
@holds_on(29, of=30)
def test_the_margin_of_the_bands_does_not_widen_a_forecast(seed):
    y = simulate(60, [0.5], rng=seed) + np.arange(60) / 3
    results = TVARModel(y, trend="ct").fit()
    whole, shocks = (
        results.get_forecast(1, parameter_uncertainty=is_added).se_mean[0]
        for is_added in (True, False)
    )
    # Least squares with these few terms adds about a tenth.
    assert whole < 1.35 * shocks


@pytest.mark.slow
@pytest.mark.parametrize("has_ended", [True, False])
@holds_on(9)
def test_intervals_follow_a_cycle_in_the_spread_only_while_it_lasts(has_ended, seed):
    months = pd.period_range("1960-01", periods=720, freq="M")
    is_wide = (months.month == 1) & ((months.year < 1985) | (not has_ended))
    y = pd.Series(noise(720, seed=seed) * np.where(is_wide, 8, 1), months)
    january, *others = TVARModel(y, 1).fit().get_forecast(12).se_mean
    truth = 1 if has_ended else 8
    assert january / np.median(others) == pytest.approx(truth, rel=0.4)
