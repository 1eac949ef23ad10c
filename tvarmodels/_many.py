"""Fit, test and forecast many series."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._checks import check_choice, check_int, make_rng
from ._limits import MAX_STEPS
from ._parallel import run_batches
from ._specification import TRENDS, Specification, read_lags
from ._typing import Array, Seed
from .basis import Basis
from .basis.names import as_basis
from .bootstrap.base import Bootstrap, check_bootstrap
from .data.dataset import MISSING, read_dataset
from .data.labels import standard_index, time_order
from .data.levels import level_warning
from .estimation.estimate import METHODS, estimate
from .forecasting.point import end_root, iterated
from .inference.hypotheses import adaptive_stability, combined_pvalue

_BATCH = 20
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
    method: str = "auto",
    bootstrap: Bootstrap | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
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
    settings = (
        Specification(
            read_lags(lags), as_basis(basis), check_choice("trend", trend, TRENDS)
        ),
        check_choice("missing", missing, MISSING),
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
        try:
            _fill_row(row, column, *settings)
        except Exception as error:  # whatever one column does, the others are kept
            row["error"] = str(error) or type(error).__name__
        rows.append(row)
    return rows


def _fill_row(
    row: dict[str, Any],
    column: pd.Series,
    spec: Specification,
    missing: str,
    method: str,
    steps: int,
    bootstrap: Bootstrap | None,
    seed: int | None,
) -> None:
    data = read_dataset(column, None, missing)
    row |= {"start": data.index[0], "end": data.index[-1]}
    problem = spec.problem(data)
    fit = estimate(problem, method)
    notes = [level_warning(problem.y, data.name)]
    if end_root(fit) > 1:
        notes.append("The dynamics at the end of the sample are explosive.")
    row |= {"nobs": len(fit.design), "order": max(fit.lags, default=0)}
    row["note"] = " ".join(filter(None, notes)) or np.nan
    projection = iterated(fit, np.empty((steps, 0)))
    row |= {
        "forecast": projection.mean[-1],
        "forecast_se": projection.standard_errors(True)[-1],
    }
    if data.axis.pattern is not None:
        row["forecast_date"] = data.axis.future(steps)[-1]
    outcomes = adaptive_stability(problem, None, False, bootstrap, make_rng(seed))
    row["pvalue"] = combined_pvalue([outcome.pvalue for outcome in outcomes])
