"""Zeros among sign restrictions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import kstest

from tests.helpers import noise
from tvarmodels import TVVARModel
from tvarmodels.basis import Cosine
from tvarmodels.identification import Signs
from tvarmodels.multivariate.numerics.rotations import drawn_rotations

POLICY = {"unemp": 0, "tbilrate": 1, "infl": -1}


def test_a_zero_holds_on_impact_in_the_estimate_and_the_band(results):
    signs = Signs({"demand": {"infl": 1, "unemp": -1}, "policy": POLICY}, steps=1)
    found = results.irf(2, [0.3, 0.7], identification=signs, unit=True)
    assert (found.values[:, 0, 1, 1] == 0).all()
    assert (found.conf_int()[:, :, 0, 1, 1] == 0).all()
    assert (found.values[:, 1, 1, 1] != 0).all()
    assert_allclose(found.values[:, 0, 2, 1], 1)
    assert (found.values[:, :2, 0, 1] < 0).all()
    assert abs(results.shocks(signs).corr().iloc[0, 1]) < 0.2


def test_as_many_zeros_as_fit_are_the_recursive_scheme(results):
    names = results.names
    # The shock with the most zeros comes last.
    rules = {n: {n: 1} | dict.fromkeys(names[:k], 0) for k, n in enumerate(names)}
    found = results.irf(4, 0.5, identification=Signs(rules))
    assert_allclose(found.values, results.irf(4, 0.5).values, atol=1e-9)


def test_draws_are_uniform_in_the_null_space():
    effects = np.broadcast_to(np.eye(3), (2000, 1, 1, 3, 3))
    signs = np.array([[1], [0], [np.nan]])
    q = drawn_rotations(effects, signs, np.random.default_rng(0))[:, 0, :, 0]
    assert_allclose(q[:, 1], 0, atol=1e-12)
    assert kstest(np.arctan2(q[:, 2], q[:, 0]) / np.pi + 0.5, "uniform").pvalue > 0.01


def test_too_many_zeros_are_refused_at_once(results):
    last = {"infl": 1, "unemp": 0, "tbilrate": 0}
    with pytest.raises(ValueError, match="'b' has too many zeros.*Drop one"):
        results.irf(identification=Signs({"a": last, "b": last}))
    fewer = Signs({"a": last, "b": {"tbilrate": 1, "unemp": 0}})
    assert results.irf(at=0.5, identification=fewer).values.shape[-1] == 2
    with pytest.raises(ValueError, match="sign 1 or -1"):
        Signs({"a": {"infl": 0}})


def test_two_sign_shocks_stay_uncorrelated_where_a_series_is_flat():
    y = noise(300, 3) @ np.array([[1, 0.3, 0.4], [0, 1, 0.3], [0, 0, 1]])
    y[200:, 2] = 1e-3 * noise(100, seed=1)
    signs = Signs({"first": {2: 1, 0: -1}, "second": {0: 1, 1: 1}})
    history = (
        TVVARModel(y, 1, Cosine(3)).fit("shrinkage").historical_decomposition(signs)
    )
    assert_allclose(history.to_frame()["y1"].sum(axis=1), y[:, 0])
