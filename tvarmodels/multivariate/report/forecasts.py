"""Forecasts of a system, with their uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...report.forecasts.prediction import FAN_ALPHAS, shown_history
from ...report.frames import ShownAsTable, nested_columns
from ...report.text import as_percent
from ...utils.checks import check_alpha
from ...utils.typing import Array
from ..numerics.forecasts import VectorProjection

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def by_date_and_series(
    matrices: Array, dates: pd.Index, names: pd.Index
) -> pd.DataFrame:
    """Stack a matrix for each date, as pandas' ``rolling().cov()`` does."""
    rows = pd.MultiIndex.from_product([dates, names])
    return pd.DataFrame(matrices.reshape(len(rows), -1), rows, names, copy=True)


class VectorForecast(ShownAsTable):
    """Forecasts of several series, their standard errors and their intervals.

    Returned by :meth:`TVVARResults.get_forecast`.

    Attributes
    ----------
    row_labels : Index
        The dates forecast.
    """

    def __init__(
        self,
        projection: VectorProjection,
        labels: pd.Index,
        rows: Array | slice,
        history: pd.DataFrame,
        free: VectorProjection | None = None,  # the forecast without the scenario
    ) -> None:
        self._free = free
        self._projection, self._rows, self._history = projection, rows, history
        self.row_labels = labels[rows]

    def _shown(self) -> tuple[pd.DataFrame, str]:
        return self.summary_frame(), ""

    def _table(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(
            values[self._rows], self.row_labels, self._history.columns, copy=True
        )

    def _by_series(self, **tables: pd.DataFrame) -> pd.DataFrame:
        columns = nested_columns([self._history.columns, list(tables)])
        values = np.stack(list(tables.values()), axis=2).reshape(-1, len(columns))
        return pd.DataFrame(values, self.row_labels, columns)

    @property
    def predicted_mean(self) -> pd.DataFrame:
        """The point forecasts, with a column per series."""
        return self._table(self._projection.mean)

    @property
    def se_mean(self) -> pd.DataFrame:
        """Their standard errors, future shocks included."""
        return self._table(np.sqrt(np.einsum("hii->hi", self._projection.covariances)))

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the errors, with a row for each date and series."""
        matrices = self._projection.covariances[self._rows]
        return by_date_and_series(matrices, self.row_labels, self._history.columns)

    def _limits(self, alpha: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        half = ndtri(1 - check_alpha(alpha) / 2) * self.se_mean
        return self.predicted_mean - half, self.predicted_mean + half

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return normal prediction intervals, one series at a time.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.

        Returns
        -------
        DataFrame
            The columns ``(name, "lower")`` and ``(name, "upper")``.
        """
        lower, upper = self._limits(alpha)
        return self._by_series(lower=lower, upper=upper)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the forecasts, standard errors and intervals in one table.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.

        Returns
        -------
        DataFrame
            Under each series: ``mean``, ``mean_se``, ``mean_ci_lower``,
            ``mean_ci_upper``.
        """
        lower, upper = self._limits(alpha)
        return self._by_series(
            mean=self.predicted_mean,
            mean_se=self.se_mean,
            mean_ci_lower=lower,
            mean_ci_upper=upper,
        )

    def plot(self, history: int | None = None, fig: Figure | None = None) -> Figure:
        """Draw a fan chart for each series; for a scenario, beside the free forecast.

        Parameters
        ----------
        history : int, optional
            How many observations to show; by default four for each step, at least 40.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ...report import plots
        from ...report.drawing import time_values
        from ...utils.figures import ORANGE, legend, panels

        past = self._history.iloc[-shown_history(history, len(self.row_labels)) :]
        limits = {as_percent(1 - a): np.stack(self._limits(a), 2) for a in FAN_ALPHAS}
        fig, axes = panels(past.shape[1], fig)
        x, name = time_values(self.row_labels), "Scenario" if self._free else "Forecast"
        for k, ax in enumerate(axes):
            bands = {label: sides[:, k] for label, sides in limits.items()}
            mean = self.predicted_mean.iloc[:, k].rename(name)
            plots.fan(past.iloc[:, k], mean, 0, bands, ax)
            if self._free:
                free, style = (
                    self._free.mean[self._rows, k],
                    "--" if len(x) > 1 else ".",
                )
                ax.plot(x, free, style, color=ORANGE, label="Free forecast")
                legend(ax)
            if k and (drawn := ax.get_legend()):
                drawn.remove()
        return fig
