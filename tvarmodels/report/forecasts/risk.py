"""The scores and tests of a backtest's quantiles and shortfalls."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...forecasting.scoring import (
    crps_weights,
    exceedance_tests,
    pinball_losses,
    shortfall_test,
)
from ...utils.checks import check_flag, check_int
from ...utils.typing import Array

# The quantiles and the shortfalls that are kept of each forecast.
LEVELS = (0.005, 0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99, 0.995)
TAILS = (0.01, 0.025, 0.05, 0.1)


class RiskScores:
    """The part of ``BacktestResults`` that judges the spread of its forecasts."""

    forecasts: pd.DataFrame
    _models: list[str]
    # By row, model and measure: the quantiles, then the shortfalls.
    _measures: Array
    _of_sums: Array  # the same for the sum so far; only the first model has them
    _sums: Array  # the outcomes of those sums
    _origins: Array  # the position of each row's origin

    def _measure(self, column: int, cumulative: bool) -> pd.DataFrame:
        values = (
            self._of_sums if check_flag("cumulative", cumulative) else self._measures
        )[..., column]
        return pd.DataFrame(
            values, self.forecasts.index, self._models[: values.shape[1]], copy=True
        )

    def quantiles(self, level: float, *, cumulative: bool = False) -> pd.DataFrame:
        """Return each model's forecast of a quantile, on the rows of ``forecasts``.

        Parameters
        ----------
        level : float
            A multiple of 0.05; or 0.005, 0.01 or 0.025, or one less any of those.
        cumulative : bool, default False
            Whether it is of the sum over the steps so far, such as a ten-day return.
            The rivals have no paths, so there is then only the column ``tvar``.

        Returns
        -------
        DataFrame
        """
        words = "a multiple of 0.05, or 0.005, 0.01, 0.025, 0.975, 0.99 or 0.995"
        return self._measure(_place(level, LEVELS, words), cumulative)

    def expected_shortfall(
        self, level: float = 0.025, *, cumulative: bool = False
    ) -> pd.DataFrame:
        """Return each model's forecast of the mean outcome below a quantile.

        Parameters
        ----------
        level : {0.01, 0.025, 0.05, 0.1}, default 0.025
            The share of the lowest outcomes.
        cumulative : bool, default False
            As in :meth:`quantiles`.

        Returns
        -------
        DataFrame
        """
        column = len(LEVELS) + _place(level, TAILS, "0.01, 0.025, 0.05 or 0.1")
        return self._measure(column, cumulative)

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

    def _independent_rows(
        self, step: int, cumulative: bool, thin: bool
    ) -> tuple[Array, Array]:
        """Return a step's rows whose forecasts do not overlap, and their outcomes."""
        steps = self.forecasts.index.get_level_values("step")
        check_int("step", step, 1, int(steps.max()))
        actual = self._sums if cumulative else self.forecasts["actual"].to_numpy()
        rows, kept = np.flatnonzero((steps == step) & ~np.isnan(actual)), list[int]()
        for row in rows:
            if not kept or self._origins[row] - self._origins[kept[-1]] >= step:
                kept.append(int(row))
        if not check_flag("thin", thin) and len(kept) < len(rows):
            raise ValueError(
                f"Forecasts of step {step} overlap, and the tests need them not to. "
                f"Use thin=True, which keeps origins at least {step} apart."
            )
        if not kept:
            raise ValueError(f"No outcome of step {step} is known. Use a shorter step.")
        return np.array(kept), actual[kept]

    def exceedances(
        self,
        level: float = 0.05,
        step: int = 1,
        *,
        cumulative: bool = False,
        thin: bool = False,
    ) -> pd.DataFrame:
        """Count and test the outcomes beyond a quantile, as of a value at risk.

        Parameters
        ----------
        level : float, default 0.05
            As in :meth:`quantiles`. Up to 0.5 the outcomes below it count, and
            otherwise those above.
        step : int, default 1
            The horizon. The origins must be at least this far apart.
        cumulative : bool, default False
            As in :meth:`quantiles`.
        thin : bool, default False
            Whether to pass over the origins that are too close.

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
        quantiles = self.quantiles(level, cumulative=cumulative)
        rows, actual = self._independent_rows(step, cumulative, thin)
        excess = actual - quantiles.to_numpy()[rows].T
        hits, tail = excess < 0 if level <= 0.5 else excess > 0, min(level, 1 - level)
        return pd.DataFrame(
            [
                (row.sum(), tail * len(row), row.mean(), *exceedance_tests(row, tail))
                for row in hits
            ],
            quantiles.columns.rename("model"),
            ["count", "expected", "rate", "kupiec", "independence", "christoffersen"],
        )

    def test_shortfall(
        self,
        level: float = 0.025,
        step: int = 1,
        *,
        cumulative: bool = False,
        thin: bool = False,
    ) -> pd.DataFrame:
        """Test whether losses beyond the value at risk were larger than forecast.

        Parameters
        ----------
        level : {0.01, 0.025, 0.05, 0.1}, default 0.025
            As in :meth:`expected_shortfall`.
        step, cumulative, thin
            As in :meth:`exceedances`.

        Returns
        -------
        DataFrame
            A row per model: the ``count`` of exceedances, the ``ratio`` of their total
            depth to what was forecast, and the one-sided ``pvalue``.

        Notes
        -----
        Under the null the exceedances are binomial, and their depths exponential with
        the mean that was forecast. So too many of them reject, as well as too deep
        ones.

        References
        ----------
        Acerbi, C. and Szekely, B. (2014). Backtesting expected shortfall. Risk, 27.
        """
        shortfalls = self.expected_shortfall(level, cumulative=cumulative)
        rows, actual = self._independent_rows(step, cumulative, thin)
        quantiles = self.quantiles(level, cumulative=cumulative).to_numpy()[rows].T
        pairs = zip(quantiles, shortfalls.to_numpy()[rows].T, strict=True)
        return pd.DataFrame(
            [shortfall_test(actual, *pair, level) for pair in pairs],
            shortfalls.columns.rename("model"),
            ["count", "ratio", "pvalue"],
        )


def _place(level: Any, levels: Sequence[float], words: str) -> int:
    if not isinstance(level, Real) or (found := round(float(level), 9)) not in levels:
        raise ValueError(f"level must be {words}, not {level!r}.")
    return levels.index(found)
