"""Hourly files on a local clock, repeated rows, and formats that are not tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tvarmodels import TVARModel, read_series
from tvarmodels.cli.main import main
from tvarmodels.exceptions import DateWarning


def hours(zone, start, count=96, freq="h"):
    index = pd.date_range(start, periods=count, freq=freq, tz=zone)
    return pd.Series(np.random.default_rng(0).normal(50, 5, count).round(2), index)


@pytest.fixture
def written(tmp_path):
    def write(y, stamp="%Y-%m-%d %H:%M", header="Stamp,Load"):
        rows = [f"{date:{stamp}},{value}" for date, value in y.items()]
        (path := tmp_path / "a.csv").write_text("\n".join([header, *rows]))
        return path

    return write


@pytest.mark.slow
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    "y",
    [
        hours("Europe/Berlin", "2022-10-29"),
        hours("Europe/London", "2022-10-30", freq="15min"),
        hours("America/New_York", "2021-03-01", 6500),
        hours("Australia/Sydney", "2022-04-01"),
    ],
)
def test_the_repeated_hour_keeps_its_place(written, y, way):
    path = written(y[::way])
    with pytest.warns(DateWarning, match=f"as in {y.index.tz}"):
        found = read_series(path)
    for own in (found, read_series(path, tz=str(y.index.tz))):
        assert own.index.tolist() == y.index.tolist()
        assert_array_equal(own, y)


def test_the_command_takes_the_zone_and_the_model_goes_on(written, capsys):
    path = written(y := hours("America/Chicago", "2021-11-05"))
    assert main([str(path), "--tz", "America/Chicago"]) == 0
    ahead = TVARModel(read_series(path, tz="America/Chicago")).fit().forecast(1)
    assert ahead.index[0] == y.index[-1] + pd.Timedelta(hours=1)


def test_hours_stamped_by_their_end(written):
    y = hours("America/New_York", "2021-11-05")
    ends = y.set_axis(y.index.tz_localize(None) + pd.Timedelta(hours=1))
    found = read_series(written(ends), tz="America/New_York")
    assert found.index.tolist() == (y.index + pd.Timedelta(hours=1)).tolist()


@pytest.mark.parametrize(
    ("stamp", "header", "options"),
    [
        ("%Y-%m-%d %H:%M,%Z", "Stamp,Zone,Load", {}),
        ("%d.%m.%Y %H:%M - %d.%m.%Y %H:59", "Slot,Load", {}),
        ("%d.%m.%Y,%H:%M - %H:59", "Date,Time,Load", {}),
        ("%d/%m/%Y,%H.%M.%S", "Date,Time,Load", {}),
        ("%Y-%m-%d,%H:%M,%Y-%m-%d %H:%M:%S", "Day,Time,At,Load", {"date_column": "At"}),
    ],
)
def test_ways_of_writing_the_time(written, stamp, header, options):
    y = hours("Europe/Paris", "2022-10-29")
    found = read_series(written(y, stamp, header), tz="Europe/Paris", **options)
    assert (found.name, found.index.tolist()) == ("Load", y.index.tolist())


def test_a_named_column_of_dates_is_not_completed(written):
    y = hours(None, "2022-01-20 16:00", freq="D")
    path = written(y, "%Y-%m-%d,%H:%M", "Day,Time,Load")
    assert read_series(path).index[0].hour == 16
    assert read_series(path, date_column="Day").index[0].hour == 0


def test_without_dates_the_hours_still_run_forward(written):
    y = hours("America/New_York", "2021-11-05")
    newest_day_first = y.iloc[np.argsort(-y.index.day, kind="stable")]
    assert_array_equal(read_series(written(newest_day_first), date_format="none"), y)


def test_exact_repeats_are_dropped_and_others_refused(written):
    y = hours(None, "2022-05-13")
    assert_array_equal(read_series(written(pd.concat([y[:60], y[50:]]))), y)
    with pytest.raises(ValueError, match="Lines 52 and 62 have the duplicate date"):
        read_series(written(pd.concat([y[:60], y[50:] + 1])))


def test_a_wrong_zone_is_refused(written):
    path = written(hours(None, "2022-03-26"))
    with pytest.raises(ValueError, match="no time zone"):
        read_series(path, tz="Paris")
    with pytest.raises(ValueError, match=r"skips.*tz='\+01:00'"):
        read_series(path, tz="Europe/Paris")
    assert len(read_series(path, tz="+01:00")) == 96


@pytest.mark.parametrize("name", ["JSON", "HTML", "XML"])
def test_other_formats_are_named(tmp_path, name):
    frame = pd.DataFrame({"x": np.arange(9.0)})
    options = {"parser": "etree"} if name == "XML" else {}
    getattr(frame, f"to_{name.lower()}")(tmp_path / "a.txt", **options)
    with pytest.raises(ValueError, match=f"is {name}.*pandas.read_{name.lower()}"):
        read_series(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Label;Sales\nidBank;01\nMise a jour;11/09/2020 08:45\n{down}", "Sales"),
        (",Year,Month,Sales\n{numbered}\n6,,,\n7,A note,,", "Sales"),
        ("Sigla,{across}\nSales,1.5,2.5,3.5,4.5,5.5,6.5", "Sales"),
    ],
)
def test_what_stands_around_a_table(tmp_path, text, name):
    months = range(1, 7)
    (path := tmp_path / "a.csv").write_text(
        text.format(
            down="\n".join(f"2019-0{m};{m}.5" for m in months),
            numbered="\n".join(f"{m - 1},2019,{m},{m}.5" for m in months),
            across=",".join(f"2019.0{m}" for m in months),
        )
    )
    found = read_series(path)
    assert (found.name, str(found.index[-1]), found.iloc[-1]) == (name, "2019-06", 6.5)


def test_dotted_dates_that_label_series_are_no_times(tmp_path):
    rows = [f"2019-01-1{d},{v}.05.22,{d + v}" for v in (13, 14) for d in range(5)]
    (path := tmp_path / "a.csv").write_text("\n".join(["Date,Vintage,y", *rows]))
    assert read_series(path, "14.05.22").tolist() == [14, 15, 16, 17, 18]
