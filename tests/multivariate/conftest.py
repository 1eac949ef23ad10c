import numpy as np
import pytest

from tvarmodels import TVVARModel


@pytest.fixture
def frame(macro):
    return macro[["infl", "unemp", "tbilrate"]]


@pytest.fixture
def results(frame):
    return TVVARModel(frame).fit()


@pytest.fixture
def make():
    """Simulate a VAR(1) whose matrix and impacts are functions of rescaled time."""

    def simulate(n, matrix, impacts=None, seed=0):
        k = len(matrix(0.0))
        y = np.random.default_rng(seed).normal(size=(n, k))
        for i in range(1, n):
            shock = y[i] if impacts is None else impacts(i / n) @ y[i]
            y[i] = np.asarray(matrix(i / n)) @ y[i - 1] + shock
        return y

    return simulate
