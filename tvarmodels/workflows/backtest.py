"""Out-of-sample comparison of forecasts."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, overload

import numpy as np
import pandas as pd

from ..data.periods import counting
from ..data.sample import Sample
from ..data.specification import as_keys
from ..estimation.estimator import METHODS, VOLATILITIES
from ..model import TVARModel, check_options, sample_of
from ..multivariate.data import System
from ..multivariate.model import TVVARModel, system_of
from ..report.forecasts.backtest import (
    RIVALS_OF_ONE,
    USUAL_BENCHMARKS,
    BacktestResults,
    Origin,
)
from ..report.forecasts.panel import PanelBacktestResults
from ..report.forecasts.risk import LEVELS
from ..timeline.aliases import Table
from ..utils.checks import check_alpha, check_choice, check_int
from ..utils.limits import MAX_STEPS, check_cells
from ..utils.parallel import run_batches
from ..utils.typing import Array
from ..utils.warn import collected_warnings
from .options import build_model, member_options
from .origins import SHORTEST, at_origins, origin_ends
from .panel import Member, is_panel, read_panel
from .series_origins import Settings, series_origin
from .system_origins import RIVALS, system_origin

_USUAL_ORIGINS = 200


@overload
def backtest(
    endog: TVVARModel, steps: int = ..., **options: Any
) -> PanelBacktestResults: ...
@overload
def backtest(
    endog: TVARModel | pd.Series, steps: int = ..., **options: Any
) -> BacktestResults: ...
@overload
def backtest(
    endog: Table, steps: int = ..., **options: Any
) -> BacktestResults | PanelBacktestResults: ...
def backtest(
    endog: Any,
    steps: int = 1,
    *,
    start: Any = None,
    origins: int | Sequence[Any] | None = None,
    window: int | None = None,
    rolling_window: int | None = None,
    rivals: str | Sequence[str] = (),
    auto: bool = False,
    method: str = "auto",
    volatility: str = "auto",
    alpha: float = 0.05,
    n_jobs: int | None = None,
    progress: bool | None = None,
    id: Any = None,
    time: Any = None,
    value: Any = None,
    **options: Any,
) -> BacktestResults | PanelBacktestResults:
    """Refit a model at many origins, and score its forecasts against rivals.

    Each fit, with all its choices, sees only the data up to its origin; the actual
    future values of any regressors are used. The rivals are a stationary AR with its
    order (at most 12) chosen by BIC, that AR on a rolling window, and the last value.
    The two ARs have the model's regressors, seasons, transform and differencing. All
    forecasts are scored in the series' own units.

    Parameters
    ----------
    endog : array_like, TVARModel, TVVARModel or DataFrame
        The series, a model of it, a model of a system, or a panel as in
        :func:`fit_many`. A system's rivals are a constant VAR with its order chosen by
        BIC, and the last value.
    steps : int, default 1
        The longest horizon.
    start : float, int or date, optional
        The data of the first fit: a share of the sample, a number of observations, or
        its last date. By default 60%, or less if ``origins`` needs more room.
    origins : int or sequence of labels, optional
        How many evenly spaced origins, by default up to 200; or the origins
        themselves, each the last observation of a fit.
    window : int, optional
        Fit on only so many recent observations. By default the sample expands.
    rolling_window : int, optional
        The rolling AR's window; by default half the first sample, at least 40.
    rivals : str or sequence of str, optional
        More rivals: ``"mean"``, the historical mean, and ``"seasonal_naive"``, the last
        value in the same season. Its period is the model's, or that of the dates.
    auto : bool, default False
        Whether the model is :meth:`TVARModel.auto`'s, chosen again at each origin.
    method : {"auto", "ols", "shrinkage"}, default "auto"
        As in :meth:`TVARModel.fit`.
    volatility : {"auto", "smooth", "garch"}, default "auto"
        Likewise.
    alpha : float, default 0.05
        One less the coverage of the intervals.
    n_jobs : int, optional
        The number of joblib workers; -1 for all cores. It does not affect results.
    progress : bool, optional
        Whether to show a progress bar; by default, only once the work proves long.
    id, time, value : optional
        The columns of a long table, as in :func:`fit_many`.
    **options
        ``lags``, ``basis``, ``exog`` and the other arguments of :class:`TVARModel`.

    Returns
    -------
    BacktestResults or PanelBacktestResults
        The second for a system, or for a panel, each of whose series is backtested by
        itself.

    Notes
    -----
    Every choice is made again at each origin. A rival that cannot be fitted there is
    replaced by a simpler one, and a regressor that has not moved yet is left out; the
    result's ``notes`` say where.

    References
    ----------
    Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. Journal of
    Business and Economic Statistics, 13.

    Examples
    --------
    >>> from tvarmodels import backtest, us_inflation
    >>> backtest(us_inflation(), steps=4, origins=10).mse.columns.tolist()
    ['tvar', 'ar', 'rolling_ar', 'last_value']
    """
    keys = (id, time, value)
    if any(key is not None for key in keys) or is_panel(endog):
        check_options(auto, options)
        names, members = read_panel(endog, keys, options.pop("exog", None))
        one = partial(
            backtest,
            steps=steps,
            start=start,
            origins=origins,
            window=window,
            rolling_window=rolling_window,
            rivals=rivals,
            auto=auto,
            method=method,
            volatility=volatility,
            alpha=alpha,
            progress=False,
        )
        tasks = [(one, member, options) for member in members]
        runs = run_batches(
            _run_member,
            tasks,
            total=len(tasks),
            unit="series",
            n_jobs=n_jobs,
            progress=progress,
        )
        return PanelBacktestResults(names, runs)
    if isinstance(model := endog, TVARModel | TVVARModel):
        if given := [*options, *["auto"] * bool(auto)]:
            raise TypeError(
                f"The model is specified already. Leave out {', '.join(given)}."
            )
    else:
        check_options(auto, options)
        model = build_model(endog, auto, options)
    steps, alpha = check_int("steps", steps, 1, MAX_STEPS), check_alpha(alpha)
    data = system_of(model) if isinstance(model, TVVARModel) else sample_of(model)
    dataset, n = data.dataset, len(model.endog)
    ends = origin_ends(dataset.axis, start, origins, window, n - 1, _USUAL_ORIGINS)
    if steps > n - ends[0]:
        raise ValueError(
            f"steps is {steps}, but only {n - ends[0]} observations follow the first "
            "origin. Use fewer steps or an earlier start."
        )
    check_cells(
        10 * len(LEVELS) * len(ends) * steps * model.endog.size // n,
        "The backtest",
        "Use fewer origins or steps.",
    )
    named = [
        check_choice("Each rival", name, RIVALS_OF_ONE) for name in as_keys(rivals)
    ]
    design = "on an expanding sample" if window is None else f"on a window of {window}"
    at_origin: Callable[..., Any] = series_origin
    benchmarks, period = tuple(dict.fromkeys([*USUAL_BENCHMARKS, *named])), 1
    if isinstance(data, System):
        if named or rolling_window is not None:
            raise TypeError("For a system, leave out rivals and rolling_window.")
        at_origin, benchmarks = system_origin, RIVALS
    elif "seasonal_naive" in named:
        period = _period(data)
    if rolling_window is None:
        rolling_window = max(min(int(ends[0]), window or n) // 2, 40)
    settings = Settings(
        steps,
        window or n,
        check_choice("method", method, METHODS),
        check_choice("volatility", volatility, VOLATILITIES),
        check_int("rolling_window", rolling_window, SHORTEST),
        alpha,
        benchmarks,
        period,
    )
    at_each = partial(at_origin, settings=settings)
    found = at_origins(at_each, data, ends, n_jobs, progress)

    def scored(origins: Sequence[Origin], y: Array, design: str) -> BacktestResults:
        known = np.where(dataset.incomplete[dataset.kept], np.nan, y)
        actual = np.append(known, np.full(steps, np.nan))[
            ends[:, None] + np.arange(steps)
        ]
        return BacktestResults(
            origins, actual, ends, model.index, alpha, design, benchmarks
        )

    if isinstance(data, System):
        each = zip(zip(*found, strict=True), data.values.T, strict=True)
        return PanelBacktestResults(
            data.names.rename("series"), [scored(*pair, design) for pair in each]
        )
    return scored(
        found,
        model.endog,
        f"{design}; the rolling AR uses {rolling_window} observations",
    )


def _run_member(
    one: Callable[..., BacktestResults], member: Member, options: dict[str, Any]
) -> list[BacktestResults | str]:
    try:
        with collected_warnings() as cautions:
            run = one(member.endog, **member_options(member, options))
    except Exception as error:  # whatever one series does, the others are kept
        return [str(error) or type(error).__name__]
    run.notes += map(str, cautions)
    return [run]


def _period(sample: Sample) -> int:
    spec = sample.spec
    lengths = spec.periods or (spec.automatic and spec.automatic.periods) or ()
    whole = counting(sample.periods(lengths)).period  # the longest
    period = whole if whole > 1 else sample.dataset.axis.natural_period
    if period is None:
        raise ValueError(
            "The seasonal naive rival needs the length of the cycle, and the index "
            "does not show it. Give the model a period, or the series its dates."
        )
    return period
