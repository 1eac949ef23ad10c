"""Several series from one file, and the command on them."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import FIXTURES, noise
from tvarmodels import TVVARModel, read_frame, read_series
from tvarmodels.cli.arguments import in_option_terms
from tvarmodels.cli.main import main
from tvarmodels.exceptions import DateWarning
from tvarmodels.files.date_column import DateColumn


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


@pytest.mark.slow
@pytest.mark.parametrize("rows", [100, 5000])
def test_the_dates_are_parsed_once_for_all_columns(tmp_path, monkeypatch, rows):
    days = pd.date_range("2000", periods=rows, name="date")
    table = pd.DataFrame(noise(rows, 12).round(3), days).add_prefix("s")
    table.to_csv(path := tmp_path / "wide.csv")
    calls, index = [], DateColumn.index
    monkeypatch.setattr(DateColumn, "index", lambda *a: calls.append(1) or index(*a))
    assert_allclose(read_frame(path), table)
    assert len(calls) == 1


def test_unnamed_columns_are_each_read_once(tmp_path):
    lines = [f"{2000 + k // 12} {k % 12 + 1} {k}.1 {k}.2 {k}.3" for k in range(36)]
    (path := tmp_path / "a.txt").write_text("\n".join(lines))
    assert read_frame(path).iloc[0].tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_all_series_get_the_zone_that_one_of_them_shows(tmp_path, layout):
    hours = pd.date_range("2023-10-27", "2023-11-01", freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"load": noise(len(hours)).round(3), "solar": 0.5}, hours)
    local = table.tz_localize(None).rename_axis("time")
    local = local if layout == "wide" else local.melt(ignore_index=False)
    local.to_csv(path := tmp_path / "grid.csv")
    with pytest.warns(DateWarning, match="Europe/Berlin"):
        found = read_frame(path)
    assert found.index.tolist() == hours.tolist()
    assert_allclose(found, table)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("seed", range(3))
def test_uneven_readings_keep_their_order_in_the_repeated_hour(read, seed, way):
    seconds = np.random.default_rng(seed).integers(200, 400, 600).cumsum()
    times = pd.Timestamp("2023-10-28", tz="Europe/Berlin") + pd.to_timedelta(
        seconds, "s"
    )
    meter = pd.Series(np.arange(600) + 0.5, times.tz_localize(None), name="kwh")
    text = meter.rename_axis("time")[::way].to_csv()
    with pytest.warns(DateWarning, match="set back"):
        guessed = read(text)
    for found in (read(text, tz="Europe/Berlin"), guessed):
        assert found.index.tolist() == times.tolist()
        assert found.tolist() == meter.tolist()


def test_a_week_53_that_iso_lacks_makes_the_weeks_epidemiological(read):
    weeks = [(2014, week) for week in range(1, 54)] + [(2015, 1), (2015, 2)]
    text = "YEAR,WEEK,VISITS\n" + "".join(f"{y},{w},{w}.5\n" for y, w in weeks)
    # By the calendar of the CDC, week 1 of 2014 ran from Sunday 29 December 2013.
    sundays = pd.date_range("2013-12-29", periods=55, freq="7D")
    assert read(text).index.tolist() == sundays.tolist()
    with pytest.raises(ValueError, match="not a valid date"):
        read(text.replace("2014", "2013").replace("2015", "2014"))


@pytest.mark.parametrize("place", [0, 30, 60])
def test_numbered_rows_that_are_empty_are_passed_over(read, place):
    rows = [f"{k % 12 + 1}/1/{2000 + k // 12},{k}.5,1.5" for k in range(60)]
    rows[place:place] = ['"",NA,NA'] * 2
    text = '"","sasdate","a","b"\n' + "".join(
        f'"{k}",{r}\n' for k, r in enumerate(rows, 1)
    )
    assert read(text, "a").tolist() == [k + 0.5 for k in range(60)]


@pytest.mark.parametrize("empty", [3, 44, 300])
def test_series_without_data_do_not_hide_the_dates_of_a_long_table(tmp_path, empty):
    months = pd.date_range("2000-01-31", periods=240, freq=pd.offsets.MonthEnd())
    dated = [f"{k},Bond {k},{day:%Y-%m-%d},{k}.5" for k in (1, 2) for day in months]
    path = tmp_path / "bonds.csv"

    def write(value):
        first = [f"{100 + k},Index {k},,{value}" for k in range(empty)]
        path.write_text("\n".join(["CODE,LABEL,CALDT,YIELD", *first, *dated]))

    write("")
    assert read_frame(path).mean().tolist() == [1.5, 2.5]
    assert read_frame(path).index.tolist() == months.tolist()
    write("0.5")
    with pytest.raises(ValueError, match="no date|Several series"):
        read_frame(path, ["YIELD"])


@pytest.mark.parametrize("zone", ["Europe", "", "Europe/Berln", "../x", 3.5])
def test_what_is_no_zone_is_refused(read, zone):
    text = "time,v\n2023-01-10 01:00,1.5\n2023-01-10 02:00,2.5\n"
    with pytest.raises(ValueError, match="no time zone"):
        read(text, tz=zone)
    assert str(read(text, tz="Europe/Paris").index.tz) == "Europe/Paris"


@pytest.mark.slow
def test_the_advice_of_the_command_can_be_typed(tmp_path, capsys):
    hours = pd.date_range("2023-01-10", periods=48, freq="h", name="time")
    pd.Series(noise(48), hours, name="y").to_csv(path := tmp_path / "hours.csv")
    assert main([str(path), "--tz", "Europe/Berln"]) == 2
    advice = capsys.readouterr().err.split("such as")[1].strip(" .\n")
    assert main([str(path), *shlex.split(advice)]) == 0
    assert in_option_terms("give date_format='none'") == "give --date-format 'none'"
