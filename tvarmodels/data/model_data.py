"""A model's data, given as they are or through a formula, and how more are read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..timeline.labels import is_default
from ..utils.typing import Array
from . import future
from .dataset import Dataset, read_dataset
from .formula import Formula, as_frame
from .formula_state import as_before


@dataclass(frozen=True, eq=False)
class ModelData:
    """A series and regressors that were given as they are."""

    dataset: Dataset

    def future_exog(self, exog: Any, labels: pd.Index) -> Array:
        """Return the regressors at future labels."""
        return future.future_exog(self.dataset, exog, labels)

    def as_of(self, start: int, stop: int, steps: int) -> tuple[Array, Array]:
        """Return the series as a fit to ``start:stop`` sees it, and the regressors.

        Those run on for some ``steps`` more.
        """
        data = self.dataset
        return data.y[data.kept][start:stop], data.exog[data.kept][start : stop + steps]

    def extended(self, endog: Any, exog: Any, refit: bool) -> ModelData:
        """Return the data with new observations at its end."""
        return ModelData(future.extended(self.dataset, endog, exog))

    def replaced(self, endog: Any, exog: Any, refit: bool) -> ModelData:
        """Return the data of another series with the same regressors."""
        old = self.dataset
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
        return ModelData(replace(new, exog=ordered, exog_names=old.exog_names))


@dataclass(frozen=True, eq=False)
class FormulaData(ModelData):
    """A series and regressors that a formula makes from raw columns."""

    formula: Formula
    raw: pd.DataFrame

    @property
    def _history(self) -> pd.DataFrame:
        """The raw rows up to the last observation; any later ones were trimmed."""
        return self.raw.iloc[: self.raw.index.get_loc(self.dataset.index[-1]) + 1]

    @property
    def _known(self) -> Array:
        """The series and the regressors on those rows; NaN where they were trimmed."""
        known = np.column_stack([self.dataset.y, self.dataset.exog])
        return np.pad(
            known,
            [(len(self._history) - len(known), 0), (0, 0)],
            constant_values=np.nan,
        )

    def future_exog(self, exog: Any, labels: pd.Index) -> Array:
        """Return the regressors at future labels, from raw columns."""
        if not self.dataset.exog_names:
            return np.empty((len(labels), 0))
        if exog is None and not self.formula.inputs:  # only the index is needed
            exog = pd.DataFrame(index=labels)
        if exog is None:
            raise ValueError(
                f"Forecasts need the future values of {self.formula.inputs}. Pass them "
                f"as exog: a DataFrame with a row for each of the {len(labels)} steps."
            )
        frame = as_frame(exog)
        ahead = frame.iloc[
            future.future_rows(self.dataset, frame.index, len(frame), labels)
        ]
        values = self.formula.future_regressors(
            self._history, self._known[:, 1:], ahead.set_axis(labels)
        )
        return future.future_exog(self.dataset, values, labels)

    def extended(self, endog: Any, exog: Any, refit: bool) -> ModelData:
        """Return the data with new raw rows at its end."""
        new = self._frame(endog, exog)
        numbers, data = np.arange(len(new)), self.dataset
        # Extending the series by the rows' numbers sorts them, and finds any gaps.
        alone = replace(data, exog=data.exog[:, :0], exog_names=(), missing="skip")
        given = numbers if is_default(new.index) else pd.Series(numbers, new.index)
        placed = future.extended(alone, given, None).rows(slice(len(data.y), None))
        dataset = data if len(placed.y) == len(new) else data.with_gaps_allowed()
        new = new.set_axis(numbers).reindex(placed.y).set_axis(placed.index)
        raw, known = pd.concat([self._history, new]), None if refit else self._known
        return replace(self, dataset=dataset)._evaluate(raw, refit, known)

    def replaced(self, endog: Any, exog: Any, refit: bool) -> ModelData:
        """Return the data of other raw rows."""
        return self._evaluate(self._frame(endog, exog), refit)

    def as_of(self, start: int, stop: int, steps: int) -> tuple[Array, Array]:
        """Return the same, with the formula's transforms fixed on ``start:stop``."""
        y, exog = super().as_of(start, stop, steps)
        rows = self.raw.index.get_indexer(self.dataset.axis.index[start : stop + steps])
        origin = rows[stop - start - 1] + 1
        raw, seen = self.raw.iloc[: rows[-1] + 1], rows[: stop - start]
        formula = self.formula.retrained(raw.iloc[rows[0] : origin])
        if self.dataset.name not in raw:  # a left side may have learnt from later rows
            response = formula.response(raw.iloc[:origin]).iloc[seen]
            as_before(response.to_frame(), y[:, None])
            y = np.where(np.isnan(y), np.nan, response)
        if not self.dataset.exog_names:
            return y, exog
        whole, known = formula.regressors(raw), formula.regressors(raw.iloc[:origin])
        try:
            values = as_before(whole, known.to_numpy())
        except ValueError:  # later rows change earlier ones, so each sees only its past
            ends = range(origin + 1, len(raw) + 1)
            later = [formula.regressors(raw.iloc[:end]).iloc[-1:] for end in ends]
            values = pd.concat([known, *later])
        if tuple(values.columns) != self.dataset.exog_names:
            raise ValueError(
                "Some categories of the formula have not occurred by this origin. "
                "Start later, or use a longer window."
            )
        if (name := formula.response_column) in formula.inputs:
            past = np.arange(len(raw)) < origin
            unseen = formula.regressors(
                raw.assign(**{str(name): raw[name].where(past)})
            )
            if not np.allclose(unseen.iloc[rows], whole.iloc[rows], equal_nan=True):
                raise ValueError(
                    f"The formula's regressors need {name!r} after the origin, which a "
                    "forecast cannot know. Give its lags with lags= instead."
                )
        return y, values.to_numpy()[rows]

    def _frame(self, endog: Any, exog: Any) -> pd.DataFrame:
        if exog is not None:
            raise ValueError(
                "A formula model takes one DataFrame of raw columns. Leave exog out."
            )
        return self.formula.columns_of(as_frame(endog))

    def _evaluate(
        self, raw: pd.DataFrame, refit: bool, known: Array | None = None
    ) -> FormulaData:
        formula = self.formula.retrained(raw) if refit else self.formula
        y, exog = formula.response(raw).to_frame(), formula.regressors(raw)
        if known is not None:
            y, exog = as_before(y, known[:, :1]), as_before(exog, known[:, 1:])
        return FormulaData(read_dataset(y, exog, self.dataset.missing), formula, raw)
