import json
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.processes import (
    step,
)
from tests.helpers import FIXTURES, MOST_SIZE, SIZE_PATHS, Uniform, explicit_design
from tvarmodels import TVARModel, TVARResults
from tvarmodels.basis import Legendre
from tvarmodels.bootstrap import (
    WildBootstrap,
)
from tvarmodels.inference.least_squares import splits
from tvarmodels.simulation import simulate

STRUCCHANGE = json.loads((FIXTURES / "strucchange.json").read_text())["cases"]


def constant_fit(y, lags=0, **options):
    return TVARModel(y, lags, Legendre(1), **options).fit()


@pytest.mark.slow
@pytest.mark.parametrize("name", STRUCCHANGE)
def test_against_strucchange(name, nile, real_rate, inflation):
    case, y = (
        STRUCCHANGE[name],
        {"nile": nile, "realint": real_rate, "infl": inflation}[name],
    )
    results = constant_fit(y, case["lags"])
    for count, starts in enumerate([[], *case["first_of_new_regime"]]):
        found = results.find_breaks(count, trim=case["shortest"])
        assert found.dates == y.index[starts].tolist()
        assert_allclose([found.ssr, found.model.fit().ssr], case["ssr"][count])
    assert_allclose(results.find_breaks().criteria["ssr"][:4], case["ssr"])


@pytest.mark.slow
@given(st.integers(0, 1000), st.sampled_from(["coefficients", "mean", "x1"]))
def test_against_a_search_of_every_partition(seed, of):
    rng = np.random.default_rng(seed)
    x, t = rng.normal(1, 1, 31), np.arange(31)
    y = rng.normal(size=31) + x + 2 * ((t > 9) & (t < 22)) * (x if of == "x1" else 1)
    design, response = explicit_design(y, [1], Legendre(1), x[:, None])
    moving = {"coefficients": [0, 1, 2], "mean": [0], "x1": [2]}[of]

    def ssr(breaks):
        added = [design[:, moving] * (np.arange(30) >= k)[:, None] for k in breaks]
        return np.linalg.lstsq(np.hstack([design, *added]), response, rcond=None)[1][0]

    best = min(
        ((a, b) for a, b in combinations(range(6, 25), 2) if b - a >= 6), key=ssr
    )
    found = constant_fit(y, 1, exog=x).find_breaks(2, of=of, trim=6)
    assert found.dates == [k + 1 for k in best]
    assert_allclose([found.ssr, found.model.fit().ssr], ssr(best))


def test_the_grid_of_a_long_series_finds_the_exact_rows(monkeypatch):
    y = simulate(1500, [0.4], intercept=lambda t: (t > 0.31) - 1.5 * (t > 0.77), rng=1)
    exact = constant_fit(y, 1).find_breaks(2)
    monkeypatch.setattr(splits, "_MOST_CELLS", 64)
    coarse = constant_fit(y, 1).find_breaks(2)
    pd.testing.assert_frame_equal(coarse.table, exact.table)
    assert coarse.ssr == pytest.approx(exact.ssr)


@pytest.mark.slow
@pytest.mark.parametrize("of", ["coefficients", "mean"])
def test_known_series(nile, real_rate, of):
    assert TVARModel(nile).fit().find_breaks(of=of).dates == [1899]
    dates = TVARModel(real_rate).fit().find_breaks(of=of).dates
    assert list(map(str, dates)) == ["1973Q1", "1980Q4"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_each_thing_has_its_own_breaks(fit):
    y = simulate(900, [step(0.7, 0.5, -0.1)], scale=step(1.5, 0.8, 1), rng=2)
    results = fit(y + 4 * (np.arange(900) >= 200))
    for of, date in (("mean", 200), ("dynamics", 450), ("variance", 720)):
        ((lower, upper),) = results.find_breaks(of=of).table.iloc[:, 1:3].to_numpy()
        assert date - 60 < lower <= date <= upper < date + 60


@pytest.mark.slow
def test_no_other_breaks_under_a_changing_variance(fit):
    paths = simulate(200, [0.5], scale=step(3, 0.7, 1), paths=30, rng=1)
    few = WildBootstrap(reps=99)
    tables = [fit(y).find_breaks(bootstrap=few).table for y in paths]
    others = [any(t["what"] != "variance") if "what" in t else len(t) for t in tables]
    assert np.mean(np.array(others) == 0) >= 0.8


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_intervals_cover():
    hits = []
    for y in simulate(200, [0.4], intercept=step(1), scale=step(1, 0.7, 1), paths=100):
        _, lower, upper = constant_fit(y, 1).find_breaks(1, of="mean").table.iloc[0]
        hits.append((lower <= 80 <= upper, upper - lower))
    coverage, width = np.mean(hits, axis=0)
    assert coverage >= 0.9
    assert width < 50


def test_the_model_forecasts_from_the_last_regime(nile, tmp_path):
    results = TVARModel(nile).fit().find_breaks(of="mean").model.fit()
    assert_allclose(results.forecast(2), nile.loc[1899:].mean())
    results.save(tmp_path / "nile")
    assert TVARResults.load(tmp_path / "nile").forecast(2).equals(results.forecast(2))


@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.SpecificationWarning")
def test_a_drift_is_called_gradual():
    found = (
        TVARModel(simulate(400, intercept=lambda t: 2 * t)).fit().find_breaks(of="mean")
    )
    assert "gradual change fits better" in str(found)


@pytest.mark.slow
def test_a_break_at_a_known_or_unknown_date(fit, nile):
    results = fit(nile)
    for at in (1899, 0.28, None):
        test = results.test_break(at)
        assert (test.date, test.pvalue < 0.05) == (1899, True)
    assert "most likely at 1899" in test.conclusion
    assert results.test_break(1899, terms=1).pvalue > 0.1


@pytest.mark.slow
def test_a_break_in_one_regressor(y, x):
    effect = 1 + 0.6 * (np.arange(300) >= 180)
    results = TVARModel(y + effect * (x[:300, 0] - 4) + x[:300, 1], exog=x[:300]).fit()
    for at in (180, None):
        assert results.test_break(at, terms="x1", bootstrap=Uniform(199)).pvalue < 0.05
        assert results.test_break(at, terms="x2").pvalue > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("stretch", [slice(195, None), slice(199, None), slice(6)])
def test_a_break_near_an_end(stretch):
    at, pvalues = stretch.start or stretch.stop, []
    for y in simulate(200, [0.5], scale=lambda t: 1 + t, paths=SIZE_PATHS, rng=1):
        moved = y.copy()
        moved[stretch] += 12
        pvalues.append(
            [TVARModel(v, 1).fit().test_break(at).pvalue for v in (y, moved)]
        )
    size, power = np.mean(np.array(pvalues) <= 0.1, axis=0)
    assert size <= MOST_SIZE
    assert power >= 0.95


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.test_break(1871), "nothing on one side"),
        (lambda r: r.test_break(2001), "not in the sample"),
        (lambda r: r.test_break([1899, 1920]), "one date"),
        (lambda r: r.test_break(1968, bootstrap=Uniform()), "Leave bootstrap out"),
        (lambda r: r.find_breaks(9), "smaller trim"),
        (lambda r: r.find_breaks(trim=0.01), "Use trim=2"),
        (lambda r: r.find_breaks(trim=0.7), "share"),
        (lambda r: r.find_breaks(of="level"), "'variance', or terms.*const"),
        (lambda r: r.find_breaks(of="dynamics"), "of='mean'"),
    ],
)
def test_errors_name_the_remedy(nile, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(constant_fit(nile))


def test_a_date_that_the_trimming_holds_back_is_said_to_be():
    y = 3 * (np.arange(200) >= 180) + np.random.default_rng(0).normal(size=200)
    search = partial(
        TVARModel(y).fit().find_breaks, 1, of="mean", method="least_squares"
    )
    assert "Try a smaller trim" in " ".join(str(search()).split())
    nearer = search(trim=0.05)
    assert nearer.dates == [180]
    assert "trim" not in str(nearer)
