"""The result of a backtest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ..forecasting.scoring import (
    crps_weights,
    diebold_mariano,
    exceedance_tests,
    pinball_losses,
)
from ..timeline.labels import show
from ..utils.checks import check_choice, check_int
from ..utils.typing import Array
from .text import Summarised, number, probability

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
}
USUAL_BENCHMARKS = ("ar", "rolling_ar", "last_value")
_TITLES = {"tvar": "time-varying AR"} | BENCHMARKS
# The quantiles that are kept of each forecast.
LEVELS = (0.005, 0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99, 0.995)


class Origin(NamedTuple):
    """What was known at one origin."""

    values: Array  # by model and step: the forecast, its two limits and its quantiles
    coefficients: dict[str, float]
    notes: list[str]


class BacktestResults(Summarised):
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
        means, lower, upper, *quantiles = values[at, :, step].transpose(2, 0, 1)
        self._quantiles = dict(zip(LEVELS, quantiles, strict=True))
        self.forecasts = pd.DataFrame(means, rows, self._models)
        self.forecasts.insert(0, "actual", actual[at, step])
        self.forecasts.insert(0, "target", index[origins[at] + step])
        self.lower = pd.DataFrame(lower, rows, self._models)
        self.upper = pd.DataFrame(upper, rows, self._models)
        self.alpha, self._design = alpha, design
        self._spacing = float(np.median(np.diff(origins))) if len(origins) > 1 else 1.0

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

    def quantiles(self, level: float) -> pd.DataFrame:
        """Return each model's forecast of a quantile, on the rows of ``forecasts``.

        Parameters
        ----------
        level : float
            A multiple of 0.05; or 0.005, 0.01 or 0.025, or one less any of those.

        Returns
        -------
        DataFrame
        """
        if not isinstance(level, Real) or round(level, 9) not in self._quantiles:
            raise ValueError(
                "level must be a multiple of 0.05 between 0 and 1, or 0.005, 0.01, "
                f"0.025, 0.975, 0.99 or 0.995, not {level!r}."
            )
        values = self._quantiles[round(float(level), 9)]
        return pd.DataFrame(values, self.forecasts.index, self._models, copy=True)

    def pinball(self, level: float = 0.05) -> pd.DataFrame:
        """Return the mean pinball loss of a quantile, by step and model.

        Parameters
        ----------
        level : float, default 0.05
            As in :meth:`quantiles`.

        Returns
        -------
        DataFrame
        """
        excess = self.quantiles(level).rsub(self.forecasts["actual"], axis=0)
        return excess.apply(pinball_losses, level=level).groupby("step").mean()

    @property
    def crps(self) -> pd.DataFrame:
        """The mean continuous ranked probability score, by step and model.

        It is twice the pinball loss, integrated over the levels of :meth:`quantiles`.
        """
        weights = crps_weights(LEVELS)
        return sum(
            w * self.pinball(level) for w, level in zip(weights, LEVELS, strict=True)
        )

    def exceedances(self, level: float = 0.05, step: int = 1) -> pd.DataFrame:
        """Count and test the outcomes beyond a quantile, as of a value at risk.

        Parameters
        ----------
        level : float, default 0.05
            As in :meth:`quantiles`. Up to 0.5 the outcomes below it count, and
            otherwise those above.
        step : int, default 1
            The horizon. The origins must be at least this far apart.

        Returns
        -------
        DataFrame
            A row per model: ``count``, ``expected``, ``rate``, and the p-values
            ``kupiec`` (of the rate), ``independence`` (of one origin from the last) and
            ``christoffersen`` (of both).

        Notes
        -----
        The p-values are asymptotic, and rough where few exceedances are expected.
        """
        steps = self.forecasts.index.get_level_values("step")
        if check_int("step", step, 1, int(steps.max())) > self._spacing:
            raise ValueError(
                f"Forecasts of step {step} overlap, and the tests need them not to. "
                f"Use origins at least {step} apart, or a shorter step."
            )
        excess = self.quantiles(level).rsub(self.forecasts["actual"], axis=0)[
            steps == step
        ]
        hits, tail = excess < 0 if level <= 0.5 else excess > 0, min(level, 1 - level)
        rows = [
            (own.sum(), tail * len(own), own.mean(), *exceedance_tests(own, tail))
            for own in hits.to_numpy().T
        ]
        columns = [
            "count",
            "expected",
            "rate",
            "kupiec",
            "independence",
            "christoffersen",
        ]
        return pd.DataFrame(rows, pd.Index(self._models, name="model"), columns)

    def _risk_table(self) -> SimpleTable:
        from .tables import table

        crps, counts = self.crps.iloc[0], self.exceedances(0.05)
        rows = [
            [
                _TITLES[name],
                number(crps[name]),
                number(row["rate"]),
                *map(probability, row[["kupiec", "christoffersen"]]),
            ]
            for name, row in counts.iterrows()
        ]
        return table(
            rows, ["At step 1", "CRPS", "Below 5% quantile", "Kupiec", "Christoffersen"]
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
        from .tables import Report, table

        steps = self.mse.index
        shown = steps if len(steps) <= 4 else steps[[0, len(steps) // 3 - 1, -1]]
        tests = dict(self.diebold_mariano()["pvalue"].map(probability).items())
        rows = [
            [_TITLES[model], step, *map(number, scores), tests.get((step, model), "")]
            for (step, model), *scores in self.table.itertuples()
            if step in shown
        ]
        header = ["Model", "Step", "MSE", "MSE / AR", "MAE", "Coverage", "DM p-value"]
        risk = [self._risk_table()] if steps[0] == 1 else []
        origins = self.forecasts.index.get_level_values("origin").unique()
        notes = [
            f"{len(origins)} origins from {show(origins[0])} to {show(origins[-1])}, "
            f"{self._design}. Coverage is that of {100 * (1 - self.alpha):g}% "
            "intervals. DM is the Diebold-Mariano test against the time-varying AR. "
            "Kupiec and Christoffersen are p-values."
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
        from . import plots

        steps = self.forecasts.index.get_level_values("step")
        rows = steps == check_int("step", step, 1, int(steps.max()))
        bounds = np.column_stack([self.lower["tvar"], self.upper["tvar"]])[rows]
        label = f"{100 * (1 - self.alpha):g}% interval"
        return plots.backtest(
            self.forecasts[rows].set_index("target"),
            bounds,
            {name: BENCHMARKS[name] for name in self._benchmarks},
            label,
            fig,
        )
