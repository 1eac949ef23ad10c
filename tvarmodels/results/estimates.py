"""Parameters, residuals and measures of fit, under the names of statsmodels."""

from __future__ import annotations

from functools import cached_property
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from ..basis import Basis
from ..data.chosen_sizes import digest, handed_out
from ..regression.terms import take
from ..utils.checks import check_alpha
from ..utils.typing import Array
from .base import ResultsBase

if TYPE_CHECKING:
    from statsmodels.stats.contrast import ContrastResults


class EstimatesMixin(ResultsBase):
    """The attributes that ``AutoRegResults`` has too."""

    @property
    def cov_type(self) -> str:
        """The kind of covariance behind the standard errors."""
        return self._fit.rule.kind

    @property
    def ar_lags(self) -> list[int]:
        """The same as ``lags``, under AutoReg's name."""
        return self.lags

    @property
    def basis(self) -> Basis:
        """The basis of the fit, with its size, and any breaks in rescaled time."""
        problem = self._fit.problem
        chosen = digest(problem.data.y) if problem.equation.size_is_open else None
        return handed_out(self._fit.sieve.basis, chosen)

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
    def params(self) -> pd.Series:
        """The sieve coefficients, term by term, on the functions of ``basis``."""
        matrix, offset = self._fit.units
        values = self._fit.to_basis @ (matrix @ self._fit.beta + offset)
        return self._like_input(values, self.param_names)

    @cached_property
    def _covariance(self) -> Array:
        matrix = self._fit.to_basis @ self._fit.units[0]
        return matrix @ self._fit.covariance @ matrix.T

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance of ``params``.

        Returns
        -------
        DataFrame or ndarray
            For shrinkage, a posterior covariance.
        """
        values, names = self._covariance.copy(), self.param_names
        return pd.DataFrame(values, names, names) if self._labelled else values

    @property
    def bse(self) -> pd.Series:
        """The standard errors of ``params``."""
        return self._like_input(np.sqrt(self._covariance.diagonal()), self.param_names)

    @property
    def tvalues(self) -> pd.Series:
        """``params`` over ``bse``."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """The two-sided normal p-values of ``tvalues``."""
        return 2 * ndtr(-np.abs(self.tvalues))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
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
    def resid(self) -> pd.Series:
        """The residuals, on the scale of any transform."""
        return self._like_input(
            self._fit.scale * self._fit.residuals, self._fitted_index
        )

    @property
    def standardized_resid(self) -> pd.Series:
        """The residuals over :meth:`volatility`."""
        return self._like_input(self._fit.innovations, self._fitted_index)

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions within the sample, in the series' own units."""
        values = self._sample.units(self._one_step)
        return self._like_input(values, self._fitted_index)

    @property
    def adjustments(self) -> pd.DataFrame:
        """What was taken out of the transformed series before the fit, by date.

        After :meth:`TVARModel.auto` or ``diff="auto"``, there may be a column
        ``seasonal`` for the shortest cycle, one such as ``seasonal_168`` for each other
        cycle, ``special_days``, ``holidays`` and one for each regressor. Otherwise
        there are none.
        """
        return pd.DataFrame(
            self._sample.removed_parts(), self._sample.dataset.axis.index
        )

    @property
    def ssr(self) -> float:
        """The sum of squared residuals."""
        return float(self._fit.scale**2 * (self._fit.residuals @ self._fit.residuals))

    @property
    def sigma2(self) -> float:
        """The mean squared residual."""
        return self.ssr / self.nobs

    @property
    def rsquared(self) -> float:
        """The share of the modelled series' variance that the fit explains.

        It is taken about zero if no mix of the model's terms is a constant.
        """
        y = take(self._fit.problem.data.y, self._fit.design.rows)
        centre = (
            y.mean() if self._fit.problem.spans_constant(self._fit.design.rows) else 0
        )
        return float(1 - self.ssr / np.sum((y - centre) ** 2))

    @property
    def llf(self) -> float:
        """The Gaussian log likelihood with a constant variance, as in AutoReg.

        It is that of the series in its own units: any transform's Jacobian is included.
        """
        sample = self._sample
        y = take(sample.observed[sample.levels.diff :], self._fit.design.rows)
        jacobian = sample.spec.transform.log_slopes(y).sum()
        return float(jacobian - self.nobs / 2 * (np.log(2 * np.pi * self.sigma2) + 1))

    def _criterion(self, penalty: float) -> float:
        return float(-2 * self.llf + penalty * (self.df_model + 1))

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self._criterion(2)

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for small samples."""
        spare = self.df_resid - 2
        return self._criterion(2 * self.nobs / spare) if spare > 0 else np.inf

    @property
    def fpe(self) -> float:
        """Akaike's final prediction error."""
        return self.sigma2 * (self.nobs + self.df_model) / self.df_resid

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion."""
        return self._criterion(np.log(self.nobs))

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn information criterion."""
        return self._criterion(2 * np.log(np.log(self.nobs)))

    def _wald(self) -> Any:
        """Return statsmodels' general results, which test linear restrictions."""
        from statsmodels.base.model import LikelihoodModelResults

        model = SimpleNamespace(data=SimpleNamespace(cov_names=self.param_names))
        results = LikelihoodModelResults(
            model, np.asarray(self.params), self._covariance
        )
        results.df_resid = self.df_resid
        return results

    def _restrictions(self, r_matrix: Any) -> tuple[Array, Array]:
        import patsy

        try:
            parsed = patsy.DesignInfo(self.param_names).linear_constraint(r_matrix)
        except (patsy.PatsyError, ValueError) as error:
            raise ValueError(
                f"The restrictions cannot be read: {getattr(error, 'message', error)}. "
                f"Give a matrix with {len(self.param_names)} columns, or text in the "
                f"names of param_names, such as '{self.param_names[-1]} = 0'."
            ) from None
        return parsed.coefs, parsed.constants

    def t_test(
        self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None
    ) -> ContrastResults:
        """Test each of some linear restrictions on ``params``, as in statsmodels.

        Parameters
        ----------
        r_matrix : array_like, str or tuple
            A row per restriction; text such as ``"y.L1[0] + y.L2[0] = 1"``; or
            ``(R, q)`` for ``R params = q``.
        cov_p : array_like, optional
            A covariance to use in place of ``cov_params()``.
        use_t : bool, optional
            Whether to use Student's distribution; by default the normal.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults

        Notes
        -----
        After a shrinkage fit the estimates are drawn towards constancy, so test that
        with :meth:`test_stability`.
        """
        return self._wald().t_test(
            self._restrictions(r_matrix), cov_p=cov_p, use_t=use_t
        )

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        invcov: Any = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> ContrastResults:
        """Test linear restrictions on ``params`` jointly, as in statsmodels.

        Parameters
        ----------
        r_matrix, cov_p
            As in :meth:`t_test`.
        invcov : array_like, optional
            The inverse covariance of the restrictions.
        use_f : bool, optional
            Whether to use the F distribution; by default the chi-square.
        df_constraints : int, optional
            The number of restrictions, if not that of the rows.
        scalar : bool, default True
            Whether the statistic is a number, rather than an array.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        return self._wald().wald_test(
            self._restrictions(r_matrix), cov_p, invcov, use_f, df_constraints, scalar
        )

    def f_test(
        self, r_matrix: Any, cov_p: Any = None, invcov: Any = None
    ) -> ContrastResults:
        """Run :meth:`wald_test` with the F distribution.

        Parameters
        ----------
        r_matrix, cov_p, invcov
            As in :meth:`wald_test`.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        return self.wald_test(r_matrix, cov_p, invcov, use_f=True)
