"""How connected the series of a system are, by date."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...report.text import Summarised, as_percent
from ...timeline.aliases import Dates
from ...timeline.labels import show
from ...utils.checks import check_alpha, check_choice
from ...utils.typing import Array
from ..numerics.responses import Implied, directional

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_DIRECTIONS = ("to_others", "from_others", "net")


def _total(table: Array) -> Array:
    return directional(table)[..., 0, :].mean(axis=-1)


class Connectedness(Summarised):
    """Diebold and Yilmaz's generalised connectedness at every date, in percent.

    Returned by :meth:`TVVARResults.connectedness`. It rests on the share of each
    series' forecast variance that comes from the shocks to each other series.

    Attributes
    ----------
    steps : int
        The horizon of those forecasts.
    """

    def __init__(
        self,
        implied: Implied,
        dates: pd.Index,
        names: pd.Index,
        at: Callable[[Any], Array],
    ) -> None:
        self._implied, self._dates, self._names, self._at = implied, dates, names, at
        self.steps = implied.steps

    @property
    def total(self) -> pd.Series:
        """The mean share that comes from other series."""
        return pd.Series(_total(self._implied.values), self._dates, name="total")

    def _direction(self, name: str) -> pd.DataFrame:
        values = directional(self._implied.values)[:, _DIRECTIONS.index(name)]
        return pd.DataFrame(values, self._dates, self._names)

    @property
    def to_others(self) -> pd.DataFrame:
        """The sum of each series' shares in the others."""
        return self._direction("to_others")

    @property
    def from_others(self) -> pd.DataFrame:
        """The share of each series that comes from the others."""
        return self._direction("from_others")

    @property
    def net(self) -> pd.DataFrame:
        """What each series gives, less what it takes."""
        return self._direction("net")

    @property
    def pairwise(self) -> pd.DataFrame:
        """The share of each ``response`` that comes from each ``shock``."""
        columns = pd.MultiIndex.from_product(
            [self._names] * 2, names=["response", "shock"]
        )
        values = self._implied.values.reshape(len(self._dates), -1)
        return pd.DataFrame(values, self._dates, columns, copy=True)

    @property
    def net_pairwise(self) -> pd.DataFrame:
        """The same, less the share that goes the other way."""
        back = np.swapaxes(self._implied.values, 1, 2)
        return self.pairwise - back.reshape(len(self._dates), -1)

    def table(self, at: Dates = None) -> pd.DataFrame:
        """Return the table of shares, with what each series gives and takes.

        Parameters
        ----------
        at : float, label or a list of either, optional
            As in :meth:`TVVARResults.coefficients`. Several dates, and by default all,
            are averaged.

        Returns
        -------
        DataFrame
            A row per series and a column per shock, then the column ``from_others`` and
            the rows ``to_others`` and ``net``. The last column of those two rows holds
            the total, and 0.
        """
        shares = (self._implied.values if at is None else self._at(at)).mean(axis=0)
        given, taken, net = directional(shares)
        values = np.vstack([np.c_[shares, taken], [*given, given.mean()], [*net, 0]])
        names = [f"{n} (series)" if n in _DIRECTIONS else n for n in self._names]
        rows, columns = (
            pd.Index(names + more, tupleize_cols=False)
            for more in (["to_others", "net"], ["from_others"])
        )
        table = pd.DataFrame(values, rows, columns)
        table.attrs["identification"] = "Generalised shocks"
        return table

    def bands(self, alpha: float = 0.05, of: str = "total") -> pd.DataFrame:
        """Return a measure with its pointwise confidence band.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.
        of : {"total", "to_others", "from_others", "net", "pairwise"}, default "total"
            The measure.

        Returns
        -------
        DataFrame
            The columns ``estimate``, ``lower`` and ``upper``; for any measure but the
            total, each has that measure's columns under it.
        """
        of = check_choice("of", of, ("total", *_DIRECTIONS, "pairwise"))
        estimate = getattr(self, of)

        def measure(table: Array) -> Array:
            if of in _DIRECTIONS:
                return directional(table)[..., _DIRECTIONS.index(of), :]
            return (
                _total(table) if of == "total" else table.reshape(*table.shape[:-2], -1)
            )

        limits = self._implied.bands(check_alpha(alpha), measure)
        limits = (
            limits
            if of == "net"
            else limits.clip(0, None if of == "to_others" else 100)
        )
        parts = [estimate, *(0 * estimate + side for side in limits)]
        return pd.concat(parts, axis=1, keys=["estimate", "lower", "upper"])

    @property
    def _sentence(self) -> str:
        total = self.total
        if np.ptp(total.to_numpy()) < 0.05:
            return f"Total connectedness at {self.steps} steps is {total.mean():.1f}%."
        return (
            f"Total connectedness at {self.steps} steps averages {total.mean():.1f}%. "
            f"It is least at {show(total.idxmin())} ({total.min():.1f}%), and most at "
            f"{show(total.idxmax())} ({total.max():.1f}%)."
        )

    def summary(self) -> Summary:
        """Return the table averaged over the dates; for many series, its margins.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from ...report.tables import Report, table

        shares = self._implied.values.mean(axis=0)
        given, taken, net = directional(shares)
        few = len(shares) <= 5
        values = np.column_stack(
            [shares if few else shares.diagonal(), taken, given, net]
        )
        rows = [
            [name, *(f"{v:.1f}" for v in row)]
            for name, row in zip(self._names, values, strict=True)
        ]
        header = [
            "Series",
            *(map(str, self._names) if few else ["Own"]),
            "From others",
            "To others",
            "Net",
        ]
        return Report(
            [table(rows, header, "Connectedness by generalised shocks, in percent")],
            [self._sentence],
        )

    def plot(self, *, alpha: float | None = 0.1, fig: Figure | None = None) -> Figure:
        """Draw the total with its band, over the net of each series.

        Parameters
        ----------
        alpha : float or None, default 0.1
            One less the coverage of the band; None leaves it out.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from . import plots

        total = self.total.to_frame() if alpha is None else self.bands(alpha)
        label = "" if alpha is None else f"{as_percent(1 - alpha)} band"
        return plots.connectedness(total, label, self.net, fig)
