"""What is taken out of a series before its lags are fitted, and put back in forecasts.

Near a unit root, a term in the autoregression would move the series for ever. So there
the seasons and the regressors' effects are removed first: a regression with
autoregressive errors. The effects are estimated on the differences, filtered for a
moving-average error.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..utils.recursion import recurse
from ..utils.typing import Array
from .cycles import Clock, Cycles, Period, fit_cycles
from .seasonality import net_of_seasons

_THETAS = np.array([0.0, 0.4, 0.7, 0.9, 0.97])
# In twice the log likelihood, what taking a regressor's days as Sundays must gain.
_SUNDAY_MARGIN = 10.0


class Effects(NamedTuple):
    """The regressors' constant coefficients."""

    values: Array
    errors: Array  # infinite for a regressor that a trend and the seasons reproduce
    centres: Array  # where the regressors are held in the adjusted series


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Seasonal cycles, the regressors' effects, both or neither."""

    cycles: Cycles = field(default_factory=Cycles)
    effects: Effects | None = None
    holidays: tuple[int, ...] = ()  # the regressors that mark days like a Sunday

    @classmethod
    def of(
        cls, y: Array, exog: Array, clock: Clock, periods: Sequence[Period]
    ) -> Adjustment:
        """Estimate the effects of any regressors, then the cycles of what is left."""
        if not exog.size:
            return cls(fit_cycles(y, clock, periods))
        whole = [int(period.length) for period in periods if period.is_pattern]

        def fitted(y: Array) -> tuple[Cycles, Effects]:
            effects = fit_effects(y, exog, clock.places % max(whole, default=1))
            net = y - (exog - effects.centres) @ effects.values
            return fit_cycles(net, clock, periods), effects

        plain = cls(*fitted(y))
        left, gains = y - plain.values(0, exog, clock), plain.cycles.to_sunday(0, clock)
        holidays = []
        for k, x in enumerate(exog.T):
            rows = (x == 1) & ~np.isnan(left)
            is_dummy = np.isin(np.nan_to_num(x), (0, 1)).all() and rows.sum() > 2
            if is_dummy and _reshapes(left[rows], gains[rows]):
                holidays.append(k)
        if not holidays:
            return plain
        first = replace(plain, holidays=tuple(holidays))
        return cls(*fitted(y - first._as_sundays(0, exog, clock)), first.holidays)

    def _as_sundays(self, start: int, exog: Array, clock: Clock) -> Array:
        marks = (exog[:, self.holidays] == 1).any(axis=1)
        return marks * self.cycles.to_sunday(start, clock)

    def parts(self, start: int, exog: Array, clock: Clock) -> list[Array]:
        """Return the cycles and each effect, on the rows from position ``start``."""
        parts = self.cycles.parts(start, clock)
        if self.holidays:
            parts.append(self._as_sundays(start, exog, clock))
        if self.effects is not None:
            parts += list(((exog - self.effects.centres) * self.effects.values).T)
        return parts

    def values(self, start: int, exog: Array, clock: Clock) -> Array:
        """Return the sum of those parts."""
        return sum(self.parts(start, exog, clock), np.zeros(len(exog)))

    def leverage(self, n: int) -> float:
        """Return the share of each observation's noise that was taken out with it."""
        count = 0 if self.effects is None else len(self.effects.values)
        count += sum(wave.coefficients.size for wave in self.cycles.waves)
        return count / n + sum(pattern.leverage for pattern in self.cycles.patterns)

    def stretched(self, ratio: float) -> Adjustment:
        """Return the same over a series that is ``ratio`` times as long."""
        patterns = (p._replace(starts=p.starts * ratio) for p in self.cycles.patterns)
        return replace(self, cycles=self.cycles._replace(patterns=tuple(patterns)))


def _reshapes(errors: Array, pattern: Array) -> bool:
    """Tell whether errors clearly follow a pattern, whatever their slow level."""
    before, after = (np.sum(np.diff(e) ** 2) for e in (errors, errors - pattern))
    return bool(after * np.exp(_SUNDAY_MARGIN / (len(errors) - 2)) < before)


def fit_effects(y: Array, exog: Array, seasons: Array) -> Effects:
    """Regress the differences on the regressors', beside a constant for each season."""
    rows = ~np.isnan(y + exog.sum(axis=1))
    columns = np.column_stack([exog, y])[rows]
    scales = np.where(np.ptp(columns, axis=0) > 0, columns.std(axis=0), 1)
    changes = net_of_seasons(np.diff(columns / scales, axis=0), seasons[rows][1:])
    dead = np.abs(changes[:, :-1]).max(axis=0) < 1e-8
    x = changes[:, :-1][:, ~dead]
    spare = len(changes) - len(np.unique(seasons)) - x.shape[1]
    if spare < 3 or (x.size and np.linalg.matrix_rank(x, 1e-8) < x.shape[1]):
        raise ValueError(
            "The regressors' effects cannot be told apart: there are too few "
            "observations for them, or some repeat one another. Drop a regressor."
        )
    fits = []
    for theta in _THETAS[:, None]:
        filtered = recurse(theta, np.column_stack([x, changes[:, -1]]))
        inverse = np.linalg.inv(filtered[:, :-1].T @ filtered[:, :-1])
        beta = inverse @ (filtered[:, -1] @ filtered[:, :-1])
        ssr = np.sum((filtered[:, -1] - filtered[:, :-1] @ beta) ** 2)
        fits.append((ssr, beta, np.sqrt(ssr / spare * inverse.diagonal())))
    values, errors = np.zeros(len(dead)), np.full(len(dead), np.inf)
    _, values[~dead], errors[~dead] = min(fits, key=lambda fit: fit[0])
    units = scales[-1] / scales[:-1]
    return Effects(values * units, errors * units, columns[:, :-1].mean(axis=0))
