"""The verdict on new rows. Its limits depend on the sample alone, and nothing later."""

from typing import NamedTuple

import numpy as np

from ...regression.problem import Problem
from ...utils.checks import make_rng
from ...utils.limits import check_cells
from ...utils.threads import single_threaded
from ...utils.typing import Array
from .attribution import Change, likeliest_change
from .errors import WILD, Errors, over_recent_scale, screened
from .reference import MOST_BEFORE, Reference
from .statistics import Limits

_PATHS = 2000
# A smaller alpha gets more paths, so that this many ring.
_RINGING = 50


class Settings(NamedTuple):
    """As in ``TVARResults.monitor``."""

    alpha: float
    horizon: int
    bursts: bool


class Watched(NamedTuple):
    """Each array has a value for each new row; NaN or False in a gap."""

    alarm: int | None  # rows count from the first new one
    change: Change | None
    errors: Array  # in the units of the modelled series
    z: Array  # standardised, without the echoes of wild values
    wild: Array  # what was set aside at its date
    typos: Array  # those before any alarm, unless one is a part of the change
    ratios: Array  # of the statistics to their limits: a row per kind and regressor


def _limits(reference: Reference, regressors: Array, settings: Settings) -> Limits:
    """``regressors`` are those of the sample. They are taken to repeat themselves."""
    (alpha, horizon, bursts), phi = settings, reference.level_phi
    count = max(_PATHS, int(_RINGING / alpha))
    check_cells(
        10 * count * (horizon + MOST_BEFORE + len(phi)),
        "The monitor",
        "Use a larger alpha, or a shorter horizon.",
    )
    shocks, clusters, errors = reference.futures(horizon, count, make_rng(None))
    variances, gaps = np.ones(horizon, errors.dtype), np.zeros(horizon, dtype=bool)
    z, wild = screened(errors, variances, phi, gaps)
    # If a burst is to ring, a cluster is no excuse for it.
    usual = shocks / clusters if bursts else np.vstack([shocks[:-horizon], errors])
    relative = over_recent_scale(usual[-horizon:], usual[:-horizon])
    repeated = regressors[np.arange(-horizon, 0) % len(regressors)]
    return Limits.of(Errors(z, wild, relative), repeated, reference.phi, alpha)


@single_threaded
def watch(
    reference: Reference,
    longer: Problem,
    levels: Array,
    regressors: Array,
    settings: Settings,
) -> Watched:
    """Judge the rows by which a problem is longer than the reference's own.

    ``levels`` is its series before any differences. ``regressors`` has a column for
    each regressor: what a rise of 1 in its coefficient adds to each row's error.
    """
    errors, variances = reference.errors(longer, levels)
    gaps, first_new = np.isnan(errors), reference.length
    known, phi = np.flatnonzero(~gaps), reference.level_phi
    old, new = regressors[:first_new], regressors[first_new:][known]
    centres, units = old.mean(axis=0), np.sqrt(len(old) * old.var(axis=0)) + 1e-100
    limits = _limits(reference, (old - centres) / units, settings)

    z, wild = screened(np.nan_to_num(errors)[:, None], variances, phi, gaps)
    raw = (errors / np.sqrt(variances))[known, None]
    # One wild value counts once towards a burst, whether or not the series stays there.
    smaller = np.minimum(np.abs(z), np.abs(raw))
    found = Errors(z, wild, over_recent_scale(smaller, reference.last_shocks[:, None]))
    ratios = limits.ratios(found, (new - centres) / units)
    z, wild, alarm, change = z[:, 0], wild[:, 0], None, None
    typos = wild.copy()
    for row in np.flatnonzero(ratios.max(axis=0) > 1)[:1].tolist():
        first, stop, rang = (
            max(row - settings.horizon, 0),
            row + 1,
            ratios[:, row].argmax(),
        )
        x = (new / (reference.fit.scale * np.sqrt(variances[known, None])))[first:stop]
        readings = []
        # The last wild value may be a typo, or a part of the change: take the likelier.
        for end in {stop, *(first + np.flatnonzero(wild[first:stop])[-1:]).tolist()}:
            seen = np.append(np.where(wild, 0, z)[first:end], raw[end:stop])
            change = likeliest_change(seen, x, reference.phi, phi, int(rang))
            readings.append((change.misfit + WILD**2 * wild[:end].sum(), end, change))
        _, end, change = min(readings)
        change = change._replace(since=int(known[first + change.since]))
        alarm, typos[end:] = int(known[row]), False

    def by_row(values: Array) -> Array:
        blank = False if values.dtype == bool else np.nan
        full = np.full((*values.shape[:-1], len(errors)), blank)
        full[..., known] = values
        return full

    arrays = map(by_row, (z, wild, typos, ratios))
    return Watched(alarm, change, reference.fit.scale * errors, *arrays)
