"""Typed files are taken as stored, and archives give the member that is named."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

DAYS = pd.date_range("2020-01-01", periods=12, name="date")


def text(level):
    return pd.Series(level + np.arange(12), DAYS, name="v").to_csv().encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def stata(frame, **options):
    content = io.BytesIO()
    frame.to_stata(content, write_index=False, **options)
    return content.getvalue()


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(12),
        pd.period_range("2001Q1", periods=12, freq="Q-MAR"),
        pd.period_range("2001-01-01", periods=12, freq="W"),
        pd.date_range("2021-03-28", periods=12, freq="h", tz="Europe/Berlin"),
    ],
)
@pytest.mark.parametrize("name", [0, "2020", "v"])
def test_parquet_keeps_its_index_names_and_values(read, index, name):
    values = np.append(np.arange(10) + 0.5, [-99.99, -9999])
    series = read(pd.DataFrame({name: values}, index).to_parquet())
    assert_array_equal(series, values)
    assert (series.index.tolist(), series.name) == (index.tolist(), str(name))


def test_a_long_parquet_table(read):
    rows = pd.MultiIndex.from_product(
        [[7, 8], pd.date_range("2020", periods=500)], names=["store", "day"]
    )
    content = pd.DataFrame({"sold": np.arange(1000.0)}, rows).to_parquet()
    assert_array_equal(read(content, "8"), np.arange(500, 1000))
    with pytest.raises(ValueError, match="'7', '8'"):
        read(content)


@pytest.mark.parametrize(("code", "freq"), [("tm", "M"), ("tq", "Q"), ("ty", "Y")])
def test_stata_periods(read, code, freq):
    periods = pd.period_range("1955", periods=12, freq=freq)
    frame = pd.DataFrame({"t": periods.to_timestamp(), "v": np.arange(12.0)})
    assert (
        read(stata(frame, convert_dates={"t": code})).index.tolist() == periods.tolist()
    )


def test_stata_labels(read):
    frame = pd.DataFrame({"date": DAYS, "g": np.arange(12) % 3, "v": np.arange(12) % 5})
    for labels in ({"g": {0: "a", 1: "b", 2: "b"}}, {"v": {1: "low", 4: "high"}}):
        content = stata(frame, value_labels=labels, variable_labels={"v": "Votes"})
        assert_array_equal(read(content, "Votes"), frame["v"])
    frame["date"] = DAYS[:4].repeat(3)
    content = stata(frame, value_labels={"g": {0: "North", 1: "South", 2: "West"}})
    assert_array_equal(read(content, "South"), frame["v"][1::3])


@pytest.mark.parametrize("name", ["licensed.csv", "metadata.csv", "a/b.csv"])
def test_the_member_that_is_named_is_read(read, name):
    assert (
        read(zipped({"cars.csv": text(1), name: text(500)}), sheet=name).iloc[0] == 500
    )
    with pytest.raises(ValueError, match="cars.csv"):
        read(zipped({"cars.csv": text(1)}), sheet=name)


def test_a_sheet_of_a_workbook_in_an_archive(read):
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        for k, name in enumerate(["A", "B"]):
            pd.Series(k + np.arange(12.0), DAYS, name="v").to_excel(
                writer, sheet_name=name
            )
    alone = {"book.xlsx": book.getvalue()}
    assert read(zipped(alone), sheet="B").iloc[0] == 1
    assert read(zipped(alone | {"x.csv": text(9)}), sheet="book.xlsx/B").iloc[0] == 1


def tarred(data):
    content, member = io.BytesIO(), tarfile.TarInfo("./data.csv")
    member.size = len(data)
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        lambda data: bz2.compress(data, 1),
        lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
        lambda data: zipped({"data.csv.gz": gzip.compress(data)}),
        tarred,
        lambda data: b"BZh9 index\n" + data,
        lambda data: b"PAR1 index\n" + data,
    ],
)
def test_packing_is_known_by_its_definition(read, pack):
    assert read(pack(text(5))).iloc[0] == 5
