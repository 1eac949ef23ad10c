"""A regression problem: the data, and the equation to be fitted to them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..basis import Basis, Piecewise
from ..exceptions import InfeasibleError
from ..utils.typing import Array
from .terms import INTERCEPT, ONES, SERIES, Rows, Scaling, Term, positions, take

# A run of zeros is long from this share of the sample, and this many rows.
_IDLE_SHARE = 0.1
_IDLE_ROWS = 15


@dataclass(frozen=True, eq=False)
class Data:
    """The sources of the terms, as plain arrays with NaN where a value is unknown."""

    y: Array
    exog: Array  # a column for each other source
    names: tuple[str, ...]  # of the series, then of those columns
    # Observation i is at time min(i / span, 1). None means the length of the series.
    span: int | None = None
    # Each row's season in the cycles that the variance may follow, a column each.
    seasons: Array | None = None

    @classmethod
    def alone(cls, y: Array, name: str, span: int | None = None) -> Data:
        """Return a series with no regressors."""
        return cls(y, np.empty((len(y), 0)), (name,), span)

    @property
    def name(self) -> str:
        """The name of the series."""
        return self.names[SERIES]

    @cached_property
    def known(self) -> Array:
        """The mask of the values that may be used, with a row for each source."""
        return ~np.vstack([np.isnan(self.y), np.isnan(self.exog).T])

    @cached_property
    def has_gaps(self) -> bool:
        """Whether any value is unknown."""
        return not self.known.all()

    def without(self, left_out: Array) -> Data:
        """Treat the series as unknown at some positions: as a response and a lag."""
        y = self.y.copy()
        y[left_out] = np.nan
        return replace(self, y=y)

    @cached_property
    def scaling(self) -> Scaling:
        """The mean and standard deviation of each source."""
        columns = [self.y, *self.exog.T]
        if self.has_gaps:
            columns = [x[known] for x, known in zip(columns, self.known, strict=True)]
        if columns[0].size == 0 or np.ptp(columns[0]) == 0:
            raise InfeasibleError(
                f"{self.name!r} is constant, so it has no dynamics to estimate. "
                "Check that this is the column and the period that you meant."
            )
        centres = np.array([column.mean() for column in columns])
        scales = np.array([c.std() if np.ptp(c) else abs(c[0]) or 1 for c in columns])
        return Scaling(centres, scales.astype(float))


@dataclass(frozen=True)
class Equation:
    """Which terms enter, and which of their coefficients may vary."""

    lags: tuple[int, ...] | None  # None if they are to be chosen
    basis: Basis
    intercept: str = "varying"  # or "c" for a constant one, or "n" for none
    trend: Term | None = None
    seasons: tuple[Term, ...] = ()
    regressors: tuple[Term, ...] = ()
    lagged: tuple[int, ...] = (SERIES,)  # the sources whose lags enter
    constant: frozenset[Term] = frozenset()  # lags and regressors that do not vary
    size_was_chosen: bool = False  # whether the basis got its size from these data

    @property
    def size_is_open(self) -> bool:
        """Whether the size of the basis comes, or will come, from these data."""
        return self.basis.size is None or self.size_was_chosen


@dataclass(frozen=True, eq=False)
class Problem:
    """All that the numerics know of a model."""

    data: Data
    equation: Equation

    def __len__(self) -> int:
        return len(self.data.y)

    def respecified(self, **changes: Any) -> Problem:
        """Return the same data with some of the equation changed."""
        old = self.equation
        if old.intercept == "n" and changes.get("intercept", "n") != "n":
            changes.setdefault("seasons", old.seasons[1:])  # together they are ones
        if "basis" in changes:
            changes.setdefault("size_was_chosen", False)
        return Problem(self.data, replace(old, **changes))

    def with_data(self, **changes: Any) -> Problem:
        """Return the same equation with some of the data changed."""
        return Problem(replace(self.data, **changes), self.equation)

    def window(self, start: int, stop: int) -> Problem:
        """Return the same equation on a stretch of the data, which spans all time."""
        data, part = self.data, slice(start, stop)
        if start == 0 and stop >= len(self) and data.span is None:
            return self
        seasons = None if data.seasons is None else data.seasons[part]
        return self.with_data(
            y=data.y[part], exog=data.exog[part], span=None, seasons=seasons
        )

    def whole(self) -> Problem:
        """Return the problem with time running to 1 at its last observation."""
        return self.window(0, len(self))

    def lag_terms(self, lags: Sequence[int]) -> tuple[Term, ...]:
        """Return those lags of each source whose lags enter."""
        return tuple(Term(k, lag) for lag in lags for k in self.equation.lagged)

    def terms(self, lags: Sequence[int]) -> tuple[Term, ...]:
        """Return the terms for these lags, in the order that AutoReg uses."""
        equation = self.equation
        return (
            *([] if equation.intercept == "n" else [INTERCEPT]),
            *([equation.trend] if equation.trend else []),
            *equation.seasons,
            *self.lag_terms(lags),
            *equation.regressors,
        )

    @property
    def least_terms(self) -> tuple[Term, ...]:
        """The terms of the given lags; of an open order, those of the first lag."""
        return self.terms((1,) if self.equation.lags is None else self.equation.lags)

    def varies(self, term: Term) -> bool:
        """Tell whether the equation lets a coefficient change."""
        equation = self.equation
        if term == INTERCEPT:
            return equation.intercept == "varying"
        may = term.lag > 0 or term in equation.regressors
        return may and term not in equation.constant

    def spans_constant(self, rows: Rows) -> bool:
        """Tell whether there is an intercept, or dummies that add up to one."""
        x = take(self.data.exog, rows)
        if self.equation.intercept != "n" or not x.size:
            return self.equation.intercept != "n"
        x = x / self.data.scaling.scales[1:]
        return bool(
            np.allclose(
                x @ np.linalg.lstsq(x, np.ones(len(x)), rcond=None)[0], 1, 0, 1e-8
            )
        )

    def label(self, term: Term) -> str:
        """Return the name that users know a term by."""
        name = "const" if term == INTERCEPT else self.data.names[term.source]
        return f"{name}.L{term.lag}" if term.lag else name

    def key(self, term: Term) -> int | str:
        """Return how ``constant=`` names a term: a lag of the series by its number."""
        return term.lag if term.source == SERIES else self.label(term)

    def column(self, term: Term) -> Array:
        """Return the values of a term's source, in their own units."""
        return self.data.exog[:, term.source - 1] if term.source else self.data.y

    def times(self, rows: Rows) -> Array:
        """Return the rescaled times of zero-based positions."""
        return np.minimum((positions(rows) + 1) / (self.data.span or len(self)), 1.0)

    def tabulated(self, functions: Callable[[Array], Array]) -> Array:
        """Return functions at every position; a fit asks for them repeatedly."""
        last = self.__dict__.get("_tabulated")
        if last is None or last[0] is not functions:
            last = functions, functions(self.times(range(len(self))))
            self.__dict__["_tabulated"] = last
        return last[1]

    def break_positions(self) -> list[int]:
        """Return the first position of each segment after the first."""
        if not isinstance(basis := self.equation.basis, Piecewise):
            return []
        times = self.times(range(len(self)))
        return np.searchsorted(times, basis.breaks, side="right").tolist()

    @cached_property
    def idle_stretches(self) -> dict[Term, list[range]]:
        """The long runs of zeros in each regressor, which say nothing of its effect."""
        found, shortest = {}, max(_IDLE_SHARE * len(self), _IDLE_ROWS)
        for term in self.equation.regressors:
            active = np.flatnonzero(np.nan_to_num(self.column(term)))
            edges = np.concatenate([[-1], active, [len(self)]])
            if long := np.flatnonzero(np.diff(edges) > shortest).tolist():
                found[term] = [range(edges[j] + 1, edges[j + 1]) for j in long]
        return found

    def usable(self, lags: Sequence[int], more: Sequence[Term] = ()) -> Array:
        """Return the mask of the rows whose response and terms are all known."""
        known = self.data.known
        usable = known[SERIES].copy()
        for source, lag in (*self.terms(lags), *more):
            if source != ONES:
                usable[:lag] = False
                usable[lag:] &= known[source, : max(len(self) - lag, 0)]
        return usable

    def rows(self, lags: Sequence[int], more: Sequence[Term] = ()) -> Rows:
        """Return the positions of those rows; ``more`` terms reach no further back."""
        if self.data.has_gaps:
            return np.flatnonzero(self.usable(lags, more))
        return range(min(max(lags, default=0), len(self)), len(self))

    def affordable_order(self, order: int) -> int:
        """Lower an order until its rows are at least 70% of those of one lag."""
        while self.data.has_gaps and order > 1:
            if len(self.rows(range(1, order + 1))) >= 0.7 * len(self.rows([1])):
                break
            order -= 1
        return order
