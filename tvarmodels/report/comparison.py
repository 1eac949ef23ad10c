"""Several fits side by side, as in a paper."""

from collections.abc import Sequence

from scipy.special import ndtr

from ..estimation.fit import Fit
from ..estimation.overview import describe_coefficients
from ..regression.terms import Term
from .tables import Report, table
from .text import number

_STARS = (0.1, 0.05, 0.01)


def coefficient_cells(fit: Fit, stars: bool) -> dict[str, tuple[str, str]]:
    """Return each coefficient's average over time, and its standard error."""
    groups: list[list[Term]] = [[term] for term in fit.design.terms]
    cells = {}
    for (term,), (mean, error, *_) in zip(
        groups, describe_coefficients(fit, groups), strict=True
    ):
        pvalue = 2 * ndtr(-abs(mean) / error) if stars and error else 1
        marks = "*" * sum(pvalue < level for level in _STARS)
        cells[fit.problem.label(term)] = number(mean) + marks, f"({number(error)})"
    return cells


def side_by_side(
    names: Sequence[str],
    coefficients: Sequence[dict[str, tuple[str, str]]],
    facts: Sequence[dict[str, str]],
    stars: bool,
) -> Report:
    """Return a column for each fit: its coefficients, and then its facts."""
    rows = [
        [term * (k == 0), *(cells.get(term, ("", ""))[k] for cells in coefficients)]
        for term in dict.fromkeys(term for cells in coefficients for term in cells)
        for k in (0, 1)
    ]
    rows += [[fact, *(cells[fact] for cells in facts)] for fact in facts[0]]
    note = "Coefficients are averages over time, with standard errors in parentheses."
    return Report(
        [table(rows, ["", *names])],
        [note, *["* p < 0.1, ** p < 0.05, *** p < 0.01"] * stars],
    )
