"""The verdict on new rows. Its limits depend on the sample alone, and nothing later."""

from typing import NamedTuple

import numpy as np

from ...regression.problem import Problem
from ...utils.checks import make_rng
from ...utils.limits import check_cells
from ...utils.threads import single_threaded
from ...utils.typing import Array
from .reference import MOST_BEFORE, Reference
from .statistics import WILD, Limits, likeliest_change, screened, strays

_PATHS = 2000
# A smaller alpha gets more paths, so that this many ring.
_RINGING = 50


class Alarm(NamedTuple):
    """Rows count from the first new one."""

    row: int
    since: int
    what: str
    size: float  # the change in the first lag, or the ratio of the shocks' sds


class Watched(NamedTuple):
    """Each array has a value for each new row; NaN or False in a gap."""

    errors: Array  # in the units of the modelled series
    z: Array  # standardised, without the echoes of wild values
    wild: Array  # what was set aside at its date
    strays: Array  # the same, where the next value did not bear it out
    ratios: dict[str, Array]  # of each kind's largest statistic to its limit
    alarm: Alarm | None


@single_threaded
def watch(reference: Reference, longer: Problem, alpha: float, horizon: int) -> Watched:
    """Judge the rows by which a problem is longer than the reference's own."""
    count, phi = max(_PATHS, int(_RINGING / alpha)), reference.level_phi
    check_cells(
        6 * count * (horizon + MOST_BEFORE + len(phi)),
        "The monitor",
        "Use a larger alpha, or a shorter horizon.",
    )
    simulated = reference.simulated_errors(horizon, count, make_rng(None))
    limits = Limits.of(
        *screened(simulated.astype(np.float32), phi), reference.phi, alpha
    )
    errors, sds = reference.errors(longer)
    known = np.flatnonzero(~np.isnan(errors))
    raw = (errors / sds)[known]
    z, wild = (own[:, 0] for own in screened(raw[:, None], phi))
    ratios, alarm, stray = limits.ratios(z, wild), None, strays(z, wild)
    for row in np.flatnonzero(np.max([*ratios.values()], axis=0) > 1)[:1]:
        stop, first = row + 1, max(row - horizon, 0)
        rang = max(ratios, key=lambda kind: ratios[kind][row])
        lone = np.flatnonzero(strays(z[:stop], wild[:stop]))
        # The last lone value may instead be the change's first: take the likelier.
        readings = []
        for count in range(max(len(lone) - 1, 0), len(lone) + 1):
            aside = z[:stop] * np.isin(np.arange(stop), lone[:count])
            seen = raw[:stop] - np.convolve(aside, np.append(1, -phi))[:stop]
            misfit, since, what, size = likeliest_change(
                seen[first:], reference.phi, phi, rang
            )
            alarm = Alarm(int(known[row]), int(known[first + since]), what, size)
            is_early = np.any(lone[count:] < first + since)
            readings.append((is_early, misfit + count * WILD**2, count, alarm))
        _, _, count, alarm = min(readings)
        stray[lone[count:]] = False

    def by_row(values: Array) -> Array:
        full = np.full(len(errors), False if values.dtype == bool else np.nan)
        full[known] = values
        return full

    ratios = {kind: by_row(own) for kind, own in ratios.items()}
    marks = by_row(wild), by_row(stray)
    return Watched(reference.fit.scale * errors, by_row(z), *marks, ratios, alarm)
