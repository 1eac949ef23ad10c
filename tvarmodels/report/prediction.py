"""Forecasts and predictions with their uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..data.transform import Transform
from ..utils.checks import check_alpha, check_int
from ..utils.typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class PredictionResults:
    """Predictions, their standard errors and their intervals.

    Returned by :meth:`TVARResults.get_forecast` and
    :meth:`TVARResults.get_prediction`. The names are those of statsmodels. Values
    are pandas objects if the model's series was one, and arrays otherwise.

    All are in the series' own units. After a transform the point prediction is a
    median, intervals are not symmetric, and the standard error is half the width of
    the 68% interval.

    Attributes
    ----------
    row_labels : Index
        The dates predicted.
    """

    def __init__(
        self,
        mean: Array,
        errors: Array,
        labels: pd.Index,
        labelled: bool,
        history: pd.Series,
        transform: Transform,
        paths: Array | None = None,
    ) -> None:
        self._transform = transform  # the scale of the other arguments, but history
        self._mean, self._errors, self._paths = mean, errors, paths
        self._labelled, self._history = labelled, history
        self.row_labels = labels

    def __repr__(self) -> str:
        return repr(self.summary_frame())

    def _repr_html_(self) -> str:
        return self.summary_frame().to_html(max_rows=60)

    def _wrap(self, values: Array, name: str) -> Any:
        values = values.copy()
        return (
            pd.Series(values, self.row_labels, name=name) if self._labelled else values
        )

    @property
    def _point(self) -> Array:
        return self._transform.inverse(self._mean)

    @property
    def _spread(self) -> Array:
        if self._transform.kind is None:
            return self._errors
        inverse = self._transform.inverse
        return (
            inverse(self._mean + self._errors) - inverse(self._mean - self._errors)
        ) / 2

    @property
    def predicted_mean(self) -> Any:
        """The point predictions."""
        return self._wrap(self._point, "predicted_mean")

    @property
    def se_mean(self) -> Any:
        """The standard errors of the predictions, future shocks included."""
        return self._wrap(self._spread, "mean_se")

    @property
    def var_pred_mean(self) -> Any:
        """The squared standard errors."""
        return self._wrap(self._spread**2, "var_pred_mean")

    def _bounds(self, alpha: float) -> Array:
        tails = np.array([check_alpha(alpha) / 2, 1 - alpha / 2])
        if self._paths is not None:
            bounds = np.quantile(self._paths, tails, axis=1).T
        else:
            bounds = self._mean[:, None] + self._errors[:, None] * ndtri(tails)
        return self._transform.inverse(bounds)

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Return prediction intervals.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.

        Returns
        -------
        DataFrame or ndarray
            The columns ``lower`` and ``upper``.
        """
        bounds = self._bounds(alpha)
        if not self._labelled:
            return bounds
        return pd.DataFrame(bounds, self.row_labels, ["lower", "upper"])

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the predictions, standard errors and intervals in one table.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.

        Returns
        -------
        DataFrame
            The columns ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.
        """
        values = np.column_stack([self._point, self._spread, self._bounds(alpha)])
        columns = ["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"]
        return pd.DataFrame(values, self.row_labels, columns)

    def plot(self, history: int | None = None, ax: Axes | None = None) -> Figure:
        """Draw a fan of 50%, 80% and 95% intervals after the end of the series.

        Parameters
        ----------
        history : int, optional
            How many observations to show; by default four for each step, at least 40.
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from . import plots

        count = max(40, 4 * len(self._mean)) if history is None else history
        shown = self._history.iloc[-check_int("history", count, 1) :]
        bands = {level: self._bounds(1 - level / 100) for level in (95, 80, 50)}
        name = "Forecast" if self._transform.kind is None else "Median forecast"
        return plots.fan(
            shown, pd.Series(self._point, self.row_labels, name=name), bands, ax
        )
