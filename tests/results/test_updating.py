import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from tvarmodels import TVARModel
from tvarmodels.basis import Legendre, Piecewise


@pytest.mark.parametrize("refit", [False, True])
def test_size_one_updates_like_autoreg(inflation, refit):
    ours = TVARModel(inflation[:150], 2, Legendre(1)).fit()
    theirs = AutoReg(inflation[:150], 2).fit()
    for name in ("append", "apply"):
        a, b = (getattr(r, name)(inflation[150:], refit=refit) for r in (ours, theirs))
        pd.testing.assert_series_equal(a.forecast(3), b.forecast(3), check_names=False)
        assert_allclose(a.resid, b.resid, atol=1e-10)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_append_without_a_refit_freezes_time(fit, y, x):
    old = fit(y[:280], exog=x[:280])
    new = old.append(y[280:290], x[280:290]).append(y[290:], x[290:300])
    assert_allclose(new.coefficients()[:280], old.coefficients())
    assert_allclose(new.coefficients()[280:], np.tile(old.coefficients(1), (20, 1)))
    assert_allclose(new.bse, old.bse)
    assert new.predict(280, 280)[0] == pytest.approx(old.forecast(1, x[280])[0])
    assert new.test_stability().pvalue == fit(y, exog=x[:300]).test_stability().pvalue
    assert "not refitted" in str(new.summary())


def test_a_refit_is_a_fresh_fit(fit, inflation):
    whole, part = fit(inflation, seasonal=True), fit(inflation[:150], seasonal=True)
    for results in (
        part.append(inflation.to_numpy()[150:], refit=True),
        part.apply(inflation, refit=True),
    ):
        pd.testing.assert_series_equal(results.forecast(4), whole.forecast(4))


def test_apply_stretches_the_functions(fit, y):
    old = fit(y, constant=2)
    new = old.apply(pd.Series(y[:100], name="other"))
    assert_allclose(new.coefficients([0.3, 1]), old.coefficients([0.3, 1]))
    assert new.coefficients().columns[1] == "other.L1"


def test_breaks_stay_at_their_dates(inflation):
    basis = Piecewise(Legendre(2), ["1984Q1"])
    grown = TVARModel(inflation[:160], 1, basis).fit().append(inflation[160:180])
    assert str(grown.test_stability().segments.loc[2, "start"]) == "1984Q1"
    assert_allclose(
        grown.append(inflation[180:], refit=True).params,
        TVARModel(inflation, 1, basis).fit().params,
    )


def test_formula_models_keep_or_refit_their_transforms(macro):
    def fitted(data):
        return TVARModel.from_formula(
            "infl ~ standardize(unemp)", data, 1, Legendre(2)
        ).fit()

    old = fitted(macro[:190])
    assert old.append(macro[190:]).predict(190, 190).item() == pytest.approx(
        old.forecast(1, macro).item()
    )
    assert_allclose(old.append(macro[190:], refit=True).params, fitted(macro).params)
    assert_allclose(old.apply(macro[:190]).resid, old.resid)
    assert_allclose(old.apply(macro[50:], refit=True).params, fitted(macro[50:]).params)


def test_new_data_must_follow_on(inflation):
    results = TVARModel(inflation[:150]).fit()
    for wrong in (
        inflation[149:],
        inflation[152:],
        inflation[150:].reset_index(drop=True),
    ):
        with pytest.raises(ValueError, match="must continue the sample"):
            results.append(wrong)
    days = pd.Series(inflation.to_numpy(), pd.bdate_range("2021", periods=202))
    after_holiday = TVARModel(days[:150]).fit().append(days[151:])
    assert after_holiday.forecast(1).index[0] == days.index[-1] + pd.offsets.BDay()


def test_a_lag_stays_constant_on_a_series_of_another_name(fit, macro):
    results = fit(macro["infl"], lags=2, constant="infl.L2")
    paths = results.apply(macro["realint"], refit=True).coefficients()
    assert paths["realint.L2"].nunique() == 1 < paths["realint.L1"].nunique()
