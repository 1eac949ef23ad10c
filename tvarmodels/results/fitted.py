"""What the results of one series and of a system say of their fit in the same way."""

from typing import Any

import pandas as pd

from ..regression.terms import spread_rows
from ..timeline.axis import TimeAxis
from ..utils.limits import check_cells
from ..utils.typing import Array


class Fitted:
    """A fit on the rows of a time axis."""

    _fit: Any
    _axis: TimeAxis

    @property
    def method(self) -> str:
        """``"ols"`` or ``"shrinkage"``."""
        return self._fit.method

    @property
    def lags(self) -> list[int]:
        """The lags in the fit."""
        return list(self._fit.lags)

    @property
    def nobs(self) -> int:
        """The number of observations in the regression, after lags and gaps."""
        return len(self._fit.design)

    @property
    def _index(self) -> pd.Index:
        return self._axis.index

    @property
    def _fitted_index(self) -> pd.Index:
        rows = self._fit.design.rows
        return self._index[slice(rows.start, None) if isinstance(rows, range) else rows]

    @property
    def _term_names(self) -> list[str]:
        return list(map(self._fit.problem.label, self._fit.design.terms))

    def _times(self, at: Any, width: int = 1) -> tuple[Array, pd.Index]:
        """Return rescaled times and labels, for a table of ``width`` columns."""
        t, labels = self._axis.rescale(at, self._fit.problem.data.span)
        check_cells(len(t) * width, "The table", "Ask for fewer dates with at=.")
        return t, labels

    def _spread_dates(self, count: int) -> tuple[Array, pd.Index]:
        """Return the times and the labels of at most so many evenly spread rows."""
        rows = spread_rows(len(self._index), count)
        return self._fit.problem.times(rows), self._index[rows]
