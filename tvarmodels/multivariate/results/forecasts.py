"""Forecasts and simulated futures of a system."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.companion import UNIT_ROOT
from ...exceptions import ExplosiveWarning, TVARWarning
from ...report.text import p_equals
from ...timeline.aliases import Date, Dates, Table
from ...timeline.labels import is_dated, is_default, show, show_some
from ...utils.checks import check_choice, check_flag, check_int, make_rng
from ...utils.limits import MAX_DRAWS
from ...utils.typing import Array, Seed
from ...utils.warn import warn
from ..numerics.forecasts import VectorProjection
from ..report.forecasts import VectorForecast
from .base import SystemBase

# A scenario with a smaller p-value gets a warning.
_UNLIKELY = 0.01


def _steps_of(given: pd.Index, labels: pd.Index) -> Array:
    """Return the step of each row of a scenario: by label, or else in order."""
    steps = np.arange(len(given)) if is_default(given) else labels.get_indexer(given)
    if (outside := (steps < 0) | (steps >= len(labels))).any():
        raise ValueError(
            f"given has values at {show_some(given[outside])}, outside the horizon, "
            f"which runs from {show(labels[0])} to {show(labels[-1])}. Give dates "
            "after the sample, and enough steps to reach them."
        )
    return steps


class ForecastsMixin(SystemBase):
    """Beyond the sample, the coefficients and the covariance stay as they end."""

    def _steps_to_end_of(self, scenario: pd.Index) -> Any:
        """Return the horizon that reaches a scenario's last row."""
        axis = self._system.axis
        if scenario.empty:  # series are only held, from the first row with no values
            return len(self._system.ragged) + 1
        if is_default(scenario):
            return len(scenario)
        if is_dated(scenario):
            return scenario.max()
        return max(axis.locate(scenario.max(), "last", True) + 1 - len(axis.index), 1)

    def _forecast(
        self,
        steps: Any,
        exog: Any,
        given: Any,
        dates: Any,
        calendar: Any,
        uncertain: bool,
    ) -> VectorForecast:
        system = self._system
        scenario, held = (None, None) if given is None else system.scenario(given)
        if scenario is not None and steps is None and dates is None and exog is None:
            steps = self._steps_to_end_of(scenario.index)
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
        history = pd.DataFrame(system.values, system.axis.index, system.names)
        free = VectorProjection(self._fit, columns, uncertain, system.known)
        if scenario is None or held is None:
            return VectorForecast(free, labels, rows, history)
        values = np.full((len(columns), len(system.names)), np.nan)
        values[_steps_of(scenario.index, labels)] = scenario
        observed = np.full_like(values, np.nan)
        observed[: len(system.ragged)] = system.ragged[: len(values)]
        is_open = np.isnan(observed)
        clashes = ~(is_open | np.isnan(values) | np.isclose(values, observed, atol=0))
        for step, series in np.argwhere(clashes)[:1]:
            warn(
                f"{system.names[series]!r} is known to be {observed[step, series]:g} "
                f"at {show(labels[step])}, where given has another value. What was "
                "observed is kept. Put NaN there, or label the rows with later dates.",
                TVARWarning,
            )
        values = np.where(np.isnan(values), held, values)
        known = np.where(is_open, values, observed)
        is_given = is_open & ~np.isnan(values)
        if not is_given.any():
            return VectorForecast(free, labels, rows, history)
        projection = VectorProjection(
            self._fit, columns, uncertain, np.vstack([system.values, known])
        )
        if (pvalue := projection.plausibility(is_given, free)) < _UNLIKELY:
            warn(
                f"The scenario is very unlikely under the model ({p_equals(pvalue)}), "
                "so it needs shocks that the sample says little about. Check its "
                "units, or keep it nearer to forecast().",
                TVARWarning,
            )
        return VectorForecast(projection, labels, rows, history, free)

    def forecast(
        self,
        steps: int | Date = None,
        exog: Table | None = None,
        *,
        given: Table | None = None,
        dates: Dates = None,
        calendar: Any = None,
    ) -> pd.DataFrame:
        """Forecast every series from the coefficients at the end of the sample.

        Parameters
        ----------
        steps, exog, dates, calendar
            As in :meth:`TVARResults.forecast`.
        given : DataFrame or dict, optional
            A scenario: values of some series at some future dates. What is missing from
            it is free. Rows without labels are the next steps, and a single number, as
            in ``{"rate": 2}``, holds a series there at every step. A value that was
            observed in a ragged last row is kept. By default the forecast runs to the
            scenario's last date.

        Returns
        -------
        DataFrame
            A row per date and a column per series.

        Warns
        -----
        TVARWarning
            If the scenario is very unlikely under the model, or contradicts the data.

        Notes
        -----
        A scenario is met by the likeliest mix of all the shocks. So it says what to
        expect if that path is seen, and not what a policy that sets it would cause.

        References
        ----------
        Waggoner, D. F. and Zha, T. (1999). Conditional forecasts in dynamic
        multivariate models. Review of Economics and Statistics, 81.
        """
        return self.get_forecast(
            steps, exog, given=given, dates=dates, calendar=calendar
        ).predicted_mean

    def get_forecast(
        self,
        steps: int | Date = None,
        exog: Table | None = None,
        *,
        given: Table | None = None,
        dates: Dates = None,
        calendar: Any = None,
        parameter_uncertainty: bool = True,
    ) -> VectorForecast:
        """Forecast, with standard errors and intervals.

        Parameters
        ----------
        steps, exog, given, dates, calendar
            As in :meth:`forecast`.
        parameter_uncertainty : bool, default True
            Whether errors include the uncertainty of the estimates. Without it they
            come from the shocks alone, as in statsmodels' ``VAR``.

        Returns
        -------
        VectorForecast
        """
        return self._forecast(
            steps, exog, given, dates, calendar, parameter_uncertainty
        )

    def simulate(
        self,
        steps: int | Date = None,
        exog: Table | None = None,
        *,
        given: Table | None = None,
        paths: int = 1000,
        errors: str = "bootstrap",
        parameter_uncertainty: bool = True,
        dates: Dates = None,
        calendar: Any = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Simulate joint paths of the series after the end of the sample.

        Parameters
        ----------
        steps, exog, paths, errors, parameter_uncertainty, dates, calendar, rng
            As in :meth:`TVARResults.simulate`.
        given : DataFrame or dict, optional
            As in :meth:`forecast`. Every path meets it.

        Returns
        -------
        DataFrame
            A row per date, and a column for each series and ``path``.
        """
        resample = (
            check_choice("errors", errors, ("bootstrap", "normal")) == "bootstrap"
        )
        count = check_int("paths", paths, 1, MAX_DRAWS)
        ahead = self._forecast(
            steps, exog, given, dates, calendar, parameter_uncertainty
        )
        values = ahead._projection.paths(count, resample, make_rng(rng))[ahead._rows]
        columns = pd.MultiIndex.from_product(
            [self._system.names, range(count)], names=["series", "path"]
        )
        return pd.DataFrame(values.reshape(len(values), -1), ahead.row_labels, columns)
