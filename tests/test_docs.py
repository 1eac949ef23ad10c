"""The examples in the manual run, and the public interface is documented."""

import doctest
import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import tvarmodels

ROOT = Path(__file__).parent.parent
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if ">>>" in page.read_text("utf-8")
]
MODULES = [tvarmodels, tvarmodels.basis, tvarmodels.bootstrap, tvarmodels.simulation]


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


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_every_public_name_is_in_the_reference(module):
    reference = (ROOT / "docs" / "api.md").read_text("utf-8").split()
    names = [
        name
        for name in module.__all__
        if inspect.isfunction(o := getattr(module, name)) or inspect.isclass(o)
    ]
    assert [
        name for name in names if f"{module.__name__}.{name}" not in reference
    ] == []
