"""Each rule that tells what kind of series it is, on a series that needs it."""

import numpy as np
import pandas as pd
import pytest

from tests.helpers import holds_on, noise
from tvarmodels import TVARModel
from tvarmodels.changes.description.amplitude import amplitude_component
from tvarmodels.changes.scale import grows
from tvarmodels.preparation.diagnosis import Diagnosis
from tvarmodels.preparation.prices import is_price
from tvarmodels.preparation.special_days import day_name, fit_special_days
from tvarmodels.simulation import simulate
from tvarmodels.variance.seasonal import seasonal_factors

T = np.arange(200)


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        (np.exp(0.001 * T + 0.01 * noise(200)), False),  # by a fifth
        (np.exp(0.003 * T + 0.01 * noise(200)), True),  # by two thirds, and by shares
        (np.exp(3.0 * (T > 100) + 0.1 * noise(200)), False),  # in one step
        (
            np.exp(np.clip(T / 10 - 3, 0, 5) + 0.1 * noise(200).cumsum()),
            True,
        ),  # tenfold, if unsteadily
        (20 + T + 2 * noise(200).cumsum(), True),  # steadily, with shocks of one size
    ],
)
def test_what_counts_as_growth(y, expected):
    assert grows(y, y) == expected


@holds_on(8)
def test_what_counts_as_a_price(seed):
    short = np.exp(0.06 * noise(60, seed=seed).cumsum() + 0.03 * T[:60])
    assert is_price(short, True)
    assert not is_price(short, False)
    # In a long sample, a trace of autocorrelation is significant and yet no matter.
    assert is_price(np.exp(0.02 * simulate(4000, [0.1], rng=seed).cumsum()), False)


@holds_on(8)
def test_a_trend_must_show_in_both_halves(seed):
    assert Diagnosis(0.05 * T + noise(200, seed=seed)).has_strong_trend
    assert not Diagnosis(
        np.maximum(T / 10, T / 2 - 40) + noise(200, seed=seed)
    ).has_strong_trend


@holds_on(5)
def test_a_trend_with_long_swings_is_not_strong_on_half_of_the_paths(seed):
    assert not Diagnosis(0.15 * T + simulate(200, [0.97], rng=seed)).has_strong_trend


@holds_on(8)
def test_a_slight_slope_is_no_strong_trend(seed):
    series = Diagnosis(np.linspace(0, 1, 2000) + noise(2000, seed=seed))
    assert series.follows_line
    assert not series.has_strong_trend


@holds_on(8)
def test_a_step_is_neither_a_line_nor_a_unit_root(seed):
    assert not Diagnosis(1.5 * (T > 100) + noise(200, seed=seed)).follows_line
    assert not Diagnosis(30 * (T > 100) + noise(200, seed=seed)).has_unit_root


def test_a_short_series_needs_high_persistence_for_a_unit_root():
    paths = simulate(40, [0.6], paths=20, rng=0)
    assert not any(Diagnosis(y).has_unit_root for y in paths)


@holds_on(8)
def test_a_line_is_followed_through_noise_or_by_returning_to_it(seed):
    assert Diagnosis(T[:14] + noise(14, seed=seed)).follows_line
    assert Diagnosis(0.1 * T + simulate(200, [0.6], rng=seed)).follows_line


def test_changes_of_one_size_are_not_shares():
    paths = 100 + simulate(200, [0.9], paths=10, rng=0)
    assert not any(Diagnosis(y).grows_by_shares for y in paths)


def test_a_cycle_with_few_values_gives_no_swing():
    t = np.arange(360)
    adjusted = noise(360)
    adjusted[(t >= 240) & (t < 300) & (t % 12 > 0)] = np.nan
    assert amplitude_component(adjusted, 5 * np.sin(np.pi * (t + 0.02) / 6), 12) is None


@holds_on(8)
def test_a_swing_is_measured_beside_its_break(seed):
    t = np.arange(720)
    wave = np.sin(np.pi * t / 6)
    size = np.where(t < 360, 2 + t / 45, 3)
    component = amplitude_component(
        (size - 5) * wave + 0.3 * noise(720, seed=seed), 5 * wave, 12
    )
    assert component.main.before == pytest.approx(18, abs=1.5)


DAYS = pd.date_range("2014", "2022-12-31")


def special(y, week=0.0):
    days = DAYS.to_numpy("M8[D]")
    found = fit_special_days(y, days, np.arange(len(y)), 1, week + 0 * y)
    return (
        {}
        if found is None
        else dict(zip(map(day_name, found.rules), found.suspends, strict=True))
    )


@holds_on(8)
def test_a_day_that_stands_out_in_most_years_is_special(seed):
    day = DAYS.strftime("%m-%d") == "03-17"
    assert [
        *special(noise(len(DAYS), seed=seed) + 8 * (day & (DAYS.year % 4 > 0)))
    ] == ["17 Mar"]


def test_heavy_tails_make_few_special_days():
    tails = (np.random.default_rng(k).standard_t(2, len(DAYS)) for k in range(40))
    assert sum(bool(special(y)) for y in tails) <= 4


@holds_on(8)
def test_a_holiday_is_as_quiet_on_any_weekday(seed):
    week, day = -10.0 * (DAYS.day_of_week > 4), DAYS.strftime("%m-%d") == "12-25"
    assert special(noise(len(DAYS), seed=seed) + day * (-30 - week), week) == {
        "25 Dec": True
    }


@holds_on(8)
def test_one_loud_season_keeps_its_variance_and_the_others_are_shrunk(seed):
    seasons = np.arange(48 * 30) % 48
    shocks = noise(len(seasons), seed=seed) * np.where(seasons, 1, 4)
    (factors,) = seasonal_factors(shocks, seasons[:, None])
    assert factors[0] / np.median(factors) > 10.5
    assert np.log(factors[1:]).std() < 0.25


def test_chance_gives_the_variance_no_cycle():
    for seed in range(10):
        assert (seasonal_factors(noise(240, seed=seed), np.c_[:240] % 12)[0] == 1).all()


def loud_half(period, n):
    """Return, in 300 paths, the estimated ratio of two sds whose true ratio is 2.5."""
    seasons = np.arange(n) % period
    shocks = np.random.default_rng(0).standard_t(4, (300, n))
    shocks *= np.where(seasons < period / 2, 2.5, 1)
    factors = np.array([seasonal_factors(own, seasons[:, None])[0] for own in shocks])
    return np.sqrt(factors[:, 0] / factors[:, -1])


def test_heavy_tails_do_not_hide_a_cycle_in_the_variance():
    # A test of the sizes themselves, and not of their roots, finds it in 77%.
    assert np.mean(loud_half(24, 240) != 1) > 0.84


def test_the_local_level_does_not_absorb_a_short_cycle_in_the_variance():
    # A level over three cycles, which is six rows, gives 2.1.
    assert np.median(loud_half(2, 100)) == pytest.approx(2.5, abs=0.2)


def test_a_season_without_shocks_keeps_some_variance():
    seasons = np.arange(700) % 7
    (factors,) = seasonal_factors(noise(700) * (seasons > 0), seasons[:, None])
    assert 1e-4 < factors[0] < 0.01


def test_a_count_that_dies_out_is_not_taken_to_return_to_its_mean():
    level = np.interp(np.arange(80), [0, 35, 60], [8, 8, 1])
    counts = (np.floor(np.exp(level + noise(80, seed=k))) for k in range(200))
    # In their own units, a few large values make some of them pass for stationary.
    misleading = [y for y in counts if Diagnosis(y).returns_to_mean]
    assert len(misleading) >= 5
    assert np.mean([bool(TVARModel.auto(y).transform) for y in misleading]) >= 0.8
