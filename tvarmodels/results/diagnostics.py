"""Checks on the standardised residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inference import diagnostics
from ..regression.autocorrelation import sample_acf
from ..report.text import number, probability
from ..utils.checks import check_int
from ..utils.limits import MAX_LAG, check_cells
from .base import ResultsBase

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary
    from statsmodels.iolib.table import SimpleTable


class DiagnosticsMixin(ResultsBase):
    """The tests that ``AutoRegResults`` has too."""

    def _diagnostic_lags(self, lags: int | None, lag_df: float = 0) -> pd.RangeIndex:
        nobs = len(self._fit.design)
        lags = diagnostics.default_lags(nobs, lag_df) if lags is None else lags
        most = min(max((nobs - 2) // 2, 1), MAX_LAG)
        return pd.RangeIndex(1, check_int("lags", lags, 1, most) + 1, name="Lag")

    def test_serial_correlation(self, lags: int | None = None) -> pd.DataFrame:
        """Run Ljung-Box tests on the standardised residuals.

        Parameters
        ----------
        lags : int, optional
            The last lag; by default 10, or 5 more than the fit uses up.

        Returns
        -------
        DataFrame
            ``Ljung-Box``, ``LB P-value`` and ``DF`` for each lag. DF is the lag less
            the effective number of fitted lags, and at least 1.
        """
        index = self._diagnostic_lags(lags, self._fit.lag_df)
        values = diagnostics.ljung_box(
            self._fit.innovations, len(index), self._fit.lag_df
        )
        return pd.DataFrame(values, index, ["Ljung-Box", "LB P-value", "DF"]).astype(
            {"DF": int}
        )

    def test_normality(self) -> pd.Series:
        """Run the Jarque-Bera test on the standardised residuals.

        Returns
        -------
        Series
            ``Jarque-Bera``, ``P-value``, ``Skewness`` and ``Kurtosis``.
        """
        names = ["Jarque-Bera", "P-value", "Skewness", "Kurtosis"]
        return pd.Series(diagnostics.normality(self._fit.innovations), names)

    def test_heteroskedasticity(self, lags: int | None = None) -> pd.DataFrame:
        """Run Engle's ARCH tests on the standardised residuals.

        They find the volatility clustering that :meth:`volatility` leaves. To ask
        whether there is any at all, fit with ``volatility="smooth"``.

        Parameters
        ----------
        lags : int, optional
            The last lag; 10 by default.

        Returns
        -------
        DataFrame
            ``ARCH-LM``, ``P-value`` and ``DF`` for each lag.
        """
        index = self._diagnostic_lags(lags)
        check_cells(
            4 * len(self._fit.design) * len(index), "The test", "Use fewer lags."
        )
        values = np.array(
            [diagnostics.arch_lm(self._fit.innovations, lag) for lag in index]
        )
        return pd.DataFrame(values, index, ["ARCH-LM", "P-value", "DF"]).astype(
            {"DF": int}
        )

    def diagnostic_summary(self) -> Summary:
        """Return the three tests of the standardised residuals, as tables.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from ..report.tables import Report, table

        def by_lag(tests: pd.DataFrame, title: str) -> SimpleTable:
            rows = [
                [lag, number(statistic), probability(p), df]
                for lag, statistic, p, df in tests.itertuples()
            ]
            return table(rows, ["Lag", *tests.columns], title)

        normality = self.test_normality()
        statistic, p, *moments = normality
        row = [number(statistic), probability(p), *map(number, moments)]
        return Report(
            [
                by_lag(self.test_serial_correlation(), "Autocorrelation"),
                table([row], list(normality.index), "Normality"),
                by_lag(self.test_heteroskedasticity(), "ARCH"),
            ],
            ["Each test is of the residuals divided by their volatility."],
        )

    def plot_diagnostics(
        self, lags: int | None = None, fig: Figure | None = None
    ) -> Figure:
        """Draw the standardised residuals, their histogram, Q-Q plot and correlogram.

        Parameters
        ----------
        lags : int, optional
            The last lag of the correlogram; 10 by default.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report import plots

        z = self._fit.innovations
        correlations = sample_acf(z, len(self._diagnostic_lags(lags)))
        return plots.diagnostics(self._residual_series(z), correlations, fig)
