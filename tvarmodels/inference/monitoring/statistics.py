"""What a monitor looks for in standardised one-step errors z, and its limits.

At each row, windows from 2 rows long to the horizon look back for

    a change of level       the sum of z; in a short window, of z times a step's trace
    a change of variance    the cube root of the sum of z squared
    a change of dynamics    the sum of z times the errors before it

and the last two errors for a jump. Errors have a row per date and a column per path.
"""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...utils.recursion import recurse
from ...utils.typing import Array

# Each family of statistics, what it shows, and its share of the false alarms.
FAMILIES = {
    "jump": ("level", 0.03),
    "step": ("level", 0.23),
    "shift": ("level", 0.03),
    "lasting shift": ("level", 0.36),
    "rise": ("variance", 0.21),
    "fall": ("variance", 0.03),
    "dynamics": ("dynamics", 0.11),
}
# An error beyond this is wild, and counts as no more.
WILD = 4.0
# The first wild error in so many rows is set aside, unless the next one is wild too.
_CALM_ROWS = 10
# A window of fewer rows looks only for a step.
_LONG_WINDOW = 8
# From so many rows on, a shift is lasting. A small one needs them, and more of alpha.
_LASTING = 40
# A changed lag correlates errors several rows apart. Their weights fall at this rate.
_DECAY = np.array([0.3])
# Added to twice the log likelihood of the kind of change that raised the alarm. The
# first swing of new dynamics would otherwise mostly be told as a new level.
_HEAD_START = 4.0


def screened(errors: Array, phi: Array) -> tuple[Array, Array]:
    """Return the errors without the echoes of lone wild values, and a mask of those."""
    z, wild = errors.copy(), np.zeros(errors.shape, dtype=bool)
    last = np.full(errors.shape[1], -np.inf)
    for row, own in enumerate(z):
        if (paths := np.flatnonzero(np.abs(own) > WILD)).size:
            first = paths[row - last[paths] > _CALM_ROWS]
            wild[row, first], last[paths] = True, row
            # Later errors become what they would be, had the value been as predicted.
            echoes = z[row + 1 : row + 1 + len(phi)]
            echoes[:, first] += phi[: len(echoes), None] * own[first]
    return z, wild


def strays(z: Array, wild: Array) -> Array:
    """Mark the wild values of one path that no other followed at once."""
    return wild & ~np.append(np.abs(z[1:]) > WILD, False)


def _trace(phi: Array, length: int) -> Array:
    """Return what a step of 1 leaves in the errors: 1, 1 - phi_1, and so on."""
    return 1 - np.cumsum(np.pad(phi, (1, length)))[:length]


def _statistics(
    z: Array, wild: Array, phi: Array, horizon: int
) -> Iterator[tuple[str, Array]]:
    """Yield each statistic's family, and its values by the window's last row."""
    yield "jump", np.minimum(np.abs(z[1:]), np.abs(z[:-1]))
    z = np.where(wild, 0, z.clip(-WILD, WILD))
    past = np.vstack([0 * z[:1], recurse(_DECAY, z)[:-1].astype(z.dtype)])
    levels, squares, products = (
        np.vstack([0 * z[:1], own.cumsum(axis=0)]) for own in (z, z**2 + wild, z * past)
    )
    longest = min(horizon, len(z))
    for w in range(2, min(_LONG_WINDOW, longest + 1)):
        trace = enumerate(_trace(phi, w).tolist())
        yield (
            "step",
            reduce(np.add, (own * z[j : len(z) - w + 1 + j] for j, own in trace)),
        )
    windows = np.round(_LONG_WINDOW * 2 ** np.arange(0, 15, 0.5)).astype(int)
    for w in windows[windows <= longest].tolist():
        yield "lasting " * (w >= _LASTING) + "shift", levels[w:] - levels[:-w]
        # That root of a mean square is nearly normal (Wilson and Hilferty, 1931).
        roots = np.cbrt(squares[w:] - squares[:-w])
        yield from (("rise", roots), ("fall", -roots))
        yield "dynamics", products[w:] - products[:-w]


def _scores(family: str, values: Array, mean: float, sd: float) -> Array:
    if family == "jump":  # it is held to the errors' own scale
        return values
    scores = (values - mean) / sd
    return scores if FAMILIES[family][0] == "variance" else np.abs(scores)


class Limits(NamedTuple):
    """The mean and sd of each statistic if nothing changes, and each family's limit."""

    moments: list[tuple[float, float]]
    limits: dict[str, float]
    phi: Array
    horizon: int

    @classmethod
    def of(cls, z: Array, wild: Array, phi: Array, alpha: float) -> "Limits":
        """Set limits that a share ``alpha`` of some simulated paths pass."""
        moments, largest = [], dict[str, Array]()
        for name, values in _statistics(z, wild, phi, len(z)):
            moments.append((float(values.mean()), float(values.std()) or 1))
            scores = _scores(name, values, *moments[-1]).max(axis=0)
            largest[name] = np.maximum(largest.get(name, scores), scores)
        # Each family gets its share of the paths that ring, and all together alpha.
        shares = np.array([FAMILIES[name][1] for name in largest])
        ranks = np.argsort(np.argsort(-np.array([*largest.values()]))) + 1
        level = np.quantile((ranks / shares[:, None]).min(axis=0), alpha) / z.shape[1]
        limits = {
            name: float(np.quantile(own, 1 - min(level * share, 0.5)))
            for (name, own), share in zip(largest.items(), shares, strict=True)
        }
        return cls(moments, limits | {"jump": max(limits["jump"], WILD)}, phi, len(z))

    def ratios(self, z: Array, wild: Array) -> dict[str, Array]:
        """Return, for one path, each kind's largest statistic over its limit."""
        ratios = {kind: np.zeros(len(z)) for kind, _ in FAMILIES.values()}
        found = _statistics(z[:, None], wild[:, None], self.phi, self.horizon)
        for (name, values), own in zip(found, self.moments, strict=False):
            last = ratios[FAMILIES[name][0]][len(z) - len(values) :]
            np.maximum(
                last, _scores(name, values[:, 0], *own) / self.limits[name], out=last
            )
        return ratios


def likeliest_change(
    z: Array, phi: Array, level_phi: Array, rang: str
) -> tuple[float, int, str, float]:
    """Return the misfit, first row, kind and size of a change that ends some errors.

    ``rang`` is the kind whose evidence was strongest at the alarm.
    The misfit is twice the negative log likelihood, up to a constant.
    The size is that of the first lag's change, or else the ratio of the shocks' sds.
    """

    def onwards(values: Array) -> Array:
        return values[::-1].cumsum()[::-1]

    def step(lags: Array) -> Array:
        trace = _trace(lags, len(z))
        return np.correlate(z, trace, "full")[len(z) - 1 :] ** 2 / onwards(
            trace[::-1] ** 2
        )

    counts, past = np.arange(len(z), 0, -1), np.append(0, recurse(phi, z)[:-1])
    variances = np.maximum(onwards(z**2) / counts, 1e-3)
    lags = onwards(z * past) / (onwards(past**2) + 1)
    # Twice the log likelihood ratio of each kind of change, from each row on.
    gains = {
        "level": np.max([step(phi), step(level_phi), step(0 * phi)], axis=0),
        "variance": counts * (variances - 1 - np.log(variances)),
        "dynamics": lags * onwards(z * past) * (counts >= _LONG_WINDOW / 2),
    }
    best = {k: own[:-1].max() + _HEAD_START * (k == rang) for k, own in gains.items()}
    what = max(best, key=best.__getitem__)
    since = int(gains[what][:-1].argmax())
    size = lags[since] if what == "dynamics" else variances[since] ** 0.5
    return float(z @ z - best[what]), since, what, float(size)
