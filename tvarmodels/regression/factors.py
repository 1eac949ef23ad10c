"""Triangular factors of a design: ``R'R = [X y]'[X y]``, by Cholesky or by QR."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas, lapack

from ..exceptions import InfeasibleError
from ..utils.typing import Array
from .design import Design
from .problem import Problem
from .terms import INTERCEPT, positions, take

# Normal equations lose the square of this; beyond it QR is worth its cost.
_CHOLESKY_CONDITION = 2e3
_RANK_TOLERANCE = 1e-11
# The second factor is trusted only if the first left this little to mend.
_MOST_DISTORTION = 1e-3
_MOST_STACKED = 8
_TRIAL_ROWS = 4096


def invert_upper(r: Array) -> Array:
    """Invert an upper-triangular matrix."""
    return lapack.dtrtri(r)[0] if r.size else r


def submatrix(matrix: Array, indices: ArrayLike) -> Array:
    """Return some rows and the same columns; several times faster than ``np.ix_``."""
    index = np.asarray(indices)
    return matrix.take(index, axis=0).take(index, axis=1)


# The fewest rows on which a test is run, or a system fitted.
FEWEST_ROWS = 20


def check_rows(design: Design, needed: int | None = None) -> None:
    """Refuse a design with too few rows: by default, for its columns."""
    check_count(len(design), needed or design.width + 2, design.problem)


def check_count(rows: int, needed: int, problem: Problem | None = None) -> None:
    """Refuse too few rows. Only what the problem sets can be advised away."""
    if rows >= needed:
        return
    remedies = ["a longer series"]
    if problem is not None:
        equation = problem.equation
        remedies += ["fewer lags"] * bool(equation.lags)
        remedies += ["a smaller basis"] * ((equation.basis.size or 1) > 1)
        remedies += ["fewer regressors"] * bool(equation.regressors)
        if problem.data.has_gaps and len(problem.rows(())) > needed:
            remedies.append("missing='drop'")
    raise InfeasibleError(
        f"Too few observations: {rows} are usable after lags and gaps, and this model "
        f"needs at least {needed}. Use {', or '.join(remedies)}."
    )


def factor(
    design: Design, order: Array | None = None, gram: Array | None = None
) -> Array:
    """Return R with R'R the Gram matrix of the columns and the response.

    ``order`` selects and reorders the columns; it must end with the response.
    ``gram`` is ``design.gram()``, if the caller has it already.
    """
    columns = np.arange(design.width + 1) if order is None else order
    if gram is None and _may_be_well_conditioned(design, columns):
        gram = design.gram()
    if gram is not None:
        quick = cholesky_if_accurate(submatrix(gram, columns))
        if quick is not None:
            return quick
    stack = [np.zeros((len(columns), len(columns)))]
    for piece in design.pieces():
        stack.append(piece.lift(_triangle(piece.values).T)[columns])
        if len(stack) > _MOST_STACKED:
            stack = [_householder(np.hstack(stack)).T]
    return _householder(np.hstack(stack))


def _may_be_well_conditioned(design: Design, columns: Array) -> bool:
    """Judge a long design by a few of its rows, and so spare a pass in vain."""
    step = len(design) // _TRIAL_ROWS
    if step < 20:
        return True
    trial = design.on(positions(design.rows)[::step]).gram()
    return cholesky_if_accurate(submatrix(trial, columns)) is not None


def _triangle(values: Array) -> Array:
    """Return R with ``R'R = values values'``, as accurately as QR does.

    This is CholeskyQR2 (Fukaya and others, 2014): a second factor mends the first.
    """
    first, failed = lapack.dpotrf(values @ values.T)
    if not failed:
        nearly_orthonormal = blas.dtrmm(1, invert_upper(first), values.T, side=1)
        gram = nearly_orthonormal.T @ nearly_orthonormal
        if np.linalg.norm(gram - np.eye(len(gram))) < _MOST_DISTORTION:
            return lapack.dpotrf(gram)[0] @ first
    return _householder(values)


def _householder(values: Array) -> Array:
    size = min(values.shape)
    return np.triu(lapack.dgeqrt(min(16, size), values.T)[0][:size])


def cholesky_if_accurate(gram: Array) -> Array | None:
    """Return the Cholesky factor, unless the Gram matrix is too ill-conditioned."""
    r, failed = lapack.dpotrf(gram)
    if failed:
        return None
    condition = np.linalg.norm(np.sqrt(gram.diagonal())[:, None] * invert_upper(r))
    return r if condition < _CHOLESKY_CONDITION else None


def dependent_columns(r: Array) -> Array:
    """Mark the columns that those before them explain exactly."""
    return np.abs(r.diagonal()) <= _RANK_TOLERANCE * np.linalg.norm(r, axis=0)


def full_rank_factor(design: Design) -> Array:
    """Return ``factor(design)``, or say which term makes the design singular."""
    check_rows(design)
    r = factor(design)
    dependent = dependent_columns(r)
    if dependent[:-1].any() and (starts := design.problem.break_positions()):
        counts = np.diff(np.searchsorted(positions(design.rows), [0, *starts, np.inf]))
        if counts.min() * len(counts) < design.width:
            raise InfeasibleError(
                f"Too few observations: segment {counts.argmin() + 1} has "
                f"{counts.min()}, so the design is rank-deficient. Move or remove a "
                "break, or use fewer lags or a smaller basis."
            )
    if dependent[:-1].any():
        term = design.terms[design.layout[0][dependent.argmax()]]
        name, problem = design.problem.label(term), design.problem
        if term in problem.equation.seasons:
            raise InfeasibleError(
                f"The design is rank-deficient: some seasons, such as {name!r}, never "
                "occur in its rows. Use a period that the dates fill, or more data."
            )
        if term in problem.equation.regressors and not np.ptp(
            take(problem.column(term), design.rows)
        ):
            raise InfeasibleError(
                f"The design is rank-deficient: the regressor {name!r} never changes, "
                "so it repeats the intercept. Drop it."
            )
        moves = design.layout[1][dependent.argmax()] > 0
        model = "TVVARModel" if len(problem.equation.lagged) > 1 else "TVARModel"
        hold = f", use {model} with constant=[{name!r}]," * (term != INTERCEPT)
        raise InfeasibleError(
            f"The design is rank-deficient: the columns of {name!r} are collinear with "
            "the others. The series may be deterministic or constant over a long "
            "stretch, or a regressor may repeat another or be zero for most of the "
            "sample. Drop that term"
            + (f"{hold} or use a smaller basis." if moves else ".")
        )
    if dependent[-1]:
        raise InfeasibleError(
            f"The model fits {design.problem.data.name!r} exactly, which leaves no "
            "noise to base standard errors or tests on. Check that the series is not "
            "deterministic and that no regressor is a copy of it."
        )
    return r


def leverage(design: Design, inverse: Array) -> Array:
    """Return the diagonal of the hat matrix, given the inverse of R."""
    values = np.empty(len(design))
    weights = np.column_stack([inverse.T, np.zeros(len(inverse))])
    for piece in design.pieces():
        whitened = piece.combine(weights)
        values[piece.part] = np.einsum("ij,ij->j", whitened, whitened)
    return np.minimum(values, 1 - 1e-8)


def eliminated(gram: Array, score: Array, tolerance: float) -> Array:
    """Return what each column adds to ``score' inv(gram) score``, in turn.

    A column with less than ``tolerance`` left of it adds nothing. ``gram`` is
    (column, column, ...) and ``score`` is (column, ...); later axes hold separate
    problems. Both arrays are overwritten.
    """
    for k in range(len(score)):
        pivot = np.where(gram[k, k] > tolerance, gram[k, k], np.inf)
        for j in range(k + 1, len(score)):
            slope = gram[k, j] / pivot
            gram[j, j:] -= slope * gram[k, j:]
            score[j] -= slope * score[k]
        score[k] *= score[k] / pivot
    return score
