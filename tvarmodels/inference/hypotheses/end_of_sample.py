"""The test of a break so near an end of the sample that no average is normal yet.

As in Andrews (2003), the statistic is the part of the short stretch's prediction errors
that the tested regressors explain. It is compared with the same statistic on every
stretch of that length in the rest of the sample, each predicted from the other rows.
"""

from collections.abc import Collection

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...basis import Cosine
from ...regression.design import Design
from ...regression.factors import FEWEST_ROWS, check_count
from ...regression.terms import Term, own_lags, positions
from ...utils.typing import Array
from ...variance.function import fit_variance
from ..result import TestResult, bootstrap_pvalue

_MOST_ROWS = 1000


def end_of_sample_test(
    design: Design, terms: Collection[Term], position: int
) -> TestResult:
    """Test whether the rows on the shorter side of a position follow the rest."""
    rank = int(np.searchsorted(positions(design.rows), position))
    short = min(rank, len(design) - rank)
    if short == rank:  # at the start: turn time round
        columns = design.piece(slice(0, short + _MOST_ROWS))[:, ::-1]
    else:
        columns = design.piece(slice(max(rank - _MOST_ROWS, 0), len(design)))
    long = columns.shape[1] - short
    check_count(long, max(2 * design.width + short, short + FEWEST_ROWS))
    x, y = columns[:-1].T, columns[-1]
    t = np.minimum(np.arange(1, len(y) + 1) / long, 1)
    first = y[:long] - x[:long] @ np.linalg.lstsq(x[:long], y[:long], rcond=None)[0]
    variance = fit_variance(t[:long], first, follow_clusters=True)
    # The variance of the other rows is read with their help, and this one's is not.
    local = variance(t) * np.where(
        np.arange(len(y)) < long, 1, np.exp(variance.end_uncertainty**0.5)
    )
    x, y = x / np.sqrt(local)[:, None], y / np.sqrt(local)
    inverse = np.linalg.pinv(x[:long].T @ x[:long], 1e-12, hermitian=True)
    residuals = y - x @ (inverse @ (y[:long] @ x[:long]))
    rows = sliding_window_view(x[:long], short, axis=0).transpose(0, 2, 1)
    hat = rows @ inverse @ rows.transpose(0, 2, 1)
    left_out = np.linalg.solve(
        (1 + 1e-9) * np.eye(short) - hat,
        sliding_window_view(residuals[:long], short)[..., None],
    )
    regressors = np.concatenate([x[None, long:], rows])
    errors = np.concatenate([residuals[None, long:, None], left_out])
    tested = {term: k for k, term in enumerate(design.terms) if term in terms}
    statistics = _explained(regressors[..., list(tested.values())], errors)
    statistic, draws = float(statistics[0]), statistics[1:]
    alone = {
        term: _explained(regressors[..., [k]], errors) for term, k in tested.items()
    }
    pvalues = {term: bootstrap_pvalue(s[0], s[1:]) for term, s in alone.items()}
    return TestResult(
        method="end-of-sample",
        statistic=statistic,
        pvalue=bootstrap_pvalue(statistic, draws),
        draws=draws,
        nobs=len(y),
        lags=own_lags(design.terms),
        basis=Cosine(1),
        sizes=(),
        bootstrap=None,
        tested=tuple(tested),
        by_term={
            term: (p, min(p * len(tested), 1.0)) for term, p in pvalues.items()
        }.copy,
    )


def _explained(regressors: Array, errors: Array) -> Array:
    return np.sum(
        (regressors @ np.linalg.pinv(regressors, 1e-9) @ errors) ** 2, axis=(1, 2)
    )
