import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

from tvarmodels import TVARModel, backtest, fit_many
from tvarmodels.bootstrap import WildBootstrap
from tvarmodels.simulation import monte_carlo, simulate


@pytest.fixture
def panel():
    frame = pd.DataFrame(
        simulate(150, [lambda t: 0.5 * t], paths=24, rng=1).T
    ).add_prefix("s")
    frame.iloc[:30, 1] = frame.iloc[-20:, 2] = frame.iloc[70, 3] = np.nan
    frame = frame.assign(
        flat=1.0, words="text", empty=np.nan, level=500 + frame["s0"].cumsum()
    )
    return frame.set_axis(pd.period_range("2000-01", periods=150, freq="M"))


@pytest.mark.slow
def test_rows_equal_single_fits(panel):
    table = fit_many(panel, steps=3)
    for name in ("s0", "s1", "s2"):
        results, row = TVARModel(panel[name]).fit(), table.loc[name]
        forecast = results.get_forecast(3).summary_frame().iloc[-1]
        assert (row["order"], row["pvalue"]) == (
            max(results.lags),
            results.test_stability().pvalue,
        )
        assert (row["forecast_date"], row["forecast"], row["forecast_se"]) == (
            forecast.name,
            *forecast.iloc[:2],
        )
    good = table[table["error"].isna()]
    assert_allclose(
        good["pvalue_adjusted"], multipletests(good["pvalue"], method="fdr_bh")[1]
    )


@pytest.mark.slow
def test_bad_columns_are_reported_in_their_rows(panel):
    table = fit_many(panel)
    errors = table["error"].dropna()
    assert list(errors.index) == ["s3", "flat", "words", "empty"]
    for message, phrase in zip(
        errors, ["2005-11", "constant", "real numbers", "missing"], strict=True
    ):
        assert phrase in message
    assert table.loc[errors.index, "pvalue"].isna().all()
    assert "Use diff=1" in table.loc["level", "note"]
    assert pd.isna(fit_many(panel[["s3"]], missing="skip")["error"].item())


def test_more_draws_give_smaller_pvalues():
    data = {"drift": simulate(1000, [lambda t: t - 0.2])}
    assert (
        fit_many(data, bootstrap=WildBootstrap(reps=4999))["pvalue"].item() == 1 / 5000
    )


@pytest.mark.slow
def test_workers_do_not_change_results(panel):
    pd.testing.assert_frame_equal(
        fit_many(panel, rng=3), fit_many(panel, rng=3, n_jobs=2), check_exact=True
    )


@pytest.mark.slow
def test_on_a_dask_cluster(panel):
    def work(n_jobs):
        return (
            fit_many(panel, n_jobs=n_jobs),
            backtest(panel["s0"], origins=25, n_jobs=n_jobs).forecasts,
            monte_carlo(lambda **k: simulate(30, **k), np.mean, 60, n_jobs=n_jobs),
        )

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        Client(cluster) as client,
    ):
        with joblib.parallel_config(backend="dask"):
            remote = work(-1)
        assert (
            sum(
                client.run(
                    lambda dask_worker: dask_worker.state.executed_count
                ).values()
            )
            > 0
        )
    for ours, theirs in zip(work(1), remote, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_model_options_reach_every_series(panel):
    options = {"lags": 2, "seasonal": True, "constant": 2}
    row = fit_many(panel[["s0"]], **options).iloc[0]
    assert row["forecast"] == TVARModel(panel["s0"], **options).fit().forecast().item()
    with pytest.raises(TypeError, match="seasonl"):
        fit_many(panel, seasonl=True)


def test_warnings_become_notes():
    labels = [f"row {k}" for k in range(100)]
    frame = pd.DataFrame({"boom": simulate(100, [1.06], burn=0)}, labels)
    row = fit_many(frame, 1, method="ols").iloc[0]
    assert row["note"].endswith("The dynamics at the end of the sample are explosive.")
    assert pd.isna(row["forecast_date"])


@pytest.fixture
def market():
    dates = pd.date_range(
        "2001-01-31", periods=203, freq=pd.offsets.MonthEnd(), name="date"
    )
    return pd.Series(np.random.default_rng(5).normal(size=203), dates, name="market")


@pytest.fixture
def stocks(market):
    """The beta of "turns" falls from 2 to 0.5 in May 2009."""
    past, noise = market[:200], np.random.default_rng(6).normal(size=(2, 200))
    beta = np.where(np.arange(200) < 100, 2, 0.5)
    return pd.DataFrame({"steady": past + noise[0], "turns": beta * past + noise[1]})


def melt(wide):
    long = wide.reset_index().melt("date", var_name="ticker", value_name="ret")
    return long.sample(frac=1, random_state=0)


KEYS = {"id": "ticker", "time": "date", "value": "ret"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "keys"),
    [
        (lambda long: long, KEYS),
        (lambda long: long.set_index(["ticker", "date"]), KEYS),
        (lambda long: long.set_index("date"), {"id": "ticker", "value": "ret"}),
        (lambda long: long.assign(date=long["date"].dt.strftime("%d/%m/%Y")), KEYS),
        (lambda long: long.set_axis(["ds", "unique_id", "y"], axis=1), {}),
    ],
)
def test_long_tables_equal_wide_ones(stocks, layout, keys):
    long = fit_many(layout(melt(stocks)), **keys).sort_index()
    pd.testing.assert_frame_equal(long, fit_many(stocks), check_names=False)


@pytest.mark.parametrize(
    "layout",
    [
        lambda long: long,
        lambda long: long.set_index("date"),
        lambda long: long.assign(ticker=pd.factorize(long["ticker"])[0]),
        lambda long: long.assign(date=long["date"].astype(str)),
    ],
)
def test_a_long_table_is_not_taken_for_wide(stocks, layout):
    with pytest.raises(ValueError, match="long table.*id='ticker'"):
        fit_many(layout(melt(stocks)))


def test_counts_are_not_taken_for_names():
    counts = pd.DataFrame(np.random.default_rng(0).poisson(50, (40, 6)))
    assert fit_many(counts)["error"].isna().all()


@pytest.mark.slow
def test_regressors_shared_or_of_each_series(stocks, market):
    alone = TVARModel(stocks["turns"], exog=market).fit()
    beta = alone.coefficients()["market"].iloc[-1]
    long = melt(stocks).join(market, on="date")
    shared = fit_many(stocks, exog=market)
    own = fit_many(stocks, exog={"steady": -market, "turns": market})
    columns = fit_many(long, **KEYS, exog="market")
    for table in (shared, own, columns):
        assert table.loc["turns", "market_coef"] == pytest.approx(beta)
    assert own.loc["steady", "market_coef"] == pytest.approx(-1, abs=0.3)
    assert shared.loc["turns", "forecast"] == alone.forecast(1, market).item()
    assert "future regressors" in columns.loc["turns", "note"]
    with pytest.raises(ValueError, match="some series but not all"):
        fit_many(stocks, exog={"steady": market})


@pytest.mark.slow
def test_changes_and_every_step(stocks, market):
    table, ahead = fit_many(stocks, exog=market, steps=3, changes=True, forecasts=True)
    row = table.loc["turns"]
    assert abs(row["market_date"] - stocks.index[100]).days < 200
    assert row["market_size"] == pytest.approx(-1.5, abs=0.4)
    assert table.loc["steady", "market_shape"] == "none"
    alone = TVARModel(stocks["turns"], exog=market).fit().get_forecast(3, market)
    assert ahead.loc["turns", "date"].tolist() == market.index[200:].tolist()
    assert_allclose(ahead.loc["turns", ["lower", "upper"]], alone.conf_int())


@pytest.mark.slow
def test_one_changing_series_among_many_stands_out():
    """With 1,000 draws the adjusted p-value could not be below 120 / 1001."""
    frame = pd.DataFrame(simulate(300, [0.3], paths=120, rng=2).T)
    frame[7] = simulate(300, [lambda t: 1.5 * t - 0.7], rng=3)
    table = fit_many(frame, progress=False)
    assert table.index[table["pvalue_adjusted"] < 0.05].tolist() == [7]


@pytest.mark.slow
def test_the_multiprocessing_backend(stocks):
    with joblib.parallel_config(backend="multiprocessing"):
        table = fit_many(stocks, n_jobs=2)
    pd.testing.assert_frame_equal(table, fit_many(stocks))


@pytest.mark.slow
def test_a_numpy_seed_is_the_same_seed(panel):
    pd.testing.assert_frame_equal(
        fit_many(panel, rng=np.int64(3)), fit_many(panel, rng=3)
    )
