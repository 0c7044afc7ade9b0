"""Scenarios to plain tables, and tables to files."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

from scenarios.building import ROW_TYPES
from scenarios.carriers.atomic import write_atomically
from scenarios.carriers.csv_files import write_csv
from scenarios.carriers.yaml_files import yaml_text
from scenarios.reading import Tables, plain_tables
from scenarios.schema import FORMAT, SETTINGS, TABLES
from scenarios.sources import YAML_SUFFIXES, Location, source_of_data
from scenarios.tables.columns import Table
from scenarios.tables.kinds import Plain
from twin.model.clock import Clock
from twin.model.scenario import Scenario


def to_tables(scenario: Scenario) -> Tables:
    """Rows that `from_tables` turns into an equal scenario. Cells that hold their default are left out."""
    clock = scenario.clock
    start = SETTINGS.by_name["start"].kind.write(scenario.settings.start, clock)
    tables: Tables = {"settings": {"format": FORMAT} | cells_of(scenario.settings, SETTINGS, clock) | {"start": start}}
    for name in ROW_TYPES:
        if rows := getattr(scenario, name):
            tables[name] = [cells_of(row, TABLES[name], clock) for row in rows]
    return tables


def cells_of(row: Any, table: Table, clock: Clock) -> dict[str, Plain]:
    defaults = _defaults(type(row))
    values = ((column, getattr(row, column.field)) for column in table.columns if column.field in defaults)
    return {column.name: column.kind.write(value, clock) for column, value in values if value != defaults[column.field]}


def save(scenario: Scenario, path: Location) -> None:
    """Write a workbook (.xlsx), a YAML file (.yaml), or else a folder of CSV files."""
    write_tables(to_tables(scenario), path)


def write_tables(tables: Mapping[str, Any], path: Location) -> None:
    path, tables = Path(path), plain_tables(source_of_data(tables))
    if path.suffix in YAML_SUFFIXES:
        return write_atomically(path, yaml_text(tables))
    for name, rows in tables.items():
        rows = [{"key": key, "value": value} for key, value in rows.items()] if name == "settings" else rows
        header = list(dict.fromkeys(key for row in rows for key in row))
        write_csv(path / f"{name}.csv", header, ([row.get(key) for key in header] for row in rows))


@cache
def _defaults(row_type: type) -> dict[str, Any]:
    return {field.name: field.default for field in fields(row_type)}
