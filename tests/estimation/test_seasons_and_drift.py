"""The pieces of the automatic model, against statsmodels and literal formulas."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.seasonal import seasonal_decompose
from statsmodels.tsa.stattools import adfuller

from tvarmodels import TVARModel
from tvarmodels.estimation.differences import fit_differences
from tvarmodels.preparation.seasonality import fit_pattern, seasonal_evidence
from tvarmodels.preparation.unit_root import dickey_fuller
from tvarmodels.simulation import simulate


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("line", [False, True])
def test_the_dickey_fuller_ratio_is_that_of_statsmodels(y, line):
    expected = adfuller(y, 6, "ct" if line else "c", None)[0]
    assert_allclose(dickey_fuller(y, line), expected)


def test_the_seasonal_test_is_the_f_test(y):
    seasons = np.arange(300) % 7
    y = y + 0.4 * (seasons == 2)
    base = np.column_stack([np.arange(300), *(np.roll(y, k) for k in (1, 2, 3))])[3:]
    wide = sm.OLS(y[3:], np.hstack([base, np.eye(7)[seasons[3:]]])).fit()
    narrow = sm.OLS(y[3:], sm.add_constant(base)).fit()
    expected = wide.compare_f_test(narrow)[1], 1 - wide.ssr / narrow.ssr
    assert_allclose(seasonal_evidence(y, seasons), expected, rtol=1e-6)


@pytest.mark.parametrize("period", [4, 7])
def test_a_fixed_pattern_is_that_of_the_classical_decomposition(y, period):
    steps = np.arange(300)
    y = y + 0.1 * steps + 10 * (steps % period == 1)
    pattern = fit_pattern(y, steps + 2, period)
    expected = seasonal_decompose(y, period=period).seasonal
    assert_allclose(pattern.at(steps, (steps + 2) % period), expected, atol=0.2)


def test_the_drift_model_finds_exponential_smoothing():
    walk = np.cumsum(simulate(3000, intercept=0.1, scale=0.7, rng=0))
    y = walk + simulate(3000, rng=1)
    drift, ma, _ = ARIMA(np.diff(y), order=(0, 0, 1)).fit().params
    intercept, *lags = fit_differences(y, 8).beta
    assert_allclose(lags, -((-ma) ** np.arange(1, 9)), atol=0.04)
    assert_allclose(intercept / (1 - sum(lags)), drift, atol=0.02)


def test_the_blend_is_an_average_of_two_autoregressions(macro):
    y = macro["realgdp"].to_numpy()[:64]
    results = TVARModel(y, 2, "legendre", diff="auto").fit("ols")
    with pytest.warns(UserWarning, match="trend"):
        levels = TVARModel(y, 2, results.basis).fit().coefficients([0.3, 1])
    c, phi = fit_differences(y, 1).beta
    # One coefficient gives the weight away, and the other five must agree with it.
    weight = (results.coefficients([0.3]) - levels[:1]).iloc[0, 0] / (
        c - levels.iloc[0, 0]
    )
    expected = (1 - weight) * levels + weight * np.array([c, 1 + phi, -phi])
    assert 0.8 < weight < 1
    assert_allclose(results.coefficients([0.3, 1]), expected)
