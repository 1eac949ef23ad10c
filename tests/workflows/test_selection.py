import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import ar_select_order

from tests.helpers import Powers, explicit_design
from tvarmodels import TVARModel, select_order
from tvarmodels.basis import BSpline, Cosine, Fourier, Legendre, Piecewise, Wavelet
from tvarmodels.simulation import simulate


def literal(y, order, maxlag, basis, criterion):
    if criterion == "holdout":
        kept = len(y) - int(3 * np.log2(len(y)))
        design, response = explicit_design(y[:kept], range(1, order + 1), basis)
        beta = sm.OLS(response[maxlag - order :], design[maxlag - order :]).fit().params
        phi = beta.reshape(order + 1, -1) @ basis(1.0)[0]
        return np.mean(
            [
                (y[i] - phi @ [1, *y[i - order : i][::-1]]) ** 2
                for i in range(kept, len(y))
            ]
        )
    design, response = explicit_design(y, range(1, order + 1), basis)
    ols = sm.OLS(response[maxlag - order :], design[maxlag - order :]).fit()
    if criterion == "loo":
        return np.mean(ols.get_influence().resid_press ** 2)
    penalty = {"aic": 2, "bic": np.log(ols.nobs), "hqic": 2 * np.log(np.log(ols.nobs))}[
        criterion
    ]
    return -2 * ols.llf + penalty * (design.shape[1] + 1)


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["aic", "bic", "hqic", "loo", "holdout"])
@pytest.mark.parametrize(
    "family",
    [
        Cosine(),
        Legendre(),
        Fourier(),
        BSpline(),
        Wavelet(),
        Powers(),
        Piecewise("legendre", [0.5]),
    ],
    ids=repr,
)
def test_every_cell_matches_its_own_regression(y, family, criterion):
    y = y[:120]
    chosen = select_order(y, 2, family, criterion, maxsize=4)
    table = chosen.table
    expected = [
        [literal(y, p, 2, family.with_size(c), criterion) for c in table.columns]
        for p in table.index
    ]
    assert_allclose(table, expected, rtol=1e-8)
    assert table.loc[chosen.lags, chosen.basis.size] == table.min(axis=None)
    assert chosen.model.fit().lags == list(range(1, chosen.lags + 1))


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_size_one_agrees_with_statsmodels(inflation, criterion):
    chosen = select_order(inflation, 8, Legendre(1), criterion)
    assert chosen.lags == len(ar_select_order(inflation, 8, criterion).ar_lags)


def test_least_squares_fills_open_choices_by_bic():
    y = simulate(2000, [lambda t: 0.6 * np.cos(np.pi * t), 0.2], rng=1)
    results = TVARModel(y).fit("ols")
    assert (results.lags, results.basis) == ([1, 2], Cosine(2))


def test_models_too_large_for_the_sample_are_never_chosen(y):
    table = select_order(y[:40], 8, maxsize=8).table
    assert np.isinf(table.loc[8, 8])
    assert np.isfinite(table.loc[1, 2])
