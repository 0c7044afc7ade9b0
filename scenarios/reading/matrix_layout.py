"""Changeovers as a matrix: rows are the family before, columns the family after."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain, zip_longest
from operator import itemgetter
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.carriers.grid import Grid
from scenarios.carriers.input_files import MAX_COLUMNS
from scenarios.cells.conventions import DASHES
from scenarios.cells.kinds import Plain, text_of
from scenarios.cells.unit_names import time_unit
from scenarios.schema.work import CHANGEOVERS
from scenarios.tables.parsing import ParsedRow
from scenarios.tables.sheets import MAX_TITLE_ROWS, Sheet, cleaned, header_row, is_remark, sheet_from_rows
from twin.model.matrix import EMPTY, ChangeoverMatrix, MatrixLine, example_cells

MAX_CELLS_UNFOLDED = 20_000  # a larger matrix stays one
_PLAIN = frozenset((str, int, float, type(None)))
Pairs = tuple[int, list[tuple[str, Any]]]  # a row's number, and each of its cells under its header
_NO_CHANGEOVER = {"", *DASHES}


class CompactMatrix(NamedTuple):
    """A large changeover matrix in compact form: a code per cell, and sample cells through which each distinct value is
    parsed.
    """

    codes: NDArray[np.int32]  # cells that are written alike share one
    examples: list[tuple[int, int]]  # the line and column of each of the sheet's rows


def header_index(grid: Grid) -> int | None:
    """The index of a matrix's header row, or None if the grid is a list of changeovers."""
    top = header_row(grid, lambda header: found.column.name if (found := CHANGEOVERS.match(header)) else None)
    columns = set() if top is None else {_column_of(cell) for cell in grid.rows[top]}
    if top is None or "time" in columns or {"from", "to"} <= columns:
        return None
    rows = grid.rows[: top + MAX_TITLE_ROWS]
    ends = [max((at for at, cell in enumerate(row) if cleaned(cell) is not None), default=0) for row in rows]
    if "from" in columns and ends[top]:
        return top
    # Unlike a title, the header reaches as far right as most rows do.
    if any(ends):
        return next(at for at, end in enumerate(ends) if end >= median_low(filter(None, ends)))
    return None


def unfold_grid(grid: Grid, top: int) -> Sheet:
    headers = [text_of(cleaned(cell)) for cell in grid.rows[top]]
    if len(headers) * (len(grid.rows) - top) > MAX_CELLS_UNFOLDED:
        body = [(number, row) for number, row in enumerate(grid.rows[top + 1 :], top + 2) if any(map(cleaned, row))]
        if (sheet := _compact(headers, body, grid.file)) is not None:
            return sheet
    lines = [list(zip_longest(headers, row, fillvalue="")) for row in grid.rows[top + 1 :]]
    used = {at for cells in lines for at, (header, cell) in enumerate(cells) if header or cleaned(cell) is not None}
    kept = [[pair for at, pair in enumerate(cells) if at in used] for cells in lines]
    return _sheet(list(enumerate(kept, top + 2)), grid.file)


def unfold_data(data: Any, lines: Sequence[int], file: str) -> Sheet | None:
    """Read a matrix written as {white: {black: 10}} or [{from: white, black: 10}]. Returns None for anything else."""
    if isinstance(data, Mapping) and all(isinstance(row, Mapping) for row in data.values()):
        data = [{"from": family, **row} for family, row in data.items()]
    if not (isinstance(data, list) and data and all(map(_is_matrix_row, data))):
        return None
    numbers = lines or range(1, len(data) + 1)
    if sum(map(len, data)) > MAX_CELLS_UNFOLDED:
        keys = list(dict.fromkeys(chain.from_iterable(data)))
        body = [(number, list(map(row.get, keys))) for number, row in zip(numbers, data, strict=True)]
        if (sheet := _compact(list(map(str, keys)), body, file)) is not None:
            return sheet
    cells = [[(str(key), cell) for key, cell in row.items()] for row in data]
    return _sheet(list(zip(numbers, cells, strict=True)), file)


def is_matrix(rows: Any) -> bool:
    return isinstance(rows, list) and bool(rows) and _is_matrix_row(rows[0])


def matrix_of(sheet: Sheet, records: Sequence[ParsedRow]) -> ChangeoverMatrix:
    """Build the model's matrix from a compact sheet and the parsed rows of its sample cells."""
    cells: CompactMatrix = sheet.matrix
    lines = {}
    afters = {}
    times = {}
    for (line, column), record in zip(cells.examples, records, strict=True):
        lines[line] = MatrixLine(record.values.get("machine"), record.values["from"], record.origin)
        afters[column] = record.values["to"]
        times[cells.codes[line, column]] = record.values["time"]
    codes = cells.codes[np.ix_(sorted(lines), sorted(afters))]
    in_order = (tuple(value for _, value in sorted(found.items())) for found in (lines, afters, times))
    return ChangeoverMatrix(*in_order, codes)  # type: ignore[call-arg, arg-type]


def plain_matrix(sheet: Sheet, examples: Sequence[Mapping[str, Plain]]) -> list[dict[str, Plain]]:
    """A compact sheet as plain rows, one per line of the matrix, from its normalised sample cells."""
    cells: CompactMatrix = sheet.matrix
    lines = {}
    afters = {}
    times = {}
    for (line, column), row in zip(cells.examples, examples, strict=True):
        lines[line] = {name: row[name] for name in ("machine", "from") if name in row}
        afters[column] = str(row["to"])
        times[int(cells.codes[line, column])] = row["time"]
    times[EMPTY] = DASHES[0]
    columns = sorted(afters)
    names = [afters[column] for column in columns]
    return [
        head | dict(zip(names, map(times.__getitem__, cells.codes[line, columns].tolist()), strict=True))
        for line, head in lines.items()
    ]


def _compact(headers: list[str], body: Sequence[tuple[int, Sequence[Any]]], file: str) -> Sheet | None:
    """A sheet that keeps the matrix compact, so that each distinct cell is parsed once.

    Returns None if names are doubled or missing, so that the unfolded rows can report the fault.
    """
    columns = {at: _column_of(header) for at, header in enumerate(headers) if not is_remark(header)}
    filled = [at for at in columns if headers[at] or any(at < len(row) and cleaned(row[at]) for _, row in body)]
    keys = [at for at in filled if columns[at] == "machine"][:1]
    keys.append(next((at for at in filled if columns[at] == "from"), next(at for at in filled if at not in keys)))
    families = [at for at in filled if at not in keys]
    rows = [[*row, *[None] * (len(headers) - len(row))] for _, row in body]
    names = [tuple(text_of(cleaned(row[at])) for at in keys) for row in rows]
    afters = {headers[at] for at in families} - {""}
    is_ragged = any(any(map(cleaned, row[len(headers) :])) for row in rows)
    if is_ragged or len(afters) < max(len(families), 2) or len({name for name in names if name[-1]}) < len(names):
        return None
    found = _Codes()
    pick = itemgetter(*families)
    try:  # a number with a unit in its format equals the bare number, so only plain lines are looked up as they are
        lines = (cells if _PLAIN.issuperset(map(type, cells)) else map(_apart, cells) for cells in map(pick, rows))
        codes = np.array([list(map(found.__getitem__, cells)) for cells in lines], np.int32)
    except TypeError:  # a list in a cell
        return None
    examples = example_cells(codes)
    shown = [
        (body[line][0], [(headers[at], rows[line][at]) for at in (*keys, families[column])])
        for line, column in examples
    ]
    sheet = _sheet(shown, file)
    sheet.matrix = CompactMatrix(codes, examples)
    return sheet


def _apart(cell: Any) -> Any:
    return cell if type(cell) in _PLAIN else (cell, repr(cell))


class _Codes(dict[Any, int]):
    """Gives each distinct cell the next number when it is first looked up."""

    count = 0

    def __missing__(self, cell: Any) -> int:
        if text_of(cleaned(cell)) in _NO_CHANGEOVER:
            return self.setdefault(cell, EMPTY)
        self.count += 1
        return self.setdefault(cell, self.count - 1)


def _sheet(lines: list[Pairs], file: str) -> Sheet:
    """Unfold a matrix into one row per changeover. It may have a `machine` column beside the families."""
    columns = {header: _column_of(header) for _, cells in lines for header, _ in cells}
    rows = []
    numbers = []
    corner = ""
    for number, cells in lines:
        cells = [(header, cell) for header, cell in cells if not is_remark(header)]
        machine = next((cell for header, cell in cells if columns[header] == "machine"), None)
        if cells := [pair for pair in cells if columns[pair[0]] != "machine"]:
            corner, before = cells.pop(next((at for at, pair in enumerate(cells) if columns[pair[0]] == "from"), 0))
        for after, time in cells:
            if text_of(cleaned(time)) not in _NO_CHANGEOVER:
                rows.append({"machine": machine, "from": before, "to": after, "time": time})
                numbers.append(number)
    sheet = sheet_from_rows(rows, CHANGEOVERS, file, numbers)
    words = re.findall("[a-z]+", corner.lower())
    sheet.units["time"] = next(filter(None, map(time_unit, words)), "")
    if words[:1] == ["to"]:
        message = "In a matrix, rows are the family before. Transpose it if need be, and write from in its corner."
        sheet.add_error(message, lines[0][0] - 1, corner)
    return sheet


@lru_cache(2 * MAX_COLUMNS)
def _column_of(header: Any) -> str:
    found = CHANGEOVERS.match(text_of(header))
    if found:
        return found.column.name
    if re.match(r"from\W+to\b", text_of(header).lower()):
        return "from"
    return ""


def _is_matrix_row(row: Any) -> bool:
    columns = set(map(_column_of, row)) if isinstance(row, Mapping) else set()
    return "from" in columns and "" in columns and not columns & {"to", "time"}
