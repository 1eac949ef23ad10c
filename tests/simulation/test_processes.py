from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import ArmaProcess

from tvarmodels.simulation import dahlhaus, monte_carlo, paper_model, simulate


def test_simulate_matches_a_loop():
    shocks = np.random.default_rng(0).standard_normal((2, 50))
    options = {
        "intercept": np.sin,
        "scale": lambda t: 1 if t < 0.5 else 2,
        "burn": 0,
        "paths": 2,
    }
    paths = simulate(50, [lambda t: t / 2, -0.3], errors=lambda *_: shocks, **options)
    for path, e in zip(paths, shocks, strict=True):
        x = [0, 0]
        for i, t in enumerate(np.arange(1, 51) / 50):
            x.append(
                np.sin(t) + t / 2 * x[-1] - 0.3 * x[-2] + (1 if t < 0.5 else 2) * e[i]
            )
        assert_allclose(path, x[2:])


QUARTER = 1.8 * np.cos(1.5 - np.cos(np.pi))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("process", "ar", "ma"),
    [
        (partial(paper_model, 1, delta=0.2), [0.4, 0.4], []),
        (partial(paper_model, 2, delta=0.35), [], [0.4, 0.55]),
        (partial(paper_model, 3), [0.4], []),
        (partial(paper_model, 4, delta=0.7), [0.6 * 0.4 + 0.4 * 0.9], []),
        (partial(paper_model, 6), [0.5], [0.5]),
        (partial(paper_model, 7), [0.45], []),
        (partial(dahlhaus, frozen_at=0.25), [QUARTER, -0.81], []),
    ],
)
def test_autocorrelation_a_quarter_of_the_way(process, ar, ma):
    paths = process(400, paths=6000, rng=1)
    expected = ArmaProcess.from_coeffs(ar, ma).acf(2)[1]
    assert np.corrcoef(paths[:, 99], paths[:, 100])[0, 1] == pytest.approx(
        expected, abs=0.04
    )


@pytest.mark.slow
def test_the_bilinear_mean_and_the_switch_of_model_7():
    assert paper_model(5, 400, paths=6000)[:, 99].mean() == pytest.approx(
        0.4 * 0.64 / 0.6, abs=0.05
    )
    for model, expected in (("6#", -0.5), ("7#", 0.35)):
        paths = paper_model(model, 400, delta=0.5, paths=6000)
        assert np.corrcoef(paths[:, 349], paths[:, 350])[0, 1] == pytest.approx(
            expected, abs=0.04
        )


@pytest.mark.slow
def test_the_runner_is_seeded_whatever_the_workers(capsys):
    run = partial(
        monte_carlo, partial(paper_model, 6, 50), lambda y: {"mean": y.mean()}, 60
    )
    first = run(rng=1, progress=True)
    assert "60/60" in capsys.readouterr().err
    pd.testing.assert_frame_equal(first, run(rng=1, n_jobs=2), check_exact=True)
    assert first["mean"].nunique() == 60
    assert not first.equals(run(rng=2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate(5000, [1.5]), "explosive"),
        (lambda: simulate(10**6, paths=10**6), "limit"),
        (lambda: simulate(10, [lambda t: np.nan * t]), "lag 1"),
        (lambda: paper_model("6#", 10), "needs delta"),
        (lambda: paper_model(9, 10), "one of"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
