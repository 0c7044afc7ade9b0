"""The workbook that explains itself: a guide, notes on headers, and drop-downs."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from scenarios.carriers.workbook_writing import DropDown, Heading, Worksheet
from scenarios.cells import kinds
from scenarios.reading.matrix_layout import is_matrix
from scenarios.reading.recognising import GUIDE
from scenarios.schema import SETTINGS, TABLES
from scenarios.tables.columns import Column, Table

_GUIDE = (
    ("Start here", "Replace the rows of machines, routes and orders with your own. The other sheets may stay empty."),
    (
        "Headers",
        "Dark columns are required, blue ones optional, grey ones for special plants. Point at one for its note.",
    ),
    ("Your own", "Add any column or sheet. Put # before its name, and no warning says that it is not used."),
    ("Times", kinds.DURATION.hint),
    ("Dates", "2027-01-31 14:00 on the plant's clock. A due date without a time means the end of that day."),
    ("Then", "Run `twin check` with this file's name to find mistakes, and `twin compare` to find the best plan."),
    ("", ""),
)
_KEPT_AS_TEXT = (kinds.NAME, kinds.NAMES, kinds.NEEDS, kinds.TEXT, kinds.DAYS, kinds.TIME_OF_DAY)
_SHORT_NUMBER = re.compile(r"0|-?(?:[1-9][0-9]{0,9}|(?:0|[1-9][0-9]{0,9})\.[0-9]{0,3}[1-9])")
_DATE = re.compile(r"2\d{3}-\d\d-\d\d( (?!00:00)\d\d:\d\d)?")  # midnight would come back as a date alone
_MAX_CHOICES = 5000


def scenario_pages(tables: Mapping[str, Any]) -> list[Worksheet]:
    """A sheet for every table, filled or not, and for each of the user's own."""
    listed = [(name, ("Required. " if table.required else "") + table.note) for name, table in TABLES.items()]
    guide = Worksheet(
        GUIDE, [Heading("Plant Twin scenario", style="prose"), Heading("", style="prose")], [*_GUIDE, *listed]
    )
    every = TABLES | {name: table_for(name, rows) for name, rows in tables.items()}
    pages = [
        table_page(table, tables.get(name, []), whole=True) for name, table in every.items() if table is not SETTINGS
    ]
    return [guide, _settings_page(tables.get("settings", {})), *pages]


def table_for(name: str, rows: Any) -> Table:
    """The declaration to write a table by.

    A matrix, like a table of the user's own, has whatever columns its rows have.
    """
    if name in TABLES and not (name == "changeovers" and is_matrix(rows)):
        return TABLES[name]
    return Table(name)


def table_page(table: Table, rows: Sequence[Mapping[str, Any]], whole: bool = False) -> Worksheet:
    """A table as a worksheet.

    With `whole`, it also has the unused columns, and drop-downs of names from other sheets.
    """
    names = table.names_in(rows)
    if whole:
        usual = [column.name for column in table.columns if column.name in names or not column.rare]
        names = list(dict.fromkeys([*usual, *names, *table.by_name]))
    columns = [table.by_name.get(name) for name in names]
    headings = [_heading(column) if column else Heading(name) for name, column in zip(names, columns, strict=True)]
    cells = [[_cell(row.get(name), column) for name, column in zip(names, columns, strict=True)] for row in rows]
    menus = [menu for at, column in enumerate(columns) if whole and column and (menu := _drop_down(column, at))]
    return Worksheet(table.name, headings, cells, menus)


def _settings_page(settings: Mapping[str, Any]) -> Worksheet:
    columns = {name: SETTINGS.by_name.get(name) for name in (*SETTINGS.by_name, *settings)}
    rows = [(name, _cell(settings.get(name), column), column and column.help) for name, column in columns.items()]
    menus = [DropDown(1, column.choices, row=row) for row, column in enumerate(SETTINGS.columns) if column.choices]
    return Worksheet(
        "settings", [Heading("key"), Heading("value", SETTINGS.note, style="left"), Heading("note")], rows, menus
    )


def _heading(column: Column) -> Heading:
    if column.required:
        look = "required"
    elif column.rare:
        look = "rare"
    else:
        look = "header"
    return Heading(column.name, column.help, look, "text" if column.kind in _KEPT_AS_TEXT else "")


def _drop_down(column: Column, at: int) -> DropDown | None:
    if column.choices or column.kind is kinds.FLAG:
        return DropDown(at, column.choices or ("yes", "no"))
    if not column.refers_to:
        return None
    table, name = column.refers_to.split(".")
    letter = xl_col_to_name(list(TABLES[table].by_name).index(name))
    # Not strict: a name may be typed before its own row is.
    return DropDown(at, f"={table}!${letter}$2:${letter}${_MAX_CHOICES}", strict=False)


def _cell(value: Any, column: Column | None) -> Any:
    """A date or a number that Excel can work with, wherever it would read back the same."""
    if isinstance(value, float):
        # XlsxWriter keeps 16 digits
        if float(f"{value:.16g}") == value:
            return value
        return repr(value)
    if not isinstance(value, str):
        return value
    if column is None and _SHORT_NUMBER.fullmatch(value):
        return float(value)
    if (column is None or column.kind.dated) and (found := _DATE.fullmatch(value)):
        with suppress(ValueError):
            return (datetime if found[1] else date).fromisoformat(value)
    return value
