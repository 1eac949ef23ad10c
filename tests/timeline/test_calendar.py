"""Labels, seasons, holidays and future dates all follow the index's own calendar."""

import warnings

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas import offsets
from pandas.tseries.holiday import USFederalHolidayCalendar

from tvarmodels import TVARModel, TVARResults
from tvarmodels.basis import Legendre
from tvarmodels.exceptions import DateWarning
from tvarmodels.simulation import simulate


def fitted(index, **options):
    return TVARModel(
        pd.Series(simulate(len(index), [0.7]), index), 1, Legendre(1), **options
    ).fit()


def labels_or_none(index, steps, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DateWarning)
        labels = fitted(index).forecast(steps, **options).index
    return None if caught else labels.tolist()


COUNTS, WEEKDAYS = st.integers(1, 3), st.integers(0, 6)
FREQUENCIES = st.one_of(
    st.builds(offsets.Day, COUNTS),
    st.builds(offsets.Week, COUNTS, weekday=WEEKDAYS),
    st.builds(offsets.WeekOfMonth, week=st.integers(0, 3), weekday=WEEKDAYS),
    st.builds(offsets.LastWeekOfMonth, weekday=WEEKDAYS),
    st.builds(offsets.SemiMonthEnd, day_of_month=st.integers(10, 20)),
    st.builds(
        offsets.CustomBusinessDay,
        weekmask=st.sampled_from(
            ["1111100", "1111110", "1010100", "0100100", "1111001"]
        ),
    ),
    st.builds(offsets.FY5253Quarter, weekday=WEEKDAYS),
    *(
        st.builds(kind, st.sampled_from([1, 2, 3, 6, 12]))
        for kind in (
            offsets.MonthEnd,
            offsets.MonthBegin,
            offsets.BMonthEnd,
            offsets.BMonthBegin,
        )
    ),
    st.builds(lambda k: pd.DateOffset(months=k), COUNTS),
    st.sampled_from(
        [offsets.BusinessHour(), offsets.BusinessDay(2), offsets.SemiMonthBegin()]
    ),
)
ZONES = st.sampled_from(
    [
        None,
        "UTC",
        "Europe/Berlin",
        "America/Santiago",
        "America/Havana",
        "Australia/Lord_Howe",
    ]
)
STARTS = st.integers(0, 4000).map(
    lambda k: pd.Timestamp("2005-01-01") + pd.Timedelta(days=k)
)


@pytest.mark.slow
@settings(max_examples=250)
@given(
    FREQUENCIES,
    STARTS,
    ZONES,
    st.sampled_from([0, 2, 16]),
    st.integers(40, 130),
    st.booleans(),
)
def test_hidden_dates_come_back_or_there_is_a_warning(
    freq, start, zone, hour, n, holes
):
    local = pd.date_range(start + pd.Timedelta(hours=hour), periods=n + 6, freq=freq)
    index = local.tz_localize(
        zone, ambiguous=np.ones(n + 6, bool), nonexistent="shift_forward"
    )
    past = pd.DatetimeIndex(index[:n].tolist())
    found = labels_or_none(past.delete([5, n - 9]) if holes else past, 6)
    exotic = isinstance(freq, offsets.FY5253Quarter) or freq == offsets.BusinessDay(2)
    assert found == index[n:].tolist() or (found is None and exotic)


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.sampled_from(["15min", "h", "6h", "24h"]),
    STARTS,
    ZONES,
    st.integers(40, 900),
    st.booleans(),
)
def test_even_times_go_on_through_clock_changes(freq, start, zone, n, holes):
    index = pd.date_range(start, periods=n + 3, freq=freq, tz="UTC").tz_convert(zone)
    past = pd.DatetimeIndex(index[:n].tolist())
    found = labels_or_none(past.delete([5, n - 9]) if holes else past, 3)
    # Until the clocks change, 24 hours cannot be told from a day.
    changes = len({label.utcoffset() for label in index}) > 1
    assert found == index[n:].tolist() or (freq == "24h" and changes)


def test_patterns_that_pandas_has_no_name_for():
    hours = pd.date_range("2023-01-01 22:00", periods=1100, freq="h")
    since_monday = 24 * hours.day_of_week + hours.hour
    months = pd.date_range("2010-01-01", periods=90, freq="MS")
    weeks = pd.date_range("2017-01-02", periods=215, freq="W-MON").isocalendar()
    for index, steps in (
        (hours[(since_monday < 118) | (since_monday >= 166)], 130),  # currency markets
        (pd.DatetimeIndex([m + pd.DateOffset(day=30) for m in months]), 14),
        (
            pd.DatetimeIndex(
                [offsets.BDay().rollforward(m.replace(day=15)) for m in months]
            ),
            14,
        ),
        (months[:40].append(months[42::3]), 3),  # monthly, then quarterly
        (
            pd.Index((100 * weeks.year + weeks.week).astype(int).tolist()),
            12,
        ),  # 2020 has 53
        (
            pd.Index(
                [10 * year + q for year in range(2000, 2012) for q in (1, 2, 3, 4)]
            ),
            6,
        ),
        (pd.Index([k for k in range(200) if k % 7 < 5]), 7),
    ):
        assert labels_or_none(index[:-steps], steps) == index[-steps:].tolist()
    assert labels_or_none(months[:60].append(months[62:72:3]), 2) is None


def test_codes_are_sorted_and_quarters_are_not_months():
    weeks = [100 * year + week for year in (2017, 2018) for week in range(1, 53)]
    assert labels_or_none(pd.Index(weeks[::-1]), 2) == [201901, 201902]
    quarters = [100 * year + q for year in range(1990, 2020) for q in (1, 2, 3, 4)]
    assert labels_or_none(pd.Index(quarters), 1) == [pd.Period("2020Q1")]
    assert fitted(pd.Index(weeks), seasonal=True).model.period == 52


@pytest.mark.parametrize(
    "freq", ["Q-MAR", "Q-NOV", offsets.YearEnd(month=6), "W-WED", "2M"]
)
def test_a_label_means_what_it_does_in_the_index(freq):
    index = pd.period_range("1950", periods=64, freq=freq)
    results, names = fitted(index[:60]), index.astype(str).tolist()
    assert results.predict(names[20], names[22]).index.equals(index[20:23])
    assert results.forecast(names[62]).index.equals(index[60:63])
    assert results.coefficients([names[59]]).index.equals(index[59:60])
    if "-" not in names[0]:  # quarters and years
        assert results.forecast(dates=names[61:]).equals(results.forecast(4)[1:])


def test_missing_and_doubled_hours(tmp_path):
    days = pd.date_range(end="2023-09-01", periods=100, tz="America/Santiago")
    results = fitted(days)
    assert results.forecast(4).index.day.tolist() == [2, 3, 4, 5]
    assert len(results.forecast("2023-09-03")) == 2
    assert len(results.forecast(dates=["2023-09-03"])) == 1
    results.append([1.0, 2.0, 3.0]).save(tmp_path / "fit")
    longer = TVARResults.load(tmp_path / "fit")
    assert "2023-09-04" in str(longer.summary())
    assert str(longer.forecast(1).index[0]) == "2023-09-05 00:00:00-03:00"
    results = fitted(
        pd.date_range("2023-10-25", periods=120, freq="h", tz="Europe/Berlin")
    )
    assert results.variance("2023-10-29 02:00").index[0].hour == 2
    assert len(results.predict("2023-10-29", "2023-10-29")) == 25


SESSIONS = pd.DatetimeIndex(
    [d + pd.Timedelta(hours=h) for d in sp500.load().index[:90] for h in range(10, 16)]
)
US_DAYS = offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("index", "period", "marked"),
    [
        (
            pd.date_range("2023-02-01", "2023-04-03", freq="h", tz="Europe/Berlin"),
            None,
            lambda i: i.hour == 8,
        ),
        (
            pd.date_range("2023-10-20", "2023-11-03", freq="30min", tz="Europe/Berlin"),
            None,
            lambda i: i.hour == 8,
        ),
        (
            pd.date_range("2000", "2022-03", freq="W-MON"),
            None,
            lambda i: i.isocalendar().week.astype(int) == 3,
        ),
        (
            pd.date_range("2011", "2021-03-20"),
            365,
            lambda i: (i.month == 3) & (i.day == 10),
        ),
        (
            pd.date_range("2020", "2023-02-10", freq=US_DAYS),
            None,
            lambda i: i.day_of_week == 4,
        ),
        (SESSIONS.delete([40, 41, 200]), None, lambda i: i.hour == 15),
        (pd.Index([k for k in range(420) if k % 7 < 5]), 5, lambda i: i % 7 == 4),
        (pd.Index(np.delete(np.arange(300), [50, 170])), 12, lambda i: i % 12 == 4),
    ],
)
def test_a_season_is_a_place_in_the_calendar(index, period, marked):
    y = pd.Series(
        10.0 * np.asarray(marked(index)) + simulate(len(index), scale=0.1), index
    )
    for model in (
        TVARModel(y[:-3], 0, Legendre(1), seasonal=True, period=period),
        TVARModel.auto(y[:-3], period),
    ):
        results = model.fit()
        assert results.resid.abs().max() < 1
        forecast = results.forecast(model.period)
        assert_allclose(forecast, 10.0 * np.asarray(marked(forecast.index)), atol=1)
        assert (
            results.apply(y.iloc[7:] if index.dtype.kind == "M" else y)
            .resid.abs()
            .max()
            < 1
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("index", "calendar", "expected"),
    [
        (
            pd.date_range(end="2023-12-23", periods=60),
            ["2023-12-25"],
            ["2023-12-24", "2023-12-26"],
        ),
        (
            pd.date_range(end="2023-12-24 22:00", periods=60, freq="h"),
            ["2023-12-25"],
            ["2023-12-24 23:00", "2023-12-26"],
        ),
        (
            pd.date_range(end="2008-04-30", periods=60, freq=offsets.BMonthEnd()),
            ["2008-05-30"],
            ["2008-05-29", "2008-06-30"],
        ),
        (
            pd.date_range(end="2023-12-01", periods=60, freq="MS"),
            USFederalHolidayCalendar(),
            ["2024-01-01", "2024-02-01"],
        ),
        (sp500.load().index[-200:], "XNYS", ["2019-01-02", "2019-01-03"]),
        (sp500.load().index[:-189], "XNYS", ["2018-04-03", "2018-04-04"]),
        (
            SESSIONS[SESSIONS < "1999-04-02"],
            "XNYS",
            ["1999-04-05 10:00", "1999-04-05 11:00"],
        ),
    ],
)
def test_holidays_leave_the_series_own_frequency(index, calendar, expected):
    assert labels_or_none(index, 2, calendar=calendar) == list(
        map(pd.Timestamp, expected)
    )


def test_an_unknown_calendar():
    with pytest.raises(ValueError, match="'XNYS', not 'NOWHERE'"):
        fitted(sp500.load().index[:50]).forecast(1, calendar="NOWHERE")


def test_dropped_rows_are_no_part_of_the_pattern():
    days = pd.date_range("2023-01-02", "2023-06-30")
    y = pd.Series(simulate(len(days)), days).where(days.day_of_week < 5)
    model = TVARModel(y, missing="drop", seasonal=True)
    assert (model.period, model.fit().forecast(2).index.day.tolist()) == (5, [3, 4])


def test_given_dates_get_their_own_forecasts():
    months = pd.date_range("2010-01-01", periods=132, freq="MS")
    x = pd.Series(simulate(132, rng=5), months, name="x")
    results, rows = fitted(months[:120], exog=x, seasonal=True), [1, 11]
    every, some = (
        results.get_forecast(12, x),
        results.get_forecast(exog=x, dates=months[120:][rows]),
    )
    assert_allclose(some.summary_frame(), every.summary_frame().iloc[rows])
    assert_allclose(
        some.quantiles(cumulative=True), every.quantiles(cumulative=True).iloc[rows]
    )
    assert_allclose(
        results.simulate(exog=x, dates=some.row_labels),
        results.simulate(12, x).iloc[rows],
    )
    with pytest.raises(ValueError, match="each of the 12 steps"):
        results.forecast(exog=[0, 0], dates=some.row_labels)
    results = fitted(months[:120])
    ends = months[120:122] + offsets.MonthEnd()
    assert_array_equal(results.forecast(dates=ends), results.forecast(2))
    with pytest.warns(DateWarning, match="consecutive"):
        results.forecast(dates=["2020-01-02", "2020-01-03"])


def test_given_trading_days_skip_holidays_but_not_other_days():
    days = sp500.load().index
    results = fitted(days[days < "2018-07-04"][-800:])
    steps = results.forecast(30).to_numpy()
    assert_array_equal(results.forecast(dates=["2018-07-05"]), steps[:1])
    assert_array_equal(
        results.forecast(dates=["2018-07-06", "2018-07-17"]), steps[[1, 8]]
    )
    assert_array_equal(results.forecast(dates=["2018-07-05"], calendar="B"), steps[1:2])


def test_an_index_may_be_named_step():
    results = fitted(pd.RangeIndex(100, name="step"))
    assert results.predict(98, 101).index.tolist() == [98, 99, 100, 101]


@pytest.mark.slow
@pytest.mark.parametrize("variation", ["last", "nearest"])
@pytest.mark.parametrize(("month", "extra"), [(1, 1), (1, 4), (9, 4), (12, 4)])
def test_fiscal_quarters_keep_their_extra_week(variation, extra, month):
    freq = offsets.FY5253Quarter(1, False, 5, month, extra, variation)
    index = pd.date_range("2005", periods=80, freq=freq).tolist()
    assert max(np.diff(index[56:])).days == 98
    assert labels_or_none(pd.DatetimeIndex(index[:56]), 24) == index[56:]
