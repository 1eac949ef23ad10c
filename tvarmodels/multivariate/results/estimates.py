"""A system's parameters, residuals and measures of fit, under statsmodels' names."""

from __future__ import annotations

import copy
from collections.abc import Hashable
from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri

from ...basis import Basis
from ...inference.diagnostics import MORE_LAGS, USUAL_LAGS
from ...regression.terms import positions
from ...utils.checks import check_alpha, check_flag, check_int
from ...utils.typing import Array
from .base import SystemBase

if TYPE_CHECKING:
    from statsmodels.tsa.vector_ar.hypothesis_test_results import (
        NormalityTestResults,
        WhitenessTestResults,
    )


class EstimatesMixin(SystemBase):
    """For a constant VAR by least squares, these equal those of ``VARResults``."""

    @property
    def names(self) -> list[Hashable]:
        """The names of the series."""
        return list(self._system.names)

    @property
    def k_ar(self) -> int:
        """The order, under statsmodels' name."""
        return max(self.lags, default=0)

    @property
    def basis(self) -> Basis:
        """The basis of the fit, with its size."""
        return copy.copy(self._fit.sieve.basis)

    @property
    def resid(self) -> pd.DataFrame:
        """The residuals, a column per series."""
        fit, system = self._fit, self._system
        # They show any spikes that the fit passed over.
        observed = replace(fit, design=replace(fit.design, problem=system.problem))
        values = fit.scales * observed.residuals
        return pd.DataFrame(values, self._fitted_index, system.names)

    @property
    def fittedvalues(self) -> pd.DataFrame:
        """The one-step predictions within the sample."""
        return self._system.values[positions(self._fit.design.rows)] - self.resid

    @property
    def params(self) -> pd.DataFrame:
        """The sieve coefficients, with a column per equation, as in ``TVARResults``."""
        columns = [equation.params for equation in self._equations]
        return pd.DataFrame(np.transpose(columns), columns[0].index, self._system.names)

    @property
    def _log_determinant(self) -> float:
        errors = self.resid.to_numpy()
        return float(np.linalg.slogdet(errors.T @ errors / self.nobs)[1])

    @property
    def llf(self) -> float:
        """The Gaussian log likelihood, with a constant covariance."""
        constant = len(self.names) * np.log(2 * np.pi * np.e)
        return float(-self.nobs / 2 * (constant + self._log_determinant))

    def _criterion(self, penalty: float) -> float:
        return self._log_determinant + float(penalty * self._fit.df.sum() / self.nobs)

    @property
    def aic(self) -> float:
        """Akaike's criterion for one row; shrinkage counts its effective parameters."""
        return self._criterion(2)

    @property
    def bic(self) -> float:
        """Schwarz's criterion, likewise."""
        return self._criterion(np.log(self.nobs))

    @property
    def _innovations(self) -> Array:
        """The residuals, each over the Cholesky factor of its own date's covariance."""
        fit = self._fit
        roots = np.linalg.cholesky(
            fit.covariance(fit.dates(positions(fit.design.rows)))
        )
        z = np.linalg.solve(roots, fit.residuals[..., None])[..., 0]
        return z - z.mean(axis=0)

    def test_whiteness(
        self, nlags: int | None = None, signif: float = 0.05, adjusted: bool = False
    ) -> WhitenessTestResults:
        """Run the portmanteau test of autocorrelation in the standardised residuals.

        Parameters
        ----------
        nlags : int, optional
            The last lag; by default 10, or 5 more than an order of 10 or more.
        signif : float, default 0.05
            The level of the test.
        adjusted : bool, default False
            Whether to use Hosking's correction for small samples.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.WhitenessTestResults
            It has ``test_statistic``, ``pvalue``, ``df`` and ``summary()``.
        """
        from statsmodels.tsa.vector_ar.hypothesis_test_results import (
            WhitenessTestResults,
        )

        z, fit, order = self._innovations, self._fit, self.k_ar
        n, k = z.shape
        if nlags is None:
            nlags = USUAL_LAGS if order < USUAL_LAGS else order + MORE_LAGS
        lags = np.arange(1, check_int("nlags", nlags, order + 1, n - 1) + 1)
        z = np.linalg.solve(np.linalg.cholesky(z.T @ z / n), z.T)
        squares = [np.sum((z[:, lag:] @ z[:, :-lag].T) ** 2) for lag in lags]
        statistic = np.sum(squares / (n - lags * check_flag("adjusted", adjusted)))
        df = k**2 * nlags - round(fit.lag_df)
        critical, pvalue = chdtri(df, check_alpha(signif)), chdtrc(df, statistic)
        return WhitenessTestResults(
            statistic, critical, pvalue, df, signif, nlags, adjusted
        )

    def test_normality(self, signif: float = 0.05) -> NormalityTestResults:
        """Run the multivariate Jarque-Bera test on the standardised residuals.

        Parameters
        ----------
        signif : float, default 0.05
            The level of the test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.NormalityTestResults
            It has ``test_statistic``, ``pvalue``, ``df`` and ``summary()``.
        """
        from statsmodels.tsa.vector_ar.var_model import test_normality

        n, k = (z := self._innovations).shape
        return test_normality(
            SimpleNamespace(resid=z, nobs=n, neqs=k), check_alpha(signif)
        )
