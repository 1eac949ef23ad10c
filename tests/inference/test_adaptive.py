"""Small seeded versions of the studies in benchmarks/."""

from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from benchmarks import inference
from benchmarks.processes import FAST_WAVE, NULLS, ar, wave
from tests.helpers import MOST_SIZE, SIZE_PATHS, Bumps, Powers, Uniform
from tvarmodels import TVARModel, select_order
from tvarmodels.basis import Cosine, Legendre, Piecewise, Wavelet
from tvarmodels.bootstrap import Bootstrap
from tvarmodels.inference.hypotheses.stable_period import adjust_nested
from tvarmodels.simulation import paper_model, simulate
from tvarmodels.variance.weights import TEST_POOLING, residual_weights


def rejections(paths, level=0.1, lags=None, basis=None, **options):
    tests = (TVARModel(y, lags, basis).fit().test_stability(**options) for y in paths)
    return np.mean([test.pvalue <= level for test in tests])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_size_over_the_nulls():
    paths = np.vstack(
        [null(256, paths=40, rng=k) for k, null in enumerate(NULLS.values())]
    )
    assert 0.06 <= rejections(paths) <= 0.13


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"lags": 5, "basis": Wavelet(8)}, {"include_trend": True}]
)
def test_size_with_options(options):
    assert 0.01 <= rejections(paper_model(6, 256, paths=150, rng=1), **options) <= 0.15


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_size_around_a_strong_trend():
    paths = simulate(1000, [0.5], intercept=wave(10), paths=SIZE_PATHS, rng=1)
    assert rejections(paths) <= MOST_SIZE


@pytest.mark.slow
def test_size_on_long_series():
    assert rejections(simulate(21_000, [0.5], paths=SIZE_PATHS, rng=1)) <= MOST_SIZE


@pytest.mark.slow
@pytest.mark.parametrize(
    ("process", "n", "options"),
    [
        (partial(paper_model, 1, delta=0.35), 256, {}),
        (FAST_WAVE, 4000, {}),
        (ar(wave(0.05)), 21_000, {}),
        (ar(intercept=lambda t: 1.0 * (t > 0.5)), 256, {"include_trend": True}),
        (ar(intercept=lambda t: 5.0 * (t > 0.5)), 256, {"terms": "const"}),
    ],
)
def test_power(process, n, options):
    assert rejections(process(n, paths=50, rng=2), **options) >= 0.8


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
@pytest.mark.parametrize("study", inference.STUDIES, ids=lambda study: study[0])
def test_the_other_tests(study):
    name, statistic, null, _, alternative = study
    size, power = (
        np.mean(
            [
                statistic(path) <= 0.1
                for path in process(512, paths=paths, rng=np.random.default_rng(3))
            ]
        )
        for (_, process), paths in ((null, SIZE_PATHS), (alternative, 30))
    )
    assert size <= MOST_SIZE
    assert power >= (0.3 if "arch_stability" in name else 0.7)


def test_the_statistic_matches_explicit_regressions():
    """It is the drop in the weighted SSR, standardised."""
    multipliers = np.random.default_rng(0).standard_normal((200, 199))

    class Fixed(Bootstrap):
        def draw(self, scores, rng):
            return multipliers @ np.asarray(scores)

    y = simulate(200, [lambda t: 0.5 * t], rng=4)
    test = (
        TVARModel(y, 1, Legendre(4), trend="n")
        .fit()
        .test_stability(bootstrap=Fixed(200))
    )
    weights = residual_weights(
        np.arange(2, 201) / 200, sm.OLS(y[1:], y[:-1]).fit().resid, pooling=TEST_POOLING
    )
    lagged, response = (weights * y[:-1])[:, None], weights * y[1:]
    hat = lagged @ np.linalg.pinv(lagged)
    e = response - hat @ response
    z = (np.eye(199) - hat) @ (lagged * Legendre(4)(np.arange(2, 201) / 200)[:, 1:])
    errors = np.vstack([e, multipliers * e / np.sqrt(1 - hat.diagonal())])
    roots = np.cbrt(np.sum(errors @ z @ np.linalg.pinv(z) * errors, axis=1))
    expected = (roots - roots[1:].mean()) / roots[1:].std()
    assert_allclose([test.statistic, *test.draws], expected, atol=1e-7)
    assert test.pvalue == (1 + np.sum(expected[1:] >= expected[0])) / 201


def test_it_says_which_lag_moves():
    test = (
        TVARModel(simulate(1500, [0.4, wave(0.3, level=0.2)], rng=5))
        .fit()
        .test_stability()
    )
    assert (
        test.terms.loc["y.L2", "pvalue_adjusted"]
        < 0.01
        < test.terms.loc["y.L1", "pvalue"]
    )
    assert test.conclusion.endswith("clearest in y.L2.")


@pytest.mark.slow
@pytest.mark.parametrize(
    "basis", [Legendre(4), Bumps(4), Powers(), Wavelet()], ids=repr
)
def test_it_honours_lags_and_basis(y, basis):
    test = TVARModel(y, [1, 3], basis).fit().test_stability(include_trend=True)
    assert (test.lags, test.basis) == ([1, 3], basis)
    assert list(test.terms.index) == ["const", "y.L1", "y.L3"]
    assert test.pvalue < 0.1


def test_a_size_chosen_on_the_data_is_searched_again(inflation):
    test = select_order(inflation, 3, criterion="aic").model.fit().test_stability()
    assert (test.basis, test.sizes) == (Cosine(), [2, 3, 4, 6])


def test_seeds(y):
    results = TVARModel(y).fit()
    draws = [
        results.test_stability(rng=r).draws
        for r in (None, None, 1, np.random.default_rng(1))
    ]
    assert (draws[0] == draws[1]).all()
    assert (draws[2] == draws[3]).all()
    assert (draws[0] != draws[2]).all()


@pytest.mark.parametrize("method", ["adaptive", "l2"])
def test_piecewise_tests_each_segment_alone(inflation, method):
    results = TVARModel(inflation, 1, Piecewise(Legendre(3), ["1984Q1"])).fit()
    test = results.test_stability(method)
    first = TVARModel(inflation[:"1983Q4"], 1, Legendre(3)).fit().test_stability(method)
    assert test.segments["start"].astype(str).tolist() == ["1959Q2", "1984Q1"]
    assert test.segments.loc[1, "statistic"] == pytest.approx(first.statistic)
    assert test.pvalue == pytest.approx(1 - (1 - test.segments["pvalue"].min()) ** 2)


@pytest.mark.slow
def test_every_test_takes_a_users_bootstrap_with_either_fit(fit, y, x):
    results, own = fit(y, exog=x[:300]), {"bootstrap": Uniform(200)}
    assert (
        results.test_zero(**own).pvalue
        < 0.05
        < results.test_zero(["x1", "x2"], **own).pvalue
    )
    assert (
        results.test_form(1, "linear", **own).pvalue
        > 0.05
        > results.test_form(1, -0.5, **own).pvalue
    )
    assert (
        results.test_form("x1", 1.0, **own).pvalue
        < 0.05
        < results.test_form("x1", 0.0, **own).pvalue
    )
    assert results.test_arch_stability(1, **own).bootstrap == Uniform(200)
    assert results.test_pacf(2, **own).loc[1, "pvalue"] < 0.05
    assert len(results.stable_period(**own).table) > 5


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_the_form_of_the_intercept():
    results = TVARModel(
        simulate(600, [0.3], intercept=lambda t: 5 + 3 * t, rng=6), 1
    ).fit()
    assert results.test_form("const", "linear").pvalue > 0.05
    assert results.test_form("const", "constant").pvalue < 0.05
    assert results.test_zero("const").pvalue < 0.05


def test_stable_period_ends_near_a_change():
    y = simulate(2000, [lambda t: np.where(t > 0.6, 0.7, -0.3)], rng=7)
    period = TVARModel(y).fit().stable_period()
    assert 1100 <= period.start <= 1400
    assert period.nobs == 2000 - period.start
    assert TVARModel(y[1250:]).fit().stable_period().start == 0


def test_nested_adjustment_controls_the_error_rate():
    pvalues = np.random.default_rng(0).uniform(size=(4000, 8))
    pvalues[:, 6:] = 0  # the two longest windows are truly unstable
    assert 0.06 < np.mean([adjust_nested(p)[5] <= 0.1 for p in pvalues]) <= 0.11
