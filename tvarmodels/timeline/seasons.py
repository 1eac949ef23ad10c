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
from .calendars import natural_period
from .labels import is_dated


@dataclass(frozen=True)
class Seasons:
    """A cycle whose first season is that of the first observation, as in AutoReg."""

    period: int
    drop_first: bool
    # The season of the first observation, when estimates move to another series.
    phase: int = 0

    @classmethod
    def of(cls, axis: TimeAxis, period: Any, drop_first: bool) -> Seasons:
        """Use the given period, or the one that the dates suggest."""
        if period is None:
            period = natural_period(axis.pattern, axis.index[0])
            if period is None:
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

    def dummies(self, steps: Array) -> Array:
        """Return the dummies, from steps counted since the first season."""
        check_cells(
            len(steps) * self.period, "The seasonal dummies", "Use a shorter period."
        )
        seasons = np.arange(self.drop_first, self.period)
        return (steps[:, None] % self.period == seasons).astype(float)

    def moved(self, old: TimeAxis, new: TimeAxis) -> Seasons:
        """Keep January in the same season on a series that starts at another date."""
        if not is_dated(old.index) or old.index.dtype.kind != new.index.dtype.kind:
            return replace(self, phase=0)
        start = old.conform(new.index[:1])
        if start[0] >= old.index[0]:
            steps, sign = old.grid_positions(start), 1
        else:
            steps, sign = new.grid_positions(new.conform(old.index[:1])), -1
        moved = 0 if steps is None else sign * int(steps[0])
        return replace(self, phase=(self.phase + moved) % self.period)


def season_steps(axis: TimeAxis, future: pd.Index | None = None) -> Array:
    """Count the calendar's steps from the first label to each, or to future ones."""
    labels = axis.index if future is None else future
    on_calendar = is_dated(labels) == is_dated(axis.index) and labels.name != "step"
    steps = axis.grid_positions(labels) if on_calendar else None
    if steps is not None:
        return steps
    if future is None:
        return axis.all_labels.get_indexer(labels)
    return len(axis.all_labels) + np.arange(len(future))
