"""DataFrames to CSV or a workbook, with users' text kept as text."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.carriers.atomic import write_atomically
from scenarios.carriers.csv_files import csv_bytes
from scenarios.carriers.limits import refusal
from scenarios.carriers.paths import Location
from scenarios.carriers.workbook_writing import Heading, Page, workbook_bytes
from scenarios.writing.table_files import write_csv

if TYPE_CHECKING:
    import pandas as pd


def write_frames(frames: "pd.DataFrame | Mapping[str, pd.DataFrame]", path: Location) -> None:
    """One frame as CSV, or any number as the sheets of an .xlsx workbook. A named index becomes a column."""
    path = Path(path)
    named = frames if isinstance(frames, Mapping) else {path.stem: frames}
    tables = {name: _frame_rows(frame) for name, frame in named.items()}
    if path.suffix.lower() == ".xlsx":
        pages = [Page(name, list(map(Heading, header)), rows) for name, (header, rows) in tables.items()]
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
