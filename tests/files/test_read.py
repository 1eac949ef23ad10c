import datetime

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.helpers import FIXTURES
from tvarmodels import read_series

DOWNLOADS = FIXTURES / "downloads"


@pytest.mark.parametrize(
    "path",
    sorted([*DOWNLOADS.glob("daily*"), *DOWNLOADS.glob("monthly*")]),
    ids=lambda p: p.name,
)
def test_provider_layouts(path):
    expected = pd.read_csv(DOWNLOADS / f"expected_{path.name.split('_')[0]}.csv")
    series = read_series(path, "mkt-rf" if "two_tables" in path.name else None).dropna()
    assert series.index.astype(str).tolist() == expected["date"].tolist()
    assert_array_equal(series, expected["value"])


def test_missing_rows_stay_and_doubts_are_refused():
    assert np.isnan(read_series(DOWNLOADS / "daily_fred_dots.csv")["2023-01-16"])
    assert (
        read_series(DOWNLOADS / "daily_bundesbank.csv", "kursindex / börse").iloc[0]
        == 973.34
    )
    with pytest.raises(ValueError, match="'Mkt-RF', 'RF'.*column="):
        read_series(DOWNLOADS / "monthly_two_tables.csv")
    with pytest.raises(ValueError, match="Line 5.*dayfirst=True"):
        read_series(DOWNLOADS / "ambiguous_dates.csv")
    assert (
        read_series(DOWNLOADS / "ambiguous_dates.csv", dayfirst=True).index[3].month
        == 5
    )


@pytest.mark.slow
@given(
    st.lists(
        st.floats(-1e7, 1e7)
        .map(lambda v: round(v, 2))
        .filter(lambda v: not -1e5 < v < -99),
        min_size=3,
        max_size=20,
    ),
    st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
    ),
    st.sampled_from(
        [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]
    ),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(
        [
            "%Y-%m-%d",
            "%d.%m.%Y",
            "%m/%d/%Y",
            "%b %d, %Y",
            "%Y%m%d",
            "%d-%b-%y",
            "%d %B %Y",
        ]
    ),
    st.booleans(),
)
def test_round_trip(read, values, code, marks, newline, pattern, header):
    delimiter, decimal = marks
    index = pd.date_range("2023-01-29", periods=len(values))
    swap = str.maketrans(".,", ",.") if decimal == "," else {}
    lines = [
        f'"{d:{pattern}}"{delimiter}"{f"{v:,.2f}".translate(swap)} €"'
        for d, v in zip(index, values, strict=True)
    ]
    above = ["Börse report", "", f"Date{delimiter}Value"] * header
    series = read(newline.join([*above, *lines[::-1], "", "Source: a bank"]), code=code)
    assert list(series.index) == list(index)
    assert_array_equal(series, values)


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ("192607 192608", "1926-07"),
        ("201001 201002", "2010-01"),
        ("2023M01 2023M02", "2023-01"),
        ("Jan-2023 Feb-2023", "2023-01"),
        ("2023Q1 2023Q2", "2023Q1"),
        ("Q4-2022 Q1-2023", "2022Q4"),
        ("1700 1701", "1700"),
        ("01.02.2023 01.03.2023", "2023-02-01 00:00:00"),
        ("12/30/68 12/31/68", "1968-12-30 00:00:00"),
        ("2023-03-10T00:00:00-05:00 2023-03-13T00:00:00-04:00", "2023-03-10 00:00:00"),
        ("2023-03-10T09:30-05:00 2023-03-13T09:30-04:00", "2023-03-10 14:30:00+00:00"),
    ],
)
def test_date_forms(read, dates, expected):
    assert str(read("{},1.5\n{},2.5".format(*dates.split())).index[0]) == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("$1,234.50|-$3|(4.5)|5%|1e-3|\u22122", [1234.5, -3, -4.5, 5, 0.001, -2]),
        ("1.234,5|1 000,25|7", [1234.5, 1000.25, 7]),
        ("1,234|1,234,567|1'000", [1234, 1234567, 1000]),
        ("1|.|N/A|null|-|***|-99.99||-999|2", [1, *[np.nan] * 8, 2]),
        ("-999|-1500|3", [-999, -1500, 3]),
    ],
)
def test_number_forms(read, cells, expected):
    rows = [f"{2000 + k}\t{cell}" for k, cell in enumerate(cells.split("|"))]
    assert_array_equal(read("\n".join(["Year\tv", *rows])), expected)


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2.5\n\n3.5\n",
        "value\n1,5\n2,5\n3,5",
        "v,YEAR\n3.5,1702.0\n2.5,1701.0\n1.5,1700.0",
        "time,v\n0.25,1.5\n0.5,2.5\n0.75,3.5",
        ",v\n0,1.5\n1,2.5\n2,3.5",
        "name,v\na,1.5\nb,2.5\nc,3.5\n\nNotes follow",
        "Year  v\n2001   1.5\n2002   2.5\n2003   3.5",
        "Year,Month,v\n2001,11,1.5\n2001,12,2.5\n2002,1,3.5",
        "Date,Time,v\n2023-01-02,09:00,1.5\n2023-01-02,10:00,2.5\n2023-01-02,11:00,3.5",
        "Ticker,Date,v\nA,2023-01-02,1.5\nA,2023-01-03,2.5\nA,2023-01-04,3.5",
        "Count,3\nYears,1\nFrom,2023-01-02\nTo,2023-01-04\nDate,v\n2023-01-02,1.5\n2023-01-03,2.5\n2023-01-04,3.5\nTotal,7.5",
        "2024-05-01\nDate,v\n2023-01-02,1.5\n2023-01-03,2.5\nDate,v\n2023-01-04,3.5",
        "sep=;\n# "
        "note\nDate;v\n2023-01-02;1.5\n;\n2023-01-03;2.5\n2023-01-04;3.5\n\nDate;w\n2024-01-02;9\n2024-01-03;9",
        "DATE,Open,CLOSE,Adj "
        "Close\n2023-01-02,1,1.5,1\n2023-01-03,1,2.5,1\n2023-01-04,1,3.5,1",
    ],
)
def test_layouts(read, text):
    assert read(text).tolist() == [1.5, 2.5, 3.5]


def test_a_long_run_of_missing_values_keeps_its_dates(read):
    series = read(
        "Year,v\n" + "".join(f"{year},\n" for year in range(1960, 1980)) + "1980,1"
    )
    assert (len(series), str(series.first_valid_index())) == (21, "1980")


def test_values_that_look_like_years_are_values(read):
    assert read("a,b\n1990,1\n1875,2\n2010,3", "a").tolist() == [1990, 1875, 2010]


@pytest.mark.parametrize(
    ("text", "message", "remedy", "first"),
    [
        (
            'd,v\n2023-01-02,"1,234"\n2023-01-03,"2,345"',
            "decimal=",
            {"decimal": "."},
            1234,
        ),
        (
            "d;v\n2023-01-02;1.234\n2023-01-03;2.345",
            "decimal=",
            {"decimal": "."},
            1.234,
        ),
        ("1,5\n2,5\n3,25", "decimal=", {"decimal": ","}, 1.5),
        ("x;v\ntouko 2023;2,5\njoulu 2022;1,5", "'none'", {"date_format": "none"}, 1.5),
        ("d,v\nNov 25,1\nDec 25,2", "date_format=", {"date_format": "%b %y"}, 1),
        (
            "date,v\n1700086400,1\n1700000000,2",
            "date_format=",
            {"date_format": "unix"},
            2,
        ),
        ("date,v\n44928,1\n44929,2", "date_format=", {"date_format": "excel"}, 1),
        (
            "d,v\n2023-01-02,1\n\n2023-01-03,oops\n2023-01-04,3",
            "Line 4: 'oops'",
            {"na_values": "oops"},
            1,
        ),
    ],
)
def test_each_doubt_names_its_remedy(read, text, message, remedy, first):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **remedy).iloc[0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("d,v\n2023-01-02,1\n2023-02-30,2\n2023-03-01,3", "Line 3.*not a valid date"),
        ("d,v\n2023-01-02,1\n2023-01-03,1\nsoon,2\n2023-03-01,3", "Line 4.*not a date"),
        ("d,v\n2023-01-0x,1\n2023-01-03,1\n2023-01-04,2", "Line 2.*not a date"),
        ("d,v\n2023-01-02,1\n2023-01-03,1\n2023-01-,2", "Line 4.*not a date"),
        ("d,v\n2023-01-02,1\n2023-01-03,2\n2023-01-02,3", "Lines 2 and 4.*2023-01-02"),
        (
            "d,v\n2023-01-02,987.5\n2023-01-03,1,002.5\n2023-01-04,3",
            "Line 3 has 3 cells",
        ),
        ("d,v\n2023-01-02,1\n2023-01-03,inf", "Line 3.*not a number"),
        ("v,d\noops,2023-01-02\n1,2023-01-03\n2,2023-01-04", "Line 2.*not a number"),
        ("v\n1\n2\noops\n4", "Line 4.*not a number"),
        ("v\n1\noops\n3\n4", "Line 3.*not a number"),
        ("", "No table"),
        (b"\x1f\x8b\x08\x00\x01\x02", "not text"),
        (b"PK\x03\x04broken", "not a readable Excel"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(10**9)
    with pytest.raises(ValueError, match="limit of 100 MB"):
        read_series(tmp_path / "huge.csv")


def test_workbooks(tmp_path):
    table = pd.DataFrame(
        {"Date": pd.date_range("2023-01-02", periods=3), "v": [1.234, 987, 2.345]}
    )
    with pd.ExcelWriter(tmp_path / "two.xlsx") as writer:
        pd.DataFrame({"About": ["words"]}).to_excel(
            writer, sheet_name="Notes", index=False
        )
        table.to_excel(writer, sheet_name="A", index=False, startrow=2, startcol=1)
        table.assign(v=[1, "oops", 2]).to_excel(
            writer, sheet_name="B", index=False, startrow=2
        )
    with pytest.raises(ValueError, match="'A', 'B'.*sheet="):
        read_series(tmp_path / "two.xlsx")
    assert read_series(tmp_path / "two.xlsx", sheet="a").tolist() == [1.234, 987, 2.345]
    with pytest.raises(ValueError, match="Line 5: 'oops'"):
        read_series(tmp_path / "two.xlsx", sheet=2)

    book = xlwt.Workbook()
    sheet = book.add_sheet("old")
    for row in range(3):
        sheet.write(
            row,
            0,
            datetime.date(2023, 1, 2 + row),
            xlwt.easyxf(num_format_str="YYYY-MM-DD"),
        )
        sheet.write(row, 1, row + 0.5)
    book.save(str(tmp_path / "old.xls"))
    assert read_series(tmp_path / "old.xls")["2023-01-04"] == 2.5
