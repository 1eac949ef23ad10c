"""The model class for several series."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import pandas as pd

from ..basis import Basis
from ..data.dataset import MISSING
from ..data.specification import Specification
from ..estimation.estimator import METHODS, VOLATILITIES
from ..timeline.aliases import Table
from ..utils.checks import check_choice, check_prior_scale
from ..utils.typing import Array
from ..utils.warn import warn
from .data import System
from .numerics.estimation import fit_vector
from .results.results import TVVARResults


class TVVARModel:
    """A vector autoregression whose coefficients and covariance change over time.

    With ``t = i / n``, the model is ``y_i = c(t) + A_1(t) y_{i-1} + ... + A_p(t)
    y_{i-p} + e_i``, and the covariance of ``e_i`` is a function of ``t`` too. Nothing
    in the fit depends on the order or the units of the series.

    Parameters
    ----------
    endog : DataFrame or array_like
        A column for each of 2 to 30 series. The index is read as for one series.
    lags : int or sequence of int, optional
        The order, or the lags to include. By default the order is chosen.
    basis : Basis or str, optional
        As in :class:`TVARModel`. With a size of 1 this is a constant VAR.
    trend : {"varying", "c", "ct", "n"}, default "varying"
        As in :class:`TVARModel`.
    seasonal : bool, default False
        Whether every equation has seasonal dummies, with constant coefficients.
    period : int, optional
        The number of seasons; by default, what the dates suggest.
    exog : array_like, optional
        Regressors, which enter every equation.
    missing : {"raise", "drop", "skip"}, default "raise"
        As in :class:`TVARModel`. A row in which any series is missing is left out of
        the fit. Forecasts use its known values, and those of ragged rows at the end.
    constant : sequence of str or int, optional
        What does not vary: regressors or terms such as ``"gdp.L2"`` by name, or a lag
        of all the series by its number.

    Warns
    -----
    SpecificationWarning
        If a series has a trend or seasons that the model leaves out.
    TVARWarning
        If a series ends more than three rows before another.

    References
    ----------
    Primiceri, G. E. (2005). Time varying structural vector autoregressions and monetary
    policy. Review of Economic Studies, 72.

    Examples
    --------
    >>> from statsmodels.datasets import macrodata
    >>> from tvarmodels import TVVARModel
    >>> frame = macrodata.load_pandas().data[["infl", "unemp", "tbilrate"]]
    >>> TVVARModel(frame).fit().irf(8, at=[0.25, 0.75]).values.shape
    (2, 9, 3, 3)
    """

    def __init__(
        self,
        endog: Table,
        lags: int | Sequence[int] | None = None,
        basis: Basis | str | None = None,
        *,
        trend: str = "varying",
        seasonal: bool = False,
        period: int | None = None,
        exog: Table | None = None,
        missing: str = "raise",
        constant: str | int | Sequence[str | int] = (),
    ) -> None:
        spec = Specification.read(lags, basis, trend, constant)
        self._system = System.read(
            endog,
            exog,
            check_choice("missing", missing, MISSING),
            spec,
            seasonal,
            period,
        )
        if caution := self._system.advice():
            warn(*caution)
        self._system.warn_of_an_early_end()

    def fit(
        self,
        method: str = "auto",
        *,
        volatility: str = "auto",
        prior_scale: float = 1.0,
    ) -> TVVARResults:
        """Estimate the coefficient functions.

        Parameters
        ----------
        method : {"auto", "ols", "shrinkage"}, default "auto"
            ``"auto"`` is least squares if the lags and the size are both given, and
            otherwise shrinkage. ``"ols"`` chooses open lags or size by BIC.
        volatility : {"auto", "smooth", "garch"}, default "auto"
            Whether each series' variance has a short-run factor; as in
            :meth:`TVARModel.fit`.
        prior_scale : float, default 1
            Multiplies the prior standard deviations that the data chose. 10 is nearer
            to least squares, and 0.1 nearer to unrelated series that do not change.

        Returns
        -------
        TVVARResults
        """
        fit = fit_vector(
            self._system.problem,
            check_choice("method", method, METHODS),
            check_choice("volatility", volatility, VOLATILITIES),
            check_prior_scale(prior_scale),
        )
        return TVVARResults(self._system, fit, model_of_system, self)

    @property
    def endog(self) -> Array:
        """The series, a column each: sorted and trimmed."""
        return self._system.values

    @property
    def index(self) -> pd.Index:
        """The labels of the rows."""
        return self._system.axis.index

    @property
    def endog_names(self) -> list[Hashable]:
        """The names of the series."""
        return list(self._system.names)

    @property
    def exog_names(self) -> list[str]:
        """The names of the regressors."""
        return list(self._system.exog_names)

    def __repr__(self) -> str:
        spec = self._system.spec
        return (
            f"TVVARModel({self.endog_names}, {self._system.axis.extent}, "
            f"lags={spec.lags and list(spec.lags)}, basis={spec.basis!r})"
        )


def model_of_system(system: System) -> TVVARModel:
    """Return the model of series that have been checked already."""
    model = object.__new__(TVVARModel)
    model._system = system
    return model


def system_of(model: TVVARModel) -> System:
    """Return a model's data and specification."""
    return model._system
