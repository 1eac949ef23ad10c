"""The rough fit from which a shrinkage fit starts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..basis.sieve import Sieve
from ..regression.design import Design
from ..regression.factors import submatrix
from ..regression.problem import Problem
from ..regression.terms import Term
from ..utils.typing import Array
from .posterior import average_over_orders
from .priors import Priors
from .weighting import LEAST_VARIANCE

_PILOT_ROWS = 250_000
# Trailing lags are cut while that adds less than this over n to the relative MSE.
_CUT_COST = 0.05


def memory_of(problem: Problem) -> float:
    """Return the largest first autocorrelation of the series or of a regressor."""
    sources = problem.equation.lagged * (problem.equation.lags != ())
    sources += tuple(term.source for term in problem.equation.regressors)
    found = [0.0]
    for x in (problem.column(Term(k)) for k in sources):
        x = x[~np.isnan(x)] if problem.data.has_gaps else x
        changes = np.diff(x)
        found.append(1 - changes @ changes / (2 * len(x) * x.var() + 1e-300))
    return max(found)


class Pilot(NamedTuple):
    """A rough fit with equal weights, in which every path is a small walk."""

    beta: Array
    order: int  # the later lags add next to nothing
    decays: Array  # the weight of each rate at which lags die out


def fit_pilot(design: Design, sieve: Sieve, memory: float) -> Pilot:
    """Fit it, averaged over the orders and the decays."""
    # It needs only a share of a long series, unless a regressor may be rare.
    share = 1 if design.problem.data.exog.size else len(design) // _PILOT_ROWS or 1
    gram = design.gram(share)
    # The prior is stated relative to the noise, which constant coefficients bound.
    constant = np.flatnonzero(design.layout[1] <= sieve.first)
    block, moments = submatrix(gram, constant), gram[constant, -1]
    explained = moments @ np.linalg.solve(
        block + np.diag(1e-12 * block.diagonal() + 1e-9), moments
    )
    noise = max(
        (gram[-1, -1] - explained) / max(len(design) - len(constant), 1),
        LEAST_VARIANCE,
    )
    priors = Priors(design, sieve, noise**0.5, memory)
    gram /= noise * share
    gram += np.diag(np.append(priors.path_precisions, 0))
    average, order = average_over_orders(priors, gram)
    tails = np.append(np.cumsum(average.mean[::-1] ** 2)[::-1], 0)[average.ends]
    cut = 1 + int(np.argmax(len(design) * tails <= _CUT_COST))
    return Pilot(average.mean[np.argsort(order)], cut, average.weights.sum(axis=1))
