"""The warnings about trends, unit roots and seasons, and what ``auto`` does."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tvarmodels import TVARModel
from tvarmodels.simulation import simulate


def warned(y, model=TVARModel, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model(y, **options).fit()
    return caught


@pytest.mark.slow
@given(st.integers(0, 999), st.sampled_from([0.8, 0.95, 1.0]), st.floats(-1e4, 1e4))
def test_a_shift_changes_no_warning(seed, lag, shift):
    y = simulate(200, [lag], rng=seed)
    assert [w.category for w in warned(y + shift)] == [w.category for w in warned(y)]


@pytest.mark.slow
def test_a_walk_is_warned_about_and_a_stable_series_is_not():
    walks, stable = (
        np.mean([bool(warned(y + 100)) for y in simulate(400, [lag], paths=40, rng=1)])
        for lag in (1.0, 0.8)
    )
    assert walks >= 0.85
    assert stable == 0


T = np.arange(180)
SEASONS = 4 * np.sin(np.pi * T / 6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        np.cumsum,
        lambda e: np.cumsum(np.cumsum(e)),
        lambda e: 0.1 * T + e,
        lambda e: np.exp(np.cumsum(0.02 + 0.02 * e)),
        lambda e: SEASONS + e,
        lambda e: SEASONS + np.cumsum(0.5 + e),
    ],
)
def test_the_advice_ends_the_warning(make):
    index, followed = pd.period_range("2000-01", periods=len(T), freq="M"), 0
    for shocks in simulate(len(T), paths=5, rng=1):
        y = pd.Series(make(shocks), index)
        assert not warned(y, TVARModel.auto)
        for warning in warned(y):
            advice = re.findall(r"(\w+)=('\w+'|\w+)", str(warning.message))
            options = {name: ast.literal_eval(value) for name, value in advice[::-1]}
            assert warning.category not in [w.category for w in warned(y, **options)]
            followed += 1
    assert followed >= 3
