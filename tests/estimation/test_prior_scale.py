import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import noise
from tvarmodels import TVARModel, TVVARModel
from tvarmodels.basis import Cosine

SCALES = (0.01, 0.1, 1, 10, 100)


@pytest.fixture(params=["series", "blend", "system"])
def model(request, macro):
    if request.param == "system":
        return TVVARModel(macro[["infl", "unemp"]][:-4])
    return TVARModel(macro["infl"][:-4], diff="auto" * (request.param == "blend") or 0)


def test_a_larger_scale_fits_more_closely(model):
    squares = [np.sum(model.fit(prior_scale=s).resid.to_numpy() ** 2) for s in SCALES]
    assert (np.diff(squares) < 0).all()


def test_a_scale_near_one_changes_little(model):
    paths = model.fit(prior_scale=1.001).coefficients()
    assert_allclose(paths, model.fit().coefficients(), atol=0.002)


@pytest.mark.parametrize("kind", [TVARModel, TVVARModel])
def test_a_huge_scale_is_nearly_least_squares_and_a_tiny_one_is_constant(kind):
    model = kind(noise(2000, 2) if kind is TVVARModel else noise(2000), 2, Cosine(4))
    plain = model.fit("ols").coefficients()
    loose, usual, tight = (
        model.fit("shrinkage", prior_scale=s).coefficients() for s in (1e4, 1, 0.01)
    )
    # What is left comes from the weights of the rows.
    assert np.std((loose - plain).to_numpy()) < np.std((usual - plain).to_numpy()) / 2
    assert (tight.std() < 1e-4).all()


@pytest.mark.slow
def test_it_is_shown_saved_and_kept_by_a_refit(model, macro, tmp_path):
    results = model.fit(prior_scale=4)
    results.save(tmp_path / "fit")
    loaded = type(results).load(tmp_path / "fit")
    assert "prior_scale=4" in str(loaded.summary())
    assert "Shrinkage, " not in str(model.fit().summary())
    longer = loaded.append(macro[model.endog_names][-4:], refit=True)
    assert_allclose(longer.params, longer.model.fit(prior_scale=4).params)


def test_least_squares_has_no_prior_to_scale(y):
    model = TVARModel(y, 2, Cosine(3))
    with pytest.raises(ValueError, match="method='shrinkage'"):
        model.fit(prior_scale=10)
    assert model.fit("shrinkage", prior_scale=10).method == "shrinkage"


@pytest.mark.parametrize("scale", [0, -1, np.nan, np.inf, "10", True, None])
def test_a_scale_must_be_a_positive_number(model, scale):
    with pytest.raises(ValueError, match="prior_scale must be a number"):
        model.fit(prior_scale=scale)
