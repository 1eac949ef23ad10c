"""When a change came, how sure that date is, and whether it came at once.

A jump and a smooth path are each compared with no change, by a Bayes factor. With the
likelihood ratio statistic LR and q more coefficients, Zellner's g-prior at its best g
gives

    2 log BF = q (r - 1 - log r),    r = max(LR / q, 1).

That is averaged over the dates of the jump, and over some families and sizes of path.
The ratio of the two averages is the odds of "abrupt" against "gradual".

Rows are weighted by their variance, and each LR is divided by the long-run variance of
the residuals over their variance, so that dependence does not pass for evidence.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from ...basis import Fourier, Legendre
from ...basis.trigonometric import cosine_rows
from ...regression.autocorrelation import sample_acf
from ...regression.terms import positions
from ...utils.typing import Array
from ...variance.weights import residual_weights
from ..programme import likely_rows
from .partition import best_breaks
from .splits import SplitRegression

# The odds that are needed to call a change abrupt.
_ABRUPT_ODDS = 3.0
# To call it gradual takes more, because a curve also fits a small jump well.
_GRADUAL_ODDS = 5.0


class Weighted:
    """A split regression, weighted by the variance of its residuals at some breaks."""

    def __init__(self, plain: SplitRegression, breaks: Sequence[int]) -> None:
        design, residuals = plain.design, plain.residuals(breaks)
        t = design.problem.times(design.rows)
        weights = residual_weights(t, residuals)
        self.regression = SplitRegression(replace(design, weights=weights), plain.terms)
        self.dependence = _dependence(residuals * weights)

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
        low, high = likely_rows(
            ranks, self.ratio(ssr, ssr.min()), breaks[k], regression.rows
        )
        # Rows that were left out could belong to either regime.
        return self.position(low - 1) + 1, self.position(high)

    def jump_evidence(self, breaks: list[int]) -> float:
        """Return twice the log Bayes factor of this many jumps, near these rows."""
        regression, count = self.regression, len(breaks)
        given = regression.fit(breaks).ssr
        ratio = self.ratio(regression.fit(()).ssr, given)
        # Each jump halves the prior, and a date has only its share of what is left.
        log_prior = gammaln(count + 1) - count * np.log(2)
        for k, rank in enumerate(breaks):
            ranks, ssr = regression.profile(breaks[:k] + breaks[k + 1 :], k, 1, [rank])
            widths = np.minimum(np.diff(ranks, append=ranks[-1] + 1), regression.cell)
            shares = np.log(widths / regression.rows)
            log_prior += np.logaddexp.reduce(shares - self.ratio(ssr, given) / 2)
        return float(_evidence(ratio, count * regression.count) + 2 * log_prior)

    def shape(self, *options: list[int]) -> str:
        """Tell which is the likelier: any of these sets of breaks, or a smooth path."""
        abrupt = np.logaddexp.reduce(
            [self.jump_evidence(breaks) / 2 for breaks in options]
        )
        log_odds = abrupt - self.smooth_evidence() / 2
        if log_odds >= np.log(_ABRUPT_ODDS):
            return "abrupt"
        return "gradual" if -log_odds >= np.log(_GRADUAL_ODDS) else "unclear"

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
        return float(2 * np.logaddexp.reduce(np.concatenate(values)))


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


def weighted_breaks(
    regression: SplitRegression, most: int, shortest: int
) -> tuple[Weighted, list[list[int]]]:
    """Return the weights that one break implies, and the best breaks under them."""
    weighted = Weighted(regression, best_breaks(regression, 1, shortest)[1])
    return weighted, best_breaks(weighted.regression, most, shortest, rough=True)
