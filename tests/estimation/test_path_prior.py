"""One path's posterior, against the algebra of its models one by one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import logsumexp

from tests.helpers import noise
from tvarmodels.basis.sieve import sieve_on
from tvarmodels.estimation import jumps, path_prior
from tvarmodels.estimation.backfitting import Path, backfit
from tvarmodels.estimation.jumps import Jumps
from tvarmodels.estimation.path_prior import PathPrior, path_posterior

KNOTS = np.array([0, 0.1, 0.25, 0.45, 0.5, 0.7, 0.85, 1])
SIEVE = sieve_on(KNOTS)
T = (np.arange(60) + 0.5) / 60
X = (SIEVE(T)[1:] * noise(60)).T
Y = noise(60) * 1.5 * (T > 0.47) + noise(60, seed=1)
PRIOR = PathPrior(SIEVE.walk_sds, SIEVE.line[1:], 1.0, 0.25, 0.3, 2.0)
STEPS = np.linalg.solve(SIEVE.basis.values, np.tri(8, 7, -1))[1:]


def smooth_models():
    """Return each model's prior probability and covariance."""
    sizes, sds = 2.0 ** np.arange(-6, 7), SIEVE.walk_sds
    chances = stats.halfcauchy.pdf(sizes, scale=0.25) * sizes
    chances = chances / chances.sum() / 2 * np.exp(-2 * np.minimum(sizes, 1))
    curve = np.diag(sds**4) + 16 * np.outer(PRIOR.line, PRIOR.line)
    models = [(np.exp(0.3), np.zeros((7, 7)))]
    for shape in (np.diag(sds**2), curve):
        models += zip(chances, sizes[:, None, None] ** 2 * shape, strict=True)
    total = sum(chance for chance, _ in models)
    return [(chance / total, covariance) for chance, covariance in models]


def mixture(models, x=X, y=Y):
    """Return the mean, the covariance, and the log Bayes factor against zero."""
    logs, means, squares = [], [], []
    for chance, prior in models:
        marginal = x @ prior @ x.T + np.eye(len(y))
        logs.append(np.log(chance) + stats.multivariate_normal.logpdf(y, cov=marginal))
        gain = prior @ x.T @ np.linalg.inv(marginal)
        means.append(gain @ y)
        squares.append(prior - gain @ x @ prior + np.outer(means[-1], means[-1]))
    weights = np.exp(logs - logsumexp(logs))
    mean = weights @ means
    covariance = np.tensordot(weights, squares, 1) - np.outer(mean, mean)
    return mean, covariance, logsumexp(logs) - stats.norm.logpdf(y).sum()


def test_the_functions_on_knots_are_orthonormal_and_near_cosines():
    assert_allclose(SIEVE.basis.gram(), np.eye(8), atol=1e-12)
    fine = sieve_on(np.linspace(0, 1, 101))
    assert_allclose(fine(T)[3], 2**0.5 * np.cos(3 * np.pi * T), atol=0.005)
    assert_allclose(fine.walk_sds[:5], 1 / np.arange(1, 6), rtol=0.002)


def test_walks_and_curves_are_averaged_exactly():
    found = path_posterior(X.T @ X, X.T @ Y, PRIOR)
    mean, covariance, evidence = mixture(smooth_models())
    gap = mixture([(1, prior) for _, prior in smooth_models()])[0] - mean
    assert_allclose(found.margin, 2 * gap, atol=1e-8)
    assert_allclose(found.mean, mean, atol=1e-9)
    assert_allclose(found.within + found.between, covariance, atol=1e-5)
    assert found.evidence == pytest.approx(evidence)


def test_one_jump_is_averaged_exactly_over_its_dates(monkeypatch):
    for name, value in (("_MOST_JUMPS", 1), ("_NEGLIGIBLE", 0)):
        monkeypatch.setattr(jumps, name, value)
    monkeypatch.setattr(jumps, "_VARIANCES", np.array([2.0]))
    monkeypatch.setattr(jumps, "_CHANCES", np.array([1.0]))
    monkeypatch.setattr(path_prior, "_LEFT_OUT", -1)
    monkeypatch.setattr(path_prior, "_MOST_MODELS", 27)
    prior = PRIOR._replace(jumps=Jumps(STEPS, np.diff(KNOTS), 1.0, 1.5))
    found = path_posterior(X.T @ X, X.T @ Y, prior)
    stepped = [
        (chance * np.exp(-1.5) * width, smooth + 2 * np.outer(step, step))
        for chance, smooth in smooth_models()
        for width, step in zip(np.diff(KNOTS), STEPS.T, strict=True)
    ]
    mean, covariance, evidence = mixture(smooth_models() + stepped)
    assert 0.1 < found.jump_probability < 0.99
    assert_allclose(found.mean, mean, atol=1e-9)
    assert_allclose(found.within + found.between, covariance, atol=1e-5)
    assert found.evidence == pytest.approx(evidence)


def test_the_stand_in_gives_every_term_the_mixtures_moments():
    """It is exact where only one term has a mixture."""
    x = np.column_stack([noise(60), 1 + X[:, 0], X])
    gram = np.column_stack([x, Y]).T @ np.column_stack([x, Y])
    gram[[0, 1], [0, 1]] += 1
    found = backfit(gram, np.zeros(9), [Path(slice(2, 9), PRIOR)], True)
    within = np.linalg.inv((gram + found.penalty)[:-1, :-1])
    models = [
        (p, np.pad(v, (2, 0)) + np.diag([1, 1, *[0] * 7])) for p, v in smooth_models()
    ]
    mean, covariance, _ = mixture(models, x)
    assert_allclose(within @ (gram + found.penalty)[:-1, -1], mean, atol=1e-8)
    total = within + found.covariances_left_out(within)[0]
    assert_allclose(total[:5, :5], covariance[:5, :5], atol=1e-5)
