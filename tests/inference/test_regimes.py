"""The dynamic programme and the cost of a regime, against slow literal versions."""

from itertools import combinations, pairwise

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from tvarmodels.inference.programme import Programme
from tvarmodels.inference.regimes.cost import RegimeCost
from tvarmodels.simulation import simulate


@pytest.mark.slow
@given(st.integers(0, 999), st.integers(1, 3), st.floats(0, 1))
def test_the_programme_finds_the_cheapest_division(seed, shortest, price):
    n = 10
    table = np.random.default_rng(seed).normal(size=(n + 1, n + 1))
    programme = Programme(lambda a, b: table[a, b], np.arange(n + 1), shortest)
    allowed = [
        list(breaks)
        for count in range(n)
        for breaks in combinations(range(1, n), count)
        if np.diff([0, *breaks, n]).min() >= shortest
    ]

    def total(breaks):
        return sum(table[pair] for pair in pairwise([0, *breaks, n]))

    assert programme.by_penalty(price) == min(
        allowed, key=lambda b: total(b) + price * len(b)
    )
    for count, found in enumerate(programme.by_count(4)):
        assert found == min(
            (b for b in allowed if len(b) == count), key=total, default=[]
        )


@pytest.mark.parametrize("n", [120, 20_000])  # a long series stores fewer sums
def test_the_cost_of_a_level_and_a_line(n):
    y, regressor = simulate(n, [0.5], rng=1), simulate(n, rng=2)
    series, start, stop = RegimeCost(y, regressor[:, None], np.arange(n)), 17, 101
    costs = series.between(np.array([start, stop]), True)(np.array([0]), np.array([1]))
    design = np.column_stack([regressor, np.ones(n), np.arange(n)])[start:stop]
    m, z = stop - start, (y / y.std())[start:stop]
    for count, cost in zip((2, 3), costs[:, 0], strict=False):
        ssr = sm.OLS(z, design[:, :count]).fit().ssr
        variance = (ssr + 4 * series.noise**2) / (m + 4 - count)
        expected = m * np.log(2 * np.pi * np.e * variance) + np.log(1 + 1 / variance)
        assert cost == pytest.approx(expected + (count + 1) * np.log(m + 1), rel=1e-3)


@pytest.mark.parametrize(
    ("lags", "order", "is_walk"),
    [([], 0, False), ([0.6], 1, False), ([1.0], 1, True), ([1.2, -0.7], 2, False)],
)
def test_each_process_gets_its_own_model(lags, order, is_walk):
    series = RegimeCost(simulate(500, lags, rng=1), np.empty((500, 0)), np.arange(500))
    model = series.model_of(0, 500)
    assert (model.order, len(model.columns)) == (order, 0 if is_walk else order + 1)
