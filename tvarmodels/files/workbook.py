"""From an Excel workbook to rows of cells."""

import datetime
import io
import warnings
import zipfile
from typing import Any

from .grid import INVISIBLE, Row, check_size, make_row
from .numbers import Stored

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Tell an Excel file by its first bytes, whatever its name."""
    return content.startswith((_ZIP, _OLE))


def workbook_rows(content: bytes) -> dict[str, list[Row]]:
    """Return the rows of each sheet."""
    unpacked, sheets = 0, {}
    try:
        if content.startswith(_OLE):
            sheets = _old_sheets(content)
        else:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
    except Exception as error:
        raise _unreadable(error) from None
    check_size(unpacked, "Unpacked, the workbook")
    try:
        sheets = sheets or _new_sheets(content)
    except Exception as error:
        raise _unreadable(error) from None
    return {
        name: [make_row(k, list(map(_text, cells))) for k, cells in enumerate(rows, 1)]
        for name, rows in sheets.items()
    }


def _unreadable(error: Exception) -> ValueError:
    """Each reader has its own family of exceptions, with no common base."""
    return ValueError(
        f"This is not a readable Excel workbook ({error}). If it is an archive, "
        "unpack it; otherwise save it again as .xlsx or CSV."
    )


def _new_sheets(content: bytes) -> dict[str, list[Any]]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, not data
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state them wrongly
        return {sheet.title: list(sheet.values) for sheet in book.worksheets}


def _old_sheets(content: bytes) -> dict[str, list[Any]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return {
        s.name: [list(map(value, row)) for row in s.get_rows()] for s in book.sheets()
    }


def _text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(int(value) if value % 1 == 0 else value)
    return "" if value is None else str(value).translate(INVISIBLE).strip()
