import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.iolib.summary import Summary

from tvarmodels import TVARModel, backtest
from tvarmodels.basis import Legendre, Piecewise, Wavelet

HOSTILE = '=<b>&"a,b"_$x^2$%\\end'


def rows(summary):
    return {row[0]: row[1:] for row in csv.reader(io.StringIO(summary.as_csv())) if row}


@pytest.mark.parametrize("scale", [1e-8, 1, 1e12])
def test_it_fits_a_screen(fit, inflation, scale):
    summary = fit(inflation * scale).summary()
    lines = str(summary).splitlines()
    assert isinstance(summary, Summary)
    assert len(lines) <= 35
    assert max(map(len, lines)) <= 80


def test_the_numbers_are_those_of_the_results(inflation):
    results = TVARModel(inflation, 2, Legendre(3)).fit()
    table, path = rows(results.summary(params=True)), results.coefficients()["infl.L2"]
    expected = [
        results.params["infl.L2[0]"],
        results.bse["infl.L2[0]"],
        *path.iloc[[0, -1]],
        path.min(),
        path.max(),
    ]
    assert_allclose(np.array(table["infl.L2"], float), expected, atol=5e-4)
    assert float(table["Stability test (adaptive)"][1]) == round(
        results.test_stability().pvalue, 3
    )
    assert float(table["infl.L1[2]"][0]) == round(results.params["infl.L1[2]"], 3)
    assert "infl.L1[2]" not in rows(results.summary())


def test_shrinkage_sums_its_distant_lags(inflation):
    results = TVARModel(inflation).fit()
    table, last = rows(results.summary()), max(results.lags)
    total = results.coefficients(1).iloc[0, 4:].sum()
    assert float(table[f"infl.L4-L{last}, sum"][0]) == pytest.approx(total, abs=5e-4)
    assert table["Sample:"][1:] == ["Effective df:", f"{results.df_model:.1f}"]


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"lags": 1, "basis": Wavelet(4)}, "end where it starts"),
        ({"basis": Piecewise("cosine", "1984Q1")}, "within each segment"),
        ({"lags": 0}, "coefficient of const"),
        ({"lags": 0, "trend": "c"}, "No stability test was run"),
        ({"seasonal": True, "period": 20}, "19 seasons, sum"),
    ],
)
def test_notes(inflation, options, phrase):
    assert phrase in " ".join(
        str(TVARModel(inflation, **options).fit().summary()).split()
    )


def test_names_stay_text(inflation):
    results = TVARModel(inflation.rename(HOSTILE), 2, Legendre(2)).fit()
    for summary in (results.summary(), results.test_stability().summary()):
        page = ElementTree.fromstring(f"<body>{summary.as_html()}</body>")
        assert f"{HOSTILE}.L1" in [cell.text for cell in page.iter("td")]
        assert f"'{HOSTILE}.L1" in rows(summary)
        escaped = r'=\textless{}b\textgreater{}\&"a,b"\_\$x'
        escaped += r"\textasciicircum{}2\$\%\textbackslash{}end.L1 &"
        assert escaped in summary.as_latex()


def test_other_results_print_their_conclusions(inflation):
    results = TVARModel(inflation, 2, Legendre(4)).fit()
    text = " ".join(repr(results.test_stability("l2")).split())
    for phrase in (
        "Null hypothesis: The coefficients of infl.L1 and infl.L2",
        "MultiplierBootstrap(window=",
        "evidence that the dynamics have changed",
    ):
        assert phrase in text
    assert "to 2009Q3" in repr(results.stable_period())
    assert "<table" in backtest(inflation, 6, origins=4)._repr_html_()
