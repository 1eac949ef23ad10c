"""Choose the order and the size of the basis for least squares."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._checks import check_choice, check_int
from ._limits import MAX_BASIS_SIZE, MAX_LAG
from .basis import Basis, Piecewise
from .estimation.selection import (
    CRITERIA,
    Selection,
    default_maxlag,
    default_sizes,
    select,
)
from .model import TVARModel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class OrderSelection:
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

    def __init__(self, model: TVARModel, selection: Selection, criterion: str) -> None:
        self._open_model, self._selection = model, selection
        self.criterion = criterion
        self.lags: int = len(selection.lags)
        self.basis: Basis = selection.basis
        given = model.basis
        if isinstance(given, Piecewise) and isinstance(self.basis, Piecewise):
            self.basis = Piecewise(self.basis.basis, given.breaks)  # dates stay dates
            self.basis._chosen_on = selection.basis._chosen_on

    def __repr__(self) -> str:
        chosen = f"lags={self.lags}, basis={self.basis!r}"
        return f"OrderSelection({chosen}, criterion={self.criterion!r})"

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
        """The chosen model, ready to fit."""
        model = self._open_model
        spec = replace(model._spec, lags=self._selection.lags, basis=self.basis)
        return model._assemble(model._source, spec)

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
        from .report import plots

        return plots.selection(self.table, self.criterion, ax)


def select_order(
    endog: Any,
    maxlag: int | None = None,
    basis: Basis | str | None = None,
    criterion: str = "bic",
    *,
    maxsize: int | None = None,
    **options: Any,
) -> OrderSelection:
    """Choose the order and the size of the basis for a least-squares fit.

    Every candidate is fitted to the same observations: those after ``maxlag``.

    Parameters
    ----------
    endog : array_like
        The series.
    maxlag : int, optional
        The longest order tried, from 0; by default 12, or less for a short series.
    basis : Basis or str, optional
        The family whose sizes are tried; cosines by default. With a sized basis only
        the order is chosen.
    criterion : {"bic", "aic", "hqic", "loo", "holdout"}, default "bic"
        ``"loo"`` is the mean squared leave-one-out error. ``"holdout"`` is the paper's
        rule: fit all but the last ``floor(3 log2 n)`` points, and score the one-step
        forecasts of those.
    maxsize : int, optional
        The largest size tried; by default 10, or less for a short series.
    **options
        ``trend``, ``exog``, ``missing`` and the other options of :class:`TVARModel`.

    Returns
    -------
    OrderSelection

    Examples
    --------
    >>> from tvarmodels import select_order, us_inflation
    >>> select_order(us_inflation(), 4, "legendre", maxsize=3).table.shape
    (5, 3)
    """
    criterion = check_choice("criterion", criterion, CRITERIA)
    if "lags" in options:
        raise TypeError("select_order chooses the lags. Give the longest as maxlag.")
    model = TVARModel(endog, None, basis, **options)
    problem = model._problem
    maxlag = (
        default_maxlag(problem)
        if maxlag is None
        else check_int("maxlag", maxlag, 0, MAX_LAG)
    )
    if maxsize is not None:
        check_int(
            "maxsize", maxsize, getattr(problem.basis, "_segments", 1), MAX_BASIS_SIZE
        )
        if problem.basis.size is not None:
            raise ValueError(
                "The basis has a size already. Leave out that size, or maxsize."
            )
    sizes = default_sizes(problem.basis, len(problem), maxsize)
    minlag = max(
        [term.number for term in problem.constant if term.kind == "lag"], default=0
    )
    selection = select(problem, criterion, maxlag, sizes, min(minlag, maxlag))
    return OrderSelection(model, selection, criterion)
