"""Long series take other routes, which must lead to the same numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tvarmodels import TVARModel
from tvarmodels.basis import Basis, Cosine, Fourier, Legendre
from tvarmodels.simulation import simulate

N = 90_000


def by_lstsq(y, basis):
    """Return the residuals of two lags on the whole design."""
    functions = basis(np.arange(3, len(y) + 1) / len(y))
    design = np.hstack([functions * x[:, None] for x in (y[2:] ** 0, y[1:-1], y[:-2])])
    rows = ~np.isnan(design.sum(axis=1) + y[2:])
    design, response = design[rows] / np.abs(design[rows]).max(axis=0), y[2:][rows]
    return response - design @ np.linalg.lstsq(design, response, rcond=None)[0]


class Spike(Basis):
    """Its second function falls between any nodes of an interpolation."""

    def evaluate(self, t):
        return np.column_stack([np.ones_like(t), t + 5 * (np.abs(t - 0.41) < 5e-5)])


@pytest.mark.slow
@pytest.mark.parametrize("basis", [Legendre(8), Cosine(12), Fourier(5), Spike(2)])
@pytest.mark.parametrize("lags", [[0.5, lambda t: 0.3 * t], [1.6, -0.6 - 1e-7]])
@pytest.mark.parametrize("gap", [slice(0), slice(40_000, 41_000)])
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
def test_least_squares(basis, lags, gap):
    y = simulate(N, lags, rng=1)
    y[gap] = np.nan
    residuals = np.asarray(TVARModel(y, 2, basis, missing="skip").fit().resid)
    assert_allclose(residuals[~np.isnan(residuals)], by_lstsq(y, basis), atol=1e-6)


class Unrecognised(Basis):
    """Cosines with a ripple too small to matter, which no polynomial follows."""

    def evaluate(self, t):
        return Cosine(self.size)(t) * (
            1 + 1e-8 * np.sin(1e6 * t[:, None]) * (np.arange(self.size) > 0)
        )


def test_shrinkage():
    y = simulate(N, [lambda t: 0.3 + 0.02 * t], rng=2)

    def figures(basis):
        results = TVARModel(y, 2, basis).fit("shrinkage")
        return [*results.forecast(3), *results.coefficients([0.1, 0.9])["y.L1"]]

    assert_allclose(figures(Cosine(6)), figures(Unrecognised(6)), rtol=1e-6)


@pytest.mark.slow
def test_a_pilot_on_part_of_a_long_series_finds_the_path():
    y = simulate(500_100, [lambda t: 0.2 + 0.4 * t], scale=lambda t: 1 + t, rng=3)
    fits = [TVARModel(values).fit() for values in (y, y[:499_900])]  # part, and whole
    part, whole = (r.coefficients([0.1, 0.9])["y.L1"] for r in fits)
    assert_allclose(part, [0.24, 0.56], atol=0.01)
    assert_allclose(part, whole, atol=0.002)
