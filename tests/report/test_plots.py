import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import Powers
from tvarmodels import TVARModel, backtest, select_order
from tvarmodels.exceptions import DateWarning


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def rendered(figure):
    figure.savefig(io.BytesIO(), dpi=30)
    return figure.axes


def test_coefficients(fit, inflation):
    results = fit(inflation.rename(r"$\broken_{$"))
    estimate, _, zero = rendered(results.plot_coefficients())[1].lines
    assert_allclose(estimate.get_ydata(), results.coefficients().iloc[:, 1])
    assert estimate.get_xdata()[0] == np.datetime64("1959-04-01")
    assert zero.get_ydata()[0] == 0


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


def test_labels_without_a_pattern(y):
    results = TVARModel(pd.Series(y, [f"${k}$" for k in range(300)])).fit()
    with pytest.warns(DateWarning):
        (ax,) = rendered(results.plot_forecast(3))
    assert ax.lines[1].get_xdata().tolist() == [0, 1, 2, 3]
    assert rendered(results.plot_coefficients())[0].lines[0].get_xdata()[-1] == 299
