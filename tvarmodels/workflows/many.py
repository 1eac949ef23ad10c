"""Fit, test and forecast many series."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..basis import Basis
from ..basis.names import as_basis
from ..bootstrap.base import Bootstrap, check_bootstrap
from ..data.dataset import MISSING
from ..data.specification import TRENDS, read_diff, read_lags
from ..data.transform import Transform
from ..estimation.estimate import METHODS
from ..exceptions import DateWarning, ExplosiveWarning
from ..model import TVARModel, sample_of
from ..timeline.labels import standard_index, time_order
from ..utils.checks import check_choice, check_int, make_rng
from ..utils.limits import MAX_STEPS
from ..utils.parallel import run_batches
from ..utils.typing import Array, Seed
from ..utils.warn import collected_warnings
from .options import build_model, check_options

_BATCH = 20
# In place of a warning's own text. A missing forecast date speaks for itself.
_NOTES: dict[type, str] = {
    ExplosiveWarning: "The dynamics at the end of the sample are explosive.",
    DateWarning: "",
}
_COLUMNS = [
    *("start", "end", "nobs", "order", "pvalue", "pvalue_adjusted"),
    *("forecast_date", "forecast", "forecast_se", "note", "error"),
]


def fit_many(
    data: pd.DataFrame,
    lags: int | Sequence[int] | None = None,
    basis: Basis | str | None = None,
    *,
    steps: int = 1,
    trend: str = "varying",
    missing: str = "raise",
    auto: bool = False,
    method: str = "auto",
    bootstrap: Bootstrap | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit each column, test its stability and forecast it.

    Parameters
    ----------
    data : DataFrame
        A column per series. Series may start and end on different dates.
    lags, basis, trend, missing
        As in :class:`TVARModel`.
    steps : int, default 1
        The horizon of the reported forecast, from each series' own end.
    auto : bool, default False
        Whether :meth:`TVARModel.auto` chooses each series' model.
    method : {"auto", "ols", "shrinkage"}, default "auto"
        As in :meth:`TVARModel.fit`.
    bootstrap : Bootstrap, optional
        As in :meth:`TVARResults.test_stability`. Among thousands of series, raise its
        ``reps``, since no p-value is below ``1 / (reps + 1)``.
    rng : int or numpy.random.Generator, optional
        The seed of every column's test. Without it each p-value is the one that
        ``test_stability()`` gives for that column alone.
    n_jobs : int, optional
        The number of joblib workers; -1 for all cores. It does not affect results.
    progress : bool, optional
        Whether to show a progress bar; by default, only once the work proves long.
    **options
        ``seasonal`` and the other arguments of :class:`TVARModel`, for every series.

    Returns
    -------
    DataFrame
        A row per series: ``start``, ``end``, ``nobs``, ``order``, the stability
        ``pvalue``, ``pvalue_adjusted`` (Benjamini-Hochberg, over the series tested),
        ``forecast_date``, ``forecast``, ``forecast_se``, a ``note`` in place of any
        warning, and ``error``. A column that fails has its message in ``error``, and
        missing values for what could not be computed; otherwise ``error`` is missing.

    Examples
    --------
    >>> import pandas as pd
    >>> from tvarmodels import fit_many, us_inflation
    >>> table = fit_many(pd.DataFrame({"infl": us_inflation(), "flat": 1.0}))
    >>> table["error"].notna().tolist()
    [False, True]
    """
    from statsmodels.stats.multitest import fdrcorrection

    if not isinstance(data, pd.DataFrame | dict) and np.ndim(data) != 2:
        raise TypeError("data must be a DataFrame with a column per series.")
    frame = pd.DataFrame(data)
    index = standard_index(frame.index, "data")
    frame = frame.set_axis(index).iloc[time_order(index, "data")]
    # A mistake in the options is the caller's, and not that of every series.
    options["missing"] = check_choice("missing", missing, MISSING)
    if lags is not None:
        options["lags"] = read_lags(lags)
    if basis is not None:
        options["basis"] = as_basis(basis)
    if check_choice("trend", trend, TRENDS) != "varying":
        options["trend"] = trend
    check_options(auto, options)
    Transform.read(options.get("transform"))
    read_diff(options.get("diff", 0))
    settings = (
        partial(build_model, auto=auto, options=options),
        check_choice("method", method, METHODS),
        check_int("steps", steps, 1, MAX_STEPS),
        check_bootstrap(bootstrap),
        rng
        if rng is None or isinstance(rng, int)
        else int(make_rng(rng).integers(2**63)),
    )
    make_rng(settings[-1])
    count = frame.shape[1]
    batches = [
        (frame.iloc[:, k : k + _BATCH], *settings) for k in range(0, count, _BATCH)
    ]
    rows = run_batches(
        _fit_batch,
        batches,
        total=count,
        unit="series",
        n_jobs=n_jobs,
        progress=progress,
    )
    table = pd.DataFrame(rows, index=frame.columns, columns=_COLUMNS)
    if table.index.nlevels == 1 and table.index.name is None:
        table = table.rename_axis("series")
    pvalues: Array = table["pvalue"].to_numpy(float)
    adjusted, tested = pvalues.copy(), ~np.isnan(pvalues)
    if tested.any():
        adjusted[tested] = fdrcorrection(pvalues[tested])[1]
    table["pvalue_adjusted"] = adjusted
    floats = dict.fromkeys(("pvalue", "forecast", "forecast_se"), float)
    return table.astype(
        {"nobs": "Int64", "order": "Int64", "note": object, "error": object} | floats
    )


def _fit_batch(frame: pd.DataFrame, *settings: Any) -> list[dict[str, Any]]:
    rows = []
    for _, column in frame.items():
        row: dict[str, Any] = {}
        with collected_warnings() as cautions:
            try:
                _fill_row(row, column, *settings)
            except Exception as error:  # whatever one column does, the others are kept
                row["error"] = str(error) or type(error).__name__
        notes = [_NOTES.get(type(caution), str(caution)) for caution in cautions]
        rows.append(row | {"note": " ".join(filter(None, notes)) or np.nan})
    return rows


def _fill_row(
    row: dict[str, Any],
    column: pd.Series,
    build: Callable[[pd.Series], TVARModel],
    method: str,
    steps: int,
    bootstrap: Bootstrap | None,
    seed: int | None,
) -> None:
    model = build(column)
    row |= {"start": model.index[0], "end": model.index[-1]}
    results = model.fit(method)
    row |= {"nobs": results.nobs, "order": max(results.lags, default=0)}
    forecast = results.get_forecast(steps)
    row["forecast"] = forecast.predicted_mean.iloc[-1]
    row["forecast_se"] = forecast.se_mean.iloc[-1]
    if sample_of(model).axis.pattern is not None:
        row["forecast_date"] = forecast.row_labels[-1]
    row["pvalue"] = results.test_stability(bootstrap=bootstrap, rng=seed).pvalue
