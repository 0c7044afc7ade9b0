"""Writing single tables and DataFrames to files, with users' text kept as text."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.carriers.atomic import write_atomically
from scenarios.carriers.csv_files import csv_bytes
from scenarios.carriers.input_files import WORKBOOK_SUFFIXES, YAML_SUFFIXES, Location, refusal
from scenarios.carriers.workbook_writing import Heading, Worksheet, workbook_bytes
from scenarios.carriers.yaml_files import yaml_text
from scenarios.tables.columns import Table
from scenarios.writing.template import table_page


def save_table(table: Table, rows: Sequence[Mapping[str, Any]], path: Location) -> None:
    """Write a table in the format that the path's suffix names, or else as CSV."""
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
    """Write CSV. Refuses a workbook's suffix, under which neither Excel nor the twin could open the file."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        raise refusal(path, "A table cannot be written as this. End the name in .csv or .xlsx.")
    write_atomically(path, content)


def table_csv(table: Table, rows: Sequence[Mapping[str, Any]] | Mapping[str, Any]) -> bytes:
    if isinstance(rows, Mapping):
        return csv_bytes(("key", "value"), rows.items())
    header = table.names_in(rows)
    return csv_bytes(header, ([row.get(name) for name in header] for row in rows))


if TYPE_CHECKING:
    import pandas as pd


def write_frames(frames: "pd.DataFrame | Mapping[str, pd.DataFrame]", path: Location) -> None:
    """One frame as CSV, or any number as the sheets of an .xlsx workbook. A named index becomes a column."""
    path = Path(path)
    named = frames if isinstance(frames, Mapping) else {path.stem: frames}
    tables = {name: _frame_rows(frame) for name, frame in named.items()}
    if path.suffix.lower() == ".xlsx":
        pages = [Worksheet(name, list(map(Heading, header)), rows) for name, (header, rows) in tables.items()]
        write_atomically(path, workbook_bytes(pages))
    elif len(tables) == 1:
        [(header, rows)] = tables.values()
        stamped = ([cell.isoformat() if isinstance(cell, datetime) else cell for cell in row] for row in rows)
        write_csv(path, csv_bytes(header, stamped))
    else:
        raise refusal(path, "A CSV file holds only one table. End the name in .xlsx.")


def _frame_rows(frame: "pd.DataFrame") -> tuple[list[str], list[list[Any]]]:
    """The header, and rows of Python's own values, with None for what is missing."""
    labels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if labels:
        frame = frame.reset_index(labels)
    elif frame.index.dtype.kind not in "iu" and frame.index.names == [None]:
        frame = frame.reset_index(names="name", allow_duplicates=True)
    return list(map(str, frame.columns)), frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
