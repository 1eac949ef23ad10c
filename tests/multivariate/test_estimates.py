"""What is known comes out, whatever the order and units of the series."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tvarmodels import TVVARModel
from tvarmodels.basis import Piecewise
from tvarmodels.exceptions import ExplosiveWarning


def correlated(rho, k=3):
    return np.linalg.cholesky(rho + (1 - rho) * np.eye(k))


@pytest.mark.slow
@settings(max_examples=4)
@given(
    st.permutations(range(3)),
    st.lists(st.integers(-6, 6), min_size=3, max_size=3),
    st.integers(0, 99),
)
def test_order_and_units_change_only_labels_and_units(order, powers, seed):
    noise = np.random.default_rng(seed).normal(size=(151, 3)) @ correlated(0.4).T
    table = pd.DataFrame(noise[1:] + 0.6 * noise[:-1, ::-1], columns=list("abc"))
    units = pd.Series(10.0 ** np.array(powers), table.columns)
    first, second = (
        TVVARModel(own).fit() for own in (table, ((table + 3) * units).iloc[:, order])
    )
    assert_allclose(
        (second.forecast(3) / units - 3)[list("abc")], first.forecast(3), atol=1e-5
    )
    assert_allclose(
        (second.get_forecast(3).se_mean / units)[list("abc")],
        first.get_forecast(3).se_mean,
        rtol=1e-4,
    )
    assert_allclose(
        second.connectedness().bands(), first.connectedness().bands(), atol=0.01
    )
    assert second.test_stability().pvalue == pytest.approx(
        first.test_stability().pvalue, abs=0.002
    )
    assert second.test_correlation().pvalue == pytest.approx(
        first.test_correlation().pvalue, abs=0.002
    )


def test_a_changing_effect_is_followed(make):
    y = make(1500, lambda t: [[0.3, 0.8 * t - 0.2], [0, 0.5]])
    found = TVVARModel(y).fit().lag_matrices([0.15, 0.85])[:, 0]
    assert_allclose(found, [[[0.3, v], [0, 0.5]] for v in (-0.08, 0.48)], atol=0.12)


def test_a_jump_in_the_correlations_stays_sharp(make):
    y = make(
        800, lambda t: 0.2 * np.eye(4), lambda t: correlated(0.1 + 0.6 * (t > 0.5), 4)
    )
    matrices = TVVARModel(y).fit().correlation([0.46, 0.54]).to_numpy().reshape(2, 4, 4)
    assert_allclose((matrices.sum(axis=(1, 2)) - 4) / 12, [0.1, 0.7], atol=0.1)


def test_one_correlation_may_change_its_sign(make):
    def impacts(t):
        return np.linalg.cholesky(
            [[1, 0.6, 0], [0.6, 1, 0.8 * t - 0.4], [0, 0.8 * t - 0.4, 1]]
        )

    found = TVVARModel(make(2000, lambda t: np.zeros((3, 3)), impacts)).fit()
    assert_allclose(
        found.correlation([0.15, 0.85]).iloc[[1, 4], 2], [-0.28, 0.28], atol=0.12
    )


def test_seasonal_lags_are_not_shrunk_away():
    y = np.random.default_rng(0).normal(size=(80, 2))
    y[:, 0] += np.tile([6, -3, 1, -4], 20)
    assert_allclose(TVVARModel(y).fit().forecast(4).iloc[:, 0], [6, -3, 1, -4], atol=2)


@pytest.mark.slow
def test_bands_cover(make):
    hits = []
    for seed in range(12):
        y = make(
            250,
            lambda t: [[0.4, 0.5 * t], [0, 0.3]],
            lambda t: correlated(0.6 * t, 2),
            seed,
        )
        lower, upper = TVVARModel(y).fit().irf(1, [0.2, 0.8]).conf_int(0.1)[:, :, 1]
        truth = [
            [[0.4, 0.5 * t], [0, 0.3]] @ correlated(0.6 * t, 2) for t in (0.2, 0.8)
        ]
        hits.append((lower <= truth) & (truth <= upper))
        assert np.mean(upper - lower) < 0.6
    assert np.mean(hits) >= 0.85


def test_the_bill_rate_shocks_peak_under_volcker(results):
    assert 1979 <= results.volatility()["tbilrate"].idxmax().year <= 1982


@pytest.mark.slow
def test_bands_hold_their_estimates(results):
    for bands, estimate in [
        (results.volatility_bands(), results.volatility()),
        (results.correlation_bands(), results.correlation()),
        (results.connectedness().bands(of="net"), results.connectedness().net),
    ]:
        assert (bands["lower"] <= estimate + 1e-9).all().all()
        assert (estimate <= bands["upper"] + 1e-9).all().all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "basis", ["legendre", "fourier", "bspline", "haar", Piecewise(None, ["1984Q1"])]
)
def test_any_basis_gives_a_positive_definite_covariance(frame, basis):
    found = TVVARModel(frame, basis=basis).fit()
    assert np.linalg.eigvalsh(found.covariance().to_numpy().reshape(-1, 3, 3)).min() > 0
    assert np.abs(found.forecast(1).to_numpy() - frame.to_numpy()[-1]).max() < 4


@pytest.mark.slow
def test_twenty_series(make):
    y = make(200, lambda t: 0.4 * np.eye(20), lambda t: correlated(0.3, 20))
    found = TVVARModel(y).fit()
    assert found.lag_matrices(0.5)[0, 0].diagonal().mean() == pytest.approx(
        0.4, abs=0.1
    )
    truth = 100 * 19 * 0.09 / (1 + 19 * 0.09)
    assert found.connectedness().total.mean() == pytest.approx(truth, abs=8)


def test_explosive_dates_are_named(make):
    y = make(200, lambda t: [[0.5 + 0.55 * (t > 0.6), 0], [0, 0.2]])
    found = TVVARModel(
        y, 1, Piecewise("legendre", [0.6]).with_size(2), trend="ct"
    ).fit()
    assert found.is_stationary([0.3, 0.9]).tolist() == [True, False]
    with pytest.warns(ExplosiveWarning, match="explosive in"):
        found.irf(5, 0.9)


def test_a_series_without_noise_is_forecast_exactly(frame):
    wave = np.sin(np.arange(len(frame) + 2) / 3)
    found = TVVARModel(frame.assign(infl=wave[:-2])).fit().get_forecast(2)
    assert_allclose(found.predicted_mean["infl"], wave[-2:], atol=1e-3)
    assert found.se_mean["infl"].max() < 0.01
