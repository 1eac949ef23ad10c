import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from statsmodels.datasets import macrodata
from statsmodels.datasets import nile as nile_data

from tvarmodels import TVARModel, us_inflation
from tvarmodels.basis import Legendre
from tvarmodels.simulation import simulate

matplotlib.use("Agg")
settings.register_profile(
    "quick", max_examples=25, derandomize=True, deadline=None, database=None
)
settings.load_profile("quick")


@pytest.fixture
def y():
    return simulate(300, [lambda t: 0.7 * t - 0.1, 0.2], intercept=1.0, rng=1)


@pytest.fixture
def x():
    return simulate(312, [0.5], intercept=2.0, paths=2, rng=2).T


@pytest.fixture
def inflation():
    return us_inflation()


@pytest.fixture
def macro():
    data = macrodata.load_pandas().data
    return data.set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q")).iloc[
        1:
    ]


@pytest.fixture(params=["ols", "shrinkage"])
def fit(request):
    """Fit by each method in turn."""

    def fitter(endog, **options):
        sized = {"lags": 2, "basis": Legendre(3)} if request.param == "ols" else {}
        return TVARModel(endog, **(sized | options)).fit()

    return fitter


def global_random_state():
    """The key changes only once in 624 draws, so the position counts too."""
    _, key, *position = np.random.get_state()  # noqa: NPY002
    return key.tobytes(), position


@pytest.fixture(autouse=True)
def global_random_state_is_untouched():
    before = global_random_state()
    yield
    assert global_random_state() == before


@pytest.fixture
def nile():
    return nile_data.load_pandas().data.set_index("year")["volume"]


@pytest.fixture
def real_rate(macro):
    return macro["realint"]["1961Q1":"1986Q3"]


@pytest.fixture
def gdp_growth():
    data = macrodata.load_pandas().data["realgdp"]
    data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
    return 400 * np.log(data).diff()[:"2007Q4"]
