"""A model's arguments, checked, and their meaning on a data set."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..basis import Basis, Piecewise
from ..basis.piecewise import is_rescaled
from ..estimation.problem import INTERCEPT, Problem, Term
from ..timeline.labels import show
from ..timeline.seasons import Seasons
from ..utils.checks import check_int
from ..utils.limits import MAX_LAG, check_parameters
from ..utils.typing import Array
from .dataset import Dataset

TRENDS = ("varying", "c", "n")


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


def as_keys(keys: Any) -> tuple[str | int, ...]:
    """Return one name or lag, or several, as a tuple."""
    listed = tuple(keys) if pd.api.types.is_list_like(keys) else (keys,)
    return tuple(int(key) if isinstance(key, Integral) else key for key in listed)


def find_terms(problem: Problem, keys: Any, argument: str) -> list[Term]:
    """Look terms up by name, by lag number, or by the stem of a factor's columns."""
    found: list[Term] = []
    fixed = {problem.label(term): term for term in problem.terms(problem.lags or ())}
    for key in as_keys(keys):
        text = f"L{key}" if isinstance(key, int) else str(key)
        lag = text.removeprefix(f"{problem.name}.")
        family = [term for name, term in fixed.items() if name.startswith(f"{text}[")]
        if text == "seasonal":
            family = [term for term in fixed.values() if term.kind == "season"]
        if text in fixed and not isinstance(key, int):
            found.append(fixed[text])
        elif lag[:1] == "L" and lag[1:].isdecimal() and _has_lag(problem, int(lag[1:])):
            found.append(Term("lag", int(lag[1:])))
        elif family:
            found += family
        else:
            lags = [f"{problem.name}.L1", "..."] if problem.lags is None else []
            raise ValueError(
                f"{argument} names {key!r}, which is not a term of the model. The "
                f"terms are {', '.join([*fixed, *lags])}."
            )
    return list(dict.fromkeys(found))


def _has_lag(problem: Problem, lag: int) -> bool:
    return 1 <= lag <= MAX_LAG if problem.lags is None else lag in problem.lags


@dataclass(frozen=True)
class Specification:
    """What the user asked for, apart from the data."""

    lags: tuple[int, ...] | None
    basis: Basis
    trend: str = "varying"
    seasons: Seasons | None = None
    constant: tuple[str | int, ...] = ()
    # The length that rescaled time was fixed at, if the series has grown since.
    span: int | None = None

    def problem(self, data: Dataset, dummies: Array) -> Problem:
        """Return the arrays and settings that the numerics work on."""
        seasons = self.seasons.names if self.seasons else ()
        exog = data.exog[data.kept]
        arguments: dict[str, Any] = {
            "y": data.y[data.kept],
            "exog": np.hstack([dummies, exog]) if seasons else exog,
            "lags": self.lags,
            "basis": _with_rescaled_breaks(self.basis, data),
            "trend": self.trend,
            "seasons": len(seasons),
            "name": data.name,
            "exog_names": (*seasons, *data.exog_names),
            "span": self.span,
            "all_seasons": bool(self.seasons and not self.seasons.drop_first),
        }
        problem = Problem(**arguments)
        if self.constant:
            constant = frozenset(find_terms(problem, self.constant, "constant"))
            if INTERCEPT in constant:
                raise ValueError("For a constant intercept, use trend='c'.")
            problem = Problem(**arguments, constant=constant)
        _check_terms(problem)
        return problem


def _check_terms(problem: Problem) -> None:
    terms = problem.terms((1,) if problem.lags is None else problem.lags)
    if not terms:
        raise ValueError(
            "With lags=0 and trend='n' the model is empty. Add a lag or a trend."
        )
    names = pd.Index(list(map(problem.label, terms))) if problem.exog_names else None
    if names is not None and not names.is_unique:
        raise ValueError(
            f"Two terms are named {names[names.duplicated()][0]!r}. Rename the "
            "regressor; if it is a column of ones, drop it, as trend= adds the "
            "intercept."
        )
    check_parameters(
        sum(problem.basis.size or 1 if problem.varies(t) else 1 for t in terms)
    )


def _with_rescaled_breaks(basis: Basis, data: Dataset) -> Basis:
    if not isinstance(basis, Piecewise) or all(map(is_rescaled, basis.breaks)):
        return basis
    axis, times = data.axis, []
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
