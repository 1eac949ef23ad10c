import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.processes import (
    step,
)
from tvarmodels import TVARModel
from tvarmodels.basis import Legendre, Piecewise
from tvarmodels.exceptions import TVARWarning, UnitRootWarning
from tvarmodels.simulation import simulate


@pytest.mark.slow
def test_estimates_are_the_fits_own(fit, y, x):
    results = fit(y, exog=x[:300])
    effect = results.coefficients()["x2"] / (1 - results.persistence())
    for of, expected in (
        ("persistence", results.persistence()),
        ("local_mean", results.local_mean()),
        ("volatility", results.variance() ** 0.5),
        ("x2", effect),
    ):
        wide, narrow = (results.bands(of, simultaneous=s) for s in (True, False))
        assert_allclose(wide["estimate"], expected, atol=1e-9)
        ordered = [
            wide["lower"],
            narrow["lower"],
            wide["estimate"],
            narrow["upper"],
            wide["upper"],
        ]
        assert np.all(np.less_equal(ordered[:-1], np.add(ordered[1:], 1e-9)))
    with pytest.raises(ValueError, match="'volatility', 'x1', 'x2'"):
        results.bands("y.L1")


def test_pointwise_limits_are_where_a_t_test_just_rejects(y, x):
    results = TVARModel(y, 2, Legendre(3), exog=x[:300, 0]).fit()
    functions, mean = Legendre(3)(0.3)[0], x[:300, 0].mean()
    for of, top, is_ratio in (
        ("persistence", [0, 1, 1, 0], 0),
        ("local_mean", [1, 0, 0, mean], 1),
        ("x1", [0, 0, 0, 1], 1),
    ):
        for limit in results.bands(of, 0.1, simultaneous=False, at=0.3).iloc[0, 1:]:
            weights = np.array(top) + is_ratio * limit * np.array([0, 1, 1, 0])
            test = results.t_test((np.kron(weights, functions), limit))
            assert float(test.pvalue) == pytest.approx(0.1)


def test_the_mean_has_no_limits_near_a_unit_root():
    with pytest.warns(UnitRootWarning):
        results = TVARModel(simulate(150, [0.99], rng=1), 1, Legendre(1)).fit()
    assert results.bands("local_mean", 0.001, at=1).iloc[0, 1:].tolist() == [
        -np.inf,
        np.inf,
    ]


def test_a_large_mean_costs_no_accuracy(fit, y):
    moved, plain = (fit(y + k).bands("local_mean") - k for k in (1e8, 0))
    # Near a unit root a limit runs off to infinity, and so does its rounding error.
    assert_allclose(np.arctan(moved), np.arctan(plain), atol=1e-5)


@pytest.mark.slow
def test_the_variance_band_holds_a_step_and_excludes_a_constant():
    scale, t, found = step(-0.5, 0.5, 1), np.arange(1, 201) / 200, []
    for y in simulate(200, [0.5], scale=scale, paths=30, rng=1):
        _, lower, upper = TVARModel(y).fit().bands("volatility").to_numpy().T
        found.append(
            (
                ((lower <= scale(t)) & (scale(t) <= upper)).all(),
                lower.max() > upper.min(),
            )
        )
    assert (np.mean(found, axis=0) >= [0.85, 0.6]).all()


def test_segments_share_the_level_of_a_simultaneous_variance_band():
    results = TVARModel(simulate(36), 0, Piecewise(Legendre(1), [0.5])).fit()
    pointwise = results.variance_bands(1 - 0.9**0.5, simultaneous=False)
    assert_allclose(results.variance_bands(0.1), pointwise)


@pytest.mark.slow
def test_a_regressor_gets_no_path_where_it_is_zero(fit, y):
    law = pd.Series(1.0 * (np.arange(300) >= 200), name="law")
    results = fit(pd.Series(y - 1) - law, exog=law)
    for table in (
        lambda: results.coefficients()["law"],
        lambda: results.coefficient_bands()["law", "upper"],
    ):
        with pytest.warns(TVARWarning, match="law is zero from 0 to 199"):
            assert table().isna().equals(law == 0)
    assert "law is zero from 0 to 199" in str(results.summary())
    assert (
        fit(pd.Series(y), exog=law, constant="law").coefficients()["law"].nunique() == 1
    )


def test_the_local_mean_uses_no_invented_path(y):
    law = 1.0 * (np.arange(300) >= 200)
    results = TVARModel(y, 0, Legendre(2), exog=law).fit()
    assert_allclose(results.local_mean(), results.fittedvalues)


def test_a_forecast_with_a_guessed_coefficient_warns(fit, y):
    results = fit(y, exog=1.0 * (np.arange(300) < 100))
    results.forecast(1, [0.0])
    with pytest.warns(TVARWarning, match="is a guess"):
        results.forecast(1, [1.0])


@pytest.mark.parametrize("seed", range(3))
def test_the_variance_function_follows_a_jump(seed):
    y = simulate(1000, [0.5], scale=lambda t: 1 + 2 * (t > 0.6), rng=seed)
    sd = TVARModel(y).fit().variance([0.56, 0.64]) ** 0.5
    assert_allclose(sd, [1, 3], rtol=0.2)


def test_the_variance_function_shows_the_great_moderation(macro):
    growth = np.log(macro["realgdp"]).diff()[:"2007Q4"]
    before, after = TVARModel(growth).fit().variance(["1980Q1", "1990Q1"])
    assert before > 2 * after


@pytest.mark.slow
def test_the_band_holds_a_drift_that_is_only_just_visible():
    def lag(t):
        return 0.5 + 0.3 * np.sin(0.75 * np.pi * t) ** 2

    t, held = np.linspace(0.1, 0.9, 6), []
    for seed in range(60):
        results = TVARModel(simulate(250, [lag], rng=seed)).fit()
        band = results.bands("persistence", 0.1, simultaneous=False, at=t)
        held.append(band["lower"].le(lag(t)) & band["upper"].ge(lag(t)))
    assert np.mean(held) > 0.77
