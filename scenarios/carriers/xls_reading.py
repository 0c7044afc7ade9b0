"""The sheets of an Excel 97-2003 workbook as grids of cells."""

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from scenarios.carriers.grid import Grid, fill_merged, put
from scenarios.carriers.input_files import refusal
from scenarios.carriers.number_formats import conversion_of
from scenarios.carriers.workbook_reading import cells_of

_UNREADABLE = "The workbook is damaged or has a password. Open it, and save it as .xlsx without a password."
_NO_FORMATS = (
    "The number formats cannot be read, so a unit or a time of 00:00 that only they show is lost. Save as .xlsx."
)


def xls_sheets(content: bytes, path: Path) -> dict[str, Callable[[], Grid]]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError:
        raise refusal(path, _UNREADABLE) from None
    styled = _with_formats(content)

    def read(name: str) -> Grid:
        try:
            sheet = book.get_sheet_by_name(name)
        except CalamineError:
            raise refusal(path, _UNREADABLE) from None
        rows = cells_of(sheet, path)
        if styled is not None and name in styled.sheet_names():
            _apply_formats(rows, styled, name)
        fill_merged(rows, sheet.merged_cell_ranges or ())
        return Grid(str(path), rows, doubt=_NO_FORMATS if styled is None else None)

    return {name: partial(read, name) for name in book.sheet_names}


def _with_formats(content: bytes) -> Any:
    """Calamine opens more of the files that ERP systems write, but only xlrd gives formats and error cells."""
    try:
        import xlrd

        return xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except Exception:  # xlrd has no error class for all that it cannot parse
        return None


def _apply_formats(rows: list[list[Any]], book: Any, name: str) -> None:
    import xlrd

    codes = {key: entry.format_str or "" for key, entry in book.format_map.items()}
    conversions = [conversion_of(codes.get(style.format_key, "")) for style in book.xf_list]
    for row, cells in enumerate(book.sheet_by_name(name).get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                put(rows, row, column, xlrd.error_text_from_code.get(cell.value, "#N/A"))
            elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and (convert := conversions[cell.xf_index]):
                rows[row][column] = convert(rows[row][column])
