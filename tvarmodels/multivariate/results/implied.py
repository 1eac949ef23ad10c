"""Impulse responses, structural shocks, decompositions and connectedness."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ...exceptions import ExplosiveWarning, TVARWarning
from ...regression.terms import Term, positions
from ...report.text import listing
from ...timeline.aliases import Dates, Names
from ...utils.checks import check_flag, check_int, child_seed
from ...utils.limits import MAX_LAG, check_cells
from ...utils.threads import single_threaded
from ...utils.typing import Array, Seed
from ...utils.warn import warn
from ..identification import Generalized, Identification, LocalSystem, as_identification
from ..numerics.covariance import SampleDates
from ..numerics.history import contributions, shocks_after_gaps
from ..numerics.responses import (
    DRAWS,
    Implied,
    Local,
    Measure,
    decomposition,
    impulse_responses,
    peak_responses,
    spillovers,
)
from ..numerics.structural import orthonormal, without_flat
from ..report.connectedness import Connectedness
from ..report.history import HistoricalDecomposition
from ..report.responses import Responses
from .base import SystemBase

Scheme = str | Identification | Callable[[Array, Array], Any]
_DIAGNOSED_DATES = 5
_HISTORY_DRAWS = DRAWS // 2
# A note says so if a looser prior would multiply a response's peak by this, and add
# that many standard deviations of the series' own shocks to it.
_MUCH_LARGER, _MATTERS = 1.5, 0.15


class _Shocks:
    """An identification applied to one fit. Calling it gives the impacts."""

    def __init__(
        self, rule: Identification, results: ImpliedMixin, rng: Seed, unit: bool = False
    ) -> None:
        self.rule, self._results, self._unit = rule, results, unit
        self.seed = child_seed(rng)
        named = rule.shocks(results._system.names)
        self.names = pd.Index(list(named), tupleize_cols=False)
        self._moved = list(map(results._system.position_of, named.values()))
        self.scheme = rule._described(results._system.names)

    def _with_residuals(self, local: Local) -> LocalSystem:
        # Each call has the same random numbers, so that all dates share their draws.
        rng = np.random.default_rng([self.seed, 1])
        return LocalSystem(*local[:2], self._results._usual_residuals, rng)

    def __call__(self, local: Local) -> Array:
        covariance = local.covariance
        impacts = np.asarray(self.rule.impacts(self._with_residuals(local)))
        shape = (*covariance.shape[:-1], len(self.names))
        is_estimate = covariance.ndim == 3
        if impacts.shape != shape or (is_estimate and not np.isfinite(impacts).all()):
            raise ValueError(
                f"{type(self.rule).__name__}.impacts must return finite values of "
                f"shape {shape}. It returned shape {impacts.shape}, or NaN."
            )
        if local.flat.any():
            impacts = without_flat(impacts, covariance, local.flat, self._moved)
        if not self._unit:
            return impacts
        on_impact = impacts[..., self._moved, range(len(self.names))]
        if (on_impact == 0).any():
            raise ValueError(
                "A shock does not move its own series at once, so it has no unit. Use "
                "unit=False."
            )
        units = np.abs(on_impact) if self.rule.is_set else on_impact
        return impacts / units[..., None, :]

    def diagnostics(self, dates: SampleDates) -> tuple[dict[str, float], str]:
        """Return those of the rule, from a few of the dates."""
        found = []

        def diagnosed(local: Local) -> Array:
            found.append(self.rule.diagnostics(self._with_residuals(local)))
            return local.covariance

        Implied(self._results._fit, _few(dates), diagnosed, 0, 0).values  # noqa: B018
        return found[0]

    def note_on_the_prior(self, dates: SampleDates, steps: int) -> str:
        """Name any responses that the prior of the bands would make much larger."""
        fit, few = self._results._fit, _few(dates)
        if fit.method == "ols":
            return ""
        usual, loose = peak_responses(fit, few, self, steps)
        is_larger = (loose > _MUCH_LARGER * usual) & (loose > usual + _MATTERS)
        if not is_larger.any():
            return ""
        names = self._results._system.names
        pairs = [f"of {names[i]} to {self.names[j]}" for i, j in np.argwhere(is_larger)]
        ratio = np.max(loose[is_larger] / usual[is_larger])
        return (
            f"The prior decides much: a looser one would make the response "
            f"{listing(pairs)} up to {ratio:,.1f} times as large. Compare "
            f"fit(prior_scale={3 * fit.prior_scale:g})."
        )


def _few(dates: SampleDates) -> SampleDates:
    return dates.take(slice(None, None, -(-len(dates.t) // _DIAGNOSED_DATES)))


class ImpliedMixin(SystemBase):
    """Each date's coefficients and covariance are treated as if they lasted."""

    @cached_property
    def _usual_residuals(self) -> pd.DataFrame:
        values = self._fit.scales * self._fit.residuals
        return pd.DataFrame(values, self._fitted_index, self._system.names)

    def _implied(
        self, measure: Measure, steps: int, at: Any, seed: int, kept: int
    ) -> tuple[Implied, pd.Index]:
        """Evaluate a measure that keeps so many matrices for each date."""
        dates, labels = self._dates(at, 3 * kept * len(self._system.names) ** 2)
        if note := self._explosive_note(dates.t, labels):
            warn(f"{note} is_stationary() lists those dates.", ExplosiveWarning)
        if note := self._flat_note(dates):
            warn(note, TVARWarning)
        return Implied(self._fit, dates, measure, steps, seed), labels

    def _responses(
        self, measure: Measure, shocks: _Shocks, steps: int, at: Any, shares: bool
    ) -> Responses:
        def implied_at(at: Dates) -> tuple[Implied, pd.Index]:
            implied, labels = self._implied(measure, steps, at, shocks.seed, steps + 1)
            return replace(implied, is_set=shocks.rule.is_set), labels

        implied, labels = implied_at(at)
        implied.values  # noqa: B018  (a measure that fails should do so now)
        figures, told = shocks.diagnostics(implied.dates)
        if not shares:
            told = f"{told} {shocks.note_on_the_prior(implied.dates, steps)}".strip()
        names, notes = self._system.names, (figures, shocks.scheme, told)
        return Responses(
            implied, labels, names, shocks.names, implied_at, shares, notes
        )

    def _summed(self, cumulative: bool | Names) -> Array:
        """Mark the series whose responses are summed over the steps."""
        summed = np.zeros(len(self._system.names), dtype=bool)
        if isinstance(cumulative, bool | np.bool_):
            return summed | cumulative
        summed[self._system.positions_of(cumulative)] = True
        return summed

    def irf(
        self,
        steps: int = 20,
        at: Dates = None,
        *,
        identification: Scheme = "cholesky",
        order: Sequence[Any] | None = None,
        unit: bool = False,
        cumulative: bool | Names = False,
        rng: Seed = None,
    ) -> Responses:
        """Return the responses to structural shocks, by date.

        Parameters
        ----------
        steps : int, default 20
            The last step after the shock.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`.
        identification : str, Identification or callable, default "cholesky"
            ``"cholesky"``, ``"generalized"`` or ``"long_run"``; an instance such as
            :class:`~tvarmodels.identification.Signs` or
            :class:`~tvarmodels.identification.Instrument`; or a function from the lag
            matrices, of shape (lags, series, series), and the covariance to the matrix
            of impacts, with a column per shock.
        order : sequence of names, optional
            The recursive or long-run order; by default that of the columns. The layout
            of the result does not change with it.
        unit : bool, default False
            Whether each shock moves its own series by one unit on impact. Otherwise it
            is as large as that date's standard deviation, so that responses differ
            between dates even if the dynamics do not.
        cumulative : bool, name or list of names, default False
            Whether to sum the responses over the steps: of all series, or of those
            named. The sum of a growth rate is the response of its level.
        rng : int or numpy.random.Generator, optional
            The seed of the bands. Without it they are the same on every run.

        Returns
        -------
        Responses

        Warns
        -----
        ExplosiveWarning
            If the local dynamics are explosive at any of the dates.
        """
        steps = check_int("steps", steps, 0, MAX_LAG)
        rule = as_identification(identification, order)
        shocks = _Shocks(rule, self, rng, check_flag("unit", unit))
        measure = partial(impulse_responses, shocks, steps, self._summed(cumulative))
        return self._responses(measure, shocks, steps, at, False)

    def fevd(
        self,
        steps: int = 10,
        at: Dates = None,
        *,
        identification: Scheme = "generalized",
        order: Sequence[Any] | None = None,
        cumulative: bool | Names = False,
        rng: Seed = None,
    ) -> Responses:
        """Return each shock's share of each series' forecast variance, by date.

        Parameters
        ----------
        steps : int, default 10
            The last step. Step h counts the responses from 0 to h, and so is the error
            of a forecast h + 1 steps ahead.
        at, identification, order, rng
            As in :meth:`irf`, but the default is ``"generalized"``, whose shares are
            scaled to sum to 1. For those of ``irf``'s default shocks, as in
            statsmodels, pass ``"cholesky"``. Other shocks must be uncorrelated, and
            their size does not matter.
        cumulative : bool, name or list of names, default False
            Whether to share out the variance of a series' sum over the steps, which for
            a growth rate is its level, as in Blanchard and Quah's table.

        Returns
        -------
        Responses
        """
        steps = check_int("steps", steps, 0, MAX_LAG)
        shocks = _Shocks(as_identification(identification, order), self, rng)
        impact = None if isinstance(shocks.rule, Generalized) else shocks
        measure = partial(decomposition, impact, steps, self._summed(cumulative))
        return self._responses(measure, shocks, steps, at, True)

    def _structural(
        self, identification: Scheme, order: Any, rng: Seed
    ) -> tuple[pd.DataFrame, Implied]:
        """Return the shocks; and their impacts and weights, by row of the design."""
        fit, u = self._fit, self._usual_residuals
        shocks = _Shocks(as_identification(identification, order), self, rng)
        check_cells(
            4 * u.size * (u.shape[1] + 3), "The shocks", "Use a shorter sample."
        )

        def both_ways(local: Local) -> Array:
            impacts = orthonormal(shocks(local), local.covariance)
            weights = np.linalg.solve(local.covariance, impacts)
            return np.stack([impacts, weights], axis=-3)

        dates = fit.dates(positions(fit.design.rows))
        implied = Implied(fit, dates, both_ways, 0, shocks.seed, shocks.rule.is_set)
        values = np.einsum("tim,ti->tm", implied.values[:, 1], u.to_numpy())
        shocks.diagnostics(dates)  # for their warnings
        table = pd.DataFrame(values, u.index, shocks.names)
        table.attrs["identification"] = shocks.scheme
        return table, implied

    def shocks(
        self,
        identification: Scheme = "cholesky",
        *,
        order: Sequence[Any] | None = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Return the structural shocks, in standard deviations of their own date.

        Parameters
        ----------
        identification, order, rng
            As in :meth:`irf`. Generalised shocks overlap, and are refused.

        Returns
        -------
        DataFrame
            A row per residual, and a column for each shock that is identified.
            ``attrs["identification"]`` names the scheme.
        """
        return self._structural(identification, order, rng)[0]

    def historical_decomposition(
        self,
        identification: Scheme = "cholesky",
        *,
        order: Sequence[Any] | None = None,
        rng: Seed = None,
    ) -> HistoricalDecomposition:
        """Split each series into a baseline and the accumulated effect of each shock.

        A shock passes through the coefficients of each later date in turn, so the parts
        add up to the data exactly.

        Parameters
        ----------
        identification, order, rng
            As in :meth:`shocks`.

        Returns
        -------
        HistoricalDecomposition
        """
        fit, system = self._fit, self._system
        shocks, implied = self._structural(identification, order, rng)
        spikes = system.values - np.transpose(
            [fit.problem.column(Term(k)) for k in fit.sources]
        )
        has_rest = shocks.shape[1] < len(system.names) or shocks_after_gaps(fit).any()
        ours = {"unidentified": has_rest, "spikes": np.nan_to_num(spikes).any()}
        shown = np.array([True] * (1 + shocks.shape[1]) + [*ours.values()])
        rows = ~np.isnan(fit.problem.data.y)

        def parts(beta: Array, both_ways: Array) -> Array:
            effects = contributions(fit, beta, both_ways)
            baseline = system.values - spikes - effects.sum(axis=3)
            first, last = np.broadcast_arrays(baseline[..., None], spikes[..., None])
            return np.concatenate([first, effects, last], axis=3)[:, rows][..., shown]

        @single_threaded
        def draws() -> Array:
            cells = _HISTORY_DRAWS * implied.values.size
            check_cells(4 * cells, "The band", "Use fewer series, or a shorter sample.")
            beta = implied.drawn_coefficients(_HISTORY_DRAWS)
            found = [values for _, values in implied.drawn(implied.dates, beta)]
            return parts(beta, np.concatenate(found, axis=1))

        added = ["baseline", *(name for name in ours if ours[name])]
        named = [f"{name} (shock)" if name in added else name for name in shocks]
        return HistoricalDecomposition(
            parts(fit.beta[None], implied.values[None])[0],
            system.axis.index[rows],
            system.names,
            [added[0], *named, *added[1:]],
            shocks.attrs["identification"],
            draws,
            implied.is_set,
        )

    def connectedness(
        self, steps: int = 10, *, at: Dates = None, rng: Seed = None
    ) -> Connectedness:
        """Return Diebold and Yilmaz's connectedness, by default at every date.

        Parameters
        ----------
        steps : int, default 10
            The horizon of the forecasts whose errors are shared out.
        at, rng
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
        seed = child_seed(rng)
        implied, labels = self._implied(measure, steps, at, seed, 1)
        implied.values  # noqa: B018  (a measure that fails should do so now)
        return Connectedness(
            implied, labels, self._system.names, partial(self._values_at, implied)
        )

    def _values_at(self, implied: Implied, at: Any) -> Array:
        return replace(
            implied, dates=self._dates(at, len(self._system.names) ** 2)[0]
        ).values
