"""The container: a zip of one JSON document and the arrays that it refers to."""

import io
import json
import os
import secrets
import stat
import zipfile
import zlib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..utils.version import __version__
from .checks import check_arrays

FORMAT = "tvarmodels"
VERSION = 5
_DOCUMENT = "document.json"


def damaged(path: str | os.PathLike[str], cause: object) -> ValueError:
    """Return the error for a file that cannot be understood."""
    return ValueError(
        f"{os.fspath(path)!r} is damaged, or was not written by TVARResults.save "
        f"({cause}). Restore it from a copy, or fit and save the model again."
    )


def write(path: str | os.PathLike[str], content: dict[str, Any]) -> None:
    """Write beside the target, then rename, so that no reader sees half a file."""
    arrays: list[np.ndarray] = []

    def encoded(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype != object:
            arrays.append(value)
            return {"$array": f"{len(arrays) - 1}.npy", "is": _fingerprint(value)}
        if isinstance(value, dict):
            return {key: encoded(item) for key, item in value.items()}
        if isinstance(value, list | tuple | np.ndarray):
            return list(map(encoded, value))
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not np.isfinite(
            value
        ):  # JSON has no such number
            return {"$float": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        raise TypeError(f"{value!r} cannot be saved. Use numbers, text or dates.")

    header = {"format": FORMAT, "version": VERSION, "written_by": __version__}
    document = json.dumps(encoded(header | content), indent=1, allow_nan=False)
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"The folder {str(target.parent)!r} does not exist. Create it."
        )
    if target.exists() and not target.is_file():
        raise ValueError(f"{os.fspath(path)!r} is not a regular file. Save to one.")
    mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
    opener = partial(os.open, mode=0o666 if mode is None else mode)
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb", opener=opener) as file:
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr(_DOCUMENT, document)
                for k, array in enumerate(arrays):
                    with archive.open(f"{k}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:  # the umask may have taken some of it
            temporary.chmod(mode)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the document with its arrays in place; zip checks every checksum."""
    with open(os.path.expanduser(path), "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
                if unpacked > 100 * os.fstat(file.fileno()).st_size:
                    raise ValueError("it unpacks to an implausible size")
                text = archive.read(_DOCUMENT)
                header = json.loads(text)
                if header["format"] != FORMAT or not header["version"] >= 1:
                    raise ValueError("it has another format")
                if header["version"] <= VERSION:
                    content: dict[str, Any] = json.loads(
                        text, object_hook=lambda item: _resolve(item, archive)
                    )
                    check_arrays(content)
                    return content
        except (
            *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
            *(KeyError, TypeError, ValueError, MemoryError, AttributeError),
        ) as error:
            raise damaged(path, error) from None
    raise ValueError(
        f"{os.fspath(path)!r} has format version {header['version']}, from a newer "
        f"tvarmodels; this release reads up to version {VERSION}. Upgrade tvarmodels."
    )


def _resolve(item: dict[str, Any], archive: zipfile.ZipFile) -> Any:
    if set(item) == {"$float"}:
        return float(item["$float"])
    if set(item) - {"is"} != {"$array"}:
        return item
    array = np.load(io.BytesIO(archive.read(item["$array"])), allow_pickle=False)
    if "is" in item and item["is"] != _fingerprint(array):
        raise ValueError(f"{item['$array']} is not the array that was saved")
    return array


def _fingerprint(array: np.ndarray) -> str:
    return f"{array.dtype.str} {array.shape} {zlib.crc32(array.tobytes()):08x}"
