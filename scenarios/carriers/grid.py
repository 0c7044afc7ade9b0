"""The grid of cells that CSV files and worksheets are both read into."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

UNCALCULATED = "#UNCALCULATED"  # a formula that no spreadsheet program has worked out yet


@dataclass(frozen=True)
class Grid:
    """The cells of a CSV file or a worksheet, by row. `delimiter` is the CSV file's, and blank for a worksheet."""

    file: str
    rows: Sequence[Sequence[Any]]
    delimiter: str = ""
    doubt: str | None = None  # a warning about the file as a whole


def put(rows: list[list[Any]], row: int, column: int, value: Any) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = value


def fill_merged(rows: list[list[Any]], ranges: Iterable[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """Copy the value of each cell that is merged down a column into all of its rows."""
    for (top, left), (bottom, right) in ranges:
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in range(top + 1, min(bottom + 1, len(rows))):
                put(rows, row, left, rows[top][left])
