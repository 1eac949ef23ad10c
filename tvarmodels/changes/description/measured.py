"""A regression with constant coefficients between the breaks of a description."""

from collections.abc import Sequence

import numpy as np

from ...basis import Cosine
from ...exceptions import InfeasibleError
from ...inference.break_search import (
    Breaks,
    bic_by_count,
    breaking_terms,
    regime_values,
)
from ...inference.least_squares import designs
from ...inference.least_squares.splits import SplitRegression
from ...inference.outliers import without_outliers
from ...inference.result import combined_pvalue
from ...regression.problem import Problem
from ...regression.terms import INTERCEPT, SERIES, Term, own_lags, positions
from ...utils.threads import single_threaded
from .findings import Break, Component
from .segments import joined


@single_threaded
def measure_breaks(
    problem: Problem,
    of: str | Sequence[Term],
    found: Sequence[Break],
    components: Sequence[Component],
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
        except InfeasibleError:  # too short or too exact to choose
            lags = tuple(range(1, max(least) + 1))
        rows = np.diff(
            np.searchsorted(positions(problem.rows(())), [0, *starts, len(problem)])
        )
        # Each regime must have rows to spare for its own coefficients.
        lags = lags[: max((rows.min() - 2) // 2, *least)]
    terms = breaking_terms(problem, lags, of)
    design = designs.plain_design(problem.respecified(intercept="c"), lags, True)
    regression = SplitRegression(design, terms or [INTERCEPT])
    ranks = np.searchsorted(positions(design.rows), starts)
    clearest = np.argsort([-max(each.what.values()) for each in found], kind="stable")
    partitions = [sorted(ranks[clearest[:k]].tolist()) for k in range(len(found) + 1)]
    values = regime_values(problem, regression, partitions[-1], starts) if terms else {}
    for component in components:
        if component.subject == "variance":
            middles = np.add([0, *starts], [*starts, len(problem)]) // 2
            at, sds, _ = joined(component.segments)
            values["sd"] = np.interp(middles, at, sds)
    pvalues = [c.test.pvalue for c in components if not np.isnan(c.test.pvalue)]
    return Breaks(
        starts,
        [(each.lower, each.upper) for each in found],
        design.scaling.scales[SERIES] ** 2
        * np.array([regression.fit(p).ssr for p in partitions]),
        bic_by_count(regression, partitions),
        combined_pvalue(pvalues) if pvalues else None,
        tuple(lags),
        terms,
        values,
        any(c.shape == "gradual" and c.segments and not c.changes for c in components),
        outliers,
        [],
        "regimes",
    )
