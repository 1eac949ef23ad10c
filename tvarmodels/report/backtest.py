"""The result of a backtest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inference.forecast_comparison import diebold_mariano
from ..timeline.labels import show
from ..utils.checks import check_choice, check_int
from ..utils.typing import Array
from .text import Summarised, number, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_RIVALS = {
    "ar": "stationary AR",
    "rolling_ar": "rolling AR",
    "last_value": "last value",
}
_MODELS = {"tvar": "time-varying AR"} | _RIVALS


class BacktestResults(Summarised):
    """Out-of-sample forecasts of a model and of three rivals, and their scores.

    Returned by :func:`backtest`. The models are named ``tvar``, ``ar``,
    ``rolling_ar`` and ``last_value``.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each ``origin`` (the last observation used) and ``step`` whose
        outcome is known. Columns: the ``target`` date, the ``actual`` value, and each
        model's forecast.
    lower, upper : DataFrame
        Each model's prediction interval, on the same rows.
    alpha : float
        One less the intervals' nominal coverage.
    """

    def __init__(
        self,
        values: Array,
        actual: Array,
        origins: Array,
        index: pd.Index,
        alpha: float,
        design: str,
    ) -> None:
        at, step = np.nonzero(~np.isnan(actual))
        rows = pd.MultiIndex.from_arrays(
            [index[origins[at] - 1], step + 1], names=["origin", "step"]
        )
        means, lower, upper = values[at, :, step].transpose(2, 0, 1)
        self.forecasts = pd.DataFrame(means, rows, list(_MODELS))
        self.forecasts.insert(0, "actual", actual[at, step])
        self.forecasts.insert(0, "target", index[origins[at] + step])
        self.lower = pd.DataFrame(lower, rows, list(_MODELS))
        self.upper = pd.DataFrame(upper, rows, list(_MODELS))
        self.alpha, self._design = alpha, design
        self._spacing = float(np.median(np.diff(origins))) if len(origins) > 1 else 1.0

    @property
    def errors(self) -> pd.DataFrame:
        """The actual values less each model's forecasts."""
        return self.forecasts[list(_MODELS)].rsub(self.forecasts["actual"], axis=0)

    @property
    def mse(self) -> pd.DataFrame:
        """The mean squared error, a row per step and a column per model."""
        return (self.errors**2).groupby("step").mean()

    @property
    def mae(self) -> pd.DataFrame:
        """The mean absolute error, a row per step and a column per model."""
        return self.errors.abs().groupby("step").mean()

    @property
    def coverage(self) -> pd.DataFrame:
        """The share of outcomes in the intervals, by step and model."""
        actual = self.forecasts["actual"]
        inside = self.lower.le(actual, axis=0) & self.upper.ge(actual, axis=0)
        return inside.groupby("step").mean()

    @property
    def table(self) -> pd.DataFrame:
        """``mse``, ``mse_ratio`` to the stationary AR, ``mae`` and ``coverage``."""
        mse = self.mse
        scores = {
            "mse": mse,
            "mse_ratio": mse.div(mse["ar"], axis=0),
            "mae": self.mae,
            "coverage": self.coverage,
        }
        rows = pd.MultiIndex.from_product(
            [mse.index, mse.columns], names=["step", "model"]
        )
        return pd.DataFrame(
            {name: s.to_numpy().ravel() for name, s in scores.items()}, rows
        )

    def diebold_mariano(self, loss: str = "squared") -> pd.DataFrame:
        """Test whether the model and each rival forecast equally well.

        Parameters
        ----------
        loss : {"squared", "absolute"}, default "squared"
            The loss of a forecast error.

        Returns
        -------
        DataFrame
            ``statistic`` and two-sided ``pvalue`` by step and rival, for steps with at
            least three outcomes. A negative statistic favours the time-varying model.

        Notes
        -----
        It has the small-sample correction of Harvey, Leybourne and Newbold. The models
        are nested, so take the p-values as a guide.
        """
        power = (
            2 if check_choice("loss", loss, ("squared", "absolute")) == "squared" else 1
        )
        rows = []
        for step, losses in (self.errors.abs() ** power).groupby("step"):
            overlap = int(np.ceil(step / self._spacing))
            for rival in _RIVALS if len(losses) >= 3 else ():
                differences = (losses["tvar"] - losses[rival]).to_numpy()
                rows.append((step, rival, *diebold_mariano(differences, overlap)))
        columns = ["step", "model", "statistic", "pvalue"]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])

    def summary(self) -> Summary:
        """Return the scores at the first, a middle and the last step.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from .tables import Report, table

        steps = self.mse.index
        shown = steps if len(steps) <= 4 else steps[[0, len(steps) // 3 - 1, -1]]
        tests = dict(self.diebold_mariano()["pvalue"].map(probability).items())
        rows = [
            [_MODELS[model], step, *map(number, scores), tests.get((step, model), "")]
            for (step, model), *scores in self.table.itertuples()
            if step in shown
        ]
        header = ["Model", "Step", "MSE", "MSE / AR", "MAE", "Coverage", "DM p-value"]
        origins = self.forecasts.index.get_level_values("origin").unique()
        notes = [
            f"{len(origins)} origins from {show(origins[0])} to {show(origins[-1])}, "
            f"{self._design}. Coverage is that of {100 * (1 - self.alpha):g}% "
            "intervals. DM is the Diebold-Mariano test against the time-varying AR."
        ]
        return Report([table(rows, header, "Backtest")], notes)

    def plot(self, step: int = 1, fig: Figure | None = None) -> Figure:
        """Draw the forecasts, and the squared error that they save over each rival.

        Parameters
        ----------
        step : int, default 1
            The horizon to show.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from . import plots

        steps = self.forecasts.index.get_level_values("step")
        rows = steps == check_int("step", step, 1, int(steps.max()))
        bounds = np.column_stack([self.lower["tvar"], self.upper["tvar"]])[rows]
        label = f"{100 * (1 - self.alpha):g}% interval"
        return plots.backtest(
            self.forecasts[rows].set_index("target"), bounds, _RIVALS, label, fig
        )
