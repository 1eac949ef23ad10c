import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import ar_select_order

from benchmarks.series import study_series
from tvarmodels import TVARModel, backtest
from tvarmodels.basis import Cosine, Legendre, Piecewise
from tvarmodels.forecasting.projection import Levels
from tvarmodels.forecasting.scoring import diebold_mariano
from tvarmodels.forecasting.stationary_ar import general_forecast, stationary_forecast
from tvarmodels.regression.problem import Data, Equation, Problem
from tvarmodels.simulation import simulate


@pytest.mark.parametrize("window", [None, 120])
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_each_forecast_is_a_fresh_fit(y, window):
    result = backtest(y, 3, origins=[199, 250], window=window, rolling_window=80)
    for origin in (199, 250):
        past, rows = y[: origin + 1][-(window or 300) :], result.forecasts.loc[origin]
        forecast = TVARModel(past).fit().get_forecast(3)
        assert_allclose(rows["tvar"], forecast.predicted_mean)
        assert_allclose(result.upper.loc[origin, "tvar"], forecast.conf_int()[:, 1])
        assert_allclose(rows["ar"], ar_select_order(past, 12).model.fit().forecast(3))
        assert_allclose(
            rows["rolling_ar"], ar_select_order(past[-80:], 12).model.fit().forecast(3)
        )
        assert_allclose(rows["last_value"], past[-1])
        assert_allclose(rows["actual"], y[origin + 1 : origin + 4])


@pytest.mark.parametrize("phi", [[], [0.5], [0.2, 0.1, 0.4]])
def test_the_quick_rival_equals_the_general_one(phi):
    y, none = simulate(200, phi, intercept=3, rng=1), np.empty((6, 0))
    problem = Problem(Data.alone(y, "y"), Equation(None, Cosine()))
    assert_allclose(
        stationary_forecast(problem, Levels(y), none),
        general_forecast(problem, Levels(y), 12, none),
        rtol=1e-9,
    )


def test_no_look_ahead_even_through_formulas_and_breaks(macro):
    changed = macro.copy()
    changed.loc["2000Q2":, ["infl", "unemp"]] *= 3

    def forecast(data):
        basis = Piecewise(Legendre(2), ["1980Q1", "2003Q1"])
        model = TVARModel.from_formula(
            "infl ~ cr(unemp, 3, constraints='center')", data, 1, basis
        )
        return backtest(model, origins=["1999Q4"]).forecasts["tvar"].item()

    assert forecast(macro) == pytest.approx(forecast(changed), rel=1e-10)


def test_regressors_and_seasons(macro):
    options = {"lags": 1, "basis": Legendre(2), "seasonal": True}
    result = backtest(
        macro["infl"], 2, origins=["1999Q4"], exog=macro["unemp"], **options
    )
    direct = TVARModel(macro["infl"][:"1999Q4"], exog=macro["unemp"], **options).fit()
    assert_allclose(result.forecasts["tvar"], direct.forecast(2, macro["unemp"]))


@pytest.mark.slow
def test_scores_leave_out_unknown_outcomes(y):
    y[280] = np.nan
    result = backtest(y, 2, start=270, missing="skip")
    assert result.forecasts.groupby("step").size().tolist() == [29, 28]
    rows = result.forecasts.xs(2, level="step")
    errors = rows["actual"] - rows["ar"]
    assert_allclose(
        result.table.loc[(2, "ar"), ["mse", "mse_ratio", "mae"]],
        [np.mean(errors**2), 1, np.mean(abs(errors))],
    )
    assert result.coverage["tvar"].between(0.8, 1).all()
    assert "rolling AR" in str(result.summary())


def test_diebold_mariano_against_least_squares():
    d = simulate(80, [0.4], intercept=0.1, rng=2)
    ols = sm.OLS(d, np.ones(80))
    assert_allclose(diebold_mariano(d, 1), [ols.fit().tvalues[0], ols.fit().pvalues[0]])
    hac = ols.fit(cov_type="HAC", cov_kwds={"maxlags": 2, "kernel": "uniform"})
    assert diebold_mariano(d, 3)[0] == pytest.approx(
        hac.tvalues[0] * ((75 + 6 / 80) / 80) ** 0.5
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_a_small_version_of_the_real_series_study():
    tables = [backtest(y, origins=40).table for y in study_series().values()]
    assert np.mean([np.log(t.loc[(1, "tvar"), "mse_ratio"]) for t in tables]) < np.log(
        0.99
    )


@pytest.mark.slow
def test_workers_do_not_change_results(y):
    one, two = (backtest(y, 2, origins=45, n_jobs=k).forecasts for k in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"origins": 290}, "at least 20"),
        ({"steps": 200}, "fewer steps"),
        ({"start": 30, "lags": 9, "basis": Legendre(4)}, "At the origin 29"),
    ],
)
def test_bad_designs(y, options, message):
    with pytest.raises(ValueError, match=message):
        backtest(y, **options)


def test_the_last_value_has_the_errors_of_its_horizon(y):
    found = backtest(y, 3, origins=[199])
    errors = [np.sqrt(np.mean((y[k:200] - y[: 200 - k]) ** 2)) for k in (1, 2, 3)]
    assert_allclose(found.upper["last_value"], y[199] + 1.959964 * np.array(errors))


@pytest.mark.parametrize(("after", "used"), [(13, False), (14, True)])
def test_a_known_break_is_used_once_enough_follows_it(y, after, used):
    found = backtest(
        y, origins=[199 + after], lags=1, basis=Piecewise(Legendre(1), [200])
    )
    basis = Piecewise(Legendre(1), [200]) if used else Legendre(1)
    expected = TVARModel(y[: 200 + after], 1, basis).fit().forecast()
    assert_allclose(found.forecasts["tvar"], expected)


@pytest.mark.slow
def test_a_rival_that_cannot_be_fitted_has_a_stand_in():
    noise = np.random.default_rng(0).normal(size=240)
    result = backtest(np.where(np.arange(240) > 130, 0.25, 3 + noise), start=230)
    same = result.forecasts["rolling_ar"] == result.forecasts["ar"]
    assert same.tolist() == [False] * 4 + [True] * 6
    assert "6 of 10 origins, the rolling AR" in " ".join(str(result.summary()).split())


@pytest.mark.slow
def test_coefficients_are_those_known_at_each_origin():
    rng = np.random.default_rng(1)
    x = pd.DataFrame({"market": rng.normal(size=120), "law": np.arange(120) >= 112})
    y = 2 * x["market"] + 3 * x["law"] + rng.normal(size=120)
    result = backtest(y, exog=x, start=107)
    known = result.coefficients
    assert known["law"].isna().tolist() == (known.index < 112).tolist()
    for end, names in ((110, ["market"]), (118, ["market", "law"])):
        alone = TVARModel(y.loc[:end], exog=x.loc[:end, names]).fit()
        assert_allclose(known.loc[end, names], alone.coefficients([1.0])[names].iloc[0])
    assert "law had not moved" in " ".join(str(result.summary()).split())
