"""A label stands for its month, and a trading day for its local day."""

import exchange_calendars
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tvarmodels import TVARModel
from tvarmodels.basis import Legendre

ENDS = {"M": pd.offsets.MonthEnd(), "Q": pd.offsets.QuarterEnd()}
NOISE = np.random.default_rng(0).normal(size=700)


def labelled(periods, day):
    starts = periods.to_timestamp()
    ends = periods.to_timestamp(how="end").normalize()
    return {"start": starts, "middle": starts + pd.Timedelta(days=14), "end": ends}[day]


def plain(index):
    return TVARModel(pd.Series(NOISE[: len(index)], index), 1, Legendre(1)).fit()


DAYS = st.sampled_from(["start", "middle", "end"])


@pytest.mark.slow
@given(st.sampled_from("MQ"), DAYS, DAYS)
def test_the_day_of_a_label_changes_no_season(freq, fitted, other):
    periods = pd.period_range("2000", periods=64, freq=freq)
    values = 10 * np.sin(periods.month.to_numpy()) + 0.1 * NOISE[:64]
    first, second = (pd.Series(values, labelled(periods, d)) for d in (fitted, other))
    fit = TVARModel(first[:60], 0, Legendre(1), seasonal=True).fit()
    for forecast in (
        fit.forecast(4),
        fit.forecast(dates=second.index[60:]),
        fit.forecast(4, calendar=ENDS[freq]),
        fit.apply(second[:60]).forecast(4),
        fit.append(second[60:]).fittedvalues[60:],
    ):
        assert_allclose(forecast, values[60:], atol=0.5)
        assert forecast.index.to_period(freq).equals(periods[60:])


def test_the_last_month_is_not_forecast_or_appended_again():
    months = pd.period_range("2000", periods=60, freq="M")
    assert plain(months).forecast(1, calendar=ENDS["M"]).index[0] == months[-1] + 1
    fit, again = plain(months.to_timestamp()), pd.DatetimeIndex(["2004-12-31"])
    with pytest.raises(ValueError, match="same period"):
        fit.forecast(dates=again)
    with pytest.raises(ValueError, match="must continue"):
        fit.append(pd.Series(1.0, again))


@pytest.mark.slow
@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Berlin", "America/New_York"])
@pytest.mark.parametrize("end", ["2023-07-14", "2023-03-10", "2022-10-27"])
@pytest.mark.parametrize("naive", [False, True])
def test_local_days_held_in_utc(zone, end, naive):
    days = pd.bdate_range("2021-01-04", "2024", tz=zone)
    held = pd.DatetimeIndex(list(days.tz_convert(None if naive else "UTC")))
    count = days.searchsorted(pd.Timestamp(end, tz=zone), "right")
    assert plain(held[:count]).forecast(20).index.tolist() == held[count:][:20].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["us_futures", "24/5", "nyse"])
def test_names_of_exchanges(name):
    dates = (
        plain(pd.bdate_range(end="2023-12-20", periods=60))
        .forecast(6, calendar=name)
        .index
    )
    assert (pd.Timestamp("2023-12-25") in dates) == (name == "24/5")


def test_an_exchange_up_to_its_last_known_day():
    end = exchange_calendars.get_calendar("XSHG").bound_max()
    fit = plain(pd.bdate_range(end=end - pd.Timedelta(days=30), periods=60))
    start = fit.model.index[-1] + pd.Timedelta(days=1)
    sessions = exchange_calendars.get_calendar("XSHG", start, end).sessions
    assert (
        fit.forecast(sessions[-1], calendar="XSHG").index.tolist() == sessions.tolist()
    )
    with pytest.raises(ValueError, match="not known"):
        fit.forecast(len(sessions) + 1, calendar="XSHG")
