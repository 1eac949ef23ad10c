"""The result of choosing the order and the size of the basis."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..basis import Basis
from ..regression.order_selection import Selection
from .text import Summarised, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

    from ..model import TVARModel


class OrderSelection(Summarised):
    """The result of :func:`select_order`.

    Attributes
    ----------
    lags : int
        The chosen order.
    basis : Basis
        The basis, with the chosen size.
    criterion : str
        The criterion that chose them.
    """

    def __init__(
        self,
        selection: Selection,
        basis: Basis,
        criterion: str,
        model: Callable[[], Any],
    ) -> None:
        self._selection, self._model = selection, model
        self.criterion = criterion
        self.lags: int = len(selection.lags)
        self.basis: Basis = basis

    def __repr__(self) -> str:
        chosen = f"lags={self.lags}, basis={self.basis!r}"
        return f"OrderSelection({chosen}, criterion={self.criterion!r})"

    def summary(self) -> Summary:
        """Return the table of the criterion, and the choice.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from .tables import Report, table

        rows = [[lags, *map(number, row)] for lags, *row in self.table.itertuples()]
        header = ["Lags", *(f"Size {size}" for size in self.table.columns)]
        note = f"The smallest is at lags={self.lags}, basis={self.basis!r}."
        return Report([table(rows, header, self.criterion.upper())], [note])

    @cached_property
    def table(self) -> pd.DataFrame:
        """The criterion, a row per order and a column per size; smaller is better.

        It is infinite where a model has too many parameters or is rank-deficient.
        """
        selection = self._selection
        orders = pd.Index(list(map(len, selection.lag_sets)), name="lags")
        return pd.DataFrame(
            selection.values, orders, pd.Index(selection.sizes, name="size")
        )

    @cached_property
    def model(self) -> TVARModel:
        """The chosen :class:`TVARModel`, ready to fit."""
        return self._model()

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the table, with the choice marked.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from . import plots

        return plots.selection(self.table, self.criterion, ax)
