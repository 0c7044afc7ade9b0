"""A file as grids, whether it turns out to be a workbook or CSV."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from scenarios.carriers.csv_files import csv_grid
from scenarios.carriers.grid import Grid
from scenarios.carriers.limits import read_bytes, refusal
from scenarios.carriers.paths import WORKBOOK_SUFFIXES
from scenarios.carriers.workbook_reading import worksheets

_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def open_grids(path: Path) -> dict[str, Callable[[], Grid]]:
    """A workbook's sheets, or a CSV file as one sheet, each read only when it is asked for."""
    content = read_bytes(path)
    if content.startswith(_OLD_OFFICE_MARK):
        raise refusal(path, "This is an old .xls workbook, or has a password. Save it as .xlsx without a password.")
    if content.startswith(_ZIP_MARK) or path.suffix.lower() in WORKBOOK_SUFFIXES:
        return worksheets(content, path)
    return {path.stem: partial(csv_grid, content, path)}
