"""What CSV files and worksheets are both read into."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

UNCALCULATED = "#UNCALCULATED"  # a formula that no spreadsheet program has worked out yet


@dataclass(frozen=True)
class Grid:
    """The cells of a CSV file or a worksheet. The first row is row 1."""

    file: str
    rows: Sequence[Sequence[Any]]
    delimiter: str = ""
    doubt: str | None = None  # what to warn of about the file as a whole
