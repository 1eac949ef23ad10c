"""The results class for several series."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...basis import Basis
from ...dynamics.companion import UNIT_ROOT
from ...regression.terms import spread_rows
from ...report.frames import DRAWN_DATES
from ...report.text import Summarised
from ...timeline.aliases import Dates, Table
from ...utils.checks import check_alpha, check_flag, child_seed, or_reason
from ...utils.typing import Array, Seed
from ...utils.warn import collected_warnings
from ..data import System
from ..numerics.common_factor import as_correlation
from ..numerics.estimation import carried_over, fit_vector
from ..numerics.fit import VectorFit
from ..numerics.responses import Implied, Measure
from ..report.forecasts import by_date_and_series
from .bands import BandsMixin
from .equation import EquationResults
from .estimates import EstimatesMixin
from .forecasts import ForecastsMixin
from .implied import ImpliedMixin
from .testing import TestingMixin, pair_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

    from ..model import TVVARModel


class TVVARResults(
    EstimatesMixin, BandsMixin, ImpliedMixin, TestingMixin, ForecastsMixin, Summarised
):
    """A fitted time-varying vector autoregression.

    Returned by :meth:`TVVARModel.fit` and :meth:`load`. ``results[name]`` is one
    equation, whose regressors are the other series' lags. It has the tables, tests and
    pictures of a :class:`TVARResults`.

    Attributes
    ----------
    model : TVVARModel
        The model that was fitted.
    """

    def __init__(
        self,
        system: System,
        fit: VectorFit,
        model_of: Callable[[System], Any],
        model: Any = None,
    ) -> None:
        self._system, self._fit, self._model_of = system, fit, model_of
        self._axis = system.axis
        self.model: TVVARModel = model or model_of(system)

    def __repr__(self) -> str:
        return (
            f"<TVVARResults of {len(self.names)} series: {self.method}, "
            f"{len(self.lags)} lags, {self.nobs} observations; see summary()>"
        )

    def __getitem__(self, name: Hashable) -> EquationResults:
        try:
            series = self._system.position_of(name)
        except ValueError as error:
            raise KeyError(str(error)) from None
        return self._equation(series)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.names)

    def lag_matrices(self, at: Dates = None) -> Array:
        """Return the lags' coefficients, laid out as statsmodels' ``coefs`` by date.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        ndarray
            By date, lag from 1, equation and series.
        """
        fit, (dates, _) = self._fit, self._dates(at, self.k_ar * len(self.names) ** 2)
        return fit.lag_matrices(fit.in_units(fit.paths(dates.t)))

    def covariance(self, at: Dates = None) -> pd.DataFrame:
        """Return the covariance of the shocks, which is positive definite.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        DataFrame
            A row for each date and series, as pandas' ``rolling().cov()`` has.
        """
        dates, labels = self._dates(at, len(self.names) ** 2)
        scales = self._fit.scales
        matrices = self._fit.covariance(dates) * scales * scales[:, None]
        return by_date_and_series(matrices, labels, self._system.names)

    def correlation(self, at: Dates = None) -> pd.DataFrame:
        """Return the correlations of the shocks.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        DataFrame
            As in :meth:`covariance`.
        """
        dates, labels = self._dates(at, len(self.names) ** 2)
        return by_date_and_series(
            as_correlation(self._fit.covariance(dates)), labels, self._system.names
        )

    def volatility(self, at: Dates = None) -> pd.DataFrame:
        """Return the standard deviations of the shocks.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        DataFrame
            A row per date and a column per series.
        """
        dates, labels = self._dates(at, len(self.names))
        return pd.DataFrame(
            self._fit.scales * self._fit.covariance.deviations(dates),
            labels,
            self._system.names,
        )

    def _covariance_bands(
        self, measure: Measure, alpha: float, at: Any, rng: Seed
    ) -> tuple[Array, pd.Index]:
        dates, labels = self._dates(at, 3 * len(self.names) ** 2)
        implied = Implied(self._fit, dates, measure, 0, child_seed(rng))
        return implied.bands(check_alpha(alpha)), labels

    def correlation_bands(
        self, alpha: float = 0.05, *, at: Dates = None, rng: Seed = None
    ) -> pd.DataFrame:
        """Return pointwise confidence bands for the correlations.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.
        rng : int or numpy.random.Generator, optional
            The seed. Without it the result is the same on every run.

        Returns
        -------
        DataFrame
            ``lower`` and ``upper``, each laid out as :meth:`correlation`.
        """
        limits, labels = self._covariance_bands(
            lambda local: as_correlation(local.covariance), alpha, at, rng
        )
        sides = [
            by_date_and_series(side.clip(-1, 1), labels, self._system.names)
            for side in limits
        ]
        return pd.concat(sides, axis=1, keys=["lower", "upper"])

    def volatility_bands(
        self, alpha: float = 0.05, *, at: Dates = None, rng: Seed = None
    ) -> pd.DataFrame:
        """Return pointwise confidence bands for the standard deviations.

        Parameters
        ----------
        alpha, at, rng
            As in :meth:`correlation_bands`.

        Returns
        -------
        DataFrame
            ``lower`` and ``upper``, each laid out as :meth:`volatility`.
        """
        limits, labels = self._covariance_bands(
            lambda local: np.log(np.einsum("...ii->...i", local.covariance)) / 2,
            alpha,
            at,
            rng,
        )
        sides = [
            pd.DataFrame(side, labels, self._system.names) for side in np.exp(limits)
        ]
        return pd.concat(sides, axis=1, keys=["lower", "upper"])

    def is_stationary(self, at: Dates = None) -> pd.Series:
        """Tell where the local dynamics are not explosive.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`. For more than 41 dates, the largest root is
            interpolated between so many.

        Returns
        -------
        Series
        """
        dates, labels = self._dates(at, 1)
        is_stationary = self._largest_roots(dates.t) <= UNIT_ROOT
        return pd.Series(is_stationary, labels, name="stationary")

    def summary(self) -> Summary:
        """Return the sample, a row for each equation, the tests and the connectedness.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        from ..report.summary import summarise_system

        tests = {
            "stability": or_reason(self.test_stability),
            "correlation": or_reason(self.test_correlation),
        }
        with collected_warnings():
            found = or_reason(self.connectedness)
        dates, labels = self._dates(None, 1)
        caution = self._system.advice()
        notes = [
            found if isinstance(found, str) else found._sentence,
            self._explosive_note(dates.t, labels),
            self._flat_note(dates),
            self._system.ragged_note,
            caution and caution.message,
        ]
        return summarise_system(
            self._system, self._fit, tests, list(filter(None, notes))
        )

    def plot(self, fig: Figure | None = None) -> Figure:
        """Draw the shocks' volatilities over their correlations.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report import plots

        fit, index = self._fit, self._system.axis.index
        rows = spread_rows(len(index), DRAWN_DATES)
        dates, (first, second) = fit.dates(rows), np.triu_indices(len(self.names), 1)
        pairs = as_correlation(fit.covariance(dates))[:, first, second]
        return plots.covariance(
            pd.DataFrame(
                fit.covariance.deviations(dates), index[rows], self._system.names
            ),
            pd.DataFrame(pairs, index[rows], pair_names(self.names)),
            fig,
        )

    def append(
        self, endog: Table, exog: Table | None = None, refit: bool = False
    ) -> TVVARResults:
        """Return results for these series followed by new rows.

        Parameters
        ----------
        endog : DataFrame or array_like
            The rows that come next.
        exog, refit
            As in :meth:`TVARResults.append`.

        Returns
        -------
        TVVARResults
        """
        system = self._system.extended(endog, exog, check_flag("refit", refit))
        system.warn_of_an_early_end()
        old, problem = self._fit, system.problem
        options = old.method, old.volatility, old.prior_scale
        fit = fit_vector(problem, *options) if refit else carried_over(old, problem)
        return type(self)(system, fit, self._model_of)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the data, the specification and the estimates to one file.

        Parameters
        ----------
        path : str or path-like
            As in :meth:`TVARResults.save`.
        """
        from ..storage import save_system

        save_system(path, self._system, self._fit)

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, basis: Basis | None = None
    ) -> TVVARResults:
        """Read results written by :meth:`save`. No code from the file is run.

        Parameters
        ----------
        path, basis
            As in :meth:`TVARResults.load`.

        Returns
        -------
        TVVARResults
        """
        from ..model import model_of_system  # which imports this module
        from ..storage import load_system

        return cls(*load_system(path, basis), model_of_system)
