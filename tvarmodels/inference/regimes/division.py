"""A series divided into regimes, and what differs between them.

The search gives only rows. Here each break gets what changed at it (the level, the
slope, the dynamics, the variance or a regressor's effect), as differences in standard
errors, and a 95% interval from the profile of the cost over its date.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np

from ...regression.problem import Problem
from ...regression.robust import clipped
from ...regression.terms import Term, positions, take, term_values
from ...utils.typing import Array
from ..programme import likely_rows
from .cost import RegimeCost
from .search import SHORTEST, THOROUGH, break_penalty, segment
from .stretch import OF_THE_MEAN, SURE, contrasts, kurtosis, stretches_between

# The number of regressors that may have a coefficient in each regime.
_MOST_REGRESSORS = 4


@dataclass(frozen=True, eq=False)
class Regimes:
    """A series with its gaps closed, and the rows at which new regimes begin."""

    y: Array  # net of the terms that have one effect throughout
    x: Array  # the other regressors, a column each
    regressors: tuple[Term, ...]
    at: Array  # the position of each row in the sample
    shortest: int = SHORTEST  # the fewest rows in a regime
    breaks: tuple[int, ...] = ()
    curve: Array | None = None  # a smooth mean, about which the regimes lie

    @cached_property
    def series(self) -> RegimeCost:
        """The series as it is, from which sizes are measured."""
        return RegimeCost(self.y, self.x, self.at, self.curve)

    @cached_property
    def searched(self) -> RegimeCost:
        """The series with its spikes pulled in, unless regressors may explain them."""
        if self.regressors:
            return self.series
        return RegimeCost(clipped(self.y), self.x, self.at, self.curve)

    def segmented(self, cells: int) -> Regimes:
        """Return the same series with the breaks that are worth their penalty."""
        found = replace(
            self, breaks=tuple(segment(self.searched, cells, self.shortest))
        )
        vars(found)["searched"] = self.searched  # the breaks do not change it
        return found

    @property
    def starts(self) -> list[int]:
        """The breaks as positions in the sample."""
        return self.at[list(self.breaks)].tolist()

    @cached_property
    def changes(self) -> list[dict[str | Term, float]]:
        """What changed at each break, with its size in standard errors."""
        if not self.breaks:
            return []
        return [
            {
                self.regressors[what] if isinstance(what, int) else what: z
                for what, z in sizes.items()
                if z >= min(SURE, max(sizes.values()))
            }
            for sizes in starmap(
                contrasts, pairwise(stretches_between(self.searched, self.breaks))
            )
        ]

    @property
    def moves_mean(self) -> bool:
        """Whether the level or the slope changes at any break."""
        return any(OF_THE_MEAN & what.keys() for what in self.changes)

    @property
    def jumps(self) -> list[int]:
        """The positions at which the level jumps, the clearest first."""
        found = zip(self.changes, self.starts, strict=True)
        sizes = [(what["level"], start) for what, start in found if "level" in what]
        return [start for _, start in sorted(sizes, reverse=True)]

    @property
    def cost(self) -> float:
        """The cost of the regimes and of the breaks, in the units of the series."""
        series = self.searched
        units = 2 * len(series) * np.log(series.scale)
        return float(
            series.total(self.breaks) + break_penalty(series) * len(self.breaks) + units
        )

    @cached_property
    def dates(self) -> list[tuple[int, int, int]]:
        """The position of each break, and the ends of its 95% interval."""
        return list(map(self._date, range(len(self.breaks))))

    def _date(self, k: int) -> tuple[int, int, int]:
        series, what = self.searched, self.changes[k]
        start, row, stop = (0, *self.breaks, len(series))[k : k + 3]
        both = stretches_between(series, [row], start, stop)
        shortest = min(self.shortest, row - start, stop - row)
        rows, costs = series.profile(start, row, stop, shortest)
        if "variance" in what:  # heavy tails make a variance harder to date
            costs = costs * 2 / (kurtosis(both) - 1)
        low, high = likely_rows(rows, costs - costs.min(), row, stop - start)
        if "level" in what and not any(part.wanders for part in both):
            # Lags can glide into a new level from too early a date. So of the likely
            # dates, take the one at which the values themselves divide best.
            costs = series.profile(start, row, stop, shortest, white=True)[1]
            # It may move into half of each regime, so that the breaks keep apart.
            first = max(low, (start + row + shortest) // 2)
            last = min(high, (row + stop - shortest) // 2)
            allowed = (rows >= min(first, row)) & (rows <= max(last, row))
            row = int(rows[allowed][costs[allowed].argmin()])
        elif "level" in what and row < high and stop - row > shortest:
            # A regime with lags can hide the jump in its second value.
            row += int(np.abs(np.diff(self.y[row - 1 : row + 2])).argmax())
        return int(self.at[row]), int(self.at[low - 1]) + 1, int(self.at[high])

    def meeting(self, k: int) -> float:
        """Return the position at which the lines beside break k meet; NaN if none."""
        start, row, stop = (0, *self.breaks, len(self.at))[k : k + 3]
        before, after = stretches_between(self.searched, [row], start, stop)
        turn = after.slope.value - before.slope.value
        if before.wanders or after.wanders or not turn:
            return np.nan
        (old,), (new,) = (part.mean(np.array([row])) for part in (before, after))
        return float(self.at[row] - (new.value - old.value) / turn)


def find_regimes(
    problem: Problem, cells: int = THOROUGH, shortest: int = SHORTEST
) -> Regimes:
    """Divide a series from which any outliers have been left out.

    A few regressors that may vary have a coefficient in each regime. Other regressors
    and the seasons have one effect throughout, which is taken out.
    """
    rows, equation = problem.rows(()), problem.equation
    free = [
        t
        for t in equation.regressors
        if problem.varies(t) and t not in problem.idle_stretches
    ]
    free = free[:_MOST_REGRESSORS]
    held = [t for t in (*equation.seasons, *equation.regressors) if t not in free]
    sources = [problem.data.y, *problem.data.exog.T]
    y, x = take(problem.data.y, rows), term_values(free, sources, rows).T
    shortest = max(shortest, SHORTEST + 2 * len(free))
    regimes = Regimes(y, x, tuple(free), positions(rows), shortest)
    if not held:
        return regimes.segmented(cells)
    others = term_values(held, sources, rows)
    for _ in range(3):  # the effects and the breaks are found in turn
        breaks = regimes.breaks
        net = y - _effects(y, others, x, regimes.at, breaks)
        if (regimes := replace(regimes, y=net).segmented(cells)).breaks == breaks:
            break
    return regimes


def _effects(
    y: Array, held: Array, free: Array, at: Array, breaks: tuple[int, ...]
) -> Array:
    """Return what the held terms explain of a series, beside a line and jumps."""
    x = np.vstack([held, free.T, at])
    x = (x - x.mean(axis=1, keepdims=True)) / np.maximum(
        x.std(axis=1, keepdims=True), 1e-100
    )
    columns = np.vstack([x, np.ones(len(y)), np.arange(len(y)) >= np.c_[list(breaks)]])
    # A jump that a dummy could explain as well is left to the dummy.
    ridge = np.append(np.full(len(x) + 1, 1e-8), np.full(len(breaks), SHORTEST))
    beta = np.linalg.solve(
        columns @ columns.T + np.diag(ridge), columns @ (y - y.mean())
    )
    return beta[: len(held)] @ x[: len(held)]
