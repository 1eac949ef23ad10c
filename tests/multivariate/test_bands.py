"""Draws, local means, long-run effects and the bands of historical decompositions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR

from tests.helpers import holds_on, noise
from tvarmodels import TVVARModel
from tvarmodels.basis import Cosine
from tvarmodels.exceptions import ExplosiveWarning

TIMES = [0.2, 0.8]
MATRIX = np.array([[0.5, 0.4], [0.0, 0.3]])


def run(inputs):
    y = inputs.copy()
    for k in range(1, len(y)):
        y[k] += MATRIX @ y[k - 1]
    return pd.DataFrame(y, columns=["a", "b"])


def test_the_long_run_solves_the_whole_system(frame, macro):
    x = macro["realint"].shift().fillna(0).clip(-1, 3).rename("x")
    results = TVVARModel(frame, 2, Cosine(1), exog=x).fit()
    peer = VAR(frame.to_numpy(), x.to_numpy()).fit(2)
    constant, effect = peer.params[:2] @ peer.long_run_effects().T
    assert_allclose(results.local_mean(0.5).iloc[0], constant + effect * x.mean())
    assert_allclose(results.bands("x", at=0.5)["estimate"].iloc[0], effect)
    assert_allclose(results["unemp"].local_mean(), results.local_mean()["unemp"])
    sizes = np.abs(peer.ma_rep(200)[:, 1, 1])
    life = results["unemp"].bands("half_life", at=0.5)["estimate"].iloc[0]
    assert int(life) == np.flatnonzero(sizes >= 0.5)[-1]


def test_about_a_trend_the_local_mean_is_the_path_without_shocks():
    drive = np.outer(np.arange(400), [0.01, 0.02])
    results = TVVARModel(
        run(drive + 1e-3 * noise(400, 2)), 1, Cosine(1), trend="ct"
    ).fit()
    assert_allclose(results.local_mean()[50:], run(drive)[50:], atol=1e-3)


@pytest.mark.slow
@holds_on(8)
def test_a_shift_in_one_equation_moves_the_other_s_mean(seed):
    shifted = np.outer(np.arange(600) >= 300, [0, 3.5])
    results = TVVARModel(run(shifted + noise(600, 2, seed=seed))).fit()
    band = results["a"].bands("local_mean", at=TIMES)
    assert_allclose(band["estimate"], [0, 4], atol=1)
    assert ((band["lower"] < [0, 4]) & (band["upper"] > [0, 4])).all()


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_an_explosive_system_has_no_local_mean(make):
    results = TVVARModel(make(100, lambda t: 1.05 * np.eye(2)), 1, Cosine(1)).fit()
    with pytest.warns(ExplosiveWarning, match="no long run"):
        assert results.local_mean(0.5).isna().all(axis=None)


def test_another_series_acts_through_all_its_lags(frame):
    rule = TVVARModel(frame, 3, Cosine(1)).fit()["tbilrate"]
    sums = VAR(frame.to_numpy()).fit(3).coefs.sum(axis=0)
    for name in ("infl", "infl.L1"):
        band = rule.bands(name, at=0.5)
        assert_allclose(band["estimate"], sums[2, 0] / (1 - sums[2, 2]))


def test_draws_and_bands_agree_with_statsmodels_errors():
    y = run(noise(2000, 2))
    results, peer = TVVARModel(y, 1, Cosine(1)).fit(), VAR(y).fit(1)
    errors, draws = peer.stderr.to_numpy().T.ravel(), results.draws(4000, 0.5)
    assert_allclose(draws.std(), errors, rtol=0.1)
    band = results.coefficient_bands(at=0.5)
    assert band.columns.droplevel(2).unique().equals(draws.columns)
    assert_allclose(np.diff(band)[0, ::2], 2 * 1.96 * errors, rtol=0.1)
    drawn = results.bands(lambda c: c["a", "b.L1"], at=0.5)[["lower", "upper"]]
    assert_allclose(drawn, band["a"]["b.L1"], atol=0.01)


@pytest.mark.parametrize("of", ["persistence", "volatility", "local_mean"])
def test_a_system_s_bands_are_its_equations(results, of):
    table = results.bands(of)
    assert table.columns.tolist()[2:4] == [("estimate", "tbilrate"), ("lower", "infl")]
    assert_allclose(table.xs("unemp", axis=1, level=1), results["unemp"].bands(of))
    assert (table["lower"] <= table["estimate"]).all(axis=None)


@pytest.mark.slow
def test_the_bands_of_a_historical_decomposition_hold_the_true_parts():
    inside, widths = [], []
    for seed in range(80):
        shocks = noise(300, 2, seed=seed)
        history = TVVARModel(run(shocks), 1, Cosine(1)).fit().historical_decomposition()
        band, truth = history.conf_int(0.1)[20:], run(shocks * [0, 1])["a"][20:]
        assert band["lower"].columns.equals(history.to_frame().columns)
        lower, upper = (band[side]["a"]["b"] for side in ("lower", "upper"))
        inside.append(np.mean((lower <= truth) & (truth <= upper)))
        widths.append(np.mean(upper - lower) / truth.std())
    assert np.mean(inside) >= 0.85
    assert max(widths) < 1


@pytest.mark.parametrize("adjusted", [False, True])
def test_a_constant_var_has_statsmodels_statistics(frame, adjusted):
    results, peer = TVVARModel(frame, 2, Cosine(1)).fit(), VAR(frame).fit(2)
    for name in ("params", "llf", "aic", "bic"):
        assert_allclose(getattr(results, name), getattr(peer, name))
    assert results.params.columns.equals(frame.columns)
    for ours, theirs in (
        [fit.test_whiteness(8, 0.1, adjusted) for fit in (results, peer)],
        [fit.test_whiteness() for fit in (results, peer)],
        [fit.test_normality() for fit in (results, peer)],
    ):
        for name in ("test_statistic", "crit_value", "pvalue", "df"):
            assert_allclose(getattr(ours, name), getattr(theirs, name))


@holds_on(8)
def test_a_change_of_variance_is_no_autocorrelation_or_heavy_tail(seed):
    sds = 1 + 4 * (np.arange(600)[:, None] > 400)
    results = TVVARModel(run(sds * noise(600, 2, seed=seed))).fit()
    assert results.test_whiteness().pvalue > 0.02
    assert results.test_normality().pvalue > 0.02


@pytest.mark.slow
@holds_on(36, of=40)
def test_the_test_of_whiteness_keeps_its_level_in_a_long_sample(seed):
    """It does not if the coefficients' drifts count against its degrees of freedom."""
    series = lfilter([1], [1, -0.5], noise(1000, 4, seed=seed), axis=0)
    assert TVVARModel(series).fit().test_whiteness().pvalue > 0.1


def test_a_cumulative_decomposition_is_that_of_the_level(frame):
    results = TVVARModel(frame, 2, Cosine(1)).fit()
    found = results.fevd(8, 0.5, identification="cholesky", cumulative="infl").values[0]
    peer = VAR(frame).fit(2)
    squares = np.cumsum(peer.irf(8).orth_cum_effects[:, 0] ** 2, axis=0)
    assert_allclose(found[:, 0], squares / squares.sum(axis=1, keepdims=True))
    assert_allclose(found[:, 1], peer.fevd(9).decomp[1], atol=1e-12)


@pytest.mark.slow
def test_the_note_names_the_prior_only_where_it_hides_a_large_response(make):
    def share(matrix, n):
        fits = (TVVARModel(make(n, lambda t: matrix, seed=k)).fit() for k in range(20))
        return np.mean(["prior_scale=3" in fit.irf(at=0.5).note for fit in fits])

    assert share([[0.9, 0.08], [0, 0.9]], 150) >= 0.2
    assert share(np.zeros((2, 2)), 300) <= 0.1
    assert share([[0.5, 0.4], [0.4, 0.3]], 600) <= 0.1
