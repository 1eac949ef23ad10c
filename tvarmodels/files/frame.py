"""Read several series from one file."""

import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..utils.warn import collected_warnings, warn
from .read import read_columns


def read_frame(
    path: str | os.PathLike[str],
    columns: Sequence[str | int | Sequence[str]] | str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read several series from a file, as it was downloaded.

    Parameters
    ----------
    path : str or path-like
        As in :func:`read_series`.
    columns : list, optional
        Each is a ``column`` of :func:`read_series`. By default all the value columns;
        where rows are labelled by series, all the labels.
    **options
        The other arguments of :func:`read_series`.

    Returns
    -------
    DataFrame
        A column per series, on all their dates, with NaN where one has no value.

    Examples
    --------
    >>> from tvarmodels import read_frame
    >>> frame = read_frame("macro.csv", ["gdp", "cpi"])  # doctest: +SKIP
    """
    wanted = [columns] if isinstance(columns, str | int) else columns
    if wanted is not None and not (wanted := list(wanted)):
        raise ValueError("columns is empty. Name some, or leave it out to read all.")
    with collected_warnings() as cautions:
        found = read_columns(path, wanted, **options)
    for message, kind in dict.fromkeys((str(c), type(c)) for c in cautions):
        warn(message, kind)
    names = pd.Index([series.name or f"y{k + 1}" for k, series in enumerate(found)])
    if not names.is_unique:
        raise ValueError(f"{names[names.duplicated()][0]!r} is named twice. Drop one.")
    if len({str(series.index.dtype) for series in found}) > 1:
        raise ValueError(
            "These series have dates of different frequencies. Read each with "
            "read_series, and resample them to one."
        )
    return pd.concat(found, axis=1, keys=names, sort=True)
