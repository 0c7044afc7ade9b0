"""Files that hold one table: plans, floor states and production logs."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from scenarios.carriers.csv_files import csv_grid
from scenarios.carriers.limits import read_bytes, refusal
from scenarios.carriers.workbook_reading import worksheets
from scenarios.carriers.yaml_files import read_yaml
from scenarios.tables.columns import Table
from scenarios.tables.conventions import Conventions
from scenarios.tables.records import Record, read_records, settle
from scenarios.tables.sheets import Grid, Sheet, sheet_from_grid, sheet_from_rows
from twin.model.errors import suggest
from twin.model.scenario import Scenario

Location = str | os.PathLike[str]
Grids = dict[str, Callable[[], Grid]]
YAML_SUFFIXES = (".yaml", ".yml", ".json")
CSV_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def open_grids(path: Path) -> Grids:
    """A workbook's sheets, or a CSV file as one sheet, each read only when it is asked for."""
    content = read_bytes(path)
    if content.startswith(_OLD_OFFICE_MARK):
        raise refusal(path, "This is an old .xls workbook, or has a password. Save it as .xlsx without a password.")
    if content.startswith(ZIP_MARK) or path.suffix.lower() in WORKBOOK_SUFFIXES:
        return worksheets(content, path)
    return {path.stem: partial(csv_grid, content, path)}


def read_sheet(path: Location, table: Table, sheet: str | None = None) -> Sheet:
    """The table from a CSV file, a YAML list, or a workbook: its sheet of that name, or else the one that fits."""
    path = Path(path)
    if path.suffix.lower() in YAML_SUFFIXES:
        rows = read_yaml(path) or []
        if isinstance(rows, Mapping):
            rows = next((rows[name] or [] for name in rows if table.is_called(name)), rows)
        return sheet_from_rows(rows, table, str(path), getattr(rows, "lines", ()))
    grids = open_grids(path)
    if sheet is not None and sheet not in grids:
        raise refusal(path, f'There is no sheet "{sheet}". {suggest(sheet, grids)}')
    names = [sheet] if sheet else [name for name in grids if table.is_called(name)] or list(grids)
    found = {name: sheet_from_grid(grids[name](), table) for name in names}
    fitting = [name for name, candidate in found.items() if candidate.rows and candidate.is_complete]
    if len(fitting) > 1:
        message = f'Several sheets could be the {table.name}: {", ".join(fitting)}. Name the right one "{table.name}".'
        raise refusal(path, message)
    if fitting:
        return found[fitting[0]]
    return max(found.values(), key=lambda candidate: len(candidate.units), default=Sheet(table, str(path)))


def sheet_records(sheet: Sheet, scenario: Scenario) -> list[Record]:
    """The typed rows of a sheet that goes with this scenario, and follows its clock and its conventions."""
    settings = scenario.settings
    stated = Conventions(settings.decimal, settings.date_order, settings.start.year)
    return read_records(sheet, scenario.clock, settle([sheet], stated)[0])
