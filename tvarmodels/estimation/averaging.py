"""Bayesian averaging of ridge regressions over priors and nested orders.

Every prior shares one Gram matrix. With the lags last in it, one Cholesky factor per
prior gives the evidence and the estimate of every order at once.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ..exceptions import InfeasibleError
from ..regression.factors import invert_upper
from ..utils.typing import Array

# No model here is exactly true, so the evidence counts for less than its face value.
TEMPERING = 0.7
# Priors with less than this share of the best one's weight are left out.
_NEGLIGIBLE = 2e-3


def cholesky(matrix: Array) -> Array:
    """Return the upper factor of a precision or a covariance."""
    root, failed = lapack.dpotrf(matrix.T)
    if failed:
        raise InfeasibleError(
            "The regressors are too nearly collinear to fit. Subtract the series' "
            "mean, or use trend='varying'."
        )
    return root


@dataclass(eq=False)
class Average:
    """The posterior, for unit noise variance and columns in nesting order."""

    factors: list[Array]  # Cholesky factors, with the rotated response last
    weights: Array  # (prior, order)
    ends: Array  # the number of columns of each order
    evidence: float  # the log marginal likelihood, up to a constant

    @classmethod
    def of(
        cls, gram: Array, precisions: Array, ends: Array, means: Array | None = None
    ) -> Average:
        """Weigh each prior, at each order, by its evidence.

        ``precisions`` and ``means`` have a row for each prior. A precision of zero
        marks a column whose prior is in the Gram matrix already, the same in all.
        """
        count, width = precisions.shape
        grams = np.repeat(gram[None], count, axis=0)
        grams.reshape(count, -1)[:, : -1 : width + 2] += precisions
        grams[:, -1, -1] = 1e300  # never read; lets exact fits factor
        shares = np.log(precisions, out=np.zeros_like(precisions), where=precisions > 0)
        if means is not None:
            grams[:, :-1, -1] += means * precisions
            grams[:, -1, :-1] += means * precisions
            shares -= means**2 * precisions
        factors = list(map(cholesky, grams))
        for share, r in zip(shares, factors, strict=True):
            share += r[:-1, -1] ** 2 - 2 * np.log(r.diagonal()[:-1])
            r[-1, -1] = 1
        logs = TEMPERING * np.cumsum(shares, axis=1)[:, ends - 1] / 2
        weights = np.exp(logs - logs.max())
        weights[weights.sum(axis=1) < _NEGLIGIBLE * weights.sum(axis=1).max()] = 0
        evidence = (logs.max() + np.log(weights.sum())) / TEMPERING
        return cls(factors, weights / weights.sum(), ends, evidence)

    def weighted_as(self, other: Average) -> Average:
        """Return these models, with the weights that the data gave to others."""
        return replace(other, factors=self.factors)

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
