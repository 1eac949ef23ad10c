"""The posterior of all the coefficients, from the weighted cross-products.

Beside each term's own models, it averages over the order, over the rate at which lags
die out, and over the pivot: a slope may turn about its regressor's mean, or about zero,
as a hedge ratio does. Only the intercept's path tells those two apart.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..regression.factors import submatrix
from ..regression.nested import staged
from ..regression.terms import INTERCEPT, Term
from ..utils.typing import Array
from .averaging import Average
from .backfitting import backfit
from .path_prior import PathPosterior
from .priors import Priors

# Nearer to zero than this many of its sds, a regressor's mean is no other pivot.
_LEAST_PIVOT = 0.25


def average_over_orders(priors: Priors, gram: Array) -> tuple[Average, Array]:
    """Return the average, and its columns' order; the paths' priors are in the Gram."""
    design, precisions = priors.design, priors.average_precisions
    order, ends = staged(design.column_lags[priors.free] * (precisions[0] > 0))
    nested = submatrix(gram, np.append(order, len(order)))
    ends = ends[1:] if design.problem.equation.lags is None else ends[-1:]
    return Average.of(nested, precisions[:, order], ends), order


class _Pivoted:
    """The posterior for one pivot. It is found on the columns that have a prior."""

    def __init__(
        self,
        priors: Priors,
        gram: Array,
        robust_gram: Array,
        decays: Array,
        turns: Sequence[Term],
        any_moves: bool,
    ) -> None:
        term_of, function_of = priors.design.layout
        free = np.append(priors.free, len(gram) - 1)
        # From those columns to the design's, the response last: a slope that turns
        # about zero moves the intercept along the same function.
        self._turn = np.eye(len(gram))[:, free]
        if priors.about_zero:
            moves = np.flatnonzero(function_of[priors.free])
            columns = priors.free[moves]
            self._turn[function_of[columns], moves] += priors.pivots[term_of[columns]]
            gram, robust_gram = (
                self._turn.T @ g @ self._turn for g in (gram, robust_gram)
            )
        elif len(free) < len(gram):
            gram, robust_gram = submatrix(gram, free), submatrix(robust_gram, free)
        averages = np.prod(priors.average_precisions ** decays[:, None], axis=0)
        terms = [term for term in turns if term in priors.paths]
        self.paths = backfit(
            robust_gram + np.diag(np.append(averages, 0)),
            priors.path_precisions,
            [priors.paths[term] for term in terms],
            any_moves,
        )
        self.movements = {
            term: update.posterior
            for term, update in zip(terms, self.paths.updates, strict=True)
        }
        self._average, order = average_over_orders(priors, gram + self.paths.penalty)
        self._back = np.argsort(order)
        self.evidence = self._average.evidence + self.paths.correction
        self.mean = self._turn[:-1, :-1] @ self._average.mean[self._back]

    @cached_property
    def spread(self) -> list[Array]:
        """The covariance within models, and that between them."""
        within, between = (submatrix(part, self._back) for part in self._average.spread)
        between += self.paths.covariance_left_out(within)
        turn = self._turn[:-1, :-1]
        return [turn @ part @ turn.T for part in (within, between)]


@dataclass(frozen=True, eq=False)
class Posterior:
    """The average over the pivots, on the columns of the design."""

    parts: list[_Pivoted]
    weights: Array

    @classmethod
    def of(
        cls,
        priors: Priors,
        gram: Array,
        robust_gram: Array,
        decays: Array,
        turns: Sequence[Term],
        any_moves: bool,
    ) -> Posterior:
        """Choose the paths' priors on the robust Gram matrix, and fit on the other.

        ``decays`` weighs the rates at which lags die out; ``turns`` orders the terms.
        """
        design, options = priors.design, [priors]
        centres, scales = design.scaling
        regressors = [t.source for t in priors.paths if t != INTERCEPT and not t.lag]
        if any(abs(centres[k]) > _LEAST_PIVOT * scales[k] for k in regressors):
            options.append(replace(priors, about_zero=True))
        parts = [
            _Pivoted(option, gram, robust_gram, decays, turns, any_moves)
            for option in options
        ]
        logs = np.array([part.evidence for part in parts])
        return cls(parts, np.exp(logs - np.logaddexp.reduce(logs)))

    @property
    def movements(self) -> dict[Term, PathPosterior]:
        """Each path's own posterior, about the likelier pivot."""
        return self.parts[int(self.weights.argmax())].movements

    @cached_property
    def mean(self) -> Array:
        """The posterior mean."""
        return self.weights @ [part.mean for part in self.parts]

    @cached_property
    def spread(self) -> tuple[Array, Array]:
        """The posterior covariance within models, and that between them."""
        within, between = np.tensordot(self.weights, [p.spread for p in self.parts], 1)
        gaps = np.array([part.mean - self.mean for part in self.parts])
        return within, between + gaps.T * self.weights @ gaps
