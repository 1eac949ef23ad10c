"""One normal prior for all the paths, which stands in for each term's mixture.

Term by term, the others are integrated out under their present normal priors. The term
is then given the normal prior under which its mean, and its covariance within models,
are those of its mixture. This is expectation propagation (Minka, 2001), except that the
covariance between models is kept aside, so that no prior has a negative variance.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..regression.factors import invert_upper
from ..utils.typing import Array
from .averaging import cholesky
from .path_prior import PathPosterior, PathPrior, path_posterior


class Path(NamedTuple):
    """The columns along which one coefficient moves, and their prior."""

    columns: slice
    prior: PathPrior
    discount: float = 1.0  # what divides its evidence, where errors are dependent


class _Update(NamedTuple):
    """A path's mixture, and the stand-in's version of it."""

    columns: slice
    posterior: PathPosterior
    precision: Array  # within models
    evidence: float  # the stand-in's log marginal likelihood, up to a constant


class Backfit(NamedTuple):
    """The stand-in prior, and what it leaves out."""

    penalty: Array  # what it adds to the Gram matrix, the response's column included
    updates: list[_Update]

    @property
    def correction(self) -> float:
        """What turns the stand-in's log marginal likelihood into the mixtures'."""
        return sum(path.posterior.evidence - path.evidence for path in self.updates)

    def scaled(self, scale: float) -> Backfit:
        """Multiply the prior sds. Below 1, the prior's mean goes to zero with them."""
        penalty, pull = self.penalty / scale**2, min(scale, 1)
        penalty[-1] = penalty[:, -1] = pull * penalty[-1]
        updates = [
            _Update(
                columns,
                path._replace(tail=pull**2 * path.tail),
                pull / scale**2 * precision,
                evidence,
            )
            for columns, path, precision, evidence in self.updates
        ]
        return Backfit(penalty, updates)

    def covariances_left_out(self, within: Array) -> Array:
        """Return what the stand-in's covariance lacks, and what bands add to that."""
        total, margins = both = np.zeros((2, *within.shape))
        for columns, posterior, precision, _ in self.updates:
            # Where a path is unsure, so are the terms that would make up for it.
            slopes = within[:, columns] @ precision
            total += slopes @ posterior.between @ slopes.T
            total[columns, columns] += np.diag(posterior.tail)
            margins += np.outer(margin := slopes @ posterior.margin, margin)
        return both


def backfit(
    gram: Array, precisions: Array, paths: Sequence[Path], any_moves: bool
) -> Backfit:
    """Go through the paths in their order, starting from diagonal prior precisions.

    The Gram matrix is for unit noise, and has the response last. If any path plainly
    moves, a first round without jumps shares the movement out among the terms.
    """
    penalty = np.diag(np.append(precisions, 0))
    for path in paths if any_moves and len(paths) > 1 else ():
        _update(gram, penalty, path._replace(prior=path.prior._replace(jumps=None)))
    return Backfit(penalty, [_update(gram, penalty, path) for path in paths])


def _update(gram: Array, penalty: Array, path: Path) -> _Update:
    """Put one path's stand-in into the penalty."""
    columns, prior, discount = path
    penalty[columns], penalty[:, columns] = 0, 0
    precision, score = _net_of_others(gram + penalty, columns)
    found = path_posterior(precision / discount, score / discount, prior)
    root = cholesky(found.within / discount)
    inverse = (half := invert_upper(root)) @ half.T
    pull = inverse @ found.mean
    penalty[columns, columns] = inverse - precision
    penalty[columns, -1] = penalty[-1, columns] = pull - score
    evidence = np.log(root.diagonal()).sum() + pull @ found.mean / 2
    return _Update(columns, found, inverse, evidence)


def _net_of_others(gram: Array, columns: slice) -> tuple[Array, Array]:
    """Return the precision and the score of some columns, net of all the others."""
    every = np.arange(len(gram) - 1)
    others = np.concatenate([every[: columns.start], every[columns.stop :]])
    rows = gram.take(others, axis=0)
    cross = np.concatenate([rows[:, columns], rows[:, -1:]], axis=1)
    cross = lapack.dtrtrs(cholesky(rows.take(others, axis=1)), cross, trans=1)[0]
    products = cross[:, :-1].T @ cross
    return gram[columns, columns] - products[:, :-1], gram[columns, -1] - products[
        :, -1
    ]
