"""Another series' lag is an ordinary term."""

import numpy as np
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from tvarmodels.basis import Cosine
from tvarmodels.estimation.fit import CovarianceRule
from tvarmodels.estimation.ols import fit_ols
from tvarmodels.estimation.shrinkage import fit_shrinkage
from tvarmodels.regression.problem import Data, Equation, Problem
from tvarmodels.simulation import simulate


def problem_of(y, x, lags):
    equation = Equation(lags, Cosine(), lagged=(0, 1))
    return Problem(Data(y, x[:, None], ("y", "x")), equation)


def test_least_squares_is_an_equation_of_a_var(macro):
    data = macro[["infl", "unemp"]].to_numpy()
    fit = fit_ols(problem_of(*data.T, (1, 2)), (1, 2), Cosine(1), CovarianceRule())
    assert_allclose(fit.paths(np.ones(1))[0], VAR(data).fit(2).params[:, 0])


def test_shrinkage_finds_a_lead_that_grows():
    x, t = simulate(3000, [0.3], rng=1), np.arange(1, 3001) / 3000
    y = 0.6 * t * np.roll(x, 1) + simulate(3000, rng=2)
    fit = fit_shrinkage(problem_of(y, x, (1, 2)), CovarianceRule())
    expected = [[0, 0, 0.12, 0, 0], [0, 0, 0.48, 0, 0]]
    assert_allclose(fit.paths(np.array([0.2, 0.8])), expected, atol=0.08)
