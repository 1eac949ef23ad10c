"""Criteria for every pair of order and basis size.

AIC, BIC and HQIC are ``-2 llf`` plus ``2``, ``log n`` and ``2 log log n`` for each
parameter. Leave-one-out errors are ``e_i / (1 - h_ii)``. The hold-out rule is Ding
and Zhou's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from ..basis import Basis, Cosine
from ..basis.families import is_nested, segment_count, size_of
from ..basis.sieve import sieve_of
from ..exceptions import InfeasibleError
from ..utils.limits import check_parameters
from ..utils.threads import single_threaded
from ..utils.typing import Array
from .design import Design, build_design
from .factors import check_rows, factor, full_rank_factor, invert_upper
from .nested import NestedFits, staged
from .problem import Problem
from .terms import positions

CRITERIA = ("aic", "bic", "hqic", "loo", "holdout")
_MOST_TESTED_LAGS = 16


@dataclass(frozen=True)
class Selection:
    """A criterion with a row per set of lags and a column per size."""

    lag_sets: list[tuple[int, ...]]
    sizes: list[int]
    values: Array  # infinite where the model cannot be fitted
    lags: tuple[int, ...]
    basis: Basis


def default_maxlag(problem: Problem) -> int:
    """Return the longest order that is searched unless the user says otherwise."""
    n = len(problem)
    return problem.affordable_order(int(np.clip(min(n / 10, 2 * n ** (1 / 3)), 1, 12)))


def schwert_order(n: int) -> int:
    """Return Schwert's (1989) rule for the longest lag, up to three years of months."""
    return min(int(12 * (n / 100) ** 0.25), 36)


def longest_order(problem: Problem, n: int | None = None) -> int:
    """Return the most lags that a default fit to ``n`` of its rows considers."""
    n = n or len(problem)
    return problem.affordable_order(max(min(schwert_order(n), n // 10), 1))


def longest_tested_order(problem: Problem) -> int:
    """Return the most lags that a test chooses for itself."""
    return problem.affordable_order(
        min(int(len(problem) ** (1 / 3) + 1e-9), _MOST_TESTED_LAGS)
    )


def default_sizes(basis: Basis, n: int, largest: int | None = None) -> list[int]:
    """Return the sizes to search: the given one, or those the sample can carry."""
    if basis.size is not None:
        return [basis.size]
    if largest is None:
        largest = max(int(np.clip(n / 20, 2, 10)), 2 * segment_count(basis))
    return list(basis.sizes(largest))


@single_threaded
def select(
    problem: Problem, criterion: str, maxlag: int, sizes: Sequence[int], minlag: int = 0
) -> Selection:
    """Compare models on a common sample. Lags in the problem are not searched."""
    if problem.equation.lags is None:
        lags = tuple(range(1, maxlag + 1))
        lag_sets = [lags[:order] for order in range(minlag, maxlag + 1)]
    else:
        lags, lag_sets = problem.equation.lags, [problem.equation.lags]
    check_parameters(len(problem.terms(lags)) * max(sizes))
    family = problem.equation.basis
    members = [
        family if family.size == size else family.with_size(size) for size in sizes
    ]
    nested = is_nested(family) and len(sizes) > 1
    values = np.empty((len(lag_sets), len(sizes)))
    for column, member in enumerate(members):
        if column == 0 or not nested:
            design = _design(problem, lags, members[-1] if nested else member, nested)
            check_rows(design, len(design.terms) + 3)
            scorer = _Scorer(design, criterion)
        size = size_of(member) if nested else design.width + 1
        values[:, column] = scorer.score(size, lag_sets)
    if not problem.terms(lag_sets[0]):
        values[0] = np.inf  # a model with no terms at all
    if not np.isfinite(values).any():
        if problem.equation.regressors:  # this names one that repeats the others
            full_rank_factor(build_design(problem, (), sieve_of(Cosine(1))))
        raise InfeasibleError(
            "None of the candidate models can be fitted: the series is too short for "
            "them, or their designs are rank-deficient. Use a longer series, a smaller "
            "maxlag or a smaller basis."
        )
    row, best = np.unravel_index(np.argmin(values), values.shape)
    return Selection(lag_sets, list(sizes), values, lag_sets[row], members[best])


def _design(
    problem: Problem, lags: Sequence[int], basis: Basis, nested: bool
) -> Design:
    design = build_design(
        problem, lags, sieve_of(Cosine(basis.size) if nested else basis)
    )
    if nested and type(basis) is not Cosine:
        # The family's own functions: orthonormal ones would mix the sizes together.
        return replace(design, functions=lambda t: basis(t).T)
    return design


class _Scorer:
    """Reads every order of one size off a single triangular factor."""

    def __init__(self, design: Design, criterion: str) -> None:
        self.criterion = criterion
        self.scale = float(design.scaling.scales[0])
        if criterion == "holdout":
            design = self._split(design)
        self.design, self.gram = design, design.gram()

    def _split(self, design: Design) -> Design:
        """Keep the last floor(3 log2 n) points back; training ends at time 1."""
        problem = design.problem
        span = len(problem) - int(3 * np.log2(len(problem)))
        rows = positions(design.rows)
        if (rows < span).sum() < 5:
            raise InfeasibleError(
                f"The series is too short to hold out its last {len(problem) - span} "
                "points. Use criterion='bic'."
            )
        design = replace(design, problem=problem.with_data(span=span))
        self.held_out = design.on(rows[rows >= span]).piece(slice(None))
        return design.on(rows[rows < span])

    def score(self, size: int, lag_sets: Sequence[tuple[int, ...]]) -> Array:
        design, n = self.design, len(self.design)
        used = np.flatnonzero(design.layout[1] < size)
        order, widths = staged(design.column_lags[used])
        widths = widths[[max(lags, default=0) for lags in lag_sets]]
        used = used[order][: max((w for w in widths if w <= n - 2), default=0)]
        r = factor(design, np.append(used, design.width), self.gram)
        fits = NestedFits(r, widths, n)
        fits = fits._replace(widths=widths[widths <= fits.rank])
        if self.criterion in ("loo", "holdout"):
            scores = self._prediction_errors(fits, used) * self.scale**2
        else:
            penalties = {"aic": 2, "bic": np.log(n), "hqic": 2 * np.log(np.log(n))}
            penalty = penalties[self.criterion]
            # What makes it -2 llf in the series' units, with the variance counted.
            rest = n * (np.log(2 * np.pi / n) + 2 * np.log(self.scale) + 1) + penalty
            scores = fits.criterion(penalty) + rest
        is_exact = fits.ssr <= 1e-22 * (r[:, -1] @ r[:, -1])
        values = np.full(len(lag_sets), np.inf)
        values[: len(scores)] = np.where(is_exact, np.inf, scores)
        return values

    def _prediction_errors(self, nested: NestedFits, used: Array) -> Array:
        """Return mean squared leave-one-out or hold-out errors."""
        r, rank, widths = nested.r, nested.rank, nested.widths
        members = (np.arange(rank) < widths[:, None]).astype(float)
        fits = members * r[:rank, -1]
        if self.criterion == "holdout":
            columns = self.held_out[used[:rank]]
            if rank:
                columns = solve_triangular(r[:rank, :rank], columns, trans="T")
            return np.mean((self.held_out[-1] - fits @ columns) ** 2, axis=1)
        inverse, total = invert_upper(r[:rank, :rank]), np.zeros(len(widths))
        for part in self.design.parts():
            piece = self.design.piece(part)
            columns = inverse.T @ piece[used[:rank]]
            spare = np.maximum(1 - members @ columns**2, 1e-12)
            total += np.sum(((piece[-1] - fits @ columns) / spare) ** 2, axis=1)
        return total / len(self.design)
