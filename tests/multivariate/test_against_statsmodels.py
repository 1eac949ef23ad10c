"""With a constant basis, the model is statsmodels' VAR."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from tvarmodels import TVVARModel
from tvarmodels.basis import Cosine, Legendre, Piecewise


@pytest.fixture(params=["c", "ct", "n"])
def pair(request, frame):
    own = TVVARModel(frame, 3, Cosine(1), trend=request.param).fit()
    return own, VAR(frame.to_numpy()).fit(3, trend=request.param)


def test_estimates(pair):
    own, peer = pair
    assert_allclose(own.lag_matrices(0.3)[0], peer.coefs, atol=1e-9)
    assert_allclose(own.resid, peer.resid, atol=1e-8)
    assert_allclose(own.covariance(0.3), peer.sigma_u, rtol=1e-7)


def test_forecasts_and_intervals(pair, frame):
    own, peer = pair
    mean, lower, _ = peer.forecast_interval(frame.to_numpy(), 6)
    forecast = own.get_forecast(6, parameter_uncertainty=False)
    assert_allclose(forecast.predicted_mean, mean, atol=1e-8)
    assert_allclose(forecast.conf_int().iloc[:, ::2], lower, atol=1e-6)


def test_responses_and_decompositions(pair):
    own, peer = pair
    irf = peer.irf(8)
    assert_allclose(own.irf(8, 0.5).values[0], irf.orth_irfs, atol=1e-7)
    assert_allclose(
        own.irf(8, 0.5, cumulative=True).values[0], irf.orth_cum_effects, atol=1e-7
    )
    unit = own.irf(8, 0.5, identification=lambda a, s: np.eye(3))
    assert_allclose(unit.values[0], irf.irfs, atol=1e-8)
    shares = own.fevd(7, 0.5, identification="cholesky").values[0]
    assert_allclose(shares, peer.fevd(8).decomp.swapaxes(0, 1), atol=1e-7)


def test_connectedness_is_diebold_and_yilmaz_formula(pair):
    own, peer = pair
    sigma, table = np.asarray(peer.sigma_u), np.zeros((3, 3))
    for i, j in np.ndindex(3, 3):
        table[i, j] = sum((a @ sigma)[i, j] ** 2 for a in peer.ma_rep(9)) / sigma[j, j]
    table *= 100 / table.sum(axis=1, keepdims=True)
    found = own.connectedness(10)
    assert_allclose(found.table().iloc[:3, :3], table, atol=1e-5)
    assert_allclose(found.total, 100 - np.trace(table) / 3, atol=1e-5)
    assert_allclose(found.net.iloc[0], table.sum(axis=0) - 100, atol=1e-5)
    assert_allclose(found.from_others.iloc[0], 100 - table.diagonal(), atol=1e-5)


def test_a_recursive_order_is_that_of_reordered_columns(frame):
    order = ["tbilrate", "infl", "unemp"]
    own = TVVARModel(frame, 2, Cosine(1)).fit().irf(4, 0.5, order=order).values[0]
    peer = VAR(frame[order].to_numpy()).fit(2).irf(4).orth_irfs
    assert_allclose(own[:, [2, 0, 1]][:, :, [2, 0, 1]], peer, atol=1e-7)


def test_regressors(frame, macro):
    x = np.log(macro[["realgovt"]])
    own = TVVARModel(frame[:-2], 2, Cosine(1), exog=x[:-2]).fit()
    peer = VAR(frame.to_numpy()[:-2], x.to_numpy()[:-2]).fit(2)
    expected = peer.forecast(frame.to_numpy()[:-2], 2, x.to_numpy()[-2:])
    assert_allclose(own.forecast(2, x[-2:]), expected, atol=1e-7)


def test_the_order_by_bic(frame):
    own = TVVARModel(frame, basis=Cosine(1)).fit("ols")
    assert own.k_ar == VAR(frame.to_numpy()).select_order(12).bic


def test_segments_are_separate_systems(frame):
    own = TVVARModel(frame, 1, Piecewise(Cosine(1), ["1984Q1"])).fit()
    late = VAR(frame.loc["1983Q4":].to_numpy()).fit(1)
    assert_allclose(own.lag_matrices("2000Q1")[0], late.coefs, atol=1e-8)


def test_a_varying_fit_with_gaps_is_a_plain_regression(frame):
    y = frame.to_numpy().copy()
    y[[50, 120], [0, 2]] = np.nan
    own = TVVARModel(y, 1, Legendre(2), missing="skip").fit()
    t = np.arange(2, len(y) + 1)[:, None] / len(y)
    x = np.c_[np.ones(len(t)), y[:-1]]
    rows = np.isfinite(np.c_[x, y[1:]]).all(axis=1)
    beta = np.linalg.lstsq(np.c_[x, x * t][rows], y[1:][rows], rcond=None)[0]
    assert_allclose(
        own.coefficients(0.7).to_numpy().reshape(3, 4).T,
        beta[:4] + 0.7 * beta[4:],
        atol=1e-8,
    )
