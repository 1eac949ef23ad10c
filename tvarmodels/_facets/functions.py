"""The coefficient functions and the variance function."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_alpha, check_choice, check_flag, check_int, make_rng
from .._limits import MAX_LAG
from .._typing import Seed
from ..estimation.estimate import refit
from ..estimation.fit import Fit
from ..estimation.ols import regress_squares
from ..estimation.problem import Term
from ..exceptions import TVARWarning, _warn
from ..inference import bands
from .base import Facet

SIDES = ["lower", "upper"]


def band_rng(simultaneous: bool, rng: Seed) -> np.random.Generator | None:
    """Return a generator for simultaneous bands; pointwise ones need none."""
    return make_rng(rng) if check_flag("simultaneous", simultaneous) else None


class Functions(Facet):
    """Functions of time. ``at`` selects the rows of each."""

    def coefficients(self, at: Any = None) -> pd.DataFrame:
        """Return the coefficient functions.

        Parameters
        ----------
        at : float, label or a list of either, optional
            Rescaled times between 0 and 1, or labels of the sample. A date between
            observations stands for the one before it. By default, every date.

        Returns
        -------
        DataFrame
            A row per date and a column per term: ``const``, ``<name>.L1``, ...
        """
        t, labels = self._times(at, len(self._fit.design.terms))
        return pd.DataFrame(self._fit.paths(t), labels, self._term_names)

    def coefficient_bands(
        self,
        alpha: float = 0.05,
        *,
        simultaneous: bool = True,
        at: Any = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Return confidence bands for the coefficient functions.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.
        simultaneous : bool, default True
            Whether each function's band holds its whole path, or each date by itself.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.
        rng : int or numpy.random.Generator, optional
            The seed. Without it the result is the same on every run.

        Returns
        -------
        DataFrame
            The columns ``(name, "lower")`` and ``(name, "upper")``.

        Notes
        -----
        Least-squares bands assume that the basis can represent the function.
        Shrinkage bands come from a looser prior than the estimate does, so that they
        do not presume constancy; the estimate lies within them, but not at the centre.
        """
        t, labels = self._times(at, 2 * len(self._fit.design.terms))
        values = bands.coefficient_bands(
            self._fit, t, check_alpha(alpha), band_rng(simultaneous, rng)
        )
        names = self._term_names
        # Codes in order keep pandas from warning about an unsorted index.
        codes = [np.repeat(np.arange(len(names)), 2), np.tile([0, 1], len(names))]
        columns = pd.MultiIndex(levels=[names, SIDES], codes=codes)
        return pd.DataFrame(values.reshape(len(t), len(columns)), labels, columns)

    def variance(self, at: Any = None, *, method: str = "smooth") -> pd.Series:
        """Return the variance function of the residuals.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.
        method : {"smooth", "ols"}, default "smooth"
            ``"smooth"`` smooths on the log scale, and is positive everywhere; with a
            basis of size 1 it is constant. ``"ols"`` is the paper's regression of the
            squared residuals on the basis, which warns if it turns negative.

        Returns
        -------
        Series
        """
        t, labels = self._times(at)
        if check_choice("method", method, ("smooth", "ols")) == "smooth":
            values = self._fit.variance(t)
        else:
            values = regress_squares(self._fit, t)
            if (values <= 0).any():
                _warn(
                    "The regression of squared residuals is negative at some dates. "
                    "Use method='smooth', the default, for a positive variance.",
                    TVARWarning,
                )
        return pd.Series(self._fit.scale**2 * values, labels, name="variance")

    def variance_bands(
        self,
        alpha: float = 0.05,
        *,
        simultaneous: bool = True,
        at: Any = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Return confidence bands for the variance function.

        Parameters
        ----------
        alpha, simultaneous, at, rng
            As in :meth:`coefficient_bands`.

        Returns
        -------
        DataFrame
            The columns ``lower`` and ``upper``, both positive.
        """
        t, labels = self._times(at, 2)
        values = bands.variance_bands(
            self._fit, t, check_alpha(alpha), band_rng(simultaneous, rng)
        )
        return pd.DataFrame(values, labels, SIDES)

    def pacf(self, nlags: int | None = None, at: Any = None) -> pd.DataFrame:
        """Return the time-varying partial autocorrelation function.

        Lag j is the last coefficient function of the same kind of fit with j lags.

        Parameters
        ----------
        nlags : int, optional
            The number of lags; by default 6, or fewer for a short series.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        DataFrame
            A row per date and a column per lag. Estimates are not forced into [-1, 1].

        See Also
        --------
        test_pacf : Test each lag.
        """
        orders = self._pacf_orders(nlags)
        t, labels = self._times(at, len(orders))
        fits = map(self._pacf_fit, reversed(orders))  # the likeliest to fail goes first
        columns = [fit.paths(t)[:, column] for fit, column in fits][::-1]
        return pd.DataFrame(np.column_stack(columns), labels, orders)

    def _pacf_orders(self, nlags: int | None) -> pd.RangeIndex:
        if nlags is None:
            size = self._fit.frame.size if self._fit.method == "ols" else 2
            nlags = int(
                np.clip(
                    self._fit.problem.affordable_order(6),
                    1,
                    max(len(self._fit.design) // (5 * size), 1),
                )
            )
        return pd.RangeIndex(1, check_int("nlags", nlags, 1, MAX_LAG) + 1, name="lag")

    def _pacf_fit(self, order: int) -> tuple[Fit, int]:
        fit = refit(self._fit, tuple(range(1, order + 1)), self._fit.rule)
        return fit, fit.design.terms.index(Term("lag", order))
