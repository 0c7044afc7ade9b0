"""CSV with any usual delimiter, written so that a spreadsheet takes no text for a formula."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from scenarios.carriers import input_files
from scenarios.carriers.decoding import decode
from scenarios.carriers.grid import Grid
from scenarios.cells.kinds import text_of

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\r|\n)', re.IGNORECASE)
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_QUOTED_FORMULA = re.compile(r'="([^"]*)"')  # how some systems keep the zeros of 007
_SAMPLE = 60


def csv_grid(content: bytes, path: Path, encoding: str | None = None) -> Grid:
    text, doubt = decode(content, path, encoding)
    if text.count("\n") > 4 * input_files.MAX_ROWS:
        raise input_files.too_many_rows(path)
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    if declared:
        delimiter = declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _regularity(text[:100_000], mark))
    rows: list[list[str]] = []
    try:
        for row in _reader(text, delimiter):
            if len(rows) > input_files.MAX_ROWS:
                raise input_files.too_many_rows(path)
            if len(row) > input_files.MAX_COLUMNS:
                raise input_files.too_many_columns(path)
            rows.append([_unescaped(cell) if cell[:1] in "'=" else cell for cell in row])
    except csv.Error as error:
        message = 'A quotation mark opens here and is not closed. Close it, and write "" for one inside a value.'
        if "limit" in str(error):
            message = f"A cell is longer than the limit of {csv.field_size_limit():,} characters. Is a quote unclosed?"
        raise input_files.refusal(path, message, len(rows) + 1) from None
    if not text.strip():
        doubt = "The file is empty. Export it again, or remove it."
    return Grid(str(path), rows, delimiter, doubt)


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """UTF-8, marked as such only if it is more than ASCII: Excel needs the mark then, and scripts dislike it."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_escaped, header))
    writer.writerows(map(_escaped, row) for row in rows)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _reader(text: str, delimiter: str) -> Iterable[list[str]]:
    if '"' in text:  # a strict reader would refuse padding after a closing quote
        text = re.sub(rf'(?<=[^"{re.escape(delimiter)}\s])" +(?={re.escape(delimiter)}|\r|\n|$)', '"', text)
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)


def _regularity(sample: str, delimiter: str) -> tuple[int, int]:
    """How many rows are as wide as a header would be with this delimiter, and how wide that is."""
    try:
        rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter), _SAMPLE))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.total(), max(widths, key=widths.__getitem__, default=0)


def _escaped(cell: Any) -> str:
    """Prefix an apostrophe to text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell):
        return f"'{cell}"
    return text_of(cell)


def _unescaped(cell: str) -> str:
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    if found := _QUOTED_FORMULA.fullmatch(cell):
        return found[1]
    return cell
