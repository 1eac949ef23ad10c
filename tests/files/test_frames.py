"""Several series from one file, and the command on them."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import FIXTURES
from tvarmodels import TVVARModel, read_frame, read_series
from tvarmodels.cli.main import main


@pytest.fixture
def table(macro):
    return macro[["infl", "unemp", "tbilrate"]].rename_axis("date")


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["wide", "long", "across", "parquet"])
def test_every_series_is_read(table, tmp_path, layout):
    path = tmp_path / "data"
    if layout == "parquet":
        table.to_parquet(path)
    else:
        long = table.melt(ignore_index=False, var_name="series")
        {"wide": table, "long": long, "across": table.T}[layout].to_csv(path)
    found = read_frame(path)
    assert found.columns.tolist() == table.columns.tolist()
    assert found.index.equals(table.index)
    assert_allclose(found, table)
    assert_allclose(read_frame(path, ["unemp", "infl"]), table[["unemp", "infl"]])


def test_a_price_table_gives_all_its_columns_and_a_grid_one():
    assert read_frame(FIXTURES / "downloads" / "daily_yfinance.csv").shape[1] >= 5
    assert read_frame(FIXTURES / "downloads" / "monthly_wide.csv").shape[1] == 1


def test_read_series_points_to_read_frame(table, tmp_path):
    table.to_csv(path := tmp_path / "a.csv")
    with pytest.raises(ValueError, match="Use read_frame"):
        read_series(path, ["infl", "unemp"])
    with pytest.raises(ValueError, match="named twice"):
        read_frame(path, ["infl", "INFL"])


def test_months_spelled_as_periods_and_as_days_make_a_system(table):
    mixed = {"infl": table["infl"].to_timestamp(), "unemp": table["unemp"]}
    expected = TVVARModel(table[["infl", "unemp"]], 1).fit().forecast(2)
    pd.testing.assert_frame_equal(TVVARModel(mixed, 1).fit().forecast(2), expected)
    days = pd.Series(np.arange(900.0), pd.date_range("1990", periods=900))
    with pytest.raises(ValueError, match="'days' has dates of another frequency"):
        TVVARModel(mixed | {"days": days})


@pytest.mark.slow
def test_the_command_fits_a_system(table, tmp_path, capsys):
    table.to_csv(path := tmp_path / "a.csv")
    columns = [str(path), "--column", "infl", "--column", "unemp", "--steps", "2"]
    files = ["--output", str(tmp_path / "b.json"), "--plot", str(tmp_path / "b.png")]
    assert main(columns + files) == 0
    assert "vector autoregression" in capsys.readouterr().out
    steps = json.loads((tmp_path / "b.json").read_text())["forecast"]
    expected = TVVARModel(table[["infl", "unemp"]]).fit().forecast(2)
    assert_allclose([step["mean"] for step in steps], expected.T.to_numpy().ravel())
    assert (tmp_path / "b.png").stat().st_size > 10_000
    assert main([*columns, "--auto"]) == 2
    assert "does not take --auto" in capsys.readouterr().err
    assert (
        main([*columns, "--transform", "diff", "--output", str(tmp_path / "b.csv")])
        == 0
    )
    assert pd.read_csv(tmp_path / "b.csv")["series"].iloc[-1] == "diff(unemp)"
