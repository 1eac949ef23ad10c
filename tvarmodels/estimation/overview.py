"""Each coefficient function in a few numbers."""

from collections.abc import Sequence

import numpy as np

from ..regression.terms import Term, spread_rows
from ..utils.typing import Array
from .fit import Fit

_MOST_DATES = 2000


def describe_coefficients(fit: Fit, groups: Sequence[Sequence[Term]]) -> Array:
    """Return a row for the sum of each group's coefficient functions.

    It has the average and its standard error, and the first, last, least and greatest
    value. A regressor is described only where it is not idle.
    """
    design, sieve, problem = fit.design, fit.sieve, fit.problem
    rows = spread_rows(len(problem), _MOST_DATES)
    for stretches in fit.idle_stretches.values():  # a lone pulse must not be missed
        edges = [k for stretch in stretches for k in (stretch.start - 1, stretch.stop)]
        rows = np.union1d(rows, np.clip(edges, 0, len(problem) - 1))
    t = problem.times(rows)
    paths, idle = fit.paths(t), fit.idle(t)
    mean, covariance = fit.in_units(fit.beta, fit.covariance)
    term_of, function_of = design.layout
    integrals = np.where(
        function_of == 0, 1.0, sieve.level * (function_of == sieve.first)
    )
    table = []
    for group in groups:
        members = list(map(design.terms.index, group))
        shown = ~idle[:, members[0]]
        averages = (
            integrals if shown.all() else sieve(t[shown]).mean(axis=1)[function_of]
        )
        weights = averages * np.isin(term_of, members)
        path = paths[shown][:, members].sum(axis=1)
        error = max(weights @ covariance @ weights, 0) ** 0.5
        table.append([weights @ mean, error, path[0], path[-1], path.min(), path.max()])
    return np.array(table)
