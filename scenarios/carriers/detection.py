"""A file as grids, whether it turns out to be a workbook or CSV."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from scenarios.carriers.csv_files import csv_grid
from scenarios.carriers.grid import Grid
from scenarios.carriers.input_files import WORKBOOK_SUFFIXES, read_bytes, refusal
from scenarios.carriers.ods_reading import ods_sheets
from scenarios.carriers.workbook_reading import worksheets
from scenarios.carriers.xls_reading import xls_sheets

_ZIP_MARK = b"PK\x03\x04"
_OPEN_DOCUMENT_MARK = b"opendocument.spreadsheet"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def open_grids(path: Path) -> dict[str, Callable[[], Grid]]:
    """A workbook's sheets, or a CSV file as one sheet, each read only when it is asked for."""
    content = read_bytes(path)
    if content.startswith(_OLD_OFFICE_MARK):
        return xls_sheets(content, path)
    if content.startswith(_ZIP_MARK) and (_OPEN_DOCUMENT_MARK in content[:200] or path.suffix.lower() == ".ods"):
        return ods_sheets(content, path)
    if path.suffix.lower() == ".xls" and content[:200].lstrip(b"\xef\xbb\xbf \r\n").startswith((b"<", b"MIME-")):
        raise refusal(path, "This is a web page under a workbook's name. Open it in Excel and save it as .xlsx.")
    if content.startswith(_ZIP_MARK) or path.suffix.lower() in WORKBOOK_SUFFIXES:
        return worksheets(content, path)
    return {path.stem: partial(csv_grid, content, path)}
