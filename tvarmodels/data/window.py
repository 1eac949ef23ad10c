"""A stretch of a sample, as a backtest sees it at one origin."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..preparation.cycles import Period
from ..regression.terms import has_moved
from ..timeline.seasons import Seasons
from ..utils.typing import Array
from .dataset import Dataset
from .model_data import ModelData
from .sample import Ahead, Sample, basis_on_window
from .specification import Specification


def stretch_of(
    whole: Sample, start: int, y: Array, exog: Array
) -> tuple[Dataset, Specification, Array]:
    """Return some rows as they were known, and the mask of the regressors in them.

    A regressor that had not moved is left out.
    """
    problem, stop = whole.problem, start + len(y)
    used = has_moved(exog, problem.equation.intercept)
    dataset = replace(
        whole.dataset,
        y=y,
        exog=exog[:, used],
        exog_names=tuple(compress(whole.dataset.exog_names, used)),
        index=whole.dataset.axis.index[start:stop],
        missing="skip",
    )
    # A segment needs rows for its parameters before a break can be used.
    terms = len(problem.terms(problem.equation.lags or (1,)))
    inner = getattr(problem.equation.basis, "basis", problem.equation.basis)
    shortest = 2 * terms * (inner.size or 1) + 10
    basis = basis_on_window(problem, start, stop - whole.spec.differences, shortest)
    spec = replace(whole.spec.for_refit(), basis=basis)
    if idle := set(compress(whole.spec.labels(whole.dataset), ~used)):
        held = map(problem.key, sorted(problem.equation.constant))
        spec = replace(spec, constant=tuple(key for key in held if key not in idle))
    return dataset, spec, used


class Window(Sample):
    """A stretch of a sample, which knows the regressors of the steps after it."""

    def __init__(self, whole: Sample, start: int, stop: int, steps: int) -> None:
        y, exog = whole.data.as_of(start, stop, steps)
        # A left side such as center(y) has another zero and unit at each origin.
        self.shift, self.unit = 0.0, 1.0
        if not np.array_equal(y, final := whole.observed[start:stop], equal_nan=True):
            self.unit = float(np.nanstd(final) / np.nanstd(y))
            self.shift = float(np.nanmean(final) - self.unit * np.nanmean(y))
        dataset, spec, used = stretch_of(whole, start, y, exog[: len(y)])
        self.left_out = list(compress(whole.dataset.exog_names, ~used))
        self.left_out_labels = list(compress(whole.spec.labels(whole.dataset), ~used))
        self._whole, self._start = whole, start
        self._later = (
            whole.dataset.axis.index[stop : stop + steps],
            exog[len(y) :, used],
        )
        super().__init__(ModelData(replace(dataset, labelled=False)), spec)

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
