"""Input files: their suffixes, their size limits, and the errors that refuse them.

The limits are far above real use. A file beyond them is refused before it is parsed.
"""

import os
from pathlib import Path

from twin.model.errors import InputError, Origin, Problem

Location = str | os.PathLike[str]

YAML_SUFFIXES = (".yaml", ".yml", ".json")
CSV_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
SPREADSHEET_SUFFIXES = (*WORKBOOK_SUFFIXES, ".xls", ".xlsb", ".ods")


MEGABYTE = 2**20
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNZIPPED_BYTES = 300 * MEGABYTE
MAX_ROWS = 500_000  # per table
MAX_COLUMNS = 4_000
MAX_CELLS = 20_000_000  # per worksheet, counted from A1 to its last cell
MAX_YAML_DEPTH = 20
MAX_ALIASED_VALUES = 1_000_000


def refusal(path: Path | str, message: str, row: int | None = None, table: str = "") -> InputError:
    return InputError(Problem(message, Origin(str(path), table, row)))


def read_bytes(path: Path) -> bytes:
    try:
        if not path.exists():
            raise refusal(path, "There is no such file. Check the name and the folder.")
        if not path.is_file():
            raise refusal(path, "This is not a file. Name the file itself.")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            limit = f"{size / MEGABYTE:.0f} MB, and the limit is {MAX_FILE_BYTES // MEGABYTE} MB"
            raise refusal(path, f"The file is too large: it has {limit}. Remove what the plan does not need.")
        return path.read_bytes()
    except OSError as error:
        remedy = "Close it in other programs, and check that you may read it."
        raise refusal(path, f"The file cannot be read: {error.strerror}. {remedy}") from None


def too_many_rows(path: Path | str, table: str = "") -> InputError:
    return refusal(path, f"There are more rows than the limit of {MAX_ROWS:,}. Plan a shorter period.", table=table)


def too_many_columns(path: Path | str, table: str = "") -> InputError:
    return refusal(path, f"There are more columns than the limit of {MAX_COLUMNS:,}. Remove some.", table=table)
