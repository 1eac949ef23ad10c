"""Where a model's data come from, and so how new data are read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from . import future
from .dataset import Dataset, read_dataset
from .formula import Formula, as_frame
from .labels import is_default


@dataclass(frozen=True, eq=False)
class Source:
    """A series and regressors that were given as they are."""

    data: Dataset

    def future_exog(self, exog: Any, labels: pd.Index) -> Array:
        """Return the regressors at future labels."""
        return future.future_exog(self.data, exog, labels)

    def extended(self, endog: Any, exog: Any, refit: bool) -> Source:
        """Return the source with new observations at its end."""
        return Source(future.extended(self.data, endog, exog))

    def replaced(self, endog: Any, exog: Any, refit: bool) -> Source:
        """Return the source of another series with the same regressors."""
        old = self.data
        if (exog is None) == bool(old.exog_names):
            raise ValueError(
                f"The model's regressors are {list(old.exog_names)}. Pass exog if, and "
                "only if, it has any."
            )
        new = read_dataset(endog, exog, old.missing)
        has_names = hasattr(exog, "columns") or getattr(exog, "name", None) is not None
        ordered = future.ordered_exog(
            old, new.exog, new.exog_names if has_names else None
        )
        return Source(replace(new, exog=ordered, exog_names=old.exog_names))


@dataclass(frozen=True, eq=False)
class FormulaSource(Source):
    """A series and regressors that a formula makes from raw columns."""

    formula: Formula
    raw: pd.DataFrame

    @property
    def _history(self) -> pd.DataFrame:
        """The raw rows up to the last observation; any later ones were trimmed."""
        return self.raw.iloc[: self.raw.index.get_loc(self.data.index[-1]) + 1]

    def future_exog(self, exog: Any, labels: pd.Index) -> Array:
        """Return the regressors at future labels, from raw columns."""
        if not self.data.exog_names:
            return np.empty((len(labels), 0))
        if exog is None:
            raise ValueError(
                f"Forecasts need the future values of {self.formula.inputs}. Pass them "
                f"as exog: a DataFrame with a row for each of the {len(labels)} steps."
            )
        frame = as_frame(exog)
        ahead = frame.iloc[
            future.future_rows(self.data, frame.index, len(frame), labels)
        ]
        values = self.formula.future_regressors(self._history, ahead)
        return future.future_exog(self.data, values, labels)

    def extended(self, endog: Any, exog: Any, refit: bool) -> Source:
        """Return the source with new raw rows at its end."""
        new = self._frame(endog, exog)
        numbered = is_default(new.index)
        placeholder = np.zeros(len(new)) if numbered else pd.Series(0.0, new.index)
        zeros = (
            np.zeros((len(new), len(self.data.exog_names)))
            if self.data.exog_names
            else None
        )
        labels = future.extended(self.data, placeholder, zeros).index[
            len(self.data.y) :
        ]
        raw = pd.concat([self._history, new.set_axis(labels)])
        return self._evaluate(raw, refit)

    def replaced(self, endog: Any, exog: Any, refit: bool) -> Source:
        """Return the source of other raw rows."""
        return self._evaluate(self._frame(endog, exog), refit)

    def regressors_as_of(self, start: int, stop: int, steps: int) -> Array:
        """Return rows to ``stop + steps``, with transforms fixed on ``start:stop``."""
        rows = self.raw.index.get_indexer(self.data.axis.index[start : stop + steps])
        formula = self.formula.retrained(
            self.raw.iloc[rows[0] : rows[stop - start - 1] + 1]
        )
        values = formula.regressors(self.raw.iloc[: rows[-1] + 1])
        if tuple(values.columns) != self.data.exog_names:
            raise ValueError(
                "Some categories of the formula have not occurred by this origin. "
                "Start later, or use a longer window."
            )
        return values.to_numpy()[rows]

    def _frame(self, endog: Any, exog: Any) -> pd.DataFrame:
        if exog is not None:
            raise ValueError(
                "A formula model takes one DataFrame of raw columns. Leave exog out."
            )
        return self.formula.columns_of(as_frame(endog))

    def _evaluate(self, raw: pd.DataFrame, refit: bool) -> FormulaSource:
        formula = self.formula.retrained(raw) if refit else self.formula
        data = read_dataset(
            formula.response(raw), formula.regressors(raw), self.data.missing
        )
        return FormulaSource(data, formula, raw)
