"""Impulse responses and variance decompositions, by date."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...data.tables import positions_among
from ...report.frames import ShownAsTable
from ...report.text import as_percent
from ...timeline.aliases import Date, Names
from ...timeline.labels import show
from ...utils.checks import check_alpha
from ...utils.typing import Array
from ..numerics.responses import Implied

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_COMPARED = 5
_LARGEST_GRID = 8
# How many series of a larger system are drawn, unless some are chosen.
_LEADING = 5


class Responses(ShownAsTable):
    """Impulse responses, or shares of the forecast variance, at some dates.

    Returned by :meth:`TVVARResults.irf` and :meth:`TVVARResults.fevd`.

    Attributes
    ----------
    dates : Index
        The dates, or the rescaled times.
    names : Index
        The series.
    shocks : Index
        The shocks that are identified.
    diagnostics : dict
        ``accepted``, the share of the rotations that have the right signs; or
        ``first_stage_f``, that of an instrument. Other schemes have none.
    identification : str
        The scheme, in words. Every table has it in ``attrs["identification"]``.
    note : str
        The scheme and the diagnostics, in sentences.
    """

    def __init__(
        self,
        implied: Implied,
        dates: pd.Index,
        names: pd.Index,
        shocks: pd.Index,
        implied_at: Callable[[Any], tuple[Implied, pd.Index]],
        shares: bool,
        notes: tuple[dict[str, float], str, str],
    ) -> None:
        self._implied, self._implied_at, self._shares = implied, implied_at, shares
        self.dates, self.names, self.shocks = dates, names, shocks
        self.diagnostics, self.identification, told = notes
        self.note = f"{self.identification}. {told}".rstrip()

    @property
    def values(self) -> Array:
        """An array by date, step from 0, responding series and shock."""
        return self._implied.values.copy()

    def _shown(self) -> tuple[pd.DataFrame, str]:
        return self.to_frame(), self.note

    def _limits(self, implied: Implied, alpha: float) -> Array:
        limits = implied.bands(check_alpha(alpha))
        return (
            limits.clip(0, 1) if self._shares and not implied.is_difference else limits
        )

    def difference(self, earlier: Date, later: Date) -> Responses:
        """Return the responses at one date less those at another.

        Two bands can overlap though the responses clearly differ, since their errors
        are much the same. This band comes from draws that are paired between the dates.

        Parameters
        ----------
        earlier, later : float or label
            Any two dates of the sample, or two rescaled times.

        Returns
        -------
        Responses
            With one "date". Its ``conf_int`` and ``plot`` are of the difference.
        """
        if any(map(pd.api.types.is_list_like, (earlier, later))):
            raise TypeError("earlier and later must each be one date.")
        implied, (first, second) = self._implied_at([earlier, later])
        change = copy.copy(self)
        change._implied = replace(implied, is_difference=True)
        change.dates = pd.Index([f"{show(second)} less {show(first)}"])
        return change

    def conf_int(self, alpha: float = 0.05) -> Array:
        """Return pointwise confidence bands.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.

        Returns
        -------
        ndarray
            The lower limits and the upper limits, each shaped as ``values``.
        """
        return self._limits(self._implied, alpha)

    def to_frame(self, alpha: float | None = None) -> pd.DataFrame:
        """Return the values as a table.

        Parameters
        ----------
        alpha : float, optional
            If given, the columns have a first level: ``estimate``, ``lower``,
            ``upper``.

        Returns
        -------
        DataFrame
            A row for each date and ``step``, and a column for each ``response`` and
            ``shock``.
        """
        values = self._implied.values
        levels = [self.dates, range(values.shape[1])]
        rows = pd.MultiIndex.from_product(
            levels, names=[self.dates.name or "date", "step"]
        )
        columns = pd.MultiIndex.from_product(
            [self.names, self.shocks], names=["response", "shock"]
        )

        def table(array: Array) -> pd.DataFrame:
            return pd.DataFrame(array.reshape(len(rows), -1), rows, columns, copy=True)

        frame = table(values)
        if alpha is not None:
            parts = [frame, *map(table, self.conf_int(alpha))]
            frame = pd.concat(parts, axis=1, keys=["estimate", "lower", "upper"])
        frame.attrs["identification"] = self.identification
        return frame

    def plot(
        self,
        response: Names = None,
        shock: Names = None,
        *,
        alpha: float | None = 0.1,
        fig: Figure | None = None,
    ) -> Figure:
        """Draw a grid that compares a few dates, or one response over all dates.

        The second is drawn for one response to one shock at more than five dates.
        A grid of more than five dates compares an early, a middle and a late one.

        Parameters
        ----------
        response, shock : name or list of names, optional
            The rows and the columns of the grid; by default all the series, or the
            first five of more than eight.
        alpha : float or None, default 0.1
            One less the coverage of the bands; None leaves them out.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ...utils.figures import plain
        from . import plots

        def chosen(names: pd.Index, wanted: Any, kind: str) -> list[int]:
            usual = names if len(names) <= _LARGEST_GRID else names[:_LEADING]
            return positions_among(names, usual if wanted is None else wanted, kind)

        rows, columns = (
            chosen(self.names, response, "series"),
            chosen(self.shocks, shock, "shock"),
        )
        if max(len(rows), len(columns)) > _LARGEST_GRID:
            raise ValueError(
                f"A grid shows at most {_LARGEST_GRID} series each way. Choose some "
                "with response= and shock=."
            )
        implied, dates, names = self._implied, self.dates, self.names
        what = "Share of the variance of" if self._shares else "Response of"
        # A shock that is named after a series is one to that series.
        shocks = [
            f"Shock to {s}" if s in names else f"Shock: {s}"
            for s in self.shocks[columns]
        ]
        if len(dates) > _MOST_COMPARED and len(rows) == len(columns) == 1:
            title = f"{what} {names[rows[0]]}. {shocks[0]}\n{self.identification}"
            values = pd.DataFrame(implied.values[..., rows[0], columns[0]], dates)
            return plots.over_time(values.sort_index(), title, self._shares, fig)
        if len(dates) > _MOST_COMPARED:
            kept = (np.array([0.15, 0.5, 0.85]) * len(dates)).astype(int)
            implied = replace(implied, dates=implied.dates.take(kept))
            dates = dates[kept]
        curves = [
            implied.values,
            *([] if alpha is None else self._limits(implied, alpha)),
        ]
        title = "" if alpha is None else f"{as_percent(1 - alpha)} bands"
        title += " of the identified set" * bool(title and implied.is_set)
        if len(names) > _LARGEST_GRID and (response is None or shock is None):
            title = f"The first {_LEADING} of {len(names)} series. {title}".strip()
        figure = plots.grid(
            np.array(curves)[..., rows, :][..., columns],
            dates,
            names[rows],
            shocks,
            title,
            fig,
        )
        figure.suptitle(plain(self.identification), fontsize="medium")
        return figure
