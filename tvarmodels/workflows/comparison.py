"""One table for several fits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..multivariate.results.results import TVVARResults
from ..results.results import SeriesResults
from ..utils.checks import check_flag

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


def summary_col(
    results: Any, model_names: Sequence[str] | None = None, *, stars: bool = False
) -> Summary:
    """Put several fits side by side, as statsmodels' function of this name does.

    Parameters
    ----------
    results : list or dict of TVARResults, or TVVARResults
        The fits; a dictionary's keys head the columns. A system gives a column for each
        equation.
    model_names : sequence of str, optional
        The heads of the columns; by default their numbers.
    stars : bool, default False
        Whether to mark the averages that differ from zero at 10%, 5% and 1%.

    Returns
    -------
    statsmodels.iolib.summary.Summary
        Each coefficient's average over time, with its standard error; then the size of
        each fit, its criteria and the p-value of its stability test. It prints as text,
        and has ``as_html``, ``as_latex`` and ``as_csv``.

    Examples
    --------
    >>> from tvarmodels import TVARModel, summary_col, us_inflation
    >>> fits = [TVARModel(us_inflation(), lags).fit() for lags in (1, 2)]
    >>> latex = summary_col(fits, ["AR(1)", "AR(2)"], stars=True).as_latex()
    """
    from ..report.comparison import side_by_side

    if isinstance(results, TVVARResults):
        results = {name: results[name] for name in results}
    if not isinstance(results, Mapping):
        fits = results if isinstance(results, list | tuple) else [results]
        results = {f"({k})": fit for k, fit in enumerate(fits, 1)}
    if not results or not all(
        isinstance(fit, SeriesResults) for fit in results.values()
    ):
        raise TypeError(
            "results must be a list of TVARResults, as model.fit() returns."
        )
    names = list(map(str, results if model_names is None else model_names))
    if len(names) != len(results):
        raise ValueError(
            f"model_names has {len(names)} names for {len(results)} fits. Give one "
            "each."
        )
    stars = check_flag("stars", stars)
    coefficients, facts = zip(
        *(fit._column(stars) for fit in results.values()), strict=True
    )
    return side_by_side(names, coefficients, facts, stars)
