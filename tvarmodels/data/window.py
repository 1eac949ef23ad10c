"""A stretch of a sample, as a backtest sees it at one origin."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..preparation.cycles import Period
from ..timeline.seasons import Seasons
from ..utils.typing import Array
from .model_data import ModelData
from .sample import Ahead, Sample, basis_on_window


def has_moved(exog: Array, intercept: str) -> Array:
    """Mark the regressors that can be told from the intercept, or else from zero."""
    high, low = np.fmax.reduce(exog), np.fmin.reduce(exog)
    return high > low if intercept != "n" else (high > 0) | (low < 0)


class Window(Sample):
    """A stretch of a sample, which knows the regressors of the steps after it."""

    def __init__(self, whole: Sample, start: int, stop: int, steps: int) -> None:
        problem, index = whole.problem, whole.dataset.axis.index
        y, exog = whole.data.as_of(start, stop, steps)
        # A left side such as center(y) has another zero and unit at each origin.
        self.shift, self.unit = 0.0, 1.0
        if not np.array_equal(y, final := whole.observed[start:stop], equal_nan=True):
            self.unit = float(np.nanstd(final) / np.nanstd(y))
            self.shift = float(np.nanmean(final) - self.unit * np.nanmean(y))
        length = stop - start
        used = has_moved(exog[:length], problem.equation.intercept)
        names = np.array(whole.dataset.exog_names, dtype=object)
        self.left_out: list[str] = names[~used].tolist()
        self.left_out_labels = list(compress(whole.spec.labels(whole.dataset), ~used))
        exog = exog[:, used]
        self._whole, self._start = whole, start
        self._later = index[stop : stop + steps], exog[length:]
        dataset = replace(
            whole.dataset,
            y=y,
            exog=exog[:length],
            exog_names=tuple(names[used]),
            index=index[start:stop],
            labelled=False,
            missing="skip",
        )
        # A segment needs rows for its parameters before a break can be used.
        terms = len(problem.terms(problem.equation.lags or (1,)))
        inner = getattr(problem.equation.basis, "basis", problem.equation.basis)
        basis = basis_on_window(
            problem,
            start,
            stop - whole.spec.differences,
            2 * terms * (inner.size or 1) + 10,
        )
        spec = replace(whole.spec.for_refit(), basis=basis)
        if self.left_out:
            held = map(problem.key, sorted(problem.equation.constant))
            spec = replace(
                spec,
                constant=tuple(key for key in held if key not in self.left_out_labels),
            )
        super().__init__(ModelData(dataset), spec)

    def periods(self, given: Sequence[float] | None) -> list[Period] | None:
        """Return the cycles as the whole sample's labels have them."""
        return self._whole.periods(given)

    def places(self, seasons: Seasons, future: pd.Index | None = None) -> Array:
        """Return the places that the whole sample gives these rows."""
        places, length = self._whole.places(seasons)[self._start :], len(self.observed)
        return places[:length] if future is None else places[length:][: len(future)]

    def future(self, steps: Any, *unused: Any) -> Ahead:
        """Return the steps that follow in the whole sample; all of them by default."""
        labels, exog = self._later
        return self._ahead(labels[:steps], exog[:steps], slice(None))
