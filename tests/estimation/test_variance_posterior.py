"""The posterior of the log variance, and the one rule for the rows' weights."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tvarmodels.variance.function import fit_variance
from tvarmodels.variance.posterior import Posterior
from tvarmodels.variance.weights import row_weights

BINS = np.arange(32)


@pytest.mark.parametrize("clustering", [0.0, 0.9])
@pytest.mark.parametrize("truth", [0 * BINS, BINS / 10, 2.0 * (BINS >= 20)])
def test_the_draws_average_to_the_mean(truth, clustering):
    rng = np.random.default_rng(0)
    posterior = Posterior(truth + rng.normal(0, 0.4, 32), clustering)
    smooth, sizes, dates = posterior.draws(20_000, rng)
    paths = smooth + sizes[:, None] * (dates[:, None] <= BINS)
    assert_allclose(paths.mean(axis=0), posterior.mean, atol=0.02)
    assert np.abs(posterior.mean - truth).mean() < 0.2


def test_the_rows_date_a_large_jump_within_its_bin():
    t, rng = np.arange(1, 321) / 320, np.random.default_rng(0)
    (curve,) = fit_variance(t, rng.normal(size=320) * np.where(t > 0.5, 30, 1)).curves
    upper = np.quantile(curve.draws(t, 2000, rng), 0.975, axis=1)
    assert upper[:157].max() < np.log(30)


@given(st.lists(st.floats(0, 1e6), min_size=2).filter(lambda v: max(v) > 1e-6))
def test_no_row_takes_all_the_weight(variances):
    variances = np.array(variances)
    weights = row_weights(variances)
    assert (weights**2 * variances.mean()).max() <= 5 + 1e-9
    assert (np.diff(weights[np.argsort(variances)]) <= 0).all()
