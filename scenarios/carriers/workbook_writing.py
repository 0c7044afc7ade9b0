"""Worksheets from rows. Text is always written as text, so none of it can become a formula or a link."""

import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import xlsxwriter

from scenarios.cells.kinds import text_of
from twin.model.errors import InputError

_LAST_ROW = 1_048_575
_LONGEST_TEXT = 32_767
_LONGEST_NAME = 31
_LONGEST_TITLE = 110  # a footer holds 255 characters, and an ampersand takes two
_HEADER = {"bold": True, "bottom": 1, "valign": "top"}
_RULED = {"bottom": 1, "bottom_color": "#D0D7DE"}
_FIGURES = {"align": "right", "indent": 2}  # which clears the header's filter button
_STYLES: dict[str, dict[str, Any]] = {
    "header": _HEADER | {"bg_color": "#DCE6F1"},
    "required": _HEADER | {"bg_color": "#1F4E79", "font_color": "#FFFFFF"},
    "rare": _HEADER | {"bg_color": "#F2F2F2", "font_color": "#595959", "bold": False},
    "text": {"num_format": "@"},
    "literal": {"num_format": "@", "quote_prefix": True},  # stays text when the cell is edited
    "prose": {"text_wrap": True, "valign": "top"},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
    "minute": {"num_format": "yyyy-mm-dd hh:mm", "align": "left"},
    "second": {"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"},
    "number": {"num_format": "#,##0.00"},
    "share": {"num_format": "0%"},
    "left": {"align": "left"},
    # For lists that are printed. Each holds for every cell of its column, whatever that has in it.
    "figures header": _HEADER | _FIGURES | {"bg_color": "#DCE6F1"},
    "ruled text": _RULED | {"num_format": "@", "align": "left", "quote_prefix": True},
    "ruled day": _RULED | {"num_format": "ddd dd mmm yyyy", "align": "left"},
    "ruled hour": _RULED | {"num_format": "ddd hh:mm", "align": "left"},
    "ruled moment": _RULED | {"num_format": "ddd dd mmm hh:mm", "align": "left"},
    "ruled count": _RULED | _FIGURES | {"num_format": "#,##0"},
    "ruled amount": _RULED | _FIGURES | {"num_format": "#,##0.00"},
}


@dataclass(frozen=True)
class Heading:
    """A column's header: its text, its comment, and the styles of the header and of the cells below it."""

    name: str
    note: str = ""
    header_style: str = "header"  # these two are keys of _STYLES
    style: str = ""
    width: int | None = None  # in letters. Without one it follows from the first rows, and 0 hides the column


@dataclass(frozen=True)
class DropDown:
    """A list of choices for a column or one cell. Excel refuses other values if it is `strict`."""

    column: int
    source: Sequence[str] | str  # the choices, or a formula for the range that holds them
    strict: bool = True
    row: int | None = None  # None: the whole column


@dataclass(frozen=True)
class Worksheet:
    """One sheet to write: its headings, rows and drop-downs. `filtered` adds an autofilter."""

    name: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Any]]
    drop_downs: Sequence[DropDown] = ()
    breaks: Sequence[int] = ()  # rows that start a new printed page
    filtered: bool = False
    title: str = ""  # at the foot of each printed page


def workbook_bytes(pages: Iterable[Worksheet]) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        taken: set[str] = set()
        for page in pages:
            _write_page(book.add_worksheet(_sheet_name(page.name, taken)), page, styles)
    return buffer.getvalue()


def _sheet_name(wanted: str, taken: set[str]) -> str:
    base = re.sub(r"[\[\]:*?/\\\0-\x1f]", "_", wanted)[:_LONGEST_NAME].strip("' ") or "sheet"
    name = base
    copies = 1
    while name.lower() in taken:
        copies += 1
        name = f"{base[: _LONGEST_NAME - 6]} ({copies})"
    taken.add(name.lower())
    return name


def _write_page(sheet: Any, page: Worksheet, styles: Mapping[str, Any]) -> None:
    if len(page.rows) > _LAST_ROW:
        raise InputError(f"{page.name} has {len(page.rows):,} rows, more than a worksheet holds. Write it as .csv.")
    for column, heading in enumerate(page.headings):
        shown = [len(heading.name) + 2, *(_width(row[column]) for row in page.rows[:200])]
        width = min(max(*shown, 8) + 2, 80) if heading.width is None else heading.width
        sheet.set_column(column, column, width, None if _is_ruled(heading.style) else styles.get(heading.style))
        _write_text(sheet, 0, column, heading.name, styles[heading.header_style])
        if heading.note:
            sheet.write_comment(0, column, heading.note, {"width": 300, "height": 40 + len(heading.note) // 2})
    for row, cells in enumerate(page.rows, 1):
        for column, cell in enumerate(cells):
            style = page.headings[column].style
            if cell is not None and cell != "":
                _write_cell(sheet, row, column, cell, styles, style)
            elif _is_ruled(style):
                sheet.write_blank(row, column, None, styles[style])
    _set_up_sheet(sheet, page)


def _is_ruled(style: str) -> bool:
    return style.startswith("ruled")


def _set_up_sheet(sheet: Any, page: Worksheet) -> None:
    for menu in page.drop_downs:
        first, last = (1, _LAST_ROW) if menu.row is None else (menu.row + 1, menu.row + 1)
        source = menu.source if isinstance(menu.source, str) else list(menu.source)
        rule = {"validate": "list", "source": source, "show_error": menu.strict}
        sheet.data_validation(first, menu.column, last, menu.column, rule)
    if page.filtered:
        sheet.autofilter(0, 0, len(page.rows), len(page.headings) - 1)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    if page.title:
        sheet.set_footer(f"&L{page.title[:_LONGEST_TITLE].replace('&', '&&')}&RPage &P of &N")
    sheet.set_h_pagebreaks([row + 1 for row in page.breaks])
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _write_cell(sheet: Any, row: int, column: int, cell: Any, styles: Mapping[str, Any], style: str) -> None:
    if _is_ruled(style):
        styles = dict.fromkeys((style, "date", "minute", "second", "literal"), styles[style])
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int | float) and math.isfinite(cell):
        sheet.write_number(row, column, cell, styles.get(style))
    elif isinstance(cell, datetime):  # Excel knows no zones, so it gets the wall clock's time
        sheet.write_datetime(row, column, cell.replace(tzinfo=None), styles["second" if cell.second else "minute"])
    elif isinstance(cell, date):
        sheet.write_datetime(row, column, cell, styles["date"])
    else:
        text = text_of(cell)
        _write_text(sheet, row, column, text, styles.get("literal" if text.startswith(tuple("=+-@")) else style))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = text if text.isascii() else text.encode(errors="replace").decode()  # half a character cannot be stored
    if len(text) > _LONGEST_TEXT:
        place = f"{sheet.name} row {row + 1}"
        raise InputError(
            f"{place} has a text of over {_LONGEST_TEXT:,} characters, too long for Excel. Use .yaml or CSV."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, style)


def _width(cell: Any) -> int:
    if isinstance(cell, datetime):
        return 17
    return 10 if isinstance(cell, float) else len(text_of(cell))
