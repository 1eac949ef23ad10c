"""``TVARModel.auto``, and the warnings that lead to it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.datasets import co2 as co2_data

from tvarmodels import TVARModel, TVARResults, backtest, fit_many
from tvarmodels.exceptions import SpecificationWarning, UnitRootWarning
from tvarmodels.simulation import simulate

T = np.arange(144)
MONTHS = pd.period_range("2010-01", periods=144, freq="M")
PATTERN = 3 * np.sin(np.pi * T / 6) + 4 * (T % 12 == 11)


@pytest.fixture
def co2():
    return co2_data.load_pandas().data["co2"]["1965":].resample("MS").mean()


@pytest.fixture
def promotion():
    return (
        pd.Series(np.random.default_rng(1).random(144) < 0.15, MONTHS, name="promo")
        * 1.0
    )


@pytest.fixture
def sales(promotion):
    walk = np.cumsum(0.3 + simulate(144, scale=0.5, rng=1))
    return (50 + walk + PATTERN + 6 * promotion).rename("sales")


def test_carbon_dioxide_keeps_its_trend_and_its_seasons(co2):
    results = TVARModel.auto(co2[:"1996"]).fit()
    forecast, actual = results.get_forecast(60), co2["1997":]
    assert np.abs(forecast.predicted_mean - actual).max() < 2.5  # it rises by 9
    lower, upper = forecast.conf_int().to_numpy().T
    assert actual.between(lower, upper).mean() > 0.85
    assert "a seasonal pattern of period 12" in " ".join(str(results.summary()).split())


@pytest.mark.parametrize("seed", range(5))
def test_a_line_goes_on(seed):
    y = 0.03 * np.arange(200) + simulate(200, rng=seed)
    assert_allclose(TVARModel.auto(y).fit().forecast(100)[-1], 9, atol=1)


def test_a_stationary_series_gets_the_default_fit(nile):
    for y in (
        *simulate(300, [0.6], intercept=5.0, paths=5, rng=0),
        nile.loc[1899:],
    ):
        assert_allclose(
            TVARModel.auto(y).fit().forecast(5), TVARModel(y).fit().forecast(5)
        )


def test_a_drifting_pattern_is_forecast_as_it_is_now():
    y = pd.Series(
        PATTERN
        + (np.roll(PATTERN, 3) - PATTERN) * T / 144
        + simulate(144, scale=0.2, rng=0),
        MONTHS,
    )
    results = TVARModel.auto(y[:-12]).fit()
    assert np.corrcoef(results.forecast(12), y[-12:])[0, 1] > 0.95
    assert np.corrcoef(results.adjustments["seasonal"][:12], PATTERN[:12])[0, 1] > 0.95


def test_the_period_comes_from_the_dates_the_argument_or_the_values(sales):
    values = sales.to_numpy()
    assert TVARModel.auto(sales).period == TVARModel.auto(values).period == 12
    assert TVARModel.auto(sales, 1).period is None
    assert TVARModel.auto(sales[:20]).period is None
    assert TVARModel.auto(values, 24).period == 24


@pytest.mark.parametrize("missing", ["skip", "drop"])
def test_seasons_keep_their_months_across_gaps(missing):
    y = pd.Series(20 + 0.2 * T + PATTERN + simulate(144, scale=0.1, rng=0), MONTHS)
    known = y[3:-14].copy()
    known.iloc[[20, 21, 22, 70, 100]] = np.nan
    forecast = TVARModel.auto(known, missing=missing).fit().forecast(14)
    assert_allclose(forecast, y[-14:], atol=1)


def test_a_regressor_moves_the_forecast_only_while_it_lasts(sales, promotion):
    results = TVARModel.auto(sales, exog=promotion).fit()
    assert (results.model.diff, results.model.transform) == ("auto", None)
    effect = results.forecast(4, [0, 1, 0, 0]) - results.forecast(4, np.zeros(4))
    assert_allclose(effect, [0, 6, 0, 0], atol=0.3)
    assert results.adjustments.columns.tolist() == ["seasonal", "promo"]
    assert "Regressor, taken out first" in str(results.summary())


def test_the_coefficients_give_the_forecast(sales):
    results = TVARModel(sales, diff="auto", seasonal=True).fit()
    const, *lags = results.coefficients(1).iloc[0]
    seasonal = results.adjustments["seasonal"]
    past = (sales - seasonal).to_numpy()[::-1][: len(lags)]
    assert_allclose(results.forecast(1), const + lags @ past + seasonal.iloc[-12])
    assert 0.85 < sum(lags) <= 1


@pytest.mark.slow
def test_it_is_one_model(sales, promotion, tmp_path):
    results = TVARModel.auto(sales[:-5], exog=promotion).fit()
    longer = results.append(sales[-5:], promotion)
    assert_allclose(longer.predict()[:-5], results.predict())
    assert_allclose(longer.predict(139, dynamic=True), results.forecast(5, promotion))
    assert_allclose(results.apply(sales[:-5], promotion).predict(), results.predict())
    later = results.apply(sales[7:], promotion).adjustments["seasonal"]
    assert_allclose(later[:-5], results.adjustments["seasonal"][7:], atol=0.3)
    results.save(tmp_path / "fit")
    loaded = TVARResults.load(tmp_path / "fit")
    assert str(loaded.summary()) == str(results.summary())
    pd.testing.assert_frame_equal(
        *(r.get_forecast(5, promotion).summary_frame() for r in (loaded, results))
    )
    fresh = TVARModel.auto(sales, exog=promotion).fit()
    assert_allclose(
        loaded.append(sales[-5:], promotion, True).predict(), fresh.predict()
    )
    noise = pd.Series(simulate(144, rng=0), MONTHS)
    assert loaded.apply(noise, promotion, refit=True).model.diff == 0


def test_a_backtest_chooses_again_at_each_origin(sales):
    y = sales.where(T >= 60, 60 + simulate(144, rng=0))
    table = backtest(TVARModel.auto(y), 3, origins=y.index[[55, 130]]).forecasts
    models = [TVARModel.auto(y[:end]) for end in (56, 131)]
    assert [model.diff for model in models] == [0, "auto"]
    assert_allclose(
        table["tvar"], np.ravel([model.fit().forecast(3) for model in models])
    )
    assert backtest(y, 3, origins=y.index[[55, 130]], auto=True).forecasts.equals(table)


def test_many_series(sales):
    frame = pd.DataFrame({"long": sales, "short": sales[-10:]})
    table = fit_many(frame, auto=True, steps=6)
    expected = [TVARModel.auto(y).fit().forecast(6).iloc[-1] for _, y in frame.items()]
    assert_allclose(table["forecast"], expected)
    with pytest.raises(TypeError, match="Leave out lags"):
        fit_many(frame, 2, auto=True)


@pytest.mark.slow
def test_intervals_from_ten_points_cover():
    hits = []
    for y in 20 + np.cumsum(simulate(13, intercept=0.5, paths=200, rng=0), axis=1):
        lower, upper = TVARModel.auto(y[:10]).fit().get_forecast(3).conf_int().T
        hits.append((lower <= y[10:]) & (y[10:] <= upper))
    assert np.mean(hits) > 0.88
    assert "Chosen automatically" in str(TVARModel.auto(y[:10]).fit().summary())
    with pytest.raises(ValueError, match="at least 6"):
        TVARModel.auto(y[:5])


@pytest.mark.parametrize("n", [12, 40, 300])
@pytest.mark.parametrize("pattern", [[0, 0, 0, 0], [3, 0, -1, 5]])
@pytest.mark.parametrize("slope", [0.5, -2])
def test_a_series_without_noise_is_continued(n, pattern, slope):
    y = 10 + slope * np.arange(n + 4) + np.resize(pattern, n + 4)
    assert_allclose(TVARModel.auto(y[:n], 4).fit().forecast(4), y[n:], atol=0.01)


@pytest.mark.slow
@given(
    st.integers(6, 70),
    st.sampled_from([1, 2, 4, 12]),
    st.sampled_from([np.cumsum, np.exp, np.round, lambda z: z > 1, np.sort]),
    st.integers(0, 99),
)
def test_any_series_has_a_forecast_that_scales_with_it(n, period, shape, seed):
    y = np.append(shape(simulate(n - 2, rng=seed)), [1.0, 2.0])
    small, large = (
        TVARModel.auto(k * y, period).fit().get_forecast(6) for k in (1, 1e6)
    )
    assert np.isfinite(small.summary_frame()).all(axis=None)
    assert_allclose(
        large.summary_frame(), 1e6 * small.summary_frame(), rtol=1e-5, atol=1
    )


def cautions(y, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        TVARModel(y, **options).fit().forecast(3)
    return [(w.category, str(w.message)) for w in caught]


def test_one_warning_names_remedies_that_work(co2):
    [(category, message)] = cautions(co2)
    assert category is UnitRootWarning
    assert "price" not in message
    assert all(
        word in message for word in ("seasonal=True", "diff=1", "TVARModel.auto")
    )
    assert not cautions(co2, seasonal=True, diff=1)
    line = 0.03 * np.arange(200) + simulate(200, rng=0)
    [(category, message)] = cautions(line)
    assert category is SpecificationWarning
    assert "trend='ct'" in message
    assert not cautions(line, trend="ct")


@pytest.mark.slow
def test_no_warning_advises_what_is_done(co2):
    prices = np.exp(5 + np.cumsum(simulate(500, intercept=0.005, scale=0.02, rng=0)))
    assert "transform='log'" in cautions(prices)[0][1]
    assert "transform" not in cautions(np.log(prices))[0][1]
    assert "transform" not in cautions(prices, transform="log")[0][1]
    assert "season" not in cautions(co2, seasonal=True)[0][1]
    assert "diff" not in cautions(co2, diff=1)[0][1].split("Use")[1]
    dummies = pd.get_dummies(co2.index.month, drop_first=True).set_axis(co2.index)
    model = TVARModel(co2, diff=1, exog=dummies * 1.0)
    assert "seasonal cycle" not in str(model.fit().summary())


def test_steps_and_swings_are_not_trends(nile, inflation):
    jump = simulate(200, [0.5], rng=0) + 30 * (np.arange(200) >= 80)
    for y in (nile, inflation, jump, *simulate(100, [0.7], paths=30, rng=1)):
        assert not cautions(y)


def test_left_out_seasons_are_named_in_the_summary():
    y = pd.Series(PATTERN + simulate(144, rng=0), MONTHS)[:60]
    with pytest.warns(SpecificationWarning, match="cycle of 12"):
        assert "seasonal=True" in str(TVARModel(y).fit().summary())


def test_a_blend_takes_regressors_without_seasons(sales, promotion):
    results = TVARModel(sales - PATTERN, diff="auto", exog=promotion).fit()
    assert_allclose(np.ptp(results.adjustments["promo"]), 6, atol=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1 / 4, 10])
def test_the_interval_of_a_price_follows_its_level_after_a_split(factor):
    ratios = []
    for seed in range(8):
        returns = np.random.default_rng(seed).normal(0.0003, 0.015, 1000)
        close = pd.Series(
            np.exp(returns.cumsum()), pd.bdate_range("2018", periods=1000)
        )
        close.iloc[980:] *= factor
        limits = TVARModel.auto(close).fit().get_forecast(20).conf_int().iloc[-1]
        ratios.append(np.ptp(limits.to_numpy()) / close.iloc[-1] / 0.263)
    assert 0.8 < np.median(ratios) < 1.3
