"""A series and its specification, as plain arrays."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basis import Basis, Piecewise
from ..utils.typing import Array


class Term(NamedTuple):
    """One regressor, and so one coefficient function."""

    kind: str  # "const", "trend", "season", "lag" or "exog"
    number: int  # the lag, or the column of ``Problem.exog``


INTERCEPT = Term("const", 0)
Rows = range | Array
# A run of zeros is long from this share of the sample, and this many rows.
_IDLE_SHARE, _IDLE_ROWS = 0.1, 15


def positions(rows: Rows) -> Array:
    """Return rows as an array; NumPy would convert a range item by item."""
    return np.arange(rows.start, rows.stop) if isinstance(rows, range) else rows


class Scaling(NamedTuple):
    """Centres and scales: of the series first, then of each column of exog."""

    centres: Array
    scales: Array


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that the numerics need to know about a model."""

    y: Array  # NaN in skipped gaps
    exog: Array  # the trend, seasonal dummies, then regressors; a column each
    lags: tuple[int, ...] | None
    basis: Basis
    trend: str = "varying"
    deterministic: int = 0  # how many columns of exog are the trend and the dummies
    constant: frozenset[Term] = frozenset()
    name: str = "y"
    exog_names: tuple[str, ...] = ()
    # Observation i is at time min(i / span, 1). None means the length of the series.
    span: int | None = None
    # For tests: a rough sd of each error given the past, where that varies widely.
    spread: Array | None = None
    # For tests: how many of the last columns of exog are steps found in the mean.
    steps: int = 0
    # Whether every season has a dummy. A test that adds an intercept drops the first.
    all_seasons: bool = False
    linear: bool = False  # whether the first column of exog is a trend
    # How often ``levels`` was differenced to give y. Forecasts are of the levels.
    diff: int = 0
    levels: Array | None = None
    blend: bool = False  # whether the fit is blended with one to the differences
    damped: bool = False  # whether explosive roots are pulled in
    # The share of y's noise that went with what was removed from it beforehand.
    removed_noise: float = 0.0

    def __len__(self) -> int:
        return len(self.y)

    def terms(self, lags: Sequence[int]) -> tuple[Term, ...]:
        """Return the terms for these lags, in the order that AutoReg uses."""
        first = self.linear + (self.all_seasons and self.trend != "n")
        return (
            *([] if self.trend == "n" else [INTERCEPT]),
            *[Term("trend", 0)] * self.linear,
            *(Term("season", k) for k in range(first, self.deterministic)),
            *(Term("lag", lag) for lag in lags),
            *(Term("exog", k) for k in range(self.deterministic, self.exog.shape[1])),
        )

    def varies(self, term: Term) -> bool:
        """Tell whether the specification lets a coefficient change."""
        if term == INTERCEPT:
            return self.trend == "varying"
        return term.kind in ("lag", "exog") and term not in self.constant

    def label(self, term: Term) -> str:
        """Return the name that users know a term by."""
        if term.kind == "lag":
            return f"{self.name}.L{term.number}"
        return "const" if term == INTERCEPT else self.exog_names[term.number]

    def key(self, term: Term) -> int | str:
        """Return how ``constant=`` names a term: a lag by its number."""
        return term.number if term.kind == "lag" else self.label(term)

    def times(self, rows: Rows) -> Array:
        """Return the rescaled times of zero-based positions."""
        return np.minimum((positions(rows) + 1) / (self.span or len(self)), 1.0)

    def tabulated(self, functions: Callable[[Array], Array]) -> Array:
        """Return functions at every position; a fit asks for them repeatedly."""
        last = self.__dict__.get("_tabulated")
        if last is None or last[0] is not functions:
            last = functions, functions(self.times(range(len(self))))
            self.__dict__["_tabulated"] = last
        return last[1]

    def break_positions(self) -> list[int]:
        """Return the first position of each segment after the first."""
        if not isinstance(self.basis, Piecewise):
            return []
        times = self.times(range(len(self)))
        return np.searchsorted(times, self.basis.breaks, side="right").tolist()

    @cached_property
    def has_gaps(self) -> bool:
        """Whether any value is missing."""
        return bool(np.isnan(self.y).any() or np.isnan(self.exog).any())

    @cached_property
    def idle_stretches(self) -> dict[Term, list[range]]:
        """The long runs of zeros in each regressor, which say nothing of its effect."""
        found, shortest = {}, max(_IDLE_SHARE * len(self), _IDLE_ROWS)
        for k in range(self.deterministic, self.exog.shape[1]):
            active = np.flatnonzero(np.nan_to_num(self.exog[:, k]))
            edges = np.concatenate([[-1], active, [len(self)]])
            if long := np.flatnonzero(np.diff(edges) > shortest).tolist():
                found[Term("exog", k)] = [
                    range(edges[j] + 1, edges[j + 1]) for j in long
                ]
        return found

    def rows(self, lags: Sequence[int]) -> Rows:
        """Return the positions at which the series and all regressors are known."""
        start = min(max(lags, default=0), len(self))
        if not self.has_gaps:
            return range(start, len(self))
        known = ~np.isnan(self.y)
        usable = known[start:] & ~np.isnan(self.exog[start:]).any(axis=1)
        for lag in lags if start < len(self) else ():
            usable &= known[start - lag : len(self) - lag]
        return start + np.flatnonzero(usable)

    def affordable_order(self, order: int) -> int:
        """Lower an order until its rows are at least 70% of those of one lag."""
        while self.has_gaps and order > 1:
            if len(self.rows(range(1, order + 1))) >= 0.7 * len(self.rows([1])):
                break
            order -= 1
        return order

    def window(self, start: int, stop: int) -> Problem:
        """Return the same specification on a stretch of the series."""
        part = slice(start, stop)
        spread = None if self.spread is None else self.spread[part]
        levels = None if self.levels is None else self.levels[start : stop + self.diff]
        return replace(
            self,
            y=self.y[part],
            exog=self.exog[part],
            span=None,
            spread=spread,
            levels=levels,
        )

    @cached_property
    def scaling(self) -> Scaling:
        """The mean and standard deviation of the series and of each regressor."""
        columns = [self.y, *self.exog.T]
        if self.has_gaps:
            columns = [column[~np.isnan(column)] for column in columns]
        if columns[0].size == 0 or np.ptp(columns[0]) == 0:
            raise ValueError(
                f"{self.name!r} is constant, so it has no dynamics to estimate. "
                "Check that this is the column and the period that you meant."
            )
        centres = np.array([column.mean() for column in columns])
        scales = np.array([c.std() if np.ptp(c) else abs(c[0]) or 1 for c in columns])
        return Scaling(centres, scales.astype(float))

    @property
    def size_was_chosen(self) -> bool:
        """Whether the size of the basis comes, or will come, from this series."""
        tag = self.basis._chosen_on
        return self.basis.size is None or (tag is not None and tag == self.fingerprint)

    @property
    def fingerprint(self) -> str:
        """A digest of the series, to recognise the data that a size was chosen on."""
        return hashlib.sha256(np.ascontiguousarray(self.y).data).hexdigest()[:16]
