import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.sandwich_covariance import S_hac_simple

from tvarmodels.bootstrap import (
    DependentWildBootstrap,
    MultiplierBootstrap,
    Scores,
    WildBootstrap,
)
from tvarmodels.simulation import simulate

VALUES = simulate(120, [0.6], paths=2, rng=3).T
LONG = simulate(4500, [0.6], paths=2, rng=4).T  # several chunks


def assert_covariance(bootstrap, values, expected, tolerance=0.04):
    draws = bootstrap.draw(Scores(values), np.random.default_rng(0))
    assert_allclose(
        draws.T @ draws / len(draws), expected, atol=tolerance * expected.max()
    )


@pytest.mark.parametrize("law", ["normal", "rademacher", "mammen"])
@pytest.mark.parametrize("block", [1, 4])
def test_wild_draws_have_the_covariance_of_the_blocks(law, block):
    sums = VALUES.reshape(-1, block, 2).sum(axis=1)
    assert_covariance(WildBootstrap(law, 20_000, block=block), VALUES, sums.T @ sums)


@pytest.mark.parametrize(
    ("law", "third", "fourth"),
    [("normal", 0, 3), ("rademacher", 0, 1), ("mammen", 1, 2)],
)
def test_the_moments_of_the_multipliers(law, third, fourth):
    draws = WildBootstrap(law, 200_000).draw(
        Scores([[1.0], [0.0]]), np.random.default_rng(0)
    )
    assert_allclose(
        [np.mean(draws**k) for k in (1, 2, 3, 4)], [0, 1, third, fourth], atol=0.06
    )


@pytest.mark.parametrize("values", [VALUES, LONG], ids=["short", "long"])
def test_dependent_draws_have_the_newey_west_covariance(values):
    assert_covariance(
        DependentWildBootstrap(5, 400_000), values, S_hac_simple(values, 4), 0.01
    )


def literal_omega(values, m):
    sums = np.array([values[i : i + m + 1].sum(axis=0) for i in range(len(values) - m)])
    return sums.T @ sums / ((len(values) - m + 1) * m)


@pytest.mark.parametrize("seed", range(4))
def test_minimum_volatility_matches_a_literal_search(seed):
    values = simulate(600, [0.5], paths=3, rng=seed).T
    omegas = np.array([literal_omega(values, m) for m in range(1, 15)])
    volatility = {m: omegas[m - 4 : m + 3].var(axis=0).sum() for m in range(4, 12)}
    bootstrap = MultiplierBootstrap()
    assert bootstrap.tuned(Scores(values)).window == min(volatility, key=volatility.get)
    assert bootstrap == MultiplierBootstrap(), "tuning must not change the original"


def test_multiplier_draws_across_chunks():
    n, m = len(LONG), 7
    expected = literal_omega(LONG, m) * (n - m + 1) * m * n / ((n - m) * (m + 1))
    assert_covariance(MultiplierBootstrap(m, 400_000), LONG, expected, 0.01)


def test_bad_settings():
    with pytest.raises(ValueError, match="limit is 1,000,000"):
        WildBootstrap(reps=10**12)
    with pytest.raises(ValueError, match="mammen"):
        WildBootstrap("cauchy")
    with pytest.raises(ValueError, match="at most 60"):
        MultiplierBootstrap(100).tuned(Scores(VALUES))
