"""The results class."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..basis import Basis
from ..data.sample import Sample
from ..estimation.fit import Fit, carry_over
from ..inference.diagnostics import residual_checks
from ..report.text import Summarised, number, probability
from ..timeline.aliases import Table
from ..utils.checks import check_flag, or_reason
from .bands import BandsMixin
from .breaks import BreaksMixin
from .changes import ChangesMixin
from .diagnostics import DiagnosticsMixin
from .dynamics import DynamicsMixin
from .estimates import EstimatesMixin
from .forecasts import ForecastsMixin
from .functions import FunctionsMixin
from .monitoring import MonitoringMixin
from .pacf import PacfMixin
from .testing import TestingMixin
from .volatility import VolatilityMixin

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

    from ..model import TVARModel


class SeriesResults(
    EstimatesMixin,
    FunctionsMixin,
    BandsMixin,
    DynamicsMixin,
    PacfMixin,
    TestingMixin,
    BreaksMixin,
    ChangesMixin,
    DiagnosticsMixin,
    ForecastsMixin,
    VolatilityMixin,
    Summarised,
):
    """What a fit to one series shares with one equation of a system."""

    def __init__(
        self, model: Any, sample: Sample, fit: Fit, model_of: Callable[[Sample], Any]
    ) -> None:
        self.model, self._sample, self._fit = model, sample, fit
        self._axis, self._model_of = sample.axis, model_of

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {self._fit.problem.data.name!r}: "
            f"{self.method}, {len(self.lags)} lags, {self.nobs} observations; see "
            "summary()>"
        )

    def summary(self, *, params: bool = False, scale: str = "auto") -> Summary:
        """Return the sample, the coefficient functions, the tests and what changed.

        Parameters
        ----------
        params : bool, default False
            Whether to add the table of raw sieve coefficients.
        scale : {"auto", "level", "percent"}, default "auto"
            That of the changes; as in :meth:`changes`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        from .summary import Criteria, Findings, summarise

        parameters = None
        if check_flag("params", params):
            columns = [self.params, self.bse, self.tvalues, self.pvalues]
            parameters = pd.DataFrame(
                np.column_stack([*columns, self.conf_int()]), self.param_names
            )
        starts = self._fit.problem.break_positions()
        times = self._fit.problem.times(np.array(starts, dtype=int) - 1)
        findings = Findings(
            or_reason(lambda: self._headline_test),
            [
                (self._index[start], or_reason(partial(self.test_break, float(time))))
                for start, time in zip(starts, times, strict=True)
            ],
            self._summarised_changes(scale),
            residual_checks(self._fit.innovations, self._fit.lag_df),
        )
        criteria = Criteria(self.sigma2, self.llf, self.aic, self.bic)
        return summarise(self._sample, self._fit, criteria, parameters, findings)

    def _column(self, stars: bool) -> tuple[dict[str, tuple[str, str]], dict[str, str]]:
        """Return this fit's cells in a table of several."""
        from ..report.comparison import coefficient_cells
        from .summary import method_name, short_name

        test = or_reason(lambda: self._headline_test)
        return coefficient_cells(self._fit, stars), {
            "Series": self._sample.modelled_name,
            "Method": method_name(self.method, self._fit.prior_scale),
            "Basis": short_name(self._fit.sieve.basis),
            "Observations": str(self.nobs),
            "R-squared": number(self.rsquared),
            "AIC": f"{self.aic:.1f}",
            "BIC": f"{self.bic:.1f}",
            "Stability p": "" if isinstance(test, str) else probability(test.pvalue),
        }

    def _summarised_changes(self, scale: str) -> Any:
        if scale != "auto":  # a scale that the series cannot take is an error
            self._described(scale)
        return or_reason(partial(self.changes, scale=scale))


class TVARResults(SeriesResults, MonitoringMixin):
    """A fitted time-varying autoregression.

    Returned by :meth:`TVARModel.fit` and :meth:`load`; not built directly. Where
    ``AutoRegResults`` has a name for a thing, this class uses it, and likewise gives
    pandas objects for pandas input and arrays otherwise. Functions of time are always
    pandas objects.

    Attributes
    ----------
    model : TVARModel
        The model that was fitted.
    """

    model: TVARModel

    def append(
        self, endog: Table, exog: Table | None = None, refit: bool = False
    ) -> TVARResults:
        """Return results for this series followed by new observations.

        Parameters
        ----------
        endog : array_like
            The observations that come next; for a formula model, a DataFrame. Dates
            that they leave out are gaps, and another frequency is refused.
        exog : array_like, optional
            Their regressors.
        refit : bool, default False
            If True, time is rescaled over the longer series and the fit is made again,
            with its choices. If False, old dates keep their rescaled times and
            coefficients, and new dates all have time 1: the coefficients stay at their
            last values. Residuals and the variance function are computed anew.

        Returns
        -------
        TVARResults
        """
        return self._on(
            self._sample.extended(endog, exog, check_flag("refit", refit)), refit
        )

    def apply(
        self, endog: Table, exog: Table | None = None, refit: bool = False
    ) -> TVARResults:
        """Return results of the same model for another series.

        Parameters
        ----------
        endog : array_like
            The other series; for a formula model, a DataFrame.
        exog : array_like, optional
            Its regressors.
        refit : bool, default False
            Whether to fit again. If not, the coefficient functions are stretched over
            the other series: its own span is rescaled to [0, 1]. Residuals and the
            variance function are computed anew.

        Returns
        -------
        TVARResults
        """
        return self._on(
            self._sample.replaced(endog, exog, check_flag("refit", refit)), refit
        )

    def _on(self, sample: Sample, refit: bool) -> TVARResults:
        fit = self._fit
        if refit:
            options = fit.method, fit.rule, fit.noise.volatility, fit.prior_scale
            new = sample.estimator(*options).fit(sample.problem)
        else:
            new = carry_over(fit, sample.problem)
        return type(self)(self._model_of(sample), sample, new, self._model_of)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the data, the specification and the estimates to one file.

        The file is replaced in one step, so a failure leaves any old one intact.

        Parameters
        ----------
        path : str or path-like
            Where to write; no suffix is added.
        """
        from ..storage.results import save

        save(path, self._sample, self._fit)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        basis: Basis | None = None,
        namespace: Mapping[str, Any] | None = None,
        formula: str | None = None,
    ) -> TVARResults:
        """Read results written by :meth:`save`. No code from the file is run.

        Parameters
        ----------
        path : str or path-like
            The file.
        basis : Basis, optional
            The model's basis, if its class is your own.
        namespace : dict, optional
            Your own functions that a formula calls, by name. They are needed only to
            work on new data.
        formula : str, optional
            The model's formula again. Needed only if it goes beyond arithmetic and the
            functions of patsy, NumPy and ``namespace``, to vouch for it.

        Returns
        -------
        TVARResults

        Raises
        ------
        ValueError
            If the file is damaged or from a newer release, or a basis is needed.
        """
        from ..model import model_of  # which imports this module
        from ..storage.results import load

        sample, fit = load(path, basis, namespace, formula)
        return cls(model_of(sample), sample, fit, model_of)
