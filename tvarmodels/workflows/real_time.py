"""Any quantity as it was known at each date."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from ..data.model_data import ModelData
from ..data.sample import Sample
from ..data.window import stretch_of
from ..exceptions import TVARWarning
from ..model import TVARModel, model_of, sample_of
from ..multivariate.data import System
from ..multivariate.model import TVVARModel, model_of_system, system_of
from ..multivariate.results.results import TVVARResults
from ..multivariate.results.testing import pair_names
from ..results import TVARResults
from ..timeline.aliases import Date
from ..timeline.labels import show
from ..utils.checks import check_choice
from ..utils.limits import MAX_CHOSEN_LAGS, check_cells
from ..utils.text import REGRESSOR_MARK
from ..utils.warn import collected_warnings, warn
from .options import last_coefficients
from .origins import at_origins, origin_ends

_USUAL_ORIGINS = 250


def _correlations(results: TVVARResults) -> pd.Series:
    pairs = np.triu_indices(len(results.names), 1)
    return pd.Series(
        results.correlation(1.0).to_numpy()[pairs], pair_names(results.names)
    )


def _connectedness(results: TVVARResults) -> pd.Series:
    found = results.connectedness(at=1.0)
    names = ["total (series)" if name == "total" else name for name in results.names]
    values = [found.total.iloc[0], *found.net.iloc[0]]
    return pd.Series(values, pd.Index(["total", *names], tupleize_cols=False))


def _own_persistence(results: TVVARResults) -> pd.Series:
    sums = results.lag_matrices(1.0)[0].sum(axis=0)
    return pd.Series(sums.diagonal(), results.volatility(1.0).columns)


_OF_ONE: dict[str, Callable[[TVARResults], Any]] = {
    "coefficients": last_coefficients,
    "persistence": lambda results: results.persistence(1.0).iloc[0],
    "local_mean": lambda results: results.local_mean(1.0).iloc[0],
    "volatility": lambda results: results.volatility(1.0).iloc[0],
}
_OF_A_SYSTEM: dict[str, Callable[[TVVARResults], Any]] = {
    "coefficients": lambda results: results.coefficients(1.0).iloc[0],
    "persistence": _own_persistence,
    "local_mean": lambda results: results.local_mean(1.0).iloc[0],
    "volatility": lambda results: results.volatility(1.0).iloc[0],
    "correlation": _correlations,
    "connectedness": _connectedness,
}


@overload
def real_time(
    model: TVARModel,
    of: Literal["persistence", "local_mean", "volatility"],
    **options: Any,
) -> pd.Series: ...
@overload
def real_time(
    model: TVARModel | TVVARModel, of: str = ..., **options: Any
) -> pd.DataFrame: ...
@overload
def real_time(
    model: TVARModel | TVVARModel, of: Callable[[Any], Any], **options: Any
) -> pd.DataFrame | pd.Series: ...
def real_time(
    model: TVARModel | TVVARModel,
    of: str | Callable[[Any], Any] = "coefficients",
    *,
    start: Date = None,
    origins: int | Sequence[Date] | pd.Index | None = None,
    window: int | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **fitting: Any,
) -> pd.DataFrame | pd.Series:
    """Return a quantity as it was known at each date, from a fit that ends there.

    The paths of a fit use the whole sample, so they can move before an event. Here no
    later row changes a value: every choice of the model is made again at each origin.

    Parameters
    ----------
    model : TVARModel or TVVARModel
        The model, on the whole sample.
    of : str or callable, default "coefficients"
        ``"coefficients"``, ``"persistence"``, ``"local_mean"`` or ``"volatility"``; for
        a system also ``"correlation"``, by pair, or ``"connectedness"``: the ``total``
        at 10 steps, and then each series' net. Or a function that takes the results of
        one fit, and returns a number, or a Series or dict of numbers.
    start, origins, window, n_jobs, progress
        As in :func:`backtest`. By default there are at most 250 origins. They end with
        the last observation, and begin with the first full window, or else at 60% of
        the sample.
    **fitting
        ``method``, ``prior_scale`` and the other arguments of the model's ``fit``.

    Returns
    -------
    DataFrame or Series
        A row per origin; a Series if each has one number. A lag that was not chosen has
        a coefficient of 0, and a regressor that had not moved yet has NaN.

    Warns
    -----
    TVARWarning
        Once, if there were warnings at any origins.

    Notes
    -----
    P-values from a function are not adjusted for the number of origins.

    Examples
    --------
    >>> from tvarmodels import TVARModel, real_time, us_inflation
    >>> model = TVARModel(us_inflation())
    >>> real_time(model, "persistence", origins=["1980Q4", "2005Q4"]).shape
    (2,)
    """
    if not isinstance(model, TVARModel | TVVARModel):
        raise TypeError(
            "real_time takes a model, such as TVARModel(y) or results.model, and fits "
            "it again at each origin."
        )
    data = system_of(model) if isinstance(model, TVVARModel) else sample_of(model)
    named: dict[str, Any] = _OF_A_SYSTEM if isinstance(data, System) else _OF_ONE
    name = None if callable(of) else check_choice("of", of, named)
    n = len(model.index)
    if start is None and (origins is None or np.isscalar(origins)):
        start = window
    ends = origin_ends(data.dataset.axis, start, origins, window, n, _USUAL_ORIGINS)
    cells = len(ends) * (model.endog.size // n) ** 2 * MAX_CHOSEN_LAGS
    check_cells(cells, "The table", "Use fewer origins.")
    quantity: Any = named[name] if name else of
    work = partial(_at_origin, quantity, window or n, fitting, model.exog_names)
    values, cautions = zip(*at_origins(work, data, ends, n_jobs, progress), strict=True)
    index = model.index[ends - 1].rename("origin")
    if noted := [k for k, caution in enumerate(cautions) if caution]:
        warn(
            f"There were warnings at {len(noted):,} of {len(ends):,} origins. The "
            f"first was at {show(index[noted[0]])}: {cautions[noted[0]]}",
            TVARWarning,
        )
    if not any(isinstance(value, pd.Series) for value in values):
        return pd.Series(values, index, name=name)
    rows = list(map(pd.Series, values))
    columns = max(rows, key=len).index
    for row in rows:
        if not (is_known := row.index.isin(columns)).all():
            columns = columns.append(row.index[~is_known])
    table = pd.DataFrame(
        [row.reindex(columns).tolist() for row in rows], index, columns
    )
    if name == "coefficients":
        terms = (
            term.removesuffix(REGRESSOR_MARK) for term in columns.get_level_values(-1)
        )
        is_lag = [term not in model.exog_names for term in terms]
        table.loc[:, is_lag] = table.loc[:, is_lag].fillna(0)
    return table


def _at_origin(
    quantity: Callable[[Any], Any],
    window: int,
    fitting: dict[str, Any],
    regressors: list[str],
    whole: Sample | System,
    end: int,
) -> tuple[Any, str]:
    """Return the quantity from a fit that ends at a row, and its first warning."""
    start = max(end - window, 0)
    with collected_warnings() as cautions:
        if isinstance(whole, System):
            model: Any = model_of_system(whole.window(start, end, 0)[0])
        else:
            y, exog = whole.data.as_of(start, end, 0)
            dataset, spec, _ = stretch_of(whole, start, y, exog)
            model = model_of(Sample(ModelData(dataset), spec))
        for name in regressors:
            if name not in model.exog_names:
                warn(f"{name} had not moved yet, and was left out.", TVARWarning)
        value = quantity(model.fit(**fitting))
    if isinstance(value, Mapping) or np.ndim(value) == 1:
        value = pd.Series(value)
    elif not np.isscalar(value):
        raise TypeError(
            "The function must return a number, or a Series or dict of numbers, not a "
            f"{type(value).__name__}. Of a table, take the last row with .iloc[-1]."
        )
    return value, "".join(map(str, cautions[:1]))
