import csv
import io
import textwrap
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.iolib.summary import Summary

from tvarmodels import TVARModel, backtest
from tvarmodels.basis import Legendre, Piecewise, Wavelet

HOSTILE = '=<b>&"a,b"_$x^2$%\\end'


def rows(summary):
    return {row[0]: row[1:] for row in csv.reader(io.StringIO(summary.as_csv())) if row}


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1e-8, 1, 1e12])
def test_it_fits_a_screen(fit, inflation, scale):
    results = fit(inflation * scale)
    summary = results.summary()
    lines = str(summary).splitlines()
    assert isinstance(summary, Summary)
    story = sum(len(textwrap.wrap(text, 78)) for text in results.changes().sentences)
    assert len(lines) - story <= 34
    assert story <= 5
    assert max(map(len, lines)) <= 80


@pytest.mark.slow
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


@pytest.mark.slow
def test_shrinkage_sums_its_distant_lags(inflation):
    results = TVARModel(inflation).fit()
    table, last = rows(results.summary()), max(results.lags)
    total = results.coefficients(1).iloc[0, 4:].sum()
    assert float(table[f"infl.L4-L{last}, sum"][0]) == pytest.approx(total, abs=5e-4)
    assert table["Sample:"][1:] == ["Effective df:", f"{results.df_model:.1f}"]


@pytest.mark.slow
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


@pytest.mark.slow
def test_names_stay_text(inflation):
    results = TVARModel(inflation.rename(HOSTILE), 2, Legendre(2)).fit()
    for summary in (results.summary(), results.test_stability().summary()):
        page = ElementTree.fromstring(f"<body>{summary.as_html()}</body>")
        assert f"{HOSTILE}.L1" in [cell.text for cell in page.iter("td")]
        assert f"'{HOSTILE}.L1" in rows(summary)
        escaped = r'=\textless{}b\textgreater{}\&"a,b"\_\$x'
        escaped += r"\textasciicircum{}2\$\%\textbackslash{}end.L1 &"
        assert escaped in summary.as_latex()


@pytest.mark.slow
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


def words(summary):
    return " ".join(str(summary).split())


def test_the_summary_says_what_changed(nile):
    summary = TVARModel(nile).fit().summary()
    assert "The mean fell from 1,098 to 850 in 1899 (189" in words(summary)
    assert rows(summary)["mean"][1:] == ["abrupt", "1899", "1,098", "850"]


def test_a_piecewise_summary_tests_its_breaks(nile):
    results = TVARModel(nile, 0, Piecewise(Legendre(1), [1899])).fit()
    summary = results.summary()
    assert float(rows(summary)["Break at 1899"][1]) < 0.01
    assert "no evidence that the mean has changed within segments" in words(summary)
    assert "rescaled" not in words(summary)


def test_conclusions_name_the_term(y, x):
    results = TVARModel(y, 2, exog=x[:300]).fit()
    for terms, phrase in (
        ("x2", "coefficient of x2 has"),
        (1, "coefficient of y.L1 has"),
        ("const", "the mean has"),
    ):
        assert phrase in results.test_stability(terms=terms).conclusion


def test_changes_keep_names_as_text(y, x):
    exog = {HOSTILE: x[:300, 0], "mean": x[:300, 1]}
    changes = TVARModel(y, exog=exog).fit().changes()
    assert list(changes.table.index[3:]) == [HOSTILE, "mean (regressor)"]
    page = ElementTree.fromstring(f"<body>{changes._repr_html_()}</body>")
    assert HOSTILE in [cell.text for cell in page.iter("td")]


def test_names_stay_text_in_each_table(y):
    summary = TVARModel(pd.Series(y, name="=<b>x_1</b>")).fit().summary(params=True)
    assert any("&lt;b&gt;" in table.as_html() for table in summary.tables)
    for table in summary.tables:
        assert "<b>" not in table.as_html() + table._repr_html_()
        assert "x_1" not in table.as_latex_tabular()
        cells = [c for row in csv.reader(table.as_csv().splitlines()) for c in row]
        assert not any(cell.strip().startswith("=") for cell in cells)
