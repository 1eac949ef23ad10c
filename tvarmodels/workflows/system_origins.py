"""The forecasts of a system and of a constant VAR, from one origin of a backtest."""

import numpy as np

from ..basis import Cosine
from ..data.system import System
from ..forecasting.benchmarks import last_value
from ..forecasting.distribution import sorted_quantiles, sorted_shortfalls
from ..report.forecasts.backtest import Origin
from ..report.forecasts.risk import LEVELS, TAILS
from ..timeline.labels import show
from ..utils.checks import make_rng
from ..utils.typing import Array
from ..vector.estimation import fit_vector
from ..vector.forecasts import VectorProjection
from .origins import Settings, normal_multiples

RIVALS = ("var", "last_value")
_PATHS = 1000


def run_system_origins(
    system: System, ends: Array, settings: Settings
) -> list[list[Origin]]:
    """Return, for each end, what was known of each series."""
    results = []
    for end in ends.tolist():
        try:
            results.append(_at_origin(system, end, settings))
        except ValueError as error:
            raise ValueError(
                f"At the origin {show(system.axis.index[end - 1])}: {error}"
            ) from None
    return results


def _at_origin(system: System, end: int, settings: Settings) -> list[Origin]:
    known, k = system.window(max(end - settings.window, 0), end), len(system.names)
    exog = system.dataset.exog[system.dataset.kept][end : end + settings.steps, k - 1 :]
    columns, steps = known.columns_ahead(exog), len(exog)
    fit = fit_vector(known.problem, settings.method)
    constant = fit_vector(known.problem.respecified(lags=None, basis=Cosine(1)), "ols")
    both = [VectorProjection(own, columns, True) for own in (fit, constant)]
    sums = np.sort(both[0].paths(_PATHS, True, make_rng(None)).cumsum(axis=0), axis=2)
    last = fit.in_units(fit.paths(np.ones(1)))[0]
    multiples = normal_multiples(settings.alpha)
    labels, origins = list(map(fit.problem.label, fit.design.terms)), []
    for j in range(k):
        moments = [(p.mean[:, j], np.sqrt(p.covariances[:, j, j])) for p in both]
        moments.append(last_value(known.values[:, j], steps))
        table = np.full((len(moments), settings.steps, len(multiples)), np.nan)
        table[:, :steps] = [m[:, None] + sd[:, None] * multiples for m, sd in moments]
        of_sums = table[0, :, 3:].copy()
        of_sums[:steps] = np.hstack(
            [
                sorted_quantiles(sums[:, j], np.array(LEVELS)),
                sorted_shortfalls(sums[:, j], np.array(TAILS)),
            ]
        )
        origins.append(
            Origin(table, of_sums, dict(zip(labels, last[j].tolist(), strict=True)), [])
        )
    return origins
