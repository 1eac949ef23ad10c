"""The number and dates of breaks by least squares, and the regimes' coefficients.

An adaptive test decides whether there is any, since BIC alone is misled by a changing
variance. BIC then counts the breaks, on weighted rows, and charges each for its
coefficients and its date (Yao, 1988).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...basis import Cosine
from ...bootstrap import Bootstrap
from ...regression.factors import check_rows
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, SERIES, Term, own_lags, positions
from ...utils.text import regressor_label
from ...utils.threads import single_threaded
from ...utils.typing import Array
from ..outliers import without_outliers
from ..result import TestResult, combined_pvalue
from ..shifts.in_variance import shocks
from ..stability.adaptive import adaptive_test, variance_test
from ..stability.null_model import CONSTANT, stable_dynamics
from ..stability.one_break import constancy_test
from . import designs
from .dating import Weighted
from .findings import Break, Course
from .partition import best_breaks
from .splits import SplitRegression

SUBJECTS = ("coefficients", "mean", "dynamics", "variance")
_MOST_BREAKS = 12
_OWN_COLUMNS = ("start", "end", "nobs", "mean", "sd")
# Below the first p-value there is a break, and above the second none.
_SURE, _POSSIBLE = 0.05, 0.1

Generator = np.random.Generator


class Breaks(NamedTuple):
    """Breaks, as the positions of each new regime's first row."""

    starts: list[int]
    intervals: list[tuple[int, int]]
    ssr: Array  # with 0, 1, ... breaks
    bic: Array  # the same, less that with none
    pvalue: float | None  # of the test that decided whether there are any
    lags: tuple[int, ...]
    terms: list[Term]  # those that break; none if the variance does
    values: dict[str, Array]  # what each regime is like
    gradual: bool  # whether a smooth path describes the change better
    outliers: Array
    held: list[int]  # the starts that the trimming may have kept from an end
    method: str = "least_squares"


@single_threaded
def find_breaks(
    problem: Problem,
    plain: bool,
    of: str | Sequence[Term],
    count: int | None,
    trim: float,
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> Breaks:
    """Find ``count`` breaks, or as many as there are; by least squares if ``plain``."""
    problem = problem.whole().respecified(basis=Cosine())
    result = _any_change(problem, of, bootstrap, rng) if count is None else None
    outliers = np.empty(0, dtype=int)
    if not plain or of == "variance":
        problem, outliers = without_outliers(problem)
    lags = problem.equation.lags
    if lags is None:
        moving = (
            {} if result is None or of in ("mean", "variance") else result.by_term()
        )
        named = (
            [t for t, (_, p) in moving.items() if p <= _SURE]
            if isinstance(of, str)
            else of
        )
        least = own_lags(named)
        lags = designs.short_lags(
            problem, max([int(of in ("coefficients", "dynamics")), *least])
        )
    terms = _breaking_terms(problem, lags, of)
    if of == "variance":
        residuals, more = shocks(stable_dynamics(problem))
        design = designs.size_design(problem, residuals)
        outliers = np.union1d(outliers, more)
    else:
        design = designs.break_design(problem, lags, terms, plain and of != "dynamics")
    check_rows(design)
    regression = SplitRegression(design, terms or [INTERCEPT])
    shortest, most = _room(regression, trim, count)

    partitions = best_breaks(regression, most, shortest)
    first = count if count is not None else int(_bic(regression, partitions).argmin())
    weighted = Weighted(regression, partitions[first])
    if not plain:
        partitions = best_breaks(weighted.regression, most, shortest)
    bic = _bic(weighted.regression, partitions, weighted.dependence)
    if result is not None:
        fewest = int(result.pvalue <= _SURE)
        count = fewest + int(bic[fewest:].argmin()) if result.pvalue <= _POSSIBLE else 0
    breaks = partitions[count or 0]
    starts = list(map(weighted.position, breaks))
    if of == "variance":
        values = {"sd": designs.deviations(residuals, starts)}
    else:
        values = _regime_values(
            problem, regression if plain else weighted.regression, breaks, starts
        )
    gradual = 0 < len(breaks) <= 3 and weighted.shape(breaks) == "gradual"
    intervals = [weighted.interval(breaks, k) for k in range(len(breaks))]
    earliest, latest = map(weighted.position, (shortest, regression.rows - shortest))
    near = shortest // 4
    held = [
        start
        for start, (low, high) in zip(starts, intervals, strict=True)
        if (low < earliest and start <= earliest + near)
        or (high > latest and start >= latest - near)
    ]
    return Breaks(
        starts,
        intervals,
        design.scaling.scales[0] ** 2
        * np.array([regression.fit(p).ssr for p in partitions]),
        bic,
        None if result is None else result.pvalue,
        tuple(lags),
        terms,
        values,
        gradual,
        outliers,
        held,
    )


@single_threaded
def measure_breaks(
    problem: Problem,
    of: str | Sequence[Term],
    found: Sequence[Break],
    courses: Sequence[Course],
) -> Breaks:
    """Fit constant coefficients between the breaks of a description."""
    problem, outliers = without_outliers(problem.whole().respecified(basis=Cosine()))
    starts = [each.position for each in found]
    lags = problem.equation.lags
    if lags is None:
        least = own_lags(() if isinstance(of, str) else of)
        least += (int(of in ("coefficients", "dynamics")),)
        try:
            lags = designs.short_lags(problem, max(least))
        except ValueError:  # too short or too exact to choose
            lags = tuple(range(1, max(least) + 1))
        rows = np.diff(
            np.searchsorted(positions(problem.rows(())), [0, *starts, len(problem)])
        )
        # Each regime must have rows to spare for its own coefficients.
        lags = lags[: max((rows.min() - 2) // 2, *least)]
    terms = _breaking_terms(problem, lags, of)
    design = designs.plain_design(problem.respecified(intercept="c"), lags, True)
    regression = SplitRegression(design, terms or [INTERCEPT])
    ranks = np.searchsorted(positions(design.rows), starts)
    clearest = np.argsort([-max(each.what.values()) for each in found], kind="stable")
    partitions = [sorted(ranks[clearest[:k]].tolist()) for k in range(len(found) + 1)]
    values = (
        _regime_values(problem, regression, partitions[-1], starts) if terms else {}
    )
    for course in courses:
        if course.subject == "variance":
            middles = np.add([0, *starts], [*starts, len(problem)]) // 2
            at, sds, _ = map(np.concatenate, zip(*course.legs, strict=True))
            values["sd"] = np.interp(middles, at, sds)
    pvalues = [course.pvalue for course in courses if not np.isnan(course.pvalue)]
    return Breaks(
        starts,
        [(each.lower, each.upper) for each in found],
        design.scaling.scales[SERIES] ** 2
        * np.array([regression.fit(p).ssr for p in partitions]),
        _bic(regression, partitions),
        combined_pvalue(pvalues) if pvalues else None,
        tuple(lags),
        terms,
        values,
        any(c.shape == "gradual" and c.legs and not c.changes for c in courses),
        outliers,
        [],
        "regimes",
    )


def _any_change(
    problem: Problem,
    of: str | Sequence[Term],
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> TestResult:
    if of == "variance":
        return variance_test(problem, bootstrap, rng)
    if of == "dynamics":
        _breaking_terms(
            problem,
            (1,) if problem.equation.lags is None else problem.equation.lags,
            of,
        )
        return adaptive_test(
            problem.respecified(intercept="varying"), {}, CONSTANT, bootstrap, rng
        )
    terms = None if of == "coefficients" else _breaking_terms(problem, (), of)
    return constancy_test(problem, terms, bootstrap, rng)


def _breaking_terms(
    problem: Problem, lags: Sequence[int], of: str | Sequence[Term]
) -> list[Term]:
    if not isinstance(of, str):
        return list(of)
    if of in ("mean", "variance"):
        return [INTERCEPT] * (of == "mean")
    terms = [
        t
        for t in designs.breakable_terms(problem, lags)
        if of == "coefficients" or t.source == SERIES
    ]
    if not terms:
        raise ValueError(
            f"of={of!r} finds nothing to break: the model has no lag that is free to "
            "vary. Add lags, or use of='mean'."
        )
    return terms


def _room(
    regression: SplitRegression, trim: float, count: int | None
) -> tuple[int, int]:
    """Return the fewest rows in a regime, and the most breaks to look for."""
    rows, needed = regression.rows, regression.count + 1
    shortest = int(trim * rows + 1e-9) if trim < 1 else int(trim)
    if shortest < needed:
        raise ValueError(
            f"trim leaves {shortest} rows in a regime, and its {needed - 1} "
            f"coefficients need at least {needed}. Use trim={needed} or more, or "
            "fewer lags."
        )
    fits = rows // shortest - 1
    if fits < (1 if count is None else count):
        raise ValueError(
            f"{rows} rows hold only {max(fits, 0)} breaks between regimes of at least "
            f"{shortest}. Use a smaller trim, or fewer breaks."
        )
    return shortest, min(fits, _MOST_BREAKS) if count is None else count


def _bic(
    regression: SplitRegression, partitions: list[list[int]], dependence: float = 1
) -> Array:
    ssr = np.array([regression.fit(breaks).ssr for breaks in partitions])
    rows = regression.rows
    charge = (regression.count + 1) * np.log(rows) * np.arange(len(ssr))
    return rows * np.log(ssr / ssr[0]) / dependence + charge


def _regime_values(
    problem: Problem, regression: SplitRegression, breaks: list[int], starts: list[int]
) -> dict[str, Array]:
    values = (
        {"mean": designs.means(problem, starts)}
        if INTERCEPT in regression.terms
        else {}
    )
    others = [term for term in regression.terms if term != INTERCEPT]
    slopes = designs.slopes(regression, breaks).T
    names = [regressor_label(problem.label(term), _OWN_COLUMNS) for term in others]
    return values | dict(zip(names, slopes, strict=True))
