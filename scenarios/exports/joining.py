"""From rows under an export's headers to rows under the schema's columns."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from scenarios.cells import kinds, unit_names
from scenarios.cells.compound import DayAndTime, FormattedNumber, SumOfTimes, WithUnit
from scenarios.cells.conventions import DASHES, quoted
from scenarios.cells.kinds import text_of
from scenarios.exports.framing import rough_number
from scenarios.exports.headers import (
    ADDED_TO,
    FOREIGN,
    ROUTED,
    TIME_UNIT,
    UNIT_COLUMNS,
    Meaning,
    column_of,
    is_length,
)
from scenarios.exports.survey import own_unit, unit_in_cell
from scenarios.exports.vocabulary import IGNORE
from scenarios.tables.columns import ANY_UNIT
from scenarios.tables.sheets import Sheet
from twin.model.sentences import listed

Row = dict[str, Any]
_NO_DATE = {"00.00.0000", "0000-00-00", "00/00/0000", "00000000", "0001-01-01", "1753-01-01", "1900-01-01"}
_NO_DATE |= {"9999-12-31", "31.12.9999", "12/31/9999"}
_ZERO_IS_NONE = ("per", "rate", "scrap")


def join(sheet: Sheet, meanings: Mapping[str, Meaning]) -> None:
    """Rename the cells of each row, and put together those that make one value. Unused ones keep their header."""
    names = {header: f"#{header}" if one.name == IGNORE else one.name for header, one in meanings.items()}
    if any(header != name for header, name in names.items()):
        own = {header: _apart(header, meanings) for header in sheet.headers if header not in names}
        shared = _attach_units(sheet, meanings)
        sheet.rows = [_renamed(row, names | own, shared) for row in sheet.rows]
    used = {one.name: header for header, one in meanings.items() if one.name != IGNORE}
    for name, header in used.items():
        column = column_of(sheet.table.name, name)
        if is_length(column):
            _give_units(sheet, name, header, used)
        elif column.kind.dated:
            _join_dates(sheet, name)
        elif column.kind in (kinds.AMOUNT, kinds.NUMBER) and (column.unit or name == "per"):
            _take_off_units(sheet, name, header)
    if "setup" in used and (blank := [number for number, row in sheet.numbered_rows() if "setup" not in row]):
        message = f"Other rows have a setup, but not row {listed(blank)}, so none is planned there."
        sheet.warn(f"{message} Fill it in, or write 0.", blank[0], used["setup"])
    if sheet.table.name in ROUTED:
        for row in sheet.rows:
            _join_times(row)
    for name in used.keys() & {TIME_UNIT, *UNIT_COLUMNS}:
        for row in sheet.rows:
            row.pop(name, None)


def columns_read(sheet: Sheet, meanings: Mapping[str, Meaning]) -> tuple[dict[str, str], set[str]]:
    """Each column's header, and the columns that were recognised, at least in part, by an ERP system's word."""
    headers: dict[str, str] = {}
    guessed = set()
    for header, one in sorted(meanings.items(), key=lambda entry: entry[1].name in ADDED_TO):
        name = ADDED_TO.get(one.name) or {"scrap": "yield"}.get(one.name, one.name)
        if name not in sheet.table.by_name:
            name = name.removesuffix("_time")
        if name in sheet.table.by_name:
            headers.setdefault(name, header)
            if one.source == FOREIGN:
                guessed.add(name)
    if "time" in headers and any("time_per_unit" in row for row in sheet.rows):
        headers.setdefault("time_per_unit", headers["time"])
    return headers, guessed


def _apart(header: str, meanings: Mapping[str, Meaning]) -> str:
    """The key for an unused header: prefixed with # if it equals the name of a column that is read."""
    if any(one.name == header for one in meanings.values()):
        return f"#{header}"
    return header


def _attach_units(sheet: Sheet, meanings: Mapping[str, Meaning]) -> set[str]:
    """Attach each header's unit to its cells, and return the times that several headers add to."""
    for header, one in meanings.items():
        unit = unit_names.SCRAP if one.name == "scrap" else one.unit
        if not unit and one.name not in _ZERO_IS_NONE:
            continue
        for row in sheet.rows:
            if header not in row:
                continue
            if one.name in _ZERO_IS_NONE and rough_number(row[header]) == 0 and header != one.name:
                del row[header]
            elif unit and text_of(row[header]) not in DASHES and text_of(row[header])[0] != "#":
                row[header] = WithUnit(row[header], unit)
    return {one.name for one in meanings.values() if is_length(column_of(sheet.table.name, one.name))}


def _renamed(row: Row, names: Mapping[str, str], lengths: set[str]) -> Row:
    renamed: Row = {}
    for header, cell in row.items():
        name = names.get(header, header)
        if name in lengths:
            _add(renamed, name, cell)
        else:
            renamed.setdefault(name, cell)
    return renamed


def _add(row: Row, name: str, cell: Any) -> None:
    if name not in row or text_of(row[name]) in DASHES:
        row[name] = cell
    elif text_of(cell) not in DASHES:
        row[name] = SumOfTimes((row[name], cell))


def _give_units(sheet: Sheet, name: str, header: str, used: Mapping[str, str]) -> None:
    """Attach a unit to each time in a column: the cell's own, or else that of its unit column, or else the header's."""
    columns = [*(column for column, own in UNIT_COLUMNS.items() if name in own), TIME_UNIT]
    column = next(filter(used.__contains__, columns), None)
    may_be_per_piece = sheet.table.name in ROUTED and name in UNIT_COLUMNS["run_unit"]
    unclear = []
    for number, row in sheet.numbered_rows():
        cell = row.get(name)
        if cell is None or isinstance(cell, SumOfTimes) or (column is None and not _may_say_per_piece(cell)):
            continue
        value = cell
        unit = ""
        if isinstance(cell, WithUnit):
            value = cell.value
            unit = cell.unit
        said = own_unit(value)
        if said and unit_names.is_per_piece(said) and may_be_per_piece:
            unit = said
            if isinstance(value, FormattedNumber):
                value = float(value)
            else:
                value = (unit_names.split_value(value) or value)[0]
        elif column and rough_number(value) and not said:
            beside = unit_in_cell(row[column]) if column in row else None
            if beside is None:
                unclear.append(number)
            elif unit_names.is_per_piece(beside):
                if may_be_per_piece:
                    unit = beside
                elif unit_names.is_rate(beside):
                    unit = ""
                else:
                    unit = beside.partition("/")[0]
            else:
                unit = beside + "".join(unit.partition("/")[1:])
        row[name] = WithUnit(value, unit) if unit else value
        if name == "time" and unit_names.is_per_piece(unit):
            _add(row, "time_per_unit", row.pop(name))
    if unclear and column:
        message = f"{quoted(used[column])} gives no unit of time in row {listed(unclear)}"
        sheet.warn(f"{message}, so {quoted(header)} is read there as its header says, or as minutes. Fill it in.")


def _may_say_per_piece(cell: Any) -> bool:
    value = cell.value if isinstance(cell, WithUnit) else cell
    return isinstance(value, FormattedNumber) or (isinstance(value, str) and value[-1] != ")" and not value.isdigit())


def _join_dates(sheet: Sheet, name: str) -> None:
    for row in sheet.rows:
        if name in row and text_of(row[name])[:10] in _NO_DATE:  # how ERP systems write that there is none
            del row[name]
        hour = row.pop(f"{name}_time", None)
        if name in row and hour is not None and text_of(hour) not in DASHES and not isinstance(row[name], WithUnit):
            digits = text_of(hour)
            is_compact = digits.isdigit() and len(digits) > 2  # 930 for 09:30
            row[name] = DayAndTime(row[name], digits.zfill(len(digits) + len(digits) % 2) if is_compact else hour)


def _take_off_units(sheet: Sheet, name: str, header: str) -> None:
    """Read "1200 pcs" as 1200. Nothing is converted, so a product that is counted in two units gets a warning."""
    own = column_of(sheet.table.name, name).unit
    by_product = defaultdict(set)
    for row in sheet.rows:
        cell = row.get(name)
        parts = unit_names.split_value(cell) if isinstance(cell, str) else None
        if isinstance(cell, FormattedNumber):
            word = cell.unit
        elif parts:
            word = parts[1]
        else:
            word = None
        if word and own in (ANY_UNIT, ""):
            unit = unit_names.quantity_unit(word)
        else:
            unit = word if word == own else None
        if unit:
            row[name] = parts[0] if parts else cell
            by_product[text_of(row.get("component") or row.get("product"))].add(unit)
    for product, found in by_product.items():
        if len(found) > 1:
            mixed = f"{quoted(product)} is counted in {' and '.join(sorted(found))}"
            sheet.warn(f"{mixed}, and the numbers are taken as they stand. Convert them to one unit.", column=header)


def _join_times(row: Row) -> None:
    for part, whole in ADDED_TO.items():
        if part in row:
            _add(row, whole, row.pop(part))
    if "scrap" in row:
        row.setdefault("yield", row.pop("scrap"))
