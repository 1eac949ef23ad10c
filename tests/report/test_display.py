"""What a notebook shows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from tvarmodels import TVARModel, backtest, select_order
from tvarmodels.basis import Legendre
from tvarmodels.simulation import simulate

RETURNED = {
    "model": lambda r: r.model,
    "results": lambda r: r,
    "changes": lambda r: r.changes(),
    "breaks": lambda r: r.find_breaks(1),
    "test": lambda r: r.test_mean(),
    "period": lambda r: r.stable_period(),
    "forecast": lambda r: r.get_forecast(3),
    "selection": lambda r: select_order(r.resid.rename("<b>"), 2),
    "backtest": lambda r: backtest(r.resid.rename("<b>"), origins=5),
}


@pytest.mark.slow
@pytest.mark.parametrize("returned", RETURNED.values(), ids=RETURNED)
def test_every_object_has_a_table_and_a_picture(inflation, returned):
    shown = returned(TVARModel(inflation.rename("<b>")).fit())
    assert "<table" in shown._repr_html_()
    assert "<b>" not in shown._repr_html_()
    assert shown.plot().axes[0].has_data()


def test_a_model_draws_what_it_describes(macro):
    figure = TVARModel(macro["realgdp"], transform="log", diff=1).plot()
    levels, growth = (ax.lines[0].get_ydata() for ax in figure.axes)
    assert_allclose(np.diff(np.log(levels)), growth)


def test_predictions_are_drawn_over_their_own_dates(inflation):
    results = TVARModel(inflation).fit()
    observed, predicted = results.plot_predict("1980Q1", "1984Q4").axes[0].lines
    assert_allclose(observed.get_ydata(), inflation["1980Q1":"1984Q4"])
    assert_allclose(predicted.get_ydata(), results.predict("1980Q1", "1984Q4"))
    observed, predicted = results.plot_predict("2009Q1", "2010Q4").axes[0].lines
    assert (len(observed.get_ydata()), len(predicted.get_ydata())) == (3, 8)


def test_the_normalised_spectrum_ignores_the_variance():
    y = simulate(400, [0.5], scale=lambda t: 1 + 9 * t, rng=1)
    results = TVARModel(y, 1, Legendre(2)).fit()
    density = results.spectral_density(at=[0.1, 0.9], normalize=True)
    phi = results.persistence([0.1, 0.9]).to_numpy()[:, None]
    gain = 1 + phi**2 - 2 * phi * np.cos(density.columns.to_numpy())
    assert_allclose(density, (1 - phi**2) / (2 * np.pi * gain))
    drawn = results.plot_spectrum(normalize=True).axes[0].collections[0].get_array()
    assert drawn.max() < 2


@pytest.mark.parametrize("trend", ["c", "n", "ct"])
def test_measures_of_fit_equal_autoregs(inflation, trend):
    ours = TVARModel(inflation, 3, Legendre(1), trend=trend).fit()
    theirs = AutoReg(inflation, 3, trend=trend).fit()
    assert_allclose([ours.aicc, ours.fpe], [theirs.aicc, theirs.fpe])
    y = inflation.iloc[3:] - (trend != "n") * inflation.iloc[3:].mean()
    assert ours.rsquared == pytest.approx(1 - (theirs.resid**2).sum() / (y**2).sum())


def test_the_diagnostic_summary_has_each_test(inflation):
    results = TVARModel(inflation).fit()
    text = str(results.diagnostic_summary())
    for test in (results.test_serial_correlation(), results.test_heteroskedasticity()):
        assert f"{test.iloc[-1, 0]:.3f}" in text
    assert f"{results.test_normality()['Kurtosis']:.3f}" in text
