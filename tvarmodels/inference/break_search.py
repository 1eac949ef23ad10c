"""The number and dates of breaks by least squares, and the regimes' coefficients.

An adaptive test decides whether there is any, since BIC alone is misled by a changing
variance. BIC then counts the breaks, on weighted rows, and penalises each for its
coefficients and its date (Yao, 1988).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basis import Cosine
from ..bootstrap import Bootstrap
from ..regression.factors import check_rows
from ..regression.problem import Problem
from ..regression.terms import INTERCEPT, SERIES, Term, own_lags
from ..utils.text import regressor_label
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .hypotheses.adaptive import adaptive_test, variance_test
from .hypotheses.one_break import constancy_test
from .least_squares import designs
from .least_squares.dating import Weighted
from .least_squares.partition import best_breaks
from .least_squares.splits import SplitRegression
from .null.model import CONSTANT, stable_dynamics
from .outliers import without_outliers
from .result import LEVEL, TestResult
from .shifts.in_variance import shocks

SUBJECTS = ("coefficients", "mean", "dynamics", "variance")
_MOST_BREAKS = 12
_OWN_COLUMNS = ("start", "end", "nobs", "mean", "sd")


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
            [t for t, (_, p) in moving.items() if p <= LEVEL]
            if isinstance(of, str)
            else of
        )
        least = own_lags(named)
        lags = designs.short_lags(
            problem, max([int(of in ("coefficients", "dynamics")), *least])
        )
    terms = breaking_terms(problem, lags, of)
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
    first = (
        count
        if count is not None
        else int(bic_by_count(regression, partitions).argmin())
    )
    weighted = Weighted(regression, partitions[first])
    if not plain:
        partitions = best_breaks(weighted.regression, most, shortest)
    bic = bic_by_count(weighted.regression, partitions, weighted.dependence)
    if result is not None:
        # Up to twice the usual level, a p-value leaves it to BIC whether there is any.
        fewest = int(result.pvalue <= LEVEL)
        count = fewest + int(bic[fewest:].argmin()) if result.pvalue <= 2 * LEVEL else 0
    breaks = partitions[count or 0]
    starts = list(map(weighted.position, breaks))
    if of == "variance":
        values = {"sd": designs.deviations(residuals, starts)}
    else:
        values = regime_values(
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


def _any_change(
    problem: Problem,
    of: str | Sequence[Term],
    bootstrap: Bootstrap | None,
    rng: Generator,
) -> TestResult:
    if of == "variance":
        return variance_test(problem, bootstrap, rng)
    if of == "dynamics":
        breaking_terms(problem, own_lags(problem.least_terms), of)  # refuses none
        return adaptive_test(
            problem.respecified(intercept="varying"), {}, CONSTANT, bootstrap, rng
        )
    terms = None if of == "coefficients" else breaking_terms(problem, (), of)
    return constancy_test(problem, terms, bootstrap, rng)


def breaking_terms(
    problem: Problem, lags: Sequence[int], of: str | Sequence[Term]
) -> list[Term]:
    """Return the terms whose coefficients break; none if the variance does."""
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


def bic_by_count(
    regression: SplitRegression, partitions: list[list[int]], dependence: float = 1
) -> Array:
    """Return the BIC of 0, 1, ... breaks, less that of none."""
    ssr = np.array([regression.fit(breaks).ssr for breaks in partitions])
    rows = regression.rows
    penalty = (regression.count + 1) * np.log(rows) * np.arange(len(ssr))
    return rows * np.log(ssr / ssr[0]) / dependence + penalty


def regime_values(
    problem: Problem, regression: SplitRegression, breaks: list[int], starts: list[int]
) -> dict[str, Array]:
    """Return each regime's mean and coefficients, under their column names."""
    values = (
        {"mean": designs.means(problem, starts)}
        if INTERCEPT in regression.terms
        else {}
    )
    others = [term for term in regression.terms if term != INTERCEPT]
    slopes = designs.slopes(regression, breaks).T
    names = [regressor_label(problem.label(term), _OWN_COLUMNS) for term in others]
    return values | dict(zip(names, slopes, strict=True))
