import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.helpers import Bumps, Uniform, explicit_design, variation
from tvarmodels import TVARModel, select_order
from tvarmodels.basis import BSpline, Legendre, Wavelet
from tvarmodels.bootstrap import (
    DependentWildBootstrap,
    MultiplierBootstrap,
    WildBootstrap,
)
from tvarmodels.exceptions import OverRejectionWarning


def algorithm_one(y, b, basis, m, include_trend):
    """Return the rows whose random sum is Phi, and Gamma, as the paper prints them."""
    n = len(y)
    design, response = explicit_design(y, range(1, b + 1), basis)
    e = response - design @ np.linalg.lstsq(design, response, rcond=None)[0]
    h = {
        i: np.array([1, *y[i - 1 - b : i - 1][::-1]]) * e[i - b - 1]
        for i in range(b + 1, n + 1)
    }
    rows = [
        np.kron(sum(h[j] for j in range(i, i + m + 1)), basis(i / n)[0])
        for i in range(b + 1, n - m + 1)
    ]
    w = basis.gram() - np.outer(basis.integral(), basis.integral())
    inverse = np.linalg.inv(design.T @ design / n)
    gamma = inverse @ np.kron(np.diag([include_trend, *[1] * b]), w) @ inverse
    return np.array(rows) / np.sqrt((n - m - b + 1) * m), gamma


@pytest.mark.slow
@pytest.mark.parametrize("include_trend", [False, True])
@pytest.mark.parametrize(
    "basis", [Legendre(3), BSpline(4), Wavelet(4, "db4"), Bumps(3)], ids=repr
)
def test_against_the_printed_formulas(y, basis, include_trend):
    results = TVARModel(y, 2, basis).fit()
    options = {
        "include_trend": include_trend,
        "bootstrap": MultiplierBootstrap(6, 10_000),
    }
    test = results.test_stability("l2", **options)
    names = ["const"] * include_trend + ["y.L1", "y.L2"]
    assert test.statistic == pytest.approx(variation(results, names), rel=1e-6)

    rows, gamma = algorithm_one(y, 2, basis, 6, include_trend)
    phi = np.random.default_rng(0).standard_normal((10_000, len(rows))) @ rows
    assert (
        stats.ks_2samp(test.draws, np.sum(phi @ gamma * phi, axis=1)).statistic < 0.025
    )

    product = rows.T @ rows @ gamma
    z = (test.statistic - np.trace(product)) / np.trace(product @ product) ** 0.5
    plugin = results.test_stability("plugin", **options)
    assert_allclose(
        [plugin.statistic, plugin.pvalue],
        [z, stats.norm.sf(z, scale=2**0.5)],
        rtol=1e-6,
    )


def test_pvalue_and_critical_values_follow_step_three(y):
    test = TVARModel(y, 2, Legendre(3)).fit().test_stability("l2")
    assert test.pvalue == pytest.approx(1 - np.sum(test.draws <= test.statistic) / 1000)
    assert test.critical_values["5%"] == np.sort(test.draws)[949]
    assert test.bootstrap.window >= 4


@pytest.mark.parametrize("method", ["adaptive", "l2", "plugin"])
def test_all_bootstraps_agree_and_a_users_own_works(y, method):
    results = TVARModel(y[:150], 1, Legendre(3)).fit()
    bootstraps = [
        Uniform(4000),
        WildBootstrap("normal", 4000),
        WildBootstrap("mammen", 4000),
        DependentWildBootstrap(1, 4000),
    ]
    tests = [results.test_stability(method, bootstrap=b) for b in bootstraps]
    assert [test.bootstrap for test in tests] == bootstraps
    assert np.ptp([test.pvalue for test in tests]) < 0.06


def test_a_faulty_bootstrap_is_named(y):
    class Flat(Uniform):
        def draw(self, scores, rng):
            return np.ones(3)

    with pytest.raises(ValueError, match="Flat.draw"):
        TVARModel(y).fit().test_stability(bootstrap=Flat())


@pytest.mark.parametrize("method", ["l2", "plugin"])
def test_warnings_where_it_over_rejects(inflation, method):
    with pytest.warns(OverRejectionWarning, match="48 parameters"):
        TVARModel(inflation, 5, Wavelet(8)).fit().test_stability(method)
    chosen = select_order(inflation, 3, criterion="aic")
    for model in (
        TVARModel(inflation),
        chosen.model,
        TVARModel(inflation, 1, chosen.basis),
    ):
        with pytest.warns(OverRejectionWarning, match="same data"):
            model.fit().test_stability(method)


def test_a_size_chosen_on_other_data_is_fair(inflation, y):
    chosen = select_order(inflation, 3, criterion="aic", maxsize=3)
    assert TVARModel(y, 1, chosen.basis).fit().test_stability("l2").sizes == [
        chosen.basis.size
    ]


def test_size_one_is_never_called_stable(y):
    results = TVARModel(y, 2, Legendre(1)).fit()
    with pytest.raises(ValueError, match="empty"):
        results.test_stability("l2")
    assert results.test_stability().pvalue < 0.05
