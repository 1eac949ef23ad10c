"""Structural shocks, against closed forms and a system whose shocks are known."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from tvarmodels import TVVARModel
from tvarmodels.basis import Cosine
from tvarmodels.exceptions import TVARWarning
from tvarmodels.identification import Identification, Instrument, Signs

LAGS = np.array([[0.4, 0.1, -0.2], [0.1, 0.6, 0.1], [0.2, 0.2, 0.5]])
IMPACTS = np.array([[1, 0.3, -0.5], [0.2, 1, -0.4], [0.3, 0.3, 1]])
QUARTERS = pd.period_range("1900Q1", periods=400, freq="Q")
POLICY = Signs({"policy": {"rate": 1, "prices": -1}}, steps=1)


@pytest.fixture(scope="module")
def world():
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=(400, 3))
    y = shocks @ IMPACTS.T
    for i in range(1, 400):
        y[i] += LAGS @ y[i - 1]
    surprise = pd.Series(shocks[:, 2] + rng.normal(size=400), QUARTERS, name="surprise")
    frame = pd.DataFrame(y * [1, 10, 0.1], QUARTERS, ["output", "prices", "rate"])
    return frame, surprise[100:], shocks


@pytest.fixture(scope="module")
def constant(world):
    return TVVARModel(world[0], 2, Cosine(1)).fit()


def test_long_run_impacts_have_their_closed_form(world, constant):
    peer = VAR(world[0].to_numpy()).fit(2)
    level = np.eye(3) - peer.coefs.sum(axis=0)
    sums = np.linalg.inv(level)
    expected = level @ np.linalg.cholesky(sums @ peer.sigma_u @ sums.T)
    assert_allclose(
        constant.irf(0, 0.5, identification="long_run").values[0, 0], expected
    )
    order = ["rate", "output", "prices"]
    irf = constant.irf(
        300, 0.5, identification="long_run", order=order, cumulative="rate"
    )
    assert_allclose(irf.values[0, -1, 2, :2], 0, atol=1e-12)
    assert irf.values[0, -1, 2, 2] > 0.01 > np.abs(irf.values[0, -1, :2]).max()


def test_an_instrument_is_two_stage_least_squares(world, constant):
    z = world[1]
    u = constant.resid.loc[z.index]
    irf = constant.irf(
        2, 0.5, identification=Instrument(z.to_timestamp()[::-1], "rate"), unit=True
    )
    assert_allclose(irf.values[0, 0, :, 0], u.apply(z.cov) / z.cov(u["rate"]))
    first = sm.OLS(u["rate"], sm.add_constant(z)).fit(cov_type="HC1")
    assert irf.diagnostics["first_stage_f"] == pytest.approx(first.tvalues.iloc[1] ** 2)
    assert "first-stage F" in repr(irf)
    assert irf.to_frame().columns.unique("shock").tolist() == ["surprise"]
    shocks = constant.shocks(Instrument(z, "rate"))["surprise"]
    assert np.corrcoef(shocks, world[2][2:, 2])[0, 1] > 0.97
    assert shocks.std() == pytest.approx(1, abs=0.02)


def test_an_instrument_s_own_error_widens_its_bands(world, constant):
    def width(z):
        irf = constant.irf(0, 0.5, identification=Instrument(z, "rate"), unit=True)
        return np.diff(irf.conf_int()[:, 0, 0, 0, 0]).item()

    assert width(world[1][-60:]) > 1.3 * width(world[1])
    junk = pd.Series(np.random.default_rng(1).normal(size=400), QUARTERS)
    with pytest.warns(TVARWarning, match="weak"):
        width(junk)


def test_signs_hold_in_the_estimate_and_its_band(world):
    results = TVVARModel(world[0]).fit()
    irf = results.irf(3, [0.3, 0.7], identification=POLICY)
    assert irf.values.shape == (2, 4, 3, 1)
    for values in (irf.values, *irf.conf_int(0.1)):
        assert (values[:, :2, 2] > 0).all()
        assert (values[:, :2, 1] < 0).all()
    lower, upper = irf.conf_int(0.1)[:, 0, 0, 0, 0]
    assert lower < IMPACTS[0, 2] < 0 < upper  # the signs leave output's open
    assert "identify a set" in repr(irf)
    assert irf.plot().axes[0].get_title() == "Shock: policy"
    plt.close("all")


def test_rotations_are_uniform(constant):
    """Two signs on impact hold on a share of the sphere that their angle gives."""
    rho = constant.correlation(0.5).to_numpy()[1, 2]
    signs = Signs({"policy": {"rate": 1, "prices": -1}})
    accepted = constant.irf(0, 0.5, identification=signs).diagnostics["accepted"]
    assert accepted == pytest.approx(np.arccos(rho) / np.pi, abs=0.03)


def test_several_signed_shocks_are_uncorrelated(constant):
    both = Signs(
        {"demand": {"output": 1, "prices": 1}, "supply": {"prices": -1, "output": 1}}
    )
    assert_allclose(constant.shocks(both).cov(), np.eye(2), atol=0.03)
    unit = constant.irf(0, 0.5, identification=both, unit=True).values[0, 0]
    assert (unit[0, 0], unit[1, 1]) == (1, -1)
    assert (constant.fevd(5, 0.5, identification=both).values.sum(axis=-1) < 1).all()


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (lambda z: Signs({"a": {"wages": 1}}), "no series 'wages'"),
        (lambda z: Signs({"a": {"rate": 2}}), "sign 1 or -1"),
        (lambda z: Signs({k: {"rate": 1} for k in "abcd"}), "Name fewer"),
        (
            lambda z: Signs({"a": {"rate": 1, "prices": -1, "output": 1}}, 60),
            "No rotation",
        ),
        (lambda z: Instrument(z.shift(800, "Q"), "rate"), "on 0 dates"),
        (lambda z: Instrument(0 * z, "rate"), "must move"),
        (lambda z: Instrument(z, "wages"), "no series 'wages'"),
        (lambda z: Instrument(z.to_numpy(), "rate"), "pandas Series"),
        (
            lambda z: Instrument(z.groupby(z.index.asfreq("Y")).sum(), "rate"),
            "frequency",
        ),
        (lambda z: "generalized", "overlap"),
    ],
)
def test_bad_schemes_are_named(world, constant, scheme, message):
    with pytest.raises((TypeError, ValueError), match=message):
        constant.shocks(scheme(world[1]))


def test_a_plug_in(constant):
    class Last(Identification):
        def shocks(self, names):
            return {"mine": names[-1]}

        def impacts(self, local):
            return np.linalg.cholesky(local.covariance)[..., -1:]

    own, whole = (constant.irf(3, 0.5, identification=s) for s in (Last(), "cholesky"))
    assert_allclose(own.conf_int(), whole.conf_int()[..., -1:])


@pytest.mark.slow
def test_a_change_in_a_response_is_found(make):
    for last, changed in ((0, True), (0.6, False)):
        y = make(400, lambda t, last=last: [[0.3, 0.6 if t < 0.5 else last], [0, 0.5]])
        irf = TVVARModel(y).fit().irf(2, [0.25, 0.75], unit=True)
        change = irf.difference(0.25, 0.75)
        assert_allclose(change.values[0], irf.values[1] - irf.values[0])
        lower, upper = change.conf_int(0.1)[:, 0, 1, 0, 1]
        assert (upper < 0, lower < last - 0.6 < upper) == (changed, True)
        assert_allclose(
            irf.difference(0.75, 0.25).conf_int(), -change.conf_int()[::-1], atol=1e-9
        )
    assert change.plot().axes[1].lines[0].get_label() == "0.75 less 0.25"
    plt.close("all")


def test_the_decomposition_is_the_literal_recursion(frame):
    results = TVVARModel(frame).fit()
    table, shocks = results.historical_decomposition().to_frame(), results.shocks()
    matrices = results.lag_matrices()
    roots = np.linalg.cholesky(results.covariance().to_numpy().reshape(-1, 3, 3))
    path = np.zeros((len(frame), 3))
    for i in range(results.k_ar, len(frame)):
        path[i] = roots[i, :, 2] * shocks.loc[frame.index[i], "tbilrate"]
        path[i] += sum(a @ path[i - 1 - j] for j, a in enumerate(matrices[i]))
    assert_allclose(table.xs("tbilrate", axis=1, level="source"), path, atol=1e-9)
    assert_allclose(table.T.groupby(level=0, sort=False).sum().T, frame, atol=1e-9)
    baseline = table.xs("baseline", axis=1, level="source").to_numpy()
    const = results.coefficients().xs("const", axis=1, level=1).to_numpy()
    free = const[-1] + sum(a @ baseline[-2 - j] for j, a in enumerate(matrices[-1]))
    assert_allclose(baseline[-1], free)


@pytest.mark.slow
def test_spikes_and_unidentified_shocks_have_parts_of_their_own(world):
    frame = world[0].copy()
    frame.iloc[200, 0] += 80
    frame.iloc[50, 1] = np.nan
    found = TVVARModel(frame, missing="skip").fit().historical_decomposition(POLICY)
    assert found.sources == ["baseline", "policy", "unidentified", "spikes"]
    table = found.to_frame()["output"]
    assert_allclose(table.sum(axis=1), frame.dropna()["output"], atol=1e-9)
    assert table["spikes"].max() == pytest.approx(80, rel=0.1)
    (ax,) = found.plot("output", "1940Q1", "1944Q4").axes
    heights = [bar.get_height() for bar in ax.containers[0]]
    assert_allclose(heights, table.loc["1940Q1":"1944Q4", "policy"])
    plt.close("all")


@pytest.mark.parametrize("labels", ["periods", "starts", "ends"])
def test_surprises_dated_by_meeting_are_summed_in_each_period(world, labels):
    frame, surprise = world[0], world[1] * (np.arange(300) % 3 != 1)
    starts = surprise.index.to_timestamp()[surprise != 0]
    halves = surprise[surprise != 0].to_numpy() / 2
    meetings = pd.concat(
        pd.Series(halves, starts + pd.Timedelta(days=days)) for days in (0, 50)
    )
    expected = TVVARModel(frame, 2, Cosine(1)).fit()
    expected = expected.irf(2, 0.5, identification=Instrument(surprise, "rate"))
    if labels != "periods":
        dates = frame.index.to_timestamp(how=labels[0]).normalize()
        frame = frame.set_axis(dates)
    results = TVVARModel(frame, 2, Cosine(1)).fit()
    found = results.irf(2, 0.5, identification=Instrument(meetings, "rate"))
    assert_allclose(found.values, expected.values)
    assert "summed" in found.note and "summed" not in expected.note
    assert "300 dates with 200 events" in found.note


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The first-stage")
@pytest.mark.parametrize("events", [1, 2, 3, 5])
def test_an_irrelevant_instrument_with_few_events_is_seldom_strong(constant, events):
    strong = []
    for seed in range(200):
        z = pd.Series(0.0, QUARTERS)
        z.iloc[2 + np.random.default_rng(seed).choice(398, events, False)] = 1
        found = constant.irf(0, 0.5, identification=Instrument(z, "rate"))
        strong.append(found.diagnostics["first_stage_f"] > 10)
    assert np.mean(strong) < 0.08


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:rate is flat")
def test_a_flat_series_responds_to_nothing_under_any_scheme(world):
    frame = world[0].copy()
    frame.iloc[200:260, 2] = 0.001 * world[2][200:260, 2]
    results, date = TVVARModel(frame).fit(), QUARTERS[230]
    demand = pd.Series(world[2][:, 0], QUARTERS)
    signs = Signs({"demand": {"output": 1, "prices": 1}})
    for scheme in ("cholesky", "long_run", signs, Instrument(demand, "output")):
        irf = results.irf(4, date, identification=scheme)
        assert not irf.values[0, :, 2, :2].any() and irf.values[0, 0, 0, 0] > 0.1
        assert not irf.conf_int()[:, 0, :, 2, :2].any()
        assert results.fevd(4, date, identification=scheme).values.max() <= 1 + 1e-9


def test_shocks_after_a_gap_stay_out_of_the_baseline(world):
    frame = world[0].copy()
    frame.iloc[200, 1] = np.nan
    found = TVVARModel(frame, 4, Cosine(1), missing="skip").fit()
    parts = found.historical_decomposition().to_frame()["output"]
    assert np.ptp(parts["baseline"].to_numpy()[100:]) < 1e-6
    assert not parts["unidentified"].round(9)[:200].any()
    assert_allclose(parts.sum(axis=1), frame.dropna()["output"], atol=1e-9)


@pytest.mark.slow
def test_every_table_and_picture_names_its_scheme(constant):
    recursive = "Recursive (Cholesky) shocks, in the order output, prices, rate"
    for found, scheme in (
        (constant.irf(2, 0.5), recursive),
        (constant.fevd(2, 0.5), "Generalised shocks"),
        (constant.historical_decomposition(POLICY), "Shocks identified by signs"),
    ):
        assert scheme in repr(found) and scheme in found._repr_html_()
        assert found.to_frame().attrs["identification"] == scheme
        texts = found.plot().findobj(plt.Text)
        assert any(scheme in text.get_text() for text in texts)
    assert constant.shocks().attrs["identification"] == recursive
    plt.close("all")
