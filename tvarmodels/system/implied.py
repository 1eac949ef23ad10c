"""Impulse responses, variance decompositions and connectedness."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import ExplosiveWarning, TVARWarning
from ..report.vector.connectedness import Connectedness
from ..report.vector.responses import Responses
from ..utils.checks import check_choice, check_flag, check_int, make_rng
from ..utils.limits import MAX_LAG
from ..utils.typing import Array, Seed
from ..utils.warn import warn
from ..vector.responses import (
    Implied,
    Measure,
    decomposition,
    generalised,
    impulse_responses,
    recursive,
    spillovers,
)
from .base import SystemBase

_IDENTIFICATIONS = ("cholesky", "recursive", "generalized", "generalised")
Identification = str | Callable[[Array, Array], Any]


def _by_function(
    function: Callable[[Array, Array], Any], matrices: Array, covariance: Array
) -> Array:
    impacts = np.empty_like(covariance)
    for place in np.ndindex(covariance.shape[:-2]):
        impact = np.asarray(function(matrices[place].copy(), covariance[place].copy()))
        if impact.shape != covariance.shape[-2:] or not np.isfinite(impact).all():
            raise ValueError(
                "identification must return a finite matrix of shape "
                f"{covariance.shape[-2:]}, with a column per shock. It returned shape "
                f"{impact.shape}, or NaN."
            )
        impacts[place] = impact
    return impacts


class ImpliedMixin(SystemBase):
    """Each date's coefficients and covariance are treated as if they lasted."""

    def _impact(self, identification: Identification, order: Any) -> Measure:
        kind = (
            ""
            if callable(identification)
            else check_choice("identification", identification, _IDENTIFICATIONS)
        )
        if kind in _IDENTIFICATIONS[:2]:
            names = self._system.names
            places = self._system.positions_of(names if order is None else order)
            if len(places) != len(names):
                raise ValueError(f"order must list each of {names.tolist()} once.")
            return partial(recursive, places)
        if order is not None:
            raise ValueError(
                "order is for identification='cholesky'. Use that, or leave order out."
            )
        return (
            partial(_by_function, identification)
            if callable(identification)
            else generalised
        )

    def _implied(
        self, measure: Measure, steps: int, at: Any, rng: Seed, kept: int
    ) -> tuple[Implied, pd.Index]:
        """Evaluate a measure that keeps so many matrices for each date."""
        dates, labels = self._dates(at, 3 * kept * len(self._system.names) ** 2)
        if note := self._explosive_note(dates.t, labels):
            warn(f"{note} is_stationary() lists those dates.", ExplosiveWarning)
        if note := self._flat_note(dates):
            warn(note, TVARWarning)
        implied = Implied(
            self._fit, dates, measure, steps, int(make_rng(rng).integers(2**63))
        )
        implied.values  # noqa: B018  (a measure that fails should do so now)
        return implied, labels

    def irf(
        self,
        steps: int = 20,
        at: Any = None,
        *,
        identification: Identification = "cholesky",
        order: Sequence[Any] | None = None,
        cumulative: bool = False,
        rng: Seed = None,
    ) -> Responses:
        """Return the responses to shocks of one standard deviation, by date.

        Parameters
        ----------
        steps : int, default 20
            The last step after the shock.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.
        identification : {"cholesky", "generalized"} or callable, default "cholesky"
            Recursive shocks; Pesaran and Shin's generalised ones; or a function from
            the lag matrices, of shape (lags, series, series), and the covariance to the
            matrix of impacts, with a column per shock.
        order : sequence of names, optional
            The recursive order; by default that of the columns. The layout of the
            result does not change with it.
        cumulative : bool, default False
            Whether to sum the responses over the steps.
        rng : int or numpy.random.Generator, optional
            The seed of the bands. Without it they are the same on every run.

        Returns
        -------
        Responses

        Warns
        -----
        ExplosiveWarning
            If the local dynamics are explosive at any of the dates.

        Notes
        -----
        A shock is as large as that date's standard deviation. To compare the dynamics
        alone, give a function that scales the impacts, such as ``lambda a, s: (c :=
        np.linalg.cholesky(s)) / c.diagonal()``.
        """
        steps = check_int("steps", steps, 0, MAX_LAG)
        impact = self._impact(identification, order)
        measure = partial(
            impulse_responses, impact, steps, check_flag("cumulative", cumulative)
        )
        found = self._implied(measure, steps, at, rng, steps + 1)
        return Responses(
            *found, self._system.names, self._system.positions_of, shares=False
        )

    def fevd(
        self,
        steps: int = 10,
        at: Any = None,
        *,
        identification: Identification = "generalized",
        order: Sequence[Any] | None = None,
        rng: Seed = None,
    ) -> Responses:
        """Return each shock's share of each series' forecast variance, by date.

        Parameters
        ----------
        steps : int, default 10
            The last step. Step h counts the responses from 0 to h, and so is the error
            of a forecast h + 1 steps ahead.
        at, identification, order, rng
            As in :meth:`irf`. Generalised shares are scaled to sum to 1.

        Returns
        -------
        Responses
        """
        steps = check_int("steps", steps, 0, MAX_LAG)
        measure = partial(decomposition, self._impact(identification, order), steps)
        found = self._implied(measure, steps, at, rng, steps + 1)
        return Responses(
            *found, self._system.names, self._system.positions_of, shares=True
        )

    def connectedness(self, steps: int = 10, *, rng: Seed = None) -> Connectedness:
        """Return Diebold and Yilmaz's connectedness at every date.

        Parameters
        ----------
        steps : int, default 10
            The horizon of the forecasts whose errors are shared out.
        rng : int or numpy.random.Generator, optional
            As in :meth:`irf`.

        Returns
        -------
        Connectedness

        References
        ----------
        Diebold, F. X. and Yilmaz, K. (2012). Better to give than to receive.
        International Journal of Forecasting, 28.
        """
        measure = partial(spillovers, steps := check_int("steps", steps, 1, MAX_LAG))
        implied, labels = self._implied(measure, steps, None, rng, 1)
        return Connectedness(
            implied, labels, self._system.names, partial(self._values_at, implied)
        )

    def _values_at(self, implied: Implied, at: Any) -> Array:
        return replace(
            implied, dates=self._dates(at, len(self._system.names) ** 2)[0]
        ).values
