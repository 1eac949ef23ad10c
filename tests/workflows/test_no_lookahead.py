"""A backtest sees no row after its origin, and takes every table of series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tvarmodels import TVARModel, backtest
from tvarmodels.basis import Cosine

DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 2)), columns=["y", "x"])
DATA["group"] = np.arange(200) % 3
LATER = DATA.mul(np.where(DATA.index > 160, 5, 1), axis=0).assign(group=DATA["group"])


def first_step(formula, data):
    model = TVARModel.from_formula(formula, data, 1, Cosine(1))
    return backtest(model, 12, origins=[159], progress=False).forecasts["tvar"].iloc[0]


@pytest.mark.parametrize("left", ["y.rank()", "np.minimum(y, y.quantile(0.8))"])
def test_a_left_side_that_learns_from_later_rows_is_refused(left):
    with pytest.raises(ValueError, match="from earlier rows alone"):
        first_step(f"{left} ~ 1", LATER)


@pytest.mark.slow
@pytest.mark.parametrize(
    "formula",
    [
        "y ~ pd.cut(x, 4, labels=False)",
        "y ~ x.rank()",
        "y ~ I(x - x.groupby(group).transform('mean'))",
        "y.expanding().rank(pct=True) ~ I(x > x.median())",
        "np.exp(y) ~ standardize(x)",
    ],
)
def test_a_forecast_does_not_move_with_later_rows(formula):
    assert_allclose(first_step(formula, DATA), first_step(formula, LATER))


@pytest.mark.parametrize("name", ["size", "count", "len", "shape"])
def test_a_column_may_be_named_like_a_count(name):
    def forecast(name):
        data = LATER.rename(columns={"x": name})
        formula = f"y ~ I({name} > {name}.quantile(0.8))"
        model = TVARModel.from_formula(formula, data[:160], 1, Cosine(1))
        return model.fit().forecast(12, data[160:])

    assert_allclose(forecast(name), forecast("x"))


def test_a_panel_in_any_table_with_one_bad_series():
    wide = DATA[["y", "x"]][:60].set_axis(["a", "b"], axis=1).rename_axis("ds")
    long = wide.reset_index().melt("ds", var_name="unique_id", value_name="y")
    expected = backtest(wide, origins=2, progress=False).mse
    bad = {"c": pd.Series(pd.date_range("2020", periods=60), wide.index)}
    for table in (long.set_index(["unique_id", "ds"]), dict(wide.items()) | bad):
        assert_allclose(backtest(table, origins=2, progress=False).mse, expected)


@pytest.mark.parametrize("left", ["center(y)", "I(y - y.mean())", "standardize(y)"])
def test_the_left_side_of_a_formula_learns_nothing_from_later_rows(left):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 2)), columns=[*"yx"])
    errors = []
    for frame in (data, data.assign(y=data["y"] + 10 * (data.index > 160))):
        model = TVARModel.from_formula(f"{left} ~ x - 1", frame, 1, "cosine")
        found = backtest(model, origins=[159], progress=False).errors["tvar"].item()
        errors.append(found * frame["y"].std(ddof=0) ** left.startswith("s"))
    assert errors[0] == pytest.approx(errors[1])
