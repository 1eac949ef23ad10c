"""From users' containers to arrays of floats."""

from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from ..utils.typing import Array


def to_floats(values: Any, what: str) -> Array:
    """Return a new float array, with NaN for whatever marks a missing value."""
    if isinstance(values, pd.Series):
        if isinstance(values.dtype, np.dtype):
            values = values.to_numpy()
        elif values.dtype.kind in "fiub":
            values = values.to_numpy(float, na_value=np.nan)
        else:
            values = values.astype(object).to_numpy()
    mask = np.ma.getmask(values) if isinstance(values, np.ma.MaskedArray) else False
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(
            f"{what} has rows of unequal length. Give a flat list."
        ) from None
    if array.dtype.kind not in "fiub":
        numbers = [_to_float(item, what) for item in array.ravel()]
        return np.where(
            mask, np.nan, np.array(numbers, dtype=float).reshape(array.shape)
        )
    array = np.array(array, dtype=float)
    if mask is not False:
        array[mask] = np.nan
    return array


def _to_float(item: Any, what: str) -> float:
    if item is None or item is pd.NA or item is np.ma.masked:
        return np.nan
    if isinstance(item, Number | np.bool_) and not isinstance(
        item, complex | np.complexfloating | np.timedelta64
    ):
        return float(item)  # type: ignore[arg-type]
    raise TypeError(
        f"{what} must be real numbers, but holds {str(item)[:60]!r} "
        f"({type(item).__name__}). Convert text with pd.to_numeric, put dates in the "
        "index, or read a file with read_series."
    )


def read_endog(endog: Any, what: str = "endog") -> tuple[Array, pd.Index | None, str]:
    """Return the values, the index if there is one, and the name."""
    if isinstance(endog, pd.DataFrame):
        if endog.shape[1] != 1:
            raise ValueError(
                f"{what} has {endog.shape[1]} columns "
                f"({', '.join(map(str, endog.columns[:8]))}). Select one, or use "
                "fit_many for many series."
            )
        endog = endog.iloc[:, 0]
    values = to_floats(endog, what)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise ValueError(
            f"{what} must be one series, but has shape {values.shape}. Select one "
            "column, or use fit_many for many series."
        )
    name = getattr(endog, "name", None)
    index = endog.index if isinstance(endog, pd.Series) else None
    return values, index, "y" if name is None or name == "" else str(name)


def _regressor(values: Any, what: str) -> Array:
    try:
        return to_floats(values, what)
    except TypeError as error:
        raise TypeError(
            f"{str(error).rpartition(' Convert text')[0]} Turn categories into dummies "
            "with pd.get_dummies(x, drop_first=True), or with C(x) in a formula; "
            "convert numbers held as text with pd.to_numeric."
        ) from None


def read_exog(exog: Any) -> tuple[Array, pd.Index | None, tuple[str, ...] | None]:
    """Return a column per regressor, and the index and names if there are any."""
    if isinstance(exog, dict):
        exog = pd.DataFrame(exog)
    index = None
    names: tuple[str, ...] | None = None
    if isinstance(exog, pd.Series):
        index, names = exog.index, None if exog.name is None else (str(exog.name),)
    elif hasattr(exog, "columns"):
        names = tuple(map(str, exog.columns))
    if isinstance(exog, pd.DataFrame):
        values = np.empty(exog.shape)
        for k, name in enumerate(exog.columns):
            values[:, k] = _regressor(exog.iloc[:, k], f"The regressor {name!r}")
        return values, exog.index, names
    values = _regressor(exog, "exog")
    if values.ndim > 2:
        raise ValueError(f"exog has shape {values.shape}. Give a column per regressor.")
    return values if values.ndim == 2 else values.reshape(-1, 1), index, names
