"""Headers of several rows, dates across, and the remedies that errors offer."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.helpers import FIXTURES
from tvarmodels import read_series
from tvarmodels.exceptions import DateWarning

MONTHS = pd.period_range("2019-07", periods=12, freq="M")


@pytest.mark.parametrize(
    ("file", "column", "name"),
    [
        ("name_from_metadata_row.csv", None, "Vacancy rate"),
        ("three_row_header.xlsx", "30 yr FRM", "U.S. 30 yr FRM"),
    ],
)
def test_names(file, column, name):
    assert read_series(FIXTURES / "layouts" / file, column).name == name


def test_a_name_over_a_group_of_columns(read):
    text = ",North,,South,\nDate,In,Out,In,Out\n2020-01,1,2,3,4\n2020-02,5,6,7,8\n"
    assert read(text, "South / Out").tolist() == [4, 8]
    assert read(text, "North In").tolist() == [1, 5]


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("3. März 2021", "2021-03-03"),
        ("1er août 2021", "2021-08-01"),
        ("15 de enero de 2021", "2021-01-15"),
        ("juil. 2021", "2021-07"),
        ("giu-2021", "2021-06"),
        ("out/2021", "2021-10"),
        ("mrt 2021", "2021-03"),
        ("2021 - Okt", "2021-10"),
        ("T2 2021", "2021Q2"),
        ("3. Quartal 2021", "2021Q3"),
    ],
)
def test_european_months(read, text, date):
    series = read(f"d;v\n{text};1\n{text.replace('2021', '2022')};2\n")
    assert str(series.index[0]).startswith(date)


@pytest.mark.parametrize(
    ("dates", "options"),
    [
        (MONTHS.strftime("%YM%m"), {}),
        (MONTHS.strftime("%b-%y"), {}),
        (MONTHS.strftime("%Y%m"), {}),
        (MONTHS.strftime("%Y.%m"), {}),
        (MONTHS.strftime("%m~%Y"), {"date_format": "%m~%Y"}),
        ([f"{year}{q}" for year in (2019, 2020, 2021) for q in "1234"], {}),
        ([str(43466 + 7 * k) for k in range(12)], {"date_format": "excel"}),
    ],
)
def test_dates_across_read_as_dates_down(read, dates, options):
    table = pd.DataFrame(
        {"a": np.arange(12) + 0.5, "b": 1.5}, pd.Index(dates, name="date")
    )
    down, across = table.to_csv(), table.T.rename_axis("series").to_csv()
    pd.testing.assert_series_equal(
        read(across, "a", **options), read(down, "a", **options)
    )


def test_years_over_their_quarters(read):
    series = read(
        ",2019,,,,2020\n,Q1,Q2,Q3,Q4,Q1,Q2\nGDP,1,2,3,4,5,6\nM2,7,7,7,7,7,7\n", "GDP"
    )
    assert (series.tolist(), str(series.index[-1])) == ([1, 2, 3, 4, 5, 6], "2020Q2")


def test_a_series_goes_on_in_a_later_block(read):
    text = (
        "x,2019Q1,2019Q2,2019Q3\na,1,2,3\nb,0,0,0\n\nx,2019Q4,2020Q1,2020Q2\na,4,5,6\n"
    )
    assert read(text, "a").tolist() == [1, 2, 3, 4, 5, 6]


def test_a_column_like_dates_is_not_dropped_in_silence(read):
    with pytest.warns(DateWarning, match="'kk' may hold dates"):
        read("kk,v\ntammi19,1.5\nhelmi19,2.5\nmaalis19,3.5\n")


def test_unix_times_around_1970(read):
    times = pd.date_range("1969-10", periods=8, freq="MS", unit="ms")
    text = pd.Series(
        np.arange(8) + 0.5, pd.Index(times.asi8, name="time"), name="v"
    ).to_csv()
    assert read(text, date_format="unix").index.tolist() == times.tolist()


LABELS = st.sampled_from(["A", "a", "B", "A / B", "1", "2", "value", "x,y", "?", "B "])


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(LABELS, LABELS),
        min_size=2,
        max_size=5,
        unique_by=lambda p: " / ".join(map(str.strip, p)),
    ),
    st.booleans(),
)
def test_every_label_that_an_error_offers_is_accepted(read, pairs, across):
    rows = pd.MultiIndex.from_tuples(
        [(f"{a}", f"{b}") for a, b in pairs], names=["country", "code"]
    )
    wide = pd.DataFrame(
        np.arange(len(rows))[:, None] + np.arange(4) / 8,
        rows,
        MONTHS[:4].rename("date"),
    )
    text = wide.to_csv() if across else wide.stack().rename("value").to_csv()
    with pytest.raises(ValueError, match="Choose from") as error:
        read(text)
    offered = ast.literal_eval(f"[{re.search('from (.*) with', str(error.value))[1]}]")
    assert sorted(read(text, name).iloc[0] for name in offered) == list(
        range(len(rows))
    )


ODD = """Made 2021-03-04,by us,7
2021-03-05,revised,8
stamp,when,level
,,m
2030-01-01,2020-01,1.5
2031-01-01,2020-02,2.5
2032-01-01,2020-03,3.5
"""


@pytest.mark.parametrize(
    "options",
    [
        {"date_column": "when"},
        {"header_line": 3, "date_column": 1},
        {"header_line": 3, "date_column": "WHEN"},
    ],
)
def test_the_header_and_the_dates_can_be_named(read, options):
    series = read(ODD, **options)
    assert (series.name, series.tolist()) == ("level", [1.5, 2.5, 3.5])
    assert series.index.astype(str).tolist() == ["2020-01", "2020-02", "2020-03"]


def test_bad_pointers(read):
    with pytest.raises(ValueError, match="No column is named 'day'"):
        read(ODD, date_column="day")
    with pytest.raises(ValueError, match="Line 30 is empty"):
        read(ODD, header_line=30)
    assert_array_equal(read("2020,2021\n1,2\n3,4\n", "2021", header_line=1), [2, 4])


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault", ["2008-03-26,oops", "2008-13-26,1.5", "2008-03-26,1,5", "2000-01-05,1.5"]
)
def test_a_long_file_names_its_fault_as_a_short_one_does(read, fault):
    lines = (
        pd.Series(0.5, pd.date_range("2000", periods=6000), name="v")
        .to_csv()
        .split("\n")
    )
    lines[3008] = fault
    messages = []
    for kept in (lines, [*lines[:30], *[""] * 2970, *lines[3000:3020]]):
        with pytest.raises(ValueError, match="3009") as error:
            read("\n".join(kept))
        messages.append(str(error.value))
    assert messages[0] == messages[1]


def test_one_grouped_number_among_many_whole_ones(read):
    lines = pd.Series(500, pd.date_range("2000", periods=6000), name="v").to_csv(
        sep=";"
    )
    with pytest.raises(ValueError, match="could be 1 or 1000"):
        read(lines.replace("2008-03-26;500", "2008-03-26;1.000"))
