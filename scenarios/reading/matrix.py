"""Changeovers as a matrix: rows are the family before, columns the family after."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from statistics import median_low
from typing import Any

from scenarios.carriers.grid import Grid
from scenarios.cells.conventions import DASHES
from scenarios.cells.kinds import text_of
from scenarios.cells.spans import is_time_unit
from scenarios.schema.work import CHANGEOVERS
from scenarios.tables.sheets import MOST_TITLE_ROWS, Sheet, cleaned, header_row, is_remark, sheet_from_rows

Line = tuple[int, list[tuple[str, Any]]]  # a row's number, and each of its cells under its header
_NO_CHANGEOVER = {"", *DASHES}


def header_index(grid: Grid) -> int | None:
    """Where the families to change to stand, unless the grid is a list of changeovers."""
    top = header_row(grid, lambda header: found.column.name if (found := CHANGEOVERS.match(header)) else None)
    columns = set() if top is None else {_column_of(cell) for cell in grid.rows[top]}
    if top is None or "time" in columns or {"from", "to"} <= columns:
        return None
    rows = grid.rows[: top + MOST_TITLE_ROWS]
    ends = [max((at for at, cell in enumerate(row) if cleaned(cell) is not None), default=0) for row in rows]
    if "from" in columns and ends[top]:
        return top
    # Unlike a title, the header reaches as far right as most rows do.
    return next(at for at, end in enumerate(ends) if end >= median_low(filter(None, ends))) if any(ends) else None


def unfold_grid(grid: Grid, top: int) -> Sheet:
    headers = [text_of(cleaned(cell)) for cell in grid.rows[top]]
    lines = [list(zip_longest(headers, row, fillvalue="")) for row in grid.rows[top + 1 :]]
    used = {at for cells in lines for at, (header, cell) in enumerate(cells) if header or cleaned(cell) is not None}
    kept = [[pair for at, pair in enumerate(cells) if at in used] for cells in lines]
    return _sheet(list(enumerate(kept, top + 2)), grid.file)


def unfold_data(data: Any, lines: Sequence[int], file: str) -> Sheet | None:
    """From {white: {black: 10}} or [{from: white, black: 10}]. None for anything else."""
    if isinstance(data, Mapping) and all(isinstance(row, Mapping) for row in data.values()):
        data = [{"from": family, **row} for family, row in data.items()]
    if not (isinstance(data, list) and data and all(map(_is_matrix_row, data))):
        return None
    cells = [[(str(key), cell) for key, cell in row.items()] for row in data]
    return _sheet(list(zip(lines or range(1, len(data) + 1), cells, strict=True)), file)


def _sheet(lines: list[Line], file: str) -> Sheet:
    """A `machine` column may stand beside the families."""
    columns = {header: _column_of(header) for _, cells in lines for header, _ in cells}
    rows, numbers, corner = [], [], ""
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
    sheet.units["time"] = next(filter(is_time_unit, words), "")
    if words[:1] == ["to"]:
        message = "In a matrix, rows are the family before. Transpose it if need be, and write from in its corner."
        sheet.complain(message, lines[0][0] - 1, corner)
    return sheet


def _column_of(header: Any) -> str:
    found = CHANGEOVERS.match(text_of(header))
    return found.column.name if found else "from" if re.match(r"from\W+to\b", text_of(header).lower()) else ""


def _is_matrix_row(row: Any) -> bool:
    columns = set(map(_column_of, row)) if isinstance(row, Mapping) else set()
    return "from" in columns and "" in columns and not columns & {"to", "time"}
