"""Forecasts and predictions with their uncertainty."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from ...forecasting.distribution import Predictive, sorted_quantiles, sorted_shortfalls
from ...utils.checks import check_alpha, check_flag, check_int
from ...utils.typing import Array
from ..frames import LEAST_HISTORY, ShownAsTable
from ..text import as_percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Levels = Iterable[float]
FAN_ALPHAS = (0.05, 0.2, 0.5)


def shown_history(history: int | None, ahead: int, within: int = 0) -> int:
    """Return how many observations a fan chart shows."""
    usual = within or max(LEAST_HISTORY, 4 * ahead)
    return check_int("history", usual if history is None else history, 1)


class PredictionResults(ShownAsTable):
    """Predictions, their standard errors and their intervals.

    Returned by :meth:`TVARResults.get_forecast` and
    :meth:`TVARResults.get_prediction`. The names are those of statsmodels. Values
    are pandas objects if the model's series was one, and arrays otherwise.

    All are in the series' own units. After a transform the point prediction is a
    median unless ``bias_adjust`` was set, intervals are not symmetric, and the standard
    error is half the width of the 68% interval.

    Attributes
    ----------
    row_labels : Index
        The dates predicted.
    """

    def __init__(
        self,
        predictive: Predictive,
        labels: pd.Index,
        labelled: bool,
        history: Callable[[], pd.Series],
        within: int = 0,
    ) -> None:
        self._predictive, self._labelled, self._history = predictive, labelled, history
        self._within = within  # how many predict the last values of the history
        self.row_labels = labels

    def _shown(self) -> tuple[pd.DataFrame, str]:
        return self.summary_frame(), ""

    def _wrap(self, values: Array, name: Any) -> Any:
        values = values.copy()
        return (
            pd.Series(values, self.row_labels, name=name) if self._labelled else values
        )

    @property
    def predicted_mean(self) -> pd.Series:
        """The point predictions."""
        return self._wrap(self._predictive.point, "predicted_mean")

    @property
    def se_mean(self) -> pd.Series:
        """The standard errors of the predictions, future shocks included."""
        return self._wrap(self._predictive.standard_errors, "mean_se")

    @property
    def var_pred_mean(self) -> pd.Series:
        """The squared standard errors."""
        return self._wrap(self._predictive.standard_errors**2, "var_pred_mean")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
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
        bounds = self._predictive.limits(check_alpha(alpha))
        if not self._labelled:
            return bounds
        return pd.DataFrame(bounds, self.row_labels, ["lower", "upper"])

    def _risk(
        self, levels: Any, cumulative: bool, measure: Callable[[Array, Array], Array]
    ) -> Any:
        """Return a measure of the outcomes at each level, shaped as the levels are."""
        listed = list(levels) if pd.api.types.is_list_like(levels) else [levels]
        outcomes = self._predictive.sorted_outcomes(
            check_flag("cumulative", cumulative)
        )
        least = 5 / outcomes.shape[1]
        if not listed or not all(
            isinstance(q, Real) and 0 < float(q) < 1 for q in listed
        ):
            raise ValueError(
                f"Levels must lie strictly between 0 and 1 (0.01 for 1%), not "
                f"{levels!r}."
            )
        if (rarest := min(*listed, 1 - max(listed))) < least * (1 - 1e-9):
            raise ValueError(
                f"{outcomes.shape[1]:,} paths are too few for a tail of {rarest:g}. "
                f"Use get_forecast(paths={math.ceil(10 / rarest):_})."
            )
        values = measure(outcomes, np.array(listed, dtype=float))
        if not pd.api.types.is_list_like(levels):
            return self._wrap(values[:, 0], levels)
        return (
            pd.DataFrame(values, self.row_labels, listed) if self._labelled else values
        )

    @overload
    def quantiles(self, levels: float, *, cumulative: bool = ...) -> pd.Series: ...
    @overload
    def quantiles(
        self, levels: Levels = ..., *, cumulative: bool = ...
    ) -> pd.DataFrame: ...
    def quantiles(
        self, levels: float | Levels = (0.01, 0.05), *, cumulative: bool = False
    ) -> pd.DataFrame | pd.Series:
        """Return quantiles of the forecast; for returns, the value at risk.

        They come from simulated paths, whose shocks have the skewness and the tails of
        the standardised residuals, whatever ``intervals`` was.

        Parameters
        ----------
        levels : float or sequence of float, default (0.01, 0.05)
            The chances of an outcome below each quantile.
        cumulative : bool, default False
            Whether they are of the sum over the steps so far, such as a ten-day return.

        Returns
        -------
        DataFrame, Series or ndarray
            A row per step, and a column per level if several are given. A loss is
            negative.

        Examples
        --------
        >>> from tvarmodels import TVARModel, us_inflation
        >>> TVARModel(us_inflation()).fit().get_forecast(4).quantiles([0.05, 0.5]).shape
        (4, 2)
        """
        return self._risk(levels, cumulative, sorted_quantiles)

    @overload
    def expected_shortfall(
        self, level: float = ..., *, cumulative: bool = ...
    ) -> pd.Series: ...
    @overload
    def expected_shortfall(
        self, level: Levels, *, cumulative: bool = ...
    ) -> pd.DataFrame: ...
    def expected_shortfall(
        self, level: float | Levels = 0.025, *, cumulative: bool = False
    ) -> pd.DataFrame | pd.Series:
        """Return the mean of the outcomes below a quantile.

        Parameters
        ----------
        level : float or sequence of float, default 0.025
            The share of the lowest outcomes that are averaged.
        cumulative : bool, default False
            As in :meth:`quantiles`.

        Returns
        -------
        Series, DataFrame or ndarray
            As in :meth:`quantiles`. A loss is negative.
        """
        return self._risk(level, cumulative, sorted_shortfalls)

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
        values = np.column_stack(
            [
                self._predictive.point,
                self._predictive.standard_errors,
                self._predictive.limits(check_alpha(alpha)),
            ]
        )
        columns = ["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"]
        return pd.DataFrame(values, self.row_labels, columns)

    def plot(
        self,
        history: int | None = None,
        ax: Axes | None = None,
        *,
        alpha: float | None = None,
    ) -> Figure:
        """Draw the predictions and their intervals, with the series up to them.

        Parameters
        ----------
        history : int, optional
            How many observations to show. By default those that are predicted; before
            a forecast, four for each step and at least 40.
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.
        alpha : float, optional
            One less the coverage of a single interval. By default there is a fan of
            50%, 80% and 95%.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .. import plots

        count = shown_history(history, len(self.row_labels), self._within)
        alphas = FAN_ALPHAS if alpha is None else (check_alpha(alpha),)
        bands = {as_percent(1 - a): self._predictive.limits(a) for a in alphas}
        name = "Prediction" if self._within else "Forecast"
        if self._predictive.units.inverse and not self._predictive.bias_adjust:
            name = f"Median {name.lower()}"
        point = pd.Series(self._predictive.point, self.row_labels, name=name)
        return plots.fan(self._history().iloc[-count:], point, self._within, bands, ax)
