"""Which files a scenario's name stands for: an example's, or those at a path."""

import os
from pathlib import Path

from scenarios.carriers.input_files import CSV_SUFFIXES, Location, refusal
from scenarios.cells.conventions import quoted
from scenarios.schema import TABLES
from scenarios.tables.columns import Table
from twin.model.errors import InputError, suggest

EXAMPLES = Path(__file__).parents[1] / "examples"
STARTER = EXAMPLES / "starter.yaml"  # a few rows to write over, and no plant


def examples() -> list[str]:
    """The names of the example plants."""
    return sorted(path.stem for path in EXAMPLES.glob("*.yaml") if path != STARTER)


def example_path(name: str) -> Path:
    if name not in examples():
        raise InputError(f"{quoted(name)} is not an example. {suggest(name, examples())}")
    return EXAMPLES / f"{name}.yaml"


def locate(source: Location) -> Path:
    """The path that a name stands for.

    A file takes precedence over an example of that name; a folder only if it holds tables.
    """
    path = Path(source)
    name = os.fspath(source)
    if name in examples() and not os.path.isfile(path) and not (os.path.isdir(path) and table_files(path)):
        return example_path(name)
    if name and os.path.exists(path):
        return path
    raise refusal(name, f"There is no such file, folder or example. Check the path. {suggest(name, examples())}")


def table_files(folder: Path) -> list[Path]:
    """The files in a folder that would be read as a scenario's tables."""
    return [file for file in folder.glob("*") if is_csv(file) and table_called(file.stem)]


def is_csv(file: Path) -> bool:
    return file.suffix.lower() in CSV_SUFFIXES and not file.name.startswith((".", "~$"))


def table_called(name: str) -> Table | None:
    return next((table for table in TABLES.values() if table.is_called(name) and not name.startswith("#")), None)
