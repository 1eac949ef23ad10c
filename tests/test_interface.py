"""Every name and argument that has been released still works."""

import json

import pytest

import tvarmodels
from tests.helpers import FIXTURES
from tests.interface import describe
from tvarmodels.cli.arguments import build_parser

RELEASED = json.loads((FIXTURES / "interface.json").read_text())


def accepts(new, old):
    """Whether every call that the old arguments allowed means the same to the new."""

    def split(written):
        cut = written.index("*") if "*" in written else len(written)
        return [a for a in written[:cut] if a[:2] != "**"], set(written) - {"*"}

    (positional, every), (old_positional, old_every) = split(new), split(old)
    return (
        positional[: len(old_positional)] == old_positional
        and old_every <= every
        and all("=" in added or added[0] == "*" for added in every - old_every)
    )


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        (["y", "a=1", "c=0", "*", "d=0", "b=2", "**more"], True),
        (["y", "c=0", "a=1", "*", "b=2"], False),
        (["y", "*", "a=1", "b=2"], False),
        (["y", "a=1", "*", "b=3"], False),
        (["y", "a=1", "*", "b=2", "needed"], False),
        (["y", "a=1"], False),
    ],
)
def test_the_comparison_notices_breaks(new, compatible):
    assert accepts(new, ["y", "a=1", "*", "b=2"]) == compatible


@pytest.mark.slow
def test_released_names_and_arguments():
    current = describe()
    assert [name for name in RELEASED if name not in current] == []
    broken = {
        name: current[name]
        for name, old in RELEASED.items()
        if (old is None) != (current[name] is None)
        or (old is not None and not accepts(current[name], old))
    }
    assert broken == {}


def test_released_import_paths():
    from tvarmodels.model import TVARModel
    from tvarmodels.results import TVARResults

    assert (TVARModel, TVARResults) == (tvarmodels.TVARModel, tvarmodels.TVARResults)


@pytest.mark.parametrize(
    ("option", "name", "value"),
    [
        ("--column=a", "column", "a"),
        *(
            (f"--transform={kind}", "transform", kind)
            for kind in ("none", "diff", "log-return", "abs-log-return")
        ),
        *((f"--missing={kind}", "missing", kind) for kind in ("raise", "drop", "skip")),
        ("--lags=1,12", "lags", [1, 12]),
        ("--basis=legendre:4", "basis", tvarmodels.basis.Legendre(4)),
        ("--steps=3", "steps", 3),
        ("--plot=a.png", "plot", "a.png"),
        ("--output=a.csv", "output", "a.csv"),
        ("--dayfirst", "dayfirst", True),
        ("--monthfirst", "dayfirst", False),
        ("--date-format=unix", "date_format", "unix"),
        ("--decimal=,", "decimal", ","),
        ("--na-values=x", "na_values", ["x"]),
        ("--delimiter=;", "delimiter", ";"),
        ("--encoding=cp1251", "encoding", "cp1251"),
        ("--sheet=a", "sheet", "a"),
    ],
)
def test_released_flags(option, name, value):
    assert getattr(build_parser().parse_args(["a.csv", option]), name) == value
