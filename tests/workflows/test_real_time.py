import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tsa.api import VAR

from tests.helpers import noise
from tvarmodels import TVARModel, TVVARModel, backtest, real_time
from tvarmodels.basis import Cosine
from tvarmodels.exceptions import TVARWarning

DATES = ["1985Q1", "2000Q1", "2009Q3"]


@pytest.fixture
def frame(macro):
    return macro[["infl", "unemp", "tbilrate"]]


@pytest.mark.parametrize("of", ["persistence", "local_mean", "volatility"])
def test_each_value_is_that_of_a_fit_that_ends_there(inflation, of):
    found = real_time(TVARModel(inflation), of, origins=DATES)
    fits = [TVARModel(inflation[:date]).fit() for date in DATES]
    assert_allclose(found, [getattr(fit, of)().iloc[-1] for fit in fits])
    assert (found.name, found.index.astype(str).tolist()) == (of, DATES)


def test_coefficients_are_the_backtest_s(macro):
    model = TVARModel(macro["infl"], exog=macro["unemp"])
    expected = backtest(model, origins=DATES[:2], window=80).coefficients
    found = real_time(model, origins=DATES[:2], window=80)
    assert_frame_equal(found, expected[found.columns])
    assert set(found) == set(expected)


@pytest.mark.parametrize("of", ["coefficients", "local_mean", "volatility"])
def test_a_system_s_values_are_those_of_a_fit_that_ends_there(frame, of):
    found = real_time(TVVARModel(frame), of, origins=DATES, prior_scale=0.5)
    for date in DATES:
        last = getattr(TVVARModel(frame[:date]).fit(prior_scale=0.5), of)().iloc[-1]
        assert_allclose(found.loc[date], last.reindex(found.columns, fill_value=0))


def test_a_constant_var_on_a_window_equals_rolling_statsmodels(frame):
    model = TVVARModel(frame, 2, Cosine(1))
    found = {
        of: real_time(model, of, window=80, origins=4)
        for of in ("connectedness", "correlation", "persistence")
    }
    assert found["connectedness"].columns.tolist() == ["total", *frame]
    assert found["correlation"].index[[0, -1]].equals(frame.index[[79, -1]])
    for date, row in found["connectedness"].iterrows():
        peer = VAR(frame[:date].to_numpy()[-80:]).fit(2)
        sigma = peer.sigma_u
        shares = np.sum((peer.ma_rep(9) @ sigma) ** 2, axis=0) / sigma.diagonal()
        shares *= 100 * (1 - np.eye(3)) / shares.sum(axis=1, keepdims=True)
        assert_allclose(row, [shares.sum() / 3, *shares.sum(0) - shares.sum(1)])
        pairs = peer.resid_corr[np.triu_indices(3, 1)]
        assert_allclose(found["correlation"].loc[date], pairs)
        assert_allclose(found["persistence"].loc[date], peer.coefs.sum(0).diagonal())


@pytest.mark.parametrize("build", [TVARModel.auto, TVVARModel])
def test_no_later_row_changes_a_value(macro, build):
    data = macro["m1"] if build != TVVARModel else macro[["infl", "unemp"]]
    altered = data.copy()
    altered.loc["2000Q2":] *= 3
    first, second = (build(each, missing="skip") for each in (data, altered))
    assert_frame_equal(*(real_time(m, origins=DATES[:2]) for m in (first, second)))


@pytest.mark.slow
def test_a_function_gives_a_rolling_test_with_any_workers(frame):
    def granger(results):
        test = results.test_causality("tbilrate", "infl")
        return {"pvalue": test.pvalue, "year": results.resid.index[-1].year}

    model = TVVARModel(frame, 1)
    found = real_time(model, granger, origins=DATES, window=80, n_jobs=2)
    assert found["year"].tolist() == [1985, 2000, 2009]
    last = TVVARModel(frame[-80:], 1).fit()
    assert found["pvalue"].iloc[-1] == granger(last)["pvalue"]


def test_by_default_there_are_250_origins_that_end_with_the_sample():
    found = real_time(TVARModel(noise(1000), 1, Cosine(1)), "persistence")
    assert (len(found), found.index[0], found.index[-1]) == (250, 599, 999)


def test_a_regressor_that_had_not_moved_is_nan_with_one_warning():
    x = pd.Series(noise(200, seed=1) * (np.arange(200) >= 150), name="x")
    model = TVARModel(x + noise(200), exog=x, constant="x")
    with pytest.warns(TVARWarning, match="at 2 of 3 origins.*x had not moved") as told:
        found = real_time(model, origins=[100, 120, 199])
    assert len(told) == 1
    assert found["x"].isna().tolist() == [True, True, False]
    assert found.drop(columns="x").notna().all(axis=None)


def test_mistakes_name_a_remedy_that_works(inflation):
    results = TVARModel(inflation).fit()
    with pytest.raises(TypeError, match=r"results\.model"):
        real_time(results)
    with pytest.raises(ValueError, match="'volatility', not 'connectedness'"):
        real_time(results.model, "connectedness")
    with pytest.raises(TypeError, match=r"\.iloc\[-1\]"):
        real_time(results.model, lambda r: r.coefficients(), origins=2)
    with pytest.raises(ValueError, match="Ask for fewer"):
        real_time(results.model, origins=10**9)
    last = real_time(results.model, lambda r: r.coefficients().iloc[-1], origins=2)
    assert last["const"].iloc[-1] == results.coefficients()["const"].iloc[-1]
