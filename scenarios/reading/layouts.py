"""Tables that are not written as one row per item: settings as keys and values, and changeovers as a matrix."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scenarios.carriers.grid import Grid
from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.exports.column_mapping import ColumnMapping
from scenarios.exports.framing import extract_table, unit_in_title
from scenarios.exports.normalising import to_schema
from scenarios.reading import matrix_layout
from scenarios.schema import SETTINGS
from scenarios.schema.work import CHANGEOVERS
from scenarios.tables.columns import Table, fold
from scenarios.tables.sheets import MAX_TITLE_ROWS, Sheet, cleaned, rows_as_written, sheet_from_grid, sheet_from_rows

_KEY_HEADERS = {"key", "setting", "settings", "parameter", "option"}
Entry = tuple[int | None, Any, Any]  # row number, key, value


def sheet_of_grid(grid: Grid, table: Table, mapping: ColumnMapping) -> Sheet:
    if table.name == SETTINGS.name:
        sheet = _settings_of_grid(grid)
    elif (
        table is CHANGEOVERS
        and not mapping.stated(table.name)
        and (top := matrix_layout.header_index(grid)) is not None
    ):
        sheet = matrix_layout.unfold_grid(grid, top)
        sheet.units["time"] = sheet.units.get("time") or unit_in_title(grid.rows[:top]) or ""
    elif table.columns:
        return to_schema(extract_table(grid, table, mapping), mapping)
    else:
        return sheet_from_grid(grid, table)
    sheet.delimiter = grid.delimiter
    sheet.problems += Sheet.of(grid, table).problems
    return sheet


def sheet_of_data(data: Any, table: Table, mapping: ColumnMapping, file: str) -> Sheet:
    """From lists and mappings. Those that were read from YAML know their `lines`."""
    lines = getattr(data, "lines", ())
    if table.name == SETTINGS.name:
        return _settings_of_data(data, lines, file)
    if table is CHANGEOVERS and (sheet := matrix_layout.unfold_data(data, lines, file)) is not None:
        return sheet
    if table.columns:
        return to_schema(rows_as_written(data, table, file, lines), mapping)
    return sheet_from_rows(data, table, file, lines)


def _settings_of_data(data: Any, lines: Sequence[int], file: str) -> Sheet:
    if isinstance(data, Mapping):
        return _settings([(lines[at] if lines else None, *entry) for at, entry in enumerate(data.items())], file)
    if isinstance(data, list) and all(isinstance(row, Mapping) and "key" in row for row in data):
        entries = [(lines[at] if lines else at + 1, row["key"], row.get("value")) for at, row in enumerate(data)]
        return _settings(entries, file)
    sheet = Sheet(SETTINGS, file)
    sheet.add_error("The settings are not keys and values. Write them as: settings: {start: 2027-01-04 06:00}")
    return sheet


def _settings(entries: Iterable[Entry], file: str) -> Sheet:
    """One row per setting, so that each has its own row number."""
    filled = [entry for entry in entries if cleaned(entry[1]) is not None and cleaned(entry[2]) is not None]
    numbers = [number for number, _, _ in filled]
    sheet = sheet_from_rows([{text_of(key): value} for _, key, value in filled], SETTINGS, file, numbers)
    seen: set[str] = set()
    for number, row in sheet.numbered_rows():
        for name in seen.intersection(row):
            sheet.add_error(f"{quoted(name)} is set twice. Remove one of the two rows.", number, name)
        seen.update(row)
    return sheet


def _settings_of_grid(grid: Grid) -> Sheet:
    rows = [(number, row) for number, row in enumerate(grid.rows, 1) if any(cleaned(cell) is not None for cell in row)]
    key_at = min((_first_filled(row) for _, row in rows), default=0)
    value_at = key_at + 1
    width = key_at + 2
    for index, (_, row) in enumerate(rows[:MAX_TITLE_ROWS]):
        words = [fold(text_of(cell)) for cell in row]
        if "value" in words:
            value_at = words.index("value")
            width = len(row)
            rows = rows[index + 1 :]
            key_at = next((at for at, word in enumerate(words) if word in _KEY_HEADERS), key_at)
            break
        if len(rows) == index + 2 and sum(word in SETTINGS.spellings for word in words) > 1:  # written across
            return _settings([(rows[-1][0], *entry) for entry in zip(row, rows[-1][1], strict=False)], grid.file)
    entries = [(number, row[key_at], row[value_at]) for number, row in rows if len(row) > max(key_at, value_at)]
    sheet = _settings(entries, grid.file)
    for number, row in rows:
        key = text_of(row[key_at]) if len(row) > key_at else ""
        if grid.delimiter and any(map(cleaned, row[width:])) and SETTINGS.match(key):
            sheet.add_error(
                f'This row has too many cells. Put quotes around a value with "{grid.delimiter}".', number, key
            )
        elif len(row) <= value_at and not entries and SETTINGS.match(re.split(r"[:=\s]", key)[0]):
            sheet.add_error("This setting has no value beside it. Use the two columns key and value.", number, key)
    return sheet


def _first_filled(row: Sequence[Any]) -> int:
    return next(index for index, cell in enumerate(row) if cleaned(cell) is not None)
