"""Slow, literal versions of the formulas, and plug-ins such as users write."""

import inspect
from functools import wraps
from pathlib import Path

import numpy as np

from tvarmodels.basis import Basis
from tvarmodels.bootstrap import Bootstrap

FIXTURES = Path(__file__).parent / "fixtures"


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def holds_on(least, of=10):
    """Run a test with ``seed`` 0, 1, 2 and so on, and ask that so many of them pass."""

    def decorated(test):
        @wraps(test)
        def rate(**arguments):
            failures = []
            for seed in range(of):
                try:
                    test(seed=seed, **arguments)
                except AssertionError as failure:
                    failures.append(f"seed {seed}: {failure}")
            assert of - len(failures) >= least, "\n".join(failures)

        # pytest must not take the seed for a fixture.
        others = inspect.signature(test).parameters.copy()
        del others["seed"]
        rate.__signature__ = inspect.Signature(others.values())
        return rate

    return decorated


class Powers(Basis):
    def evaluate(self, t):
        return t[:, None] ** np.arange(self.size)


class Bumps(Basis):
    """Does not span the constant."""

    def evaluate(self, t):
        return np.exp(-8 * (t[:, None] - np.linspace(0, 1, self.size)) ** 2)


class Uniform(Bootstrap):
    def draw(self, scores, rng):
        return rng.uniform(-(3**0.5), 3**0.5, (self.reps, len(scores))) @ np.asarray(
            scores
        )


def explicit_design(y, lags, basis, exog=None, trend="varying", shift=0):
    """Return the design and the response, row by row."""
    rows, n = [], len(y)
    start = max(lags, default=0) + shift
    for i in range(start, n):
        functions = basis([(i + 1) / n])[0]
        intercept = {"varying": functions, "c": [1.0], "n": []}[trend]
        values = [y[i - lag - shift] for lag in lags] + (
            [] if exog is None else list(exog[i])
        )
        rows.append([*intercept, *np.kron(values, functions)])
    return np.array(rows), y[start:]


def variation(results, names):
    """Return nT by numerical integration of the reported functions."""
    paths = results.coefficients((np.arange(20_000) + 0.5) / 20_000)[names]
    return len(results.model.endog) * paths.var(ddof=0).sum()


# A test at 10% rejects more than this share of so many paths with a chance of 1%. One
# of twice the size does so with a chance of 87%.
SIZE_PATHS, MOST_SIZE = 150, 0.16
