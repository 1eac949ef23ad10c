"""From a path to its content: read, unpacked, and within the size limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Sequence
from typing import IO, Any

from ..utils.limits import MAX_FILE_BYTES

ZIP = b"PK\x03\x04"
# How each stream begins, by RFC 1952 and the definitions of bzip2 and xz.
_PACKED: dict[bytes, Any] = {
    rb"\x1f\x8b\x08": gzip,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2,
    rb"\xfd7zXZ\0|\x5d\0\0.\0": lzma,
}
_UNSUPPORTED = {
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!\x1a": "RAR",
    b"\x1f\x9d": "compress",
    b"\x04\x22\x4d\x18": "LZ4",
}
_ERRORS = (
    *(OSError, EOFError, RuntimeError, NotImplementedError, UnicodeError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.(?!/)|(read ?me|licen[sc]e|meta[-_ ]?data)(?![a-z]))",
    re.IGNORECASE,
)
_MOST_LAYERS = 3
Sheet = str | int | None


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


def read_content(path: str | os.PathLike[str], sheet: Sheet) -> tuple[bytes, Sheet]:
    """Return the bytes of a file or of its member, and what is left of ``sheet``."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}.")
    with open(os.path.expanduser(path), "rb") as file:
        check_size(os.fstat(file.fileno()).st_size, "The file")
        content = _read(file, "The file")
    try:
        for _ in range(_MOST_LAYERS):
            content, sheet = _unpacked(content, sheet)
    except _ERRORS as error:
        raise ValueError(
            "This is not text, and not a readable Excel workbook or archive "
            f"({error}). Download it again, or unpack it yourself."
        ) from None
    return content, sheet


def _unpacked(content: bytes, sheet: Sheet) -> tuple[bytes, Sheet]:
    """Take off one layer, if there is one."""
    packed, what = io.BytesIO(content), "Unpacked, the file"
    for mark, module in _PACKED.items():
        if re.match(mark, content, re.DOTALL):
            with module.open(packed) as stream:
                return _read(stream, what), sheet
    for mark, name in _UNSUPPORTED.items():
        if content.startswith(mark):
            raise ValueError(f"This file is packed with {name}. Unpack it first.")
    if content.startswith((ZIP, b"PK\x05\x06", b"PK\x07\x08")):
        with zipfile.ZipFile(packed) as archive:
            names = [name for name in archive.namelist() if not name.endswith("/")]
            if "[Content_Types].xml" in names or "mimetype" in names:  # a workbook
                return content, sheet
            name, sheet = _member(names, sheet)
            with archive.open(name) as stream:
                return _read(stream, what), sheet
    if content[257:263] in (b"ustar\0", b"ustar "):
        with tarfile.open(fileobj=packed, mode="r:") as tar:
            name, sheet = _member([m.name for m in tar if m.isfile()], sheet)
            return _read(tar.extractfile(name) or io.BytesIO(), what), sheet
    return content, sheet


def _member(names: Sequence[str], wanted: Sheet) -> tuple[str, Sheet]:
    """Return the file to read, and any sheet within it, as in "book.xlsx/Data"."""
    data = [name for name in names if not _NOT_DATA.search(name)] or list(names)
    if isinstance(wanted, str):
        for spell in (str, lambda name: name.rpartition("/")[2]):
            found = [
                n
                for n in names
                if f"{wanted}/".casefold().startswith(f"{spell(n)}/".casefold())
            ]
            if len(found := [n for n in found if spell(n) == wanted] or found) == 1:
                return found[0], wanted[len(spell(found[0])) + 1 :] or None
    if len(data) == 1 and (wanted is None or re.search(r"\.xls\w?$", data[0], re.I)):
        return data[0], wanted
    if str(wanted) in map(str, range(len(data))):
        return data[int(str(wanted))], None
    raise ValueError(f"The archive holds {data[:20]}. Choose one with sheet=.")
