"""Systems as economists bring them: persistent, seasonal, with gaps and crashes."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR

from tests.helpers import noise
from tvarmodels import TVVARModel, TVVARResults, backtest
from tvarmodels.basis import Cosine
from tvarmodels.dynamics.companion import inverse_roots, largest_roots
from tvarmodels.exceptions import SpecificationWarning, TVARWarning
from tvarmodels.multivariate.numerics.horseshoe import group_scales

ignoring_advice = pytest.mark.filterwarnings(
    "ignore::tvarmodels.exceptions.TVARWarning"
)
MONTHS = pd.period_range("2000-01", periods=240, freq="M")


def ar(phi, e):
    return lfilter([1], [1, -phi], e, axis=0)


def test_a_strong_group_escapes_the_shrinkage_of_its_family():
    truth = np.repeat([0, 0, 0, 0, 0, 0.8], 3)
    grams, groups = 100 * np.eye(18)[None], np.arange(18) // 3
    moments = 100 * truth + 10 * noise(1, 18)
    (scales,) = group_scales(
        grams, moments, groups, np.zeros((1, 6), int), np.array([0.03])
    )
    kept = 100 * scales**2 / (1 + 100 * scales**2)
    assert kept[:5].max() < 0.4
    assert kept[5] > 0.95


@pytest.mark.slow
@ignoring_advice
def test_cointegrated_series_respond_for_good_and_stay_together():
    found = []
    for seed in range(6):
        x = noise(300, seed=seed).cumsum()
        y = ar(0.8, 0.2 * np.append(0, x[:-1]) + noise(300, seed=seed + 9))
        results = TVVARModel(50 + pd.DataFrame({"x": x, "y": y})).fit()
        paths = results.simulate(80, paths=200)
        spread = (paths["x"] - paths["y"]).iloc[-1].std() / np.std(x - y)
        found.append([results.irf(20, 0.5).values[0, 20, 1, 0], spread])
    assert_allclose(np.median(found, axis=0), [1 - 0.8**20, 1], atol=0.3)


@ignoring_advice
def test_a_spread_keeps_its_effect():
    short, spread = 0.4 * ar(0.97, noise(300)), 0.1 * ar(0.5, noise(300, seed=1))
    growth = 8 * np.append(0, spread[:-1]) + noise(300, seed=2)
    results = TVVARModel(np.column_stack([short, short + spread, growth])).fit()
    assert results.irf(1, 0.5).values[0, 1, 2, 1] == pytest.approx(0.8, abs=0.2)


def test_an_early_lag_is_never_cut_from_the_bands():
    results = TVVARModel(noise(200, 2)).fit()
    lower, upper = results.irf(4, 0.5).conf_int()[:, 0, 4, 0, 1]
    assert (results.k_ar, upper - lower > 0.1) == (4, True)


def test_the_tests_see_a_late_lag():
    x = noise(412)
    for effect, test in [(0.6, {}), (np.repeat([0.9, 0.1], 206), {"change": True})]:
        y = effect * np.roll(x, 6) + noise(412, seed=1)
        results = TVVARModel(pd.DataFrame({"x": x, "y": y})[12:]).fit()
        assert results.k_ar >= 6
        assert results.test_causality("y", "x", **test).pvalue < 0.01
    assert results.test_stability().pvalue < 0.05


@pytest.mark.slow
def test_a_burst_moves_the_volatility_and_not_the_connectedness():
    t = np.arange(2000)
    size = 1 + 5 * np.exp(-np.abs(t - 1500) / 25) * (t >= 1500)
    x = size[:, None] * (noise(2000, 1) + noise(2000, 4, seed=1))
    results = TVVARModel(x).fit()
    totals = [
        own.connectedness().total[1400:1560]
        for own in (results, TVVARModel(x / size[:, None]).fit())
    ]
    assert_allclose(*totals, atol=3)
    sds = results.volatility().mean(axis=1) / 2**0.5
    assert sds[1440:1500].mean() < 1.15 < 2 < sds[1503:1520].mean()
    calm = TVVARModel(x[:1490]).fit()
    stormy = calm.append(x[1490:1510])
    errors = stormy.get_forecast(200).se_mean
    assert (errors.iloc[0] > 1.3 * errors.iloc[-1]).all()
    paths = stormy.simulate(1, paths=4000).to_numpy().reshape(4, -1)
    assert_allclose(paths.std(axis=1), errors.iloc[0], rtol=0.15)
    smooth = TVVARModel(x).fit(volatility="smooth").volatility().mean(axis=1)
    assert smooth.diff().abs().max() < sds.diff().max() / 2


def test_a_crash_in_the_last_row_bends_no_lag(macro):
    growth = 400 * np.log(macro["realgdp"]).diff()
    x = np.column_stack([growth, macro["infl"], macro["tbilrate"]])[1:191]
    x = np.vstack([x, [-5.5, 1.8, 4.5], [-32.9, -1.5, 3.3]])
    before, after = (TVVARModel(own).fit() for own in (x[:-1], x))
    assert_allclose(
        after.lag_matrices(1.0)[0, 0], before.lag_matrices(1.0)[0, 0], atol=0.1
    )
    assert -20 < after.forecast(1).iloc[0, 0] < -2


@ignoring_advice
def test_shrinkage_ends_with_no_explosive_root():
    y = np.column_stack([ar(1.03, 1 + noise(150)), noise(150, seed=1)])
    assert not TVVARModel(y, 1, Cosine(1)).fit().is_stationary(1.0).item()
    assert TVVARModel(y).fit().is_stationary(1.0).item()


@ignoring_advice
def test_a_rate_at_its_floor_is_connected_to_nothing():
    y = ar(0.9, noise(240, 3))
    y[:, 2] = np.maximum(
        4 + 0.3 * y[:, 2] - 0.25 * np.clip(np.arange(240) - 130, 0, 40), 0.25
    )
    results = TVVARModel(y).fit()
    with pytest.warns(TVARWarning, match="y3 is flat in 14.-239"):
        linked = results.connectedness()
    assert linked.from_others.loc[200, "y3"] == 0 < linked.from_others.loc[60, "y3"]


@pytest.mark.slow
def test_seasons_get_a_warning_whose_remedy_works(tmp_path):
    pattern = 3 * noise(12, 3)
    frame = pd.DataFrame(
        np.tile(pattern, (20, 1)) + noise(240, 3, seed=1), MONTHS, list("abc")
    )
    with pytest.warns(SpecificationWarning, match="cycle of 12.*seasonal=True"):
        TVVARModel(frame)
    model = TVVARModel(frame[:-5], seasonal=True)
    results = model.fit()
    assert results.connectedness().total.mean() < 5
    assert_allclose(results.forecast(5), pattern[-5:], atol=0.8)
    assert_allclose(results["b"].resid, results.resid["b"], atol=1e-8)
    results.save(tmp_path / "a")
    assert_frame_equal(
        TVVARResults.load(tmp_path / "a").forecast(5), results.forecast(5)
    )
    run = backtest(model, origins=1, start=234, window=100)["a"].forecasts
    window = TVVARModel(frame[134:234], seasonal=True).fit()
    assert run["tvar"].item() == pytest.approx(window.forecast(1)["a"].item())
    dummies = np.eye(12)[np.arange(240) % 12, 1:]
    plain = TVVARModel(frame.to_numpy(), 1, Cosine(1), seasonal=True, period=12).fit()
    assert_allclose(
        plain.lag_matrices(0.5)[0], VAR(frame.to_numpy(), dummies).fit(1).coefs
    )
    with pytest.raises(ValueError, match="one whole period"):
        TVVARModel(frame, seasonal=True, period=[4, 12])


def test_constant_holds_regressors_lags_and_terms():
    frame = pd.DataFrame(noise(160, 2), columns=["a", "b"])
    pulse = pd.DataFrame({"pulse": 1.0 * (frame.index == 120)})
    with pytest.raises(ValueError, match="constant="):
        TVVARModel(frame, 2, Cosine(3), exog=pulse).fit()
    held = TVVARModel(
        frame, 2, Cosine(3), exog=pulse, constant=["pulse", 2, "b.L1"]
    ).fit()
    moves = held.coefficients()["a"].std() > 1e-9
    assert moves[moves].index.tolist() == ["const", "a.L1"]
    assert "b.L1" in str(held["a"].summary())
    with pytest.raises(ValueError, match="constant names 'b'"):
        TVVARModel(frame, constant="b")


def test_an_idle_regressor_is_masked_and_left_out_of_backtests():
    law = pd.Series((np.arange(200) >= 120) * noise(200), name="law")
    model = TVVARModel(
        pd.DataFrame(noise(200, 2, seed=1)).add(2 * law, axis=0), exog=law
    )
    with pytest.warns(TVARWarning, match="law is zero"):
        table = model.fit().coefficients([0.1, 0.9])
    assert table[1, "law"].isna().tolist() == [True, False]
    run = backtest(model, origins=[100, 180])[0]
    assert run.coefficients["law"].isna().tolist() == [True, False]
    assert "had not moved" in " ".join(run.notes)


@pytest.mark.parametrize("options", [{}, {"lags": 2, "basis": Cosine(1)}])
def test_with_gaps_nothing_depends_on_the_order(options):
    frame = pd.DataFrame(ar(0.8, noise(200, 3)), columns=list("abc"))
    frame.iloc[[50, -2], 1] = frame.iloc[90, 0] = np.nan
    one, other = (
        TVVARModel(frame[list(order)], missing="skip", **options).fit().get_forecast(2)
        for order in ("abc", "cba")
    )
    assert_allclose(one.predicted_mean, other.predicted_mean[list("abc")], atol=1e-6)
    assert_allclose(one.se_mean, other.se_mean[list("abc")], rtol=1e-5)


def test_names_hold_in_every_kind_of_table():
    values = noise(120, 2) + np.array([0, 100])
    table = pl.DataFrame({"a": values[:, 0], "b": values[:, 1]})
    longer = TVVARModel(table[:100], 1).fit().append(table[100:].select("b", "a"))
    assert_allclose(longer.model.endog, values)
    columns = pd.MultiIndex.from_product([["Close"], ["A", "B"]])
    model = TVVARModel(pd.DataFrame(values, columns=columns), 1, Cosine(1))
    run = backtest(model, 2, origins=3)
    assert run.overall.index.unique("step").tolist() == [1, 2]
    assert_allclose(
        *(
            run["Close", "B"].quantiles(0.01, cumulative=c)["tvar"].iloc[::2]
            for c in (False, True)
        )
    )
    results = model.fit()
    irf = results.irf(1, 0.5, cumulative=("Close", "B"))
    for shown in (irf, results.historical_decomposition()):
        assert shown.to_frame().columns.nlevels == 2
    assert results.shocks().columns.tolist() == columns.tolist()


def test_the_time_one_is_the_last_appended_row():
    e = noise(400, 2)
    e[:, 1] = np.repeat([0.8, -0.8], 200) * e[:, 0] + 0.6 * e[:, 1]
    assert TVVARModel(e[:200]).fit().append(e[200:]).correlation(1.0).iloc[0, 1] < -0.6


def test_shares_do_not_depend_on_the_size_of_the_shocks(results):
    right = results.fevd(8, 0.75, identification="cholesky").values
    scaled = results.fevd(
        8, 0.75, identification=lambda a, s: np.linalg.cholesky(s) * [1, 5, 9]
    )
    assert_allclose(scaled.values, right)
    with pytest.raises(ValueError, match="correlated.*'cholesky'"):
        results.fevd(8, 0.75, identification=lambda a, s: np.eye(3))


def test_the_root_of_a_long_lag_is_found_without_its_companion():
    matrices = np.zeros((2, 110, 2, 2))
    matrices[:, 0] = [[0.5, 0.1], [0, 0.3]]
    matrices[:, -1, 0, 0] = [0.3, 0.7]
    assert_allclose(
        largest_roots(matrices), np.abs(inverse_roots(matrices))[:, 0], atol=1e-3
    )


@pytest.mark.slow
def test_a_legend_of_five_dates_fits(results):
    figure = results.irf(4, np.linspace(0.1, 0.9, 5) + 1e-5).plot(shock=2, alpha=None)
    figure.canvas.draw()
    assert figure.legends[0].get_window_extent().x0 >= 0
