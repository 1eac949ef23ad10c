"""The result of a backtest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ...forecasting.scoring import (
    diebold_mariano,
)
from ...timeline.labels import show
from ...utils.checks import check_choice, check_int
from ...utils.typing import Array
from ..text import Summarised, as_percent, number, probability
from .risk import RiskScores

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary
    from statsmodels.iolib.table import SimpleTable

BENCHMARKS = {
    "ar": "stationary AR",
    "rolling_ar": "rolling AR",
    "last_value": "last value",
    "mean": "historical mean",
    "seasonal_naive": "seasonal naive",
    "var": "constant VAR",
}
RIVALS_OF_ONE = tuple(BENCHMARKS)[:-1]
USUAL_BENCHMARKS = ("ar", "rolling_ar", "last_value")
_SHOWN_TAIL = 0.05  # the quantile that the summary tests


class Origin(NamedTuple):
    """What was known at one origin."""

    values: Array  # by model and step: forecast, limits, quantiles, shortfalls
    of_sums: Array  # the model's quantiles and shortfalls of the sum, by step
    coefficients: dict[str, float]
    notes: list[str]


class BacktestResults(RiskScores, Summarised):
    """Out-of-sample forecasts of a model and of its rivals, and their scores.

    Returned by :func:`backtest`. The models are named ``tvar``, ``ar``,
    ``rolling_ar`` and ``last_value``, then any more rivals. The model's quantiles are
    those of :meth:`PredictionResults.quantiles`, and the rivals' are normal.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each ``origin`` (the last observation used) and ``step`` whose
        outcome is known. Columns: the ``target`` date, the ``actual`` value, and each
        model's forecast.
    lower, upper : DataFrame
        Each model's prediction interval, on the same rows.
    coefficients : DataFrame
        The model's coefficients as known at each origin, such as a real-time beta. A
        lag that was not chosen is 0, and a regressor that had not moved yet is NaN.
    notes : list of str
        Where a regressor was left out, or a simpler rival stood in for another.
    alpha : float
        One less the intervals' nominal coverage.
    """

    def __init__(
        self,
        found: Sequence[Origin],
        actual: Array,
        origins: Array,
        index: pd.Index,
        alpha: float,
        design: str,
        rivals: Sequence[str],
    ) -> None:
        self._benchmarks, self._models = list(rivals), ["tvar", *rivals]
        self._kind = "VAR" if "var" in rivals else "AR"
        self._titles = {"tvar": f"time-varying {self._kind}"} | BENCHMARKS
        values = np.array([origin.values for origin in found])
        terms = dict.fromkeys(key for origin in found for key in origin.coefficients)
        self.coefficients = pd.DataFrame(
            [[origin.coefficients.get(key, 0.0) for key in terms] for origin in found],
            index[origins - 1].rename("origin"),
            list(terms),
        )
        counts = Counter(note for origin in found for note in origin.notes)
        self.notes = [
            f"At {count} of {len(found)} origins, {note}."
            for note, count in counts.items()
        ]
        at, step = np.nonzero(~np.isnan(actual))
        rows = pd.MultiIndex.from_arrays(
            [index[origins[at] - 1], step + 1], names=["origin", "step"]
        )
        means, lower, upper = values[at, :, step, :3].transpose(2, 0, 1)
        self._measures, self._origins = values[at, :, step, 3:], origins[at]
        self._of_sums = np.array([origin.of_sums for origin in found])[at, step, None]
        self._sums = np.cumsum(actual, axis=1)[at, step]
        self.forecasts = pd.DataFrame(means, rows, self._models)
        self.forecasts.insert(0, "actual", actual[at, step])
        self.forecasts.insert(0, "target", index[origins[at] + step])
        self.lower = pd.DataFrame(lower, rows, self._models)
        self.upper = pd.DataFrame(upper, rows, self._models)
        self.alpha, self._design = alpha, design

    @property
    def errors(self) -> pd.DataFrame:
        """The actual values less each model's forecasts."""
        return self.forecasts[self._models].rsub(self.forecasts["actual"], axis=0)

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
        """``mse``, ``mse_ratio`` to the first rival, ``mae`` and ``coverage``."""
        mse = self.mse
        scores = {
            "mse": mse,
            "mse_ratio": mse.div(mse[self._benchmarks[0]], axis=0),
            "mae": self.mae,
            "coverage": self.coverage,
        }
        rows = pd.MultiIndex.from_product(
            [mse.index, mse.columns], names=["step", "model"]
        )
        return pd.DataFrame(
            {name: s.to_numpy().ravel() for name, s in scores.items()}, rows
        )

    def _risk_table(self) -> SimpleTable:
        from ..tables import table

        crps, counts = self.crps.iloc[0], self.exceedances(_SHOWN_TAIL)
        shortfalls = self.test_shortfall(_SHOWN_TAIL)["pvalue"]
        rows = [
            [
                self._titles[name],
                number(crps[name]),
                number(row["rate"]),
                *map(probability, row[["kupiec", "christoffersen"]]),
                probability(shortfalls[name]),
            ]
            for name, row in counts.iterrows()
        ]
        return table(
            rows,
            ["At step 1", "CRPS", "Below 5%", "Kupiec", "Christoffersen", "Shortfall"],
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
            origins = self._origins[
                self.forecasts.index.get_level_values("step") == step
            ]
            overlap = int(
                np.max(
                    np.searchsorted(origins, origins + step) - np.arange(len(origins))
                )
            )
            for rival in self._benchmarks if len(losses) >= 3 else ():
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
        from ..tables import Report, table

        steps = self.mse.index
        shown = shown_steps(steps)
        tests = dict(self.diebold_mariano()["pvalue"].map(probability).items())
        rows = [
            [
                self._titles[model],
                step,
                *map(number, scores),
                tests.get((step, model), ""),
            ]
            for (step, model), *scores in self.table.itertuples()
            if step in shown
        ]
        header = [
            "Model",
            "Step",
            "MSE",
            f"MSE / {self._kind}",
            "MAE",
            "Coverage",
            "DM p-value",
        ]
        risk = [self._risk_table()] if steps[0] == 1 else []
        origins = self.forecasts.index.get_level_values("origin").unique()
        notes = [
            f"{len(origins)} origins from {show(origins[0])} to {show(origins[-1])}, "
            f"{self._design}. Coverage is that of {as_percent(1 - self.alpha)} "
            "intervals. DM is the Diebold-Mariano test against the first model. "
            "Kupiec, Christoffersen and Shortfall are p-values, of the 5% quantile "
            "and of the losses beyond it."
        ]
        return Report([table(rows, header, "Backtest"), *risk], notes + self.notes)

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
        from .. import plots

        steps = self.forecasts.index.get_level_values("step")
        rows = steps == check_int("step", step, 1, int(steps.max()))
        bounds = np.column_stack([self.lower["tvar"], self.upper["tvar"]])[rows]
        label = f"{as_percent(1 - self.alpha)} interval"
        return plots.backtest(
            self.forecasts[rows].set_index("target"),
            bounds,
            {name: BENCHMARKS[name] for name in self._benchmarks},
            label,
            fig,
        )


def shown_steps(steps: pd.Index) -> pd.Index:
    """Return the first, a middle and the last of many steps."""
    return steps if len(steps) <= 4 else steps[[0, max(len(steps) // 3 - 1, 1), -1]]
