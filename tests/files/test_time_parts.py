"""Counts within a year or a day are read as what they are, or refused."""

import numpy as np
import pandas as pd
import pytest

from tvarmodels.exceptions import DateWarning, TVARWarning

DAYS = pd.date_range("2020-01-01", periods=40)
HOURS = pd.date_range("2020-02-28 20:00", periods=40, freq="h")
QUARTERS = pd.period_range("2001Q1", periods=14, freq="Q")
YEARS = pd.period_range("1995", periods=25, freq="Y")


def file_of(header, labels):
    return "\n".join([header, *(f"{label},{k}.5" for k, label in enumerate(labels))])


@pytest.mark.parametrize(
    ("header", "dates", "write"),
    [
        ("YEAR,DOY", DAYS, lambda d: f"{d.year},{d.day_of_year}"),
        ("Year,Day", DAYS, lambda d: f"{d.year},{d.day_of_year}"),
        ("p,q", pd.date_range("2020-11-01", periods=90), lambda d: f"{d:%Y,%j}"),
        ("YEAR,DOY,HR", HOURS, lambda d: f"{d:%Y,%j,%H}"),
        ("Date,Time", HOURS, lambda d: f"{d:%Y%m%d,%H%M%S}"),
        ("Date,Time", HOURS, lambda d: f"{d:%Y-%m-%d},{100 * d.hour}"),
        ("Date,Slot", HOURS, lambda d: f"{d:%Y-%m-%d,%H:%M}"),
        ("stamp", HOURS, lambda d: f"{d:%Y%m%d%H}"),
        ("stamp", HOURS, lambda d: f"{d - pd.Timedelta('1h'):%Y%m%d}{d.hour or 24:02}"),
        ("stamp", HOURS, lambda d: f"{d:%Y%m%d%H%M%S}"),
        ("when", HOURS, lambda d: f"{d:%d%b%Y:%H:%M:%S}"),
        ("obs", QUARTERS, lambda q: f"{q.year}:{q.quarter}"),
        ("obs", QUARTERS, lambda q: f"{q.year}:0{q.quarter}"),
        ("", QUARTERS, lambda q: q.strftime("%qQ%y")),
        ("Year,Period", QUARTERS, lambda q: f"{q.year},{q.quarter}"),
        ("Year", YEARS, lambda y: f"{y}-{(y.year + 1) % 100:02}"),
        ("Year", YEARS[6:17], lambda y: f"{y}-{(y.year + 1) % 100:02}"),
        ("Year", pd.RangeIndex(622, 650), str),
        ("week", pd.date_range("2010-01-04", periods=20, freq="7D"), "{:%G-%V}".format),
    ],
)
def test_dates_read_back(read, header, dates, write):
    series = read(file_of(f"{header},value", map(write, dates)))
    assert series.index.tolist() == dates.tolist()
    assert series.tolist() == [k + 0.5 for k in range(len(dates))]


def test_iso_months_stay_months_when_they_stop_at_april(read):
    labels = [f"{year}-0{month}" for year in (2019, 2020) for month in range(1, 5)]
    assert read(file_of("Date,value", labels)).index.astype(str).tolist() == labels


@pytest.mark.parametrize(
    ("name", "count"), [("Half", 2), ("Dekad", 36), ("Period", 13), ("Firm", 4)]
)
def test_other_counts_are_not_taken_for_months_or_weeks(read, name, count):
    labels = [f"{2001 + k // count},{k % count + 1}" for k in range(6 * count)]
    with pytest.raises(ValueError, match="duplicate date|Several series"):
        read(file_of(f"Year,{name},value", labels), "value")


def test_the_day_of_a_yearly_event_is_a_value(read):
    text = "Year,DOY\n" + "".join(f"{y},{90 + y % 7}\n" for y in range(1990, 2010))
    assert read(text).tolist() == [90 + y % 7 for y in range(1990, 2010)]


def test_six_digits_that_may_be_days_are_refused_with_a_remedy(read):
    text = file_of("when,value", DAYS.shift(366).strftime("%y%m%d"))
    with pytest.raises(ValueError, match="%y%m%d"):
        read(text)
    assert read(text, date_format="%y%m%d").index.equals(DAYS.shift(366))


def test_a_year_from_october_keeps_its_order(read):
    months = pd.period_range("1999-10", periods=48, freq="M")
    rows = [
        ",".join(map(str, [2000 + k, *values]))
        for k, values in enumerate(np.arange(48).reshape(4, 12))
    ]
    with pytest.warns(DateWarning, match="starts in 1999-10"):
        series = read(
            "\n".join([",".join(["Year", *months[:12].strftime("%b")]), *rows])
        )
    assert series.index.equals(months)
    assert series.tolist() == list(range(48))


def test_tables_of_years_by_months_without_a_header_or_turned_round(read):
    values = np.arange(60).reshape(5, 12) + 0.5
    months = pd.period_range("2015-01", periods=60, freq="M")
    frame = pd.DataFrame(values, range(2015, 2020), months[:12].strftime("%b"))
    bare = " 2015 2019\n" + frame.to_string(header=False) + "\n -99.99\n An index\n"
    for text in (bare, frame.T.to_csv()):
        series = read(text)
        assert series.index.equals(months)
        assert series.tolist() == values.ravel().tolist()


def test_a_series_never_takes_its_neighbours_dates(read):
    rows = [
        f"{day:%Y-%m-%d},1.5,{day:%Y-%m-%d}".replace("2020", "2021", 1) for day in DAYS
    ]
    text = file_of("Date,a,Date,b", rows)
    assert list(read(text, "b").index) == list(DAYS)
    with pytest.raises(ValueError, match="dates of its own"):
        read(text, 1)


def test_a_position_counts_codes_and_coded_times(read):
    rows = [f"{1704067200 + 86400 * k},72503,{k}.25,{k}.75" for k in range(9)]
    text = "\n".join(["stamp,site,a,b", *rows])
    assert [read(text, k).name for k in (0, 2, 3)] == ["a", "a", "b"]
    with pytest.warns(TVARWarning, match="For 'b', give its name"):
        assert read(text.replace("site,", "").replace("72503,", ""), 1).name == "a"
