"""Fit, test and forecast many series."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, Literal, NamedTuple, overload

import numpy as np
import pandas as pd

from ..basis import Basis
from ..basis.names import as_basis
from ..bootstrap.base import Bootstrap, check_bootstrap
from ..changes.scale import SCALES
from ..data.dataset import MISSING
from ..data.specification import TRENDS, read_diff, read_floor, read_lags, read_periods
from ..estimation.estimator import METHODS, VOLATILITIES
from ..exceptions import DateWarning, ExplosiveWarning, InfeasibleError, TVARWarning
from ..inference.hypotheses.adaptive import default_bootstrap
from ..model import check_options, sample_of
from ..preparation.transform import Transform
from ..results import TVARResults
from ..timeline.labels import is_by_step
from ..utils.checks import (
    check_alpha,
    check_choice,
    check_flag,
    check_int,
    child_seed,
    make_rng,
)
from ..utils.limits import MAX_STEPS, check_cells
from ..utils.parallel import run_batches
from ..utils.text import regressor_label
from ..utils.typing import Array, Seed
from ..utils.warn import collected_warnings, warn
from .options import build_model, last_coefficients, member_options, monitored_from
from .panel import Member, read_panel

_BATCH = 20
_FEW_SERIES = 50
# With so many draws for each series, the least p-value adjusts to at most 0.025.
_DRAWS_PER_SERIES = 40
_MOST_DRAWS = 400_000
_FEW_DRAWS = 5
_ALARM = ["alarm", "alarm_what", "alarm_since"]
_AHEAD = ["forecast", "forecast_se", "lower", "upper"]
# In place of a warning's own text. A missing forecast date speaks for itself.
_NOTES: dict[type, str] = {
    ExplosiveWarning: "The dynamics at the end of the sample are explosive.",
    DateWarning: "",
}
_COLUMNS = [
    *("start", "end", "nobs", "order", "pvalue", "pvalue_adjusted"),
    *("forecast_date", "forecast", "forecast_se", "note", "error"),
]


class _Settings(NamedTuple):
    auto: bool
    options: dict[str, Any]
    fit: dict[str, Any]
    steps: int
    changes: bool
    forecasts: bool
    alpha: float
    bootstrap: Bootstrap | None
    seed: int | None
    most_draws: int
    bias_adjust: bool
    scale: str
    monitor_from: Any
    bursts: bool


@overload
def fit_many(
    data: pd.DataFrame,
    lags: Any = ...,
    basis: Any = ...,
    *,
    forecasts: Literal[True],
    **options: Any,
) -> tuple[pd.DataFrame, pd.DataFrame]: ...
@overload
def fit_many(
    data: pd.DataFrame,
    lags: Any = ...,
    basis: Any = ...,
    *,
    forecasts: Literal[False] = ...,
    **options: Any,
) -> pd.DataFrame: ...
@overload
def fit_many(
    data: pd.DataFrame, lags: Any = ..., basis: Any = ..., **options: Any
) -> pd.DataFrame | tuple[pd.DataFrame, pd.DataFrame]: ...
def fit_many(
    data: pd.DataFrame,
    lags: int | Sequence[int] | None = None,
    basis: Basis | str | None = None,
    *,
    id: Any = None,
    time: Any = None,
    value: Any = None,
    exog: Any = None,
    steps: int = 1,
    changes: bool = False,
    forecasts: bool = False,
    alpha: float = 0.05,
    trend: str = "varying",
    missing: str = "raise",
    auto: bool = False,
    method: str = "auto",
    volatility: str = "auto",
    bootstrap: Bootstrap | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    bias_adjust: bool = False,
    scale: str = "auto",
    monitor_from: Any = None,
    bursts: bool = True,
    **options: Any,
) -> pd.DataFrame | tuple[pd.DataFrame, pd.DataFrame]:
    """Fit each series, test its stability and forecast it.

    Parameters
    ----------
    data : DataFrame
        Wide, with a column per series; or long, with a row per series and date. Series
        may start and end on different dates.
    id, time, value : str, optional
        The columns of a long table; by convention ``unique_id``, ``ds`` and ``y``.
        ``id`` may list several.
    exog : Series, DataFrame, dict or column names, optional
        Regressors for every series; a dict with each series' own; columns of a long
        table; or a second long table, with the time and any of the ``id`` columns.
        Forecasts use their rows after a series' end, and without those are missing. A
        regressor that never moves in a series is left out of it, with a note.
    changes : bool, default False
        Whether to add the table of :meth:`TVARResults.changes`, in columns such as
        ``mean_date``, with ``mean_size`` for after less before, and its ``scale``.
    forecasts : bool, default False
        Whether to return every step of the forecasts too.
    alpha : float, default 0.05
        The level of those changes, and one less the coverage of those forecasts.
    lags, basis, trend, missing
        As in :class:`TVARModel`.
    steps : int, default 1
        The horizon of the reported forecast, from each series' own end.
    auto : bool, default False
        Whether :meth:`TVARModel.auto` chooses each series' model.
    method : {"auto", "ols", "shrinkage"}, default "auto"
        As in :meth:`TVARModel.fit`.
    volatility : {"auto", "smooth", "garch"}, default "auto"
        Likewise.
    bootstrap : Bootstrap, optional
        As in :meth:`TVARResults.test_stability`. By default, among more than 50
        series, the smallest p-values get more draws, until they can stand out.
    rng : int or numpy.random.Generator, optional
        The seed of every test. Without it the result is the same on every run.
    n_jobs : int, optional
        The number of joblib workers; -1 for all cores. It does not affect results.
    progress : bool, optional
        Whether to show a progress bar; by default, only once the work proves long.
    bias_adjust : bool, default False
        As in :meth:`TVARResults.forecast`. Means add up over series; medians do not.
    scale : {"auto", "level", "percent"}, default "auto"
        That of the changes, and of the monitor.
    monitor_from : label, optional
        Also fit each series before this date, and :meth:`~TVARResults.monitor` it from
        then on, at ``alpha``. That adds ``alarm``, ``alarm_what`` and ``alarm_since``.
    bursts : bool, default True
        Whether a burst of volatility raises that alarm.
    **options
        ``seasonal`` and the other arguments of :class:`TVARModel`, for every series.

    Returns
    -------
    table : DataFrame
        A row per series: ``start``, ``end``, ``nobs``, ``order``, the stability
        ``pvalue``, ``pvalue_adjusted`` (Benjamini-Hochberg, over the series tested),
        ``forecast_date``, ``forecast``, ``forecast_se``, a ``note`` in place of any
        warning, and ``error``. A column that fails has its message in ``error``, and
        missing values for what could not be computed; otherwise ``error`` is missing.
        Each regressor's last coefficient is in a column such as ``market_coef``.
    forecasts : DataFrame
        Only if asked for: a row per series and ``step``, with its ``date``,
        ``forecast``, ``forecast_se``, ``lower`` and ``upper``.

    Notes
    -----
    Each row equals the series' own fit, for any number of workers. Only the stability
    test's p-values are adjusted.

    References
    ----------
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate. Journal
    of the Royal Statistical Society B, 57.

    Examples
    --------
    >>> import pandas as pd
    >>> from tvarmodels import fit_many, us_inflation
    >>> table = fit_many(pd.DataFrame({"infl": us_inflation(), "flat": 1.0}))
    >>> table["error"].notna().tolist()
    [False, True]
    """
    from statsmodels.stats.multitest import fdrcorrection

    names, members = read_panel(data, (id, time, value), exog)
    # A mistake in the options is the caller's, and not that of every series.
    options["missing"] = check_choice("missing", missing, MISSING)
    if lags is not None:
        options["lags"] = read_lags(lags)
    if basis is not None:
        options["basis"] = as_basis(basis)
    if check_choice("trend", trend, TRENDS) != "varying":
        options["trend"] = trend
    check_options(auto, options)
    if not (auto and options.get("transform") == "auto"):
        Transform.read(options.get("transform"))
    read_floor(options.get("floor"))
    if options.get("period") is not None:
        read_periods(options["period"])
    read_diff(options.get("diff", 0))
    if rng is not None:
        rng = int(rng) if isinstance(rng, Integral) else child_seed(rng)
    settings = _Settings(
        auto,
        options,
        {
            "method": check_choice("method", method, METHODS),
            "volatility": check_choice("volatility", volatility, VOLATILITIES),
        },
        check_int("steps", steps, 1, MAX_STEPS),
        check_flag("changes", changes),
        check_flag("forecasts", forecasts),
        check_alpha(alpha),
        check_bootstrap(bootstrap),
        rng,
        min(_DRAWS_PER_SERIES * len(names), _MOST_DRAWS) * (len(names) > _FEW_SERIES),
        check_flag("bias_adjust", bias_adjust),
        check_choice("scale", scale, SCALES),
        monitor_from,
        check_flag("bursts", bursts),
    )
    make_rng(settings.seed)
    check_cells(6 * steps * len(names) * forecasts, "The forecasts", "Use fewer steps.")
    batches = [
        (members[k : k + _BATCH], settings) for k in range(0, len(names), _BATCH)
    ]
    rows = run_batches(
        _fit_batch,
        batches,
        total=len(names),
        unit="series",
        n_jobs=n_jobs,
        progress=progress,
    )
    ahead = [row.pop("ahead", None) for row in rows]
    more = dict.fromkeys(key for row in rows for key in row if key not in _COLUMNS)
    more |= dict.fromkeys(_ALARM * (monitor_from is not None))
    table = pd.DataFrame(
        rows, index=names, columns=[*_COLUMNS[:-2], *more, *_COLUMNS[-2:]]
    )
    pvalues: Array = table["pvalue"].to_numpy(float)
    adjusted, tested = pvalues.copy(), ~np.isnan(pvalues)
    if tested.any():
        adjusted[tested] = fdrcorrection(pvalues[tested])[1]
    table["pvalue_adjusted"] = adjusted
    floats = dict.fromkeys(("pvalue", "forecast", "forecast_se"), float)
    table = table.astype(
        {"nobs": "Int64", "order": "Int64", "note": object, "error": object} | floats
    )
    return (table, _stacked(names, ahead)) if forecasts else table


def _stacked(names: pd.Index, parts: list[pd.DataFrame | None]) -> pd.DataFrame:
    known = [k for k, part in enumerate(parts) if part is not None]
    if not known:
        index = pd.MultiIndex.from_arrays(
            [[]] * (names.nlevels + 1), names=[*names.names, "step"]
        )
        return pd.DataFrame(index=index, columns=["date", *_AHEAD])
    return pd.concat(
        [parts[k] for k in known], keys=names[known], names=[*names.names, "step"]
    )


def _fit_batch(members: list[Member], settings: _Settings) -> list[dict[str, Any]]:
    rows = []
    for member in members:
        row: dict[str, Any] = {}
        with collected_warnings() as cautions:
            try:
                _fill_row(row, member, settings)
            except Exception as error:  # whatever one series does, the others are kept
                row["error"] = str(error) or type(error).__name__
        notes = dict.fromkeys(
            _NOTES.get(type(caution), str(caution)) for caution in cautions
        )
        rows.append(row | {"note": " ".join(filter(None, notes)) or np.nan})
    return rows


def _fill_row(row: dict[str, Any], member: Member, settings: _Settings) -> None:
    options = member_options(member, settings.options)
    model = build_model(member.endog, settings.auto, options)
    row |= {"start": model.index[0], "end": model.index[-1]}
    results = model.fit(**settings.fit)
    row |= {"nobs": results.nobs, "order": max(results.lags, default=0)}
    if model.exog_names:
        last, sample = last_coefficients(results), sample_of(model)
        labels = zip(model.exog_names, sample.spec.labels(sample.dataset), strict=True)
        row |= {f"{name}_coef": last[label] for name, label in labels}
    row |= _forecast(results, options["exog"], settings)
    row["pvalue"] = _stability_pvalue(results, settings)
    if settings.monitor_from is not None:
        watch = monitored_from(
            model,
            settings.monitor_from,
            settings.fit,
            alpha=settings.alpha,
            bursts=settings.bursts,
            scale=settings.scale,
        )
        row |= dict(zip(_ALARM, (watch.alarm, watch.what, watch.since), strict=True))
    if settings.changes:
        changes = results.changes(
            settings.alpha,
            scale=settings.scale,
            bootstrap=settings.bootstrap,
            rng=settings.seed,
        )
        found, row["scale"] = changes.table, changes.scale
        found["size"] = found["after"] - found["before"]
        row |= {
            f"{regressor_label(name, ['forecast'])}_{key}": cell
            for name, cells in found.iterrows()
            for key, cell in cells.items()
        }


def _forecast(results: TVARResults, exog: Any, settings: _Settings) -> dict[str, Any]:
    try:
        forecast = results.get_forecast(
            settings.steps, exog, bias_adjust=settings.bias_adjust
        )
    except ValueError:
        if exog is None or _has_future(results, exog, settings.steps):
            raise
        warn("There is no forecast, for want of future regressors.", TVARWarning)
        return {}
    dated = not is_by_step(forecast.row_labels)
    row = {"forecast_date": forecast.row_labels[-1]} if dated else {}
    row |= {
        "forecast": forecast.predicted_mean.iloc[-1],
        "forecast_se": forecast.se_mean.iloc[-1],
    }
    if settings.forecasts:
        steps = pd.RangeIndex(1, settings.steps + 1)
        ahead = (
            forecast.summary_frame(settings.alpha)
            .set_axis(_AHEAD, axis=1)
            .set_axis(steps)
        )
        ahead.insert(0, "date", forecast.row_labels if dated else None)
        row["ahead"] = ahead
    return row


def _has_future(results: TVARResults, exog: Any, steps: int) -> bool:
    try:
        sample_of(results.model).future(steps, exog, None, None)
    except ValueError:
        return False
    return True


def _stability_pvalue(results: TVARResults, settings: _Settings) -> float:
    """Draw ten times more, for as long as only a few draws reach the statistic."""
    pvalue = results.test_stability(
        bootstrap=settings.bootstrap, rng=settings.seed
    ).pvalue
    bootstrap = default_bootstrap(len(results.model.endog))
    while (
        settings.bootstrap is None
        and bootstrap.reps < settings.most_draws
        and pvalue * bootstrap.reps < _FEW_DRAWS
    ):
        bootstrap.reps = min(10 * bootstrap.reps, settings.most_draws)
        try:
            pvalue = results.test_stability(
                bootstrap=bootstrap, rng=settings.seed
            ).pvalue
        except InfeasibleError:  # past the limit on memory
            break
    return pvalue
