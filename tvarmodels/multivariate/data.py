"""Several series and their specification: checked, and turned into one problem.

They are held as one data set, whose series is the first and whose regressors begin with
the others. So dates, gaps and new rows are handled as for one series.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..data import future
from ..data.advice import Advice
from ..data.dataset import Dataset, exog_for, gaps_error, read_dataset
from ..data.future import steps_of
from ..data.model_data import ModelData
from ..data.periods import with_seasons
from ..data.sample import Sample, basis_on_window
from ..data.specification import Specification
from ..data.tables import position_among, positions_among, read_series_table
from ..data.values import to_floats
from ..exceptions import SpecificationWarning, TVARWarning
from ..preparation.diagnosis import Diagnosis
from ..preparation.trend import fit_line
from ..regression.problem import Problem
from ..regression.robust import net_of_regressors
from ..regression.terms import Term, has_moved
from ..timeline.labels import is_default, show, standard_index, time_order
from ..utils.limits import MAX_CHOSEN_LAGS
from ..utils.text import REGRESSOR_MARK
from ..utils.typing import Array
from ..utils.warn import warn

# A slope of less than this share of the changes' sd adds little to any forecast's
# error.
_NEGLIGIBLE_SLOPE = 0.01
# A series that is only published late lacks at most so many of the last rows.
_LATE_ROWS = 3


class System:
    """Checked series, and what is to be fitted to them. It never changes."""

    def __init__(
        self,
        dataset: Dataset,
        names: pd.Index,
        spec: Specification,
        ragged: Array | None = None,
    ) -> None:
        """``ragged`` holds any rows after the last complete one."""
        self.names, self.spec, self.dataset = names, spec, dataset
        k = len(names)
        self.ragged = np.empty((0, k)) if ragged is None else ragged
        # To the fit, a row with any gap is a gap in every series.
        gaps = np.where(dataset.incomplete, np.nan, 0)
        exog = dataset.exog + np.where(
            np.arange(dataset.exog.shape[1]) < k - 1, gaps[:, None], 0
        )
        data = replace(dataset, y=dataset.y + gaps, exog=exog)
        self.first = Sample(ModelData(data), replace(spec, constant=()))
        problem, sources = self.first.problem, self.first.problem.equation.regressors
        problem = problem.respecified(
            lagged=(0, *(term.source for term in sources[: k - 1])),
            regressors=sources[k - 1 :],
        )
        self.problem: Problem = problem.respecified(
            constant=_held(problem, spec.constant)
        )
        self.axis = self.first.axis

    @classmethod
    def read(
        cls,
        endog: Any,
        exog: Any,
        missing: str,
        spec: Specification,
        seasonal: bool,
        period: Any,
    ) -> System:
        """Check what the user passed."""
        table = read_series_table(endog)
        labelled = isinstance(endog, pd.DataFrame | Mapping)
        # Each is first read alone, so that an error names its column.
        parts = [
            read_dataset(y.rename(str(name)), None, "skip") for name, y in table.items()
        ]
        first = table.iloc[:, 0].rename(parts[0].name)
        others = table.iloc[:, 1:].to_numpy()
        names = tuple(part.name for part in parts[1:])
        if exog is not None:
            index = standard_index(table.index, "endog")
            values, own_names = exog_for(
                exog, first.to_numpy(), table.index if labelled else None, index
            )
            others, names = np.hstack([others, values]), names + own_names
        if repeated := [
            name for name in names[len(parts) - 1 :] if name in map(str, table)
        ]:
            raise ValueError(
                f"{repeated[0]!r} is both a series and a regressor. Rename or drop one."
            )
        dataset = read_dataset(
            first, pd.DataFrame(others, table.index, list(names)), "skip"
        )
        dataset = _with_rule(dataset, missing)
        if (spec := with_seasons(spec, dataset.axis, seasonal, period)).cycles:
            raise ValueError(
                "A system takes one whole period. Round it, or give other cycles as "
                "sines and cosines in exog."
            )
        index = standard_index(table.index, "endog")
        order = time_order(index, "endog")
        ragged = _ragged(table.to_numpy()[order], index[order], dataset)
        system = cls(dataset, table.columns, spec, ragged)
        system._check_rank()
        return system

    @property
    def exog_names(self) -> tuple[str, ...]:
        """The names of the regressors."""
        return self.dataset.exog_names[len(self.names) - 1 :]

    @property
    def exog(self) -> Array:
        """The regressors, a column each."""
        return self.dataset.exog[self.dataset.kept][:, len(self.names) - 1 :]

    @property
    def values(self) -> Array:
        """The series in their own units, a column each."""
        data = self.dataset
        return np.column_stack([data.y, data.exog[:, : len(self.names) - 1]])[data.kept]

    @property
    def known(self) -> Array:
        """The series, and then any ragged rows."""
        return np.vstack([self.values, self.ragged])

    def position_of(self, name: Any) -> int:
        """Return where a series is, by its name or else its number from 0."""
        return position_among(self.names, name)

    def positions_of(self, names: Any) -> list[int]:
        """Return where one series or several are."""
        return positions_among(self.names, names)

    def _check_rank(self) -> None:
        """Refuse a series that is constant where it is used, or repeats others."""
        data, problem = self.problem.data, self.problem
        sources = [
            *problem.equation.lagged,
            *(t.source for t in problem.equation.regressors),
        ]
        rows = ~np.isnan(data.y)
        if rows.sum() <= len(sources) + 1:
            raise ValueError(
                f"Too few observations: {rows.sum()} rows are complete, for "
                f"{len(self.names)} series. Use a longer sample, or fewer series."
            )
        x = np.column_stack([problem.column(Term(k))[rows] for k in sources])
        x = x - x.mean(axis=0) * (problem.equation.intercept != "n")
        left = np.abs(np.asarray(np.linalg.qr(x, mode="r")).diagonal())
        for k in np.flatnonzero(left <= 1e-7 * np.linalg.norm(x, axis=0))[:1]:
            beta = np.linalg.lstsq(x[:, :k], x[:, k], rcond=None)[0]
            shares = np.abs(beta) * np.linalg.norm(x[:, :k], axis=0)
            same = [
                repr(data.names[sources[j]])
                for j in np.flatnonzero(shares > 1e-5 * np.linalg.norm(x[:, k]))
            ]
            fault = (
                f"repeats {' and '.join(same)}, up to a linear combination"
                if same
                else "is constant"
            )
            raise ValueError(f"{data.names[sources[k]]!r} {fault}. Drop it.")

    def advice(self) -> Advice | None:
        """Return the warning on seasons or trends, with a remedy that ends it."""
        period = None if self.spec.seasons else self.axis.natural_period
        if period and period > 1 and period not in (self.spec.lags or ()):
            places, exog = self.axis.places(period), self.exog
            if seasonal := [
                repr(name)
                for name, y in zip(self.names, self.values.T, strict=True)
                if Diagnosis(net_of_regressors(y, exog))
                .seasonality(places, period)
                .is_strong
            ]:
                return Advice(
                    f"{', '.join(seasonal)} {'have' if seasonal[1:] else 'has'} a "
                    f"seasonal cycle of {period} that this model leaves out. Seasons "
                    "pass for effects between the series. Use seasonal=True.",
                    SpecificationWarning,
                )
        remedies = []
        for name, y in zip(self.names, self.values.T, strict=True):
            if self.spec.linear or not _outruns_the_model(y):
                continue
            code = f"frame[{name!r}]"
            if Diagnosis(y).grows_by_shares:
                code, y = f"100 * np.log({code})", np.log(y)
            for _ in range(2):
                if Diagnosis(y).has_strong_trend or not code.endswith("diff()"):
                    code, y = f"{code}.diff()", np.diff(y)
            remedies.append((repr(name), code))
        if not remedies:
            return None
        names, codes = zip(*remedies, strict=True)
        return Advice(
            f"{', '.join(names)} {'have trends' if names[1:] else 'has a trend'} that "
            "this model's forecasts may not continue. Use changes in place of levels, "
            f"as in {', '.join(codes)}; then frame.dropna(). Or use trend='ct'.",
            SpecificationWarning,
        )

    def future(
        self, steps: Any, exog: Any, dates: Any, calendar: Any
    ) -> tuple[pd.Index, Array, Array | slice]:
        """Return the labels ahead, the problem's columns there, and those asked for."""
        labels, rows = self.first.future_labels(
            steps_of(steps, exog, dates), dates, calendar
        )
        regressors = replace(self.dataset, exog_names=self.exog_names)
        exog = future.future_exog(regressors, exog, labels)
        return labels, self.columns_ahead(exog, self._places(labels)), rows

    def scenario(self, given: Any) -> tuple[pd.DataFrame, Array]:
        """Return the paths in ``given``, and the values at which it holds series.

        Each has a column for every series, with NaN for what is free.
        """
        if not isinstance(given, pd.DataFrame | pd.Series | Mapping):
            raise TypeError(
                "given must be a DataFrame of future dates by series, with NaN for "
                "what is free."
            )
        held = np.full(len(self.names), np.nan)
        if isinstance(given, Mapping):
            for name in (names := [key for key in given if np.isscalar(given[key])]):
                value = to_floats([given[name]], f"given's {name!r}")
                held[self.position_of(name)] = value[0]
            given = {name: path for name, path in given.items() if name not in names}
        table = (
            given.to_frame() if isinstance(given, pd.Series) else pd.DataFrame(given)
        )
        values = np.full((len(table), len(self.names)), np.nan)
        for name, column in table.items():
            values[:, self.position_of(name)] = to_floats(column, f"given's {name!r}")
        if np.isinf(both := np.vstack([values, held])).any() or np.isnan(both).all():
            raise ValueError("given needs at least one value, and all must be finite.")
        if table.empty or is_default(table.index):  # then the rows are the next steps
            return pd.DataFrame(values), held
        time_order(index := self.axis.read(table.index, "given"), "given")
        return pd.DataFrame(values, index).dropna(how="all"), held

    @property
    def ragged_note(self) -> str | None:
        """Which series end before the others, if any do."""
        if not len(self.ragged):
            return None
        early = ", ".join(map(repr, self.names[np.isnan(self.ragged).any(axis=0)]))
        rows = f"{len(self.ragged):,} later row{'s' * (len(self.ragged) > 1)}"
        return (
            f"Values of {early} are missing after {show(self.axis.index[-1])}. The fit "
            f"ends there and leaves out {rows}, with which forecasts begin."
        )

    def warn_of_an_early_end(self) -> None:
        """Warn if a series lacks more of the last rows than a late release would."""
        if len(self.ragged) > _LATE_ROWS:
            warn(
                f"{self.ragged_note} Drop what ends early, or cut the table there.",
                TVARWarning,
            )

    def _places(self, future: pd.Index | None = None) -> Array:
        return self.first.clock(self.spec.seasons, future).places

    def columns_ahead(self, exog: Array, places: Array) -> Array:
        """Return the problem's columns after the sample, with zeros for the series."""
        padded = np.pad(exog, [(0, 0), (len(self.names) - 1, 0)])
        return self.spec.columns(len(self.problem), padded, places)

    def extended(self, endog: Any, exog: Any, refit: bool) -> System:
        """Return the longer series; breaks stay at their observations."""
        labelled = isinstance(endog, pd.DataFrame)
        if isinstance(endog, pd.Series):  # one row
            endog, labelled = endog.to_frame().T, endog.name is not None
        if hasattr(endog, "columns") and not isinstance(endog, pd.DataFrame):
            endog = read_series_table(endog)
        if isinstance(endog, pd.DataFrame):
            if absent := [name for name in self.names if name not in endog]:
                raise ValueError(f"The new rows lack the series {absent}. Add them.")
            endog = endog[self.names]
        table = read_series_table(
            endog if hasattr(endog, "columns") else np.atleast_2d(endog)
        )
        if table.shape[1] != len(self.names):
            raise ValueError(
                f"The new rows must have the {len(self.names)} series, not "
                f"{table.shape[1]} columns."
            )
        old, k = self.dataset, len(self.names)
        alone = replace(
            old, exog=old.exog[:, k - 1 :], exog_names=self.exog_names, missing="skip"
        )
        # The first pass checks the dates and the regressors, and sorts the rows.
        numbers = pd.Series(np.arange(len(table)), table.index)
        numbered = labelled and not is_default(table.index)
        given = numbers if numbered else numbers.to_numpy()
        joined = future.extended(alone, given, exog)
        new = table.set_axis(numbers.to_numpy()).reindex(joined.y[len(old.y) :])
        values = np.vstack([np.column_stack([old.y, old.exog[:, : k - 1]]), new])
        old = old if len(new) == len(table) else old.with_gaps_allowed()
        data = replace(
            old,
            y=values[:, 0],
            exog=np.hstack([values[:, 1:], joined.exog]),
            index=joined.index,
            missing="skip",
        ).checked()
        data, problem = _with_rule(data, old.missing), self.problem
        if refit:
            basis = basis_on_window(problem, 0, len(data.axis.index))
            spec = replace(self.spec.for_refit(), basis=basis)
        else:
            span = problem.data.span or len(problem)
            spec = replace(self.spec, basis=problem.equation.basis, span=span)
        return System(data, self.names, spec, _ragged(values, joined.index, data))

    def window(self, start: int, stop: int, steps: int) -> tuple[System, Array]:
        """Return a stretch of the series, and the problem's columns in the next steps.

        As in the backtest of one series, a regressor that has not moved is left out.
        """
        data, k = self.dataset.rows(self.dataset.kept), len(self.names)
        used = has_moved(data.exog[start:stop], self.problem.equation.intercept)
        used[: k - 1] = True
        names = tuple(compress(data.exog_names, used))
        data = replace(data, exog=data.exog[:, used], exog_names=names, missing="skip")
        shortest = 2 * len(self.problem.terms(self.spec.lags or (1,))) + 10
        idle = set(self.exog_names) - set(names)
        places = self._places()[start : stop + steps]
        spec = replace(
            self.spec.for_refit(),
            basis=basis_on_window(self.problem, start, stop, shortest),
            constant=tuple(key for key in self.spec.constant if key not in idle),
        )
        known = System(data.rows(slice(start, stop)), self.names, spec)
        # The window counts its seasons from its own first row.
        later = places[stop - start :] - places[stop - start - 1] + known._places()[-1]
        return known, known.columns_ahead(
            data.exog[stop : stop + steps, k - 1 :], later
        )


def _ragged(values: Array, index: pd.Index, complete: Dataset) -> Array:
    """Return the rows after the last complete one, up to the last known value."""
    later = values[index.get_loc(complete.index[-1]) + 1 :]
    return later[: np.max(np.flatnonzero(~np.isnan(later).all(axis=1)), initial=-1) + 1]


def _held(problem: Problem, keys: Sequence[str | int]) -> frozenset[Term]:
    """Look up the terms of ``constant=``; a lag's number stands for all the series'."""
    lags = problem.equation.lags or range(1, MAX_CHOSEN_LAGS + 1)
    terms = [*problem.lag_terms(lags), *problem.equation.regressors]
    held = set()
    for key in keys:
        label = problem.label
        found = {
            t
            for t in terms
            if key in (t.lag or None, label(t), label(t).removesuffix(REGRESSOR_MARK))
        }
        if not found:
            raise ValueError(
                f"constant names {key!r}, which is not a lag or a regressor. Give a "
                f"lag's number, or a name such as {problem.label(terms[-1])!r}."
            )
        held |= found
    return frozenset(held)


def _outruns_the_model(y: Array) -> bool:
    """Tell if a series has a trend, and one that would show within a forecast."""
    known = y[~np.isnan(y)]
    if len(known) < 12 or not Diagnosis(y).has_strong_trend:
        return False
    return bool(abs(fit_line(y).slope) > _NEGLIGIBLE_SLOPE * np.diff(known).std())


def _with_rule(data: Dataset, missing: str) -> Dataset:
    """Apply the rule for gaps, with an error that names the column."""
    if missing == "raise":
        for name, column in zip(
            (data.name, *data.exog_names), (data.y, *data.exog.T), strict=True
        ):
            if np.isnan(column).any():
                raise gaps_error(name, data.index[np.isnan(column)])
    return replace(data, missing=missing)
