"""What a formula learns from its sample stays as it was learnt."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import zscore  # noqa: F401  (a formula calls it)

from tvarmodels import TVARModel, TVARResults, backtest
from tvarmodels.basis import Legendre


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    x = 5 + rng.normal(size=132) + 5 * (np.arange(132) > 120)
    return pd.DataFrame({"x": x, "y": 10 + 2 * x + rng.normal(size=132)})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("term", "by_hand"),
    [
        ("I(x / x.std())", lambda x, old: x / old.std()),
        ("I((x - np.mean(x)) ** 2)", lambda x, old: (x - old.mean()) ** 2),
        ("I(1.0 * (x > x.median()))", lambda x, old: 1.0 * (x > old.median())),
        (
            "np.digitize(x, np.quantile(x, [0.3, 0.6]))",
            lambda x, old: np.digitize(x, old.quantile([0.3, 0.6])),
        ),
        ("zscore(x)", lambda x, old: (x - old.mean()) / old.std(ddof=0)),
        ("np.arange(len(x))", lambda x, old: np.arange(len(x))),
        ("x.cumsum()", lambda x, old: x.cumsum()),
    ],
)
def test_summaries_are_frozen(data, term, by_hand):
    column = pd.Series(by_hand(data["x"], data["x"][:120]), name=term)
    fit = TVARModel.from_formula(
        f"y ~ {term}", data[:120], 1, Legendre(1), trend="c"
    ).fit()
    plain = TVARModel(data["y"][:120], 1, Legendre(1), exog=column, trend="c").fit()
    assert_allclose(fit.forecast(12, data[120:]), plain.forecast(12, column))
    assert_allclose(
        fit.append(data[120:]).fittedvalues,
        plain.append(data["y"][120:], column).fittedvalues,
    )


def test_frozen_summaries_are_saved(data, tmp_path):
    fit = TVARModel.from_formula("y ~ I((x - x.mean()) ** 2)", data[:120], 1).fit()
    fit.save(tmp_path / "fit")
    assert fit.model.exog_names == ["I((x - x.mean()) ** 2)"]
    loaded = TVARResults.load(tmp_path / "fit")
    assert_allclose(loaded.forecast(12, data[120:]), fit.forecast(12, data[120:]))


def test_what_cannot_be_frozen_is_refused(data):
    fit = TVARModel.from_formula("y ~ x.rank()", data[:100], 1).fit()
    with pytest.raises(ValueError, match="changes on the old rows"):
        fit.forecast(12, data[100:112])


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_a_backtest_never_sees_the_response_after_its_origin(data):
    def run(lag, steps):
        model = TVARModel.from_formula(f"y ~ y.shift({lag})", data, 0, Legendre(1))
        return backtest(model, steps, origins=[100]).forecasts["tvar"]

    assert len(run(3, 3)) == 3
    with pytest.raises(ValueError, match="need 'y' after the origin"):
        run(2, 3)
