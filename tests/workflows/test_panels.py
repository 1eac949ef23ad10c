"""Panels with several keys, a table of regressors, and their backtests."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tvarmodels import TVARModel, backtest, fit_many

MONTHS = pd.date_range("2015-01-01", periods=62, freq="MS")
KEYS = {"id": ["store", "item"], "time": "month", "value": "sold"}


@pytest.fixture
def long():
    rng = np.random.default_rng(0)
    rows = pd.MultiIndex.from_product(
        [["north", "south"], ["tea", "rice"], MONTHS], names=["store", "item", "month"]
    )
    table = pd.DataFrame(
        {"promo": np.tile(1.0 * (rng.random(62) < 0.3), 4)}, rows
    ).reset_index()
    table.loc[table["store"] == "south", "promo"] = 0.0
    table["sold"] = 50 + 20 * table["promo"] + rng.normal(size=len(table))
    return table


def one(long, store, item):
    return long.query("store == @store and item == @item").set_index("month")


@pytest.mark.slow
@pytest.mark.parametrize("shared", [["store", "item"], ["store"]])
def test_regressors_in_a_second_table(long, shared):
    plans = (
        long[[*shared, "month", "promo"]]
        .drop_duplicates()
        .sample(frac=1, random_state=0)
    )
    past = long[long["month"] < MONTHS[60]].drop(columns="promo")
    table = fit_many(past, exog=plans, auto=True, steps=2, **KEYS)
    assert table.index.names == ["store", "item"] and table["error"].isna().all()
    north, south = one(long, "north", "rice"), one(long, "south", "tea")
    fit = TVARModel.auto(north["sold"][:60], exog=north["promo"]).fit()
    assert table.loc[("north", "rice"), "forecast"] == pytest.approx(
        fit.forecast(2, north["promo"]).iloc[-1]
    )
    idle = table.loc["south", "tea"]
    assert idle["forecast"] == pytest.approx(
        TVARModel.auto(south["sold"][:60]).fit().forecast(2).iloc[-1]
    )
    assert "promo never moved" in idle["note"] and np.isnan(idle["promo_coef"])
    with pytest.raises(ValueError, match="no rows for 'south'"):
        fit_many(past, exog=plans[plans["store"] == "north"], **KEYS)


@pytest.mark.slow
def test_a_panels_backtest_is_that_of_each_series(long):
    long = long.drop(long.index[-50:])
    run = backtest(long, 2, origins=4, exog=["promo"], **KEYS)
    north = one(long, "north", "tea")
    alone = backtest(north["sold"], 2, origins=4, exog=north["promo"])
    pd.testing.assert_frame_equal(run["north", "tea"].table, alone.table)
    assert_allclose(run.mse.sort_index().loc["north", "tea"], alone.mse)
    assert run.failures.index.tolist() == [("south", "rice")]
    ratios = (run.mse["tvar"] / run.mse["ar"]).xs(2, level="step")
    assert run.overall.loc[(2, "tvar"), "mse_ratio"] == pytest.approx(
        ratios.prod() ** (1 / 3)
    )
    assert (
        "Backtest of 3 series" in str(run)
        and "never moved" in run["south", "tea"].notes[-1]
    )


def test_a_wide_panel(long):
    wide = long.pivot_table("sold", "month", "store")
    assert backtest(wide, origins=3).forecasts.index.names == [
        "store",
        "origin",
        "step",
    ]
