"""Ding and Zhou's L2 statistic: their Algorithm 1, and its normal approximation.

The statistic is ``nT``, where T sums the integral of ``(phi_j - its mean)**2`` over j.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import ndtr

from ...basis.families import size_of
from ...bootstrap import Bootstrap
from ...bootstrap.base import run
from ...bootstrap.multiplier import MultiplierBootstrap, omegas
from ...estimation.ols import OLSFit
from ...regression.design import DesignScores
from ...regression.terms import INTERCEPT, Term
from ...utils.threads import single_threaded
from ...utils.typing import Array
from ..result import TestResult

# Residuals understate the variance by a share p/n, which moves a statistic with p
# degrees of freedom by a number of standard deviations of the order of p**1.5 / n.
_CROWDED = 0.25


@single_threaded
def l2_test(
    fit: OLSFit,
    terms: Sequence[Term],
    bootstrap: Bootstrap | None,
    rng: np.random.Generator,
    *,
    plugin: bool,
    size_was_chosen: bool,
) -> TestResult:
    """Test that the coefficients of ``terms`` are constant."""
    design, n = fit.design, len(fit.problem)
    deviations, owners = _deviations(fit, terms)
    observed = np.sqrt(n) * deviations @ fit.beta
    # Takes the paper's Phi to the scale of ``observed``.
    response = n * (deviations @ fit.inverse) @ fit.inverse.T
    scores = DesignScores(design, fit.residuals)
    bootstrap = bootstrap or MultiplierBootstrap()
    if plugin and type(bootstrap) is MultiplierBootstrap:
        bootstrap = bootstrap.tuned(scores)
        assert bootstrap.window is not None
        spread = response @ omegas(scores, [bootstrap.window])[0] @ response.T
    else:
        bootstrap, draws = run(bootstrap, scores, rng)
        spread = _paper_scale(bootstrap, len(design), n) * draws @ response.T
        if plugin:
            spread = spread.T @ spread / len(spread)
    judge = _by_normal_law if plugin else _by_draws
    statistic, pvalue, null_draws = judge(observed, spread, np.ones(len(owners), bool))
    return TestResult(
        method="plugin" if plugin else "l2",
        statistic=statistic,
        pvalue=pvalue,
        draws=null_draws,
        nobs=len(design),
        lags=fit.lags,
        basis=fit.sieve.basis,
        sizes=(size_of(fit.sieve.basis),),
        bootstrap=bootstrap,
        tested=tuple(terms),
        by_term=partial(_by_term, plugin, observed, spread, terms, owners),
        cautions=_cautions(design.width, len(design), size_was_chosen),
    )


def _deviations(fit: OLSFit, terms: Sequence[Term]) -> tuple[Array, Array]:
    """Return L with T = |L beta|^2, and for each row the index of its term."""
    design, sieve = fit.design, fit.sieve
    term_of, function_of = design.layout
    identity = np.eye(design.width)
    rows, owners = [], []
    for k, term in enumerate(terms):
        columns = np.flatnonzero(
            (term_of == design.terms.index(term)) & (function_of > 0)
        )
        # T_g takes the intercept in the series' own units. Lags have no units, and
        # regressors stay standardised.
        block = (fit.units[0] if term == INTERCEPT else identity)[columns]
        if sieve.first:
            block[0] *= np.sqrt(max(1 - sieve.level**2, 0))
        rows.append(block)
        owners += [k] * len(columns)
    return np.vstack(rows), np.array(owners)


def _paper_scale(bootstrap: Bootstrap, rows: int, n: int) -> float:
    """Return the factor from a draw of the summed scores to the paper's Phi."""
    if isinstance(bootstrap, MultiplierBootstrap) and bootstrap.window is not None:
        m = bootstrap.window
        return ((rows - m) * (m + 1) / (rows * (rows - m + 1) * m)) ** 0.5
    return n**-0.5


def _by_draws(observed: Array, draws: Array, part: Array) -> tuple[float, float, Array]:
    statistic, null = float(observed**2 @ part), draws**2 @ part
    return statistic, float(np.mean(null > statistic)), null


def _by_normal_law(
    observed: Array, spread: Array, part: Array
) -> tuple[float, float, None]:
    block = spread[np.ix_(part, part)]
    statistic = float((observed**2 @ part - np.trace(block)) / np.linalg.norm(block))
    return statistic, float(ndtr(-statistic / np.sqrt(2))), None


def _by_term(
    plugin: bool, observed: Array, spread: Array, terms: Sequence[Term], owners: Array
) -> dict[Term, tuple[float, float]]:
    judge = _by_normal_law if plugin else _by_draws
    alone = {t: judge(observed, spread, owners == k)[1] for k, t in enumerate(terms)}
    return {term: (p, min(p * len(terms), 1.0)) for term, p in alone.items()}


def _cautions(parameters: int, rows: int, size_was_chosen: bool) -> tuple[str, ...]:
    reasons = []
    if size_was_chosen:
        reasons.append("the size of the basis was chosen on the same data")
    if parameters**1.5 > _CROWDED * rows:
        reasons.append(f"{parameters} parameters are many for {rows} observations")
    if not reasons:
        return ()
    return (
        "This test rejects true nulls too often here, because "
        f"{' and '.join(reasons)}. Use test_stability('adaptive'), the default.",
    )
