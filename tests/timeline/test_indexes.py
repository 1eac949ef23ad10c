import datetime

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas import offsets
from pandas.tseries.holiday import USFederalHolidayCalendar

from tvarmodels import TVARModel, backtest
from tvarmodels.basis import Legendre, Piecewise
from tvarmodels.exceptions import DateWarning
from tvarmodels.simulation import simulate

Y = simulate(120, [0.4], rng=1)
US_DAYS = offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())


def fitted(endog, **options):
    return TVARModel(endog, 1, Legendre(2), **options).fit()


CLEAN = fitted(Y).forecast(4)


def dates(freq, start="2021-01-01", periods=124, **options):
    return pd.date_range(start, periods=periods, freq=freq, **options)


def bare(index):
    return pd.DatetimeIndex(list(index))


def holed(index):
    return index.delete([17, 60, 61])


REGULAR = [
    *(dates(f) for f in ("B", "D", "W-WED", "2W", "MS", "QS", "h", "15min")),
    *(
        dates(f)
        for f in (
            offsets.MonthEnd(),
            offsets.QuarterEnd(),
            offsets.YearEnd(),
            offsets.BusinessMonthEnd(),
        )
    ),
    dates(pd.DateOffset(months=1), "2001-01-15"),
    dates("h", "2021-03-23 00:00", tz="Europe/Berlin"),
    dates("h", "2021-11-02 00:00", tz="America/New_York"),
    dates("D", "2020-11-26 09:30", tz="Europe/Berlin"),
    dates("B", "2020-09-24 16:00", tz="America/New_York"),
    dates(offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")),
]
OTHERS = [
    *(
        pd.period_range("1990", periods=124, freq=f)
        for f in ("M", "Q", "Y", "D", "W", "2M")
    ),
    dates(US_DAYS, "2021-01-11"),
    dates("B").to_period("D"),
    pd.Index(np.arange(1889, 2013)),
    pd.Index(np.arange(1889.0, 2013.0)),
    pd.Index(np.arange(124) / 4 + 1990),
    pd.RangeIndex(5, 5 + 3 * 124, 3),
    pd.RangeIndex(200, 76, -1),
    pd.timedelta_range(0, periods=124, freq="s"),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "index", [*REGULAR, *map(bare, REGULAR), *OTHERS], ids=lambda i: str(i[1])
)
def test_forecasts_continue_the_index(index):
    forecast = fitted(pd.Series(Y, index[:120])).forecast(4)
    assert_array_equal(forecast, CLEAN)
    assert list(forecast.index) == list(index[120:])


@pytest.mark.parametrize(
    "index", [*REGULAR, OTHERS[0], OTHERS[8]], ids=lambda i: str(i[1])
)
def test_a_few_absent_rows_do_not_hide_the_pattern(index):
    forecast = fitted(pd.Series(Y[:117], holed(index[:120]))).forecast(4)
    assert list(forecast.index) == list(index[120:])


@pytest.mark.parametrize(
    ("period", "rows", "expected"),
    [
        ("W", "tail", "2019-01-04"),
        ("M", "tail", "2018-12-31"),
        ("M", "head", "2018-12-03"),
    ],
)
def test_first_or_last_trading_days(period, rows, expected):
    prices = sp500.load()
    index = getattr(prices.groupby(prices.index.to_period(period)), rows)(1).index[:-1]
    forecast = fitted(pd.Series(simulate(len(index)), index)).forecast(1)
    assert forecast.index[0] == pd.Timestamp(expected)


def test_trading_sessions_continue_on_the_next_day():
    index = pd.DatetimeIndex(
        [
            d + pd.Timedelta(hours=h)
            for d in dates("B", periods=21)
            for h in range(10, 16)
        ]
    )
    assert list(fitted(pd.Series(Y, index[:120])).forecast(6).index) == list(
        index[120:]
    )


@pytest.mark.parametrize(
    "convert",
    [
        lambda i: i.strftime("%Y-%m-%d"),
        lambda i: i.strftime("%d/%m/%Y"),
        lambda i: i.date,
        lambda i: i.strftime("%Y%m%d").astype(int),
        lambda i: pd.Index(i.date, dtype="date32[pyarrow]"),
        lambda i: i.as_unit("s"),
    ],
)
def test_dates_in_other_forms(convert):
    forecast = fitted(pd.Series(Y, convert(dates("B")[:120]))).forecast(4)
    assert list(forecast.index) == list(dates("B")[120:])


def test_calendars_and_given_dates():
    index = bare(pd.date_range(end="2021-12-22", periods=120, freq=US_DAYS))
    results = fitted(pd.Series(Y, index))
    assert results.forecast(3).index.day.tolist() == [23, 24, 27]
    for calendar in (US_DAYS, USFederalHolidayCalendar(), ["2021-12-24"]):
        assert results.forecast(3, calendar=calendar).index.day.tolist() == [23, 27, 28]
    assert results.forecast(
        dates=["2022-01-03", "2022-02-01"]
    ).index.month.tolist() == [1, 2]
    assert results.predict("2021-12-18").notna().tolist() == [True] * 3
    with pytest.raises(ValueError, match="after the last observation"):
        results.forecast(dates=["2021-01-04"])


@pytest.mark.parametrize(
    "index",
    [
        pd.Timestamp("2020")
        + pd.to_timedelta(np.random.default_rng(0).integers(1, 9, 120).cumsum(), "D"),
        [f"row {k}" for k in range(120)],
        np.random.default_rng(0).permutation(120),
    ],
)
def test_no_pattern_is_labelled_by_step_with_one_warning(index):
    results = fitted(pd.Series(Y, index))
    with pytest.warns(DateWarning) as caught:
        table = results.get_forecast(4).summary_frame()
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert table.index.tolist() == [1, 2, 3, 4]
    assert_array_equal(table["mean"], CLEAN)


@given(st.permutations(range(120)), st.sampled_from([dates("B"), OTHERS[0], OTHERS[8]]))
def test_dates_are_sorted(order, index):
    series = pd.Series(Y, index[:120]).iloc[order]
    before = series.copy()
    assert_array_equal(fitted(series).forecast(4), CLEAN)
    assert series.equals(before)


def test_duplicate_and_missing_dates_are_named():
    with pytest.raises(ValueError, match="duplicate.*2021-01-06"):
        fitted(pd.Series(Y, dates("D")[:119].insert(9, pd.Timestamp("2021-01-06"))))
    with pytest.raises(ValueError, match="row 9"):
        fitted(pd.Series(Y, dates("D")[:119].insert(9, pd.NaT)))


def test_looking_up_dates():
    results = fitted(pd.Series(Y, dates("B", tz="Asia/Tokyo")[:120]))
    table = results.coefficients()
    assert results.coefficients(["2021-01-10", datetime.date(2021, 2, 1)]).equals(
        table.iloc[[5, 21]]
    )
    assert results.coefficients("2021-01").index.equals(table.index[[20]])
    assert_allclose(results.coefficients([0.5, 1]), table.iloc[[59, 119]])
    for bad in ("1999-01-01", 7, "soon", 1.5):
        with pytest.raises(ValueError, match="sample|not a date"):
            results.coefficients(bad)
    years = fitted(pd.Series(Y, range(1889, 2009)))
    assert years.predict(2008, 2010).index.tolist() == [2008, 2009, 2010]
    assert years.variance(1900).index.tolist() == [1900]


@pytest.mark.slow
def test_a_number_that_could_be_seconds_or_a_share_gets_a_warning():
    seconds = np.arange(1000) / 250
    noise = np.random.default_rng(0).normal(size=1000)
    signal = pd.Series(noise + (seconds >= 0.8), seconds)
    results = TVARModel(signal).fit()
    for use in (
        results.test_break,
        results.coefficients,
        lambda at: TVARModel(signal, 1, Piecewise("cosine", at)),
        lambda at: backtest(results.model, start=at, origins=2, progress=False),
    ):
        with pytest.warns(DateWarning, match="label 3.196.*text: '0.8'"):
            use(0.8)
        use("0.8")
    assert results.test_break("0.8").date == 0.8
    assert results.coefficients("0.8").index.tolist() == [0.8]
    assert "0.8" in str(results.summary())  # which must not warn of its own times
    (
        results.plot(),
        results.plot_variance(),
        results.changes().plot(),
        results.find_breaks(),
    )
    plt.close("all")
    TVARModel(signal.set_axis(seconds / 4)).fit().coefficients(0.8)  # both the same
