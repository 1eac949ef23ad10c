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


def test_workers_do_not_change_results(panel):
    pd.testing.assert_frame_equal(
        fit_many(panel, rng=3), fit_many(panel, rng=3, n_jobs=2), check_exact=True
    )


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
