"""The result of a backtest of many series."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..text import Summarised, listing, number
from .backtest import BacktestResults, shown_steps

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


class PanelBacktestResults(Summarised):
    """The backtests of a panel's series, side by side.

    Returned by :func:`backtest`. ``results[name]`` is one series'
    :class:`BacktestResults`. The tables are theirs, with the series' names in front.

    Attributes
    ----------
    names : Index
        The series that were backtested.
    failures : Series
        For each of the others, why it could not be.
    """

    def __init__(self, names: pd.Index, runs: Sequence[BacktestResults | str]) -> None:
        failed = np.array([isinstance(run, str) for run in runs])
        self.names = names[~failed]
        self._runs = [run for run in runs if not isinstance(run, str)]
        reasons = [run for run in runs if isinstance(run, str)]
        self.failures = pd.Series(reasons, names[failed], object, "error")
        if not self._runs:
            raise ValueError(f"No series could be backtested. {names[0]!r}: {runs[0]}")

    def __getitem__(self, name: Any) -> BacktestResults:
        if name in self.failures.index.tolist():
            raise KeyError(f"{name!r} could not be backtested. {self.failures[name]}")
        if name not in (names := self.names.tolist()):
            raise KeyError(f"There is no series {name!r}. See the attribute names.")
        return self._runs[names.index(name)]

    def _stacked(self, what: str) -> pd.DataFrame:
        parts = [getattr(run, what) for run in self._runs]
        table = pd.concat(parts)
        # Given as keys, names that are tuples would be split into levels of their own.
        names = self.names.repeat(list(map(len, parts)))
        levels = [
            index.get_level_values(k)
            for index in (names, table.index)
            for k in range(index.nlevels)
        ]
        return table.set_axis(pd.MultiIndex.from_arrays(levels))

    @property
    def forecasts(self) -> pd.DataFrame:
        """The outcomes and forecasts, by series, origin and step."""
        return self._stacked("forecasts")

    @property
    def mse(self) -> pd.DataFrame:
        """The mean squared error, by series and step, with a column per model."""
        return self._stacked("mse")

    @property
    def mae(self) -> pd.DataFrame:
        """The mean absolute error, likewise."""
        return self._stacked("mae")

    @property
    def coverage(self) -> pd.DataFrame:
        """The share of outcomes in the intervals, likewise."""
        return self._stacked("coverage")

    @property
    def table(self) -> pd.DataFrame:
        """The scores, by series, step and model."""
        return self._stacked("table")

    @property
    def overall(self) -> pd.DataFrame:
        """The scores of the whole panel, by step and model.

        ``mse_ratio`` and ``mae_ratio`` are geometric means of the ratios to the
        first rival, so that each series counts alike. ``wins`` is the share of the
        series in which a model has the least MSE, and ``coverage`` is the mean.
        """
        mse, last = self.mse, self.names.nlevels

        def ratio(losses: pd.DataFrame) -> pd.DataFrame:
            logs = np.log(losses.where(losses > 0))  # an exact forecast has no ratio
            return np.exp(logs.sub(logs.iloc[:, 1], axis=0).groupby(level=last).mean())

        scores = {
            "mse_ratio": ratio(mse),
            "mae_ratio": ratio(self.mae),
            "wins": mse.eq(mse.min(axis=1), axis=0).groupby(level=last).mean(),
            "coverage": self.coverage.groupby(level=last).mean(),
        }
        rows = pd.MultiIndex.from_product(
            [scores["wins"].index, mse.columns], names=["step", "model"]
        )
        return pd.DataFrame({k: v.to_numpy().ravel() for k, v in scores.items()}, rows)

    def summary(self) -> Summary:
        """Return the panel's scores at the first, a middle and the last step.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from ..tables import Report, table

        overall, first = self.overall, self._runs[0]
        shown = shown_steps(overall.index.unique("step"))
        rows = [
            [first._titles[model], step, *map(number, scores)]
            for (step, model), *scores in overall.itertuples()
            if step in shown
        ]
        header = [
            "Model",
            "Step",
            f"MSE / {first._kind}",
            f"MAE / {first._kind}",
            "Wins",
            "Coverage",
        ]
        notes = [
            "Ratios are geometric means over the series. Wins are of the least MSE."
        ]
        if failed := list(map(str, self.failures.index)):
            notes.append(f"Left out, for the reasons in failures: {listing(failed)}.")
        return Report(
            [table(rows, header, f"Backtest of {len(self.names):,} series")], notes
        )
