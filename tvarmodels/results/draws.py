"""Draws of the coefficient functions, and the band of any function of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..exceptions import TVARWarning
from ..inference.bands import TIMES, envelope
from ..timeline.aliases import Dates
from ..timeline.labels import show_some
from ..utils.checks import check_int, make_rng
from ..utils.limits import MAX_DRAWS, check_cells
from ..utils.threads import single_threaded
from ..utils.typing import Array, Seed
from ..utils.warn import warn
from .fitted import Fitted

# What a user's function of the coefficients is like.
RowFunction = Callable[[pd.DataFrame], ArrayLike]
# From rescaled times and some draws to their coefficients, by draw, date and column.
Paths = Callable[[Array, slice], Array]
# From those coefficients and the times to a quantity, by draw and date.
Measure = Callable[[Array, Array], Array]
BAND_COLUMNS = ["estimate", "lower", "upper"]
_BAND_DRAWS = 1000
_BATCH = 100


class DrawsMixin(Fitted, ABC):
    """The part of the results that one series and a system share."""

    _BAND_DATES = TIMES  # enough to follow every turn of a path

    @abstractmethod
    def coefficients(self, at: Dates = None) -> pd.DataFrame:
        """Return the coefficient functions."""

    @abstractmethod
    def _drawn_paths(
        self, count: int, rng: np.random.Generator, simultaneous: bool
    ) -> Paths:
        """Draw the coefficients from the law behind pointwise or simultaneous bands."""

    def draws(
        self, count: int = 1000, at: Dates = None, *, rng: Seed = None
    ) -> pd.DataFrame:
        """Draw whole paths of the coefficients, from the law behind the bands.

        Parameters
        ----------
        count : int, default 1000
            The number of draws.
        at : float, label or a list of either, optional
            As in :meth:`coefficients`. A draw is the same path whatever the dates.
        rng : int or numpy.random.Generator, optional
            The seed. Without it the result is the same on every run.

        Returns
        -------
        DataFrame
            The columns of :meth:`coefficients`, and a row for each ``draw`` and date.

        Examples
        --------
        >>> from tvarmodels import TVARModel, us_inflation
        >>> first = TVARModel(us_inflation()).fit().draws(at=[0.25, 0.9])["infl.L1"]
        >>> fell = first.unstack()[0.9] < first.unstack()[0.25]
        >>> bool(0.5 < fell.mean() < 1)
        True
        """
        count, table = check_int("count", count, 1, MAX_DRAWS), self.coefficients(at)
        check_cells(
            count * table.size,
            "The draws",
            "Ask for fewer, or for fewer dates with at=.",
        )
        paths = self._drawn_paths(count, make_rng(rng), simultaneous=False)
        values = paths(self._times(at)[0], slice(None))
        values[:, table.isna().to_numpy()] = np.nan
        names = ["draw", table.index.name or "date"]
        rows = pd.MultiIndex.from_product([range(count), table.index], names=names)
        return pd.DataFrame(values.reshape(len(rows), -1), rows, table.columns)

    @single_threaded
    def _drawn_limits(
        self,
        measure: Measure,
        estimate: Array,
        t: Array,
        alpha: float,
        simultaneous: bool,
        rng: Seed,
    ) -> Array:
        """Return the limits of a measure of the paths.

        For speed, the limits at many dates are interpolated between a few.
        """
        paths = self._drawn_paths(_BAND_DRAWS, make_rng(rng), simultaneous)
        grid = self._spread_dates(self._BAND_DATES)[0]
        at = grid if len(t) > self._BAND_DATES else t
        draws, whole = _over_draws(measure, paths, at), None
        if simultaneous:
            whole = draws if at is grid else _over_draws(measure, paths, grid)
        limits = envelope(draws, alpha, whole)
        if at is grid:
            limits = np.apply_along_axis(partial(np.interp, t, grid), 1, limits)
        return _around(estimate, limits)

    @single_threaded
    def _function_band(
        self,
        function: RowFunction,
        alpha: float,
        simultaneous: bool,
        at: Dates,
        rng: Seed,
    ) -> pd.DataFrame:
        """Call a user's function on the estimates, and on each draw by itself."""
        table = self.coefficients(at)
        cells = max(_BATCH * table.size, _BAND_DRAWS * len(table))
        check_cells(3 * cells, "The band", "Ask for fewer dates with at=.")
        paths = self._drawn_paths(_BAND_DRAWS, make_rng(rng), simultaneous)

        def drawn(t: Array, labels: pd.Index) -> Array:
            def measure(batch: Array, t: Array) -> Array:
                tables = (pd.DataFrame(draw, labels, table.columns) for draw in batch)
                return np.array([_called(function, each) for each in tables])

            return _over_draws(measure, paths, t)

        estimate, draws = _called(function, table), drawn(*self._times(at))
        whole = None
        if simultaneous:
            whole = (
                draws if at is None else drawn(*self._spread_dates(self._BAND_DATES))
            )
        is_doubtful = np.isnan(estimate) | (np.isnan(draws).mean(axis=0) > alpha / 2)
        if is_doubtful.any():
            warn(
                f"At {show_some(table.index[is_doubtful])}, the function is NaN for "
                "the estimate or for many draws. The band is that of the other draws.",
                TVARWarning,
            )
        limits = _around(estimate, envelope(draws, alpha, whole))
        return pd.DataFrame(np.vstack([estimate, limits]).T, table.index, BAND_COLUMNS)


def _over_draws(measure: Measure, paths: Paths, t: Array) -> Array:
    batches = (slice(k, k + _BATCH) for k in range(0, _BAND_DRAWS, _BATCH))
    return np.concatenate([measure(paths(t, batch), t) for batch in batches])


def _around(estimate: Array, limits: Array) -> Array:
    """Widen limits to hold the estimate."""
    return np.array([np.minimum(limits[0], estimate), np.maximum(limits[1], estimate)])


def _called(function: RowFunction, table: pd.DataFrame) -> Array:
    with np.errstate(all="ignore"):  # a draw may lie outside its domain
        values = np.asarray(function(table), dtype=float)
    if values.shape not in ((len(table),), (len(table), 1)):
        raise ValueError(
            "The function must return one number for each row of its table, as lambda "
            f"c: c.iloc[:, 1] does. For {len(table):,} rows, it gave {values.shape}."
        )
    return values.ravel()
