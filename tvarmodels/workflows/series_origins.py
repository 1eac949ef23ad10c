"""The forecasts of a model and its rivals from one origin of a backtest."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..data.sample import Ahead, Sample
from ..data.window import Window
from ..forecasting.benchmarks import (
    autoregression,
    historical_mean,
    last_value,
    seasonal_naive,
)
from ..model import model_of
from ..report.forecasts.backtest import BENCHMARKS, Origin
from ..report.forecasts.risk import LEVELS, TAILS
from ..timeline.seasons import Seasons
from ..utils.typing import Array
from ..utils.warn import collected_warnings
from .options import last_coefficients

PATHS = 1000


class Settings(NamedTuple):
    """What is the same at every origin."""

    steps: int
    window: int
    method: str
    volatility: str
    recent: int  # the rolling AR's window
    alpha: float
    benchmarks: tuple[str, ...]
    period: int


def normal_multiples(alpha: float) -> Array:
    """Return what is kept of a standard normal forecast, in the order of an origin."""
    shortfalls = -np.exp(-(ndtri(TAILS) ** 2) / 2) / np.sqrt(2 * np.pi) / TAILS
    return np.append(ndtri([0.5, alpha / 2, 1 - alpha / 2, *LEVELS]), shortfalls)


def series_origin(sample: Sample, end: int, settings: Settings) -> Origin:
    """Forecast one series from its first ``end`` rows."""
    known = Window(sample, max(end - settings.window, 0), end, settings.steps)
    ahead, alpha = known.future(None), settings.alpha
    steps = len(ahead.labels)
    with collected_warnings():  # the scores show what an explosive origin costs
        results = model_of(known).fit(settings.method, volatility=settings.volatility)
        forecast = results.get_forecast(steps, paths=PATHS)
    coefficients = last_coefficients(results) | dict.fromkeys(
        known.left_out_labels, np.nan
    )
    notes = [f"{name} had not moved yet, and was left out" for name in known.left_out]
    multiples = normal_multiples(alpha)
    table = np.full(
        (1 + len(settings.benchmarks), settings.steps, len(multiples)), np.nan
    )
    table[0, :steps] = np.column_stack(
        [
            forecast.predicted_mean,
            forecast.conf_int(alpha),
            forecast.quantiles(LEVELS),
            forecast.expected_shortfall(TAILS),
        ]
    )
    of_sums = table[0, :, 3:].copy()
    if steps > 1:
        of_sums[:steps] = np.column_stack(
            [
                forecast.quantiles(LEVELS, cumulative=True),
                forecast.expected_shortfall(TAILS, cumulative=True),
            ]
        )
    for row, rival in enumerate(settings.benchmarks, 1):
        name = rival
        while (found := _benchmark(name, known, ahead, multiples, settings)) is None:
            name = "ar" if name == "rolling_ar" else "last_value"
        if name != rival:
            notes.append(
                f"the {BENCHMARKS[rival]} could not be fitted, and the "
                f"{BENCHMARKS[name]} stood in"
            )
        table[row, :steps] = found
    # The outcomes are on the whole sample's scale.
    table = known.shift + known.unit * table
    of_sums = (
        known.shift * np.arange(1, len(of_sums) + 1)[:, None] + known.unit * of_sums
    )
    return Origin(table, of_sums, coefficients, notes)


def _benchmark(
    name: str, known: Window, ahead: Ahead, multiples: Array, settings: Settings
) -> Array | None:
    """Return a rival's normal quantiles at each step, if it can be fitted."""
    labels, (regressors, *_), removed, _ = ahead
    y, modelled = known.observed, name in ("ar", "rolling_ar")
    if modelled:
        rows = len(y) if name == "ar" else settings.recent
        moments = autoregression(known.problem, known.levels, regressors, rows)
    elif name == "seasonal_naive":
        cycle = Seasons(settings.period, True)
        past, future = known.places(cycle), known.places(cycle, labels)
        moments = seasonal_naive(y, past, future, cycle.period)
    else:
        moments = (historical_mean if name == "mean" else last_value)(y, len(labels))
    if moments is None:
        return None
    values: Array = moments[0][:, None] + moments[1][:, None] * multiples
    if modelled:
        return known.units(values + removed[:, None])
    return values
