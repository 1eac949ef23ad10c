import pytest

from tvarmodels import read_series


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "data.csv"

    def reader(text, *arguments, code="utf-8", **options):
        path.write_bytes(text if isinstance(text, bytes) else text.encode(code))
        return read_series(path, *arguments, **options)

    return reader
