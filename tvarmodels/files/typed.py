"""Parquet and Stata tables, which know their names, types, labels and periods."""

import contextlib
import datetime
import io
import re
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..timeline.dates import period_index
from ..timeline.labels import standard_index
from ..utils.limits import MAX_FILE_BYTES
from ..utils.typing import Array
from .containers import check_size
from .grid import Row, make_row
from .layout.columns import Selector
from .layout.matching import Label, Wanted, chosen
from .layout.names import fold, names_identifier, names_time
from .layout.table import Table
from .numbers import Stored, without_sentinels
from .ordering import Unordered
from .request import Request

_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
# Stata counts months and quarters from 1960, and years from 0.
_STATA_PERIODS = {"M": -120, "Q": -40, "Y": -1970}
_SAMPLE = 200


class Typed(NamedTuple):
    """A table, with any index that means something among its columns."""

    frame: pd.DataFrame
    descriptions: list[str]  # of each column, or none

    def date_column(self, wanted: str | int | None) -> int | None:
        """Return the column that is stored as dates, if there is one."""
        names = list(map(str, self.frame.columns))
        dated = [k for k in range(len(names)) if _holds_dates(self.frame.iloc[:, k])]
        if wanted is not None:
            dated = [k for k in dated if fold(str(wanted)) in (str(k), fold(names[k]))]

        def rank(k: int) -> tuple[bool, bool]:
            return self.frame.iloc[:, k].nunique() > 1, names_time(names[k])

        return max(dated, key=rank, default=None)

    def as_csv(self) -> str:
        """Write the table with its header on the first line."""
        return str(self.frame.to_csv(index=False, lineterminator="\n"))


def _holds_dates(column: pd.Series) -> bool:
    known = column.dropna()
    return len(known) > 0 and isinstance(known.iloc[0], datetime.date | pd.Period)


def is_typed_table(content: bytes) -> bool:
    """Tell a Parquet or Stata file by its marks."""
    return _is_parquet(content) or _STATA.match(content) is not None


def _is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and (
        content.endswith(b"PAR1") or b"\0" in content[:99]
    )


def read_typed(content: bytes, wanted: Sequence[Wanted]) -> Typed:
    """Return the table as it is stored."""
    parquet, size = _is_parquet(content), len(content)
    try:
        if parquet:
            import pyarrow.parquet

            facts = pyarrow.parquet.read_metadata(io.BytesIO(content))
            groups = map(facts.row_group, range(facts.num_row_groups))
            size = max(
                8 * facts.num_rows * facts.num_columns,
                sum(g.total_byte_size for g in groups),
            )
        if size <= MAX_FILE_BYTES:
            found = _parquet(content) if parquet else _stata(content, wanted)
    except ImportError:
        raise ValueError("Parquet files need pyarrow: pip install pyarrow.") from None
    except Exception as error:  # each reader has its own exceptions
        raise ValueError(
            f"This is not a readable {'Parquet' if parquet else 'Stata'} file "
            f"({error}). Download or save it again."
        ) from None
    check_size(size, "Unpacked, the table")
    return found


def _parquet(content: bytes) -> Typed:
    frame = pd.read_parquet(io.BytesIO(content))
    if frame.columns.nlevels > 1:
        frame.columns = [" ".join(map(str, name)).strip() for name in frame.columns]
    index = frame.index
    counts = index.dtype.kind == "i" and index.name is None
    if counts and not (len(index) and 1500 <= index.min() <= index.max() <= 2200):
        return Typed(frame.reset_index(drop=True), [])
    names = ["" if name is None else name for name in index.names]
    return Typed(frame.reset_index(names=names, allow_duplicates=True), [])


def _stata(content: bytes, wanted: Sequence[Wanted]) -> Typed:
    def read(dates: bool, labels: bool) -> pd.DataFrame:
        return pd.read_stata(
            io.BytesIO(content), convert_dates=dates, convert_categoricals=labels
        )

    frame, raw = read(True, False), read(False, False)
    dated = [name for name in frame if frame[name].dtype.kind == "M"]
    for name in dated:
        for code, origin in _STATA_PERIODS.items():
            periods = pd.DatetimeIndex(frame[name]).to_period(code)
            if np.array_equal(periods.asi8, raw[name] + origin):
                frame[name] = period_index(periods.asi8, code)
                break
    numbers = frame.select_dtypes("number").columns
    # Beside other numbers, a column with labels names groups, unless it is asked for.
    with contextlib.suppress(ValueError):  # pandas refuses labels that repeat
        labelled = read(False, True)[numbers].select_dtypes("category")
        is_long = not dated or not frame[dated[0]].is_unique
        for name in labelled if is_long and labelled.shape[1] < len(numbers) else ():
            if fold(name) not in [fold(str(column)) for column in wanted]:
                frame[name] = labelled[name].astype(str)
    with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        return Typed(frame, list(reader.variable_labels().values()))


def dated_series(typed: Typed, key: int, request: Request) -> list[Unordered]:
    """Return some series of a table whose dates are stored as such."""
    frame = typed.frame.set_axis(range(typed.frame.shape[1]), axis=1)
    names = list(map(str, typed.frame.columns))
    numeric = [k for k in frame if _holds_numbers(frame[k])]
    # The choice needs only a few dates, and a row for each set of labels.
    shown = frame.index.isin(frame.index[:: len(frame) // _SAMPLE + 1])
    if not frame[key].is_unique:
        codes = [
            k
            for k in frame
            if k != key and (k not in numeric or names_identifier(names[k]))
        ]
        shown |= frame[key].isin(frame[key][frame[key].duplicated()].iloc[[0, -1]])
        shown |= ~frame[codes].astype(str).duplicated() if codes else False
    cells = [_cells(frame.loc[shown, k], k in numeric) for k in frame]
    lines = frame.index[shown] + 2
    rows = [make_row(line, list(row)) for line, *row in zip(lines, *cells, strict=True)]
    table = Table([Row(0, typed.descriptions), Row(1, names)], rows, key, names)
    select = Selector(table, None, stored_dates=key)

    @cache
    def texts(k: int) -> Array:
        return np.array(_cells(frame[k], k in numeric))

    @cache
    def rows_of(labels: tuple[Label, ...]) -> tuple[Array, pd.Index]:
        rows = np.ones(len(frame), dtype=bool)
        for k, label in labels:
            rows &= texts(k) == label
        index = standard_index(pd.Index(frame[key][rows]), repr(names[key]))
        return rows, index.rename("date")

    def read(wanted: Wanted) -> Unordered:
        found = select(wanted)
        rows, index = rows_of(found.labels)
        try:
            values = frame[found.value][rows].astype(float).to_numpy(copy=True)
        except (TypeError, ValueError):
            raise ValueError(
                f"{names[found.value]!r} is not stored as numbers. Choose another "
                "column=."
            ) from None
        without_sentinels(values, request.markers, usual=False)
        return Unordered(
            pd.Series(values, index, name=found.name),
            lambda first, second, fault: ValueError(f"Two rows of the table {fault}"),
        )

    return chosen(request.columns, read)


def _holds_numbers(column: pd.Series) -> bool:
    first = column.dropna().iloc[:1].tolist()
    return column.dtype.kind in "fiu" or any(isinstance(v, Decimal) for v in first)


def _cells(column: pd.Series, numeric: bool) -> list[str]:
    if numeric:
        return [
            "" if np.isnan(v) else Stored(int(v) if v % 1 == 0 else v)
            for v in column.astype(float).tolist()
        ]
    return [
        "" if missing else str(value).strip()
        for value, missing in zip(column, column.isna(), strict=True)
    ]
