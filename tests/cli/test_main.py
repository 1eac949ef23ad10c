import json
import shutil
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import FIXTURES
from tvarmodels import TVARModel, read_series
from tvarmodels.basis import Legendre
from tvarmodels.cli.main import main

FRED = str(FIXTURES / "downloads" / "daily_fred_dots.csv")


@pytest.mark.slow
def test_the_example_runs_as_a_module():
    output = subprocess.check_output(
        [sys.executable, "-m", "tvarmodels"], cwd=FIXTURES.parent.parent, text=True
    )
    for phrase in ("1959Q2 to 2009Q3", "Stability test", "Null hypothesis", "2009Q4"):
        assert phrase in output


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((FIXTURES / "downloads").glob("daily*")), ids=lambda p: p.name
)
def test_daily_files_need_no_options(path, capsys):
    assert main([str(path)]) == 0
    output, warnings = capsys.readouterr()
    assert "2023-01-03 to 2023-12-29" in output
    assert "\n2024-01-02 " in output
    assert warnings.count("--transform log-return") == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "transform"),
    [
        ("diff", lambda s: s.diff()),
        ("log-return", lambda s: 100 * np.log(s).diff()),
        ("abs-log-return", lambda s: 100 * np.log(s).diff().abs()),
    ],
)
def test_outputs_match_the_library(tmp_path, name, transform):
    results = TVARModel(
        transform(read_series(FRED).dropna()), [1, 3], Legendre(2)
    ).fit()
    options = [
        FRED,
        "--transform",
        name,
        "--lags",
        "1,3",
        "--basis",
        "legendre:2",
        "--steps",
        "3",
    ]
    for suffix in ("csv", "json"):
        assert main([*options, "--output", str(tmp_path / f"out.{suffix}")]) == 0
    assert_allclose(pd.read_csv(tmp_path / "out.csv")["mean"], results.forecast(3))
    document = json.loads((tmp_path / "out.json").read_text())
    assert document["stability"]["pvalue"] == results.test_stability().pvalue
    assert [step["date"] for step in document["forecast"]] == [
        "2024-01-01",
        "2024-01-02",
        "2024-01-03",
    ]


@pytest.mark.slow
def test_plot(tmp_path):
    assert main(["--plot", str(tmp_path / "out.png")]) == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["absent.csv"], "Cannot open 'absent.csv'"),
        (["."], "Cannot open"),
        (["ambiguous_dates.csv"], "--dayfirst or --monthfirst"),
        (["ambiguous_dates.csv", "--monthfirst"], "Too few"),
        (["monthly_two_tables.csv"], "--column"),
        (["monthly_wide.csv", "--transform", "log-return"], "--transform diff"),
        (["daily_fred_dots.csv", "--missing", "raise"], "--missing drop"),
        (["daily_fred_dots.csv", "--column", "nope"], "'XYZ'"),
        (["daily_fred_dots.csv", "--output", "daily_fred_dots.csv"], "overwrite"),
        (["--lags", "two"], "--lags"),
        (["--basis", "db9:3"], "power of two"),
        (["--steps", "0"], "--steps"),
        (["--plot", "absent/out.png"], "does not exist"),
        (["--output", "out.txt"], ".csv or .json"),
        (["--nope"], "--help"),
    ],
)
def test_mistakes_get_one_line(arguments, phrase, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(shutil.copytree(FIXTURES / "downloads", tmp_path / "files"))
    assert main(arguments) == 2
    output, error = capsys.readouterr()
    assert (output, error.count("\n")) == ("", 1)
    assert phrase in error


def test_it_says_what_changed(nile, tmp_path, capsys):
    nile.rename(int).to_csv(tmp_path / "nile.csv")
    assert (
        main([str(tmp_path / "nile.csv"), "--output", str(tmp_path / "out.json")]) == 0
    )
    assert "The mean fell from 1,098 to 850 in 1899" in capsys.readouterr().out
    changes = json.loads((tmp_path / "out.json").read_text())["changes"]
    assert (changes["mean"]["date"], changes["variance"]["date"]) == ("1899", None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "build"),
    [
        (["--auto"], TVARModel.auto),
        (
            ["--transform", "log", "--diff", "1"],
            partial(TVARModel, transform="log", diff=1),
        ),
    ],
)
def test_prices_are_forecast_as_prices(tmp_path, capsys, flags, build):
    assert main([FRED, *flags, "--output", str(tmp_path / "fit.json")]) == 0
    assert capsys.readouterr().err == ""
    document = json.loads((tmp_path / "fit.json").read_text())
    model = build(read_series(FRED), missing="drop")
    assert_allclose(
        [row["mean"] for row in document["forecast"]], model.fit().forecast(8)
    )
    assert document["model"]["diff"] == model.diff
    assert main([FRED, "--auto", "--lags", "2"]) == 2
    assert "Leave out --lags" in capsys.readouterr().err


def test_a_transformed_series_is_labelled_as_such(tmp_path, capsys):
    target, name = tmp_path / "out.json", read_series(FRED).name
    assert main([FRED, "--transform", "log-return", "--output", str(target)]) == 0
    assert f"Forecast of log-return({name})" in capsys.readouterr().out
    assert f"{name}.L1" in json.loads(target.read_text())["coefficients"]["terms"]
