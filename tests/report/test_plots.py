import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import acf

from tests.helpers import Powers
from tvarmodels import TVARModel, backtest, select_order
from tvarmodels.exceptions import DateWarning
from tvarmodels.simulation import simulate


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def rendered(figure):
    figure.savefig(io.BytesIO(), dpi=30)
    return figure.axes


@pytest.mark.slow
def test_coefficients(fit, inflation):
    results = fit(inflation.rename(r"$\broken_{$"))
    estimate, _, zero = rendered(results.plot_coefficients())[1].lines
    assert_allclose(estimate.get_ydata(), results.coefficients().iloc[:, 1])
    assert estimate.get_xdata()[0] == np.datetime64("1959-04-01")
    assert zero.get_ydata()[0] == 0


@pytest.mark.slow
def test_plots_on_given_axes(fit, inflation):
    results = fit(inflation)
    figure, axes = plt.subplots(2, 4)
    plots = [
        lambda ax: results.plot_coefficients(1, ax=ax),
        lambda ax: results.plot_variance(ax=ax),
        lambda ax: results.plot_forecast(6, ax=ax),
        results.plot_spectrum,
        results.test_stability().plot,
        TVARModel(inflation, 1, Powers(2)).fit().test_stability("plugin").plot,
        select_order(inflation).plot,
        Powers(3).plot,
    ]
    for plot, ax in zip(plots, axes.flat, strict=True):
        assert plot(ax) is figure
        assert ax.has_data()
    rendered(figure)
    assert_allclose(axes[0, 1].lines[1].get_ydata(), results.variance() ** 0.5)
    assert_allclose(axes[0, 2].lines[1].get_ydata()[1:], results.forecast(6))
    assert axes[1, 0].lines[-1].get_xdata()[0] == results.test_stability().statistic


@pytest.mark.slow
def test_plots_on_a_given_figure(fit, inflation):
    results = fit(inflation)
    for plot, count in (
        (results.plot_diagnostics, 4),
        (results.plot_pacf, 6),
        (backtest(inflation, origins=5).plot, 2),
    ):
        figure = plt.figure()
        assert plot(fig=figure) is figure
        assert len(rendered(figure)) == count


@pytest.mark.slow
def test_labels_without_a_pattern(y):
    results = TVARModel(pd.Series(y, [f"${k}$" for k in range(300)])).fit()
    with pytest.warns(DateWarning):
        (ax,) = rendered(results.plot_forecast(3))
    assert ax.lines[1].get_xdata().tolist() == [0, 1, 2, 3]
    assert rendered(results.plot_coefficients())[0].lines[0].get_xdata()[-1] == 299


def test_the_correlogram_is_that_of_the_standardised_residuals(fit, y):
    results = fit(y)
    bars = results.plot_diagnostics(5).axes[3].containers[0]
    assert_allclose(bars.datavalues, acf(results.standardized_resid, nlags=5)[1:])


def test_the_constant_line_is_restricted_least_squares(y):
    results = TVARModel(y, 2, Powers(3)).fit(cov_type="nonrobust")
    restricted = TVARModel(y, 2, Powers(3), constant=1).fit()
    line = results.plot_coefficients(1).axes[0].lines[1]
    assert line.get_ydata()[0] == pytest.approx(
        restricted.coefficients(1)["y.L1"].item()
    )


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_the_constant_line_lies_in_the_band_of_a_flat_estimate(fit):
    results = fit(simulate(400, [0.3], intercept=lambda t: 2 * t, rng=3))
    level = results.plot_coefficients(1).axes[0].lines[1].get_ydata()[0]
    band = results.coefficient_bands()["y.L1"]
    assert band["lower"].max() < level < band["upper"].min()


def test_regressors_come_first(fit, y, x):
    axes = fit(y, exog=x[:300]).plot_coefficients().axes
    assert [ax.get_ylabel() for ax in axes[:4]] == ["x1", "x2", "const", "y.L1"]


@pytest.mark.slow
def test_the_overview_shows_the_series_the_bands_and_the_break(fit, nile):
    mean, persistence, volatility = rendered(fit(nile.rename(r"$\broken_{$")).plot())
    series, estimate, date = mean.lines
    means = nile.groupby(nile.index >= 1899).transform("mean")
    assert_allclose(series.get_ydata(), nile)
    assert_allclose(np.interp(nile.index, *estimate.get_data()), means)
    assert date.get_xdata()[0] == 1899
    assert "in 1899" in mean.get_title("left")
    assert_allclose(
        persistence.lines[0].get_ydata(), (nile - means).autocorr(), atol=0.05
    )
    assert_allclose(volatility.lines[0].get_ydata(), (nile - means).std(), rtol=0.03)
    assert all(ax.collections for ax in (mean, persistence, volatility))


@pytest.mark.slow
def test_the_picture_of_breaks(real_rate):
    found = TVARModel(real_rate).fit().find_breaks()
    figure = plt.figure()
    assert found.plot(figure) is figure
    top, _ = rendered(figure)
    assert [text.get_text() for text in top.texts] == list(map(str, found.dates))
    assert_allclose(top.lines[1].get_ydata()[:-1], found.regimes["mean"])


@pytest.mark.slow
@pytest.mark.parametrize("loc", ["left", "center", "right"])
def test_a_title_clears_the_legend(inflation, loc):
    figure = TVARModel(inflation).fit().get_forecast(8).plot()
    title = figure.axes[0].set_title("A long title that a user has set " * 2, loc=loc)
    figure.canvas.draw()
    assert not title.get_window_extent().overlaps(
        figure.axes[0].get_legend().get_window_extent()
    )
    assert title.get_window_extent().y1 <= figure.bbox.y1
