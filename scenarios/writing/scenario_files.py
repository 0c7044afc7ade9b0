"""Scenarios to plain tables, and tables to files."""

import re
from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

from scenarios.carriers.atomic import write_atomically, write_folder
from scenarios.carriers.input_files import Location, refusal
from scenarios.carriers.workbook_writing import workbook_bytes
from scenarios.carriers.yaml_files import yaml_text
from scenarios.cells.kinds import CHANGEOVER_TIME, Plain
from scenarios.reading.locating import table_files
from scenarios.reading.plain import keep_points, plain_tables
from scenarios.reading.sources import source_of_data
from scenarios.schema import ROW_TYPES, SETTINGS, TABLES, Tables
from scenarios.tables.columns import Table
from scenarios.writing.table_files import table_csv
from scenarios.writing.template import scenario_pages, table_for
from twin.model.clock import Clock
from twin.model.formats import format_of
from twin.model.matrix import EMPTY, ChangeoverMatrix
from twin.model.scenario import Scenario


def to_tables(scenario: Scenario) -> Tables:
    """Rows that `from_tables` turns into an equal scenario. Cells that hold their default are left out."""
    clock = scenario.clock
    start = SETTINGS.by_name["start"].kind.write(scenario.settings.start, clock)
    stated = {"format": format_of(scenario)}
    tables: Tables = {"settings": stated | _cells_of(scenario.settings, SETTINGS, clock) | stated | {"start": start}}
    for name in ROW_TYPES:
        if isinstance(rows := getattr(scenario, name), ChangeoverMatrix):
            tables[name] = _matrix_rows(rows, clock)
        elif rows:
            tables[name] = [_cells_of(row, TABLES[name], clock) for row in rows]
    return keep_points(tables)


def _matrix_rows(matrix: ChangeoverMatrix, clock: Clock) -> list[dict[str, Plain]]:
    times = [CHANGEOVER_TIME.write(time, clock) for time in matrix.times]
    rows = []
    for line, codes in zip(matrix.lines, matrix.codes, strict=True):
        row: dict[str, Plain] = {"machine": line.machine} if line.machine else {}
        row["from"] = line.before
        for after, code in zip(matrix.afters, codes.tolist(), strict=True):
            row[after] = "-" if code == EMPTY else times[code]
        rows.append(row)
    return rows


def _cells_of(row: Any, table: Table, clock: Clock) -> dict[str, Plain]:
    defaults = _defaults(row.__class__)
    values = ((column, getattr(row, column.field)) for column in table.columns if column.field in defaults)
    return {column.name: column.kind.write(value, clock) for column, value in values if value != defaults[column.field]}


def save(scenario: Scenario, path: Location) -> None:
    """Write a workbook (.xlsx), a YAML file (.yaml), or a folder of CSV files (a path without a suffix)."""
    write_tables(to_tables(scenario), path)


def write_tables(tables: Mapping[str, Any], path: Location) -> None:
    """Like `save`, for tables that need not be a sound scenario yet."""
    path = Path(path)
    tables = plain_tables(source_of_data(tables))[0]
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix in (".yaml", ".yml"):
        write_atomically(path, yaml_text(tables))
    elif suffix == ".xlsx":
        write_atomically(path, workbook_bytes(scenario_pages(tables)))
    elif suffix[1:].isalpha():
        raise refusal(path, "A scenario cannot be written as this. End the name in .xlsx or .yaml, or name a folder.")
    else:
        files = {_file_name(name): table_csv(table_for(name, rows), rows) for name, rows in tables.items()}
        write_folder(path, files, stale=table_files(path))


def _file_name(table: str) -> str:
    return re.sub(r'[<>:"/\\|?*\0-\x1f]|^\.', "_", table) + ".csv"


@cache
def _defaults(row_type: type) -> dict[str, Any]:
    return {field.name: field.default for field in fields(row_type)}
