"""The forecasts of a system and of a constant VAR, from one origin of a backtest."""

import numpy as np

from ..basis import Cosine
from ..forecasting.benchmarks import last_value
from ..forecasting.distribution import sorted_quantiles, sorted_shortfalls
from ..multivariate.data import System
from ..multivariate.numerics.estimation import fit_vector
from ..multivariate.numerics.forecasts import VectorProjection
from ..report.forecasts.backtest import Origin
from ..report.forecasts.risk import LEVELS, TAILS
from ..utils.checks import make_rng
from ..utils.typing import Array
from .series_origins import PATHS, Settings, normal_multiples

RIVALS = ("var", "last_value")


def system_origin(system: System, end: int, settings: Settings) -> list[Origin]:
    """Forecast every series of a system from its first ``end`` rows."""
    known, columns = system.window(max(end - settings.window, 0), end, settings.steps)
    steps, k = len(columns), len(system.names)
    fit = fit_vector(known.problem, settings.method, settings.volatility)
    constant = fit_vector(known.problem.respecified(lags=None, basis=Cosine(1)), "ols")
    both = [VectorProjection(f, columns, True, known.values) for f in (fit, constant)]
    paths = both[0].paths(PATHS, True, make_rng(None))
    idle = [name for name in system.exog_names if name not in known.exog_names]
    notes = [f"{name} had not moved yet, and was left out" for name in idle]
    last = fit.in_units(fit.paths(np.ones(1)))[0]
    multiples = normal_multiples(settings.alpha)
    labels, origins = list(map(fit.problem.label, fit.design.terms)), []
    for j in range(k):
        moments = [(p.mean[:, j], np.sqrt(p.covariances[:, j, j])) for p in both]
        moments.append(last_value(known.values[:, j], steps))
        table = np.full((len(moments), settings.steps, len(multiples)), np.nan)
        table[:, :steps] = [m[:, None] + sd[:, None] * multiples for m, sd in moments]
        table[0, :steps, 3:] = _tails(paths[:, j])
        of_sums = table[0, :, 3:].copy()
        of_sums[:steps] = _tails(paths[:, j].cumsum(axis=0))
        coefficients = dict(zip(labels, last[j].tolist(), strict=True))
        origins.append(
            Origin(table, of_sums, coefficients | dict.fromkeys(idle, np.nan), notes)
        )
    return origins


def _tails(paths: Array) -> Array:
    """Return the quantiles and the shortfalls of paths, a row per step."""
    paths = np.sort(paths, axis=1)
    return np.hstack(
        [
            sorted_quantiles(paths, np.array(LEVELS)),
            sorted_shortfalls(paths, np.array(TAILS)),
        ]
    )
