"""From an Excel workbook to rows of cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any

from .containers import ZIP, check_size
from .grid import INVISIBLE, Row, make_row
from .numbers import UNCALCULATED, Stored

_OLE = b"\xd0\xcf\x11\xe0"
# A cell or a row that has a format but no content. Its address keeps the rest in place.
_EMPTY = re.compile(
    rb'<((?:\w+:)?(?:c|row)) (?:[^<>]* )?r="\w+"[^<>]*?(?:/>|>\s*</\1>)'
)
# A formula's cell up to its value, which may be absent or empty.
_FORMULA = re.compile(
    rb"<((?:\w+:)?)c\b([^<>]*)>\s*<\1f\b[^<>]*?(?:/>|>[^<]*</\1f>)\s*"
    rb"(?:<\1v\s*/>|<\1v>(0?)</\1v>)?\s*</\1c>"
)
# openpyxl warns of these parts, and of a missing style, though they hold no data.
_DECORATION = re.compile(
    rb"(?s)<(extLst|headerFooter|conditionalFormatting)\b[^<>]*(?<!/)>.*?</\1>"
)
_DEFAULT_STYLE = (
    b"<cellStyleXfs><xf/></cellStyleXfs>"
    b'<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
)
_MOST_CELLS = 30_000_000


def is_workbook(content: bytes) -> bool:
    """Tell an Excel file by its first bytes, whatever its name."""
    return content.startswith((ZIP, _OLE))


def workbook_rows(content: bytes) -> dict[str, list[Row]]:
    """Return the rows of each sheet."""
    unpacked = 0
    sheets: dict[str, list[Row]] = {}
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
        sheets = sheets or _new_sheets(_tidied(content))
    except Exception as error:
        raise _unreadable(error) from None
    return sheets


def _rows(values: Iterable[Sequence[Any]]) -> list[Row]:
    rows, count = [], 0
    for line, cells in enumerate(values, 1):
        if (count := count + len(cells) + 1) > _MOST_CELLS:
            raise ValueError(f"it spans more than the limit of {_MOST_CELLS:,} cells")
        rows.append(make_row(line, list(map(_text, cells))))
    return rows


def _tidied(content: bytes) -> bytes:
    """Drop empty cells, which openpyxl pads rows out to, and mark unset formulas."""
    tidy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(tidy, "w") as new:
        names = old.namelist()
        # Such a workbook was written by a program, which may store 0 for every formula.
        unset = "xl/workbook.xml" in names and b'fullCalcOnLoad="1"' in old.read(
            "xl/workbook.xml"
        )

        def marked(cell: re.Match[bytes]) -> bytes:
            prefix, attributes, zero = cell.groups()
            if b't="str"' in attributes or (zero and not unset):  # true values
                return cell[0]
            attributes = re.sub(rb' t="\w*"', b"", attributes) + b' t="e"'
            value = b"<%bv>%b</%bv>" % (prefix, UNCALCULATED.encode(), prefix)
            return b"<%bc%b>%b</%bc>" % (prefix, attributes, value, prefix)

        for name in dict.fromkeys(names):
            if name.startswith("docProps/"):  # no data, and some programs misdate them
                continue
            data = old.read(name)
            if "worksheets/" in name:
                data = _EMPTY.sub(b"", _EMPTY.sub(b"", data))  # cells, and then rows
                data = _FORMULA.sub(marked, _DECORATION.sub(b"", data))
            elif name.endswith("styles.xml") and b"cellStyle " not in data:
                data = data.replace(b"</styleSheet>", _DEFAULT_STYLE + b"</styleSheet>")
            new.writestr(name, data)
    return tidy.getvalue()


def _unreadable(error: Exception) -> ValueError:
    """Each reader has its own family of exceptions, with no common base."""
    return ValueError(
        f"This is not a readable Excel workbook ({error}). Save the sheet again, "
        "as .xlsx or CSV."
    )


def _new_sheets(content: bytes) -> dict[str, list[Row]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
    return {sheet.title: _rows(sheet.values) for sheet in book.worksheets}


def _old_sheets(content: bytes) -> dict[str, list[Row]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return {
        s.name: _rows(list(map(value, row)) for row in s.get_rows())
        for s in book.sheets()
    }


def _text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(int(value) if value % 1 == 0 else value)
    return "" if value is None else str(value).translate(INVISIBLE).strip()
