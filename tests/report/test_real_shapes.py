"""Shapes of real series that a description must tell truly."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.helpers import holds_on
from tvarmodels import TVARModel


def test_a_boom_and_a_bust_on_the_way_are_told():
    t = np.linspace(0, 1, 240)
    y = 6 * t + 4 * np.sin(2 * np.pi * t) + np.random.default_rng(0).normal(0, 0.3, 240)
    y = pd.Series(y + 3 * t**2, range(1760, 2000))
    first = TVARModel.auto(y).fit().changes().sentences[0]
    peak, trough = map(int, re.findall(r"in (\d{4})", first))
    assert abs(peak - 1834) < 12
    assert abs(trough - 1920) < 12


@pytest.mark.slow
@holds_on(8)
def test_a_hyperinflation_overflows_nothing_and_gets_a_log_scale(seed):
    rates = np.linspace(0.05, 0.5, 80) * np.random.default_rng(seed).lognormal(
        0, 0.6, 80
    )
    results = TVARModel.auto(np.exp(rates.cumsum())).fit()
    assert results.changes().scale == "percent"
    assert "scale='percent'" in " ".join(results.changes(scale="level").sentences)
    assert results.get_forecast(12).plot().axes[0].get_yscale() == "log"
