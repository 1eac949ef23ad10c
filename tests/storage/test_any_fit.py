"""Whatever is fitted can be saved, and is the same when it is opened again."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from tvarmodels import TVARModel, TVVARModel
from tvarmodels.basis import Cosine, Legendre, Piecewise

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


@st.composite
def frames(draw):
    """Three series that may be persistent and close, with a step, a spike or a gap."""
    n, rng = 160, np.random.default_rng(draw(st.integers(0, 999)))
    memory = draw(st.sampled_from([0, 0.9, 1]))
    shared = lfilter([1], [1, -memory], rng.normal(size=(n, 1)), axis=0)
    own = lfilter([1], [1, -0.5], rng.normal(size=(n, 3)), axis=0)
    values = draw(st.sampled_from([0, 1, 5])) * shared + own
    row = draw(st.sampled_from([60, n - 3, n - 1]))
    match draw(st.sampled_from(["none", "step", "spike", "gap"])):
        case "step":
            values[80:, 0] += 2 * values[80:, 1] + 5
        case "spike":
            values[row, :2] += 300
        case "gap":
            values[row, 1] = np.nan
    quarters = pd.period_range("1970Q1", periods=n, freq="Q")
    return pd.DataFrame(values, quarters, ["a", "b", "c"])


SPECIFICATIONS = st.sampled_from(
    [
        {},
        {"lags": 2},
        {"lags": 1, "basis": Legendre(3)},
        {"lags": 1, "basis": Cosine(1)},
        {"basis": "bspline"},
        {"basis": Piecewise(Cosine(), [0.5])},
        {"seasonal": True},
        {"trend": "ct"},
        {"trend": "n"},
    ]
)
METHODS = st.sampled_from(["auto", "shrinkage"])


def assert_reopens(results, folder, views):
    results.save(folder / "fit.tvar")
    loaded = type(results).load(folder / "fit.tvar")
    assert str(loaded.summary()) == str(results.summary())
    for view in views:
        assert_allclose(view(loaded), view(results), rtol=1e-8, atol=1e-10)


@settings(max_examples=25)
@given(frames(), SPECIFICATIONS, METHODS, st.booleans())
def test_one_series(tmp_path_factory, frame, options, method, has_regressors):
    exog = frame[["b", "c"]] if has_regressors else None
    future = np.ones((3, 2)) if has_regressors else None
    results = TVARModel(frame["a"], exog=exog, missing="skip", **options).fit(method)
    views = [
        lambda r: r.get_forecast(3, future).summary_frame(),
        lambda r: r.coefficient_bands(),
        lambda r: r.resid,
    ]
    assert_reopens(results, tmp_path_factory.mktemp("one"), views)


@settings(max_examples=20)
@given(frames(), SPECIFICATIONS, METHODS)
def test_systems(tmp_path_factory, frame, options, method):
    results = TVVARModel(frame, missing="skip", **options).fit(method)
    views = [
        lambda r: r.get_forecast(3).summary_frame(),
        lambda r: r.irf(2, [0.5]).conf_int(),
        lambda r: r.resid,
    ]
    assert_reopens(results, tmp_path_factory.mktemp("system"), views)
