"""Which shocks made each series what it was."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...data.tables import positions_among
from ...report.frames import ShownAsTable, nested_columns
from ...timeline.aliases import Date, Names
from ...timeline.axis import TimeAxis
from ...utils.checks import check_alpha
from ...utils.typing import Array
from ..numerics.responses import band_about

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_USUAL_BARS, _LONGEST = 400, 4000
_MOST_PANELS = 6


class HistoricalDecomposition(ShownAsTable):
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
        draws: Callable[[], Array],
        is_set: bool,
    ) -> None:
        self._draws, self._is_set = draws, is_set
        self._parts, self._dates, self._names = parts, dates, names
        self.sources, self.identification = sources, identification

    def _shown(self) -> tuple[pd.DataFrame, str]:
        return self.to_frame(), f"{self.identification}."

    def to_frame(self) -> pd.DataFrame:
        """Return the parts, which add up to each series' values.

        Returns
        -------
        DataFrame
            A row per date without a gap, and a column for each ``series`` and
            ``source``.
        """
        return self._table(self._parts)

    def _table(self, parts: Array, *sides: list[str]) -> pd.DataFrame:
        names = [*[None] * len(sides), "series", "source"]
        columns = nested_columns([*sides, self._names, self.sources], names)
        frame = pd.DataFrame(
            parts.reshape(len(parts), -1), self._dates, columns, copy=True
        )
        frame.attrs["identification"] = self.identification
        return frame

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return pointwise confidence bands for the parts.

        Each of 200 draws of the fit has its own shocks, and splits the same data.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the coverage.

        Returns
        -------
        DataFrame
            ``lower`` and ``upper``, each laid out as :meth:`to_frame`.
        """
        alpha = check_alpha(alpha)
        limits = band_about(self._parts, self._draws(), alpha, not self._is_set)
        return self._table(limits.swapaxes(0, 1), ["lower", "upper"])

    def plot(
        self,
        series: Names = None,
        start: Date = None,
        end: Date = None,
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
            max(stop - _USUAL_BARS, 0) if start is None else axis.locate(start, "first")
        )
        if not 1 < stop - first <= _LONGEST:
            raise ValueError(
                f"start and end must span from 2 to {_LONGEST:,} dates, not "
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
