"""The tests of the mean and the variance, and the dynamics beside jumps."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.processes import (
    DRIFT,
    absolute_returns,
    ar,
    crash,
    garch,
    step,
    with_mean,
)
from tests.helpers import MOST_SIZE, SIZE_PATHS, Uniform
from tvarmodels import TVARModel
from tvarmodels.basis import Piecewise
from tvarmodels.bootstrap import (
    DependentWildBootstrap,
    MultiplierBootstrap,
    WildBootstrap,
)
from tvarmodels.estimation.shrinkage import fit_shrinkage
from tvarmodels.inference.shifts import in_mean
from tvarmodels.inference.shifts.statistics import ShiftRegression
from tvarmodels.simulation import simulate

FEW = WildBootstrap(reps=49)


def rejections(test, process, n=300, paths=SIZE_PATHS):
    fits = (TVARModel(y).fit() for y in process(n, paths=paths, rng=1))
    return np.mean([getattr(r, test)(bootstrap=FEW).pvalue <= 0.1 for r in fits])


def test_the_ratios_match_explicit_regressions(y, x):
    y, n = y[:120], 120
    weights = np.random.default_rng(0).uniform(0.5, 2, n) * (np.arange(n) >= 3)
    weights[50] = 0
    fixed, steps = np.column_stack([np.ones(n), x[:n, 0]]), np.array([20, 45, 70, 95])
    regression = ShiftRegression(weights, fixed, (1, 3), 2, steps, (2, 4))
    null = np.column_stack([fixed, np.roll(y, 1), np.roll(y, 3)])

    def ratio(*added):
        ssr = [
            sm.WLS(y, np.column_stack([null, *a]), weights**2).fit().ssr
            for a in ((), added)
        ]
        return np.count_nonzero(weights) * np.log(ssr[0] / ssr[1])

    # A candidate is the average of the jumps at the 25 dates that it stands for.
    dates = steps[:, None, None] + np.arange(-12, 13)[:, None]
    after, t = np.mean(np.arange(n) >= dates, axis=1), (np.arange(n) + 0.5) / n
    singles = np.array([ratio(column) for column in after])
    others = np.delete(after, singles.argmax(), axis=0)
    expected = [
        2 * np.log(np.mean(np.exp(singles / 2))),
        max(ratio(after[singles.argmax()], column) for column in others),
        ratio(t),
        ratio(t, np.cos(2 * np.pi * t), np.cos(3 * np.pi * t)),
    ]
    assert_allclose(regression.ratios(y[:, None]).values[:4, 0], expected, rtol=0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
@pytest.mark.parametrize(
    ("test", "process"),
    [
        ("test_mean", ar(0.95)),
        ("test_mean", absolute_returns),
        ("test_mean", ar(0.5, scale=step(2, 0.7, 1))),
        ("test_variance", with_mean(ar(0.5), step(6))),
        ("test_variance", ar(step(0.5, level=0.2))),
        ("test_variance", with_mean(ar(0.5), crash)),
        ("test_stability", with_mean(ar(0.5), step(6))),
        ("test_stability", ar(0.5, intercept=step(6))),
        ("test_stability", with_mean(with_mean(ar(0.5), step(4)), step(-4, 0.7))),
        ("test_stability", with_mean(ar(0.5), crash)),
    ],
)
def test_size_while_something_else_changes(test, process):
    # The test of the mean has a size near 0.13 in some of these, so it takes more
    # paths.
    paths = SIZE_PATHS * (3 if test == "test_mean" else 1)
    assert rejections(test, process, paths=paths) <= MOST_SIZE


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_the_mean_test_is_liberal_while_the_dynamics_drift():
    """Its size is about 0.15 here: the persistent end looks like a shift."""
    assert rejections("test_mean", DRIFT, paths=2 * SIZE_PATHS) <= 0.19


@pytest.mark.slow
def test_clusters_of_volatility_are_no_change():
    assert rejections("test_variance", ar(errors=garch), 2500) <= MOST_SIZE


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
@pytest.mark.parametrize("size", [4, 8, 100])
def test_power_does_not_fall_as_a_step_grows(size):
    assert rejections("test_mean", with_mean(ar(0.5), step(size, 0.28)), 100, 60) >= 0.9
    assert rejections("test_variance", ar(scale=step(size, 0.5, 1)), 200, 30) >= 0.9


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
@pytest.mark.parametrize("noise", [np.asarray, np.cumsum])
def test_a_steady_trend_is_a_change_of_mean(noise):
    y = np.arange(200) + noise(simulate(200))
    assert TVARModel(y).fit().test_mean().pvalue < 0.01


@pytest.mark.slow
def test_known_series(nile, gdp_growth, real_rate):
    river, growth = TVARModel(nile).fit(), TVARModel(gdp_growth).fit()
    assert river.test_mean().pvalue == river.test_stability(terms="const").pvalue < 0.01
    assert river.test_stability(include_trend=True).pvalue < 0.05
    assert growth.test_variance().pvalue < 0.05
    assert min(growth.test_mean().pvalue, growth.test_stability().pvalue) > 0.1
    assert TVARModel(real_rate).fit().test_mean().pvalue < 0.05


def test_what_regressors_and_seasons_explain_is_no_change():
    t = np.arange(360)
    law, y = 1.0 * (t >= 200), simulate(360, [0.4], rng=4)
    y += 3 * law + 5 * (t % 12 == 0)
    y[[40, 41, 300]] = np.nan
    options = {"seasonal": True, "period": 12, "missing": "skip"}
    assert TVARModel(y, **options).fit().test_mean().pvalue < 0.01
    assert TVARModel(y, exog=law, **options).fit().test_mean().pvalue > 0.1


@pytest.mark.slow
def test_extreme_values_are_named(fit):
    y = pd.Series(
        simulate(240, [0.5], rng=2), pd.period_range("2005-01", periods=240, freq="M")
    )
    assert fit(y).changes().extremes == []
    y["2020-04":"2020-05"] += [-30, 30]
    results = fit(y)
    for test in (
        results.test_stability(),
        results.test_mean(),
        results.test_variance(),
    ):
        assert list(map(str, test.extremes)) == ["2020-04", "2020-05"]
        assert test.conclusion.endswith("left out: 2020-04 and 2020-05.")


@pytest.mark.parametrize(
    "y",
    [
        simulate(300, scale=step(9, 0.9, 1)),
        simulate(300, intercept=step(50)),
        np.append(simulate(300), [4, 9, 14, 16]),
        np.random.default_rng(0).poisson(0.1, 300) * 7,
        simulate(300) + 20 * (np.arange(300) % 12 == 0),
    ],
)
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_what_is_not_isolated_is_kept(y):
    assert TVARModel(y).fit().test_stability().extremes == []


@pytest.mark.slow
def test_a_value_with_its_own_dummy_is_no_lag_and_keeps_its_row():
    pulse = 1.0 * (np.arange(240) == 120)
    fits = [
        TVARModel(y + 40 * pulse, exog=pulse, constant="x1").fit()
        for y in simulate(240, [0.5], paths=SIZE_PATHS)
    ]
    pvalues = np.array([r.test_stability(bootstrap=FEW).pvalue for r in fits])
    assert np.mean(pvalues <= 0.1) <= MOST_SIZE
    assert fits[0].test_stability().extremes == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "bootstrap",
    [Uniform(99), DependentWildBootstrap(3, 99), MultiplierBootstrap(2, 2100)],
    ids=repr,
)
def test_any_bootstrap_serves(bootstrap):
    y = simulate(160, intercept=step(2), scale=step(2, 0.6, 1), rng=3)
    results = TVARModel(y).fit()
    for test in (
        results.test_mean(bootstrap=bootstrap),
        results.test_variance(bootstrap=bootstrap),
    ):
        assert (test.bootstrap, len(test.draws)) == (bootstrap, bootstrap.reps)
        assert test.pvalue <= 0.05


@pytest.mark.slow
@given(st.integers(-40, 40), st.integers(-1000, 1000), st.sampled_from([-1, 1]))
def test_units_do_not_matter(power, shift, sign):
    y = simulate(80, [0.3], intercept=step(0.6))
    fits = [TVARModel(values).fit() for values in (y, sign * (y + shift) * 10.0**power)]
    first, second = (r.test_variance(bootstrap=FEW).statistic for r in fits)
    assert first == pytest.approx(second, abs=1e-3)
    first, second = (r.test_mean(bootstrap=FEW).statistic for r in fits)
    assert first == pytest.approx(second, abs=1e-3)


def test_with_known_breaks_they_run_within_segments(nile):
    test = TVARModel(nile, basis=Piecewise("cosine", [1899])).fit().test_mean()
    assert test.segments["start"].tolist() == [1871, 1899]
    assert test.conclusion.endswith(
        "no evidence that the mean has changed within segments."
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_power_against_a_modest_step():
    """Three sds of the shocks in 100 points are found about 0.85 of the time."""
    assert rejections("test_mean", with_mean(ar(0.5), step(3, 0.28)), 100) >= 0.78


def test_jumps_in_a_long_series_do_not_pass_for_dynamics():
    y = simulate(60_000, [0.5], rng=0)
    y[20_000:] += 6
    y[41_000:41_300] -= 8
    assert TVARModel(y, 1).fit().test_stability().pvalue > 0.05


@pytest.mark.slow
def test_the_null_of_the_mean_lets_the_lags_move_freely(monkeypatch):
    """Lags that are shrunk to a constant understate the swings where they are high."""
    paths = simulate(100, [lambda t: t - 0.2], paths=40, rng=0)

    def mean_pvalue():
        draws = WildBootstrap(reps=199)
        fits = [TVARModel(y).fit() for y in paths]
        return np.mean([fit.test_mean(bootstrap=draws).pvalue for fit in fits])

    loose = mean_pvalue()

    def tight(*arguments, **options):
        return fit_shrinkage(*arguments, **options | {"loose": False})

    monkeypatch.setattr(in_mean, "fit_shrinkage", tight)
    assert loose > mean_pvalue() + 0.02
