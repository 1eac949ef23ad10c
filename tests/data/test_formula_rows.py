"""A formula follows the frame's rows and index, here and in workers."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import FIXTURES
from tvarmodels import TVARModel, TVARResults, backtest
from tvarmodels.basis import Legendre


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    months = pd.date_range("2000", periods=120, freq="MS", name="date")
    data = pd.DataFrame({"x": rng.normal(size=120)}, months)
    data["y"] = 2 * data["x"] + 3 * (months.month == 1) + 0.1 * rng.normal(size=120)
    return data.sample(frac=1, random_state=rng)


@pytest.mark.slow
@pytest.mark.parametrize(
    "term", ["array", "listed", "series", "frame.x", "frame['x']", "matrix"]
)
def test_outside_values_follow_their_rows(frame, term):
    frame["y"] -= 3 * (frame.index.month == 1)
    array, listed, series = frame["x"].to_numpy(), frame["x"].tolist(), frame["x"][::-1]  # noqa: F841
    matrix = array[:, None]  # noqa: F841
    model = TVARModel.from_formula(f"y ~ {term}", frame, 0, Legendre(1))
    assert_allclose(model.exog[:, 0], frame["x"].sort_index())
    if term != "matrix":
        plain = TVARModel(frame["y"], 0, Legendre(1), exog=frame["x"])
        assert_allclose(*(backtest(m, origins=3).mse for m in (model, plain)))


@pytest.mark.parametrize("labels", ["index", "date", "x.index", "frame.index"])
def test_the_index_is_seen(frame, labels, tmp_path):
    formula = f"y ~ x + I({labels}.month == 1)"
    TVARModel.from_formula(formula, frame, 0, Legendre(1)).fit().save(tmp_path / "fit")
    forecast = TVARResults.load(tmp_path / "fit").forecast(2, {"x": [0, 1]})
    assert_allclose(forecast, [3, 2], atol=0.1)


def test_the_index_alone_needs_no_future_values(frame):
    frame["y"] -= 2 * frame["x"]
    results = TVARModel.from_formula("y ~ C(index.month)", frame, 0, Legendre(1)).fit()
    assert_allclose(results.forecast(2), [3, 0], atol=0.1)


@pytest.mark.slow
def test_a_script_s_functions_reach_the_workers():
    script = """
import numpy as np
from tvarmodels import TVARModel, backtest
def gap(v): return v - 1
data = dict(zip("xy", np.random.default_rng(0).normal(size=(2, 80))))
model = TVARModel.from_formula("y ~ gap(x)", data, 1, "legendre")
one, two = (backtest(model, origins=21, n_jobs=k).forecasts for k in (1, 2))
assert one.equals(two)
"""
    subprocess.run(
        [sys.executable, "-c", script], check=True, cwd=FIXTURES.parent.parent
    )


def test_advice_on_regressors_works(y):
    with pytest.raises(ValueError, match="'x1' never changes.*Drop it.$"):
        TVARModel(y, exog=np.full(300, 33.0), constant="x1").fit()
    kind = pd.Series(["a", "b"] * 150, dtype="category")
    with pytest.raises(TypeError, match="get_dummies"):
        TVARModel(y, exog=kind)
    assert TVARModel(y, exog=pd.get_dummies(kind, drop_first=True)).fit().nobs > 250
