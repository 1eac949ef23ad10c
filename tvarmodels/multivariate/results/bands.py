"""A system's coefficient functions, its local mean, and their bands."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from ...dynamics.companion import UNIT_ROOT, half_lives
from ...exceptions import ExplosiveWarning
from ...report.frames import nested_columns
from ...results.bands import QUANTITIES, check_quantity
from ...results.draws import BAND_COLUMNS, DrawsMixin, Paths, RowFunction
from ...timeline.aliases import Dates
from ...timeline.labels import show_some
from ...utils.checks import check_alpha, check_flag
from ...utils.text import regressor_label
from ...utils.typing import Array, Seed
from ...utils.warn import warn
from ..numerics.long_run import local_means, long_run
from ..numerics.responses import GRID
from .base import SystemBase


class BandsMixin(SystemBase, DrawsMixin):
    """What solves the whole system has its bands from draws of all the equations."""

    _BAND_DATES = GRID

    def _drawn_paths(
        self, count: int, rng: np.random.Generator, simultaneous: bool
    ) -> Paths:
        fit = self._fit
        beta = fit.draws(fit.loose, count, rng)

        def paths(t: Array, draws: slice) -> Array:
            values = fit.in_units(fit.paths(t, beta[draws]))
            return values.reshape(*values.shape[:2], -1)

        return paths

    def coefficients(self, at: Dates = None) -> pd.DataFrame:
        """Return the coefficient functions.

        Parameters
        ----------
        at : float, label or a list of either, optional
            Rescaled times between 0 and 1, or labels of the sample. A date between
            observations stands for the one before it. By default, every date.

        Returns
        -------
        DataFrame
            A row per date, and a column for each ``equation`` and ``term``.
        """
        fit, names, terms = self._fit, self._system.names, self._term_names
        t, labels = self._times(at, len(names) * len(terms))
        values = fit.in_units(fit.paths(t))
        if fit.problem.idle_stretches:
            first = self._equation(0)  # a regressor is idle alike in all
            idle = np.broadcast_to(first._fit.idle(t)[:, None], values.shape)
            values = first._masked(values, idle)
        columns = nested_columns([names, terms], ["equation", "term"])
        return pd.DataFrame(values.reshape(len(labels), -1), labels, columns)

    def coefficient_bands(
        self,
        alpha: float = 0.05,
        *,
        simultaneous: bool = True,
        at: Dates = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Return confidence bands for the coefficient functions of every equation.

        Parameters
        ----------
        alpha, simultaneous, at, rng
            As in :meth:`TVARResults.coefficient_bands`.

        Returns
        -------
        DataFrame
            ``lower`` and ``upper`` under each column of :meth:`coefficients`.
        """
        names, terms = self._system.names, self._term_names
        labels = self._times(at, 2 * len(names) * len(terms))[1]
        parts = [
            equation.coefficient_bands(alpha, simultaneous=simultaneous, at=at, rng=rng)
            for equation in self._equations
        ]
        columns = nested_columns(
            [names, terms, BAND_COLUMNS[1:]], ["equation", "term", None]
        )
        return pd.DataFrame(np.hstack(parts), labels, columns)

    @property
    def _effects(self) -> dict[str, int]:
        """The name of each regressor, and its place among the terms."""
        problem, terms = self._fit.problem, self._fit.design.terms
        return {
            regressor_label(problem.label(term), QUANTITIES): terms.index(term)
            for term in problem.equation.regressors
        }

    def _measure(self, of: str, paths: Array, t: Array) -> Array:
        """Return a quantity for each series, from coefficients by date and column."""
        fit = self._fit
        paths = paths.reshape(*paths.shape[:-1], len(fit.beta), -1)
        if of == "half_life":
            return half_lives(fit.lag_matrices(paths))
        if of != "local_mean":
            return long_run(fit, paths, paths[..., self._effects[of]])
        resting = self._equation(0)._fit.resting_values(t)
        resting[:, [term.lag > 0 for term in fit.design.terms]] = 0
        if trend := fit.problem.equation.trend:
            rows = fit.problem.data.span or len(fit.problem)
            resting[:, fit.design.terms.index(trend)] = t * rows
        return local_means(fit, paths, resting)

    def _estimate(self, of: str, at: Dates) -> pd.DataFrame:
        fit, names = self._fit, self._system.names
        t, labels = self._times(at, len(names) * len(fit.design.terms))
        values = self._measure(of, fit.in_units(fit.paths(t)).reshape(len(t), -1), t)
        if of != "half_life":
            values[self._largest_roots(t) > UNIT_ROOT] = np.nan
        if (rows := np.isnan(values).any(axis=1)).any():
            warn(
                f"The system is not stationary at {show_some(labels[rows])}, so it has "
                "no long run there. Choose other dates with at=.",
                ExplosiveWarning,
            )
        return pd.DataFrame(values, labels, names)

    def local_mean(self, at: Dates = None) -> pd.DataFrame:
        """Return the level that each series reverts to, such as trend inflation.

        It solves the whole system, with regressors and seasons at their sample means.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.

        Returns
        -------
        DataFrame
            A column per series. NaN, with a warning, where the system is explosive.

        References
        ----------
        Cogley, T. and Sargent, T. J. (2005). Drifts and volatilities. Review of
        Economic Dynamics, 8.
        """
        return self._estimate("local_mean", at)

    def bands(
        self,
        of: str | RowFunction,
        alpha: float = 0.05,
        *,
        simultaneous: bool = True,
        at: Dates = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Return a function that the fit implies, with its confidence band.

        Parameters
        ----------
        of : str or callable
            As in :meth:`TVARResults.bands`. The local mean, the half-life and a
            regressor's long-run effect pass through the whole system. The persistence
            is the sum of a series' own lags.
        alpha, simultaneous, at, rng
            As in :meth:`coefficient_bands`.

        Returns
        -------
        DataFrame
            The columns ``estimate``, ``lower`` and ``upper``. Unless ``of`` is a
            function, each has the series under it. The bands of the local mean and of
            long-run effects leave out the draws that have no long run.
        """
        alpha, whole = check_alpha(alpha), check_flag("simultaneous", simultaneous)
        if callable(of):
            return self._function_band(of, alpha, whole, at, rng)
        t, labels = self._times(at, 3 * len(self._system.names))
        if check_quantity(of, list(self._effects)) in ("persistence", "volatility"):
            bands = [
                e.bands(of, alpha, simultaneous=whole, at=at, rng=rng)
                for e in self._equations
            ]
            values = np.stack(bands, axis=2)
        else:
            estimate, measure = (
                self._estimate(of, at).to_numpy(),
                partial(self._measure, of),
            )
            limits = self._drawn_limits(measure, estimate, t, alpha, whole, rng)
            values = np.stack([estimate, *limits], axis=1)
        columns = nested_columns([BAND_COLUMNS, self._system.names])
        return pd.DataFrame(values.reshape(len(t), -1), labels, columns)
