import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

from tests.helpers import explicit_design
from tvarmodels import TVARModel
from tvarmodels.basis import Legendre
from tvarmodels.exceptions import UnitRootWarning
from tvarmodels.simulation import simulate

Y = simulate(120, [0.4], rng=1)


def fitted(endog, **options):
    return TVARModel(endog, 1, Legendre(2), **options).fit()


WHOLE = np.round(100 * Y)


@pytest.mark.parametrize(
    "container",
    [
        WHOLE.tolist(),
        WHOLE.astype(np.int16),
        WHOLE.astype(np.float32),
        WHOLE[:, None],
        np.ma.masked_equal(np.append(9999, WHOLE), 9999),
        [None, *WHOLE],
        *(
            pd.Series([*WHOLE, None], dtype=d)
            for d in ("Int64", "Float32", "double[pyarrow]", object)
        ),
        pd.DataFrame({"a": WHOLE}),
        pl.Series("a", [None, *WHOLE]),
        pl.DataFrame({"a": WHOLE}),
    ],
    ids=lambda c: type(c).__name__,
)
def test_containers(container):
    assert_array_equal(fitted(container).forecast(4), fitted(WHOLE).forecast(4))


def test_the_data_are_copied():
    values = Y.copy()
    model = TVARModel(values, 1, Legendre(2))
    values[:] = 0
    assert_array_equal(model.fit().forecast(4), fitted(Y).forecast(4))


def test_missing_values():
    series = pd.Series(Y.copy(), pd.bdate_range("2021-01-01", periods=120))
    series.iloc[[0, 30, 119]] = np.nan
    with pytest.raises(ValueError, match='2021-02-12.*missing="drop".*missing="skip"'):
        fitted(series)
    dropped = fitted(series, missing="drop")
    assert_array_equal(dropped.params, fitted(series.dropna().to_numpy()).params)
    assert dropped.forecast(1).index[0] == series.index[-1]
    skipped = fitted(series, missing="skip")
    design, response = explicit_design(series.to_numpy()[1:-1], [1], Legendre(2))
    assert_allclose(
        skipped.params, sm.OLS(response, design, missing="drop").fit().params
    )
    assert skipped.resid.index.equals(series.index[2:-1].delete([28, 29]))


def test_frequent_gaps_shorten_the_automatic_order():
    y = simulate(1000, [0.5], rng=2)
    y[10::15] = np.nan
    assert TVARModel(y, missing="skip").fit().nobs > 600


def test_price_levels_warn_once_and_returns_do_not():
    prices = 100 * np.exp(np.cumsum(simulate(500, scale=0.01, rng=3)))
    with pytest.warns(UnitRootWarning, match="returns") as caught:
        TVARModel(prices).fit().summary()
    assert len(caught) == 1
    TVARModel(np.diff(np.log(prices)))
