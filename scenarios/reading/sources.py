"""Finding a scenario's tables in a workbook, a folder, a YAML file, or plain Python data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.carriers.csv_files import csv_grid
from scenarios.carriers.detection import open_grids
from scenarios.carriers.input_files import (
    CSV_SUFFIXES,
    SPREADSHEET_SUFFIXES,
    YAML_SUFFIXES,
    Location,
    read_bytes,
    refusal,
)
from scenarios.carriers.workbook_reading import open_archive
from scenarios.carriers.yaml_files import read_yaml
from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.exports.column_mapping import NO_MAPPING, ColumnMapping
from scenarios.exports.headers import OPERATIONS
from scenarios.reading.layouts import sheet_of_data, sheet_of_grid
from scenarios.reading.locating import is_csv, locate, table_called
from scenarios.reading.recognising import GUIDE, SourcePart, recognise
from scenarios.reading.starter import clear_samples
from scenarios.schema import FORMAT, FORMAT_1_TABLES, SETTINGS, TABLES
from scenarios.tables.columns import Table, fold, misspelling_of
from scenarios.tables.sheets import Sheet
from twin.model.errors import Origin, Problem
from twin.model.formats import TABLES_OF_FORMAT_2

_CARRIERS = (
    "A scenario is a workbook (.xlsx, .xls, .ods), a YAML file, one CSV file with a row per order and step, "
    "or a folder with machines.csv, routes.csv and orders.csv."
)
_MISSPELLING_REFUSED = (  # the tables of format 1. A sheet that resembles a later one has opened before, and still does
    *("settings", "machines", "routes", "orders", "products", "changeovers", "shifts", "closures", "overtime", "crews"),
    *("bulkers", "components", "demand", "outlets", "outlet_stock"),
)


@dataclass
class Source:
    """The tables found in a file or folder, before their cells are parsed, with the problems of finding them."""

    file: str = ""
    sheets: dict[str, Sheet] = field(default_factory=dict)
    others: list[SourcePart] = field(default_factory=list)  # the user's own, which a conversion carries along
    problems: list[Problem] = field(default_factory=list)
    parts: dict[str, SourcePart] = field(default_factory=dict)  # where each of the sheets comes from
    may_be_format_1: bool = False  # since it states no later one


def open_source(source: Location, mapping: ColumnMapping = NO_MAPPING) -> Source:
    path = locate(source)
    if path.is_dir():
        try:
            files = {file: partial(read_bytes, file) for file in sorted(path.iterdir()) if is_csv(file)}
        except OSError as error:
            raise refusal(path, f"The folder cannot be read: {error.strerror}. Check that you may read it.") from None
        return _csv_source(path, files, mapping)
    if path.suffix.lower() in YAML_SUFFIXES:
        return _yaml_source(path, mapping)
    if path.suffix.lower() == ".zip":
        archive = open_archive(read_bytes(path), path)
        members = [name for name in archive.namelist() if is_csv(Path(name))]
        return _csv_source(path, {path / name: partial(archive.read, name) for name in members}, mapping)
    if path.suffix.lower() in CSV_SUFFIXES:
        return _csv_source(path, {path: partial(read_bytes, path)}, mapping)
    if path.suffix.lower() not in SPREADSHEET_SUFFIXES:
        raise refusal(path, f"This is not a scenario. {_CARRIERS}")
    return _workbook_source(path, mapping)


def source_of_data(data: Any, file: str = "", mapping: ColumnMapping = NO_MAPPING) -> Source:
    if not isinstance(data, Mapping):
        raise refusal(file, "There are no tables here. Write machines:, routes: and orders:, each with a list of rows.")
    read = partial(sheet_of_data, mapping=mapping, file=file)
    filled = {str(name): rows for name, rows in data.items() if rows is not None}
    return _assign_tables(
        file, [SourcePart(name, Origin(file, name), partial(read, rows)) for name, rows in filled.items()], mapping
    )


def _workbook_source(path: Path, mapping: ColumnMapping) -> Source:
    grids = open_grids(path)

    def read(name: str, table: Table) -> Sheet:
        return sheet_of_grid(grids[name](), table, mapping)

    return _assign_tables(
        str(path), [SourcePart(name, Origin(str(path), name), partial(read, name)) for name in grids], mapping
    )


def _yaml_source(path: Path, mapping: ColumnMapping) -> Source:
    data, doubt = read_yaml(path)
    source = source_of_data(data, str(path), mapping)
    if doubt:
        source.problems.append(Problem(doubt, Origin(str(path)), severity="warning", harmless=True))
    return source


def _csv_source(folder: Path, files: Mapping[Path, Callable[[], bytes]], mapping: ColumnMapping) -> Source:
    if len(files) > 1:
        files = {file: content for file, content in files.items() if file.suffix != ".txt" or table_called(file.stem)}
    if not files:
        raise refusal(folder, f"There are no CSV files in here. {_CARRIERS}")

    def read(file: Path, encoding: str | None, table: Table) -> Sheet:
        return sheet_of_grid(csv_grid(files[file](), file, encoding), table, mapping)

    encoding = mapping.settings.get("encoding")
    for file in files:
        if SETTINGS.is_called(file.stem):
            stated = [row["encoding"] for row in read(file, "latin-1", SETTINGS).rows if "encoding" in row]
            encoding = stated[0] if stated else encoding
    parts = [SourcePart(file.stem, Origin(str(file)), partial(read, file, encoding)) for file in files]
    return _assign_tables(str(folder), parts, mapping)


def _assign_tables(file: str, parts: list[SourcePart], mapping: ColumnMapping) -> Source:
    source = Source(file)
    is_format_1 = _states_format_1(parts)
    sheets = recognise(parts, mapping, TABLES | FORMAT_1_TABLES if is_format_1 else TABLES)
    if is_format_1 and not any(sheet.table.name == OPERATIONS and sheet.rows for sheet in sheets.values()):
        sheets = {part: one for part, one in sheets.items() if one.table.name not in TABLES_OF_FORMAT_2 or not one.rows}
    for part in parts:
        sheet = sheets.get(part)
        is_foreign = sheet and sheet.table.name == "floor" and sheet.rows and not sheet.reads("status")
        if sheet is None or is_foreign:  # a file of format 1 may have a sheet of its own by that name
            if part.name != GUIDE:
                source.others.append(part)
            continue
        name = sheet.table.name
        if name in source.parts and sheet.rows:
            both = f"{quoted(source.parts[name].name)} and {quoted(part.name)}"
            message = f"Both {both} stand for the table {name}. Join them, or put # before one name."
            source.problems.append(Problem(message, part.origin))
        elif name not in source.parts and (sheet.rows or sheet.errors):
            source.sheets[name] = sheet
            source.parts[name] = part
        else:
            source.problems += sheet.problems
    source.problems += [_unknown(part, source) for part in source.others if not part.is_marked]
    _add_settings(source, mapping)
    settings = source.sheets.get(SETTINGS.name, Sheet(SETTINGS))
    source.may_be_format_1 = is_format_1 or not any("format" in row for row in settings.rows)
    if is_format_1:
        _upgrade_format(source)
    clear_samples(source.sheets)
    _keep_own_order_column(source)
    return source


def _keep_own_order_column(source: Source) -> None:
    """Ignore a column `Order` in routes if it names no order: it is then the user's word for the sequence."""
    routes = source.sheets.get("routes")
    orders = source.sheets.get("orders")
    if routes is None or orders is None or "order" not in routes.guessed:
        return
    names = {text_of(row.get("order")) for row in orders.rows}
    if not any(text_of(row["order"]) in names for row in routes.rows if "order" in row):
        routes.guessed.remove("order")
        routes.rows = [{"#order" if key == "order" else key: cell for key, cell in row.items()} for row in routes.rows]
        routes.warn("This column names no order, so it has no effect: the routes hold for all.", column="order")


def _states_format_1(parts: list[SourcePart]) -> bool:
    """Whether the settings say format 1.

    Such a file keeps its meaning, even where its own columns have names that later formats use.
    """
    settings = (part.read(SETTINGS) for part in parts if table_called(part.name) is SETTINGS)
    return any(text_of(row.get("format")) in ("1", "1.0") for sheet in settings for row in sheet.rows)


def _upgrade_format(source: Source) -> None:
    """Treat a format 1 workbook as the current format if an export pasted into it needs later columns, such as a base
    quantity.
    """
    older = {name: sheet for name, sheet in source.sheets.items() if name in FORMAT_1_TABLES}
    if OPERATIONS in source.sheets or any(sheet.reads(name) for sheet in older.values() for name in _newer(sheet)):
        for row in source.sheets["settings"].rows:
            if "format" in row:
                row["format"] = FORMAT
        for sheet in older.values():
            own = {header for header in sheet.headers if fold(header) in map(fold, _newer(sheet))} - sheet.units.keys()
            sheet.rows = [{f"#{key}" if key in own else key: cell for key, cell in row.items()} for row in sheet.rows]


def _newer(sheet: Sheet) -> tuple[str, ...]:
    return FORMAT_1_TABLES[sheet.table.name].newer


def _add_settings(source: Source, mapping: ColumnMapping) -> None:
    """Add the mapping's settings, except those that the scenario states itself."""
    if not mapping.settings:
        return
    stated = sheet_of_data(mapping.settings, SETTINGS, NO_MAPPING, mapping.file)
    own = source.sheets.setdefault(SETTINGS.name, replace(stated, rows=[], numbers=[], units={}))
    given = {name for row in own.rows for name in row}
    for number, row in stated.numbered_rows():
        if given.isdisjoint(row):
            own.add(number if own.file == stated.file else None, row.items())
            own.units |= dict.fromkeys(row, "")


def _unknown(part: SourcePart, source: Source) -> Problem:
    """The problem for a sheet that is no table.

    A likely misspelling is an error, since the plan would silently change without the table.
    """
    missing = {fold(name): name for name in TABLES if name not in source.sheets}
    if OPERATIONS in source.sheets:  # it stands in for these
        missing = {key: name for key, name in missing.items() if name not in ("routes", "orders")}
    name = quoted(part.name)
    if fold(part.name) in SETTINGS.spellings and source.file.lower().endswith(YAML_SUFFIXES):
        return Problem(f"{name} is a setting, not a table. Move it under settings:.", part.origin)
    if TABLES[OPERATIONS].is_called(part.name):
        message = (
            f"{name} lacks an order, a machine or a time, so it has no effect. Add them, or put # before its name."
        )
        return Problem(message, part.origin, severity="warning")
    if TABLES["floor"].is_called(part.name):
        message = f"{name} has no column status, so it has no effect. Add it, or put # before the name."
        return Problem(message, part.origin, severity="warning")
    if (table := table_called(part.name)) and table.name in TABLES_OF_FORMAT_2:
        message = f"{name} is not used, since the settings say format 1. Write format 2 there to use it."
        return Problem(message, part.origin, severity="warning")
    within = [spelling for spelling in missing if spelling in fold(part.name)]
    if spelling := misspelling_of(part.name, missing) or next(iter(within), None):
        message = f'{name} is not a table. Did you mean "{missing[spelling]}"? Rename it, or put # before its name.'
        is_old = missing[spelling] in _MISSPELLING_REFUSED
        return Problem(message, part.origin, severity="error" if is_old else "warning")
    message = f"{name} is not a table, so it has no effect. Put # before its name to say so, or name it one of: "
    return Problem(message + f"{', '.join(missing.values() or TABLES)}.", part.origin, "", "warning", harmless=True)
