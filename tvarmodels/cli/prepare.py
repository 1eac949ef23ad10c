"""From the options to the series and its model."""

import argparse
from contextlib import suppress
from typing import Any, cast

import numpy as np
import pandas as pd

from ..data.examples import us_inflation
from ..files.date_column import DateColumn
from ..files.frame import read_frame
from ..files.read import read_series
from ..model import TVARModel
from ..timeline.labels import show_some
from ..workflows.options import build_model
from .arguments import MODEL_TRANSFORMS, REPLACEMENTS

_MODEL = ("lags", "basis", "diff", "trend", "seasonal", "period")
_READING = (
    "dayfirst",
    "date_format",
    "decimal",
    "na_values",
    "delimiter",
    "encoding",
    "sheet",
    "header_line",
    "date_column",
    "tz",
)


def read(options: argparse.Namespace) -> pd.Series:
    """Return the file's series, or the example."""
    if options.file is None:
        if options.column is not None:
            raise ValueError("--column needs a file. Name one, or leave --column out.")
        return us_inflation()
    settings = {name: getattr(options, name) for name in _READING}
    series = read_series(options.file, options.column, **settings)
    return series.rename(series.name or "value")


def label(text: str, series: pd.Series, options: argparse.Namespace) -> Any:
    """Return the label that a date stands for, if it is written as the file's are."""
    if series.index.dtype.kind == "i":
        return int(text) if text.isdecimal() else text

    def reading(dayfirst: bool) -> Any:
        column = DateColumn(options.date_format, None, dayfirst)
        try:
            column.add([text])
            return cast(pd.Index, column.index(lambda *_: ValueError()))[0]
        except ValueError:
            return None

    month_first, day_first = reading(False), reading(True)
    if month_first is None or day_first is None or month_first == day_first:
        return text if (date := month_first or day_first) is None else date
    if (dayfirst := options.dayfirst) is None:
        # The reader chose the order itself. It was the month first if that agrees.
        dayfirst = True
        with suppress(ValueError):
            again = read(argparse.Namespace(**vars(options) | {"dayfirst": False}))
            dayfirst = not again.index.equals(series.index)
    return day_first if dayfirst else month_first


def read_several(options: argparse.Namespace) -> pd.DataFrame:
    """Return the file's columns for a system."""
    if options.file is None:
        raise ValueError("--column needs a file. Name one, or leave --column out.")
    settings = {name: getattr(options, name) for name in _READING}
    return read_frame(options.file, options.columns, **settings)


def gap_rule(series: pd.Series | pd.DataFrame) -> str:
    """Gaps in daily data are holidays; in slower data they are lost observations."""
    index = series.index
    daily = (
        isinstance(index, pd.DatetimeIndex)
        and (index[1:] - index[:-1]).median().days < 4
    )
    return "drop" if daily else "skip"


def transform(series: pd.Series, kind: str, missing: str) -> pd.Series:
    """Difference the series; under "drop", across the gaps rather than into them."""
    if kind not in REPLACEMENTS:
        return series
    if kind != "diff":
        if (series <= 0).any():
            raise ValueError(
                f"Log returns need positive values, and {series.name!r} is not "
                f"positive at {show_some(series.index[series <= 0])}. Use --transform "
                "diff."
            )
        series = 100 * np.log(series)
    changes = (
        series.dropna().diff().reindex(series.index)
        if missing == "drop"
        else series.diff()
    )
    changes = changes.abs() if kind == "abs-log-return" else changes
    return changes.rename(f"{kind}({series.name})")


def model(series: pd.Series, options: argparse.Namespace, missing: str) -> TVARModel:
    """Return the model that the options describe."""
    given = {name: getattr(options, name) for name in _MODEL}
    if options.transform in MODEL_TRANSFORMS:
        given["transform"] = options.transform
    given = {name: value for name, value in given.items() if value is not None}
    if options.floor != "auto" and not options.auto:
        raise ValueError("--floor needs --auto. Add that, or leave --floor out.")
    extra = [f"--{name}" for name in given if name not in ("period", "transform")]
    given |= {"floor": options.floor} if options.auto else {}
    if options.auto and extra:
        raise ValueError(
            f"--auto chooses the model itself. Leave out {', '.join(extra)}."
        )
    return build_model(series, options.auto, given | {"missing": missing})
