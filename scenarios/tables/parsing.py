"""From a sheet's cells to typed values."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

from scenarios.carriers.grid import UNCALCULATED
from scenarios.carriers.input_files import WORKBOOK_SUFFIXES
from scenarios.cells.compound import values_in
from scenarios.cells.conventions import DASHES, AmbiguousCell, Conventions, quoted
from scenarios.cells.dates import date_order_shown
from scenarios.cells.kinds import CellType, Plain, text_of, tidy_cell
from scenarios.cells.numbers import CURRENCY_SIGNS, decimal_shown, padded_decimals
from scenarios.cells.spans import numbers_in
from scenarios.tables.columns import Column, Table, fold
from scenarios.tables.sheets import Sheet
from twin.model.clock import Clock
from twin.model.errors import Origin, Problem, suggest

_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#NV", "#WERT!"}
_DATE_PATTERNS = {
    "day-first": re.compile(r"\b(?:dd|tt|jj)\Wmm\W[yja]{2}", re.IGNORECASE),
    "month-first": re.compile(r"\bmm\Wdd\Wyy", re.IGNORECASE),
}


@dataclass(slots=True)
class ParsedRow:
    """One row of a sheet after parsing: where it stands, its typed values, its raw cells and its problems."""

    origin: Origin
    values: dict[str, Any]  # by column; empty and bad cells are absent
    cells: dict[str, Any]  # as written, with unknown columns
    problems: list[Problem] = field(default_factory=list)
    ambiguous: Problem | None = None  # the first of them that is a cell with two meanings


class _ParsedCell(NamedTuple):
    value: Any = ...  # for a cell that is bad or counts as empty; None is a forbidden changeover
    error_message: str = ""
    is_ambiguous: bool = False


def read_records(sheet: Sheet, clock: Clock, conventions: Conventions) -> list[ParsedRow]:
    """Each row's values and problems. `conventions` are those that `infer_conventions` gave."""
    columns = sheet.table.by_name
    records = []
    required = list(filter(sheet.reads, sheet.table.required_names))  # a missing column is reported once, not per row
    seen: dict[tuple[str, str], _ParsedCell] = {}
    for number, cells in sheet.numbered_rows():
        if columns.keys().isdisjoint(cells):
            continue
        record = ParsedRow(sheet.origin(number), {}, cells)
        for name, cell in cells.items():
            if name not in columns:
                continue
            key = (name, cell if type(cell) is str else f"\0{cell!r}")
            if key not in seen:
                seen[key] = _read(cell, columns[name], sheet.units.get(name, ""), clock, conventions)
            value, error_message, is_ambiguous = seen[key]
            if error_message:
                record.problems.append(Problem(error_message, record.origin, name))
                if is_ambiguous and record.ambiguous is None:
                    record.ambiguous = record.problems[-1]
            elif value is not ...:
                record.values[name] = value
        for name in required:
            if name not in cells:
                message = f"This cell is empty. Fill it in, or remove the row. {columns[name].note}".strip()
                record.problems.append(Problem(message, record.origin, name))
        records.append(record)
    return records


def tidy_rows(sheet: Sheet, conventions: Conventions) -> tuple[list[dict[str, Plain]], list[Problem]]:
    """Rows of text and numbers that mean the same in every carrier, and the ambiguous cells, which would not."""
    rows = []
    ambiguous = []
    renamed = _lookalikes(sheet)
    for number, cells in sheet.numbered_rows():
        row: dict[str, Plain] = {}
        for name, cell in cells.items():
            row[renamed.get(name, name)] = text_of(cell)
            if column := sheet.table.by_name.get(name):
                try:
                    row[name] = _tidy(cell, column, sheet.units.get(name, ""), conventions)
                except AmbiguousCell as doubt:
                    ambiguous.append(Problem(str(doubt), sheet.origin(number), name))
                except ValueError:
                    pass  # kept as it was written, for the user to correct
        rows.append(row)
    return rows, ambiguous


def with_points_kept(row: Mapping[str, Any], table: Table) -> dict[str, Any]:
    """A copy of the row whose decimal points are still read as such under the setting `decimal: comma`."""
    numeric = {
        column.name: str(row[column.name]) for column in table.columns if column.kind.numeric and column.name in row
    }
    return {**row, **{name: padded_decimals(text) for name, text in numeric.items() if padded_decimals(text) != text}}


def infer_conventions(sheets: Iterable[Sheet], stated: Conventions) -> list[Conventions]:
    """Infer each sheet's conventions.

    Stated ones come first, then what its own cells show, then what other sheets show.
    """
    sheets = list(sheets)
    marks = [set(_decimal_marks(sheet)) for sheet in sheets]
    orders = [_date_orders(sheet) for sheet in sheets]
    settled = []
    for sheet, own_marks, own_orders in zip(sheets, marks, orders, strict=True):
        alike = [found for other, found in zip(sheets, marks, strict=True) if other.delimiter == sheet.delimiter]
        shown = own_marks or set().union(*alike)
        if sheet.delimiter == ";" or shown:
            usual = "unknown"
        elif sheet.delimiter == ",":
            usual = "point"
        else:
            usual = None
        decimal = _only(own_marks) or stated.decimal or _only(shown) or usual
        is_assumed = decimal is None or (decimal == usual == "point")
        if decimal is None and _has_dotted_dates(sheet):
            decimal = "comma"
        date_order = stated.date_order or _only(own_orders or set().union(*orders))
        own = replace(stated, decimal=decimal, date_order=date_order, stated_decimal=stated.decimal)
        settled.append(replace(own, is_assumed=is_assumed and sheet.is_grid))
    return settled


def _read(cell: Any, column: Column, unit: str, clock: Clock, conventions: Conventions) -> _ParsedCell:
    if isinstance(cell, str) and cell in DASHES and column.kind.numeric and not column.required:
        return _ParsedCell()
    try:
        return _ParsedCell(column.kind.parse(_tidy(cell, column, unit, conventions), clock))
    except ValueError as error:
        return _ParsedCell(error_message=str(error), is_ambiguous=isinstance(error, AmbiguousCell))


def _tidy(cell: Any, column: Column, unit: str, conventions: Conventions) -> Plain:
    for text in (value for value in values_in(cell) if isinstance(value, str)):
        if text in _SPREADSHEET_ERRORS:
            raise ValueError(f"{quoted(text)} is a spreadsheet error. Mend the formula, or type the value.")
        if text == UNCALCULATED:
            raise ValueError("This formula has no result yet. Open the workbook in Excel and save it, or type it in.")
    plain = tidy_cell(cell, column.kind, conventions, unit)
    if not column.choices:
        return plain
    for choice in column.choices:
        if fold(choice) == fold(str(plain)):
            return choice
    raise ValueError(f"{quoted(plain)} is not known. {suggest(str(plain), column.choices)}")


def _lookalikes(sheet: Sheet) -> dict[str, str]:
    """New names, with a leading #, for unused columns that could be mistaken for a real column in rows that omit it."""
    renamed = {}
    for name in sheet.headers.keys() - sheet.table.by_name.keys():
        match = sheet.table.match(name)
        if name.startswith("#"):
            column = None
        elif match:
            column = match.column
        else:
            column = sheet.table.resembling(name)
        slip = any(problem.column == name for problem in sheet.errors)
        if column and not slip and any(name in row and column.name not in row for row in sheet.rows):
            renamed[name] = f"#{name}"
    return renamed


def _texts(sheet: Sheet, wanted: Callable[[CellType], bool]) -> set[str]:
    names = [column.name for column in sheet.table.columns if wanted(column.kind) and sheet.reads(column.name)]
    cells = [row[name] for name in names for row in sheet.rows if name in row]
    inner = (value for cell in cells if not isinstance(cell, str | int | float) for value in values_in(cell))
    return {cell for cell in chain(cells, inner) if isinstance(cell, str)}


def _date_orders(sheet: Sheet) -> set[str]:
    """The date orders that the cells prove, or else that a header such as Due (dd/mm/yyyy) states."""
    shown = {order for text in _texts(sheet, lambda kind: kind.dated) if (order := date_order_shown(text))}
    headers = " ".join(sheet.headers.get(column.name, "") for column in sheet.table.columns if column.kind.dated)
    return shown or {order for order, pattern in _DATE_PATTERNS.items() if pattern.search(headers)}


def _has_dotted_dates(sheet: Sheet) -> bool:
    """Whether a CSV file has dates like 31.01.2027, which mostly go with a decimal comma. Workbooks are not asked."""
    texts = _texts(sheet, lambda kind: kind.dated) if sheet.delimiter else ()
    return any(re.match(r"\d\d?\.\d\d?\.\d\d", text) for text in texts)


def _decimal_marks(sheet: Sheet) -> Iterator[str]:
    for text in _texts(sheet, lambda kind: kind.numeric):
        if "," not in text and "." not in text:
            continue
        marks = set(filter(None, map(decimal_shown, numbers_in(text.strip(f"{CURRENCY_SIGNS}% ")))))
        typed = any(map(str.isalpha, text))  # a spreadsheet localises its numbers, but not "1.5 h"
        if sheet.delimiter == ";":
            if typed:
                marks -= {"point"}
            yield from marks
        elif "comma" in marks and (typed or not (sheet.delimiter or sheet.file.lower().endswith(WORKBOOK_SUFFIXES))):
            yield from ("comma", "point")  # beside this, and in YAML, 1.125 may well be what it seems
        else:
            yield from marks


def _only(found: set[str]) -> str | None:
    return next(iter(found)) if len(found) == 1 else None
