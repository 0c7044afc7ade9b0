"""Tables that are not written as one row per item: settings as keys and values, and changeovers as a matrix."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scenarios.schema import SETTINGS, TABLES
from scenarios.tables.columns import Table, fold
from scenarios.tables.conventions import quoted
from scenarios.tables.kinds import text_of
from scenarios.tables.sheets import MOST_TITLE_ROWS, Grid, Sheet, cleaned, header_row, sheet_from_grid, sheet_from_rows

_CHANGEOVERS = TABLES["changeovers"]
_KEY_HEADERS = {"key", "setting", "settings", "parameter", "option"}
_NO_CHANGEOVER = {"-", "–", "—"}
Entry = tuple[int | None, Any, Any]  # row number, key, value


def sheet_of_grid(grid: Grid, table: Table) -> Sheet:
    if table is SETTINGS:
        sheet = _settings(_setting_entries(grid), grid.file)
    elif table is _CHANGEOVERS and (top := _matrix_header(grid)) is not None:
        headers = [text_of(cleaned(cell)) for cell in grid.rows[top]]
        body = [(number, row) for number, row in enumerate(grid.rows[top + 1 :], top + 2)]
        sheet = _matrix([(number, list(zip(headers, row, strict=False))) for number, row in body], grid.file)
    else:
        return sheet_from_grid(grid, table)
    sheet.delimiter = grid.delimiter
    sheet.problems += Sheet.of(grid, table).problems
    return sheet


def sheet_of_data(data: Any, table: Table, file: str) -> Sheet:
    """From lists and mappings. Those that were read from YAML know their `lines`."""
    lines = getattr(data, "lines", ())
    if table is SETTINGS:
        return _settings_of_data(data, lines, file)
    if table is _CHANGEOVERS and isinstance(data, Mapping) and all(isinstance(row, Mapping) for row in data.values()):
        data = [{"from": family, **row} for family, row in data.items()]
    if table is _CHANGEOVERS and isinstance(data, list) and data and all(map(_is_matrix_row, data)):
        numbered = zip(lines or range(1, len(data) + 1), data, strict=True)
        return _matrix([(number, [(str(key), cell) for key, cell in row.items()]) for number, row in numbered], file)
    return sheet_from_rows(data, table, file, lines)


def _settings_of_data(data: Any, lines: Sequence[int], file: str) -> Sheet:
    if isinstance(data, Mapping):
        return _settings([(lines[at] if lines else None, *entry) for at, entry in enumerate(data.items())], file)
    if isinstance(data, list) and all(isinstance(row, Mapping) and "key" in row for row in data):
        entries = [(lines[at] if lines else at + 1, row["key"], row.get("value")) for at, row in enumerate(data)]
        return _settings(entries, file)
    sheet = Sheet(SETTINGS, file)
    sheet.complain("The settings are not keys and values. Write them as: settings: {start: 2027-01-04 06:00}")
    return sheet


def _settings(entries: Iterable[Entry], file: str) -> Sheet:
    """One row per setting, so that each has its own row number."""
    filled = [entry for entry in entries if cleaned(entry[1]) is not None and cleaned(entry[2]) is not None]
    numbers = [number for number, _, _ in filled]
    sheet = sheet_from_rows([{text_of(key): value} for _, key, value in filled], SETTINGS, file, numbers)
    seen: set[str] = set()
    for number, row in zip(sheet.numbers, sheet.rows, strict=True):
        for name in seen.intersection(row):
            sheet.complain(f"{quoted(name)} is set twice. Remove one of the two rows.", number, name)
        seen.update(row)
    return sheet


def _setting_entries(grid: Grid) -> list[Entry]:
    filled = [
        (number, row) for number, row in enumerate(grid.rows, 1) if any(cleaned(cell) is not None for cell in row)
    ]
    key_at, value_at = min((_first_filled(row) for _, row in filled), default=0), None
    for index, (_, row) in enumerate(filled[:MOST_TITLE_ROWS]):
        words = [fold(text_of(cell)) for cell in row]
        if "value" in words:
            value_at = words.index("value")
            key_at = next((at for at, word in enumerate(words) if word in _KEY_HEADERS), key_at)
            filled = filled[index + 1 :]
            break
        if len(filled) == index + 2 and sum(word in SETTINGS.spellings for word in words) > 1:  # written across
            return [(filled[-1][0], key, value) for key, value in zip(row, filled[-1][1], strict=False)]
    value_at = key_at + 1 if value_at is None else value_at
    return [(number, row[key_at], row[value_at]) for number, row in filled if len(row) > max(key_at, value_at)]


def _first_filled(row: Sequence[Any]) -> int:
    return next(index for index, cell in enumerate(row) if cleaned(cell) is not None)


def _column_of(header: Any) -> str:
    found = _CHANGEOVERS.match(text_of(header))
    return found.column.name if found else "from" if fold(text_of(header)) in ("fromto", "tofrom") else ""


def _is_matrix_row(row: Any) -> bool:
    columns = set(map(_column_of, row)) if isinstance(row, Mapping) else set()
    return "from" in columns and "" in columns and not columns & {"to", "time"}


def _matrix_header(grid: Grid) -> int | None:
    """The index of the row of families to change to, unless the grid is a list of changeovers."""
    top = header_row(grid, _CHANGEOVERS)
    if top is None or "time" in (columns := set(map(_column_of, grid.rows[top]))) or {"from", "to"} <= columns:
        return None
    rows = list(grid.rows[: MOST_TITLE_ROWS + top])
    # The header ends as far right as any row, and unlike a title it has more than one cell.
    ends = [max((at for at, cell in enumerate(row) if cleaned(cell) is not None), default=-1) for row in rows]
    return ends.index(max(ends)) if max(ends) > 0 else None


def _matrix(body: list[tuple[int, list[tuple[str, Any]]]], file: str) -> Sheet:
    """Rows are the family before, columns the family after. A `machine` column may stand beside them."""
    rows, numbers = [], []
    used = {at for _, cells in body for at, (_, cell) in enumerate(cells) if cleaned(cell) is not None}
    for number, cells in body:
        named = [(_column_of(header), header, cell) for at, (header, cell) in enumerate(cells) if at in used]
        shared = {column: cell for column, _, cell in named if column in ("machine", "from")}
        times = [(header, cell) for column, header, cell in named if column not in shared]
        if "from" not in shared and times:
            shared["from"] = times.pop(0)[1]
        for family, cell in times:
            if cleaned(cell) is not None and text_of(cleaned(cell)) not in _NO_CHANGEOVER:
                rows.append({**shared, "to": family, "time": cell})
                numbers.append(number)
    return sheet_from_rows(rows, _CHANGEOVERS, file, numbers)
