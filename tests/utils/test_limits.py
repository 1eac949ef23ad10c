"""Every route to a limit is refused before the work starts."""

import numpy as np
import pandas as pd
import pytest

from tvarmodels import TVARModel, fit_many
from tvarmodels.basis import Legendre
from tvarmodels.simulation import simulate

NOISE = np.random.default_rng(0).normal(size=30_000)
SECONDS = pd.Series(NOISE, pd.date_range("2020", periods=len(NOISE), freq="s"))
TEXT = pd.DataFrame({"y": NOISE, "x": NOISE[::-1].astype(str)})


@pytest.fixture(scope="module")
def results():
    return TVARModel(SECONDS, 1, Legendre(1)).fit()


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        lambda r: r.forecast(10**9),
        lambda r: r.forecast("2200"),
        lambda r: r.predict(end="2200"),
        lambda r: r.forecast("2020-01-01 12:00", method="direct"),
        lambda r: r.simulate(10_000, paths=1_000_000),
        lambda r: r.test_heteroskedasticity(lags=14_000),
        lambda r: simulate(2, [0.5], paths=1_000_001),
        lambda r: TVARModel.from_formula("y ~ x", TEXT, 1),
        lambda r: TVARModel(NOISE, 100, Legendre(512)).fit(),
        lambda r: fit_many(np.ones((9, 3000)), steps=100_000, forecasts=True),
    ],
)
def test_refused_at_once(results, call):
    with pytest.raises(ValueError, match="limit|at most|between"):
        call(results)
