"""One table as a file."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from scenarios.carriers.atomic import write_atomically
from scenarios.carriers.csv_files import csv_bytes
from scenarios.carriers.limits import refusal
from scenarios.carriers.paths import WORKBOOK_SUFFIXES, YAML_SUFFIXES, Location
from scenarios.carriers.workbook_writing import workbook_bytes
from scenarios.carriers.yaml_files import yaml_text
from scenarios.tables.columns import Table
from scenarios.writing.template import table_page


def save_table(table: Table, rows: Sequence[Mapping[str, Any]], path: Location) -> None:
    """In the carrier that the name's ending stands for, or else as CSV."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_atomically(path, workbook_bytes([table_page(table, rows)]))
    elif suffix == ".json":
        write_atomically(path, json.dumps({table.name: rows}, indent=2))
    elif suffix in YAML_SUFFIXES:
        write_atomically(path, yaml_text({table.name: rows}))
    else:
        write_csv(Path(path), table_csv(table, rows))


def write_csv(path: Path, content: bytes) -> None:
    """Under a workbook's name, neither Excel nor the twin could open it again."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        raise refusal(path, "A table cannot be written as this. End the name in .csv or .xlsx.")
    write_atomically(path, content)


def table_csv(table: Table, rows: Sequence[Mapping[str, Any]] | Mapping[str, Any]) -> bytes:
    if isinstance(rows, Mapping):
        return csv_bytes(("key", "value"), rows.items())
    header = table.names_in(rows)
    return csv_bytes(header, ([row.get(name) for name in header] for row in rows))
