import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from tests.helpers import explicit_design
from tvarmodels import TVARModel
from tvarmodels.basis import Legendre


@pytest.mark.parametrize("name", ["y", "log(a + b)", "2 x"])
def test_linear_restrictions_equal_statsmodels(y, name):
    results = TVARModel(pd.Series(y, name=name), 2, Legendre(2)).fit()
    design, response = explicit_design(y, [1, 2], Legendre(2))
    theirs = sm.OLS(response, design).fit(cov_type="HC1")
    text = f"{name}.L1[0] + {name}.L2[0] = 1, {name}.L2[1] = 0"
    pair = np.array([[0, 0, 1, 0, 1, 0], [0, 0, 0, 0, 0, 1]]), [1, 0]
    for given_as in (text, pair):
        assert_allclose(
            results.t_test(given_as).summary_frame(),
            theirs.t_test(pair).summary_frame(),
        )
        for ours, expected in (
            (results.wald_test(given_as), theirs.wald_test(pair, scalar=True)),
            (results.f_test(given_as), theirs.f_test(pair)),
        ):
            assert_allclose(
                [ours.statistic, ours.pvalue], [expected.statistic, expected.pvalue]
            )


def test_restrictions_after_shrinkage_and_bad_ones(y):
    results = TVARModel(y).fit()
    position = results.param_names.index("y.L1[0]")
    assert results.t_test("y.L1[0]").tvalue.item() == pytest.approx(
        results.tvalues[position]
    )
    for bad in ("z = 0", [1, 0]):
        with pytest.raises(ValueError, match="param_names"):
            results.wald_test(bad)


@pytest.mark.parametrize("diff", [0, 1])
def test_the_likelihood_is_that_of_the_series_in_its_own_units(diff):
    from scipy.stats import lognorm

    y = 100 * np.exp(0.2 * np.random.default_rng(0).normal(size=200))
    root, half, log = (
        TVARModel(y, 1, Legendre(1), transform=t, diff=diff).fit()
        for t in ("sqrt", 0.5, "log")
    )
    assert root.aic == pytest.approx(half.aic)
    density = lognorm(log.sigma2**0.5, scale=log.fittedvalues).logpdf(y[1 + diff :])
    assert log.llf == pytest.approx(density.sum())
    assert np.isfinite(TVARModel(np.maximum(y - 80, 0), transform="sqrt").fit().llf)


def test_rsquared_is_centred_where_dummies_span_a_constant(y):
    dummies = np.eye(3)[np.arange(len(y)) % 3]
    centred = TVARModel(100 + y, 1, Legendre(1), exog=dummies[:, 1:]).fit().rsquared
    for options in ({"exog": dummies}, {"seasonal": True, "period": 3}):
        fit = TVARModel(100 + y, 1, Legendre(1), trend="n", **options).fit()
        assert fit.rsquared == pytest.approx(centred)
