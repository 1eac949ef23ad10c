"""Forecasts and simulated futures of a system."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..dynamics.companion import UNIT_ROOT
from ..exceptions import ExplosiveWarning, TVARWarning
from ..report.vector.forecasts import VectorForecast
from ..utils.checks import check_choice, check_flag, check_int, make_rng
from ..utils.limits import MAX_DRAWS
from ..utils.typing import Array, Seed
from ..utils.warn import warn
from ..vector.forecasts import VectorProjection
from .base import SystemBase


class ForecastsMixin(SystemBase):
    """Beyond the sample, the coefficients and the covariance stay as they end."""

    def _projection(
        self, steps: Any, exog: Any, dates: Any, calendar: Any, uncertain: bool
    ) -> tuple[VectorProjection, pd.Index, Array | slice]:
        system = self._system
        labels, columns, rows = system.future(steps, exog, dates, calendar)
        if (root := self._fit.largest_roots(np.ones(1))[0]) > UNIT_ROOT:
            warn(
                "The dynamics at the end of the sample are explosive (an inverse root "
                f"has modulus {root:.3f}), so forecasts grow without bound. Model the "
                "changes of the series that trend, as in frame.diff().",
                ExplosiveWarning,
            )
        uncertain = check_flag("parameter_uncertainty", uncertain)
        if left := max(len(system.ragged) - len(labels), 0):
            if system.exog_names:
                warn(
                    f"The last {left} ragged rows are not used. Ask for more steps.",
                    TVARWarning,
                )
            else:  # they say something of the steps before them
                columns = system.future(len(system.ragged), None, None, calendar)[1]
                rows = np.arange(len(labels))[rows]
        return (
            VectorProjection(self._fit, columns, uncertain, system.known),
            labels,
            rows,
        )

    def forecast(
        self,
        steps: Any = None,
        exog: Any = None,
        *,
        dates: Any = None,
        calendar: Any = None,
    ) -> pd.DataFrame:
        """Forecast every series from the coefficients at the end of the sample.

        Parameters
        ----------
        steps, exog, dates, calendar
            As in :meth:`TVARResults.forecast`.

        Returns
        -------
        DataFrame
            A row per date and a column per series.
        """
        return self.get_forecast(
            steps, exog, dates=dates, calendar=calendar
        ).predicted_mean

    def get_forecast(
        self,
        steps: Any = None,
        exog: Any = None,
        *,
        dates: Any = None,
        calendar: Any = None,
        parameter_uncertainty: bool = True,
    ) -> VectorForecast:
        """Forecast, with standard errors and intervals.

        Parameters
        ----------
        steps, exog, dates, calendar
            As in :meth:`TVARResults.forecast`.
        parameter_uncertainty : bool, default True
            Whether errors include the uncertainty of the estimates. Without it they
            come from the shocks alone, as in statsmodels' ``VAR``.

        Returns
        -------
        VectorForecast
        """
        system = self._system
        history = pd.DataFrame(system.values, system.axis.index, system.names)
        return VectorForecast(
            *self._projection(steps, exog, dates, calendar, parameter_uncertainty),
            history,
        )

    def simulate(
        self,
        steps: Any = None,
        exog: Any = None,
        *,
        paths: int = 1000,
        errors: str = "bootstrap",
        parameter_uncertainty: bool = True,
        dates: Any = None,
        calendar: Any = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Simulate joint paths of the series after the end of the sample.

        Parameters
        ----------
        steps, exog, paths, errors, parameter_uncertainty, dates, calendar, rng
            As in :meth:`TVARResults.simulate`.

        Returns
        -------
        DataFrame
            A row per date, and a column for each series and ``path``.
        """
        resample = (
            check_choice("errors", errors, ("bootstrap", "normal")) == "bootstrap"
        )
        count = check_int("paths", paths, 1, MAX_DRAWS)
        projection, labels, rows = self._projection(
            steps, exog, dates, calendar, parameter_uncertainty
        )
        values = projection.paths(count, resample, make_rng(rng))[rows]
        columns = pd.MultiIndex.from_product(
            [self._system.names, range(count)], names=["series", "path"]
        )
        return pd.DataFrame(values.reshape(len(values), -1), labels[rows], columns)
