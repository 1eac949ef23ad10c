"""The results class."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ._checks import check_flag
from ._facets.estimates import Estimates
from ._facets.pictures import Pictures
from .basis import Basis
from .estimation.estimate import estimate
from .estimation.fit import Fit, carry_over

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

    from .model import TVARModel


class TVARResults(Estimates, Pictures):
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

    def __init__(self, model: TVARModel, fit: Fit) -> None:
        self.model, self._fit = model, fit

    def __repr__(self) -> str:
        return (
            f"<TVARResults of {self.model.endog_names!r}: {self.method}, "
            f"{len(self.lags)} lags, {self.nobs} observations; see summary()>"
        )

    def summary(self, *, params: bool = False) -> Summary:
        """Return the sample, the coefficient functions, and the main tests.

        Parameters
        ----------
        params : bool, default False
            Whether to add the table of raw sieve coefficients.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        from .report.fit_summary import summarise

        return summarise(self, check_flag("params", params))

    def append(self, endog: Any, exog: Any = None, refit: bool = False) -> TVARResults:
        """Return results for this series followed by new observations.

        Parameters
        ----------
        endog : array_like
            The observations that come next; for a formula model, a DataFrame.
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
            self.model._extended(endog, exog, check_flag("refit", refit)), refit
        )

    def apply(self, endog: Any, exog: Any = None, refit: bool = False) -> TVARResults:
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
            self.model._replaced(endog, exog, check_flag("refit", refit)), refit
        )

    def _on(self, model: TVARModel, refit: bool) -> TVARResults:
        fit, problem = self._fit, model._problem
        new = (
            estimate(problem, fit.method, fit.rule)
            if refit
            else carry_over(fit, problem)
        )
        return type(self)(model, new)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the data, the specification and the estimates to one file.

        The file is replaced in one step, so a failure leaves any old one intact.

        Parameters
        ----------
        path : str or path-like
            Where to write; no suffix is added.
        """
        from .storage.results import save

        save(path, self.model._source, self.model._spec, self._fit)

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
        from .model import TVARModel  # which imports this module
        from .storage.results import load

        source, spec, fit = load(path, basis, namespace, formula)
        return cls(TVARModel._assemble(source, spec), fit)
