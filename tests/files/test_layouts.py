"""Layouts and containers, fuzzing, and the quick route for long files."""

import bz2
import datetime
import gzip
import io
import json
import traceback
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.helpers import FIXTURES
from tvarmodels import read_series
from tvarmodels.exceptions import DateWarning
from tvarmodels.files import body, containers
from tvarmodels.files import read as reader
from tvarmodels.files import workbook as workbooks
from tvarmodels.timeline.dates import parse_dates

LAYOUTS = FIXTURES / "layouts"
EXPECTED = json.loads((LAYOUTS / "expected.json").read_text("utf-8"))
SAMPLES = sorted([*LAYOUTS.iterdir(), *(FIXTURES / "downloads").iterdir()])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", sorted(EXPECTED.keys() - {"header_one_name_short.csv"})
)
def test_sample_layouts(name):
    expected = EXPECTED[name]
    series = read_series(LAYOUTS / name, **expected["kwargs"])
    assert len(series) == expected["count"]
    for end, (label, value) in ((0, expected["first"]), (-1, expected["last"])):
        assert str(series.index[end]).startswith(label)
        assert_allclose(series.iloc[end], np.nan if value is None else value)


def test_a_name_that_may_be_missing_anywhere_is_refused():
    with pytest.raises(ValueError, match="name that the header lacks"):
        read_series(LAYOUTS / "header_one_name_short.csv", "average")


# Each writes a monthly series as the column or the rows named "b".
def table(header, line):
    def write(months, values):
        rows = [
            line(m, v, k) for k, (m, v) in enumerate(zip(months, values, strict=True))
        ]
        return "\n".join([*filter(None, [header]), *rows]) + "\n"

    return write


def across(months, values):
    dates, cells = ",".join(map(str, months)), ",".join(map(str, values))
    other = "1.5," * len(months)
    return f"Title\n\nName,Unit,{dates}\na,%,{other}\nb,%,{cells}\nSource: us"


def stacked(months, values):
    years = "".join(f"{year},0.5,0.5\n" for year in months.year.unique())
    return years.join(
        table("When,a,b\n@", lambda m, v, k: f"{m.strftime('%Y %b')},1.5,{v}")(
            months, values
        ).split("@\n")
    )


WRITERS = {
    "plain": table("Date,a,b", lambda m, v, k: f"{m},1.5,{v}"),
    "year.month": table(
        "Date,a,b", lambda m, v, k: f"{m.year + m.month / 100:.6g},1.5,{v}"
    ),
    "decimal years": table(
        "t,a,b", lambda m, v, k: f"{m.year + (m.month - 1) / 12:.3f},1.5,{v}"
    ),
    "middles": table(
        "t,a,b", lambda m, v, k: f"{m.year + (m.month - 0.5) / 12:.2f},1.5,{v}"
    ),
    "two-digit years": table(
        "Date,a,b", lambda m, v, k: f"{m.strftime('01-%b-%y')},1.5,{v}"
    ),
    "first of the month": table(
        "Date,a,b", lambda m, v, k: f"1/{m.month}/{m.year},1.5,{v}"
    ),
    "unnamed parts": table("p,q,a,b", lambda m, v, k: f"{m.year},{m.month},1.5,{v}"),
    "month first": table(
        "Month,Year,a,b", lambda m, v, k: f"{m.strftime('%B')},{m.year},1.5,{v}"
    ),
    "japanese": table(
        "x,a,b", lambda m, v, k: f"{m.year}\u5e74{m.month}\u6708,1.5,{v}"
    ),
    "flags": table(
        "Date\ta\tb", lambda m, v, k: f"{m}\t1.5\t{v}{['', ' p', '(r)', '*'][k % 4]}"
    ),
    "short header": table("a b", lambda m, v, k: f"{m.strftime('%Y%m')} 1.5 {v}"),
    "short header, commas": table("a,b", lambda m, v, k: f"{m},1.5,{v}"),
    "row names": table('"when" "a" "b"', lambda m, v, k: f'"{k + 1}" {m} 1.5 {v}'),
    "names with spaces": table(
        "           Lo 10        b   Hi 10",
        lambda m, v, k: f"{m}  {'1.5' if k % 5 < 4 else '':>7} {v:8.2f} {2.5:7}",
    ),
    "comment": table("# some words\n#date a b", lambda m, v, k: f"{m} 1.5 {v}"),
    "long": table(
        "id,date,value,flag", lambda m, v, k: f"a,{m},1.5,A\nb,{m},{v},{'AE'[k % 2]}"
    ),
    "annual rows": table(
        "year,period,b",
        lambda m, v, k: (
            f"{m.year},M{m.month:02},{v}" + f"\n{m.year},M13,9.5" * (m.month == 12)
        ),
    ),
    "average rows": table(
        "date,b",
        lambda m, v, k: f"{m},{v}" + f"\n{m.year} average,9.5" * (m.month == 12),
    ),
    "side table": table(
        "date,b,,,", lambda m, v, k: f"{m},{v},," + "Mean,3.5" * (k == 1)
    ),
    "month and two digits": table(
        "Date,a,b", lambda m, v, k: f"{m.strftime('%b-%y')},1.5,{v}"
    ),
    "month/two digits": table(
        "x,a,b", lambda m, v, k: f"{m.strftime('%m/%y')},1.5,{v}"
    ),
    "month.year": table("x;a;b", lambda m, v, k: f"{m.strftime('%m.%Y')};1.5;{v}"),
    "flagged dates": table(
        "Date,b",
        lambda m, v, k: f"{m}{['', '*', ' (provisional)', ' [p]'][k // 5 % 4]},{v}",
    ),
    "years written once": table(
        "Year,Month,b",
        lambda m, v, k: (
            f"{m.year if m.month == 1 or not k else ''},{m.strftime('%b')},{v}"
        ),
    ),
    "spelled parts": table("p q r b", lambda m, v, k: f"{m.strftime('%b 1 %Y')} {v}"),
    "dates for each series": table(
        "Date,a,Date,b",
        lambda m, v, k: f"{m - 7 if k < 9 else ''},{'1.5' * (k < 9)},{m},{v}",
    ),
    "across": across,
    "stacked": stacked,
}


@pytest.mark.slow
@pytest.mark.parametrize("layout", WRITERS)
@settings(max_examples=8)
@given(st.integers(-500, 300), st.integers(14, 60), st.integers(0, 99))
def test_any_layout_reads_back_equal(read, layout, start, n, seed):
    months = pd.period_range("2000-01", periods=n, freq="M") + start
    values = np.random.default_rng(seed).normal(0, 20, n).round(2)
    series = read(WRITERS[layout](months, values), "b")
    assert pd.PeriodIndex(series.index, freq="M").tolist() == months.tolist()
    assert_array_equal(series, values)


def is_our_own(error):
    return traceback.extract_tb(error.__traceback__)[-1].line.startswith(
        ("raise", "check(")
    )


TOKENS = [
    *'0123456789,;\t\n\n\n "-/.:#e%',
    "2020",
    "2021-03",
    "01/02/",
    "Jan",
    "Q1",
    "W53",
    "\0",
    "\u0663",
]


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(["", *TOKENS])),
        max_size=4,
    ),
    st.sampled_from([None, None, 0, "Close"]),
    st.sampled_from([None, None, None, "none", "unix", "%Y"]),
)
def test_a_damaged_file_gives_a_series_or_our_own_error(
    read, path, edits, column, date_format
):
    content = bytearray(
        path.read_bytes()[: 2000 if path.suffix in (".csv", ".txt") else None]
    )
    for place, length, token in edits:
        content[int(place * len(content)) : int(place * len(content)) + length] = (
            token.encode()
        )
    check_reading(read, bytes(content), column, date_format=date_format)


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.binary(max_size=200)
    | st.lists(st.sampled_from(TOKENS), max_size=80).map("".join)
)
def test_any_bytes_give_a_series_or_our_own_error(read, content):
    check_reading(read, content)


def check_reading(read, *arguments, **options):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DateWarning)
            series = read(*arguments, **options)
    except ValueError as error:
        assert type(error) is ValueError and is_our_own(error)
    else:
        assert series.dtype == float and series.notna().any()
        assert series.index.is_monotonic_increasing and series.index.is_unique
        assert not series.index.hasnans and not np.isinf(series).any()


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.lists(
        st.lists(st.sampled_from(TOKENS), max_size=6).map("".join),
        min_size=1,
        max_size=3,
    )
)
def test_any_texts_give_dates_or_our_own_error(texts):
    try:
        assert len(parse_dates(texts, str)) == len(texts)
    except ValueError as error:
        assert is_our_own(error)


@given(
    st.lists(
        st.datetimes(datetime.datetime(1700, 1, 1), datetime.datetime(2199, 1, 1)),
        min_size=1,
    ),
    st.sampled_from(
        [
            "%Y-%m-%d %H:%M:%S.%f",
            "%d %B %Y %I:%M %p",
            "%a, %b %d, %Y",
            "%G-W%V-%u",
            "%d.%m.%Y",
        ]
    ),
)
def test_dates_are_those_of_strptime(moments, pattern):
    texts = [moment.strftime(pattern) for moment in moments]
    expected = [datetime.datetime.strptime(text, pattern) for text in texts]
    assert parse_dates(texts, str).tolist() == expected


def test_units_and_centuries_belong_to_the_column(read):
    months = pd.period_range("1926-07", "2030-12", freq="M")
    text = "".join(f"{m.strftime('%b-%y')},{k}.5\n" for k, m in enumerate(months))
    assert read(f"m,v\n{text}", date_format="%b-%y").index.tolist() == months.tolist()
    # These milliseconds pass 1e11, where a guess by the cell would change its unit.
    days = pd.date_range("1973-02-25", periods=12)
    text = "".join(f"{int(d.timestamp()) * 1000},1.5\n" for d in days)
    assert read(f"time,v\n{text}").index.tolist() == days.tolist()
    for codes, last in (
        ([201903, 201904, 202001], "2020Q1"),
        ([201912, 201913, 201914, 201915], "2019-04-08"),
    ):
        series = read("period,v\n" + "".join(f"{code},1.5\n" for code in codes))
        assert (len(series), str(series.index[-1])[:10]) == (len(codes), last)
    with pytest.raises(ValueError, match="'excel'"):
        read("".join(f"{44928 + k},1.5\n" for k in range(9)), 1)


def test_days_from_unnamed_columns_and_given_formats(read):
    days = pd.date_range("2019-12-20", periods=30)
    text = "".join(f"{d.year} {d.month} {d.day} {k}.5\n" for k, d in enumerate(days))
    assert read(text).index.tolist() == days.tolist()
    text = "Date;Time;v\n1|2|23;09:00;1,5\n1|2|23;10:00;2,5\n"
    assert str(read(text, date_format="%d|%m|%y").index[1]) == "2023-02-01 10:00:00"
    text = "d,v\n2023\u5e742\u67081\u65e5,1.5\n2023\u5e742\u67082\u65e5,2.5\n"
    for code in ("gb18030", "cp932"):
        assert read(text.encode(code)).index.day.tolist() == [1, 2]


def test_series_of_a_long_file(read):
    text = "date,geo,item,Open,Close\n" + "".join(
        f"2020-0{m},{geo},{item},{m}.5,{value}\n"
        for m in (1, 2, 3)
        for geo, item, value in (("DE", "x", 1.5), ("DE", "y", 2.5), ("FR", "x", 3.5))
    )
    assert read(text, "fr").tolist() == [3.5] * 3
    assert (
        read(text, "DE / y").tolist() == read(text, ["y", "DE"]).tolist() == [2.5] * 3
    )
    assert read(text, "FR / Open").tolist() == [1.5, 2.5, 3.5]
    for column, message in (
        (None, "'DE / x', 'DE / y', 'FR / x'"),
        ("DE", "'DE / x', 'DE / y' with"),
        ("IT", "no series 'IT'"),
    ):
        with pytest.raises(ValueError, match=message):
            read(text, column)


def test_sizes_and_units_are_not_flags(read):
    for cell in ("1.5k", "1.5 M", "1.5 bn", "300 g"):
        with pytest.raises(ValueError, match="Line 3"):
            read(f"d,v\n2020-01,1\n2020-02,{cell}\n2020-03,2")


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_packed_files_and_their_limit(read, monkeypatch):
    text = b"d,v\n2020-01,1.5\n2020-02,2.5\n" + b"\n" * 5000
    packed = gzip.compress(text), bz2.compress(text), zipped(README="words", a=text)
    for content in packed:
        assert read(content).tolist() == [1.5, 2.5]
    two = zipped(a=text, b=text.replace(b"2.5", b"7"))
    assert read(two, sheet="b").tolist() == [1.5, 7]
    with pytest.raises(ValueError, match="'a', 'b'.*sheet="):
        read(two)
    monkeypatch.setattr(containers, "MAX_FILE_BYTES", 4000)
    for content in (*packed, pd.DataFrame({"v": np.zeros(10_000)}).to_parquet()):
        with pytest.raises(ValueError, match="Unpacked.*limit"):
            read(content)


def workbook(cells, **formats):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in cells:
        book.active.append(row)
    for address, pattern in formats.items():
        book.active[address].number_format = pattern
    book.save(content)
    return content.getvalue()


def test_formulas_without_values_and_empty_cells(read, monkeypatch):
    rows = [["Date", "v"], *([datetime.date(2020, 1, k), k + 0.5] for k in range(1, 6))]
    for last in ([datetime.date(2020, 1, 6), "=B6+1"], ["=A6+1", 7.5]):
        with pytest.raises(ValueError, match="Line 7 has a formula"):
            read(workbook([*rows, last]))
    monkeypatch.setattr(workbooks, "_MOST_CELLS", 100)
    assert (
        len(read(workbook([*rows, ["Total", "=SUM(B2:B6)"]], XFD3="0.00", A900000="0")))
        == 5
    )


def long_text(line, header="time,v", n=6000):
    hours = pd.date_range("2001-01-01", periods=n, freq="h")
    values = np.random.default_rng(0).normal(1000, 300, n).round(3)
    return "\n".join(
        [header, *(line(h, v) for h, v in zip(hours, values, strict=True))]
    )


LONG = {
    "plain": (long_text(lambda h, v: f"{h},{v}"), None),
    "notes": (
        "Title\n\n"
        + long_text(lambda h, v: f"{h},{v if v < 1500 else '.'}")
        + "\n\nSource: us\n",
        None,
    ),
    "european": (
        long_text(
            lambda h, v: f"{h:%d.%m.%Y};{h:%H:%M};{v}".replace(
                ";" + str(v), ";" + str(v).replace(".", ",")
            ),
            "Date;Time;v",
        ),
        None,
    ),
    "quoted": (long_text(lambda h, v: f'"{h:%b %d, %Y %H:%M}","{v:,.2f}"'), None),
    "spaces": (
        long_text(
            lambda h, v: f"  {h.year} {h.month:2} {h.day:2} {h.hour:2} {v:9.3f}",
            "year month day hour v",
        ),
        None,
    ),
    "unix": (
        long_text(lambda h, v: f"{int(h.timestamp())},{v},3", "timestamp,v,decimals"),
        None,
    ),
    "long": (long_text(lambda h, v: f"{h},a,1.5\n{h},b,{v}", "time,id,value"), "b"),
    "undated": (long_text(lambda h, v: f"{v},{v / 3}", "a,b"), "b"),
}


@pytest.mark.slow
@pytest.mark.parametrize("layout", LONG)
def test_the_quick_route_agrees_with_the_careful_one(read, layout, monkeypatch):
    monkeypatch.setattr(body, "_PIECE", 30_000)
    with monkeypatch.context() as patch:
        patch.delattr(reader, "from_rows")
        quick = read(*LONG[layout])
    monkeypatch.setattr(body, "SHORTEST", np.inf)
    pd.testing.assert_series_equal(quick, read(*LONG[layout]))
    assert len(quick) == 6000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("2001-05-05 23:00:00,oops", "Line 3001: 'oops'"),
        ("2001-05-35 23:00:00,1", "Line 3001.*not a valid date"),
        ("2001-05-05 23:00:00,1,002.5", "Line 3001 has 3 cells"),
        ("2001-01-01 00:00:00,1", "Lines 2 and 3001"),
    ],
)
def test_a_fault_deep_in_a_long_file_is_named(read, fault, message):
    lines = LONG["plain"][0].split("\n")
    lines[3000] = fault
    with pytest.raises(ValueError, match=message):
        read("\n".join(lines))


def test_dates_above_a_dated_table_are_notes(read):
    text = "Date,a,b,c\nUpdated,2024-01-02,2024-01-03,2024-01-04\n"
    text += "2020-01,1.5,2.5,3.5\n2020-02,4.5,5.5,6.5\n2020-03,7.5,8.5,9.5\n"
    assert read(text, "b").tolist() == [2.5, 5.5, 8.5]
