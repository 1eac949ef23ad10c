"""From a path to its content: read, unpacked, and within the size limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from typing import IO, Any

import pandas as pd

from ..utils.limits import MAX_FILE_BYTES

ZIP = b"PK\x03\x04"
_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ\0": lzma}
UNPACKING_ERRORS = (
    *(OSError, EOFError, RuntimeError, NotImplementedError, UnicodeError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile),
)
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|read ?me|licen[sc]e|meta[-_ ]?data)|/$", re.IGNORECASE
)


def check_size(size: int, what: str) -> None:
    """Refuse more bytes than the limit."""
    if size > MAX_FILE_BYTES:
        raise ValueError(
            f"{what} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. Load it "
            "with pandas, and pass the series to TVARModel."
        )


def _read(file: IO[bytes], what: str) -> bytes:
    """A pipe or a packed stream has no size that can be trusted."""
    content = file.read(MAX_FILE_BYTES + 1)
    check_size(len(content), what)
    return content


def read_content(path: str | os.PathLike[str], member: str | int | None) -> bytes:
    """Return the bytes of a file, or of the file that it packs."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}.")
    with open(os.path.expanduser(path), "rb") as file:
        check_size(os.fstat(file.fileno()).st_size, "The file")
        content = _read(file, "The file")
    try:
        for mark, module in _PACKED.items():
            if content.startswith(mark):
                with module.open(io.BytesIO(content)) as stream:
                    return _read(stream, "Unpacked, the file")
        return _unzipped(content, member) if content.startswith(ZIP) else content
    except UNPACKING_ERRORS as error:
        raise ValueError(
            "This is not text, and not a readable Excel workbook or archive "
            f"({error}). Download it again, or unpack it yourself."
        ) from None


def _unzipped(content: bytes, member: str | int | None) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names or "mimetype" in names:  # a workbook
            return content
        data = [name for name in names if not _NOT_DATA.search(name)] or names
        chosen = [
            name
            for k, name in enumerate(data)
            if str(member) in (str(k), name, name.rpartition("/")[2])
        ]
        if len(chosen := data if len(data) == 1 else chosen) != 1:
            raise ValueError(f"The archive holds {data[:20]}. Choose one with sheet=.")
        with archive.open(chosen[0]) as stream:
            return _read(stream, "Unpacked, the file")


def is_typed_table(content: bytes) -> bool:
    """Tell a Parquet or Stata file by its first bytes."""
    return content.startswith(b"PAR1") or _STATA.match(content) is not None


def typed_table_text(content: bytes) -> str:
    """Write a Parquet or Stata table as CSV, so that its layout is found like any."""
    parquet = content.startswith(b"PAR1")
    try:
        if parquet:
            import pyarrow.parquet

            facts = pyarrow.parquet.read_metadata(io.BytesIO(content))
            groups = map(facts.row_group, range(facts.num_row_groups))
            size = max(
                8 * facts.num_rows * facts.num_columns,
                sum(g.total_byte_size for g in groups),
            )
        else:
            size = len(content)
        read: Any = pd.read_parquet if parquet else pd.read_stata
        frame = read(io.BytesIO(content)) if size <= MAX_FILE_BYTES else None
    except ImportError:
        raise ValueError("Parquet files need pyarrow: pip install pyarrow.") from None
    except Exception as error:  # each reader has its own exceptions
        raise ValueError(
            f"This is not a readable {'Parquet' if parquet else 'Stata'} file "
            f"({error}). Download or save it again."
        ) from None
    check_size(size, "Unpacked, the table")
    assert frame is not None
    counted = frame.index.dtype.kind == "i" and frame.index.name is None
    years = (
        counted
        and len(frame)
        and 1500 <= frame.index.min() <= frame.index.max() <= 2200
    )
    return frame.to_csv(index=not counted or bool(years), lineterminator="\n")
