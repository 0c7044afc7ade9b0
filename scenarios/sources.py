"""Finding a scenario's tables in a workbook, a folder, a YAML file, or plain Python data."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scenarios.carriers.csv_files import read_csv
from scenarios.carriers.limits import refusal
from scenarios.carriers.yaml_files import read_yaml
from scenarios.layouts import sheet_of_data, sheet_of_grid
from scenarios.schema import TABLES
from scenarios.tables.sheets import Sheet
from twin.model.errors import InputError, Problem, suggest

Location = str | os.PathLike[str]
EXAMPLES = Path(__file__).with_name("examples")
YAML_SUFFIXES = (".yaml", ".yml", ".json")


@dataclass
class Source:
    file: str = ""
    sheets: dict[str, Sheet] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


def examples() -> list[str]:
    """The names of the example plants."""
    return sorted(path.stem for path in EXAMPLES.glob("*.yaml"))


def locate(source: Location) -> Path:
    path = Path(source)
    if os.path.exists(path):
        return path
    if str(source) in examples():
        return EXAMPLES / f"{source}.yaml"
    raise refusal(path, f"There is no such file, folder or example. {suggest(str(source), examples())}")


def open_source(source: Location) -> Source:
    path = locate(source)
    if path.is_dir():
        found = Source(str(path))
        for file in sorted(path.glob("*.csv")):
            for table in TABLES.values():
                if table.is_called(file.stem):
                    found.sheets[table.name] = sheet_of_grid(read_csv(file), table)
        return found
    return source_of_data(read_yaml(path), str(path))


def source_of_data(data: Any, file: str = "") -> Source:
    found = Source(file)
    for name, rows in data.items():
        if name not in TABLES:
            raise InputError(f'"{name}" is not a table. {suggest(name, TABLES)}')
        if rows is not None:
            found.sheets[name] = sheet_of_data(rows, TABLES[name], file)
    return found
