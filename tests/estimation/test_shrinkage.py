import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.helpers import Bumps, Powers
from tvarmodels import TVARModel
from tvarmodels.basis import Legendre, Piecewise
from tvarmodels.estimation import averaging
from tvarmodels.estimation.averaging import Average
from tvarmodels.simulation import dahlhaus, simulate


def test_the_average_matches_model_by_model_algebra(monkeypatch):
    monkeypatch.setattr(averaging, "_NEGLIGIBLE", 0)
    rng = np.random.default_rng(0)
    x = rng.standard_normal((40, 6))
    y = 0.3 * x[:, 0] + 0.3 * x[:, 3] + rng.standard_normal(40)
    ends, variances = np.array([2, 5, 6]), rng.uniform(0.01, 0.3, (3, 6))
    both = np.column_stack([x, y])
    average = Average.of(both.T @ both, 1 / variances, ends)

    weights, means, squares = [], [], []
    for k, order in np.ndindex(3, 3):
        p = ends[order]
        prior = np.diag(variances[k, :p])
        evidence = stats.multivariate_normal.logpdf(
            y, cov=x[:, :p] @ prior @ x[:, :p].T + np.eye(40)
        )
        weights.append(np.exp(averaging.TEMPERING * evidence))
        posterior = np.pad(
            np.linalg.inv(x[:, :p].T @ x[:, :p] + np.linalg.inv(prior)), (0, 6 - p)
        )
        means.append(posterior @ x.T @ y)
        squares.append(posterior + np.outer(means[-1], means[-1]))
    mean = np.average(means, 0, weights)
    assert_allclose(average.mean, mean, rtol=1e-9)
    assert_allclose(
        sum(average.spread),
        np.average(squares, 0, weights) - np.outer(mean, mean),
        atol=1e-12,
    )


def test_auto_is_least_squares_only_when_all_is_given(y):
    cases = [
        (None, None),
        (2, None),
        (None, Legendre(3)),
        (2, "legendre"),
        (2, Legendre(3)),
    ]
    assert [TVARModel(y, *case).fit().method for case in cases] == ["shrinkage"] * 4 + [
        "ols"
    ]


def test_it_falls_back_to_constant_coefficients():
    fits = [TVARModel(y).fit() for y in simulate(1000, [0.5], paths=20, rng=1)]
    assert np.median([np.ptp(f.coefficients()["y.L1"]) for f in fits]) < 0.04
    assert 2 < np.median([f.df_model for f in fits]) < 6


@pytest.mark.parametrize(
    "family", [None, "legendre", "bspline", "haar", Powers(), Bumps(6)], ids=repr
)
def test_it_follows_a_drift(family):
    results = TVARModel(simulate(3000, [lambda t: t - 0.2], rng=2), basis=family).fit()
    assert_allclose(
        results.coefficients([0.2, 0.5, 0.8])["y.L1"], [0, 0.3, 0.6], atol=0.12
    )


@pytest.mark.parametrize(
    "trend", [lambda t: 20 * t, lambda t: 10 * np.sin(2 * np.pi * t)]
)
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_a_strong_trend_is_not_taken_for_a_unit_root(trend):
    results = TVARModel(simulate(1000, [0.4], intercept=trend, rng=8)).fit()
    assert results.persistence().mean() == pytest.approx(0.4, abs=0.15)


def test_it_follows_dahlhauss_violent_changes():
    t = np.linspace(0.05, 0.95, 50)
    fitted = TVARModel(dahlhaus(1000, rng=9)).fit().coefficients(t)["y.L1"]
    assert_allclose(fitted, 1.8 * np.cos(1.5 - np.cos(4 * np.pi * t)), atol=0.3)


def test_it_jumps_at_a_known_break():
    y = simulate(1000, [lambda t: np.where(t > 0.5, 0.8, -0.2)], rng=3)
    results = TVARModel(y, basis=Piecewise("cosine", [0.5])).fit()
    assert_allclose(results.coefficients([0.499, 0.501])["y.L1"], [-0.2, 0.8], atol=0.2)


def test_it_follows_a_regressor():
    rng, t = np.random.default_rng(4), np.arange(1, 801) / 800
    x = 50 + 10 * rng.standard_normal(800)
    y = 0.2 * np.cos(np.pi * t) * (x - 50) + rng.standard_normal(800)
    effect = TVARModel(y, exog=x).fit().coefficients([0.1, 0.5, 0.9])["x1"]
    assert_allclose(effect, [0.19, 0, -0.19], atol=0.03)


def test_it_finds_a_seasonal_lag():
    results = TVARModel(simulate(600, [0.2, *[0] * 10, 0.5], rng=5)).fit()
    assert results.coefficients(1)["y.L12"].item() == pytest.approx(0.5, abs=0.12)
    assert results.nobs == 600 - max(results.lags)


def test_params_multiply_the_leading_functions(y):
    results = TVARModel(y).fit()
    own = [k for k, name in enumerate(results.param_names) if name.startswith("y.L1[")]
    expected = results.basis([0.3])[0, : len(own)] @ results.params[own]
    assert results.coefficients(0.3)["y.L1"].item() == pytest.approx(expected)


@pytest.mark.slow
def test_it_beats_a_stationary_ar_under_drift():
    losses = np.zeros(2)
    for y in simulate(512, [lambda t: t - 0.2], paths=60, rng=6):
        models = TVARModel(y), TVARModel(y, 1, Legendre(1))
        losses += [1 + (m.fit().forecast(1)[0] - 0.8 * y[-1]) ** 2 for m in models]
    assert losses[0] / losses[1] < 0.8


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", [lambda t: 0.5 + 0 * t, lambda t: 0.2 + 0.4 * np.sin(2 * np.pi * t)]
)
def test_bands_hold_the_whole_path(path):
    t, held = np.linspace(0.001, 1, 50), []
    for y in simulate(1000, [path], paths=40, rng=7):
        lower, upper = TVARModel(y).fit().coefficient_bands(at=t)["y.L1"].to_numpy().T
        held.append(
            ((lower <= path(t)) & (path(t) <= upper)).all()
            and np.mean(upper - lower) < 0.7
        )
    assert np.mean(held) >= 0.85
