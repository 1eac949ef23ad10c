"""Volatility, quantiles and their scores, against arch and closed forms."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import sp500
from arch.univariate import GARCH
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tvarmodels import TVARModel, TVARResults, backtest
from tvarmodels.basis import Legendre, Piecewise
from tvarmodels.forecasting.scoring import exceedance_tests
from tvarmodels.forecasting.shocks import shock_quantiles
from tvarmodels.simulation import simulate


@pytest.fixture(scope="module")
def returns():
    return 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()


@pytest.fixture(scope="module")
def results(returns):
    return TVARModel(returns).fit()


def gjr(n, seed):
    """Return a GJR-GARCH series and its true volatility."""
    shocks = np.random.default_rng(seed).standard_normal
    values, variance = GARCH(1, 1, 1).simulate([0.04, 0.02, 0.14, 0.87], n, shocks)
    return values, variance**0.5


@pytest.mark.slow
def test_the_volatility_of_the_market_is_that_of_arch(returns, results):
    theirs = arch_model(returns, o=1, dist="t").fit(disp="off")
    ours = results.volatility()
    assert ours.corr(theirs.conditional_volatility) > 0.97
    assert "2008-10" <= str(ours.idxmax()) < "2008-12"
    assert_allclose((ours**2 / results.variance()).mean(), 1, atol=0.05)
    assert np.ptp(np.log(results.variance())) < 1.5  # the clusters span 5
    ahead = results.forecast_volatility(2000)
    expected = theirs.forecast(horizon=250).variance.iloc[-1].to_numpy() ** 0.5
    assert_allclose(ahead.iloc[[0, 249]], expected[[0, 249]], rtol=0.2)
    assert_allclose(ahead.iloc[-1] ** 2, results.variance(1), rtol=1e-3)
    assert_allclose(results.standardized_resid, (results.resid / ours).dropna())
    assert "Volatility clusters, with a half-life of" in str(results.summary())


@pytest.mark.slow
def test_a_known_process_is_recovered():
    y, truth = gjr(3000, 0)
    results = TVARModel(y).fit()
    assert np.std(np.log(results.volatility() / truth)[50:]) < 0.07
    half_life = re.search(r"half-life of (\d+)", str(results.summary()))[1]
    assert 10 <= int(half_life) <= 30  # 0.96 halves in 17 steps
    fall, rise = (results.append([k]).forecast_volatility(1) for k in (-3, 3))
    assert fall > 1.15 * rise
    assert results.test_heteroskedasticity(4)["P-value"].iloc[-1] > 0.001
    smooth = TVARModel(y).fit(volatility="smooth")
    assert smooth.test_heteroskedasticity(4)["P-value"].iloc[-1] < 1e-6


def test_without_clusters_there_is_no_factor():
    for y in simulate(500, [0.5], paths=10, rng=0):
        results = TVARModel(y).fit()
        assert_allclose(results.volatility() ** 2, results.variance(), rtol=0.1)
    assert "No clear clustering" in str(results.summary())


@pytest.mark.parametrize(
    ("method", "volatility", "has_factor"),
    [
        ("ols", "auto", False),
        ("ols", "garch", True),
        ("shrinkage", "auto", True),
        ("shrinkage", "smooth", False),
    ],
)
def test_the_option_is_kept(method, volatility, has_factor, tmp_path):
    y = gjr(800, 1)[0]
    model = TVARModel(y[:-5], 1, Legendre(2))
    results = model.fit(method, volatility=volatility)
    assert_array_equal(results.forecast(3), model.fit(method).forecast(3))
    results.save(tmp_path / "fit")
    loaded = TVARResults.load(tmp_path / "fit")
    assert_allclose(loaded.forecast_volatility(5), results.forecast_volatility(5))
    for each in (
        results,
        loaded,
        results.append(y[-5:]),
        loaded.append(y[-5:], refit=True),
    ):
        assert np.allclose(each.volatility() ** 2, each.variance()) != has_factor
    with pytest.raises(ValueError, match="volatility must be"):
        model.fit(volatility="egarch")


@pytest.mark.slow
def test_errors_add_up_the_expected_variances():
    y = simulate(1000, [0.6], errors=lambda rng, shape: gjr(shape[1], 2)[0][None])
    results = TVARModel(np.append(y, -8), 1, Legendre(1)).fit(volatility="garch")
    squares, variances = (
        results.params[1] ** (2 * np.arange(20)),
        results.forecast_volatility(20) ** 2,
    )
    expected = [squares[: h + 1] @ variances[h::-1] for h in range(20)]
    options = {"parameter_uncertainty": False}
    assert_allclose(results.get_forecast(20, **options).var_pred_mean, expected)
    paths = results.simulate(20, paths=100_000, errors="normal", **options)
    assert_allclose(paths.var(axis=1), expected, rtol=0.04)
    inside = results.get_prediction(500, 505, **options).se_mean
    assert_allclose(inside, results.volatility()[500:506])
    direct = results.get_forecast(3, method="direct", **options).var_pred_mean
    assert_allclose(direct, expected[:3], rtol=0.1)


def test_dynamic_errors_do_not_see_what_comes(returns, results):
    errors = results.get_prediction("2008-06-02", "2008-12-01", dynamic=True).se_mean
    assert errors.max() < 1.5 < results.volatility()["2008-10"].min()


def test_volatility_at_dates_gaps_and_breaks(returns):
    y = returns[-1500:].copy()
    y.iloc[[300, 301, 900]] = np.nan
    y.iloc[750:] *= 10
    basis = Piecewise(Legendre(1), [y.index[750]])
    results = TVARModel(y, 1, basis, missing="skip").fit(volatility="garch")
    volatility = results.volatility()
    assert volatility.index.equals(y.index)
    assert volatility.iloc[750] > 5 * volatility.iloc[749]
    assert_allclose(results.standardized_resid.std(), 1, atol=0.1)
    assert_allclose(results.volatility(y.index[[301, -1]]), volatility.iloc[[301, -1]])
    assert_allclose(results.volatility([0.2, 1]), volatility.iloc[[299, -1]])


def test_quantiles_and_shortfall_of_students_t():
    law = stats.t(4)
    y = law.rvs(20_000, random_state=np.random.default_rng(0))
    forecast = TVARModel(y, 0, Legendre(1)).fit().get_forecast(10, paths=50_000)
    levels = [0.005, 0.05, 0.5, 0.99]
    assert_allclose(
        forecast.quantiles(levels)[0], law.ppf(levels), rtol=0.06, atol=0.03
    )
    shortfall = law.expect(ub=law.ppf(0.025), conditional=True)
    assert_allclose(forecast.expected_shortfall(0.025), shortfall, rtol=0.06)
    sums = law.rvs((100_000, 10), random_state=np.random.default_rng(1)).sum(axis=1)
    total = forecast.quantiles(0.01, cumulative=True)[-1]
    assert_allclose(total, np.quantile(sums, 0.01), rtol=0.05)


def test_the_value_at_risk_of_the_market_is_that_of_arch(returns, results):
    theirs = arch_model(returns, o=1, dist="skewt").fit(disp="off")
    paths = theirs.forecast(
        horizon=10,
        method="bootstrap",
        simulations=10_000,
        random_state=np.random.RandomState(0),
    ).simulations.values[-1]
    forecast = pickle.loads(pickle.dumps(results.get_forecast(10)))
    ours = forecast.quantiles([0.01, 0.05], cumulative=True)
    assert ours.columns.tolist() == [0.01, 0.05]
    expected = np.quantile(paths.cumsum(axis=1), [0.01, 0.05], axis=0).T
    assert_allclose(ours, expected, rtol=0.2)
    assert (forecast.expected_shortfall(0.01) < forecast.quantiles(0.01)).all()


@given(st.integers(4, 300), st.integers(0, 99))
def test_the_law_of_the_shocks_is_increasing_and_standard(n, seed):
    values = np.random.default_rng(seed).exponential(size=n)
    quantiles = shock_quantiles(values, (np.arange(20_000) + 0.5) / 20_000)
    assert (np.diff(quantiles) >= -1e-12).all()
    assert_allclose(
        [quantiles.mean(), quantiles.std()], [0, 1], atol=0.02 + 1.5 / n**0.5
    )


def test_bad_levels(results):
    for levels in (0, 5, [], "0.05", [0.01, np.nan]):
        with pytest.raises(ValueError, match="strictly between"):
            results.get_forecast(1).quantiles(levels)
    with pytest.raises(ValueError, match="paths=100_000"):
        results.get_forecast(1).quantiles(1e-4)
    assert results.get_forecast(1, paths=100_000).quantiles(1e-4).item() < -8
    with pytest.raises(ValueError, match="get_forecast"):
        results.get_prediction(100, 105).quantiles()


def test_intervals_of_sporadic_demand_outlast_a_quiet_spell():
    rng = np.random.default_rng(1)
    for y in (rng.random((15, 200)) < 0.06) * rng.integers(1, 20, (15, 200)):
        y[-30:] = 0
        assert TVARModel(y).fit().get_forecast(1).conf_int(0.01)[0, 1] > 1


def test_exceedance_tests_are_likelihood_ratios():
    hits = np.random.default_rng(0).random(500) < 0.08
    hits[100:104] = True
    chain = stats.chi2_contingency(
        pd.crosstab(hits[:-1], hits[1:]), correction=False, lambda_="log-likelihood"
    )
    rate = stats.power_divergence([hits.sum(), (~hits).sum()], [25, 475], lambda_=0)
    both = stats.chi2.sf(rate.statistic + chain.statistic, 2)
    assert_allclose(exceedance_tests(hits, 0.05), [rate.pvalue, chain.pvalue, both])
    none = exceedance_tests(np.zeros(100, dtype=bool), 0.05)
    assert_allclose(none[:2], [stats.chi2.sf(-200 * np.log(0.95), 1), 1])


@pytest.mark.slow
def test_a_backtest_scores_the_distribution(returns):
    y = returns["2007":"2008"]
    run = backtest(y, 2, start=len(y) - 100, rivals="mean", progress=False)
    first = run.forecasts.xs(1, level="step")
    sd = (run.upper - run.lower)["mean"].xs(1, level="step") / (
        2 * stats.norm.ppf(0.975)
    )
    z = (first["actual"] - first["mean"]) / sd
    normal = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    assert_allclose(run.crps.loc[1, "mean"], (sd * normal).mean(), rtol=0.01)
    excess = sd * (z - stats.norm.ppf(0.05))
    assert_allclose(
        run.pinball(0.05).loc[1, "mean"],
        np.maximum(0.05 * excess, -0.95 * excess).mean(),
    )
    counts = run.exceedances(0.05)
    assert counts.loc["mean", "count"] == (excess < 0).sum()
    assert run.exceedances(0.95).loc["mean", "count"] == (z > 1.645).sum()
    assert counts.loc["mean", "kupiec"] < 0.001 < counts.loc["tvar", "kupiec"]
    assert run.crps.loc[1].idxmin() == "tvar"
    with pytest.raises(ValueError, match="overlap"):
        run.exceedances(step=2)
    with pytest.raises(ValueError, match="multiple of 0.05"):
        run.pinball(0.03)


def test_more_rivals(inflation):
    run = backtest(
        inflation, 6, origins=["1990Q2"], rivals=["seasonal_naive", "ar", "mean"]
    )
    assert run.mse.columns.tolist()[3:] == ["last_value", "seasonal_naive", "mean"]
    past = inflation[:"1990Q2"].to_numpy()
    assert_allclose(run.forecasts["mean"], past.mean())
    assert_allclose(run.forecasts["seasonal_naive"], np.resize(past[-4:], 6))
    width = 1.96 * np.sqrt(
        np.mean((past[4:] - past[:-4]) ** 2) * np.array([1, 1, 1, 1, 2, 2])
    )
    assert_allclose((run.upper - run.lower)["seasonal_naive"] / 2, width, rtol=1e-4)
    with pytest.raises(ValueError, match="length of the cycle"):
        backtest(past, rivals="seasonal_naive")
    with pytest.raises(ValueError, match="Each rival must be"):
        backtest(past, rivals=["ets"])


@pytest.mark.slow
def test_the_worst_rival_does_not_flatten_the_plot(returns):
    import matplotlib.pyplot as plt

    run = backtest(returns[-600:], origins=60)
    figure = run.plot()
    assert np.ptp(figure.axes[1].get_ylim()) < 0.3 * 60 * np.ptp(run.mse.loc[1])
    plt.close(figure)
