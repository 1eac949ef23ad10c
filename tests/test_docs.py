"""The examples in the manual run, and the public interface is documented."""

import doctest
import importlib
import inspect
import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import tvarmodels
from benchmarks import headline, tables

ROOT = Path(__file__).parent.parent
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if ">>>" in page.read_text("utf-8")
]
MODULES = [
    tvarmodels,
    tvarmodels.basis,
    tvarmodels.bootstrap,
    tvarmodels.identification,
    tvarmodels.simulation,
]
CLASSES = [
    tvarmodels.TVARModel,
    tvarmodels.TVARResults,
    tvarmodels.TVVARModel,
    tvarmodels.TVVARResults,
]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub("^```.*$", "", page.read_text("utf-8"), flags=re.MULTILINE)
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    runner = doctest.DocTestRunner(
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    failed = runner.run(examples).failed
    plt.close("all")
    assert not failed


@pytest.mark.parametrize("owner", [*MODULES, *CLASSES], ids=lambda o: o.__name__)
def test_every_public_name_is_in_the_reference(owner):
    reference = (ROOT / "docs" / "api.md").read_text("utf-8").split()
    prefix = f"{owner.__name__}." * inspect.isclass(owner)
    public = getattr(owner, "__all__", [n for n in dir(owner) if n[0] != "_"])
    names = [prefix + name for name in public if callable(getattr(owner, name))]
    assert names
    assert [name for name in names if name not in reference] == []


def test_the_constants_of_the_methods_page_are_those_of_the_code():
    page = (ROOT / "docs" / "model.md").read_text("utf-8")
    rows = re.findall(r"\| ([^|]+) \| `([a-z_.]+)\.([A-Z_]+)` \|", page)
    assert len(rows) > 50
    for values, module, name in rows:
        own = getattr(importlib.import_module(f"tvarmodels.{module}"), name)
        assert np.ravel(own).tolist() == list(map(float, values.split(","))), name


@pytest.mark.slow
@pytest.mark.parametrize("page", headline.PAGES)
def test_the_headline_figures_are_those_of_the_tables(page):
    expected = {first: rest for first, *rest in headline.rows()}
    assert tables.read(page, "headline") == expected


def test_the_demo_finds_the_change_and_draws_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["demo", str(tmp_path / "demo.png")])
    runpy.run_path(str(ROOT / "tools" / "demo.py"))
    printed = " ".join(capsys.readouterr().out.split())
    assert re.search(
        "coefficient of market fell from 2.[0-9]+ to 1.[0-9]+ on 2001", printed
    )
    assert plt.imread(tmp_path / "demo.png").std() > 0
