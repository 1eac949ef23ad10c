"""Each rule of a system's fit and tests, on a system that needs it."""

import numpy as np
import pytest

from benchmarks.vector_processes import PROCESSES, draw
from tests.helpers import holds_on, noise
from tvarmodels import TVVARModel
from tvarmodels.multivariate.numerics import correlation, hypotheses, priors
from tvarmodels.multivariate.numerics.estimation import _persistence, constant_design
from tvarmodels.multivariate.numerics.spikes import is_flat, without_old_spikes
from tvarmodels.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")


def test_a_wild_value_bends_no_lag():
    y = simulate(200, [0.8], paths=2, rng=0).T
    clean = TVVARModel(y).fit().forecast(3)
    y[100, 0] += 60
    assert np.asarray(TVVARModel(y).fit().forecast(3)) == pytest.approx(
        np.asarray(clean), abs=0.1
    )


def test_only_a_fresh_spike_counts_in_the_volatility():
    shocks = noise(300, 1)
    shocks[[100, -1]] = 40
    assert without_old_spikes(shocks)[[100, -1], 0].tolist() == [0, 40]


@pytest.mark.parametrize(
    ("n", "rows", "expected"), [(100, 8, False), (100, 20, True), (1000, 20, False)]
)
def test_a_flat_stretch_is_long_in_rows_and_as_a_share(n, rows, expected):
    y = noise(n)
    y[40 : 40 + rows] = 0.01 * noise(rows)
    assert is_flat(y).any() == expected


@holds_on(8)
def test_the_prior_s_persistence_is_not_biased_down(seed):
    fit = TVVARModel(simulate(60, [0.9], paths=12, rng=seed).T, 1).fit()
    assert _persistence(constant_design(fit._fit.problem, [1])).memories.mean() > 0.86


def test_drifts_and_far_effects_are_shrunk_more_than_levels(monkeypatch):
    paths = [
        draw(PROCESSES["Constant"], 100, np.random.default_rng(k)) for k in range(4)
    ]

    def error():
        fits = [
            TVVARModel(y)
            .fit()
            .irf(1, [0.5, 1.0], identification=lambda _, s: np.eye(3) + 0 * s)
            for y, *_ in paths
        ]
        return np.mean([(own.values[:, 1] - paths[0][1][0]) ** 2 for own in fits])

    shrunk = error()
    for name in priors.FAMILIES:
        monkeypatch.setitem(priors.FAMILIES, name, priors.FAMILIES["level"])
    assert shrunk < 0.96 * error()


@holds_on(8)
def test_a_short_spell_of_one_correlation_needs_the_narrow_kernels(seed):
    z, spell = noise(2000, 4, seed=seed), abs(np.arange(2000) - 1000) < 100
    z[:, 1] = 0.8 * z[:, 0] + 0.6 * z[:, 1]
    z[spell, 3] = 0.8 * z[spell, 2] + 0.6 * z[spell, 3]
    found = correlation.Correlation.of(np.arange(2000), z, True)(np.array([500, 1000]))
    assert found[:, 2, 3] == pytest.approx([0, 0.8], abs=0.25)


def test_the_band_of_a_correlation_does_not_presume_constancy():
    found = correlation.Correlation.of(np.arange(1000), noise(1000, 6), True)
    draws = found.draws(np.array([500]), 200, np.random.default_rng(0))
    assert draws[:, 0].std(axis=0)[np.triu_indices(6, 1)].mean() > 1.4 / 1000**0.5


@pytest.mark.slow
def test_random_walks_do_not_pass_for_changing_lags(monkeypatch):
    fits = [
        TVVARModel(noise(150, 3, seed=k).cumsum(axis=0), 1).fit() for k in range(20)
    ]
    filtered = np.mean([fit.test_stability().pvalue for fit in fits])
    monkeypatch.setattr(hypotheses, "_KEPT_IN_CHANGE", 1)
    assert np.mean([fit.test_stability().pvalue for fit in fits]) < 0.3 < filtered
