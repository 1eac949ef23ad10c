"""Scenarios, gaps and ragged rows are Gaussian conditioning."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from tvarmodels import TVVARModel, TVVARResults, us_inflation
from tvarmodels.basis import Cosine
from tvarmodels.exceptions import TVARWarning

AHEAD = pd.period_range("2009Q4", periods=4, freq="Q")


def smoothed(results, values):
    """Return the Kalman smoother's means and sds, for a VAR(2) with NaN in its rows."""
    k = values.shape[1]
    smoother = KalmanSmoother(k, 2 * k, k)
    smoother.bind(np.ascontiguousarray(values))
    smoother["design"], smoother["selection"] = np.eye(k, 2 * k), np.eye(2 * k, k)
    smoother["transition"] = np.vstack(
        [np.hstack(results.lag_matrices(1.0)[0]), np.eye(k, 2 * k)]
    )
    intercept = results.coefficients(1.0).xs("const", axis=1, level=1).to_numpy()[0]
    smoother["state_intercept"] = np.append(intercept, np.zeros(k))
    smoother["state_cov"] = results.covariance(1.0).to_numpy()
    smoother.initialize_known(np.zeros(2 * k), 1e4 * np.eye(2 * k))
    found = smoother.smooth()
    variances = np.einsum("iit->ti", found.smoothed_state_cov)[:, :k]
    return found.smoothed_state.T[:, :k], np.sqrt(variances.clip(0))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The scenario is very unlikely")
@settings(max_examples=10)
@given(st.integers(0, 999), st.booleans(), st.integers(0, 2))
def test_against_a_kalman_smoother(seed, has_gap, late):
    rng = np.random.default_rng(seed)
    y = np.convolve(us_inflation(), [1, 0.5])[:120, None] + rng.normal(size=(120, 3))
    y[-2 - late, 1] = np.nan if has_gap else y[-2 - late, 1]
    y[120 - late :, 0] = np.nan
    scenario = np.where(rng.random((5, 3)) < 0.3, rng.normal(6, 2, (5, 3)), np.nan)
    scenario[:late], scenario[-1, 2] = np.nan, 6.0
    results = TVVARModel(y, 2, Cosine(1), missing="skip").fit()
    found = results.get_forecast(
        5, given=pd.DataFrame(scenario), parameter_uncertainty=False
    )
    mean, sd = smoothed(results, np.vstack([y, scenario[late:]]))
    assert_allclose(found.predicted_mean, mean[-5:], atol=1e-6)
    assert_allclose(found.se_mean, sd[-5:], atol=1e-5)


@pytest.mark.slow
def test_every_path_meets_the_scenario(results):
    rate = pd.DataFrame({"tbilrate": [0.5, np.nan, 1.0, 1.5]}, AHEAD)
    forecast = results.get_forecast(given=rate)
    assert forecast.row_labels.equals(AHEAD)
    paths = results.simulate(given=rate, paths=6000, errors="normal")
    assert_allclose(
        paths["tbilrate"].iloc[[0, 2, 3]].T, np.tile([0.5, 1, 1.5], (6000, 1))
    )
    assert_allclose(
        paths["unemp"].mean(axis=1), forecast.predicted_mean["unemp"], atol=0.05
    )
    assert_allclose(paths["unemp"].std(axis=1), forecast.se_mean["unemp"], rtol=0.1)
    spelled = {"tbilrate": {"2009Q4": 0.5, "2010Q2": 1.0, "2010Q3": 1.5}}
    for same in (spelled, rate["tbilrate"].to_timestamp(), rate.reset_index(drop=True)):
        assert_frame_equal(results.forecast(given=same), forecast.predicted_mean)
    lines = {line.get_label(): line for line in forecast.plot().axes[2].lines}
    assert_allclose(lines["Free forecast"].get_ydata(), results.forecast(4)["tbilrate"])
    plt.close("all")


def test_an_unlikely_scenario_gets_a_warning(results):
    with pytest.warns(TVARWarning, match="very unlikely"):
        results.forecast(given={"tbilrate": [9.0]})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"rate": [1.0]}, "no series 'rate'"),
        ({"infl": {"2011Q1": 1.0}}, "2011Q1, outside the horizon"),
        ({"infl": {"2009Q1": 1.0}}, "2009Q1, outside the horizon"),
        ({"infl": [1.0] * 5}, "outside the horizon"),
        ({"infl": [np.inf]}, "finite"),
        ([1.0], "DataFrame"),
    ],
)
def test_a_bad_scenario_is_named(results, scenario, message):
    with pytest.raises((TypeError, ValueError), match=message):
        results.forecast(4, given=scenario)


@pytest.mark.slow
def test_a_late_series_is_nowcast(frame, tmp_path):
    ragged = frame.copy()
    ragged.iloc[-2:, 1] = np.nan
    results, early = TVVARModel(ragged).fit(), TVVARModel(frame[:-2]).fit()
    expected = early.forecast(3, given=ragged[-2:])
    results.save(tmp_path / "a")
    for own in (results, TVVARResults.load(tmp_path / "a"), early.append(ragged[-2:])):
        assert_frame_equal(own.forecast(3), expected)
    assert_frame_equal(results.forecast(1), expected[:1])


def test_a_scenario_never_replaces_what_was_observed(frame):
    ragged = frame.copy()
    ragged.iloc[-1, 0] = np.nan
    results, last = TVVARModel(ragged).fit(), frame["tbilrate"].iloc[-1]
    with pytest.warns(TVARWarning, match="known to be 0.12 at 2009Q3.*Put NaN"):
        warned = results.forecast(given={"tbilrate": [1.0, 1.0]})
    assert warned["tbilrate"].tolist() == [last, 1]
    assert_frame_equal(results.forecast(given={"tbilrate": [np.nan, 1.0]}), warned)
    assert_frame_equal(results.forecast(given={"tbilrate": 1}), warned)


def test_a_number_holds_a_series_at_every_step(results):
    held = results.forecast(4, given={"tbilrate": 0.5, "unemp": [9.8]})
    paths = {"tbilrate": [0.5] * 4, "unemp": [9.8, np.nan, np.nan, np.nan]}
    assert_frame_equal(held, results.forecast(given=paths))


def test_the_p_value_of_a_scenario_agrees_with_the_interval(frame):
    results = TVVARModel(frame[:"1985Q4"], 2, Cosine(3)).fit()
    free = results.get_forecast(8)
    lone = (free.predicted_mean + 2.5 * free.se_mean)[["unemp"]].tail(1)
    results.forecast(given=lone)  # p = 0.012 gives no warning
    lone += 0.5 * free.se_mean[["unemp"]].tail(1)
    with pytest.warns(TVARWarning, match="p = 0.003"):
        results.forecast(given=lone)


@pytest.mark.parametrize("rows", [3, 4, 20])
def test_a_series_that_ends_early_is_named(frame, rows):
    early = frame.copy()
    early.iloc[-rows:, 1] = np.nan
    told = f"'unemp' are missing after {frame.index[-rows - 1]}"
    if rows > 3:
        with pytest.warns(TVARWarning, match=f"{told}.*Drop"):
            model = TVVARModel(early)
        assert TVVARModel(early.drop(columns="unemp")).index[-1] == frame.index[-1]
        assert TVVARModel(early.dropna()).index.equals(model.index)
    else:
        model = TVVARModel(early)
    assert told in " ".join(str(model.fit().summary()).split())
