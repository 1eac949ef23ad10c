"""The priors of one equation of a system.

The lags' averages have Litterman's (1986) prior, about the series' own first
autocorrelation. Coefficients drift as for one series, and the other series' lags have a
size of drift of their own.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..basis.sieve import Sieve
from ..estimation.priors import DIFFUSE
from ..regression.design import Design
from ..regression.terms import INTERCEPT, Term
from ..utils.typing import Array

# The sd of the own first lag and of the others', and the powers at which they decay.
# Own lags that do not decay at all carry seasons.
_DECAYS = ((0, 1), (0.5, 0.5), (0.5, 2), (1, 1), (2, 2))
AVERAGES = np.array(
    [
        (a, b, *d)
        for a, b, d in product((0.1, 0.2, 0.4), (0.015, 0.05, 0.12, 0.3), _DECAYS)
    ]
)
# The prior sd of the first cosine: of the intercept, the own lags, the other series'
# lags and the regressors.
_INTERCEPT = (0.0, 0.05, 0.2, 0.7, 2.0)
_LAGS = (
    (0, 0),
    (0.04, 0),
    (0.04, 0.04),
    (0.12, 0.04),
    (0.04, 0.12),
    (0.12, 0.12),
    (0.3, 0.12),
    (0.3, 0.3),
)
_REGRESSORS = (0.0, 0.3)
_DRIFT_COST = 3.0
# Bands must not presume constancy, so their drift is a multiple of the estimated one,
# with a floor.
_BAND_FACTOR, _LEAST_BAND_DRIFT = 1.5, np.array([0.1, 0.1, 0.1, 0.15])
LOOSE_AVERAGE = np.array([[0.5, 0.3, 1.0, 1.0]])
_PINNED = 1e-7


def drifts(design: Design) -> tuple[Array, Array]:
    """Return the distinct sizes of drift for the terms that vary, and log odds."""
    moving = {b.term for b in design.blocks if b.stop - b.start > 1}
    lags = any(term.lag for term in moving)
    may = [
        INTERCEPT in moving,
        lags,
        lags,
        any(not t.lag for t in moving - {INTERCEPT}),
    ]
    settings = [(a, *b, c) for a, b, c in product(_INTERCEPT, _LAGS, _REGRESSORS)]
    distinct = np.unique(np.multiply(settings, may), axis=0)
    return distinct, -_DRIFT_COST * distinct[:, 1:3].sum(axis=1)


def loosened(drift: Array) -> Array:
    """Return a setting of the drift that binds less."""
    return np.maximum(_BAND_FACTOR * drift, _LEAST_BAND_DRIFT)


def mixing_of(design: Design, sieve: Sieve, memories: Array) -> Array:
    """Return the map from coefficients to what drifts independently.

    A later lag drifts as a multiple of its gap to the lag before. So a persistent
    series can change its short-run dynamics, and not turn explosive.
    """
    terms, functions = design.layout
    place = {
        (design.terms[t], f): k
        for k, (t, f) in enumerate(zip(terms, functions, strict=True))
    }
    mixing, sources = np.eye(design.width), design.problem.equation.lagged
    for ((source, lag), function), k in place.items():
        earlier = place.get((Term(source, lag - 1), function))
        if lag > 1 and function > sieve.first and earlier is not None:
            mixing[earlier, k] = memories[sources.index(source)]
    return mixing


@dataclass(frozen=True)
class EquationPriors:
    """What one equation's priors are stated in."""

    series: int
    noise: Array  # each standardised series' residual sd on its own lags
    memory: float  # this one's first autocorrelation

    def _columns(self, design: Design) -> tuple[Array, Array, Array]:
        """Return each column's kind, its lag's rank, and its series' noise."""
        sources, lags = design.problem.equation.lagged, design.column_lags
        series = np.array(
            [sources.index(t.source) if t.lag else -1 for t in design.terms]
        )
        kinds = np.where(series < 0, 3, np.where(series == self.series, 1, 2))
        kinds[[term == INTERCEPT for term in design.terms]] = 0
        ranks = np.searchsorted(np.unique(lags[lags > 0]), lags) + 1.0
        return kinds[design.layout[0]], ranks, self.noise[series[design.layout[0]]]

    def means(self, design: Design, sieve: Sieve) -> Array:
        """Return the prior mean of each column."""
        first = (self._columns(design)[0] == 1) & (design.column_lags == 1)
        return self.memory * first * (design.layout[1] <= sieve.first)

    def averages(self, design: Design, settings: Array) -> Array:
        """Return the log variance of each column's average, a row per setting."""
        kinds, ranks, noise = self._columns(design)
        own, other, own_decay, decay = settings.T[..., None]
        sds = np.where(
            kinds == 1,
            own / ranks**own_decay,
            other * self.noise[self.series] / noise / ranks**decay,
        )
        offsets = design.problem.data.scaling.centres - design.scaling.centres
        diffuse = DIFFUSE * (1 + np.abs(offsets / design.scaling.scales).max())
        return 2 * np.log(np.where(design.column_lags > 0, sds, diffuse))

    def variances(
        self, design: Design, sieve: Sieve, averages: Array, drift: Array
    ) -> Array:
        """Return the variance of each column, a row for each setting of the drift."""
        kinds, ranks, noise = self._columns(design)
        own, others = self.noise[self.series], max(len(self.noise) - 1, 1)
        is_gap = np.isin(
            design.column_lags - 1, design.column_lags[design.column_lags > 0]
        )
        room = own * np.where(is_gap, 1 / noise, noise)
        units = np.choose(kinds, [own, room, room / others**0.25, own]) / ranks**0.5
        functions = design.layout[1]
        shape = np.concatenate([np.zeros(sieve.first + 1), sieve.walk_sds])[functions]
        sds = np.maximum(drift[:, kinds], _PINNED) * units * shape
        return np.where(functions > sieve.first, sds**2, np.exp(averages))
