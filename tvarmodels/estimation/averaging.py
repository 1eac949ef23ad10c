"""Bayesian averaging of ridge regressions over priors and nested orders.

Every prior shares one Gram matrix. With the lags last in it, one Cholesky factor per
prior gives the evidence and the estimate of every order at once.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..regression.factors import invert_upper
from ..utils.typing import Array

# No model here is exactly true, so the evidence counts for less than its face value.
TEMPERING = 0.7
# Priors with less than this share of the best one's weight are left out.
_NEGLIGIBLE = 2e-3


class Penalty(NamedTuple):
    """Priors, a row each. A term's covariance is ``diag(variances) + line line'``."""

    variances: Array  # (prior, column)
    lines: Array  # (prior, column)
    term_of: Array  # (column,)
    means: Array | None = None  # zero by default; only for priors with no line

    def reordered(self, order: Array) -> Penalty:
        """Return the same priors on columns in another order."""
        means = None if self.means is None else self.means[:, order]
        return Penalty(
            self.variances[:, order], self.lines[:, order], self.term_of[order], means
        )

    def added_to(self, gram: Array) -> tuple[Array, Array]:
        """Add each prior to the Gram matrix; return its log density at zero too.

        With the response last, the sums are (prior, column + 1, column + 1).
        The density is doubled, and shared out among the columns: (prior, column).
        """
        count, width = self.variances.shape
        grams = np.repeat(gram[None], count, axis=0)
        grams.reshape(count, -1)[:, : -1 : width + 2] += 1 / self.variances
        shares, same = -np.log(self.variances), self.term_of[:, None] == self.term_of
        for k in np.flatnonzero(self.lines.any(axis=1)):
            pull = self.lines[k] / self.variances[k]  # Sherman-Morrison, term by term
            stretch = 1 + np.bincount(self.term_of, pull * self.lines[k])[self.term_of]
            grams[k, :-1, :-1] -= same * np.outer(pull, pull / stretch)
            shares[k] -= np.log(stretch) / np.bincount(self.term_of)[self.term_of]
        if self.means is not None:
            pulls = self.means / self.variances
            grams[:, :-1, -1] += pulls
            grams[:, -1, :-1] += pulls
            grams[:, -1, -1] += np.sum(pulls * self.means, axis=1)
            shares -= pulls * self.means
        return grams, shares


@dataclass(eq=False)
class Average:
    """The posterior, for unit noise variance and columns in nesting order."""

    factors: list[Array]  # Cholesky factors, with the rotated response last
    weights: Array  # (prior, order)
    ends: Array  # the number of columns of each order

    @classmethod
    def of(
        cls, gram: Array, penalty: Penalty, ends: Array, odds: Array, prune: bool = True
    ) -> Average:
        """Weigh each prior, at each order, by its evidence."""
        count, width = penalty.variances.shape
        factors, totals = [], np.zeros((count, width + 1))
        pivots, rotated = np.empty((2, count, width))
        grams, shares = penalty.added_to(gram)
        grams[:, -1, -1] += gram[-1, -1] + 1  # never read; lets exact fits factor
        for k, penalised in enumerate(grams):
            r, failed = lapack.dpotrf(penalised.T, overwrite_a=True)
            if failed:
                raise ValueError(
                    "The regressors are too nearly collinear to fit. Subtract the "
                    "series' mean, or use trend='varying'."
                )
            factors.append(r)
            pivots[k], rotated[k] = r.diagonal()[:-1], r[:-1, -1]
        totals[:, 1:] = np.cumsum(rotated**2 + shares - 2 * np.log(pivots), axis=1)
        evidence = TEMPERING * totals[:, ends] / 2 + odds
        weights = np.exp(evidence - evidence.max())
        weights[
            weights.sum(axis=1) < prune * _NEGLIGIBLE * weights.sum(axis=1).max()
        ] = 0
        return cls(factors, weights / weights.sum(), ends)

    @cached_property
    def _members(self) -> Array:
        """Shape (order, column): 1 where the model of that order has the column."""
        return (np.arange(self.ends[-1]) < self.ends[:, None]).astype(float)

    @cached_property
    def _likely(self) -> list[tuple[Array, Array]]:
        """The factor and the orders' weights of each prior that matters."""
        kept = np.flatnonzero(self.weights.any(axis=1))
        return [(self.factors[k], self.weights[k]) for k in kept]

    @cached_property
    def mean(self) -> Array:
        """The posterior mean."""
        total, target = np.zeros((2, self.ends[-1] + 1))
        for r, weights in self._likely:
            target[:-1] = weights @ self._members * r[:-1, -1]
            total += lapack.dtrtrs(r, target)[0]
        return total[:-1]

    @cached_property
    def spread(self) -> tuple[Array, Array]:
        """The posterior covariance within models, and that between them."""
        within, deviations = np.zeros((self.ends[-1],) * 2), []
        for r, weights in self._likely:
            inverse = invert_upper(r[:-1, :-1])
            means = (self._members * r[:-1, -1]) @ inverse.T
            deviations.append((means - self.mean) * np.sqrt(weights)[:, None])
            inverse *= np.sqrt(weights @ self._members)
            within += inverse @ inverse.T
        between = np.vstack(deviations)
        return within, between.T @ between
