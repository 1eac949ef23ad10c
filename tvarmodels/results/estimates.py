"""Parameters, residuals and measures of fit, under the names of statsmodels."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from ..basis import Basis
from ..utils.checks import check_alpha
from ..utils.typing import Array
from .base import ResultsBase


class EstimatesMixin(ResultsBase):
    """The attributes that ``AutoRegResults`` has too."""

    @property
    def method(self) -> str:
        """``"ols"`` or ``"shrinkage"``."""
        return self._fit.method

    @property
    def cov_type(self) -> str:
        """The kind of covariance behind the standard errors."""
        return self._fit.rule.kind

    @property
    def lags(self) -> list[int]:
        """The lags in the fit."""
        return list(self._fit.lags)

    @property
    def ar_lags(self) -> list[int]:
        """The same as ``lags``, under AutoReg's name."""
        return self.lags

    @property
    def basis(self) -> Basis:
        """The basis of the fit, with its size, and any breaks in rescaled time."""
        basis, problem = copy.copy(self._fit.sieve.basis), self._fit.problem
        if problem.size_was_chosen:
            basis._chosen_on = problem.fingerprint
        return basis

    @property
    def nobs(self) -> int:
        """The number of observations in the regression, after lags and gaps."""
        return len(self._fit.design)

    @property
    def df_model(self) -> float:
        """The number of parameters; for shrinkage, the effective number."""
        return self._fit.df_model

    @property
    def df_resid(self) -> float:
        """``nobs`` less ``df_model``."""
        return self.nobs - self.df_model

    @property
    def param_names(self) -> list[str]:
        """The names of ``params``: ``y.L1[k]`` multiplies function k, from 0."""
        names = []
        for name, (_, start, stop) in zip(
            self._term_names, self._fit.design.blocks, strict=True
        ):
            names += (
                [f"{name}[{k}]" for k in range(stop - start)]
                if stop - start > 1
                else [name]
            )
        return names

    @property
    def params(self) -> Any:
        """The sieve coefficients, term by term, on the functions of ``basis``."""
        matrix, offset = self._fit.units
        values = self._fit.to_basis @ (matrix @ self._fit.beta + offset)
        return self._like_input(values, self.param_names)

    @cached_property
    def _covariance(self) -> Array:
        matrix = self._fit.to_basis @ self._fit.units[0]
        return matrix @ self._fit.covariance @ matrix.T

    def cov_params(self) -> Any:
        """Return the covariance of ``params``.

        Returns
        -------
        DataFrame or ndarray
            For shrinkage, a posterior covariance.
        """
        values, names = self._covariance.copy(), self.param_names
        return pd.DataFrame(values, names, names) if self._labelled else values

    @property
    def bse(self) -> Any:
        """The standard errors of ``params``."""
        return self._like_input(np.sqrt(self._covariance.diagonal()), self.param_names)

    @property
    def tvalues(self) -> Any:
        """``params`` over ``bse``."""
        return self.params / self.bse

    @property
    def pvalues(self) -> Any:
        """The two-sided normal p-values of ``tvalues``."""
        return 2 * ndtr(-np.abs(self.tvalues))

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Return normal confidence intervals for ``params``.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.

        Returns
        -------
        DataFrame or ndarray
            The lower and upper limits, in columns 0 and 1.
        """
        half = ndtri(1 - check_alpha(alpha) / 2) * self.bse
        bounds = np.column_stack([self.params - half, self.params + half])
        return pd.DataFrame(bounds, self.param_names) if self._labelled else bounds

    @property
    def resid(self) -> Any:
        """The residuals."""
        return self._like_input(
            self._fit.scale * self._fit.residuals, self._fitted_index
        )

    @property
    def standardized_resid(self) -> Any:
        """The residuals over the square root of the variance function."""
        return self._like_input(self._fit.innovations, self._fitted_index)

    @property
    def fittedvalues(self) -> Any:
        """The one-step predictions within the sample."""
        return self._like_input(self._fit.fitted, self._fitted_index)

    @property
    def ssr(self) -> float:
        """The sum of squared residuals."""
        return float(self._fit.scale**2 * (self._fit.residuals @ self._fit.residuals))

    @property
    def sigma2(self) -> float:
        """The mean squared residual."""
        return self.ssr / self.nobs

    @property
    def llf(self) -> float:
        """The Gaussian log likelihood with a constant variance, as in AutoReg."""
        return float(-self.nobs / 2 * (np.log(2 * np.pi * self.sigma2) + 1))

    def _criterion(self, penalty: float) -> float:
        return float(-2 * self.llf + penalty * (self.df_model + 1))

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self._criterion(2)

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion."""
        return self._criterion(np.log(self.nobs))

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn information criterion."""
        return self._criterion(2 * np.log(np.log(self.nobs)))
