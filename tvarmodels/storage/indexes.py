"""Indexes and columns as plain data, independent of the version of pandas."""

import contextlib
import datetime
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.dates import period_index
from ..timeline.local import day_names

Record = dict[str, Any]


_WRITTEN: dict[str, tuple[type, Callable[[str], Any]]] = {
    "date": (datetime.date, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.fromisoformat),
    "decimal": (Decimal, Decimal),
}


def encode_index(index: pd.Index) -> Record:
    """Return a record of an index, or of a column held in one."""
    record: Record
    if isinstance(index, pd.RangeIndex):
        record = {"kind": "range", "values": [index.start, index.stop, index.step]}
    elif isinstance(index, pd.PeriodIndex):
        record = {
            "kind": "period",
            "values": index.asi8,
            "freq": _encode_offset(index.freq),
        }
    elif isinstance(index, pd.DatetimeIndex):
        record = {
            "kind": "datetime",
            "values": index.asi8.view(f"M8[{index.unit}]"),
            "zone": _encode_zone(index.tz),
            "freq": index.freq and _encode_offset(index.freq),
        }
    elif isinstance(index, pd.TimedeltaIndex):
        freq = index.freq and _encode_offset(index.freq)
        record = {"kind": "array", "values": index.to_numpy(), "freq": freq}
    elif isinstance(index, pd.CategoricalIndex):
        record = {
            "kind": "categorical",
            "values": np.asarray(index.codes),
            "categories": encode_index(index.categories),
            "ordered": bool(index.ordered),
        }
    elif isinstance(index, pd.IntervalIndex):
        sides = [encode_index(index.left), encode_index(index.right)]
        record = {"kind": "interval", "values": sides, "closed": index.closed}
    elif isinstance(index.dtype, np.dtype) and index.dtype != object:
        record = {"kind": "array", "values": index.to_numpy()}
    else:
        record = {
            "kind": "list",
            "values": list(map(_encode_label, index.tolist())),
        }
    plain_name = index.name is None or isinstance(index.name, str | int)
    return record | {"name": index.name if plain_name else str(index.name)}


def decode_index(record: Record) -> pd.Index:
    """Rebuild an index."""
    kind, values = record["kind"], record["values"]
    if kind == "range":
        index = pd.RangeIndex(*values)
    elif kind == "period":
        index = period_index(values, _decode_offset(record["freq"]))
    elif kind == "datetime":
        index = pd.DatetimeIndex(values)
        if record["zone"] is not None:
            index = index.tz_localize("UTC").tz_convert(_decode_zone(record["zone"]))
    elif kind == "categorical":
        categories = decode_index(record["categories"])
        index = pd.Index(
            pd.Categorical.from_codes(values, categories, record["ordered"])
        )
    elif kind == "interval":
        left, right = map(decode_index, values)
        index = pd.IntervalIndex.from_arrays(left, right, record["closed"])
    elif kind == "list":
        index = pd.Index(list(map(_decode_label, values)), tupleize_cols=False)
    else:
        index = pd.Index(values)
    if index.dtype.kind in "mM" and record.get("freq") is not None:
        freq = _decode_offset(record["freq"])
        with contextlib.suppress(ValueError):  # slicing can leave a false frequency
            index = type(index)(index, freq=freq)
    return index.rename(record["name"])


def _encode_label(value: Any) -> Any:
    """Labels that JSON has no type for become an index of one, or tagged text."""
    if isinstance(value, tuple):
        return {"tuple": list(map(_encode_label, value))}
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(
        value, datetime.datetime | datetime.timedelta | pd.Period | pd.Interval
    ):
        return {"index": encode_index(pd.Index([value]))}
    for tag, (kind, _) in _WRITTEN.items():
        if isinstance(value, kind):
            return {tag: str(value)}
    return value


def _decode_label(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    [(tag, content)] = value.items()
    if tag == "tuple":
        return tuple(map(_decode_label, content))
    return decode_index(content)[0] if tag == "index" else _WRITTEN[tag][1](content)


def encode_frame(frame: pd.DataFrame) -> Record:
    """Return a record of a table."""
    columns = [encode_index(pd.Index(column)) for _, column in frame.items()]
    return {"index": encode_index(frame.index), "columns": columns}


def decode_frame(record: Record) -> pd.DataFrame:
    """Rebuild a table."""
    columns = {column.name: column for column in map(decode_index, record["columns"])}
    return pd.DataFrame(columns, index=decode_index(record["index"]))


def _encode_zone(zone: Any) -> str | float | None:
    """Return a zone's name, or the seconds of a fixed offset."""
    if zone is None:
        return None
    if found := re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?(.+)'\)", repr(zone)):
        return f"dateutil/{found[1]}"
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return name
    if (offset := zone.utcoffset(None)) is None:
        raise ValueError(
            f"The time zone {zone!r} has no name to save. Convert the index to a named "
            "zone, as in tz_convert('Europe/London')."
        )
    return offset.total_seconds()


def _decode_zone(zone: str | float) -> Any:
    return (
        zone
        if isinstance(zone, str)
        else datetime.timezone(datetime.timedelta(seconds=zone))
    )


def _encode_offset(offset: Any) -> Record:
    """Describe a frequency by class and fields: its alias differs between versions."""
    fields: Record = {}
    for key, value in offset.kwds.items():
        if key == "calendar" and value is not None:
            fields["weekmask"] = day_names(value.weekmask)
            fields["holidays"] = value.holidays.astype(str).tolist()
        elif key in ("start", "end"):
            fields[key] = [time.strftime("%H:%M") for time in value]
        elif key == "offset":
            fields[key] = value.total_seconds()
        elif key not in ("calendar", "holidays", "weekmask"):
            fields[key] = value
    return {
        "class": type(offset).__name__,
        "n": offset.n,
        "normalize": offset.normalize,
        "fields": fields,
    }


def _decode_offset(record: Record) -> Any:
    kind, fields = getattr(pd.offsets, record["class"]), dict(record["fields"])
    if not (isinstance(kind, type) and issubclass(kind, pd.offsets.BaseOffset)):
        raise ValueError(f"{record['class']} is not a frequency")
    if "offset" in fields:
        fields["offset"] = datetime.timedelta(seconds=fields["offset"])
    return kind(n=record["n"], normalize=record["normalize"], **fields)
