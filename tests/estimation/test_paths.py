"""What the default fit makes of paths that are known, and of real ones."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from benchmarks import path_processes as known
from benchmarks.paths import default_fit, has_a_jump, losses, smoother
from tests.helpers import noise
from tvarmodels import TVARModel, TVARResults
from tvarmodels.basis import Cosine
from tvarmodels.estimation import posterior, priors, shrinkage, weighting
from tvarmodels.regression import design
from tvarmodels.simulation import simulate

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning"),
]


def cases(process, n, count):
    return [process(n, np.random.default_rng(seed)) for seed in range(count)]


def error(some):
    """Return the root mean squared error of the slopes."""
    fits = (TVARModel(case.y, case.lags, exog=case.x).fit() for case in some)
    paths = [fit.coefficients()["x1"] for fit in fits]
    return np.sqrt(np.mean((paths - np.array([case.truth for case in some])) ** 2))


@pytest.mark.parametrize(
    ("shape", "most"), [(known.step, 0.75), (known.episode, 0.85), (known.rough, 1.15)]
)
def test_it_is_held_to_a_kalman_smoother(shape, most):
    some = cases(known.slope(shape), 800, 10)
    ours = np.mean([losses(c.truth, *default_fit(c)[:3]) for c in some], axis=0)
    peers = np.mean([losses(c.truth, *smoother(c)) for c in some], axis=0)
    assert (ours[0] / peers[0]) ** 0.5 < most and ours[1] > 0.85


@pytest.mark.parametrize("n", [90, 3000, 60_000])
def test_a_large_step_is_found_to_the_row(n):
    for seed in range(3):
        x, path = 1 + noise(n, seed=seed) ** 2, 30.0 * (np.arange(n) >= 0.37 * n + seed)
        y = path * x * np.sign(noise(n, seed=7)) + noise(n, seed=seed + 10)
        fit = TVARModel(y, 0, exog=x * np.sign(noise(n, seed=7))).fit()
        assert np.abs(fit.coefficients()["x1"] - path).max() < 2


def test_a_slope_that_moves_does_not_loosen_the_others():
    fits = [
        TVARModel(case.y, 0, exog=case.x).fit().coefficients()
        for case in cases(known.slope(known.rough, 3), 1000, 10)
    ]
    assert np.median([np.ptp(fit["x2"]) for fit in fits]) < 0.05


@pytest.mark.parametrize("pivot", [0, 8])
def test_a_slope_may_turn_about_zero_or_about_the_mean(monkeypatch, pivot):
    some = cases(known.slope(known.line, mean=8, pivot=pivot), 300, 10)
    assert (both := error(some)) < 0.1
    monkeypatch.setattr(posterior, "_LEAST_PIVOT", np.inf)
    assert pivot or error(some) > 1.3 * both


@settings(max_examples=10)
@given(
    st.sampled_from([known.constant, known.step, known.walk]),
    st.integers(0, 99),
    st.permutations(range(3)),
    st.lists(st.sampled_from([1e-6, -1, 3, 1e7]), min_size=4, max_size=4),
)
def test_units_and_the_regressors_order_do_not_matter(shape, seed, order, units):
    y, x, *_ = known.slope(shape, 3, mean=1)(300, np.random.default_rng(seed))
    expected = TVARModel(y, 1, exog=x).fit().coefficients().to_numpy()[:, 2:]
    other = TVARModel(y * units[3], 1, exog=x[:, order] * units[:3]).fit()
    found = other.coefficients().to_numpy()[:, 2:] * units[:3] / units[3]
    assert_allclose(found, expected[:, order], atol=1e-5)


@pytest.mark.parametrize("name", known.STABLE)
def test_stable_series_seldom_get_a_jump(name):
    assert np.mean(list(map(has_a_jump, cases(known.STABLE[name], 300, 40)))) <= 0.1


def test_heavy_tails_would_jump_but_for_the_robust_weights(monkeypatch):
    some = cases(known.STABLE["A slope; t(3) regressor and errors"], 300, 60)
    robust = error(some)
    monkeypatch.setattr(weighting, "_LARGEST_RESIDUAL", np.inf)
    assert robust < 0.95 * error(some)


def test_a_drifting_intercept_does_not_bias_a_persistent_predictor(monkeypatch):
    def case(n, rng):
        shocks = rng.normal(size=n + 1)
        x = lfilter([1], [1, -0.99], rng.normal(size=n + 1) / 3 - shocks)
        return known.Case(shocks[1:], x[:-1, None], 0, np.zeros(n))

    held = error(some := cases(case, 300, 40))
    monkeypatch.setattr(priors, "_LEAST_ROOM", 1)
    assert held < 0.85 * error(some)


def test_a_band_allows_for_what_lies_between_the_knots():
    some = cases(known.slope(lambda n, rng: 10 * known.walk(n, rng)), 4000, 4)
    held = [losses(case.truth, *default_fit(case)[:3])[1] for case in some]
    assert np.mean(held) > 0.88  # about 0.65 without


def test_the_local_mean_of_the_nile_steps(nile, monkeypatch):
    def fall():
        mean = np.asarray(TVARModel(nile).fit().local_mean())
        return mean[25] - mean[29]  # from 1896 to 1900

    assert 170 < fall() < 280
    monkeypatch.setattr(shrinkage, "_SHOWS", np.inf)
    assert fall() < 100


@pytest.mark.parametrize("row", [-14, -1])
@pytest.mark.parametrize("x_size", [-9, -25])
def test_a_wild_row_leaves_the_slope_alone(row, x_size):
    """As 2020Q2 in Okun's law. The wilder x would by itself explain the spike."""
    for seed in range(5):
        x, errors = noise(150, seed=seed), noise(150, seed=seed + 50) / 4
        x[row], errors[row] = x_size, -0.8 * x_size
        path = TVARModel(errors - 0.3 * x, 1, exog=x).fit().coefficients()["x1"]
        assert np.abs(path + 0.3).max() < 0.1


def test_a_dummy_explains_its_spike():
    x = np.column_stack([noise(200), np.arange(200) == 120])
    fit = TVARModel(x @ [1, 40] + noise(200, seed=1), 0, exog=x).fit()
    assert fit.coefficients()["x2"].iloc[120] == pytest.approx(40, abs=3)


def test_everything_that_reads_the_fit_follows_a_step(tmp_path):
    y = pd.Series(simulate(700, [lambda t: np.where(t > 0.5, 0.7, -0.5)], rng=1))
    results = TVARModel(y[:650]).fit()
    own = results.params.filter(like="y.L1[")
    path = results.coefficients(t := [0.5, 0.58])["y.L1"]
    assert_allclose(path, [-0.5, 0.7], atol=0.12)
    assert_allclose(results.basis(t)[:, : len(own)] @ own, path)
    assert_allclose(results.persistence(t), [-0.5, 0.7], atol=0.25)
    results.save(tmp_path / "step.tvar")
    for other in (
        TVARResults.load(tmp_path / "step.tvar"),
        pickle.loads(pickle.dumps(results)),
        results.append(y[650:]),
        results.apply(y),
    ):
        assert_allclose(other.coefficient_bands(at=t), results.coefficient_bands(at=t))
    again = TVARModel(y[:650], 1, results.basis).fit("shrinkage")
    again.save(tmp_path / "again.tvar")
    assert TVARResults.load(tmp_path / "again.tvar").basis == results.basis


def test_a_basis_with_a_size_still_sets_the_functions():
    y, x, *_ = cases(known.slope(known.step), 600, 1)[0]
    results = TVARModel(y, 0, Cosine(5), exog=x).fit("shrinkage")
    assert results.basis == Cosine(5) and len(results.params) == 10


def test_many_moving_regressors_stay_within_the_limit():
    rng = np.random.default_rng(0)
    x, paths = rng.normal(size=(3000, 20)), [known.rough(3000, rng) for _ in range(20)]
    y = np.sum(x * np.transpose(paths), axis=1) + noise(3000, seed=1) / 4
    assert len(TVARModel(y, 0, exog=x).fit().params) < 1200


def test_a_long_series_is_taken_piece_by_piece_between_its_knots(monkeypatch):
    y = simulate(30_000, [lambda t: 0.5 * (t > 0.4)], rng=0)
    y[9000:9100] = np.nan
    model = TVARModel(y, 2, missing="skip")
    pieces = model.fit().coefficient_bands(at=[0.1, 0.4, 1.0])
    monkeypatch.setattr(design, "_ROWS_PER_KNOT", np.inf)
    assert_allclose(
        model.fit().coefficient_bands(at=[0.1, 0.4, 1.0]), pieces, atol=1e-6
    )


def test_a_dip_in_the_last_rows_is_not_carried_on_as_a_jump(monkeypatch):
    series = [
        noise(1000, seed=seed) - 3 * (np.arange(1000) >= 988) for seed in range(5)
    ]

    def forecast():
        return np.mean([TVARModel(y, 0).fit().forecast(1) for y in series])

    held = forecast()
    monkeypatch.setattr(priors, "_TOO_RECENT", 0)
    assert forecast() < held - 0.5


def test_a_fit_that_is_almost_exact_keeps_its_priors_proper():
    for seed in range(12):
        t = np.arange(n := 60 + 30 * seed) / n
        x = np.column_stack([t > 0.5, t, noise(n, seed=seed), 50 + noise(n).cumsum()])
        y = 1e4 * (t > 0.2 + seed / 20) + x.sum(axis=1) * (1 + 2 * (t > 0.3))
        results = TVARModel(y + noise(n, seed=99) / 1000, 1, exog=x).fit()
        assert np.isfinite(results.bse).all()
