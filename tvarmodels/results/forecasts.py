"""Forecasts, predictions and simulated futures."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..data.advice import advice, explosion_remedy
from ..data.sample import Ahead
from ..exceptions import ExplosiveWarning, TVARWarning
from ..forecasting.direct import direct_forecast
from ..forecasting.distribution import Predictive
from ..forecasting.paths import simulate_paths, with_exact_first_step
from ..forecasting.projection import (
    Future,
    Projection,
    explosive_root,
    iterated_forecast,
    one_step_errors,
)
from ..inference.result import LEVEL
from ..regression.terms import positions
from ..report.forecasts.prediction import PredictionResults
from ..timeline.aliases import Date, Dates, Table
from ..timeline.labels import is_by_step, step_labels
from ..utils.checks import check_choice, check_flag, check_int, child_seed, make_rng
from ..utils.limits import MAX_DRAWS
from ..utils.typing import Array, Seed
from ..utils.warn import warn
from .base import ResultsBase

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_METHODS = ("iterated", "direct")
_MILD_ROOT = 1.02
_EVERY_ROW = slice(None)


class _Default(int):
    """A number that the caller did not give."""


_TWELVE = _Default(12)


def _paths(
    projection: Projection, removed: Array, count: int, uncertain: bool, seed: int
) -> Array:
    paths = simulate_paths(projection, count, True, uncertain, make_rng(seed))
    return removed[:, None] + with_exact_first_step(paths, projection, uncertain)


def _check_finite(values: Array) -> Array:
    if np.isinf(values).any():
        raise ValueError(
            "The forecast is past the largest value that the transform can give "
            "back. Ask for fewer steps, or use transform='sqrt'."
        )
    return values


class ForecastsMixin(ResultsBase):
    """Beyond the sample, the coefficients stay at their last values."""

    def _future(self, steps: Any, exog: Any, dates: Any, calendar: Any) -> Ahead:
        """Return the steps ahead, and warn of what makes their forecasts doubtful."""
        ahead = self._sample.future(steps, exog, dates, calendar)
        unknown = self._fit.idle(np.ones(1))[0]
        for term in compress(self._fit.design.terms, unknown):
            if ahead.future.exog[:, term.source - 1].any():
                name = self._fit.problem.label(term)
                warn(
                    f"{name} has long been zero, so its coefficient at the end of the "
                    f"sample is a guess. To forecast with the effect that it had, use "
                    f"TVARModel with constant=[{name!r}].",
                    TVARWarning,
                )
        root = explosive_root(self._fit)
        # A root just past 1 is the fit's imitation of a trend, of which it has warned.
        mild = self._fit.method == "shrinkage" and root < _MILD_ROOT
        if root and not (mild and advice(self._sample)):
            warn(
                "The dynamics at the end of the sample are explosive (an inverse root "
                f"has modulus {root:.3f}), so forecasts grow without bound. "
                + f"Use {self._explosion_remedy}.",
                ExplosiveWarning,
            )
        return ahead

    @cached_property
    def _explosion_remedy(self) -> str:
        return explosion_remedy(self._sample, self._fit)

    def _is_direct(self, method: str) -> bool:
        direct = check_choice("method", method, _METHODS) == "direct"
        if direct and self._sample.spec.diff:
            raise ValueError(
                "Direct forecasts of differences have no joint errors to add up. Use "
                "method='iterated', or diff=0."
            )
        return direct

    def _original(self, values: Array) -> Array:
        """Return point forecasts or paths in the series' own units."""
        return _check_finite(self._sample.units(values))

    def _prediction(
        self,
        mean: Array,
        errors: Array,
        labels: pd.Index,
        rows: Array | slice = _EVERY_ROW,
        simulate: Callable[[], Array] | None = None,
        resample: bool = False,
        first: int | None = None,
        bias_adjust: bool = False,
    ) -> PredictionResults:
        """Label predictions, which begin at position ``first`` or after the sample."""
        sample, n = self._sample, len(self._sample.observed)
        first = n if first is None else min(first, n)
        stop = min(first + len(mean), n)
        self._original(mean)
        observed, index = sample.observed[:stop], sample.dataset.axis.index[:stop]
        predictive = Predictive(
            mean[rows],
            errors[rows],
            sample.units,
            rows,
            simulate,
            resample,
            bias_adjust,
        )
        if bias_adjust:
            _check_finite(predictive.point)
        if resample:  # a simulation that fails should do so now
            predictive.limits(LEVEL)
        return PredictionResults(
            predictive,
            labels[rows],
            self._labelled,
            partial(pd.Series, observed, index, name=sample.dataset.name),
            stop - first,
        )

    def forecast(
        self,
        steps: int | Date = None,
        exog: Table | None = None,
        *,
        method: str = "iterated",
        dates: Dates = None,
        calendar: Any = None,
        bias_adjust: bool = False,
    ) -> pd.Series:
        """Forecast from the coefficient functions at the end of the sample.

        Parameters
        ----------
        steps : int or date, optional
            The number of steps, or the last date. By default the length of ``dates``
            or ``exog``, or else 1.
        exog : array_like, optional
            The future regressors; for a formula model, a DataFrame of raw columns.
            Rows with labels are aligned, and others are taken in order.
        method : {"iterated", "direct"}, default "iterated"
            ``"direct"`` is the paper's: one regression for each horizon.
        dates : sequence, optional
            The dates to forecast. Any steps of the index's pattern that they skip are
            forecast too, and left out. Without a pattern they are consecutive steps.
        calendar : list of holidays, holiday calendar, str or frequency, optional
            Holidays are taken out of the index's pattern; a frequency replaces it. A
            code such as ``"XNYS"`` needs the package ``exchange_calendars``.
        bias_adjust : bool, default False
            Whether to give means after a transform, which add up, in place of medians.

        Returns
        -------
        Series or ndarray
            A Series with future dates, or an array if the series was one. It is in the
            series' own units: a mean, or after a transform a median.

        Warns
        -----
        ExplosiveWarning
            If the dynamics at the end of the sample are explosive.
        DateWarning
            If the index has no pattern, so that forecasts are labelled by step.

        Examples
        --------
        >>> from tvarmodels import TVARModel, us_inflation
        >>> TVARModel(us_inflation()).fit().forecast(2).index.astype(str).tolist()
        ['2009Q4', '2010Q1']
        """
        if check_flag("bias_adjust", bias_adjust):
            means = self.get_forecast(
                steps,
                exog,
                method=method,
                dates=dates,
                calendar=calendar,
                bias_adjust=True,
            ).predicted_mean
            return (
                means.rename(self._fit.problem.data.name) if self._labelled else means
            )
        direct = self._is_direct(method)
        labels, future, removed, rows = self._future(steps, exog, dates, calendar)
        if direct:
            mean = direct_forecast(self._fit, self._sample.levels, future, False)[0]
        else:
            mean = iterated_forecast(self._fit, self._sample.levels, future).mean
        return self._like_input(
            self._original((mean + removed)[rows]),
            labels[rows],
            self._fit.problem.data.name,
        )

    def get_forecast(
        self,
        steps: int | Date = None,
        exog: Table | None = None,
        *,
        method: str = "iterated",
        dates: Dates = None,
        calendar: Any = None,
        intervals: str = "normal",
        parameter_uncertainty: bool = True,
        paths: int = 5000,
        rng: Seed = None,
        bias_adjust: bool = False,
    ) -> PredictionResults:
        """Forecast, with standard errors and intervals.

        Parameters
        ----------
        steps, exog, method, dates, calendar, bias_adjust
            As in :meth:`forecast`.
        intervals : {"normal", "bootstrap"}, default "normal"
            ``"bootstrap"`` takes quantiles of paths simulated with resampled
            standardised residuals, which suits skewed or heavy-tailed series.
        parameter_uncertainty : bool, default True
            Whether errors include the uncertainty of the estimates. Without it they
            come from the shocks alone, as in the paper and in AutoReg.
        paths : int, default 5000
            The number of paths behind bootstrap intervals, quantiles and shortfalls.
        rng : int or numpy.random.Generator, optional
            Their seed. Without it the result is the same on every run.

        Returns
        -------
        PredictionResults

        Notes
        -----
        The coefficients stay at their last values, and volatility returns to its slow
        level. The uncertainty of the estimates enters by the delta method.

        References
        ----------
        Ding, X. and Zhou, Z. Auto-regressive approximations to non-stationary time
        series, with inference and applications. arXiv:2112.00693.

        Examples
        --------
        >>> from tvarmodels import TVARModel, us_inflation
        >>> results = TVARModel(us_inflation()[:"2004Q4"]).fit()
        >>> results.get_forecast(2).conf_int(alpha=0.1).round(1)
                lower  upper
        2005Q1    1.0    5.0
        2005Q2    0.8    5.1
        """
        direct, fit = self._is_direct(method), self._fit
        resample = (
            check_choice("intervals", intervals, ("normal", "bootstrap")) == "bootstrap"
        )
        uncertain = check_flag("parameter_uncertainty", parameter_uncertainty)
        means = check_flag("bias_adjust", bias_adjust)
        if direct and resample:
            raise ValueError(
                "Bootstrap intervals simulate the one-step model, which direct "
                "forecasts do not use. Use method='iterated' or intervals='normal'."
            )
        labels, future, removed, rows = self._future(steps, exog, dates, calendar)
        if direct:
            mean, errors = direct_forecast(fit, self._sample.levels, future, uncertain)
            return self._prediction(
                mean + removed, errors, labels, rows, bias_adjust=means
            )
        count = check_int("paths", paths, 100, MAX_DRAWS)
        seed = child_seed(rng)
        projection = iterated_forecast(fit, self._sample.levels, future)
        simulate = partial(_paths, projection, removed, count, uncertain, seed)
        return self._prediction(
            projection.mean + removed,
            projection.standard_errors(uncertain),
            labels,
            rows,
            simulate,
            resample,
            bias_adjust=means,
        )

    def simulate(
        self,
        steps: int | Date = None,
        exog: Table | None = None,
        *,
        paths: int = 1000,
        errors: str = "bootstrap",
        parameter_uncertainty: bool = True,
        dates: Dates = None,
        calendar: Any = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Simulate paths of the series after the end of the sample.

        Parameters
        ----------
        steps, exog, dates, calendar
            As in :meth:`forecast`.
        paths : int, default 1000
            The number of paths.
        errors : {"bootstrap", "normal"}, default "bootstrap"
            Resample the standardised residuals, or draw normal shocks.
        parameter_uncertainty : bool, default True
            Whether the paths carry the uncertainty of the estimates.
        rng : int or numpy.random.Generator, optional
            The seed. Without it the result is the same on every run.

        Returns
        -------
        DataFrame or ndarray
            A row per step and a column per path.
        """
        resample = (
            check_choice("errors", errors, ("bootstrap", "normal")) == "bootstrap"
        )
        uncertain = check_flag("parameter_uncertainty", parameter_uncertainty)
        count = check_int("paths", paths, 1, MAX_DRAWS)
        labels, future, removed, rows = self._future(steps, exog, dates, calendar)
        projection = iterated_forecast(self._fit, self._sample.levels, future)
        values = simulate_paths(projection, count, resample, uncertain, make_rng(rng))
        values = self._original(values + removed[:, None])[rows]
        if not self._labelled:
            return values
        return pd.DataFrame(values, labels[rows], pd.RangeIndex(count, name="path"))

    def predict(
        self,
        start: Date = None,
        end: Date = None,
        dynamic: Any = False,
        exog: Table | None = None,
    ) -> pd.Series:
        """Predict within the sample and beyond it.

        Parameters
        ----------
        start, end : int or date, optional
            The first and last observation to predict; the whole sample by default. An
            integer is a position, unless the index holds years or like numbers that
            cannot be positions.
        dynamic : bool, int or date, default False
            From where predictions replace the observed lags: ``start`` if True, so
            many steps after it, or a date. Otherwise each is one step ahead.
        exog : array_like, optional
            The regressors of each step after the sample, as in :meth:`forecast`.

        Returns
        -------
        Series or ndarray
            NaN where the lags are not known, as in AutoReg.
        """
        mean, _, labels, _ = self._predict(start, end, dynamic, exog, None)
        return self._like_input(
            self._original(mean), labels, self._fit.problem.data.name
        )

    def get_prediction(
        self,
        start: Date = None,
        end: Date = None,
        dynamic: Any = False,
        exog: Table | None = None,
        *,
        parameter_uncertainty: bool = True,
    ) -> PredictionResults:
        """Predict within the sample and beyond it, with standard errors.

        Parameters
        ----------
        start, end, dynamic, exog
            As in :meth:`predict`.
        parameter_uncertainty : bool, default True
            As in :meth:`get_forecast`.

        Returns
        -------
        PredictionResults
        """
        uncertain = check_flag("parameter_uncertainty", parameter_uncertainty)
        mean, errors, labels, first = self._predict(
            start, end, dynamic, exog, uncertain
        )
        return self._prediction(mean, errors, labels, first=first)

    def _predict(
        self, start: Any, end: Any, dynamic: Any, exog: Any, uncertain: bool | None
    ) -> tuple[Array, Array, pd.Index, int]:
        """Return means and errors on the transformed scale, labels, and the start.

        ``uncertain=None`` skips the errors. Positions are those of the observations.
        """
        fit, sample = self._fit, self._sample
        axis, n, d = sample.dataset.axis, len(sample.observed), sample.levels.diff
        first = 0 if start is None else axis.position(start, "first")
        stop = max(n, first + 1) if end is None else axis.position(end, "last") + 1
        if stop <= first:
            raise ValueError(
                f"end ({end!r}) comes before start ({start!r}). Swap them."
            )
        labels, future = axis.index[:stop], Future(fit.problem.data.exog[:0])
        removed = sum(sample.removed_parts().values(), np.zeros(n))
        if stop > n:
            ahead, future, later, _ = self._future(stop - n, exog, None, None)
            removed = np.append(removed, later)
            labels = (
                step_labels(1 - n, stop - n)
                if is_by_step(ahead)
                else labels.append(ahead)
            )
        mean, errors = np.full((2, max(stop, n)), np.nan)
        rows = positions(fit.design.rows) + d
        mean[rows] = self._one_step
        if uncertain is not None:
            errors[rows] = one_step_errors(fit, sample.levels, uncertain)
        switch = n
        if isinstance(dynamic, int | np.integer) and not isinstance(dynamic, bool):
            switch = first + check_int("dynamic", dynamic, 0)
        elif dynamic is not None and not isinstance(dynamic, bool | np.bool_):
            switch = axis.position(dynamic, "first")
        elif dynamic:
            switch = first
        switch = min(max(switch, max(fit.lags, default=0) + d), n)
        if switch < stop:
            projection = Projection(fit, sample.levels, switch - d, stop - d, future)
            mean[switch:stop] = projection.mean + removed[switch:stop]
            if uncertain is not None:
                errors[switch:stop] = projection.standard_errors(uncertain)
        return mean[first:stop], errors[first:stop], labels[first:stop], first

    def plot_predict(
        self,
        start: Date = None,
        end: Date = None,
        dynamic: Any = False,
        exog: Table | None = None,
        *,
        alpha: float = 0.05,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw predictions and their intervals, over what was observed.

        Parameters
        ----------
        start, end, dynamic, exog
            As in :meth:`predict`.
        alpha : float, default 0.05
            One less the coverage.
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.get_prediction(start, end, dynamic, exog).plot(ax=ax, alpha=alpha)

    def plot_forecast(
        self,
        steps: int | Date = _TWELVE,
        exog: Table | None = None,
        *,
        history: int | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Figure:
        """Draw a fan chart of forecasts.

        Parameters
        ----------
        steps, exog
            As in :meth:`forecast`; by default 12 steps, or those of ``dates``.
        history, ax
            As in :meth:`PredictionResults.plot`.
        **options
            The other arguments of :meth:`get_forecast`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if steps is _TWELVE and options.get("dates") is not None:
            steps = None
        return self.get_forecast(steps, exog, **options).plot(history, ax)
