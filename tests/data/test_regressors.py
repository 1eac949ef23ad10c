import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from tvarmodels import TVARModel
from tvarmodels.basis import Legendre

ONE = Legendre(1)


def test_regressors_are_aligned_by_index(macro):
    infl, exog = macro["infl"][:-4], macro[["unemp", "tbilrate"]]
    shuffled = exog.sample(frac=1, random_state=0)
    ours = TVARModel(infl, 2, ONE, exog=shuffled).fit()
    theirs = AutoReg(infl, 2, exog=exog[:-4]).fit()
    pd.testing.assert_series_equal(ours.params, theirs.params)
    expected = theirs.forecast(4, exog[-4:])
    for future in (
        shuffled.iloc[:, ::-1],
        macro,
        exog[-4:].to_numpy(),
        exog[-4:].to_dict("list"),
    ):
        assert_allclose(ours.forecast(4, future), expected)


def test_a_shifted_regressor_trims_the_start(macro):
    assert len(TVARModel(macro["infl"], exog=macro["unemp"].shift(2)).endog) == 200


@pytest.mark.parametrize(
    ("future", "message"),
    [
        (lambda s: None, "future values of"),
        (lambda s: s[-5:-1], "no row for 2009Q3"),
        (lambda s: s.to_numpy()[-3:], "3 rows"),
        (lambda s: s.rename("other"), "model's regressors"),
        (lambda s: s.where(s < 9.5), "missing or infinite at 2009Q3"),
    ],
)
def test_bad_future_values(macro, future, message):
    results = TVARModel(macro["infl"][:-4], exog=macro["unemp"]).fit()
    with pytest.raises(ValueError, match=message):
        results.forecast(4, future(macro["unemp"]))


@pytest.mark.parametrize(
    ("exog", "message"),
    [
        (lambda m: m["unemp"][5:], "no row for 1959Q2"),
        (lambda m: m["unemp"].reset_index(drop=True), "not aligned"),
        (lambda m: m["unemp"].to_numpy()[1:], "201 rows"),
        (lambda m: m[["unemp", "m1"]].set_axis(["x", "x"], axis=1), "named 'x'"),
        (
            lambda m: m[["unemp"]].assign(twice=2 * m["unemp"]),
            "rank-deficient.*'twice'",
        ),
        (lambda m: m["unemp"] * 0 + 1, "rank-deficient"),
    ],
)
def test_bad_regressors(fit, macro, exog, message):
    with pytest.raises(ValueError, match=message):
        fit(macro["infl"], exog=exog(macro))


def test_seasons_follow_the_calendar_across_gaps():
    index = pd.bdate_range("2020-01-06", periods=400)
    series = pd.Series(
        5.0 * (index.day_of_week == 4) + np.random.default_rng(0).normal(0, 0.1, 400),
        index,
    )
    results = TVARModel(series.drop(index[[7, 50, 123]]), 0, ONE, seasonal=True).fit()
    assert_allclose(results.forecast(5), [0, 0, 0, 0, 5], atol=0.05)
    assert_allclose(
        results.forecast(4, calendar=["2021-07-20"]), [0, 0, 0, 5], atol=0.05
    )
    for other in (series[3:], series.shift(-7, freq="B").shift(-3).dropna()):
        assert results.apply(other).sigma2 < 0.02


@pytest.mark.slow
def test_a_formula_is_its_design_matrix(macro, fit):
    def damp(values):
        return np.sqrt(values) / shrink

    shrink = 2
    formula = "infl ~ center(unemp) + C(quarter) + damp(tbilrate)"
    past, future = macro[:-2], macro[-2:].drop(columns="infl")
    design = patsy.dmatrix(formula.split("~")[1], past, return_type="dataframe")
    ahead = patsy.build_design_matrices(
        [design.design_info], future, return_type="dataframe"
    )[0]
    constant = {"constant": "C(quarter)"}
    plain = fit(past["infl"], exog=design.iloc[:, 1:], **constant)
    results = TVARModel.from_formula(
        formula, past, plain.model.lags, plain.model.basis, **constant
    ).fit()
    pd.testing.assert_series_equal(results.params, plain.params)
    assert_allclose(results.forecast(2, future), plain.forecast(2, ahead))
    assert_allclose(
        results.forecast(exog=future.reset_index(drop=True)), plain.forecast(2, ahead)
    )
    assert results.test_zero("C(quarter)").terms.shape == (3, 2)


def test_formulas_with_lags_gaps_and_future_rows(macro):
    data = macro.assign(
        change=macro["unemp"].diff(), infl=macro["infl"][:-3]
    ).convert_dtypes()
    results = TVARModel.from_formula(
        "infl ~ standardize(change) + unemp.shift(1)", data, 1, ONE
    ).fit()
    exog = pd.concat(
        [macro["unemp"].diff(), macro["unemp"].shift().rename("lagged")], axis=1
    )
    plain = TVARModel(macro["infl"][:-3], 1, ONE, exog=exog).fit()
    assert_allclose(results.forecast(3, data), plain.forecast(3, exog))


def test_formula_intercepts(macro):
    assert TVARModel.from_formula("infl ~ unemp - 1", macro).trend == "n"
    alone = TVARModel.from_formula("infl ~ 1", macro).fit()
    assert alone.forecast(2).equals(TVARModel(macro["infl"]).fit().forecast(2))


def test_formula_errors(macro):
    for formula, message in (
        ("infl ~ nope", "nope"),
        ("unemp", "left of"),
        ("infl ~ (", "cannot be read"),
    ):
        with pytest.raises(ValueError, match=message):
            TVARModel.from_formula(formula, macro)
    results = TVARModel.from_formula("infl ~ unemp + C(quarter)", macro, 1, ONE).fit()
    for future, message in (
        ({"unemp": [5]}, "quarter"),
        ({"unemp": [5], "quarter": [7]}, "levels"),
        ({"unemp": [np.nan], "quarter": [1]}, "missing"),
    ):
        with pytest.raises(ValueError, match=message):
            results.forecast(1, pd.DataFrame(future))
