"""Finding a scenario's tables in a workbook, a folder, a YAML file, or plain Python data."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.carriers.csv_files import csv_grid
from scenarios.carriers.limits import read_bytes, refusal
from scenarios.carriers.opening import open_grids
from scenarios.carriers.paths import SPREADSHEET_SUFFIXES, YAML_SUFFIXES, Location
from scenarios.carriers.workbook_reading import open_archive
from scenarios.carriers.yaml_files import read_yaml
from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.reading.layouts import sheet_of_data, sheet_of_grid
from scenarios.reading.locating import is_csv, locate, table_called
from scenarios.schema import FORMAT_1_TABLES, PLAN, SETTINGS, TABLES
from scenarios.tables.columns import Table, fold, misspelling_of
from scenarios.tables.sheets import Sheet
from twin.model.errors import InputError, Origin, Problem

GUIDE = "about"  # the sheet that explains a workbook
_CARRIERS = "A scenario is a workbook (.xlsx), a YAML file, or a folder with machines.csv, routes.csv and orders.csv."


@dataclass(frozen=True)
class Part:
    """A sheet, a file or a YAML key, which can be read once it is known which table it is."""

    name: str
    origin: Origin
    read: Callable[[Table], Sheet]


@dataclass
class Source:
    file: str = ""
    sheets: dict[str, Sheet] = field(default_factory=dict)
    others: list[Part] = field(default_factory=list)  # the user's own, which a conversion carries along
    problems: list[Problem] = field(default_factory=list)


def open_source(source: Location) -> Source:
    path = locate(source)
    if path.is_dir():
        try:
            files = {file: partial(read_bytes, file) for file in sorted(path.iterdir()) if is_csv(file)}
        except OSError as error:
            raise refusal(path, f"The folder cannot be read: {error.strerror}. Check that you may read it.") from None
        return _csv_source(path, files)
    if path.suffix.lower() in YAML_SUFFIXES:
        return _yaml_source(path)
    if path.suffix.lower() == ".zip":
        archive = open_archive(read_bytes(path), path)
        members = [name for name in archive.namelist() if is_csv(Path(name))]
        return _csv_source(path, {path / name: partial(archive.read, name) for name in members})
    if path.suffix.lower() not in SPREADSHEET_SUFFIXES:
        raise refusal(path, f"This is not a scenario. {_CARRIERS}")
    return _workbook_source(path)


def source_of_data(data: Any, file: str = "") -> Source:
    if not isinstance(data, Mapping):
        raise refusal(file, "There are no tables here. Write machines:, routes: and orders:, each with a list of rows.")
    filled = {str(name): rows for name, rows in data.items() if rows is not None}
    parts = [Part(name, Origin(file, name), partial(sheet_of_data, rows, file=file)) for name, rows in filled.items()]
    return _sort_out(file, parts)


def _workbook_source(path: Path) -> Source:
    grids = open_grids(path)

    def read(name: str, table: Table) -> Sheet:
        return sheet_of_grid(grids[name](), table)

    return _sort_out(str(path), [Part(name, Origin(str(path), name), partial(read, name)) for name in grids])


def _yaml_source(path: Path) -> Source:
    data, doubt = read_yaml(path)
    source = source_of_data(data, str(path))
    if doubt:
        source.problems.append(Problem(doubt, Origin(str(path)), severity="warning"))
    return source


def _csv_source(folder: Path, files: Mapping[Path, Callable[[], bytes]]) -> Source:
    files = {file: content for file, content in files.items() if file.suffix != ".txt" or table_called(file.stem)}
    if not files:
        raise refusal(folder, f"There are no CSV files in here. {_CARRIERS}")

    def read(file: Path, encoding: str | None, table: Table) -> Sheet:
        return sheet_of_grid(csv_grid(files[file](), file, encoding), table)

    encoding = None
    for file in files:
        if SETTINGS.is_called(file.stem):
            stated = [row["encoding"] for row in read(file, "latin-1", SETTINGS).rows if "encoding" in row]
            encoding = stated[0] if stated else None
    return _sort_out(str(folder), [Part(file.stem, Origin(str(file)), partial(read, file, encoding)) for file in files])


def _sort_out(file: str, parts: list[Part]) -> Source:
    source = Source(file)
    names: dict[str, str] = {}
    tables = FORMAT_1_TABLES if _states_format_1(parts) else TABLES
    for part in parts:
        if (table := table_called(part.name)) is None:
            if part.name != GUIDE:
                source.others.append(part)
            continue
        try:
            sheet = part.read(tables.get(table.name, table))
        except InputError as error:  # the other tables may have their problems too
            sheet = Sheet(table, part.origin.file, unreadable=True)
            for problem in error.problems:
                sheet.complain(problem.message, problem.origin.row)
        if table.name in names and sheet.rows:
            both = f"{quoted(names[table.name])} and {quoted(part.name)}"
            message = f"Both {both} stand for the table {table.name}. Join them, or put # before one name."
            source.problems.append(Problem(message, part.origin))
        elif table.name not in names and (sheet.rows or sheet.errors):
            source.sheets[table.name], names[table.name] = sheet, part.name
        else:
            source.problems += sheet.problems
    unknown = [part for part in source.others if not part.name.startswith("#") and not PLAN.is_called(part.name)]
    source.problems += [_unknown(part, source) for part in unknown]
    return source


def _states_format_1(parts: list[Part]) -> bool:
    """Such a file keeps its meaning, even if a column of the user's own has a name that a later format took."""
    with suppress(InputError):
        for part in parts:
            if table_called(part.name) is SETTINGS:
                return any(text_of(row.get("format")) in ("1", "1.0") for row in part.read(SETTINGS).rows)
    return False


def _unknown(part: Part, source: Source) -> Problem:
    """A likely slip is an error, since the plan would quietly change without the table."""
    missing = {fold(name): name for name in TABLES if name not in source.sheets}
    name = quoted(part.name)
    if fold(part.name) in SETTINGS.spellings and source.file.lower().endswith(YAML_SUFFIXES):
        return Problem(f"{name} is a setting, not a table. Move it under settings:.", part.origin)
    within = [spelling for spelling in missing if spelling in fold(part.name)]
    if spelling := misspelling_of(part.name, missing) or next(iter(within), None):
        message = f'{name} is not a table. Did you mean "{missing[spelling]}"? Rename it, or put # before its name.'
        return Problem(message, part.origin)
    message = f"{name} is not a table, so it is not used. Put # before its name to say so, or name it one of: "
    return Problem(message + f"{', '.join(missing.values() or TABLES)}.", part.origin, severity="warning")
