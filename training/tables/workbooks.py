"""The sheets of .xlsx and .xls workbooks as numbered rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from nn_export.errors import NnumatError
from training.tables.grids import Grid, Row

MAX_UNPACKED_BYTES = 2**31
_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Sheets = dict[str, Iterable[Iterable[object]]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def _xlsx_sheets(path: Path, content: bytes) -> Sheets:
    import openpyxl

    parts = zipfile.ZipFile(io.BytesIO(content)).filelist
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise NnumatError(f"{path}: unpacks to more than the limit of 2 GiB")
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in shown:
        sheet.reset_dimensions()
    return {sheet.title: sheet.iter_rows(values_only=True) for sheet in shown}


def _xls_sheets(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    # xlrd gives an error such as #DIV/0! as a small number.
    return {
        sheet.name: [
            ["#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value for cell in row]
            for row in sheet.get_rows()
        ]
        for sheet in book.sheets()
        if not sheet.visibility
    }


def workbook_grids(path: Path, content: bytes) -> list[Grid]:
    # A damaged workbook raises whatever the zip, XML or style layer happens to meet.
    try:
        sheets = _xlsx_sheets(path, content) if content.startswith(_ZIP) else _xls_sheets(content)
    except NnumatError:
        raise
    except Exception:
        raise NnumatError(f"{path}: damaged, locked, or no .xlsx or .xls workbook") from None
    sources = {title: f"{path}, sheet {title!r}" for title in sheets}
    return [
        Grid(sources[title], _sheet_rows(sources[title], rows), title)
        for title, rows in sheets.items()
    ]


def _sheet_rows(source: str, rows: Iterable[Iterable[object]]) -> Iterator[Row]:
    try:
        for number, cells in enumerate(rows, 1):
            yield number, [_cell_text(cell) for cell in cells]
    except Exception:
        raise NnumatError(f"{source}: the sheet is damaged") from None


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousand.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    return "" if value is None else str(value)
