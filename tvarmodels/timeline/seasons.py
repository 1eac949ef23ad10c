"""Seasonal dummies that follow the calendar."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..utils.checks import check_int
from ..utils.limits import MAX_PARAMETERS, check_cells
from ..utils.typing import Array
from .axis import TimeAxis
from .labels import is_dated
from .patterns import YearCodes, reach
from .recognition import find_pattern


@dataclass(frozen=True)
class Seasons:
    """A cycle whose first season is that of the first observation, as in AutoReg."""

    period: int
    drop_first: bool
    # The season of the first observation, when estimates move to another series.
    phase: int = 0
    # Estimates in files of version 1 were made on seasons counted by elapsed steps.
    elapsed: bool = False

    @classmethod
    def of(cls, axis: TimeAxis, period: Any, drop_first: bool) -> Seasons:
        """Use the given period, or the one that the dates suggest."""
        if period is None and (period := axis.natural_period) is None:
            raise ValueError(
                "seasonal=True needs the length of the cycle, and the index does "
                "not show it. Give period, such as period=12 for months."
            )
        return cls(check_int("period", period, 2, MAX_PARAMETERS), drop_first)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the dummies."""
        return tuple(
            f"s({k + 1},{self.period})" for k in range(self.drop_first, self.period)
        )

    def places(self, axis: TimeAxis, future: pd.Index | None = None) -> Array:
        """Return the places of the sample or of future labels, with the phase."""
        if self.elapsed:
            return _elapsed_steps(axis, future) + self.phase
        return axis.places(self.period, future) + self.phase

    def dummies(self, places: Array) -> Array:
        """Return the dummies at those places."""
        check_cells(
            len(places) * self.period, "The seasonal dummies", "Use a shorter period."
        )
        seasons = np.arange(self.drop_first, self.period)
        return (places[:, None] % self.period == seasons).astype(float)

    def moved(self, old: TimeAxis, new: TimeAxis) -> Seasons:
        """Keep January in the same season on a series that starts at another date."""
        start = old.conform(new.all_labels[:1])
        coded = all(isinstance(axis.pattern, YearCodes) for axis in (old, new))
        if not (coded or (old.cycle and is_dated(start))):
            return replace(self, phase=0)
        place = int(old.places(self.period, start)[0])
        return replace(self, phase=self.phase + place)


def _elapsed_steps(axis: TimeAxis, future: pd.Index | None) -> Array:
    labels, first = axis.index if future is None else future, axis.all_labels[0]
    if labels.dtype.kind == axis.index.dtype.kind == "i":
        gaps = np.diff(axis.all_labels)
        step = gaps.min()
        if step > 0 and np.mean(gaps == step) >= 0.75 and not (gaps % step).any():
            last = (axis.index[-1] - first) // step
            elapsed = (axis.index.to_numpy() - first) // step
            return elapsed if future is None else last + 1 + np.arange(len(future))
    pattern = find_pattern(axis.all_labels) if is_dated(labels) else None
    if pattern is None:
        return axis.places(1, future)
    grid = reach(pattern, first, labels[-1], 10**8).insert(0, first)
    grid = grid.as_unit(labels.unit) if isinstance(grid, pd.DatetimeIndex) else grid
    return grid.get_indexer(labels, method="nearest")
