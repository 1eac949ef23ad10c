import contextlib
import doctest
import re
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

from tvarmodels import __version__

DOCS = Path(__file__).resolve().parent

project = "tvarmodels"
author = "the tvarmodels developers"
copyright = f"2026, {author}"
release = __version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # `make notebooks` checks the stored outputs
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_sidebars = {"index": []}
html_theme_options = {"navigation_depth": 2, "footer_end": []}

_EXAMPLE = re.compile(r"^```pycon\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def draw_examples(app, page, source):
    """Run a page's examples if any draws, and put each picture below its code.

    The pages stay plain Markdown, which the tests run and any viewer shows.
    """
    if not re.search(r"^>>> figure = ", source[0], re.MULTILINE):
        return
    folder, names = DOCS / "generated" / "figures", {}
    folder.mkdir(parents=True, exist_ok=True)
    plt.switch_backend("agg")

    def with_picture(example):
        with contextlib.redirect_stdout(None):
            exec(doctest.script_from_examples(example[1]), names)
        if (figure := names.pop("figure", None)) is None:
            return example[0]
        path = folder / f"{page}-{example.start()}.png"
        figure.savefig(path, dpi=100)
        plt.close(figure)
        link = path.relative_to(DOCS).as_posix()
        return f"{example[0]}\n\n![The figure that this code draws](/{link})"

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        source[0] = _EXAMPLE.sub(with_picture, source[0])


def setup(app):
    # Sphinx reads only what is below this folder.
    lessons = DOCS / "generated" / "lessons"
    shutil.copytree(
        DOCS.parent / "notebooks",
        lessons,
        ignore=shutil.ignore_patterns(".*"),
        dirs_exist_ok=True,
    )
    app.connect("source-read", draw_examples)
