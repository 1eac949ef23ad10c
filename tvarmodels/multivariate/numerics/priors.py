"""The prior of a system: which combinations of its coefficients shrink together.

Let rho be a series' first autocorrelation. Its lags are written as its *level*, the
first lag, and its *gaps*, ``y(-l) - rho y(-l+1)``. The *spreads* are the minor
principal components of the levels. Each of these regressors is far less collinear than
the lags, so one can have a strong effect while the rest have none. The averages of a
series' level, of its gaps, and the drifts of both are four groups of a horseshoe prior
in each equation; each spread is one more. The prior mean is rho on the own level.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...basis.sieve import Sieve
from ...estimation.priors import DIFFUSE
from ...regression.design import Design
from ...regression.terms import INTERCEPT, Term
from ...utils.typing import Array

# For each family of groups, the prior median of its scale, and the least scale that the
# bands allow. A scale is an effect in sds of the shock, for one sd of the regressor.
FAMILIES = {
    "own level": (0.2, 1.0),
    "level": (0.15, 0.5),
    "own gaps": (0.1, 0.5),
    "gaps": (0.03, 0.3),
    "spread": (0.2, 0.3),
    "own level drift": (0.02, 0.1),
    "level drift": (0.01, 0.1),
    "own gaps drift": (0.008, 0.1),
    "gaps drift": (0.004, 0.07),
    "intercept drift": (0.1, 0.1),
    "regressor drift": (0.05, 0.15),
}
# A principal component of the levels is a spread below this variance; theirs is 1.
_MINOR = 0.3


class Persistence(NamedTuple):
    """What each standardised series is like by itself."""

    memories: Array  # the first autocorrelations
    noise: Array  # the residual sds on their own lags
    correlations: Array  # of the series, (series, series)


class Groups(NamedTuple):
    """Coefficients as ``means + loadings @ z``, for independent z of mean zero."""

    means: Array  # (equation, column)
    loadings: Array  # (column, z)
    units: Array  # (equation, z): the sd of z at a scale of 1
    groups: Array  # (z,): each one's group, or -1 for a flat prior
    families: Array  # (equation, group): positions in FAMILIES

    def variances(self, scales: Array) -> Array:
        """Return those of z, from the scales by equation and group."""
        padded = np.pad(scales, [(0, 0), (0, 1)], constant_values=1)
        return (self.units * padded[:, self.groups]) ** 2

    @property
    def least_scales(self) -> Array:
        """Those that the bands allow, by equation and group."""
        return np.array([least for _, least in FAMILIES.values()])[self.families]


def groups_of(design: Design, sieve: Sieve, series: Persistence) -> Groups:
    """Arrange the columns of a design in groups."""
    rho, noise, sources = series.memories, series.noise, design.problem.equation.lagged
    terms = [design.terms[k] for k in design.layout[0]]
    waves = np.maximum(design.layout[1] - sieve.first, 0)
    place = {key: k for k, key in enumerate(zip(terms, waves, strict=True))}
    lags = sorted({term.lag for term in terms} - {0})
    offsets = design.problem.data.scaling.centres - design.scaling.centres
    flat = DIFFUSE * (1 + np.abs(offsets / design.scaling.scales).max())
    means, loadings = np.zeros((len(rho), len(terms))), np.eye(len(terms))
    units: list[Array] = []
    keys: list[tuple[str, int] | None] = []
    for (term, wave), k in place.items():
        unit = noise * (sieve.walk_sds[wave - 1] if wave else 1)
        if not term.lag:
            kind = "intercept" if term == INTERCEPT else "regressor"
            keys.append((f"{kind} drift", term.source) if wave else None)
            # Otherwise a drifting intercept would take the place of persistence.
            unit = unit * (1 - rho**2) if term == INTERCEPT else unit
            units.append(unit if wave else np.full(len(rho), flat))
            continue
        j, rank = sources.index(term.source), lags.index(term.lag)
        if (earlier := place.get((Term(term.source, term.lag - 1), wave))) is not None:
            loadings[earlier, k], unit = -rho[j], unit / noise[j]
        elif wave:  # a persistent level would turn explosive if it drifted far
            unit = unit * noise[j]
        if (term.lag, wave) == (1, 0):
            means[j, k] = rho[j]
        keys.append((("gaps" if rank else "level") + " drift" * bool(wave), j))
        units.append(unit / max(rank, 1))
    variances, axes = np.linalg.eigh(series.correlations)
    minor = np.flatnonzero(variances < _MINOR) if lags else np.zeros(0, int)
    spreads = np.zeros((len(terms), len(minor)))
    if lags:
        spreads[[place[Term(k, lags[0]), 0] for k in sources]] = axes[:, minor]
    keys += [("spread", k) for k in minor.tolist()]
    units += [noise / max(variances[k], 1e-10) ** 0.5 for k in minor]

    names, distinct = list(FAMILIES), list(dict.fromkeys(filter(None, keys)))
    families = [
        [
            names.index(f"own {kind}" if i == j and f"own {kind}" in names else kind)
            for kind, j in distinct
        ]
        for i in range(len(rho))
    ]
    groups = np.array([distinct.index(key) if key else -1 for key in keys])
    return Groups(
        means,
        np.hstack([loadings, spreads]),
        np.transpose(units),
        groups,
        np.array(families, int),
    )
