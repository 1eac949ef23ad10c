import copy
import datetime
import json
import os
import pickle
import stat
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas import offsets

from tests.helpers import FIXTURES, Bumps, Powers
from tvarmodels import TVARModel, TVARResults, TVVARResults, select_order, us_inflation
from tvarmodels.basis import Legendre, Piecewise, Wavelet
from tvarmodels.exceptions import OverRejectionWarning
from tvarmodels.multivariate.numerics.fit import VectorFit
from tvarmodels.storage import archive


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.tvar"


def assert_same(first, second, exog=None):
    assert str(first.summary(params=True)) == str(second.summary(params=True))
    pd.testing.assert_index_equal(first.model.index, second.model.index)
    for table in (
        lambda r: r.get_forecast(3, exog).summary_frame(),
        lambda r: r.coefficient_bands(),
        lambda r: r.test_stability().terms,
    ):
        pd.testing.assert_frame_equal(table(first), table(second), rtol=1e-10)


HOLIDAYS = offsets.CustomBusinessDay(holidays=["2021-01-18", "2022-03-01"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.date_range("2021-01-04", periods=300, freq=HOLIDAYS, name="day"),
        pd.date_range("2021-03-20", periods=300, freq="h", tz="Europe/Berlin"),
        pd.date_range("2021", periods=300, freq="bh", tz="dateutil/Asia/Tokyo"),
        pd.date_range(
            "2021",
            periods=300,
            freq="W-TUE",
            tz=datetime.timezone(datetime.timedelta(hours=5.5)),
        ),
        pd.date_range(
            "1921", periods=300, freq=offsets.QuarterEnd(startingMonth=2), tz="UTC"
        ),
        pd.date_range("1991-01-15", periods=300, freq=pd.DateOffset(months=1)),
        pd.period_range("1950Q1", periods=300, freq="Q-MAR"),
        pd.Index(np.arange(1700, 2000)),
    ],
)
def test_round_trip(fit, y, x, index, path):
    results = fit(
        y if index is None else pd.Series(y, index, name="größe"), exog=x[:300]
    )
    results.save(path)
    assert_same(results, TVARResults.load(path), x[300:303])


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {
            "basis": Piecewise(
                "cosine", [pd.Period("1984Q1"), "1995", datetime.date(1970, 1, 1)]
            )
        },
        {"basis": Wavelet(4, "sym4"), "lags": [1, 4], "trend": "c", "constant": 4},
        {"seasonal": True, "missing": "skip"},
        {"seasonal": True, "missing": "drop"},
    ],
)
def test_specifications(inflation, options, path):
    if "missing" in options:
        inflation.iloc[50] = np.nan
    results = (
        TVARModel(inflation[:-3], **options).fit(cov_type="HAC").append(inflation[-3:])
    )
    results.save(path)
    assert_same(results, TVARResults.load(path))


def test_a_chosen_size_is_remembered(inflation, path):
    select_order(inflation, 3, criterion="aic").model.fit().save(path)
    with pytest.warns(OverRejectionWarning, match="same data"):
        TVARResults.load(path).test_stability("l2")


@pytest.mark.slow
@pytest.mark.parametrize(
    "basis", [Powers(3), Bumps(), Piecewise(Powers(2), [0.5])], ids=repr
)
def test_a_users_basis_must_be_given_again(y, path, basis):
    results = TVARModel(y, 1, basis).fit()
    results.save(path)
    with pytest.raises(ValueError, match="basis="):
        TVARResults.load(path)
    with pytest.raises(ValueError, match="does not have the values"):
        TVARResults.load(path, basis=Legendre(3))
    assert_same(results, TVARResults.load(path, basis=basis))


@pytest.fixture
def with_formula(macro):
    half = lambda values: values / 2  # noqa: E731, F841
    knots = [5, 7]  # noqa: F841
    macro["season"] = pd.Categorical(
        macro["quarter"].map({1: "w", 2: "p", 3: "s", 4: "a"}), list("wpsa")
    )
    formula = "infl ~ half(tbilrate) + np.log(pop) + season"
    formula += " + bs(unemp, knots=knots, degree=1)"
    return TVARModel.from_formula(formula, macro[:-3], 1, Legendre(1)).fit()


@pytest.mark.slow
def test_formulas_need_only_the_users_functions(with_formula, macro, path):
    with_formula.save(path)
    bare = TVARResults.load(path)
    assert str(bare.summary()) == str(with_formula.summary())
    with pytest.raises(ValueError, match="uses 'half.*namespace="):
        bare.forecast(3, macro)
    assert_same(
        with_formula, TVARResults.load(path, namespace={"half": lambda v: v / 2}), macro
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "clone", [copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))]
)
def test_copies(with_formula, macro, fit, inflation, clone):
    assert_same(with_formula, clone(with_formula), macro)
    assert_same(with_formula, clone(with_formula.model).fit(), macro)
    results = fit(inflation)
    results.summary()
    assert_same(results, clone(results))


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(members["document.json"])
    change(document)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (
            members | {"document.json": json.dumps(document)}
        ).items():
            archive.writestr(name, content)


@pytest.mark.slow
def test_code_in_a_file_is_not_run_unless_vouched_for(macro, path):
    formula = "infl ~ unemp.astype(float)"
    results = TVARModel.from_formula(formula, macro[:-3], 1, Legendre(1)).fit()
    results.save(path)
    with pytest.raises(ValueError, match="formula=..."):
        TVARResults.load(path).forecast(3, macro)
    assert_same(results, TVARResults.load(path, formula=formula), macro)

    marker = path.with_name("marker")
    rewrite(
        path,
        lambda d: d["formula"].update(
            text=f"infl ~ I(open({str(marker)!r}, 'w') and unemp)"
        ),
    )
    with pytest.raises(ValueError, match="cannot supply"):
        TVARResults.load(path).forecast(3, macro)
    with pytest.raises(ValueError, match="saved formula is"):
        TVARResults.load(path, formula=formula)
    assert not marker.exists()


def test_newer_and_incomplete_files(y, path):
    TVARModel(y).fit().save(path)
    rewrite(path, lambda d: d["fit"].pop("beta"))
    with pytest.raises(ValueError, match="damaged"):
        TVARResults.load(path)
    rewrite(path, lambda d: d.update(version=archive.VERSION + 1))
    with pytest.raises(ValueError, match="Upgrade"):
        TVARResults.load(path)


@pytest.mark.slow
@given(st.floats(0, 0.999), st.booleans())
def test_damage_is_never_silent(tmp_path_factory, place, truncate):
    content = bytearray((FIXTURES / "saved" / "v1_ols.tvar").read_bytes())
    position = int(place * len(content))
    content[position] ^= 0x55
    path = tmp_path_factory.mktemp("damaged") / "file"
    path.write_bytes(content[:position] if truncate else content)
    try:
        loaded = TVARResults.load(path)
    except ValueError as error:
        assert "damaged" in str(error)
    else:  # the byte was in a field that zip does not read
        assert_same(loaded, TVARResults.load(FIXTURES / "saved" / "v1_ols.tvar"))


def test_a_failed_save_leaves_the_old_file(y, path, monkeypatch):
    path.write_text("old")

    def fail(descriptor):
        raise OSError("disk full")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="disk full"):
        TVARModel(y).fit().save(path)
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("name", ["v1_ols", "v1_shrinkage", "v1_formula"])
def test_files_of_every_format_version_open(name, macro):
    """These files are never regenerated: they stand for what users have saved."""
    expected = json.loads((FIXTURES / "saved" / "expected.json").read_text())[name]
    results = TVARResults.load(FIXTURES / "saved" / f"{name}.tvar")
    forecast = results.forecast(3, macro if results.model.formula else None)
    assert forecast.index.astype(str).tolist() == expected["dates"]
    assert_allclose(forecast, expected["forecast"], rtol=1e-9)
    assert_allclose(results.bse.iloc[:3], expected["bse"], rtol=1e-9)
    assert_allclose(results.model.endog[:100], us_inflation()[:100])


def test_a_file_of_version_2_opens(macro):
    expected = json.loads((FIXTURES / "saved" / "expected.json").read_text())["v2_auto"]
    results = TVARResults.load(FIXTURES / "saved" / "v2_auto.tvar")
    model = results.model
    assert (model.transform, model.diff, model.period) == ("sqrt", "auto", 4)
    assert_allclose(results.forecast(3, macro), expected["forecast"], rtol=1e-9)
    assert_allclose(results.bse.iloc[:3], expected["bse"], rtol=1e-9)


def test_seasons_of_version_1_keep_their_forecasts():
    """The file has hourly seasons across a clock change, counted by elapsed steps."""
    expected = json.loads((FIXTURES / "saved" / "expected.json").read_text())
    results = TVARResults.load(FIXTURES / "saved" / "v1_hours.tvar")
    assert_allclose(results.forecast(3), expected["v1_hours"]["forecast"], rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "term",
    [
        "I(unemp * ('%(open)s' % Q('__builtins__') == 'open'))",
        "Q('np')",
        "I(unemp + 9**9**9)",
        "I(unemp + abs(9) ** I(99999999999))",
        "I(unemp + (1 << 10**9))",
        "I(unemp * ('a' * 10**10 == 'b'))",
        "I(unemp.__class__(unemp))",
        "np.load('file')",
        "np.add(unemp, 1, unemp)",
        "bs(unemp, df=1000000000)",
        "I([unemp for _ in unemp][0])",
        "(" + " + ".join(f"I(unemp + {k})" for k in range(30)) + ")**30",
    ],
)
def test_formulas_outside_the_grammar_are_refused(macro, path, term):
    TVARModel.from_formula("infl ~ unemp", macro[:-3], 1, Legendre(1)).fit().save(path)
    rewrite(path, lambda d: d["formula"].update(text=f"infl ~ {term}"))
    with pytest.raises(ValueError, match="cannot supply.*formula="):
        TVARResults.load(path).forecast(3, macro)


@pytest.mark.slow
@pytest.mark.parametrize(
    "term",
    [
        "I(unemp**2 / 100 - 1e-3)",
        "I(np.log(unemp) / np.log(10) + np.sin(2 * np.pi * tbilrate / 12))",
        "np.log(Q('pop')) + np.maximum(unemp, 6)",
        "unemp * C(quarter, Treatment(2.0))",
        "standardize(unemp) + cr(tbilrate, df=3, constraints='center')",
        "I((unemp > 6) & (index.quarter == 1))",
        "np.where(unemp > 6, unemp, 0) + unemp.clip(5, 8)",
    ],
)
def test_ordinary_formulas_need_no_vouching(macro, path, term):
    results = TVARModel.from_formula(f"infl ~ {term}", macro[:-3], 1, Legendre(1)).fit()
    results.save(path)
    assert_allclose(
        TVARResults.load(path).forecast(3, macro), results.forecast(3, macro)
    )


INDEXES = [
    pd.RangeIndex(5, 185, 2),
    pd.Index(np.arange(90) ** 2),
    pd.Index(1990 + np.arange(90) / 4),
    pd.Index([f"row {k}" for k in range(90)]),
    pd.timedelta_range(0, periods=90, freq="15min"),
    pd.period_range("2020-01", periods=90, freq="2M"),
    pd.date_range("1990-01-31", periods=270, freq=pd.DateOffset(months=1))[::3],
    pd.date_range("2021-03-01", periods=90, freq="D", tz="America/New_York", unit="s"),
    pd.date_range("2021-03-01", periods=90, freq=offsets.SemiMonthEnd()),
]
COLUMNS = [
    lambda x: x.astype("float32"),
    lambda x: x.astype("Float64"),
    lambda x: (3 * x).round().astype("int8"),
    lambda x: x > 0,
    lambda x: pd.cut(x, 2),
    lambda x: pd.qcut(x, 3),
    lambda x: (x > 0).map({True: "ü", False: "=1"}),
    lambda x: (x > 0).map({True: "a", False: "b"}).astype("string"),
    lambda x: (x > 0).map({True: np.inf, False: 1.0}).astype("category"),
    lambda x: (x > 0).map({True: pd.Timestamp(0), False: pd.Timestamp("2000")}),
]
OPTIONS = [
    {},
    {"lags": [1, 3], "basis": Legendre(2), "trend": "n"},
    {"transform": "log", "diff": 1},
    {"transform": 0.25, "trend": "ct"},
    {"diff": "auto"},
    {"seasonal": True, "period": 3},
]


@pytest.mark.slow
@given(st.sampled_from(INDEXES), st.sampled_from(COLUMNS), st.sampled_from(OPTIONS))
@pytest.mark.filterwarnings("ignore::tvarmodels.exceptions.TVARWarning")
def test_whatever_is_saved_opens(tmp_path_factory, index, column, options):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 2)), index)
    frame = pd.DataFrame({"y": 9 + noise[0], "x": column(noise[1])})
    formula = "y ~ C(x)" if frame["x"].dtype.kind == "M" else "y ~ x"
    results = TVARModel.from_formula(formula, frame, **options).fit()
    path = tmp_path_factory.mktemp("saved") / "file"
    results.save(path)
    with zipfile.ZipFile(path) as archive:  # NaN and Infinity are not JSON
        json.loads(archive.read("document.json"), parse_constant=pytest.fail)
    loaded = TVARResults.load(path)
    pd.testing.assert_frame_equal(
        loaded.coefficients(), results.coefficients(), check_freq=False
    )  # one frequency above is false
    future = frame[["x"]].iloc[:2].reset_index(drop=True)
    future = future.set_axis(results.forecast(2, future.to_dict("series")).index)
    pd.testing.assert_series_equal(
        loaded.forecast(2, future), results.forecast(2, future), check_freq=False
    )


@pytest.mark.skipif(os.name != "posix", reason="Modes and pipes are POSIX's.")
def test_the_target_keeps_its_privacy_and_must_be_a_file(y, path, monkeypatch):
    results, modes = TVARModel(y).fit(), []
    path.touch(0o600)
    monkeypatch.setattr(os, "fsync", lambda file: modes.append(os.fstat(file).st_mode))
    results.save(path)
    assert stat.S_IMODE(modes[0]) == stat.S_IMODE(path.stat().st_mode) == 0o600
    os.mkfifo(pipe := path.with_name("pipe"))
    with pytest.raises(ValueError, match="regular file"):
        results.save(pipe)
    assert pipe.is_fifo()


def test_files_of_version_3_open():
    expected = json.loads((FIXTURES / "saved" / "expected.json").read_text())
    for name, kind in (("v3_cycles", TVARResults), ("v3_system", TVVARResults)):
        results = kind.load(FIXTURES / "saved" / f"{name}.tvar")
        assert_allclose(results.forecast(14), expected[name]["forecast"], rtol=1e-9)


def test_a_system_of_version_3_keeps_its_forecasts_after_a_late_gap(tmp_path):
    expected = json.loads((FIXTURES / "saved" / "expected.json").read_text())["v3_gap"]
    results = TVVARResults.load(FIXTURES / "saved" / "v3_gap.tvar")
    results.save(tmp_path / "again.tvar")
    for own in (results, TVVARResults.load(tmp_path / "again.tvar")):
        assert_allclose(own.forecast(3), expected["forecast"], rtol=1e-9)


def test_a_ragged_row_is_forecast_with_the_covariances_that_were_saved(monkeypatch):
    expected = json.loads((FIXTURES / "saved" / "expected.json").read_text())
    # As if a later release estimated the correlations otherwise.
    monkeypatch.setattr(
        VectorFit, "last_correlation", property(lambda fit: np.eye(len(fit.beta)))
    )
    results = TVVARResults.load(FIXTURES / "saved" / "v4_system.tvar")
    assert_allclose(results.forecast(14), expected["v4_system"]["forecast"], rtol=1e-9)


def test_a_file_of_version_4_opens():
    """The system has seasons, a gap, a ragged last row and short-run volatility."""
    expected = json.loads((FIXTURES / "saved" / "expected.json").read_text())
    results = TVVARResults.load(FIXTURES / "saved" / "v4_system.tvar")
    found = {"forecast": results.forecast(14), "volatility": results.volatility()[-1:]}
    for name, values in found.items():
        assert_allclose(values.squeeze(), expected["v4_system"][name], rtol=1e-9)


@pytest.mark.parametrize(
    "name", ["v4_spread", "v4_spikes", "v4_regression", "v5_event", "v5_regression"]
)
def test_estimates_and_forecasts_of_versions_4_and_5_are_kept(name, path):
    """Systems with a spread or a wild last row; regressions, one of them on knots."""
    expected = json.loads((FIXTURES / "saved" / "expected.json").read_text())[name]
    kind, future = TVVARResults, {"steps": 4}
    if name.endswith("regression"):
        kind, future = TVARResults, {"exog": pd.DataFrame({"infl": [2.0] * 3})}
    results = kind.load(FIXTURES / "saved" / f"{name}.tvar")
    results.save(path)
    for found in (results, kind.load(path)):
        assert_allclose(found.forecast(**future), expected["forecast"], rtol=1e-9)
        assert_allclose(found.coefficients([0.5]).iloc[0], expected["coefficients"])
