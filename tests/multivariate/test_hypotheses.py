import numpy as np
import pytest

from tvarmodels import TVVARModel
from tvarmodels.basis import Cosine
from tvarmodels.bootstrap import WildBootstrap


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_sizes_with_persistence_and_a_break_in_variance(make):
    def impacts(t):
        return np.diag([1 + 2 * (t > 0.5), 1]) @ [[1, 0], [0.5, 0.8]]

    draws, pvalues = {"bootstrap": WildBootstrap(reps=199)}, []
    for seed in range(350):
        y = make(200, lambda t: [[0.95, 0], [0.03, 0.95]], impacts, seed)
        found = TVVARModel(y, 1, Cosine(2)).fit()
        tests = (
            found.test_stability(**draws),
            found.test_causality(0, 1, **draws),
            found.test_causality(1, 0, change=True, **draws),
            found.test_correlation(**draws),
        )
        pvalues.append([test.pvalue for test in tests])
    rates = np.mean(np.less_equal(pvalues, 0.1), axis=0)
    assert rates.min() > 0.04
    assert rates.max() < 0.16


def test_an_effect_that_changes_sign_is_found_in_its_equation(make):
    found = TVVARModel(make(500, lambda t: [[0.3, t - 0.5], [0, 0.3]])).fit()
    assert found.test_causality("y1", "y2").pvalue < 0.01
    assert found.test_causality("y1", "y2", change=True).pvalue < 0.01
    assert found.test_causality("y2", "y1").pvalue > 0.05
    assert (found.test_stability().equations["pvalue"] < 0.01).tolist() == [True, False]
    assert "clearest in y1" in found.test_stability().conclusion


def test_a_constant_effect_is_causal_and_does_not_change(make):
    found = TVVARModel(make(500, lambda t: [[0.3, 0.3], [0, 0.3]])).fit()
    assert found.test_causality("y1").pvalue < 0.01
    assert found.test_causality("y1", change=True).pvalue > 0.05


def test_a_change_of_correlation_is_found(make):
    y = make(400, lambda t: np.zeros((2, 2)), lambda t: np.array([[1, 0], [t, 0.6]]))
    assert TVVARModel(y).fit().test_correlation().pvalue < 0.01


@pytest.mark.slow
def test_an_equation_agrees_with_its_system(results):
    equation = results["tbilrate"]
    assert equation.model is results.model
    test = results.test_stability("tbilrate")
    assert equation.test_stability().pvalue == test.pvalue
    assert test.null_hypothesis in " ".join(str(equation.summary()).split())
    np.testing.assert_allclose(equation.resid, results.resid["tbilrate"], atol=1e-8)
    np.testing.assert_allclose(
        equation.coefficients()["unemp.L1"],
        results.coefficients()["tbilrate", "unemp.L1"],
    )
    assert equation.forecast(2).equals(results.forecast(2)["tbilrate"])
    assert "tbilrate" in equation.plot().axes[0].get_ylabel()
