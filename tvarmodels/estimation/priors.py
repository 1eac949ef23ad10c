"""The prior of each term: of its average, and of the path about that average.

The average of lag j has the sd ``0.4 / j**d``, as in a Minnesota prior, and the others
are diffuse. A path is measured in a unit in which 1 is a large move for its term.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ..basis.sieve import Sieve
from ..regression.autocorrelation import RECENT
from ..regression.dependent_errors import long_run_ratio
from ..regression.design import Design
from ..regression.terms import INTERCEPT, Term
from ..utils.typing import Array
from .backfitting import Path
from .jumps import Jumps
from .path_prior import PathPrior

# The average coefficient of lag j has the prior sd _FIRST_LAG_SD / j**decay.
_FIRST_LAG_SD = 0.4
DECAYS = np.array([0.5, 1.0, 1.5])
DIFFUSE = 10.0
# The median size of a path that moves.
_MEDIAN = 0.25
# The log prior odds against a first jump.
_JUMP_COST = 1.5
# Those against a size of 1 or more in the path of a lag, if the series has a unit root.
# Otherwise a slump at the end of the sample can pass for explosive lags.
_SIZE_COST = 7.0
# The intercept does not jump in this last share of the sample. So recent a move is as
# often a holiday or a strike, which forecasts must not carry on.
_TOO_RECENT = 0.02
# Beside a unit root, an intercept keeps this share of its readiness to move.
_LEAST_ROOM = 0.02
# A rough fit gives each path a walk of this share of its median size.
_FIRST_SIZE = 0.5


@dataclass(frozen=True, eq=False)
class Priors:
    """The priors on the columns of a design."""

    design: Design
    sieve: Sieve
    noise_sd: float
    memory: float  # the largest first autocorrelation of the series or a regressor
    # How many of a term's functions have a prior; by default all.
    sizes: Mapping[Term, int] = field(default_factory=dict)
    sharp: Collection[Term] = ()  # the terms that may jump
    # The errors' autoregression, by which a regressor's lags move with it.
    error_lags: Sequence[float] | Array = ()
    error_correlations: Sequence[float] | Array = ()  # of what no lag takes out
    loose: bool = False  # whether the lags are taken to move, and far
    about_zero: bool = False  # whether slopes turn about zero, or about their means
    lag_scale: float = 1.0  # multiplies the sds of the lags' averages

    @cached_property
    def free(self) -> Array:
        """The columns that have a prior; the others only make up for pivots."""
        term_of, function_of = self.design.layout
        sizes = [self.sizes.get(term, self.sieve.size) for term in self.design.terms]
        return np.flatnonzero(function_of < np.array(sizes)[term_of])

    @cached_property
    def _ranks(self) -> Array:
        """Lags count by rank, so that lag 12 of [1, 12] is as free as a second lag."""
        lags = [term.lag for term in self.design.terms]
        return np.searchsorted(sorted({*lags} - {0}), lags) + 1

    @cached_property
    def pivots(self) -> Array:
        """How far above its pivot each standardised term has its zero."""
        if not self.about_zero:
            return np.zeros(len(self.design.terms))
        centres, scales = self.design.scaling.of(self.design.terms)
        is_regressor = [
            term != INTERCEPT and not term.lag for term in self.design.terms
        ]
        return centres / scales * is_regressor

    @cached_property
    def discounts(self) -> Array:
        """How many times dependent errors make each term's evidence too strong."""
        correlations = np.array(self.error_correlations)
        if not len(correlations):
            return np.ones(len(self.design.terms))
        columns = self.design.regressors(slice(-RECENT, None))[:-1]
        ratios = map(partial(long_run_ratio, correlations), columns, self.pivots)
        return np.array(list(ratios))

    @cached_property
    def paths(self) -> dict[Term, Path]:
        """The prior of each term that varies."""
        sieve, found, end = self.sieve, {}, 0
        for k, (term, start, stop) in enumerate(self.design.blocks):
            stop = min(stop, self.sizes.get(term, stop))
            end += stop - start
            if (count := stop - start - 1) > 0:
                shapes = sieve.walk_sds[:count], sieve.line[start + 1 : stop]
                prior = self._prior(k, *shapes)
                found[term] = Path(slice(end - count, end), prior, self.discounts[k])
        return found

    def _prior(self, k: int, walk_sds: Array, line: Array) -> PathPrior:
        term, rank = self.design.terms[k], float(self._ranks[k])
        unit, median, cost = self.noise_sd, _MEDIAN, _JUMP_COST
        odds, size_cost = 0.0, 0.0
        if term.lag:
            # A persistent series has little room to move before it turns explosive.
            # Later lags move less, and less often.
            unit, odds = min(self.noise_sd, 1) ** 2 / rank**0.5, 2 * np.log(rank)
            size_cost = _SIZE_COST * self.memory**2
            if self.loose:
                median, odds, size_cost = 1.0, -np.inf, 0.0
        elif term == INTERCEPT:
            # Otherwise a drifting intercept would take the place of persistence, in the
            # series or in a regressor.
            room = max(1 - self.memory**2, _LEAST_ROOM)
            median, cost = median * room, cost - np.log(room)
        else:  # the noise, for one root mean square of the regressor about its pivot
            unit /= np.hypot(1, self.pivots[k])
        jumps = None
        if term in self.sharp:
            knots = np.array(self.sieve.knots)
            latest = 1 - _TOO_RECENT * (term == INTERCEPT)
            chances = np.diff(knots) * (knots[:-1] < latest)
            jumps = Jumps(self._steps, chances, unit, cost)
        return PathPrior(walk_sds, line, unit, median, odds, size_cost, jumps)

    @cached_property
    def _steps(self) -> Array:
        """The coordinates of a rise between each two knots, a column each."""
        count = len(knots := np.array(self.sieve.knots))
        return np.linalg.solve(self.sieve(knots).T, np.tri(count, count - 1, -1))[1:]

    @cached_property
    def average_precisions(self) -> Array:
        """Return a row for each rate at which lags die out; zero for the paths."""
        design, (term_of, function_of) = self.design, self.design.layout
        offsets = design.problem.data.scaling.centres - design.scaling.centres
        diffuse = DIFFUSE * (1 + np.abs(offsets / design.scaling.scales).max())
        sds = _FIRST_LAG_SD / self._ranks[term_of] ** DECAYS[:, None]
        sds = np.where(design.column_lags > 0, self.lag_scale * sds, diffuse)
        return ((function_of <= self.sieve.first) / sds**2)[:, self.free]

    @cached_property
    def path_precisions(self) -> Array:
        """Those of small walks, with which the fit begins; zero for the averages."""
        precisions = np.zeros(len(self.free))
        for columns, prior, _ in self.paths.values():
            size = _FIRST_SIZE * prior.unit * prior.median
            precisions[columns] = (size * prior.walk_sds) ** -2
        return precisions
