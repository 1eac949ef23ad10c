"""Choose the order and the size of the basis for least squares."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..basis import Basis, Piecewise
from ..basis.families import segment_count
from ..data.chosen_sizes import digest, handed_out
from ..data.sample import Sample
from ..model import TVARModel, model_of, sample_of
from ..regression.order_selection import CRITERIA, default_maxlag, default_sizes, select
from ..regression.terms import own_lags
from ..report.order_results import OrderSelection
from ..utils.checks import check_choice, check_int
from ..utils.limits import MAX_BASIS_SIZE, MAX_LAG


def select_order(
    endog: Any,
    maxlag: int | None = None,
    basis: Basis | str | None = None,
    criterion: str = "bic",
    *,
    maxsize: int | None = None,
    **options: Any,
) -> OrderSelection:
    """Choose the order and the size of the basis for a least-squares fit.

    Every candidate is fitted to the same observations: those after ``maxlag``.

    Parameters
    ----------
    endog : array_like
        The series.
    maxlag : int, optional
        The longest order tried, from 0; by default 12, or less for a short series.
    basis : Basis or str, optional
        The family whose sizes are tried; cosines by default. With a sized basis only
        the order is chosen.
    criterion : {"bic", "aic", "hqic", "loo", "holdout"}, default "bic"
        ``"loo"`` is the mean squared leave-one-out error. ``"holdout"`` is the paper's
        rule: fit all but the last ``floor(3 log2 n)`` points, and score the one-step
        forecasts of those.
    maxsize : int, optional
        The largest size tried; by default 10, or less for a short series.
    **options
        ``trend``, ``exog``, ``missing`` and the other options of :class:`TVARModel`.

    Returns
    -------
    OrderSelection

    Notes
    -----
    The paper's test rejects too often at a size that was chosen on the same data, and
    warns of it. The default test searches again, and allows for that.

    References
    ----------
    Ding, X. and Zhou, Z. Auto-regressive approximations to non-stationary time series,
    with inference and applications. arXiv:2112.00693.

    Examples
    --------
    >>> from tvarmodels import select_order, us_inflation
    >>> select_order(us_inflation(), 4, "legendre", maxsize=3).table.shape
    (5, 3)
    """
    criterion = check_choice("criterion", criterion, CRITERIA)
    if "lags" in options:
        raise TypeError("select_order chooses the lags. Give the longest as maxlag.")
    sample = sample_of(TVARModel(endog, None, basis, **options))
    problem = sample.problem
    maxlag = (
        default_maxlag(problem)
        if maxlag is None
        else check_int("maxlag", maxlag, 0, MAX_LAG)
    )
    if maxsize is not None:
        check_int(
            "maxsize", maxsize, segment_count(problem.equation.basis), MAX_BASIS_SIZE
        )
        if problem.equation.basis.size is not None:
            raise ValueError(
                "The basis has a size already. Leave out that size, or maxsize."
            )
    sizes = default_sizes(problem.equation.basis, len(problem), maxsize)
    minlag = max(own_lags(problem.equation.constant), default=0)
    selection = select(problem, criterion, maxlag, sizes, min(minlag, maxlag))
    given, chosen = sample.spec.basis, selection.basis
    if isinstance(given, Piecewise) and isinstance(chosen, Piecewise):
        chosen = Piecewise(chosen.basis, given.breaks)  # dates stay dates
    sized_on = digest(problem.data.y) if len(sizes) > 1 else sample.spec.size_chosen_on
    model = partial(_chosen_model, sample, selection.lags, chosen, sized_on)
    return OrderSelection(selection, handed_out(chosen, sized_on), criterion, model)


def _chosen_model(
    sample: Sample, lags: tuple[int, ...], basis: Basis, sized_on: str | None
) -> TVARModel:
    return model_of(sample.respecified(lags=lags, basis=basis, size_chosen_on=sized_on))
