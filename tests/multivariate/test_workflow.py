"""Input, forecasts, files, tables and pictures of a system."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tsa.api import VAR

from tvarmodels import TVARResults, TVVARModel, TVVARResults, backtest
from tvarmodels.exceptions import SpecificationWarning


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f.assign(flat=2.0), "'flat'.* constant"),
        (lambda f: f.assign(again=2 * f["unemp"] + 1), "'again' repeats 'unemp'"),
        (lambda f: f.assign(note="a"), "'note'"),
        (lambda f: f.assign(unemp=f["unemp"].mask(f["unemp"] > 10)), "unemp.*missing"),
        (lambda f: f.head(8), "Too few"),
        (lambda f: f[["infl"]], "TVARModel"),
        (lambda f: f.T, "limit is 30"),
        (lambda f: f.set_axis(["a", "a", "b"], axis=1), "named 'a'"),
    ],
)
def test_bad_input_is_named(frame, spoil, message):
    with pytest.raises((ValueError, TypeError), match=message):
        TVVARModel(spoil(frame)).fit()


def test_the_advice_on_trends_ends_the_warning(macro):
    frame = macro[["realgdp", "cpi", "unemp"]].copy()
    with pytest.warns(SpecificationWarning, match="'realgdp', 'cpi'") as caught:
        TVVARModel(frame)
    codes = str(caught[0].message).split("as in ")[1].split(";")[0].split(", ")
    frame["realgdp"], frame["cpi"] = (
        eval(code, {"frame": frame, "np": np}) for code in codes
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        TVVARModel(frame.dropna()).fit()


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1800, 2002),
        pd.bdate_range("2020", periods=202),
        pd.date_range("2020", periods=202, freq="h", tz="Europe/Paris"),
        pd.period_range("2000-01", periods=202, freq="M"),
    ],
)
def test_forecasts_continue_the_index(frame, index):
    table = frame.set_axis(index)[:-2]
    before = table.copy()
    assert (
        TVVARModel(table[::-1] if index.dtype.kind == "M" else table, 1)
        .fit()
        .forecast(2)
        .index.equals(index[-2:])
    )
    assert_frame_equal(table, before)


def test_paths_have_the_forecast_moments(results):
    forecast, paths = results.get_forecast(3), results.simulate(3, paths=8000)
    last = paths.iloc[-1].to_numpy().reshape(3, -1)
    se = forecast.se_mean.iloc[-1].to_numpy()
    assert_allclose(
        last.mean(axis=1) / se, forecast.predicted_mean.iloc[-1] / se, atol=0.05
    )
    assert_allclose(
        np.cov(last) / np.outer(se, se),
        forecast.covariance.iloc[-3:] / np.outer(se, se),
        atol=0.1,
    )


def test_append_keeps_the_coefficients_or_refits(frame):
    early = TVVARModel(frame[:-3]).fit()
    longer = early.append(frame[-3:].iloc[:, ::-1])
    assert_frame_equal(longer.coefficients()[:-3], early.coefficients())
    assert_allclose(early.append(early.forecast(1)).forecast(1), early.forecast(2)[1:])
    assert_frame_equal(
        early.append(frame[-3:], refit=True).forecast(2),
        TVVARModel(frame).fit().forecast(2),
    )


def test_a_gap_at_the_end_is_forecast_through(frame):
    gappy = frame.copy()
    gappy.iloc[-2, 1] = np.nan
    found = TVVARModel(gappy, 2, missing="skip").fit()
    assert found.nobs == len(frame) - 4
    assert found.forecast(1).index[0] == frame.index[-1] + 1
    assert abs(found.forecast(1)["unemp"].item() - frame["unemp"].iloc[-1]) < 1


@pytest.mark.slow
def test_saving(frame, macro, tmp_path):
    x = macro[["realint"]].shift(1, fill_value=0).pow(2)
    found = TVVARModel(frame[:-4], exog=x[:-4]).fit().append(frame[-4:-2], x[-4:-2])
    found.save(tmp_path / "system.tvar")
    loaded = TVVARResults.load(tmp_path / "system.tvar")
    assert_frame_equal(
        *(own.get_forecast(2, x[-2:]).summary_frame() for own in (loaded, found))
    )
    assert str(loaded.summary()) == str(found.summary())
    assert_allclose(loaded.irf(2, 0.5).conf_int(), found.irf(2, 0.5).conf_int())
    with pytest.raises(ValueError, match="TVVARResults.load"):
        TVARResults.load(tmp_path / "system.tvar")


@pytest.mark.slow
def test_a_backtest_sees_only_the_past(frame):
    found = backtest(TVVARModel(frame), 1, origins=2)["unemp"].forecasts
    own = TVVARModel(frame[:-1]).fit().forecast(1)["unemp"].item()
    peer = (
        VAR(frame.to_numpy()[:-1]).fit(12, ic="bic").forecast(frame.to_numpy()[:-1], 1)
    )
    assert_allclose(found[["tvar", "var"]].iloc[-1], [own, peer[0, 1]])


@pytest.mark.slow
def test_names_stay_text(frame):
    found = TVVARModel(frame.set_axis(["<b>a_1", "$x^", "net"], axis=1)).fit()
    for shown in (
        found,
        found.irf(2, 0.5),
        found.connectedness(),
        found.get_forecast(2),
    ):
        assert "&lt;b&gt;" in shown._repr_html_()
        shown.plot().canvas.draw()
    assert r"a\_1" in found.summary().as_latex()
    assert found.connectedness().table().index.is_unique
    assert len(str(found.summary()).splitlines()) < 40
    plt.close("all")


@pytest.mark.slow
def test_pictures_draw_the_estimates(results):
    irf = results.irf(6, ["1970Q1", "2000Q1"])
    assert_allclose(
        irf.plot().axes[5].get_lines()[1].get_ydata(), irf.values[1, :, 1, 2]
    )
    everywhere = results.irf(6)
    mesh = everywhere.plot("unemp", "infl").axes[0].collections[0]
    assert_allclose(np.ravel(mesh.get_array()), everywhere.values[..., 1, 0].T.ravel())
    plt.close("all")


@pytest.mark.slow
@pytest.mark.parametrize(("row", "factor"), [(100, 10), (40, -1000), (-12, 30)])
def test_a_mistyped_value_is_passed_over_and_named(
    frame, results, tmp_path, row, factor
):
    wrong = frame.copy()
    wrong.iloc[row, 2] *= factor
    fitted = TVVARModel(wrong).fit()
    own, clean = fitted.get_forecast(4), results.get_forecast(4)
    assert_allclose(own.predicted_mean, clean.predicted_mean, atol=0.15)
    assert_allclose(own.se_mean, clean.se_mean, rtol=0.1)
    assert_allclose(fitted.irf(8, 0.5).values, results.irf(8, 0.5).values, atol=0.1)
    date = frame.index[row]
    assert f"spike in tbilrate at {date}" in " ".join(str(fitted.summary()).split())
    error = (wrong - frame).loc[date, "tbilrate"]
    assert fitted.resid.loc[date, "tbilrate"] == pytest.approx(error, rel=0.05)
    assert_allclose(fitted["tbilrate"].resid, fitted.resid["tbilrate"], atol=1e-8)
    fitted.save(tmp_path / "wrong.tvar")
    loaded = TVVARResults.load(tmp_path / "wrong.tvar")
    assert_allclose(loaded.get_forecast(4).se_mean, own.se_mean)


def test_an_appended_spike_counts_only_until_it_is_undone(frame):
    old, new = TVVARModel(frame[:-4]).fit(), frame[-4:].copy()
    new.iloc[2, 1] += 50
    clean = old.append(frame[-4:]).forecast(1)["unemp"].item()
    assert old.append(new[:3]).forecast(1)["unemp"].item() > 40
    assert old.append(new).forecast(1)["unemp"].item() == pytest.approx(clean, abs=1)


def test_an_old_jump_in_level_does_not_widen_the_intervals(make):
    y = make(400, lambda t: np.diag([1, 0.5]))
    jumped = y + np.outer(np.arange(400) > 150, [40, 0])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the first series is a random walk
        errors = TVVARModel(jumped).fit().get_forecast(1).se_mean
    assert_allclose(errors, 1, rtol=0.25)


@pytest.mark.slow
def test_the_grid_of_a_large_system_says_that_it_shows_a_part(make):
    irf = TVVARModel(make(100, lambda t: 0.3 * np.eye(9))).fit().irf(3, 0.5)
    figure = irf.plot(alpha=None)
    assert len(figure.axes) == 25
    assert figure.legends[0].get_title().get_text() == "The first 5 of 9 series."
    with pytest.raises(ValueError, match="at most 8 series"):
        irf.plot(list(irf.names))
