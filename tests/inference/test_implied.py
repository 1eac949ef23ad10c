import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.arima_process import ArmaProcess

from tvarmodels import TVARModel
from tvarmodels.basis import Legendre
from tvarmodels.exceptions import ExplosiveWarning
from tvarmodels.simulation import simulate


def local_process(results, at):
    row = results.coefficients(at).iloc[0]
    phi = [row.get(f"y.L{lag}", 0) for lag in range(1, max(results.lags) + 1)]
    return ArmaProcess.from_coeffs(phi), row["const"]


@pytest.mark.parametrize("at", [0.2, 1.0])
@pytest.mark.parametrize("lags", [None, [1, 4]])
def test_against_arma_process(y, at, lags):
    results = TVARModel(y, lags, Legendre(3)).fit()
    process, intercept = local_process(results, at)
    variance = results.variance(at).item()
    assert_allclose(results.acf(25, at).iloc[0], process.acf(26), atol=1e-10)
    assert_allclose(results.acf(1, at).iloc[0], process.acf(2), atol=1e-10)
    assert_allclose(
        results.impulse_response(9, at).iloc[0],
        process.impulse_response(10),
        atol=1e-12,
    )
    assert_allclose(
        np.abs(results.roots(at).iloc[0]), np.sort(np.abs(process.arroots)), rtol=1e-7
    )
    assert results.local_mean(at).item() == pytest.approx(intercept / process.ar.sum())
    assert results.persistence(at).item() == pytest.approx(1 - process.ar.sum())
    omega = (np.arange(2000) + 0.5) * np.pi / 2000
    density = results.spectral_density(omega, at).iloc[0].to_numpy()
    implied = [2 * np.pi * np.mean(density * np.cos(k * omega)) for k in range(3)]
    assert_allclose(implied, variance * process.acovf(3), rtol=1e-8)


def test_local_mean_with_regressors_and_seasons(y, x):
    results = TVARModel(y, 0, Legendre(1), exog=x[:300], seasonal=True, period=4).fit()
    assert_allclose(results.local_mean(), y.mean())


def test_constant_precision_inverts_the_toeplitz_covariance(y):
    results = TVARModel(y[:80], 3, Legendre(1)).fit()
    covariance = results.sigma2 * linalg.toeplitz(
        local_process(results, 1)[0].acovf(80)
    )
    precision = results.precision_matrix()
    assert_allclose(precision @ covariance, np.eye(80), atol=1e-9)
    assert precision.nnz <= 7 * 80


def test_varying_precision_whitens_the_series(fit, y):
    results = fit(y, trend="n")
    p, precision = max(results.lags), results.precision_matrix().toarray()
    root = linalg.cholesky(precision[::-1, ::-1])[::-1, ::-1]
    assert_allclose(
        (root @ y)[p:], results.resid / results.variance()[p:] ** 0.5, atol=1e-8
    )


def test_non_stationary_dates_are_marked():
    y = simulate(300, [lambda t: 1.25 - 3 * t if t < 0.3 else 0.35], burn=0, rng=1)
    with pytest.warns(UserWarning):
        results = TVARModel(y, 1, Legendre(4)).fit()
        results.local_mean()
    stationary = results.is_stationary()
    assert stationary.equals(
        (results.coefficients()["y.L1"].abs() < 1).rename("stationary")
    )
    assert 0 < stationary.mean() < 1
    for method in (results.local_mean, results.acf, results.spectral_density):
        with pytest.warns(ExplosiveWarning, match="not stationary"):
            values = method().to_numpy().reshape(300, -1)
        assert (np.isnan(values).all(axis=1) == ~stationary).all()


def test_pacf(y, fit):
    constant = TVARModel(y, 1, Legendre(1)).fit().pacf(4, at=1)
    assert_allclose(constant.iloc[0], sm.tsa.pacf(y, 4, method="ols")[1:], rtol=1e-8)
    moving = fit(simulate(4000, [0.3, lambda t: 0.5 * t], rng=2)).pacf(3, at=[0.2, 0.8])
    assert_allclose(moving[[2, 3]], [[0.1, 0], [0.4, 0]], atol=0.08)


def test_diagnostics_use_the_standardised_residuals(y):
    results = TVARModel(y, 2, Legendre(3)).fit()
    z = results.resid / np.sqrt(results.variance().to_numpy()[2:])
    table = results.test_serial_correlation(8)
    assert_allclose(
        table.iloc[2:, :2], acorr_ljungbox(z, range(3, 9), model_df=2), rtol=1e-9
    )
    assert table.notna().all(axis=None)
    assert_allclose(results.test_normality().iloc[:2], stats.jarque_bera(z))
    lagrange = (len(z) - 1) * np.corrcoef(z[1:] ** 2, z[:-1] ** 2)[0, 1] ** 2
    assert results.test_heteroskedasticity(2).loc[1, "ARCH-LM"] == pytest.approx(
        lagrange
    )


def test_pointwise_least_squares_bands_are_the_delta_method(y):
    results, functions = TVARModel(y, 1, Legendre(3)).fit(), Legendre(3)([0.3, 1])
    half = stats.norm.ppf(0.95) * np.sqrt(
        np.diag(functions @ results.cov_params()[:3, :3] @ functions.T)
    )
    bands = results.coefficient_bands(0.1, simultaneous=False, at=[0.3, 1])
    assert_allclose(bands["const", "upper"], functions @ results.params[:3] + half)


def test_bands_nest(fit, y):
    results = fit(y)
    wide, narrow = (
        results.coefficient_bands(),
        results.coefficient_bands(simultaneous=False),
    )
    for name, path in results.coefficients().items():
        layers = [
            wide[name, "lower"],
            narrow[name, "lower"],
            path,
            narrow[name, "upper"],
            wide[name, "upper"],
        ]
        assert (np.diff(layers, axis=0) >= -1e-12).all()
