"""What the groups of methods share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._limits import check_cells
from .._typing import Array
from ..estimation.fit import Fit
from ..estimation.problem import positions

if TYPE_CHECKING:
    from ..model import TVARModel


class Facet:
    """A model and its fit, with the means to put labels on arrays."""

    model: TVARModel
    _fit: Fit

    @property
    def _term_names(self) -> list[str]:
        return list(map(self._fit.problem.label, self._fit.design.terms))

    @property
    def _fitted_index(self) -> pd.Index:
        rows, index = self._fit.design.rows, self.model.index
        return (
            index[rows.start :] if isinstance(rows, range) else index[positions(rows)]
        )

    def _times(self, at: Any, width: int = 1) -> tuple[Array, pd.Index]:
        """Return rescaled times and labels, for a table of ``width`` columns."""
        t, labels = self.model._data.axis.rescale(at, self._fit.problem.span)
        check_cells(len(t) * width, "The table", "Ask for fewer dates with at=.")
        return t, labels

    def _like_input(self, values: Array, index: Any, name: str | None = None) -> Any:
        """Return a Series for pandas input and an array otherwise, as AutoReg does."""
        values = np.array(values)
        return (
            pd.Series(values, index, name=name) if self.model._data.labelled else values
        )
