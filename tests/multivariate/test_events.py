"""A crash and its rebound, as in 2020, are one event in every series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tvarmodels import TVVARModel, TVVARResults

pytestmark = pytest.mark.slow

# What the event adds to output growth and to unemployment in each of its quarters.
CRASH = np.array([[-33.0, 9.0], [30.0, 5.0], [2.0, 3.0], [3.0, 2.3], [3.0, 2.0]])


@pytest.fixture
def calm(macro):
    growth = 400 * np.log(macro["realgdp"]).diff()
    return pd.DataFrame({"g": growth, "u": macro["unemp"], "p": macro["infl"]})[1:]


def struck(calm, end, quarters):
    frame = calm[:end].copy()
    frame.iloc[-quarters:, :2] += CRASH[:quarters]
    return frame


@pytest.mark.parametrize("quarters", [1, 2, 3, 5])
@pytest.mark.parametrize("end", ["1997Q4", "2006Q4"])
def test_unemployment_is_forecast_between_its_old_level_and_its_last(
    calm, end, quarters
):
    frame = struck(calm, end, quarters)
    results, last = TVVARModel(frame).fit(), frame["u"].iloc[-1]
    inflation = results.forecast(3)[["p"]] + 2
    for path in (results.forecast(3), results.forecast(given=inflation)):
        assert path["u"].between(calm.loc[end, "u"] - 0.5, last + 1).all()
        assert path["g"].abs().max() < 15


def test_an_event_in_the_last_row_widens_only_its_own_series(calm, tmp_path):
    results = TVVARModel(struck(calm, "2006Q4", 1)).fit()
    usual = TVVARModel(calm[:"2006Q4"]).fit().get_forecast(1).se_mean
    ratios = (results.get_forecast(1).se_mean / usual).iloc[0]
    assert ratios["u"] > 5 and ratios["p"] < 1.5
    results.save(tmp_path / "crash.tvar")
    loaded = TVVARResults.load(tmp_path / "crash.tvar")
    assert_allclose(loaded.forecast(4), results.forecast(4))


def test_a_series_that_an_event_left_alone_keeps_its_values(calm):
    frame = struck(calm, "2006Q4", 5)
    parts = TVVARModel(frame).fit().historical_decomposition().to_frame()
    assert not parts["p", "spikes"].any()
    assert parts["g", "spikes"].to_numpy().nonzero()[0].size == 2
