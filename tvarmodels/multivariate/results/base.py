"""What the parts of ``TVVARResults`` share."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.companion import UNIT_ROOT
from ...report.text import date_range, listing
from ...results.fitted import Fitted
from ...timeline.axis import is_rescaled_times
from ...utils.typing import Array
from ..data import System
from ..numerics.covariance import SampleDates
from ..numerics.fit import VectorFit
from .equation import EquationResults, equation_of

# Roots are slow to find, so they are interpolated from this number of dates.
_ROOT_GRID = 41


def _runs(rows: Array) -> list[Array]:
    return np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)


class SystemBase(Fitted):
    """A system and its fit, with the means to put labels on arrays."""

    _system: System
    _fit: VectorFit

    @cached_property
    def _built_equations(self) -> dict[int, EquationResults]:
        return {}

    def _equation(self, series: int) -> EquationResults:
        if series not in self._built_equations:
            self._built_equations[series] = equation_of(self, series)
        return self._built_equations[series]

    @property
    def _equations(self) -> Iterator[EquationResults]:
        return map(self._equation, range(len(self._system.names)))

    def _dates(self, at: Any, width: int) -> tuple[SampleDates, pd.Index]:
        """Return dates and their labels, for a table of ``width`` columns."""
        (t, labels), problem = self._times(at, width), self._fit.problem
        if at is not None and is_rescaled_times(at):
            # Appended rows all have the time 1, which then means the last of them.
            rows = np.where(
                t < 1, t * (problem.data.span or len(problem)), len(problem)
            )
            return SampleDates(t, rows - 1), labels
        return SampleDates(t, self._index.get_indexer(labels)), labels

    def _times(self, at: Any, width: int = 1) -> tuple[Array, pd.Index]:
        t, labels = super()._times(at, width)
        if not len(t):
            raise ValueError("at is empty. Give at least one date.")
        return t, labels

    def _largest_roots(self, t: Array) -> Array:
        if len(t) <= _ROOT_GRID:
            return self._fit.largest_roots(t)
        return np.interp(t, np.linspace(0, 1, _ROOT_GRID), self._roots)

    @cached_property
    def _roots(self) -> Array:
        return self._fit.largest_roots(np.linspace(0, 1, _ROOT_GRID))

    def _flat_note(self, dates: SampleDates) -> str | None:
        """Return which series stand still at any of some dates, and when."""
        index, flat, told = self._index, self._fit.flat, []
        for j in np.flatnonzero(flat[dates.rows].any(axis=0)):
            runs = _runs(np.flatnonzero(flat[:, j]))
            spans = listing([date_range(index[r[0]], index[r[-1]]) for r in runs])
            told.append(f"{self._system.names[j]} is flat in {spans}")
        note = f"{listing(told)}, and is taken to respond to no other series there."
        return note if told else None

    def _explosive_note(self, t: Array, labels: pd.Index) -> str | None:
        """Return where the local dynamics are explosive, if anywhere."""
        roots = self._largest_roots(t)
        rows = np.flatnonzero(roots > UNIT_ROOT)
        if not len(rows):
            return None
        runs = _runs(rows) if len(t) > _ROOT_GRID else rows[:, None]
        where = listing([date_range(labels[run[0]], labels[run[-1]]) for run in runs])
        return (
            f"The local dynamics are explosive in {where}, with an inverse root of up "
            f"to {roots.max():.4f}, so responses there never die out."
        )
