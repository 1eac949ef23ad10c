"""Segments: the estimate of a mean, a persistence or a variance from break to break."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...inference.regimes.division import Regimes
from ...inference.regimes.stretch import Estimate, Stretch, kurtosis
from ...regression.terms import spread_rows
from ...utils.typing import Array

# A segment that is not flat is measured at this many dates.
POINTS = 200
# A smooth level is fitted to the means of this many bins.
_BINS = 60
# The bandwidths tried for it, as shares of its stretch.
_BANDWIDTHS = 0.2 / 2 ** np.arange(4)


class Segment(NamedTuple):
    """An estimate between two of its own breaks. Errors are NaN if there are none."""

    at: Array  # positions in the sample
    estimate: Array
    errors: Array

    @classmethod
    def flat(
        cls, first: int, last: int, value: float, error: float = np.nan
    ) -> Segment:
        """Return one value from one position to another."""
        return cls(np.array([first, last]), np.full(2, value), np.full(2, error))


def joined(segments: Sequence[Segment]) -> Segment:
    """Return consecutive segments as one."""
    return Segment(*map(np.concatenate, zip(*segments, strict=True)))


def grid(first: int, last: int) -> Array:
    """Return evenly spread positions from one to another."""
    return first + spread_rows(last - first + 1, POINTS)


def level_of(
    regimes: Regimes, stretch: Stretch, smooth: bool, flat: bool, wanders: bool
) -> Segment:
    """Return a stretch's mean: smoothed if it moves freely, else a level or a line."""
    series = regimes.series
    at = regimes.at[stretch.start : stretch.stop]
    ends = [stretch.start, stretch.stop - 1]
    if smooth or wanders or regimes.curve is not None:
        values = series.centre + series.scale * stretch.net
        if regimes.curve is not None:
            values = values + regimes.curve[stretch.start : stretch.stop]
        segment = _smoothed(at, values)
        return Segment(*segment[:2], np.nan * segment.errors) if wanders else segment
    rows = grid(*ends) if stretch.has_slope and not flat else np.array(ends)
    means, errors = series.scale * np.transpose(stretch.mean(rows, flat))
    return Segment(regimes.at[rows], series.centre + means, errors)


def slope_of(
    regimes: Regimes, stretch: Stretch, level: Segment, bends: bool
) -> Segment:
    """Return the rise per row: constant, or along a curve over a quarter of it."""
    if regimes.curve is None and not bends:
        value, error = regimes.series.scale * np.array(stretch.slope)
        return Segment.flat(level.at[0], level.at[-1], value, error)
    reach = np.array([[-1], [1]]) * np.ptp(level.at) / 8
    ends = np.clip(level.at + reach, level.at[0], level.at[-1])
    old, new = np.interp(ends, level.at, level.estimate)
    return Segment(level.at, (new - old) / (ends[1] - ends[0]), np.nan * new)


def _smoothed(at: Array, values: Array) -> Segment:
    """Fit local lines to bins of the values, whose means are nearly independent.

    The bandwidth minimises generalised cross-validation.
    """
    bins = min(len(at), _BINS)
    edges = np.arange(bins) * len(at) // bins
    counts = np.diff(edges, append=len(at))
    centres, means = (np.add.reduceat(1.0 * v, edges) / counts for v in (at, values))

    def weights(points: Array, width: float) -> Array:
        distances = (centres - points[:, None]) / width
        kernel = np.exp(-(distances**2) / 2) + 1e-12  # never zero, even in a gap
        distances -= (middle := np.average(distances, 1, kernel, keepdims=True))
        spread = np.average(distances**2, 1, kernel, keepdims=True) + 1e-6
        return (
            kernel
            * (1 - middle * distances / spread)
            / kernel.sum(axis=1, keepdims=True)
        )

    fits = []
    for share in _BANDWIDTHS:
        hat = weights(centres, width := max(share, 1 / bins) * np.ptp(at))
        ssr, spare = np.sum((means - hat @ means) ** 2), max(bins - hat.trace(), 1e-6)
        fits.append((ssr / spare**2, width, ssr / spare))
    _, width, noise = min(fits)
    hat = weights(points := grid(at[0], at[-1]), width)
    # At the end of a steep stretch, a local line can overshoot all the values.
    estimate = np.clip(hat @ means, values.min(), values.max())
    return Segment(points, estimate, np.sqrt(noise * np.sum(hat**2, axis=1)))


def pooled(
    stretches: Sequence[Stretch],
    starts: Sequence[int],
    measure: Callable[[Sequence[Stretch]], Estimate],
) -> list[Segment]:
    """Measure the regimes together between each two of some positions."""
    at = stretches[0].series.at
    firsts = at[[stretch.start for stretch in stretches]]
    cuts = pairwise([0, *np.searchsorted(firsts, starts), len(stretches)])
    groups = [stretches[a:b] for a, b in cuts]
    return [
        Segment.flat(at[g[0].start], at[g[-1].stop - 1], *measure(g)) for g in groups
    ]


def deviation(stretches: Sequence[Stretch]) -> Estimate:
    """Return the standard deviation of the shocks, in the series' units."""
    shocks = np.concatenate([stretch.shocks for stretch in stretches])
    spare = max(len(shocks) - sum(len(part.model.columns) for part in stretches), 1)
    sd = stretches[0].series.scale * float(np.sqrt(shocks @ shocks / spare))
    return Estimate(sd, sd * ((kurtosis(stretches) - 1) / 4 / spare) ** 0.5)


def average(
    estimate: Callable[[Stretch], Estimate], unit: float, stretches: Sequence[Stretch]
) -> Estimate:
    """Return the mean of an estimate over stretches, weighted by their lengths."""
    values, errors = unit * np.transpose(list(map(estimate, stretches)))
    # A stretch that stands still has a huge standard error, and is left out.
    weights = np.array(list(map(len, stretches))) * (errors <= 100 * errors.min())
    weights = weights / weights.sum()
    return Estimate(float(weights @ values), float(np.linalg.norm(weights * errors)))
