"""The processes of the studies. Each takes ``(nobs, paths=, rng=)``."""

from functools import partial

import numpy as np

from tvarmodels.simulation import dahlhaus, paper_model, simulate


def garch(rng, shape, alpha=0.1, beta=0.85):
    """GARCH(1,1) errors of unit variance, a row per path."""
    errors = rng.standard_normal(shape)
    variance = np.ones(shape[0])
    for column in errors.T:
        column *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * column**2 + beta * variance
    return errors


def absolute_returns(nobs, **options):
    return np.abs(simulate(nobs, errors=garch, **options))


def ar(*coefficients, **options):
    return partial(simulate, coefficients=coefficients, **options)


def wave(size, cycles=1, level=0.0):
    return lambda t: level + size * np.sin(2 * np.pi * cycles * t)


NULLS = {
    **{f"Model {k}": partial(paper_model, k) for k in range(1, 8)},
    "Dahlhaus, frozen": partial(dahlhaus, frozen_at=0.25),
    "AR(1) with GARCH errors": ar(0.5, errors=garch),
    "Absolute GARCH returns": absolute_returns,
    "AR(1) at 0.95": ar(0.95),
    "AR(1) around a sine trend": ar(0.5, intercept=wave(1.0)),
    "White noise": ar(),
}
# Those with a constant intercept. Models 3 and 4 reduce to an AR(1) under the null;
# the mean of model 5 follows its variance.
CONSTANT_MEAN = [n for n in NULLS if n not in ("Model 5", "AR(1) around a sine trend")]
DRIFT = ar(lambda t: t - 0.2)
FAST_WAVE = ar(wave(0.15, cycles=8))

# The paper's models that change, and the size of their change.
ALTERNATIVES = [
    ("1", 0.2),
    ("1", 0.35),
    ("2", 0.2),
    ("2", 0.35),
    ("3", 0.5),
    ("4", 0.5),
    ("5", 0.5),
    ("6#", 0.2),
    ("6#", 0.35),
    ("7#", 0.35),
]


def step(size, at=0.4, level=0.0):
    return lambda t: level + size * (t > at)


def with_mean(process, mean):
    """Add a function of time to each path."""

    def shifted(nobs, **options):
        return process(nobs, **options) + mean(np.arange(1, nobs + 1) / nobs)

    return shifted


def student(df):
    return lambda rng, shape: rng.standard_t(df, shape)


def crash(t):
    """A fall of 30 and a rebound, three quarters of the way through."""
    values = np.zeros(len(t))
    values[3 * len(t) // 4 :][:2] = -30, 30
    return values
