"""What a monitor looks for in standardised one-step errors z, and its limits.

At each row, windows from 2 rows long to the horizon look back for

    a burst                 the log likelihood ratio of a tripled scale
    a change of level       the sum of z; in a short window, of z times a step's trace
    a change of variance    the sum of the logarithms of 1 + (z / 4) squared
    a change of dynamics    the sum of z times the errors before it
    a change of a slope     the sum of z times the regressor

Errors have a row per date and a column per path.
"""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...utils.recursion import recurse
from ...utils.typing import Array
from .errors import WILD, Errors

KINDS = ("level", "variance", "dynamics")
# Each family of statistics, what it shows, and its weight among the false alarms.
FAMILIES = {
    "burst": ("variance", 0.12),
    "step": ("level", 0.25),
    "shift": ("level", 0.36),
    "rise": ("variance", 0.18),
    "fall": ("variance", 0.03),
    "dynamics": ("dynamics", 0.11),
    "slope": ("slope", 0.2),
}
_WINDOWS = np.round(2 ** np.arange(1, 18, 0.5)).astype(int)
# A burst or a step is looked for over fewer rows than this, and a shift over more.
_LASTING = 40
# The variance and the coefficients need a window of this many rows.
LONG_WINDOW = 8
# A burst has so many times the recent scale. Errors are taken to follow Student's t.
_BURST, _DEGREES_OF_FREEDOM = 3, 5
# A changed lag correlates errors several rows apart. Their weights fall at this rate.
_DECAY = np.array([0.3])


class Statistic(NamedTuple):
    """One family's values over one length of window, by the window's last row."""

    family: str
    values: Array
    regressor: int = 0  # for a slope


def step_trace(phi: Array, length: int) -> Array:
    """Return what a step of 1 leaves in the errors: 1, 1 - phi_1, and so on."""
    return 1 - np.cumsum(np.pad(phi, (1, length)))[:length]


def _window_sums(terms: Array, windows: list[int]) -> Iterator[Array]:
    totals = np.concatenate([0 * terms[:1], terms.cumsum(axis=0)])
    return (totals[w:] - totals[:-w] for w in windows)


def _bursts(relative: Array, windows: list[int]) -> Iterator[Array]:
    """Each sum leaves out its largest term, so that one wrong value cannot ring."""
    squares = relative**2 / (_DEGREES_OF_FREEDOM - 2)
    ratios = (1 + squares) / (1 + squares / _BURST**2)
    terms = (_DEGREES_OF_FREEDOM + 1) / 2 * np.log(ratios) - float(np.log(_BURST))
    largest, covered = terms, 1
    for w, sums in zip(windows, _window_sums(terms, windows), strict=True):
        largest = np.maximum(largest[w - covered :], largest[: covered - w])
        covered = w
        yield sums - largest


def _statistics(
    errors: Errors, regressors: Array, phi: Array, horizon: int
) -> Iterator[Statistic]:
    """``regressors`` have a row per date, and a sum of squares of 1 in the sample."""
    z = np.where(errors.wild, 0, errors.z)
    windows = _WINDOWS[: _WINDOWS.searchsorted(min(horizon, len(z)), "right")]
    short, lasting = windows[windows < _LASTING], windows[windows >= _LASTING]
    long = windows[windows >= LONG_WINDOW].tolist()
    past = np.vstack([0 * z[:1], recurse(_DECAY, z)[:-1].astype(z.dtype)])
    # The logarithm keeps a few large errors from passing for a lasting rise.
    sizes = np.log1p(np.where(errors.wild, 1, z**2) / WILD**2)

    for values in _bursts(errors.relative, short.tolist()):
        yield Statistic("burst", values)
    for w in short.tolist():
        trace = enumerate(step_trace(phi, w).tolist())
        terms = (weight * z[j : len(z) - w + 1 + j] for j, weight in trace)
        yield Statistic("step", reduce(np.add, terms))
    for sums in _window_sums(z, lasting.tolist()):
        yield Statistic("shift", sums)
    for roots in map(np.cbrt, _window_sums(sizes, long)):
        # That root of a sum of squares is nearly normal (Wilson and Hilferty, 1931).
        yield from (Statistic("rise", roots), Statistic("fall", -roots))
    for sums in _window_sums(z * past, long):
        yield Statistic("dynamics", sums)
    for k, x in enumerate(regressors.T[:, :, None].astype(z.dtype)):
        for sums, squares in zip(
            _window_sums(z * x, long), _window_sums(x**2, long), strict=True
        ):
            # The square of that sum is the part of the slope's own estimation error.
            yield Statistic("slope", sums / np.sqrt(squares + squares**2 + 1e-12), k)


def _scores(statistic: Statistic, mean: float, sd: float) -> Array:
    if statistic.family == "burst":  # likelihood ratios compare as they are
        return np.maximum(statistic.values, 0)
    scores = (statistic.values - mean) / sd
    return scores if FAMILIES[statistic.family][0] == "variance" else np.abs(scores)


class Limits(NamedTuple):
    """The mean and sd of each statistic if nothing changes, and each family's limit."""

    moments: dict[tuple[str, int, int], tuple[float, float]]
    limits: dict[str, float]
    phi: Array
    horizon: int

    @classmethod
    def of(
        cls, errors: Errors, regressors: Array, phi: Array, alpha: float
    ) -> "Limits":
        """Set limits that a share ``alpha`` of some simulated paths pass."""
        (horizon, paths), moments, largest = errors.z.shape, {}, dict[str, Array]()
        for statistic in _statistics(errors, regressors, phi, horizon):
            name, values, regressor = statistic
            key = name, regressor, horizon - len(values)
            moments[key] = float(values.mean()), float(values.std()) or 1
            scores = _scores(statistic, *moments[key]).max(axis=0)
            largest[name] = np.maximum(largest.get(name, scores), scores)
        # Each family gets its share of the paths that ring, and all together alpha.
        shares = np.array([FAMILIES[name][1] for name in largest])
        ranks = np.argsort(np.argsort(-np.array([*largest.values()]))) + 1
        level = np.quantile((ranks / shares[:, None]).min(axis=0), alpha) / paths
        limits = {
            name: max(float(np.quantile(scores, 1 - min(level * share, 0.5))), 1)
            for (name, scores), share in zip(largest.items(), shares, strict=True)
        }
        return cls(moments, limits, phi, horizon)

    def ratios(self, errors: Errors, regressors: Array) -> Array:
        """Return, for one path, the largest statistics over their limits.

        There is a row for each of ``KINDS``, and then for each regressor.
        """
        length = len(errors.z)
        ratios = np.zeros((len(KINDS) + regressors.shape[1], length))
        for statistic in _statistics(errors, regressors, self.phi, self.horizon):
            name, values, regressor = statistic
            first = length - len(values)
            scores = _scores(statistic, *self.moments[name, regressor, first])[:, 0]
            row = ratios[(*KINDS, "slope").index(FAMILIES[name][0]) + regressor, first:]
            np.maximum(row, scores / self.limits[name], out=row)
        return ratios
