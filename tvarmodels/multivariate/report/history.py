"""Which shocks made each series what it was."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...data.tables import positions_among
from ...timeline.axis import TimeAxis
from ...utils.typing import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 400
_MOST_PANELS = 6


class HistoricalDecomposition:
    """Each series as a baseline plus the accumulated effect of each shock.

    Returned by :meth:`TVVARResults.historical_decomposition`.

    Attributes
    ----------
    sources : list
        ``"baseline"``, the path without shocks, which holds the first values, the
        intercepts and any regressors; each shock; ``"unidentified"``, if there are
        fewer shocks than series, or rows whose lags hold a gap; and ``"spikes"``, if
        the fit passed over any.
    identification : str
        The scheme, in words. The table has it in ``attrs["identification"]``.
    """

    def __init__(
        self,
        parts: Array,
        dates: pd.Index,
        names: pd.Index,
        sources: list[Any],
        identification: str,
    ) -> None:
        self._parts, self._dates, self._names = parts, dates, names
        self.sources, self.identification = sources, identification

    def __repr__(self) -> str:
        return f"{self.to_frame()!r}\n{self.identification}."

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=30, max_cols=20)
        return f"{table}<p>{html.escape(self.identification)}.</p>"

    def to_frame(self) -> pd.DataFrame:
        """Return the parts, which add up to each series' values.

        Returns
        -------
        DataFrame
            A row per date without a gap, and a column for each ``series`` and
            ``source``.
        """
        levels = [self._names, pd.Index(self.sources, tupleize_cols=False)]
        codes = np.divmod(np.arange(self._parts[0].size), len(self.sources))
        columns = pd.MultiIndex(levels, codes, names=["series", "source"])
        values = self._parts.reshape(len(self._dates), -1)
        frame = pd.DataFrame(values, self._dates, columns, copy=True)
        frame.attrs["identification"] = self.identification
        return frame

    def plot(
        self,
        series: Any = None,
        start: Any = None,
        end: Any = None,
        *,
        fig: Figure | None = None,
    ) -> Figure:
        """Stack the shocks' parts in bars, under each series' gap to its baseline.

        Parameters
        ----------
        series : name or list of names, optional
            By default the first six.
        start, end : label, optional
            The first and last dates. By default the last 400 are drawn.
        fig : matplotlib.figure.Figure, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from . import plots

        axis, names = TimeAxis(self._dates, self._dates), self._names
        stop = len(self._dates) if end is None else axis.locate(end, "last") + 1
        first = (
            max(stop - _MOST_BARS, 0) if start is None else axis.locate(start, "first")
        )
        if not 1 < stop - first <= 10 * _MOST_BARS:
            raise ValueError(
                f"start and end must span from 2 to {10 * _MOST_BARS:,} dates, not "
                f"{stop - first:,}. Move one of them."
            )
        chosen = positions_among(
            names, names[:_MOST_PANELS] if series is None else series
        )
        parts = self._parts[first:stop, chosen, 1:]
        return plots.stacked(
            parts,
            self._dates[first:stop],
            names[chosen],
            self.sources[1:],
            self.identification,
            fig,
        )
