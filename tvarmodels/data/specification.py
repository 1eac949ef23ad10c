"""A model's arguments, checked, and their meaning on a data set."""

from __future__ import annotations

import copy
import re
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..basis import Basis, Piecewise
from ..basis.names import as_basis
from ..basis.piecewise import is_rescaled
from ..preparation.adjustment import Adjustment
from ..preparation.transform import Transform
from ..regression.problem import Data, Equation, Problem
from ..regression.terms import INTERCEPT, Term, own_lag
from ..timeline.axis import TimeAxis
from ..timeline.labels import show
from ..timeline.seasons import Seasons
from ..utils.checks import check_choice, check_int, is_number
from ..utils.limits import MAX_CELLS, MAX_LAG, check_parameters
from ..utils.text import REGRESSOR_MARK, regressor_label
from ..utils.typing import Array
from .chosen_sizes import digest
from .dataset import Dataset

TRENDS = ("varying", "c", "ct", "n")


def read_lags(lags: Any) -> tuple[int, ...] | None:
    """Turn an order or a list of lags into a sorted tuple."""
    if lags is None:
        return None
    if not pd.api.types.is_list_like(lags):
        return tuple(range(1, check_int("lags", lags, 0, MAX_LAG) + 1))
    if hasattr(lags, "__len__"):
        check_int("The number of lags", len(lags), 0, MAX_LAG)
    listed = sorted(check_int("Each of the lags", lag, 1, MAX_LAG) for lag in lags)
    if len(set(listed)) < len(listed):
        raise ValueError(f"lags has repeats: {listed}. List each lag once.")
    return tuple(listed)


def read_diff(diff: Any) -> int | str:
    """Check the argument ``diff``."""
    whole = isinstance(diff, Integral) and not isinstance(diff, bool)
    if not (whole or isinstance(diff, str)) or diff not in (0, 1, 2, "auto"):
        raise ValueError(f"diff must be 0, 1, 2 or 'auto', not {diff!r}.")
    return diff if isinstance(diff, str) else int(diff)


def read_periods(period: Any) -> tuple[float, ...]:
    """Turn one period or several into a sorted tuple; whole ones are integers."""
    listed = list(period) if pd.api.types.is_list_like(period) else [period]
    for length in listed:
        if not is_number(length):
            raise TypeError(f"period must be a number or several, not {period!r}.")
        if not (float(length) == 1 or 2 <= float(length) <= MAX_CELLS):
            raise ValueError(
                "A period must be at least 2, or 1 for none, and the limit is "
                f"{MAX_CELLS:,}. It cannot be {length}."
            )
    return tuple(sorted({int(k) if k == int(k) else float(k) for k in listed} - {1}))


def read_floor(floor: Any) -> str | float | None:
    """Check the argument ``floor``."""
    if floor is None or (isinstance(floor, str) and floor == "auto"):
        return floor
    if not (is_number(floor) and np.isfinite(float(floor))):
        raise ValueError(f"floor must be 'auto', a number or None, not {floor!r}.")
    return float(floor)


def as_keys(keys: Any) -> tuple[str | int, ...]:
    """Return one name or lag, or several, as a tuple."""
    listed = tuple(keys) if pd.api.types.is_list_like(keys) else (keys,)
    return tuple(int(key) if isinstance(key, Integral) else key for key in listed)


def find_terms(problem: Problem, keys: Any, argument: str) -> list[Term]:
    """Look terms up by name, by lag number, or by the stem of a factor's columns."""
    found: list[Term] = []
    fixed = {
        problem.label(term): term for term in problem.terms(problem.equation.lags or ())
    }
    for key in as_keys(keys):
        text = f"L{key}" if isinstance(key, int) else str(key)
        text = text if text in fixed else text.removesuffix(REGRESSOR_MARK)
        lag = text.removeprefix(f"{problem.data.name}.")
        family = [term for name, term in fixed.items() if name.startswith(f"{text}[")]
        if text == "seasonal":
            family = list(problem.equation.seasons)
        if text in fixed and not isinstance(key, int):
            found.append(fixed[text])
        elif lag[:1] == "L" and lag[1:].isdecimal() and _has_lag(problem, int(lag[1:])):
            found.append(own_lag(int(lag[1:])))
        elif family:
            found += family
        else:
            lags = (
                [f"{problem.data.name}.L1", "..."]
                if problem.equation.lags is None
                else []
            )
            raise ValueError(
                f"{argument} names {key!r}, which is not a term of the model. The "
                f"terms are {', '.join([*fixed, *lags])}."
            )
    return list(dict.fromkeys(found))


def _has_lag(problem: Problem, lag: int) -> bool:
    return (
        1 <= lag <= MAX_LAG
        if problem.equation.lags is None
        else lag in problem.equation.lags
    )


@dataclass(frozen=True)
class Automatic:
    """The mark of a model that chooses again whenever it is refitted."""

    periods: tuple[float, ...] | None  # as given; None leaves them to the dates
    transform: str | float | None = "auto"
    floor: str | float | None = "auto"


@dataclass(frozen=True)
class Specification:
    """What the user asked for, or what was chosen, apart from the data."""

    lags: tuple[int, ...] | None
    basis: Basis
    trend: str = "varying"  # the kind of intercept
    seasons: Seasons | None = None
    constant: tuple[str | int, ...] = ()
    # The length that rescaled time was fixed at, if the series has grown since.
    span: int | None = None
    linear: bool = False  # whether there is a linear trend
    transform: Transform = field(default_factory=Transform)
    diff: int | str = 0
    automatic: Automatic | None = None
    # The digest of the series on which select_order chose the size of the basis.
    size_chosen_on: str | None = None
    # With one, the seasons are not terms. None also until it has been estimated.
    adjustment: Adjustment | None = None
    # The periods that the user gave, where no dummies could stand for them.
    cycles: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        unbroken = self.lags is None or self.lags == tuple(range(1, len(self.lags) + 1))
        if self.diff == "auto" and (self.lags == () or not unbroken):
            raise ValueError(
                "diff='auto' needs every lag from 1 to its order. Give lags as a "
                "number from 1, leave it out, or use diff=1."
            )
        if self.diff == "auto" and (self.linear or self.trend == "n"):
            raise ValueError(
                "diff='auto' has a drift of its own. Leave trend out, or use diff=1."
            )

    @classmethod
    def read(
        cls, lags: Any, basis: Any, trend: Any, constant: Any, **more: Any
    ) -> Specification:
        """Check the arguments that one series and a system share."""
        is_linear = check_choice("trend", trend, TRENDS) == "ct"
        return cls(
            read_lags(lags),
            copy.copy(as_basis(basis)),
            "c" if is_linear else trend,
            constant=as_keys(constant),
            linear=is_linear,
            **more,
        )

    @property
    def differences(self) -> int:
        """How many observations differencing takes."""
        return 0 if isinstance(self.diff, str) else self.diff

    @property
    def dummies(self) -> Seasons | None:
        """The seasons, if they are terms of the autoregression."""
        return self.seasons if self.adjustment is None else None

    @property
    def periods(self) -> tuple[float, ...]:
        """The lengths of the seasonal cycles."""
        if self.adjustment:
            return self.adjustment.cycles.lengths
        return (self.seasons.period,) if self.seasons else ()

    @property
    def removes_regressors(self) -> bool:
        """Whether the regressors' effects are taken out, and so are not terms."""
        return self.adjustment is not None and self.adjustment.effects is not None

    def for_refit(self) -> Specification:
        """Return this without what was estimated on the data."""
        seasons = self.seasons and replace(self.seasons, elapsed=False)
        return replace(self, span=None, adjustment=None, seasons=seasons)

    def labels(self, data: Dataset) -> tuple[str, ...]:
        """Return the regressors' names, marked where another term has the same."""
        ours = {*["trend"] * self.linear, *(self.dummies.names if self.dummies else ())}
        for name, column in zip(data.exog_names, data.exog.T, strict=True):
            is_lag = re.fullmatch(rf"{re.escape(data.name)}\.L\d+", name)
            # A constant column of that name is refused as a second intercept.
            is_const = name == "const" and self.trend != "n" and np.nanstd(column) > 0
            ours |= {name} if is_lag or is_const else set()
        return tuple(regressor_label(name, ours) for name in data.exog_names)

    def columns(self, start: int, exog: Array, places: Array) -> Array:
        """Return the trend, the dummies and the regressors, from row ``start``."""
        parts = [np.arange(len(exog))[:, None] + start + 1.0] * self.linear
        parts += [self.dummies.dummies(places)] if self.dummies else []
        exog = exog[:, :0] if self.removes_regressors else exog
        return np.hstack([*parts, exog]) if parts else exog

    def problem(
        self,
        data: Dataset,
        axis: TimeAxis,
        levels: Array,
        places: Array,
        spread_seasons: Array | None,
    ) -> Problem:
        """Return the arrays and settings that the numerics work on."""
        d = self.differences
        fixed = ("trend",) * self.linear + (self.dummies.names if self.dummies else ())
        y = np.diff(levels, d)
        if d and not np.nanmax(np.abs(y - np.nanmean(y))) > 1e-13 * np.nanmax(
            abs(levels)
        ):
            raise ValueError(
                f"The differences of {data.name!r} are constant, so they have no "
                "dynamics to estimate. Use a smaller diff, or TVARModel.auto."
            )
        y.flags.writeable = False
        regressors = () if self.removes_regressors else self.labels(data)
        terms = tuple(map(Term, range(1, 1 + len(fixed) + len(regressors))))
        seasons = terms[self.linear : len(fixed)]
        if self.dummies and not self.dummies.drop_first and self.trend != "n":
            seasons = seasons[1:]  # all together would repeat the intercept
        problem = Problem(
            Data(
                y,
                self.columns(0, data.exog[data.kept][d:], places[d:]),
                (data.name, *fixed, *regressors),
                self.span,
                None if spread_seasons is None else spread_seasons[d:],
            ),
            Equation(
                self.lags,
                _with_rescaled_breaks(self.basis, axis),
                self.trend,
                terms[0] if self.linear else None,
                seasons,
                terms[len(fixed) :],
                size_was_chosen=bool(self.size_chosen_on)
                and self.size_chosen_on == digest(y),
            ),
        )
        removed = data.exog_names if self.removes_regressors else ()
        marked = dict(zip(data.exog_names, self.labels(data), strict=True))
        if held := [
            marked.get(k, k) if isinstance(k, str) else k
            for k in self.constant
            if k not in removed
        ]:
            constant = frozenset(find_terms(problem, held, "constant"))
            if INTERCEPT in constant:
                raise ValueError("For a constant intercept, use trend='c'.")
            problem = problem.respecified(constant=constant)
        _check_terms(problem)
        return problem


def _check_terms(problem: Problem) -> None:
    if not (terms := problem.least_terms):
        raise ValueError(
            "With lags=0 and trend='n' the model is empty. Add a lag or a trend."
        )
    names = (
        pd.Index(list(map(problem.label, terms))) if problem.data.exog.size else None
    )
    if names is not None and not names.is_unique:
        raise ValueError(
            f"Two terms are named {names[names.duplicated()][0]!r}. Rename the "
            "regressor; if it is a column of ones, drop it, as trend= adds the "
            "intercept."
        )
    check_parameters(
        sum(problem.equation.basis.size or 1 if problem.varies(t) else 1 for t in terms)
    )


def _with_rescaled_breaks(basis: Basis, axis: TimeAxis) -> Basis:
    if not isinstance(basis, Piecewise) or all(map(is_rescaled, basis.breaks)):
        return basis
    times = []
    for point in basis.breaks:
        time = (
            point
            if is_rescaled(point)
            else axis.locate(point, "first") / len(axis.index)
        )
        if time == 0 or time in times:
            raise ValueError(
                f"The break at {show(point)} leaves a segment empty. Each break is the "
                "first observation of a new segment, after the start of the sample."
            )
        times.append(time)
    return Piecewise(basis.basis, times)
