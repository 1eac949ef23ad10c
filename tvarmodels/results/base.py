"""What the mixins of ``TVARResults`` share. No mixin uses another."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..bootstrap import Bootstrap
from ..bootstrap.base import check_bootstrap
from ..changes.describe import describe
from ..changes.description.evidence import Options
from ..changes.description.findings import Description
from ..changes.scale import SCALES
from ..changes.series import Described, described
from ..data.sample import Sample
from ..data.specification import find_terms
from ..dynamics import implied
from ..estimation.fit import Fit
from ..exceptions import ExplosiveWarning, OverRejectionWarning, TVARWarning
from ..inference.regimes.search import SHORTEST
from ..inference.result import LEVEL, TestResult
from ..regression.dependent_errors import UNSAFE_INFLATION, slope_inflation
from ..regression.problem import Problem
from ..regression.terms import Term, spread_rows, take
from ..report.frames import DRAWN_DATES
from ..report.hypothesis import HypothesisTest, Question
from ..report.idle import idle_notes
from ..report.text import as_percent
from ..timeline.aliases import Terms
from ..timeline.labels import show_some
from ..utils.checks import check_choice, check_flag, make_rng
from ..utils.typing import Array, Seed
from ..utils.warn import warn
from .fitted import Fitted

SIDES = ["lower", "upper"]
_USUAL = (LEVEL, None, None, SHORTEST)


def band_rng(simultaneous: bool, rng: Seed) -> np.random.Generator | None:
    """Return a generator for simultaneous bands; pointwise ones need none."""
    return make_rng(rng) if check_flag("simultaneous", simultaneous) else None


def band_label(alpha: float, simultaneous: bool) -> str:
    """Return a band's name in a legend."""
    kind = "simultaneous" if simultaneous else "pointwise"
    return f"{as_percent(1 - alpha)} {kind} band"


class ResultsBase(Fitted):
    """A sample and its fit, with the means to put labels on arrays."""

    _sample: Sample
    _fit: Fit
    _model_of: Callable[[Sample], Any]

    @property
    def _labelled(self) -> bool:
        return self._sample.dataset.labelled

    def _like_input(self, values: Array, index: Any, name: str | None = None) -> Any:
        """Return a Series for pandas input and an array otherwise, as AutoReg does."""
        values = np.array(values)
        return pd.Series(values, index, name=name) if self._labelled else values

    def _terms(self, terms: Terms) -> list[Term]:
        found = find_terms(self._fit.problem, terms, "terms")
        if not found:
            raise ValueError("terms is empty. Name at least one term.")
        return found

    def _report(
        self,
        question: Question,
        results: list[TestResult],
        problem: Problem | None = None,
        edges: list[int] | None = None,
    ) -> HypothesisTest:
        problem = problem or self._fit.problem
        edges = edges or [0, *problem.break_positions(), len(problem)]
        return HypothesisTest(question, results, problem.label, self._index, edges)

    def _warn_of_dependent_errors(self, what: str, remedy: str) -> None:
        """Warn if a method that takes the errors to be independent is unsafe."""
        problem = self._fit.problem
        if slope_inflation(problem, self._fit.lags) > UNSAFE_INFLATION:
            warn(
                f"The errors and a regressor are both persistent, so {what} can find a "
                f"change where there is none. {remedy} allows for that.",
                OverRejectionWarning,
            )

    def _masked(self, values: Array, idle: Array) -> Array:
        """Put NaN, with a warning, where a regressor is zero for long."""
        if idle.any():
            values[idle] = np.nan
            warn(" ".join(idle_notes(self._fit, self._index)), TVARWarning)
        return values

    @property
    def _series(self) -> pd.Series:
        """The series that the coefficients describe."""
        name = self._sample.modelled_name
        return pd.Series(self._fit.problem.data.y, self._index, name=name, copy=False)

    @cached_property
    def _described_in(self) -> dict[str, Described]:
        return {}

    @cached_property
    def _usual_descriptions(self) -> dict[str, Description]:
        return {}

    def _described(self, scale: str) -> Described:
        if check_choice("scale", scale, SCALES) not in self._described_in:
            self._described_in[scale] = described(self._sample, scale)
        return self._described_in[scale]

    def _description(
        self,
        scale: str,
        alpha: float = LEVEL,
        bootstrap: Bootstrap | None = None,
        rng: Seed = None,
        shortest: int = SHORTEST,
    ) -> Description:
        """Return the one account of the series behind its changes and its breaks."""
        series = self._described(scale)
        options = Options(alpha, check_bootstrap(bootstrap), rng, shortest)
        kept = self._usual_descriptions if options == _USUAL else {}
        if series.scale not in kept:
            kept[series.scale] = describe(series, options)
        return kept[series.scale]

    @property
    def _one_step(self) -> Array:
        """The fitted values, on the scale of the transformed series."""
        return self._fit.fitted + take(self._sample.baseline, self._fit.design.rows)

    def _plot_grid(self) -> tuple[Any, pd.Index]:
        """Return evenly spread rescaled times, and the labels to draw them at."""
        rows = spread_rows(len(self._fit.problem), DRAWN_DATES)
        return self._fit.problem.times(rows), self._plot_index[rows]

    @property
    def _plot_index(self) -> pd.Index:
        index = self._index
        placeable = index.dtype.kind in "ifMm" or isinstance(index, pd.PeriodIndex)
        ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
        return index if placeable and ordered else pd.RangeIndex(len(index))

    def _residual_series(self, values: Any) -> pd.Series:
        rows = self._fit.design.rows
        index = self._plot_index
        return pd.Series(
            values, index[rows.start :] if isinstance(rows, range) else index[rows]
        )

    def _local(self, at: Any, width: int = 1) -> tuple[Array, pd.Index, Array]:
        """Return the times, their labels and the lag coefficients."""
        fit = self._fit
        t, labels = self._times(at, max(width, len(fit.design.terms), *fit.lags))
        return t, labels, fit.lag_matrix(fit.paths(t))

    @staticmethod
    def _where_stationary(
        what: str, labels: pd.Index, phi: Array, compute: Callable[[Array], Array]
    ) -> Array:
        """Compute on the stationary rows, and mark the rest with NaN and a warning."""
        stationary = implied.is_stationary(phi)
        known = compute(stationary)
        values = np.full((len(phi), *known.shape[1:]), np.nan)
        values[stationary] = known
        if not stationary.all():
            warn(
                "The local autoregression is not stationary at "
                f"{show_some(labels[~stationary])}, so its {what} is NaN there. "
                "is_stationary() lists these dates.",
                ExplosiveWarning,
            )
        return values
