import json

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from tests.helpers import FIXTURES, Bumps, Powers, explicit_design
from tvarmodels import TVARModel, basis, us_inflation
from tvarmodels.basis import BSpline, Chebyshev, Cosine, Legendre, Piecewise, Wavelet
from tvarmodels.bootstrap import MultiplierBootstrap
from tvarmodels.exceptions import TVARWarning, UnitRootWarning
from tvarmodels.regression import design as design_module
from tvarmodels.simulation import simulate

REFERENCE = json.loads((FIXTURES / "sie2nts.json").read_text())


@pytest.mark.parametrize(
    "case", REFERENCE["cases"], ids=lambda c: f"{c['series']}-{c['basis']}"
)
def test_against_sie2nts(case):
    sunspots = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
    series = sunspots if case["series"] == "sunspots" else us_inflation()
    results = TVARModel(
        series, case["lags"], getattr(basis, case["basis"])(case["size"])
    ).fit()
    expected = [case[name] for name in ("const", "L1", "L2")]
    assert_allclose(results.coefficients(REFERENCE["t"]).T, expected, rtol=1e-8)
    assert results.ssr == pytest.approx(case["ssr"], rel=1e-8)
    if (p := case["l2_pvalue"]) is not None:
        test = results.test_stability("l2", bootstrap=MultiplierBootstrap(5, 100_000))
        assert test.pvalue == pytest.approx(p, abs=3 * (p * (1 - p) / 3000) ** 0.5)


@pytest.mark.parametrize("lags", [0, 2, [1, 4]])
@pytest.mark.parametrize("seasonal", [False, True])
def test_size_one_is_autoreg(inflation, lags, seasonal):
    ours = TVARModel(inflation, lags, Legendre(1), seasonal=seasonal).fit(
        cov_type="HC0"
    )
    theirs = AutoReg(inflation, lags, seasonal=seasonal).fit(cov_type="HC0")
    names = [
        "params",
        "bse",
        "resid",
        "fittedvalues",
        "nobs",
        "sigma2",
        "llf",
        "aic",
        "bic",
        "hqic",
    ]
    for name in names:
        assert_allclose(
            getattr(ours, name), getattr(theirs, name), rtol=1e-9, err_msg=name
        )
    assert list(ours.params.index) == list(theirs.params.index)
    assert ours.resid.index.equals(theirs.resid.index)
    assert_allclose(ours.conf_int(0.1), theirs.conf_int(0.1), rtol=1e-9)
    assert_allclose(ours.pvalues, theirs.pvalues, atol=1e-10)
    assert_allclose(ours.forecast(9), theirs.forecast(9), rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"])
@pytest.mark.parametrize("trend", ["varying", "c", "n"])
def test_equals_ols_on_the_explicit_design(y, x, kind, trend):
    kwds = {"maxlags": 3} if kind == "HAC" else None
    model = TVARModel(y, [1, 3], BSpline(5), exog=x[:300], trend=trend)
    ours = model.fit(cov_type=kind, cov_kwds=kwds)
    design, response = explicit_design(y, [1, 3], BSpline(5), x, trend)
    theirs = sm.OLS(response, design).fit(cov_type=kind, cov_kwds=kwds)
    assert_allclose(ours.params, theirs.params, rtol=1e-7)
    assert_allclose(ours.cov_params(), theirs.cov_params(), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    "family",
    [
        Cosine(3),
        Wavelet(4, "db2"),
        Wavelet(4, "haar"),
        Powers(4),
        Bumps(3),
        Piecewise(Legendre(2), [0.4]),
    ],
    ids=repr,
)
def test_params_are_on_the_users_basis(y, family):
    results = TVARModel(y, 2, family).fit()
    design, response = explicit_design(y, [1, 2], family)
    assert_allclose(
        results.params, np.linalg.lstsq(design, response, rcond=None)[0], rtol=1e-7
    )
    expected = family([0.2, 1]) @ results.params.reshape(3, -1).T
    assert_allclose(results.coefficients([0.2, 1]), expected, rtol=1e-8)


def test_a_constant_regressor_has_one_column(y, x):
    results = TVARModel(y, 1, Legendre(3), exog=x[:300], constant="x2").fit()
    design, response = explicit_design(y, [1], Legendre(3), x)
    assert_allclose(
        results.params, sm.OLS(response, design[:, :-2]).fit().params, rtol=1e-8
    )
    assert results.param_names[-2:] == ["x1[2]", "x2"]


@pytest.mark.parametrize("other", [Chebyshev(4), BSpline(4), Powers(4)], ids=repr)
@pytest.mark.parametrize("method", ["ols", "shrinkage"])
def test_only_the_span_matters(y, other, method):
    first, second = (TVARModel(y, 2, b).fit(method) for b in (Legendre(4), other))
    assert_allclose(first.coefficients(), second.coefficients(), atol=1e-8)
    for name in ("l2", "plugin", "adaptive"):
        a, b = first.test_stability(name), second.test_stability(name)
        assert_allclose([a.statistic, a.pvalue], [b.statistic, b.pvalue], rtol=1e-7)


@pytest.mark.slow
@given(st.floats(-8, 12), st.floats(-1e6, 1e6), st.sampled_from([None, 2]))
def test_units_do_not_matter(power, shift, lags):
    y, scale = simulate(200, [0.5], rng=5), 10**power
    family = Legendre(3) if lags else None
    plain, moved = (TVARModel(v, lags, family).fit() for v in (y, scale * (y + shift)))
    assert_allclose(
        moved.coefficients().iloc[:, 1:], plain.coefficients().iloc[:, 1:], atol=1e-7
    )
    assert_allclose(moved.forecast(3) / scale - shift, plain.forecast(3), atol=1e-6)
    assert_allclose(
        moved.get_forecast(3).se_mean / scale, plain.get_forecast(3).se_mean, rtol=1e-6
    )
    assert moved.test_stability().pvalue == plain.test_stability().pvalue


@pytest.mark.slow
def test_accuracy_near_a_unit_root():
    y = np.cumsum(np.cumsum(np.random.default_rng(0).standard_normal(3000)))
    with pytest.warns(UnitRootWarning):
        results = TVARModel(y, 3, Legendre(5)).fit()
    design, response = explicit_design(y / y.std(), [1, 2, 3], Legendre(5))
    exact = np.linalg.lstsq(design, response, rcond=None)[0]
    assert_allclose(results.params[5:], exact[5:], atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("gaps", [False, True])
def test_pieces_give_the_same_as_the_whole_design(fit, monkeypatch, gaps):
    y = simulate(4300, [lambda t: 0.5 * t], rng=6)
    y[[700, 2049]] = np.nan if gaps else 0

    def numbers():
        results = fit(y, missing="skip")
        test = results.test_stability(include_trend=True)
        values = [
            results.params,
            results.bse,
            results.get_prediction(4290, 4305).se_mean,
            test.draws,
        ]
        if results.method == "ols":
            values.append(results.test_stability("l2").draws)
        return np.concatenate(values)

    monkeypatch.setattr(design_module, "_KEPT_CELLS", 10**8)
    whole = numbers()
    monkeypatch.setattr(design_module, "_KEPT_CELLS", 0)
    assert_allclose(numbers(), whole, rtol=1e-6, atol=1e-8)


def test_the_papers_variance_regression(y):
    results = TVARModel(y, 2, Legendre(3)).fit()
    functions = Legendre(3)(np.arange(3, 301) / 300)
    expected = sm.OLS(results.resid**2, functions).fit().fittedvalues
    assert_allclose(results.variance(method="ols").iloc[2:], expected, rtol=1e-9)


def test_only_the_papers_variance_turns_negative():
    results = TVARModel(
        simulate(300, scale=lambda t: np.exp(-6 * t), rng=1), 1, Legendre(3)
    ).fit()
    with pytest.warns(TVARWarning, match="negative"):
        assert results.variance(method="ols").min() < 0
    assert_allclose(np.log(results.variance([0.1, 0.3, 0.5])), [-1.2, -3.6, -6], atol=1)


@pytest.mark.slow
@given(st.integers(0, 1000), st.integers(30, 400), st.integers(0, 25))
def test_the_variance_is_positive_whatever_the_residuals(seed, n, zeros):
    y = np.random.default_rng(seed).standard_cauchy(n)
    y[n - zeros :] = 0
    results = TVARModel(y).fit()
    bands = results.variance_bands()
    assert (bands["lower"] > 0).all()
    assert results.variance().between(bands["lower"], bands["upper"]).all()
    assert np.isfinite(bands).all(axis=None)
