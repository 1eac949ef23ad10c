"""When a change came, how sure that date is, and whether it came at once.

The dates whose likelihood ratio is within 7.35 of the best form a 95% set (Siegmund,
1988; Hansen, 2000), and the interval is their range. Rows are weighted by their
variance, and ratios divided by the long-run variance of what is left.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from ...basis import Fourier, Legendre
from ...basis.trigonometric import cosine_rows
from ...regression.autocorrelation import sample_acf
from ...regression.terms import Term, positions
from ...utils.typing import Array
from ...variance.function import fit_variance
from .partition import polished
from .splits import SplitRegression

_RATIO_AT_95 = -2 * np.log(1 - 0.95**0.5)
# That limit is asymptotic: in m rows it is raised by a share of this over m.
_SMALL_SAMPLE = 15
# The odds needed to call a change abrupt, or gradual. A small jump is fitted as well by
# a curve, while a slow change is seldom fitted as well by a jump.
_ABRUPT_ODDS, _GRADUAL_ODDS = 3.0, 5.0
_MOST_JUMPS = 3


class Weighted:
    """A split regression, weighted by the variance of its residuals at some breaks."""

    def __init__(self, plain: SplitRegression, breaks: Sequence[int]) -> None:
        design, residuals = plain.design, plain.residuals(breaks)
        t = design.problem.times(design.rows)
        variance = fit_variance(t, residuals, for_weights=True)(t)
        weights = (0.95 * variance + 0.05 * variance.mean()) ** -0.5
        self.regression = SplitRegression(replace(design, weights=weights), plain.terms)
        self.dependence = _dependence(residuals * weights)

    def moving(self, terms: Sequence[Term]) -> "Weighted":
        """Return the same weighted rows with other terms moving."""
        other = copy.copy(self)
        other.regression = SplitRegression(self.regression.design, terms)
        return other

    def ratio(self, worse: float | Array, better: float | Array) -> Array:
        """Return twice the log likelihood ratio of two sums of squares."""
        return self.regression.rows * np.log(worse / better) / self.dependence

    def position(self, rank: int) -> int:
        """Return where a row is in the sample."""
        return int(self.regression.design.rows[rank])

    def interval(self, breaks: Sequence[int], k: int) -> tuple[int, int]:
        """Return the first and last likely position of break k, given the others."""
        regression, others = self.regression, [*breaks[:k], *breaks[k + 1 :]]
        ranks, ssr = regression.profile(others, k, 1, [breaks[k]])
        limit = _RATIO_AT_95 * (1 + _SMALL_SAMPLE / regression.rows)
        likely = ranks[self.ratio(ssr, ssr.min()) <= limit]
        # Where only the grid was tried, the limit lies before its next point.
        at = np.searchsorted(
            ranks, [min(likely[0], breaks[k]), max(likely[-1], breaks[k])]
        )
        low = ranks[at[0] - 1] + 1 if at[0] else ranks[0]
        high = ranks[at[1] + 1] - 1 if at[1] + 1 < len(ranks) else ranks[-1]
        # Rows that were left out could belong to either regime.
        return self.position(low - 1) + 1, self.position(high)

    def level_shift(self, rank: int, low: int, high: int) -> int:
        """Return the likeliest position of a jump in the mean, given the intercept's.

        A jump in the intercept reaches the series slowly, through the lags. A level
        may instead jump at once (Perron's additive outlier), which dates it sharply.
        """
        design, fit = self.regression.design, self.regression.fit([rank])
        assert design.weights is not None
        lags, rows = design.column_lags[1:], positions(design.rows)
        phi = np.bincount(lags, fit.fixed * (lags > 0), 1)
        errors = self.regression.residuals([rank]) / design.weights
        errors += fit.moving[(np.arange(len(rows)) >= rank).astype(int), 0]
        errors -= np.average(errors, weights=design.weights**2)
        tails = np.zeros((2, len(design.problem) + len(phi)))
        tails[:, rows] = design.weights**2 * [np.ones(len(rows)), errors]
        weight, score = np.cumsum(tails[:, ::-1], axis=1)[:, ::-1]

        def gains(response: Array) -> Array:
            def total(tail: Array, values: Array) -> Array:
                part = tail[low : high + len(values)]
                return np.correlate(part, np.diff(values, prepend=0))

            size = total(weight, response**2) - total(weight, response) ** 2 / weight[0]
            return total(score, response) ** 2 / np.maximum(size, 1e-9 * weight[0])

        sudden, slow = gains(1 - np.cumsum(phi)), gains(np.ones(1))
        best = self.position(rank)
        return low + int(sudden.argmax()) if sudden.max() > slow.max() else best

    def jump_evidence(self, shortest: int) -> tuple[list[float], list[int]]:
        """Return twice the log Bayes factor of 1, 2, ... jumps, and the best jumps."""
        regression, search = self.regression, 0.0
        breaks: list[int] = []
        best: list[int] = []
        evidence: list[float] = []
        null = regression.fit(()).ssr
        while len(breaks) < _MOST_JUMPS:
            parts = [
                regression.profile(breaks, k, shortest) for k in range(len(breaks) + 1)
            ]
            ranks, ssr = map(np.concatenate, zip(*parts, strict=True))
            if len(ranks) < 2:
                break
            # A date is one of many, and the best gets only its share of the prior.
            widths = np.minimum(np.gradient(ranks), regression.cell)
            search += 2 * logsumexp(
                -self.ratio(ssr, ssr.min()) / 2, b=widths / widths.sum()
            )
            breaks = sorted([*breaks, int(ranks[ssr.argmin()])])
            breaks = (
                polished(regression, breaks, shortest) if len(breaks) > 1 else breaks
            )
            ratio = self.ratio(null, regression.fit(breaks).ssr)
            charge = 2 * np.log(2) * len(breaks)
            evidence.append(
                float(
                    _evidence(ratio, len(breaks) * regression.count) + search - charge
                )
            )
            if evidence[-1] < max(evidence):
                break
            best = breaks
        return evidence, best

    def smooth_evidence(self) -> float:
        """Return twice the log Bayes factor of smooth paths, taken together."""
        regression = self.regression
        middles = (regression.grid[:-1] + regression.grid[1:]) // 2
        t = regression.design.problem.times(positions(regression.design.rows)[middles])
        size = int(np.clip(regression.rows // (10 * regression.count), 3, 9))
        values = []
        for shapes in (Legendre(3)(t).T, cosine_rows(t, size), Fourier(3)(t).T):
            ratios = self.ratio(
                regression.fit(()).ssr, regression.smooth_ssr(shapes[1:])
            )
            counts = np.arange(1, len(shapes))
            # Each family has a third of the prior, and halves it with each function.
            values.append(
                _evidence(ratios, counts * regression.count) / 2
                - np.log(3 * 2.0**counts)
            )
        return float(2 * logsumexp(np.concatenate(values)))


def _evidence(ratio: Array, parameters: int | Array) -> Array:
    """Return twice the log Bayes factor under Zellner's g-prior, with the best g."""
    mean = np.maximum(ratio / parameters, 1)
    return parameters * (mean - 1 - np.log(mean))


def _dependence(residuals: Array) -> float:
    """Return the long-run variance over the variance: at least 1."""
    lags = min(int(len(residuals) ** (1 / 3)), 30)
    correlations = sample_acf(residuals, lags)
    bartlett = 1 + 2 * correlations @ (1 - np.arange(1, lags + 1) / (lags + 1))
    first = min(correlations[0], 0.95)
    return float(max(1, bartlett, (1 + first) / (1 - first)))


def shape_of(abrupt: Sequence[float], gradual: Sequence[float]) -> str:
    """Name the shape, from the evidence of the models of each kind."""
    log_odds = logsumexp(np.divide(abrupt, 2)) - logsumexp(np.divide(gradual, 2))
    if log_odds >= np.log(_ABRUPT_ODDS):
        return "abrupt"
    return "gradual" if -log_odds >= np.log(_GRADUAL_ODDS) else "unclear"
