import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tsa.arima_process import arma2ma

from tests.helpers import holds_on, noise
from tvarmodels import TVARModel, TVARResults
from tvarmodels.basis import Cosine
from tvarmodels.dynamics.companion import half_lives
from tvarmodels.exceptions import InfeasibleError, TVARWarning
from tvarmodels.simulation import simulate

TIMES = [0.2, 0.5, 0.9]


def test_draws_have_the_law_of_the_bands(fit, y, x):
    results = fit(y, exog=x[:300])
    draws = results.draws(8000, TIMES)
    assert draws.index.names == ["draw", "t"]
    assert draws.columns.equals(results.coefficients().columns)
    band = results.coefficient_bands(0.2, simultaneous=False, at=TIMES)
    for side, level in (("lower", 0.1), ("upper", 0.9)):
        gaps = draws.groupby("t").quantile(level) - band.xs(side, axis=1, level=1)
        assert (gaps.abs() < 0.1 * draws.groupby("t").std()).all(axis=None)


def test_a_draw_is_one_path_at_any_dates_and_after_saving(inflation, tmp_path):
    results = TVARModel(inflation).fit()
    whole, dates = results.draws(5, rng=1), inflation.index[[3, 100]]
    assert_frame_equal(
        results.draws(5, dates, rng=1), whole.loc[(slice(None), dates), :]
    )
    assert not whole.equals(results.draws(5, rng=2))
    results.save(tmp_path / "fit")
    assert_frame_equal(TVARResults.load(tmp_path / "fit").draws(5, rng=1), whole)


@pytest.mark.parametrize("simultaneous", [False, True])
def test_the_band_of_a_sum_is_that_of_the_persistence(fit, y, simultaneous):
    results, options = fit(y), {"at": TIMES, "simultaneous": simultaneous}
    drawn = results.bands(lambda c: c.iloc[:, 1:].sum(axis=1), **options)
    exact = results.bands("persistence", **options)
    assert_allclose(drawn["estimate"], exact["estimate"])
    assert_allclose(drawn, exact, atol=0.12 * (exact.upper - exact.lower).min())


def test_a_function_sees_one_whole_path_at_a_time(y):
    band = TVARModel(y).fit().bands(lambda c: c["y.L1"] - c["y.L1"].iloc[0], at=TIMES)
    assert (band.iloc[0] == 0).all()
    assert band["lower"].iloc[-1] > 0


def test_a_function_that_fails_is_explained(y):
    results = TVARModel(y).fit()
    with pytest.raises(ValueError, match="one number for each row"):
        results.bands(lambda c: c.mean(), at=TIMES[:1])
    assert len(results.bands(lambda c: c.iloc[:, 1], at=TIMES)) == len(TIMES)
    with pytest.warns(TVARWarning, match="NaN for the estimate or for many draws"):
        results.bands(lambda c: np.sqrt(c["y.L1"]), at=0.1)


def test_too_many_draws_are_refused_at_once():
    results = TVARModel(noise(100_000), 2, Cosine(2)).fit()
    for request in (results.draws, lambda **at: results.bands(np.sum, **at)):
        with pytest.raises(InfeasibleError, match="fewer dates with at="):
            request()
    assert results.draws(at=TIMES).shape == (3000, 3)


@given(st.floats(0.05, 0.97), st.floats(0, 3), st.booleans())
def test_the_half_life_is_the_last_crossing(modulus, angle, swings):
    phi = [2 * modulus * np.cos(angle), -(modulus**2)] if swings else [modulus]
    sizes = np.abs(arma2ma([1, *-np.array(phi)], [1], 3000))
    last = np.flatnonzero(sizes >= 0.5)[-1]
    expected = last + (sizes[last] - 0.5) / (sizes[last] - sizes[last + 1])
    found = half_lives(np.array(phi)[:, None, None])[0]
    assert found == pytest.approx(expected, rel=1e-6 if last < 250 else 0.1)


def test_long_half_lives_go_on_at_their_rate_or_never_end():
    phi = np.array([0.9995, 1, 1.1, 1e6])[:, None, None, None]
    expected = [np.log(0.5) / np.log(0.9995), np.inf, np.inf, np.inf]
    assert_allclose(half_lives(phi)[:, 0], expected)


@pytest.mark.slow
@holds_on(8)
def test_the_band_of_the_half_life_holds_it(seed):
    results = TVARModel(simulate(500, [0.8], rng=seed)).fit()
    (band,) = results.bands("half_life", 0.1, simultaneous=False, at=0.5).itertuples()
    assert 1.5 < band.lower < 3.11 < band.upper < 8


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_a_random_walk_s_half_life_has_no_upper_limit():
    band = TVARModel(pd.Series(noise(300).cumsum())).fit().bands("half_life")
    assert np.isinf(band["upper"]).all()
    assert np.isfinite(band["lower"]).all()
