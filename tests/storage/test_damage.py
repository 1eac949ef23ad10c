"""A file whose arrays were changed is refused, and never misread."""

import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import FIXTURES
from tvarmodels import TVARResults, TVVARResults

SAVED = sorted((FIXTURES / "saved").glob("*.tvar"))
RESHAPED = [
    lambda a: a.ravel()[0],
    lambda a: a[None],
    lambda a: a[..., None],
    lambda a: np.zeros(a.shape, "S3"),
    lambda a: np.zeros(a.shape, "i4,f8"),
]
CHANGED = [*RESHAPED, lambda a: a[:-1], lambda a: a.astype(complex), np.zeros_like]


def check_refused(source, target, number, damage):
    kind = TVVARResults if "system" in source.name else TVARResults
    with zipfile.ZipFile(source) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    arrays = {n: np.load(io.BytesIO(m)) for n, m in members.items() if ".npy" in n}
    names = [n for n, a in arrays.items() if a.dtype.kind in "if" and a.any()]
    name = names[number % len(names)]
    np.save(damaged := io.BytesIO(), damage(arrays[name]))
    with zipfile.ZipFile(target, "w") as archive:
        for own, content in (members | {name: damaged.getvalue()}).items():
            archive.writestr(own, content)
    with pytest.raises(ValueError, match="is damaged"):
        kind.load(target)


@pytest.mark.slow
@settings(max_examples=60)
@given(st.sampled_from(SAVED), st.integers(0, 99), st.sampled_from(RESHAPED))
def test_a_wrong_shape_or_type_in_any_version(tmp_path_factory, source, number, damage):
    check_refused(source, tmp_path_factory.mktemp("a") / "a", number, damage)


@pytest.mark.parametrize("name", ["v3_cycles", "v3_system"])
def test_any_change_in_a_new_file(tmp_path, name):
    kind = TVVARResults if "system" in name else TVARResults
    kind.load(FIXTURES / "saved" / f"{name}.tvar").save(source := tmp_path / name)
    for number in range(24):
        check_refused(source, tmp_path / "a", number, CHANGED[number % len(CHANGED)])


@pytest.mark.parametrize("damage", [lambda a: a * np.nan, lambda a: a[:-1]])
def test_estimates_of_an_old_file_are_finite_and_whole(tmp_path, damage):
    source = FIXTURES / "saved" / "v1_ols.tvar"
    with zipfile.ZipFile(source) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = json.loads(members["document.json"])["fit"]["covariance"]["$array"]
    np.save(damaged := io.BytesIO(), damage(np.load(io.BytesIO(members[name]))))
    with zipfile.ZipFile(tmp_path / "a", "w") as archive:
        for own, content in (members | {name: damaged.getvalue()}).items():
            archive.writestr(own, content)
    with pytest.raises(ValueError, match=r"fit\.covariance has the wrong"):
        TVARResults.load(tmp_path / "a")
