"""Terms: each is a source series at some lag, and has one coefficient function."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..utils.typing import Array

Rows = range | Array
_PIECE = 8192
# The sources: the series itself, then the columns of exog from 1. Ones come last.
SERIES = 0
ONES = -1


class Term(NamedTuple):
    """One regressor: the value of a source ``lag`` observations before the row."""

    source: int
    lag: int = 0


INTERCEPT = Term(ONES)


def own_lag(lag: int) -> Term:
    """Return a lag of the series itself."""
    return Term(SERIES, lag)


def own_lags(terms: Iterable[Term]) -> tuple[int, ...]:
    """Return the lags of the series itself that are among some terms."""
    return tuple(term.lag for term in terms if term.source == SERIES)


class Scaling(NamedTuple):
    """The centre and the scale of each source."""

    centres: Array
    scales: Array

    def of(self, terms: Sequence[Term]) -> Scaling:
        """Return the centre and the scale of each term."""
        sources = [term.source for term in terms]
        return Scaling(
            np.append(self.centres, 0)[sources], np.append(self.scales, 1)[sources]
        )

    def uncentred(self) -> Scaling:
        """Return the same scales with no centring."""
        return Scaling(np.zeros_like(self.centres), self.scales)

    def sources(self, y: Array, exog: Array) -> list[Array]:
        """Return a series and the columns of its regressors, standardised."""
        columns = [y, *exog.T]
        return [(x - c) / s for x, c, s in zip(columns, *self, strict=True)]


def positions(rows: Rows) -> Array:
    """Return rows as an array; NumPy would convert a range item by item."""
    return np.arange(rows.start, rows.stop) if isinstance(rows, range) else rows


def take(values: Array, rows: Rows, lag: int = 0) -> Array:
    """Return the values ``lag`` places before each row; a view where it can be."""
    if isinstance(rows, range):
        return values[rows.start - lag : rows.stop - lag]
    return values[rows - lag]


def term_values(
    terms: Sequence[Term],
    sources: Sequence[Array],
    rows: Rows,
    *,
    shift: int = 0,
    weights: Array | float = 1.0,
    spare: int = 0,
) -> Array:
    """Return a row for each term, then ``spare`` rows for the caller to fill.

    ``shift`` is added to every lag, as in a direct forecast.
    """
    values = np.empty((len(terms) + spare, len(rows)))
    for row, (source, lag) in zip(values, terms, strict=False):
        if source == ONES:
            row[:] = weights
        else:
            np.multiply(take(sources[source], rows, lag and lag + shift), weights, row)
    return values


def has_moved(exog: Array, intercept: str) -> Array:
    """Mark the regressors that can be told from the intercept, or else from zero."""
    high, low = np.fmax.reduce(exog), np.fmin.reduce(exog)
    return high > low if intercept != "n" else (high > 0) | (low < 0)


def spread_rows(count: int, most: int) -> Array:
    """Return evenly spread positions among ``count`` rows; at most ``most``."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def in_pieces(stop: int, start: int = 0) -> Iterator[slice]:
    """Yield some rows a few thousand at a time, so that arrays stay small."""
    return (slice(k, min(k + _PIECE, stop)) for k in range(start, stop, _PIECE))
