"""The conditional standard deviation of the shocks, and its forecast."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..data.future import steps_of
from ..timeline.aliases import Date, Dates
from ..timeline.axis import is_rescaled_times
from .base import ResultsBase


class VolatilityMixin(ResultsBase):
    """The variance function times its short-run factor, as a standard deviation."""

    def volatility(self, at: Dates = None) -> pd.Series:
        """Return the standard deviation of each shock, given the shocks before it.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        Series
            Its square is :meth:`variance` times a factor of mean about 1, for clusters
            and for any cycle in the spread. After ``fit(volatility="smooth")``, or if
            the data show neither, that factor is 1.

        Notes
        -----
        The factor averages GJR-GARCH(1,1) models, in which falls and rises may count
        differently. Like the coefficients, it is estimated on the whole sample.

        References
        ----------
        Glosten, L. R., Jagannathan, R. and Runkle, D. E. (1993). On the relation
        between the expected value and the volatility of the nominal excess return on
        stocks. Journal of Finance, 48.

        Examples
        --------
        >>> from tvarmodels import TVARModel, us_inflation
        >>> volatility = TVARModel(us_inflation()).fit().volatility()
        >>> bool(volatility["2009Q1"] > 2 * volatility["1995Q1"])
        True
        """
        fit = self._fit
        t, labels = self._times(at)
        n = len(fit.problem)
        places = np.clip(
            np.floor(t * (fit.problem.data.span or n) + 1e-6) - 1, 0, n - 1
        )
        if not is_rescaled_times(at):  # appended dates all have the time 1
            places = np.arange(n) if at is None else self._index.get_indexer(labels)
        variance = fit.variance(t) * fit.factor_at(places.astype(int))
        return pd.Series(fit.scale * np.sqrt(variance), labels, name="volatility")

    def forecast_volatility(
        self, steps: int | Date = None, *, dates: Dates = None, calendar: Any = None
    ) -> pd.Series:
        """Forecast the standard deviation of the shocks.

        It moves from the present volatility to the end of the variance function. For
        that of the series itself, see ``get_forecast().se_mean``.

        Parameters
        ----------
        steps, dates, calendar
            As in :meth:`forecast`.

        Returns
        -------
        Series or ndarray
            The square root of the expected variance, on the scale of any transform.
        """
        fit = self._fit
        steps = steps_of(steps, None, dates)
        labels, rows = self._sample.future_labels(steps, dates, calendar)
        factors = fit.volatility.forecast(len(labels))
        factors *= fit.seasonal_factor(self._sample.spread_seasons(labels))
        variance = fit.variance(np.ones(1)) * factors[rows]
        return self._like_input(
            fit.scale * np.sqrt(variance), labels[rows], "volatility"
        )
