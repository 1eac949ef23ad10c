"""The posterior of all the coefficients, from the weighted cross-products.

Beside each term's own models, it averages over the order, over the rate at which lags
die out, and over the pivot: a slope may turn about its regressor's mean, or about zero,
as a hedge ratio does. Only the intercept's path tells those two apart.
"""

from __future__ import annotations

import copy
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


def _turn(priors: Priors) -> Array:
    """Return the map from the columns that have a prior to the design's, response last.

    A slope takes its lags along, as autoregressive errors ask. If it turns about zero,
    it moves the intercept along the same function too.
    """
    design, free = priors.design, priors.free
    term_of, function_of = (part[free] for part in design.layout)
    turn = np.eye(design.width + 1)[:, np.append(free, design.width)]
    for k, (term, start, _) in enumerate(design.blocks):
        is_regressor = Term(term.source) in design.problem.equation.regressors
        if is_regressor and Term(term.source) in priors.paths:
            slope = design.terms.index(Term(term.source))
            moves = np.flatnonzero((term_of == slope) & (function_of > start))
            share = -priors.error_lags[term.lag - 1] if term.lag else 1
            turn[design.edges[k] - start + function_of[moves], moves] = share
            turn[function_of[moves], moves] += share * priors.pivots[slope]
    return turn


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
        self._priors, self._turn = priors, _turn(priors)
        if priors.about_zero or len(priors.error_lags):
            gram, robust_gram = (
                self._turn.T @ g @ self._turn for g in (gram, robust_gram)
            )
        elif len(free := np.append(priors.free, len(gram) - 1)) < len(gram):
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
        self._back, self._gram = np.argsort(order), gram
        self.evidence = self._average.evidence + self.paths.correction

    def scaled(self, scale: float) -> _Pivoted:
        """Multiply the prior sds that the data chose. Each model keeps its weight."""
        new, priors = copy.copy(self), replace(self._priors, lag_scale=scale)
        new.paths = self.paths.scaled(scale)
        average, _ = average_over_orders(priors, self._gram + new.paths.penalty)
        new._average = average.weighted_as(self._average)
        return new

    @property
    def mean(self) -> Array:
        """The posterior mean."""
        return self._turn[:-1, :-1] @ self._average.mean[self._back]

    @property
    def spread(self) -> list[Array]:
        """As in ``Posterior``."""
        within, between = (submatrix(part, self._back) for part in self._average.spread)
        left_out, margins = self.paths.covariances_left_out(within)
        priors, turn = self._priors, self._turn[:-1, :-1]
        roots = np.sqrt(priors.discounts)[priors.design.layout[0][priors.free]]
        added = within * (np.outer(roots, roots) - 1)
        parts = within, between + left_out, added, margins
        return [turn @ part @ turn.T for part in parts]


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

    def scaled(self, scale: float) -> Posterior:
        """Return the same with every prior sd multiplied."""
        return Posterior([part.scaled(scale) for part in self.parts], self.weights)

    @property
    def movements(self) -> dict[Term, PathPosterior]:
        """Each path's own posterior, about the likelier pivot."""
        return self.parts[int(self.weights.argmax())].movements

    @cached_property
    def mean(self) -> Array:
        """The posterior mean."""
        return self.weights @ [part.mean for part in self.parts]

    @cached_property
    def spread(self) -> Array:
        """The covariances within and between models, of dependence, and of margins."""
        parts = np.tensordot(self.weights, [part.spread for part in self.parts], 1)
        gaps = np.array([part.mean - self.mean for part in self.parts])
        parts[1] += gaps.T * self.weights @ gaps
        return parts
