"""The size and power of the other tests, at n = 512."""

from functools import partial

import numpy as np

from tvarmodels import TVARModel
from tvarmodels.basis import Piecewise
from tvarmodels.simulation import simulate

from .processes import DRIFT, ar, garch, student, wave
from .rates import rate, run
from .tables import publish


def fit(y, *arguments, **options):
    return TVARModel(y, *arguments, **options).fit()


def with_regressor(effect):
    """Paths of shape (2, nobs): the series, and a regressor that is an AR(1)."""

    def process(nobs, paths, rng):
        x = simulate(nobs, [0.6], paths=paths, rng=rng)
        inputs = effect(np.arange(1, nobs + 1) / nobs) * x + rng.standard_normal(
            x.shape
        )
        y = simulate(nobs, [0.5], errors=lambda *_: inputs, paths=paths, burn=0)
        return np.stack([y, x], axis=1)

    return process


def arch(coefficient):
    def errors(rng, shape):
        e = rng.standard_normal(shape)
        alpha = coefficient(np.maximum(np.arange(shape[1]) - 199, 1) / (shape[1] - 200))
        for i in range(1, shape[1]):
            e[:, i] *= np.sqrt(1 + alpha[i] * e[:, i - 1] ** 2)
        return e

    return ar(errors=errors)


def jump(t):
    return np.where(t > 0.5, 0.7, 0.1)


def cut_short(y):
    return fit(y).stable_period().table["pvalue_adjusted"].iloc[0]


RISING = {"scale": lambda t: 1 + 2 * t}
# The test, its p-value, two nulls and an alternative.
STUDIES = [
    (
        "`test_zero()`: white noise",
        lambda y: fit(y).test_zero().pvalue,
        ("rising variance", ar(**RISING)),
        ("GARCH errors", ar(errors=garch)),
        ("lag 1 is 0.25 sin(2 pi t)", ar(wave(0.25))),
    ),
    (
        "`test_zero([2, 3])`: the order",
        lambda y: fit(y, 3).test_zero([2, 3]).pvalue,
        ("drifting AR(1)", DRIFT),
        ("AR(1) at 0.9", ar(0.9)),
        ("lag 2 is 0.25 sin(2 pi t)", ar(0.4, wave(0.25))),
    ),
    (
        '`test_zero("x1")`: a regressor',
        lambda d: fit(d[0], exog=d[1]).test_zero("x1").pvalue,
        ("no effect", with_regressor(lambda t: 0)),
        None,
        ("effect 0.2 sin(2 pi t)", with_regressor(wave(0.2))),
    ),
    (
        "`test_stability()` with a regressor",
        lambda d: fit(d[0], exog=d[1]).test_stability().pvalue,
        ("constant effect", with_regressor(lambda t: 1)),
        None,
        ("effect 1 + 0.2 sin(2 pi t)", with_regressor(wave(0.2, level=1))),
    ),
    (
        "`test_stability(terms=1)`",
        lambda y: fit(y, 2).test_stability(terms=1).pvalue,
        ("only lag 2 moves", ar(0.4, wave(0.35, level=0.2))),
        ("nothing moves", ar(0.4, 0.2)),
        ("lag 1 is 0.3 + 0.25 sin(2 pi t)", ar(wave(0.25, level=0.3), 0.2)),
    ),
    (
        "`test_stability()` with a known break",
        lambda y: fit(y, basis=Piecewise("cosine", [0.5])).test_stability().pvalue,
        ("a jump at the break", ar(jump)),
        None,
        ("a jump elsewhere", ar(lambda t: jump(t - 0.25))),
    ),
    (
        '`test_form(1, "linear")`',
        lambda y: fit(y).test_form(1, "linear").pvalue,
        ("linear drift", DRIFT),
        ("constant, rising variance", ar(0.5, **RISING)),
        ("0.2 + 0.35 cos(2 pi t)", ar(lambda t: 0.2 + 0.35 * np.cos(2 * np.pi * t))),
    ),
    (
        "`test_form(1, f)` for f(t) = t - 0.2",
        lambda y: fit(y).test_form(1, lambda t: t - 0.2).pvalue,
        ("that function", DRIFT),
        None,
        ("0.4 t + 0.1", ar(lambda t: 0.4 * t + 0.1)),
    ),
    (
        "`test_pacf()`, lag 2",
        lambda y: fit(y).test_pacf(2).loc[2, "pvalue"],
        ("drifting AR(1)", DRIFT),
        ("AR(1) with GARCH errors", ar(0.5, errors=garch)),
        ("lag 2 is 0.3 t", ar(0.4, lambda t: 0.3 * t)),
    ),
    (
        "`stable_period(0.1)` is cut short",
        cut_short,
        ("AR(1) at 0.5", ar(0.5)),
        ("the same, rising variance", ar(0.5, **RISING)),
        ("a jump from 0.1 to 0.7", ar(jump)),
    ),
    (
        "`test_arch_stability()`",
        lambda y: fit(y).test_arch_stability().pvalue,
        ("ARCH(1) at 0.3", arch(lambda t: 0.3 + 0 * t)),
        ("GARCH(1,1)", ar(errors=garch)),
        ("ARCH(1) jumps from 0 to 0.6", arch(lambda t: 0.6 * (t > 0.5))),
    ),
    (
        "`test_serial_correlation()`",
        lambda y: fit(y, 1).test_serial_correlation()["LB P-value"].iloc[-1],
        ("drifting AR(1)", DRIFT),
        ("AR(1), rising variance", ar(0.5, **RISING)),
        ("an omitted lag of 0.3", ar(0.4, 0.3)),
    ),
    (
        "`test_normality()`",
        lambda y: fit(y).test_normality()["P-value"],
        ("drifting AR(1)", DRIFT),
        ("AR(1), rising variance", ar(0.5, **RISING)),
        ("t(5) errors", ar(0.5, errors=student(5))),
    ),
    (
        "`test_heteroskedasticity(4)`",
        lambda y: fit(y).test_heteroskedasticity(4)["P-value"].iloc[-1],
        ("drifting AR(1)", DRIFT),
        ("AR(1), rising variance", ar(0.5, **RISING)),
        (
            "sd that alternates between 1 and 2",
            ar(scale=lambda t: 1.5 + 0.5 * np.cos(512 * np.pi * t)),
        ),
    ),
    (
        '`test_heteroskedasticity(4)` after `volatility="smooth"`',
        lambda y: (
            TVARModel(y)
            .fit(volatility="smooth")
            .test_heteroskedasticity(4)["P-value"]
            .iloc[-1]
        ),
        ("drifting AR(1)", DRIFT),
        ("AR(1), rising variance", ar(0.5, **RISING)),
        ("ARCH(1) at 0.3", arch(lambda t: 0.3 + 0 * t)),
    ),
]


def cell(test, statistic, case):
    if case is None:
        return ""
    return f"{rate(run(test + case[0], case[1], 512, statistic).value):.3f} ({case[0]})"


def main():
    rows = [
        [test, *map(partial(cell, test, statistic), cases)]
        for test, statistic, *cases in STUDIES
    ]
    publish("accuracy.md", "other tests", ["Test", "Size", "Size", "Power"], rows)
