"""Users' names are never keys: renaming anything changes no number."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tvarmodels
from tvarmodels import TVARModel, backtest, fit_many

pytestmark = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
SOURCE = "".join(p.read_text() for p in Path(tvarmodels.__file__).parent.rglob("*.py"))
# Every word that the library has in quotation marks.
WORDS = sorted(
    set(re.findall(r'"([A-Za-z_]{1,14})"', SOURCE)) | {"y.L1", "s(2,4)", "L1"}
)
N = 90


def frame():
    rng, late = np.random.default_rng(0), np.arange(N + 2) >= 45
    x = rng.normal(size=N + 2)
    y = np.resize([3.0, 0, -2, 1], N + 2) + 4 * late + (1 + 2 * late) * x
    y += rng.normal(size=N + 2)
    index = pd.period_range("2000Q1", periods=N + 2, freq="Q")
    return pd.DataFrame({"y": y, "x": x}, index)


def numbers(table):
    return pd.DataFrame(table).select_dtypes("number").to_numpy(float).ravel()


def everything(series="y", regressor="x", index="date"):
    data = frame().rename_axis(index)
    y, x = data["y"].rename(series)[:N], data["x"].rename(regressor)
    fit = TVARModel(y, 1, exog=x, seasonal=True, trend="ct").fit()
    blend = TVARModel(y, exog=x, seasonal=True, diff="auto").fit()
    held = TVARModel(y, 1, exog=x, trend="ct", constant=[regressor]).fit()
    terms = pd.DataFrame({series: y, regressor: x[:N]})
    formula = TVARModel.from_formula(f"Q({series!r}) ~ Q({regressor!r})", terms, 1)
    tables = [
        fit.coefficients(),
        fit.get_forecast(2, x).summary_frame(),
        fit.changes().table,
        fit.find_breaks(1).regimes,
        fit.bands("persistence", simultaneous=False),
        fit.append(data["y"][N:], x).volatility(),
        held.coefficients(),
        blend.adjustments,
        blend.predict(),
        formula.fit().params,
        fit_many(y.to_frame(), 1, exog=x, changes=True, seasonal=True).drop(
            columns="order"
        ),
        backtest(blend.model, origins=2).coefficients,
    ]
    return np.concatenate(list(map(numbers, tables)))


@pytest.fixture(scope="module")
def usual():
    return everything()


@pytest.mark.slow
@pytest.mark.parametrize(
    "word",
    [
        "mean",
        "sd",
        "nobs",
        "seasonal",
        "forecast",
        "const",
        "trend",
        "y.L1",
        "persistence",
        "Intercept",
    ],
)
def test_a_regressor_may_have_any_name(usual, word):
    assert_allclose(everything(regressor=word), usual, rtol=1e-9)


@pytest.mark.slow
@settings(max_examples=5)
@given(st.lists(st.sampled_from(WORDS), min_size=3, max_size=3, unique=True))
@example(["const", "step", "t"])
def test_so_may_all_three(usual, words):
    if "Q" not in words[:2]:  # in a formula, that column would hide patsy's own Q
        assert_allclose(everything(*words), usual, rtol=1e-9)


def test_a_column_called_intercept_is_a_regressor():
    data = frame().rename(columns={"x": "Intercept"})
    assert TVARModel.from_formula("y ~ Intercept - 1", data, 1).exog_names == [
        "Intercept"
    ]
